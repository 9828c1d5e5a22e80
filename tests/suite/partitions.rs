//! Partitions: their balance, owners and ghosts, and that a join undoes them.

use std::collections::{BTreeMap, BTreeSet};

use meshstore::{
    Block, Body, CellType, Column, Handle, Hierarchy, Id, Ids, JoinOptions, Kind, Labels, Location, Model, NO_INDEX,
    Part, PartitionOptions, Result, Set, Transform, Variable,
};

use crate::{
    generator::generated,
    meshes::{bars, grid, grid_points, refusal},
};

const T: Variable<f64> = Variable::new("T");
const OWNER: Variable<i32> = Variable::new("partition:owner");

fn partition(model: &Model, count: usize, ghosts: usize) -> Result<Model> {
    Ok(model.partition(PartitionOptions::new(count).ghosts(ghosts))?.model)
}

fn ids(part: &Part, kind: Kind) -> Result<Vec<u64>> {
    Ok(part.ids(kind)?.view()?.iter().collect())
}

/// Distinct ids from `first` on: rising or shuffled, with gaps.
fn random_ids(random: &mut fastrand::Rng, first: u64, len: usize) -> Ids {
    let mut ids: Vec<_> = (0..len as u64).map(|row| first + 3 * row + random.u64(..3)).collect();
    if random.bool() {
        random.shuffle(&mut ids);
    }
    ids.into_iter().collect()
}

fn random_column(random: &mut fastrand::Rng, location: Location, len: usize) -> Result<Column> {
    let is_dense = random.bool();
    let rows: Ids = (0..len as u64).filter(|_| is_dense || random.bool()).collect();
    let present = match (location, random.u8(..3)) {
        (Location::IntegrationPoints | Location::ElementNodes, _) => {
            let points: Vec<_> = (0..rows.len()).map(|_| random.u64(1..4)).collect();
            let values: Vec<_> = (0..points.iter().sum()).map(|_: u64| random.f32()).collect();
            Column::per_point(points.into_iter().collect(), values)?
        }
        (Location::Fixity, _) => Column::from((0..rows.len()).map(|_| random.bool()).collect::<Vec<_>>()),
        (_, 0) => Column::constant(7i32, rows.len()),
        (_, 1) => Column::from((0..rows.len()).map(|_| "ab".repeat(random.usize(..3))).collect::<Vec<_>>()),
        _ => Column::from((0..rows.len()).map(|_| [random.f64(), f64::NAN, -0.0]).collect::<Vec<_>>()),
    };
    present.spread(len, rows)
}

fn random_members(random: &mut fastrand::Rng, name: &str, part: &Part) -> Result<Set> {
    let mut members = Vec::new();
    for _ in 0..random.usize(..30) {
        let kind = Kind::NUMBERED[random.usize(..4)];
        members.push(Handle::new(kind, random.u32(..part.count(kind))));
    }
    members.push(Handle::element(0).face(random.u32(..6))?);
    let mut set =
        if random.bool() { Set::ordered(name, members) } else { Set::ranged(name, members.into_iter().collect()) };
    let column = random_column(random, Location::Members, set.len() as usize)?;
    set.fields_mut().insert(Location::Members, "weight", column)?;
    Ok(set)
}

/// A grid of hexes with cells of many other kinds on its nodes, and some nodes that nothing uses.
fn random_part(random: &mut fastrand::Rng) -> Result<Part> {
    let size = [random.u32(3..7), random.u32(3..6), random.u32(3..5)];
    let mut points = grid_points(size);
    let used = points.len() as u32;
    points.extend([[9.0; 3]; 3]);
    let mut nodes = |count: usize| (0..count).map(|_| random.u32(..used)).collect::<Vec<_>>();
    let blocks = [
        Block::structured(0, size)?,
        Block::new(CellType::TET4, nodes(20))?,
        Block::new(CellType::TET4, nodes(12))?.with_boundary_count(2)?,
        Block::new(CellType::WEDGE6, Vec::new())?,
        Block::new(CellType::QUAD4, vec![0, 1, size[0] + 1, size[0]])?,
        Block::new(CellType::LINE3, vec![0, 2, NO_INDEX])?.with_type_name("B32"),
        Block::polyhedra(nodes(24), (0..9).map(|face| 3 * face).collect::<Vec<_>>(), vec![0, 4, 8])?,
        Block::ragged(CellType::POLYGON, nodes(12), vec![0, 3, 8, 12])?.with_kind(Kind::Condition)?,
        Block::new(CellType::LINE2, nodes(8))?.with_kind(Kind::Geometry)?,
    ];
    let mut labelled = Vec::new();
    for (block, position) in blocks.into_iter().zip(1..) {
        let len = block.len();
        let block = block.with_ids(random_ids(random, 1000 * (10 - position), len))?;
        let labels: Labels = (0..len).map(|_| random.u64(1..3)).collect();
        labelled.push(if random.bool() { block.with_properties(labels)? } else { block.with_entities(labels)? });
    }
    let rest = labelled.split_off(1);
    let node_ids = random_ids(random, 5, points.len());
    let bodies = vec![Body::new("grid", labelled), Body::new("rest", rest)];
    let mut part = Part::new("mesh", points, bodies)?.with_node_ids(node_ids)?;
    if random.bool() {
        let parents =
            (0..part.count(Kind::Element)).map(|element| if element % 8 == 1 { element - 1 } else { NO_INDEX });
        part = part.with_hierarchy(Hierarchy::from_parents(&parents.collect::<Vec<_>>())?)?;
    }
    let nest = Set::ordered("nest", [Handle::new(Kind::Set, 0)]).with_children(["some"]);
    part.put_sets(vec![random_members(random, "some", &part)?, nest])?;
    let column = random_column(random, Location::Elements, part.count(Kind::Element) as usize)?;
    part.fields_mut().insert(Location::Elements, "thickness", column)?;
    part.attributes_mut().insert("title", "random");
    Ok(part)
}

