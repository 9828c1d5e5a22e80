//! Joining pieces that no partition made: by id and by position.

use meshstore::{
    Block, Body, CellType, Column, Handle, Ids, JoinOptions, Kind, Labels, Location, Model, Part, PartitionOptions,
    Result, Set, Transform, Variable,
};

use crate::meshes::{bar, bars, refusal};

const T: Variable<f64> = Variable::new("T");

/// What a rank writes: the lines between the nodes with these global ids, each at x = id, without ids for the cells.
fn piece(rank: u32, ids: std::ops::RangeInclusive<u64>) -> Result<Part> {
    let name = format!("piece-{rank}");
    let points: Vec<_> = ids.clone().map(|id| [id as f64, 0.0, 0.0]).collect();
    let lines: Vec<_> = (1..points.len() as u32).flat_map(|end| [end - 1, end]).collect();
    let body = Body::new(&name, vec![Block::new(CellType::LINE2, lines)?]);
    let mut part = Part::new(name, points, vec![body])?.with_node_ids(ids.collect())?;
    part.put_set(Set::ranged("ends", [0, part.count(Kind::Node) - 1].map(Handle::node).into_iter().collect()))?;
    Ok(part)
}

fn checkpoint() -> Result<Model> {
    let mut model = Model::new();
    model.add_part(piece(0, 4..=7)?)?;
    model.add_part(piece(1, 1..=5)?)?;
    let mut step = model.add_step(1.0)?;
    step.set(T, "piece-0", vec![4.0, 5.0, 6.0, 7.0])?;
    step.set(T, "piece-1", vec![1.0, 2.0, 3.0, 4.0, 5.0])?;
    Ok(model)
}

#[test]
fn a_checkpoint_joins_by_global_id_with_its_overlap_once() -> Result<()> {
    let joined = checkpoint()?.join(&JoinOptions::new())?;
    assert!(joined.warnings.is_empty());
    let part = joined.model.part("piece")?;
    assert!(part.node_ids().same_as(&Ids::consecutive(1, 7))?);
    assert_eq!((part.count(Kind::Element), part.bodies().len()), (6, 1));
    assert_eq!(part.sets().get("ends").unwrap().handles()?, [0, 3, 4, 6].map(Handle::node));
    assert_eq!(*joined.model.steps().last()?.view(T, "piece")?, [1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0]);
    Ok(())
}

#[test]
fn a_checkpoint_is_divided_anew_for_another_number_of_ranks() -> Result<()> {
    let parts = checkpoint()?.partition(&PartitionOptions::new(3))?.model;
    for instance in parts.assembly()?.instances() {
        let ids: Vec<_> = instance.part()?.node_ids().view()?.iter().map(|id| id as f64).collect();
        assert_eq!((ids.len(), &ids[..]), (3, &*parts.steps().last()?.view(T, instance.name())?));
    }
    Ok(())
}

#[test]
fn a_shared_node_takes_the_first_value_that_there_is_and_a_conflict_is_named() -> Result<()> {
    let mut model = checkpoint()?;
    model.fields_mut("piece-1")?.insert(Location::Nodes, "late", vec![1, 2, 3, 4, 5])?;
    model.add_step(2.0)?.set(T, "piece-1", vec![0.0; 5])?;
    let joined = model.join(&JoinOptions::new())?;
    let late = joined.model.part("piece")?.fields().column(Location::Nodes, "late")?;
    assert_eq!(late.filled(&0.into())?.to_vec::<i32>()?, [1, 2, 3, 4, 5, 0, 0]);
    assert_eq!(*joined.model.steps().last()?.view(T, "piece")?, [0.0, 0.0, 0.0, 4.0, 5.0, 6.0, 7.0]);
    assert!(matches!(&joined.warnings[..], [only] if only.starts_with("variable \"T\" on nodes differs")));
    Ok(())
}

#[test]
fn ids_that_are_not_global_and_tolerances_that_cannot_serve_are_named() -> Result<()> {
    let model = bars(&[("a", 2), ("b", 2)])?;
    let within = |tolerance| model.join(JoinOptions::new().tolerance(tolerance));
    assert!(refusal(model.join(&JoinOptions::new())).contains("so the ids are not global"));
    assert!(refusal(within(1.5)).contains("a tolerance of 1.5 would collapse element 1 of instance \"a\""));
    assert!(refusal(within(-1.0)).contains("zero or more"));
    assert!(refusal(within(f64::NAN)).contains("zero or more"));
    assert_eq!(within(0.5)?.warnings, ["no two nodes are within a tolerance of 0.5"]);
    Ok(())
}

#[test]
fn nodes_join_within_the_tolerance_and_no_further() -> Result<()> {
    for (gap, nodes) in [(0.0, 5), (0.9e-6, 5), (-0.9e-6, 5), (1.1e-6, 6)] {
        let mut model = Model::new();
        model.add_part(bar("bar", 2, 0.0)?)?;
        model.add_instance("bar", "next", Transform::translation([2.0, gap, 0.0]))?;
        let joined = model.join(JoinOptions::new().tolerance(1e-6))?.model.assembly()?;
        assert_eq!((joined.count(Kind::Node), joined.count(Kind::Element)), (nodes, 4), "{gap}");
    }
    Ok(())
}

#[test]
fn a_mirrored_half_joins_with_its_sides_and_element_node_values_in_place() -> Result<()> {
    let points = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
    let mut part =
        Part::new("half", points, vec![Body::new("steel", vec![Block::new(CellType::TET4, vec![0, 1, 2, 3])?])])?;
    let is_bottom = |face: &Handle| !part.nodes_of(*face).unwrap().1.contains(&3);
    let is_front = |face: &Handle| !part.nodes_of(*face).unwrap().1.contains(&2);
    let faces = (0..4).map(|side| Handle::element(0).face(side).unwrap());
    let sets =
        vec![Set::ordered("bottom", faces.clone().filter(is_bottom)), Set::ordered("front", faces.filter(is_front))];
    part.put_sets(sets)?;
    let heights = Column::per_point(Labels::constant(4, 1), vec![0.0, 0.0, 1.0, 0.0])?;
    part.fields_mut().insert(Location::ElementNodes, "y", heights)?;
    let mut model = Model::new();
    model.add_part(part)?;
    model.add_instance("half", "other", Transform::scaling([-1.0, 1.0, 1.0])?)?;

    let joined = model.join(JoinOptions::new().tolerance(0.0))?.model;
    let part = joined.part("half")?;
    let points = part.points().view()?;
    assert_eq!(points.len(), 5);
    assert!((part.measure(Handle::element(1))? - 1.0 / 6.0).abs() < 1e-15);
    for (set, axis) in [("bottom", 2), ("front", 1)] {
        for face in part.sets().get(set).unwrap().handles()? {
            assert!(part.nodes_of(face)?.1.iter().all(|&node| points[node as usize][axis] == 0.0));
        }
    }
    let nodes = part.bodies()[0].blocks()[0].connectivity()?;
    let heights: Vec<_> = nodes.iter().map(|&node| points[node as usize][1]).collect();
    assert_eq!(part.fields().column(Location::ElementNodes, "y")?.values()?.to_vec::<f64>()?, heights);
    Ok(())
}
