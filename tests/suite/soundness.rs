//! Checking, orienting and scaling.

use std::collections::BTreeSet;

use fastrand::Rng;
use meshstore::{
    Assembly, Block, CellType, Column, Findings, Handle, Id, Kind, Labels, Location, MeshPlace, Model, ParentElement,
    Set, Shape, Transform, Variable,
};

use crate::{
    meshes::{grid, grid_points, model_of, refusal},
    mixed_meshes::{all, as_polyhedra, mixed_model},
};

fn ids(findings: &Findings) -> Vec<u64> {
    assert_eq!(findings.count, findings.first.len() as u64);
    findings.first.iter().map(|entity| entity.id.0).collect()
}

fn node_indices(assembly: &Assembly, entity: Handle) -> Vec<u32> {
    assembly.nodes_of(entity).unwrap().1.into_iter().flatten().map(Handle::index).collect()
}

#[test]
fn each_fault_is_named_by_id() {
    let mut points = grid_points([2, 2, 2]);
    points.extend([[0.2; 3], [1.0, 0.0, 0.0], [5.0; 3], [f64::NAN; 3]]);
    let tets = Block::new(CellType::TET4, vec![0, 1, 2, 4, 0, 2, 1, 4, 0, 1, 2, 3, 0, 9, 2, 11]).unwrap();
    let hexes = Block::new(CellType::HEX8, vec![0, 1, 3, 2, 4, 5, 8, 6, 0, 1, 2, 2, 4, 5, 6, 6]).unwrap();
    let strip = Block::new(CellType::general("strip", Shape::Other(2), Some(3)).unwrap(), vec![5, 6, 7]).unwrap();
    let check = model_of(points, vec![tets, hexes, strip]).assembly().unwrap().check().unwrap();
    assert_eq!([&check.inverted, &check.inside_out, &check.degenerate].map(ids), [vec![2, 5], vec![2], vec![3, 4, 6]]);
    assert_eq!([&check.duplicate_nodes, &check.unused_nodes, &check.unchecked].map(ids), [[10], [11], [7]]);
    let tets = &check.quality[0];
    assert_eq!((tets.shape, tets.cells, tets.scaled_jacobian.worst[0].0.id), (Shape::Tet, 3, Id(2)));
    assert!((tets.scaled_jacobian.max - 0.5f64.sqrt()).abs() < 1e-15);
    assert_eq!((tets.aspect_ratio.worst[0].0.id, tets.aspect_ratio.max), (Id(3), f64::INFINITY));
}

#[test]
fn mirrored_instances_are_sound_and_are_left_alone() {
    let mut model = mixed_model(&mut Rng::with_seed(1));
    model.edit_independent(|cells| cells.remove(Kind::Element, Id(9000))).unwrap();
    let check = model.assembly().unwrap().check().unwrap();
    assert_eq!((check.inverted.count, check.degenerate.count, check.duplicate_nodes.count), (0, 0, 0));
    let (oriented, report) = model.oriented().unwrap();
    assert_eq!((report.turned, model.diff(&oriented, 0.0).unwrap().len()), (0, 0));
}