/// A model with steps on every location, whose mesh moves and is replaced on the way.
fn random_model(seed: u64) -> Result<Model> {
    use Location::*;
    let random = &mut fastrand::Rng::with_seed(seed);
    let mut model = Model::new();
    model.add_part(random_part(random)?)?;
    model.properties_mut(1)?.name = "steel".into();
    for number in 0..5 {
        match number {
            2 => model.move_node("mesh", model.part("mesh")?.id(Handle::node(1))?, [1.1, 0.0, 0.0])?,
            3 => drop(model.replace_part("mesh", random_part(random)?)?),
            _ => {}
        }
        if number % 3 == 0 {
            model.put_set(random_members(random, "spanning", model.part("mesh")?)?)?;
        }
        let assembly = model.assembly()?;
        let mut step = model.add_step(number.into())?;
        for location in [Nodes, Fixity, Elements, Conditions, Geometries, IntegrationPoints, ElementNodes] {
            let column = random_column(random, location, assembly.count(location.kind().unwrap()) as usize)?;
            step.fields_mut("mesh")?.insert(location, &column.value_type().to_string(), column)?;
        }
        for set in ["some", "spanning"] {
            let column = random_column(random, Members, assembly.set(set)?.len() as usize)?;
            step.set_fields_mut(set)?.insert(Members, &column.value_type().to_string(), column)?;
        }
    }
    Ok(model)
}

#[test]
fn a_partition_and_a_join_give_back_the_model() -> Result<()> {
    for seed in 0..24 {
        let model = random_model(seed)?;
        let count = 1 + seed as usize % 7;
        let parts = model.partition(PartitionOptions::new(count).ghosts(seed as usize % 3))?;
        assert_eq!(parts.model.assembly()?.instance_count(), count);
        // Every other partition is divided again, for another number of ranks.
        let again = if seed % 2 == 0 { partition(&parts.model, 3, 1)? } else { parts.model };
        let joined = again.join(&JoinOptions::new())?;
        assert_eq!([parts.warnings, joined.warnings].concat(), [""; 0], "seed {seed}");
        let differences = model.diff(&joined.model, 0.0)?.into_iter().filter(|difference| !difference.cosmetic);
        assert_eq!(differences.map(|difference| difference.to_string()).collect::<Vec<_>>(), [""; 0], "seed {seed}");
    }
    Ok(())
}

#[test]
fn a_partition_that_was_saved_joins_under_a_budget() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let model = random_model(1)?;
    partition(&model, 4, 1)?.save(folder.path().join("parts.mst"))?;
    let parts = Model::open(folder.path().join("parts.mst"))?;
    parts.memory().set_budget(Some(1))?;
    let joined = parts.join(&JoinOptions::new())?.model;
    assert!(model.diff(&joined, 0.0)?.iter().all(|difference| difference.cosmetic));
    Ok(())
}

