//! Boundary cells that become sides and nodes.

use meshstore::{Block, Body, CellType, Handle, Kind, Labels, Location, Model, Part, Range, Result, Set};

use crate::meshes::{bars, grid_points};

/// Two unit cubes along x. The elements 0 to 4 are an end, the face between them, an edge, a corner and a free flap.
fn cubes() -> Result<Part> {
    let mut points = grid_points([3, 2, 2]);
    points.push([0.0, -1.0, 0.0]);
    let body = |name, cell_type, nodes: &[u32]| Ok(Body::new(name, vec![Block::new(cell_type, nodes.to_vec())?]));
    let skin = Block::new(CellType::QUAD4, vec![2, 5, 11, 8])?.with_properties(Labels::constant(1, 1))?;
    let bodies: Result<Vec<_>> = [
        body("end", CellType::QUAD4, &[0, 3, 9, 6]),
        body("between", CellType::QUAD4, &[4, 1, 7, 10]),
        body("edge", CellType::LINE2, &[0, 3]),
        body("corner", CellType::POINT1, &[11]),
        body("flap", CellType::TRI3, &[0, 1, 12]),
        Ok(Body::new("skin", vec![skin])),
        Ok(Body::new("steel", vec![Block::structured(0, [3, 2, 2])?])),
    ]
    .into_iter()
    .collect();
    Part::new("cubes", points, bodies?)
}

#[test]
fn boundary_cells_become_the_sides_and_nodes_that_they_lie_on() -> Result<()> {
    let mut model = Model::new();
    model.add_part(cubes()?)?;
    model.put_set(Set::ordered("held", [Handle::element(0), Handle::node(0), Handle::element(7)]))?;
    let mut step = model.add_step(0.0)?;
    step.fields_mut("cubes")?.insert(Location::Elements, "number", (0..8).collect::<Vec<i32>>())?;
    step.set_fields_mut("held")?.insert(Location::Members, "load", vec![1, 2, 3])?;

    let converted = model.with_boundary_sets()?;
    let assembly = converted.model.assembly()?;
    let part = assembly.part("cubes")?;
    assert_eq!(part.bodies().iter().map(Body::name).collect::<Vec<_>>(), ["flap", "skin", "steel"]);
    let members = |name, kind| assembly.set(name)?.range().map(|all| all.of_kind(kind));
    let nodes = |indices: &[u32]| indices.iter().copied().map(Handle::node).collect::<Range>();
    assert_eq!(members("end", Kind::Node)?, nodes(&[0, 3, 6, 9]));
    assert_eq!(assembly.nodes_in(&members("end", Kind::Face)?)?, nodes(&[0, 3, 6, 9]));
    // The quad faces towards -x, and so does that face of the second cube.
    assert_eq!(members("between", Kind::Face)?.iter().map(Handle::index).collect::<Vec<_>>(), [3]);
    assert_eq!([assembly.set("edge")?.range()?, assembly.set("corner")?.range()?], [nodes(&[0, 3]), nodes(&[11])]);

    let step = converted.model.steps().last()?;
    let values = |column: meshstore::Column| column.filled(&0.into())?.to_vec::<i32>();
    assert_eq!(values(step.fields("cubes")?.column(Location::Elements, "number")?)?, [4, 5, 6, 7]);
    assert_eq!(values(step.set_fields("held")?.column(Location::Members, "load")?)?, [2, 3, 1, 0, 0, 0]);
    assert_eq!(
        converted.warnings,
        [
            "body \"flap\" keeps tri3 cells that lie on no element",
            "variable \"number\" on elements loses its values on the boundary cells"
        ]
    );
    Ok(())
}

#[test]
fn the_conditions_of_a_plane_mesh_become_edges_in_their_domain() -> Result<()> {
    let wall = Block::new(CellType::LINE2, vec![0, 1])?.with_kind(Kind::Condition)?;
    let body = Body::new("plate", vec![Block::structured(0, [2, 2, 1])?, wall]);
    let mut model = Model::new();
    model.add_part(Part::new("plate", grid_points([2, 2, 1]), vec![body])?)?;
    model.add_domain("wall")?;
    model.add_to_domain("wall", &Range::run(Handle::new(Kind::Condition, 0), 1))?;
    let converted = model.with_boundary_sets()?;
    let expected = [Handle::node(0), Handle::node(1), Handle::element(0).edge(0)?];
    assert_eq!(converted.model.domain("wall")?.members()?, expected.into_iter().collect());
    assert!(converted.warnings.is_empty());
    assert_eq!(bars(&[("bar", 2)])?.with_boundary_sets()?.warnings, ["there are no boundary cells to turn into sets"]);
    Ok(())
}