#[test]
fn a_turned_cell_keeps_its_sides_and_values_where_they_were() {
    let mut blocks = Vec::new();
    for name in ["tet4", "tet10", "pyramid5", "pyramid13", "wedge6", "wedge15", "hex8", "hex27"] {
        let cell_type: CellType = name.parse().unwrap();
        let points = cell_type.reference_nodes().unwrap();
        let count = points.len();
        let inside_out = cell_type.mirror_order(count).unwrap().into_iter();
        let nodes: Vec<u32> = (0..count).chain(inside_out).map(|node| node as u32).collect();
        blocks.push((points, Block::new(cell_type, nodes).unwrap()));
    }
    blocks.push((CellType::TET4.reference_nodes().unwrap(), as_polyhedra(Shape::Tet, &[0, 1, 2, 3, 0, 2, 1, 3])));
    for (points, block) in blocks {
        let shape = block.cell_type().linear().shape();
        let floor = Block::new(CellType::TRI3, vec![0, 1, 2]).unwrap().with_kind(Kind::Condition).unwrap();
        let floor = floor.with_parents([[Some(ParentElement { id: Id(2), side: Some(1) }), None]]).unwrap();
        let mut model = model_of(points, vec![block.clone(), floor]);
        let faces = (0..shape.faces().len().max(4) as u32).map(|side| Handle::element(1).face(side).unwrap());
        let edges = (0..shape.edges().len() as u32).map(|side| Handle::element(1).edge(side).unwrap());
        let sides: Vec<Handle> = faces.chain(edges).collect();
        model.edit_part("part", |part| part.put_set(Set::ordered("listed", sides.clone()))).unwrap();
        model.put_set(Set::ranged("sorted", sides.iter().copied().collect())).unwrap();
        let nodes: Vec<u32> = block.cells().unwrap().iter().flat_map(|nodes| nodes.to_vec()).collect();
        let on_nodes = Column::per_point(Labels::constant(nodes.len() as u64 / 2, 2), nodes).unwrap();
        let mut step = model.add_step(0.0).unwrap();
        step.fields_mut("part").unwrap().insert(Location::ElementNodes, "node", on_nodes.clone()).unwrap();
        step.fields_mut("part").unwrap().insert(Location::IntegrationPoints, "stress", on_nodes).unwrap();
        step.set_fields_mut("sorted")
            .unwrap()
            .insert(Location::Members, "row", Vec::from_iter(0..sides.len() as u32))
            .unwrap();
        model.add_step(1.0).unwrap();

        let (oriented, report) = model.oriented().unwrap();
        assert_eq!((report.turned, report.warnings.len()), (1, 1), "{block:?}");
        assert!(report.warnings[0].contains("\"stress\""));
        let old = model.assembly().unwrap();
        let new = oriented.assembly().unwrap();
        assert_eq!((old.check().unwrap().inverted.count, new.check().unwrap().inverted.count), (1, 0), "{block:?}");
        assert_eq!(node_indices(&new, Handle::element(0)), node_indices(&old, Handle::element(0)));

        let place = |assembly: &Assembly, side: Handle| BTreeSet::from_iter(node_indices(assembly, side));
        for (&before, after) in sides.iter().zip(new.set("listed").unwrap().handles().unwrap()) {
            assert_eq!(place(&old, before), place(&new, after), "{block:?}");
        }
        let parent = new.part("part").unwrap().blocks().nth(1).unwrap().parents().unwrap().unwrap()[0][0].unwrap();
        assert_eq!(place(&new, Handle::element(1).face(parent.side.unwrap()).unwrap()), place(&old, sides[1]));

        let steps = [0, 1].map(|step| oriented.steps().get(step).unwrap());
        let rows =
            steps[1].set_fields("sorted").unwrap().column(Location::Members, "row").unwrap().view::<u32>().unwrap();
        let before = old.set("sorted").unwrap().handles().unwrap();
        for (&row, after) in rows.iter().zip(new.set("sorted").unwrap().handles().unwrap()) {
            assert_eq!(place(&old, before[row as usize]), place(&new, after), "{block:?}");
        }
        let [first, second] = steps.map(|step| {
            step.fields("part").unwrap().column(Location::ElementNodes, "node").unwrap().view::<u32>().unwrap()
        });
        assert_eq!(*first, [0, 1].map(|element| node_indices(&new, Handle::element(element))).concat(), "{block:?}");
        assert_eq!(first.as_ptr(), second.as_ptr());
    }
}

#[test]
fn a_polyhedron_with_one_face_reversed_is_mended() {
    let faces = vec![0, 1, 3, 1, 2, 3, 2, 0, 3, 0, 1, 2];
    let block = Block::polyhedra(faces, vec![0, 3, 6, 9, 12], vec![0, 4]).unwrap();
    let points = CellType::TET4.reference_nodes().unwrap().into_iter().map(|at| at.map(|x| x + 1.0)).collect();
    let (oriented, report) = model_of(points, vec![block]).oriented().unwrap();
    let cells = oriented.part("part").unwrap().blocks().next().unwrap().connectivity().unwrap();
    assert_eq!((report.turned, &cells[..]), (1, &[0, 1, 3, 1, 2, 3, 2, 0, 3, 2, 1, 0][..]));
}