#[test]
fn parts_are_balanced_and_compact_and_each_node_has_one_owner() -> Result<()> {
    let mut model = Model::new();
    model.add_part(grid("cube", [13, 13, 13])?)?;
    for count in [2, 7, 9, 40] {
        let parts = partition(&model, count, 0)?;
        let mut owners = BTreeMap::new();
        let mut owned = 0;
        let mut elements = Vec::new();
        for number in 0..count {
            let part = parts.part(&format!("cube-{number}"))?;
            assert!(part.count(Kind::Element) as f64 <= 1.05 * 1728.0 / count as f64 + 1.0);
            elements.extend(ids(part, Kind::Element)?);
            for (id, &owner) in ids(part, Kind::Node)?.into_iter().zip(&*part.fields().view(OWNER)?) {
                assert_eq!(*owners.entry(id).or_insert(owner), owner);
                owned += usize::from(owner == number as i32);
            }
        }
        elements.sort_unstable();
        assert!(elements.into_iter().eq(1..=1728));
        assert_eq!((owners.len(), owned), (2197, 2197));

        let assembly = parts.assembly()?;
        let mut assembly_ids = BTreeSet::new();
        for instance in assembly.instances() {
            assembly_ids.extend(&instance.ids(Kind::Node)?.view()?);
        }
        assert_eq!(assembly_ids.len() as u64, assembly.count(Kind::Node));
        // Cubes of equal size would need this many nodes.
        let ideal = count as f64 * ((1728.0 / count as f64).cbrt() + 1.0).powi(3);
        assert!((assembly_ids.len() as f64) < 1.25 * ideal, "{} nodes in {count} parts", assembly_ids.len());
    }
    Ok(())
}

#[test]
fn each_ghost_layer_adds_the_cells_that_share_a_node() -> Result<()> {
    let parts = partition(&bars(&[("bar", 20)])?, 2, 3)?;
    for number in 0..2 {
        let part = parts.part(&format!("bar-{number}"))?;
        let owners = part.fields().get(Location::Elements, OWNER.name()).unwrap().view::<i32>()?;
        assert_eq!((owners.len(), owners.iter().filter(|&&owner| owner == number).count()), (13, 10));
    }
    Ok(())
}

#[test]
fn no_part_is_empty_however_few_the_cells_and_too_many_parts_are_refused() -> Result<()> {
    let model = bars(&[("bar", 9)])?;
    for count in 1..=9 {
        let assembly = partition(&model, count, 0)?.assembly()?;
        let sizes: Vec<_> = assembly.instances().map(|instance| instance.count(Kind::Element) as usize).collect();
        assert!(sizes.iter().all(|size| (9 / count..=9 / count + 1).contains(size)), "{sizes:?}");
    }
    assert!(refusal(partition(&model, 10, 0)).contains("more parts than cells to share out: 10 for 9"));
    assert!(refusal(partition(&model, 0, 0)).contains("at least one part"));
    Ok(())
}

#[test]
fn an_assembly_is_divided_under_the_ids_and_the_names_that_it_shows() -> Result<()> {
    let mut model = bars(&[("bar", 4)])?;
    model.edit_part("bar", |part| part.put_set(Set::ordered("tip", [Handle::node(4)])))?;
    model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    let joined = partition(&model, 3, 0)?.join(&JoinOptions::new())?.model.assembly()?;
    assert_eq!((joined.count(Kind::Node), joined.count(Kind::Element)), (10, 8));
    let tip = joined.set("upper.tip")?.handles()?[0];
    assert_eq!((joined.id(tip)?, joined.point(tip)?), (Id(10), [4.0, 0.0, 5.0]));
    Ok(())
}

#[test]
fn a_model_that_has_everything_keeps_its_entities_and_steps() -> Result<()> {
    for seed in 0..3 {
        let model = generated(seed)?;
        let joined = partition(&model, 2, 1)?.join(&JoinOptions::new())?.model;
        assert_eq!(joined.domain("Fluid.Inlet")?.members()?.len(), 2);
        for (old, new) in model.steps().iter().zip(joined.steps().iter()) {
            let [old, new] = [old?.assembly()?, new?.assembly()?];
            assert_eq!(Kind::NUMBERED.map(|kind| old.count(kind)), Kind::NUMBERED.map(|kind| new.count(kind)));
        }
    }
    Ok(())
}

#[test]
fn what_steps_shared_stays_shared_and_a_solver_s_vector_is_named_as_lost() -> Result<()> {
    let mut model = bars(&[("bar", 8)])?;
    let mut step = model.add_step(0.0)?;
    step.set(T, "bar", (0..9).map(f64::from).collect::<Vec<_>>())?;
    step.fields_mut("bar")?.insert(Location::Dofs, "u", vec![1.0; 5])?;
    model.move_node("bar", Id(1), [-1.0, 0.0, 0.0])?;
    model.add_step(1.0)?;

    let parts = model.partition(&PartitionOptions::new(2))?;
    assert_eq!(parts.warnings, ["variable \"u\" on dofs is left out, as only the solver knows its rows"]);
    for (model, name) in [(parts.model.join(&JoinOptions::new())?.model, "bar"), (parts.model, "bar-0")] {
        let mut addresses = Vec::new();
        for step in model.steps().iter() {
            let step = step?;
            let cells = step.assembly()?.part(name)?.bodies()[0].blocks()[0].connectivity()?;
            addresses.push((step.view(T, name)?.as_ptr(), cells.as_ptr()));
        }
        assert_eq!(addresses[0], addresses[1]);
    }
    Ok(())
}