#[test]
fn in_a_2d_mesh_the_few_that_run_against_their_body_are_inside_out_and_a_shell_has_none() {
    let quads = Block::new(CellType::QUAD4, vec![0, 4, 5, 1, 1, 2, 6, 5, 2, 6, 7, 3]).unwrap();
    let two_surfaces = quads.clone().with_entities([1, 2, 1].into_iter().collect()).unwrap();
    for (block, inverted) in
        [(quads.clone().with_type_name("CQUAD4"), 0), (quads.clone().with_type_name("CPS4"), 1), (two_surfaces, 0)]
    {
        let check = model_of(grid_points([4, 2, 1]), vec![block]).assembly().unwrap().check().unwrap();
        assert_eq!(check.inverted.count, inverted);
    }
    let mut model = model_of(grid_points([4, 2, 1]), vec![quads]);
    model.put_set(Set::ordered("top", [Handle::element(1).face(0).unwrap()])).unwrap();
    assert_eq!(ids(&model.assembly().unwrap().check().unwrap().inverted), [2]);
    let oriented = model.oriented().unwrap().0.assembly().unwrap();
    assert_eq!(node_indices(&oriented, Handle::element(1)), [1, 5, 6, 2]);
    assert_eq!(node_indices(&oriented, oriented.set("top").unwrap().handles().unwrap()[0]), [1, 2, 6, 5]);
    model.move_node("part", Id(1), [0.0, 0.0, 0.1]).unwrap();
    assert_eq!(model.assembly().unwrap().check().unwrap().inverted.count, 0);
}

#[test]
fn the_older_mesh_of_a_step_is_checked_and_oriented_too() {
    let mirrored = Vec::from_iter(grid_points([3, 2, 2]).into_iter().map(|[x, y, z]| [-x, y, z]));
    let mut model = model_of(mirrored, vec![Block::structured(0, [3, 2, 2]).unwrap()]);
    model.add_step(0.0).unwrap();
    model.add_step(1.0).unwrap();
    model.replace_part("part", grid("part", [2, 2, 2]).unwrap()).unwrap();
    model.add_step(2.0).unwrap();
    let inverted = |model: &Model| {
        Vec::from_iter(model.check().unwrap().into_iter().map(|(place, check)| (place, check.inverted.count)))
    };
    let places = [MeshPlace::Configuration("default".into()), MeshPlace::Step { domain: String::new(), number: 0 }];
    assert_eq!(inverted(&model), Vec::from_iter(places.clone().into_iter().zip([0, 2])));
    let (oriented, report) = model.oriented().unwrap();
    assert_eq!(inverted(&oriented), Vec::from_iter(places.into_iter().zip([0, 0])));
    assert!(report.turned == 2 && report.warnings[0].contains("grid"));
}

#[test]
fn scaling_moves_every_node_of_every_mesh_and_shares_the_rest() {
    const U: Variable<f64> = Variable::new("U");
    let mut model = mixed_model(&mut Rng::with_seed(2));
    model.add_step(0.0).unwrap().set(U, "b", vec![1.0; 18]).unwrap();
    model.add_step(1.0).unwrap();
    model.fork_configuration("moved").unwrap();
    model.add_step(2.0).unwrap();
    model.move_node("b", Id(1), [-1.0; 3]).unwrap();
    model.set_transform("a", Transform::translation([1.0, 2.0, 3.0])).unwrap();
    let scaled = model.scaled(0.25).unwrap();

    let meshes = |model: &Model| {
        let of_steps = model.steps().iter().map(|step| step.unwrap().assembly().unwrap());
        Vec::from_iter(of_steps.chain([model.assembly().unwrap(), model.assembly_of("default").unwrap()]))
    };
    for (old, new) in meshes(&model).iter().zip(meshes(&scaled)) {
        for node in all(old, Kind::Node) {
            assert_eq!(new.point(node).unwrap(), old.point(node).unwrap().map(|x| x * 0.25));
        }
        assert!(old.same_entities_in(&new).unwrap());
    }
    assert_eq!(scaled.distinct_parts().unwrap(), model.distinct_parts().unwrap());
    assert!(scaled.steps().get(0).unwrap().shares_mesh_with(&scaled.steps().get(1).unwrap()));
    let values = |model: &Model| model.steps().last().unwrap().view(U, "b").unwrap().as_ptr();
    assert_eq!(values(&scaled), values(&model));
    for factor in [0.0, -1.0, f64::NAN, f64::INFINITY, 1e308] {
        assert!(refusal(model.scaled(factor)).contains("scale"), "{factor}");
    }
}
