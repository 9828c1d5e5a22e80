//! Reordering changes indices alone: told by ids, the model is the same.

use meshstore::{Assembly, Column, Handle, Id, Kind, Location, Model, Part, Result, Set, Variables};

use crate::{
    generator::generated,
    mixed_meshes::{all, mixed_model},
    small::scattered_tets,
    stores::{T, scratch},
};

/// An entity by its id, and a side by that of its element.
fn name(assembly: &Assembly, entity: Handle) -> Result<String> {
    Ok(match entity.kind() {
        Kind::Set => format!("{entity:?}"),
        Kind::Face | Kind::Edge => {
            let element = Handle::element(entity.index()).in_instance(entity.instance())?;
            format!("{} {:?} of {}", entity.kind(), entity.side(), name(assembly, element)?)
        }
        kind => format!("{kind} {}", assembly.id(entity)?.0),
    })
}

/// What is known of a model, a line a fact, with no index in it.
#[derive(Default)]
struct Facts(Vec<String>);

impl Facts {
    fn of(model: &Model) -> Result<Vec<String>> {
        let mut facts = Self::default();
        for configuration in model.try_configuration_names()? {
            facts.mesh(configuration, &model.assembly_of(configuration)?)?;
        }
        let roots = model.domains()?.into_iter().filter(|domain| domain.is_root()).map(|domain| domain.steps());
        for (root, steps) in [model.steps()].into_iter().chain(roots).enumerate() {
            for step in steps {
                let step = step?;
                let assembly = step.assembly()?;
                let place = format!("step {root} {}", step.number());
                facts.mesh(&place, &assembly)?;
                facts.on_instances(&place, &assembly, |instance| step.instance_variables(instance))?;
                for set in step.sets_with_fields()? {
                    facts.values(&place, &assembly, &step.set_variables(&set)?, |_| assembly.set(&set)?.handles())?;
                }
            }
        }
        facts.0.sort();
        Ok(facts.0)
    }

    fn mesh(&mut self, place: &str, assembly: &Assembly) -> Result<()> {
        for node in all(assembly, Kind::Node) {
            self.0.push(format!("{place}: {} at {:?}", name(assembly, node)?, assembly.point(node)?));
        }
        for cell in Kind::CELLS.into_iter().flat_map(|kind| all(assembly, kind)) {
            let (cell_type, nodes) = assembly.nodes_of(cell)?;
            let nodes = nodes.into_iter().map(|node| node.map(|node| assembly.id(node)).transpose());
            let nodes = nodes.collect::<Result<Vec<_>>>()?;
            let own = cell_facts(assembly.instance_of(cell)?.part()?, cell)?;
            self.0.push(format!("{place}: {} is a {cell_type} of {nodes:?}, {own}", name(assembly, cell)?));
        }
        for set in assembly.sets()? {
            for (position, member) in set.handles()?.into_iter().enumerate() {
                let position = Some(position).filter(|_| set.is_ordered());
                self.0.push(format!("{place}: {} has {} at {position:?}", set.name(), name(assembly, member)?));
            }
            self.values(place, assembly, &set.variables(), |_| set.handles())?;
        }
        self.on_instances(place, assembly, |instance| assembly.instance(instance)?.variables())
    }

    fn on_instances(&mut self, place: &str, assembly: &Assembly, of: impl Fn(&str) -> Result<Variables>) -> Result<()> {
        for instance in assembly.all_instances() {
            let entities = |location: Location| {
                let Some(kind) = location.kind() else { return Ok(Vec::new()) };
                Ok((0..instance.count(kind)).map(|index| instance.handle(kind, index)).collect())
            };
            self.values(place, assembly, &of(instance.name())?, entities)?;
        }
        Ok(())
    }

    fn values(
        &mut self,
        place: &str,
        assembly: &Assembly,
        variables: &Variables,
        entities: impl Fn(Location) -> Result<Vec<Handle>>,
    ) -> Result<()> {
        for (location, variable, _) in variables.list() {
            let column = variables.column(location, variable)?;
            for (row, entity) in entities(location)?.into_iter().enumerate() {
                let values = column.get_points(row)?;
                let bytes = Vec::from_iter(values.iter().map(|value| value.bytes()));
                self.0.push(format!("{place}: {variable} on {location} at {} is {bytes:?}", name(assembly, entity)?));
            }
        }
        Ok(())
    }
}

/// What a cell's block and its part's hierarchy say of it.
fn cell_facts(part: &Part, cell: Handle) -> Result<String> {
    let at = part.block_of(cell)?;
    let row = (cell.index() - at.first) as usize;
    let block = at.block;
    let labels = [block.properties(), block.entities()].map(|labels| labels.map(|labels| labels.get(row).unwrap()));
    let parents = block.parents()?.map(|parents| parents[row]);
    let sides = block
        .sides()
        .map(|sides| sides.ids.view().unwrap().chunks(sides.ids.len() / block.len()).nth(row).map(<[i64]>::to_vec));
    let mut children = Vec::new();
    if let (Some(hierarchy), Kind::Element) = (part.hierarchy(), cell.kind()) {
        for child in hierarchy.view()?.children(cell.index()) {
            let at = part.block_of(Handle::element(child))?;
            children.push(at.block.ids().get((child - at.first) as usize)?);
        }
    }
    Ok(format!("{} {labels:?} {parents:?} {sides:?} {} {children:?}", at.body, row < block.boundary_count()))
}

#[track_caller]
fn assert_reordered_alike(model: &Model) -> Result<()> {
    let reordered = model.reordered()?;
    assert!(!reordered.part("a")?.same_entities(model.part("a")?)?, "nothing has moved");
    let (old, new) = (Facts::of(model)?, Facts::of(&reordered)?);
    assert_eq!(old.iter().zip(&new).find(|(old, new)| old != new), None);
    assert_eq!(old.len(), new.len());
    Ok(())
}

#[test]
fn every_fact_of_a_generated_model_is_kept() -> Result<()> {
    assert_reordered_alike(&generated(2)?)
}

#[test]
fn values_sets_and_borrowed_nodes_follow_through_instances_and_steps() -> Result<()> {
    let mut random = fastrand::Rng::with_seed(1);
    let mut model = mixed_model(&mut random);
    let assembly = model.assembly()?;
    let mut members = [Kind::Node, Kind::Element].map(|kind| all(&assembly, kind)).concat();
    members.push(Handle::element(3).face(1)?);
    random.shuffle(&mut members);
    model.put_set(Set::ordered("listed", members[..50].to_vec()))?;
    model.put_set(Set::ranged("ranged", members[50..].iter().copied().collect()))?;
    for time in 0..2 {
        let mut step = model.add_step(time.into())?;
        for kind in [Kind::Node, Kind::Element, Kind::Condition] {
            let values = Vec::from_iter((0..assembly.count(kind)).map(|_| random.f64()));
            step.variables_mut()?.write(Location::of(kind), "noise", values)?;
        }
        let ranks = Column::from(Vec::from_iter(50..members.len() as u32));
        step.set_fields_mut("ranged")?.insert(Location::Members, "rank", ranks)?;
        let first = Id(model.part("a")?.node_ids().get(0)?);
        model.move_node("a", first, [-20.0, time.into(), 0.0])?;
    }
    assert_reordered_alike(&model)
}

#[test]
fn a_moving_mesh_from_a_store_gets_one_order_for_all_its_steps() -> Result<()> {
    let mut model = scattered_tets(5)?;
    for time in 0..3 {
        model.add_step(time.into())?.set(T, "part", vec![0.5; 125])?;
        model.move_node("part", Id(1 + time as u64), [f64::from(-30 * time), 9.0, 0.0])?;
    }
    let (_folder, path) = scratch();
    model.save(&path)?;
    let reordered = Model::open(&path)?.reordered()?;
    for step in reordered.steps() {
        assert!(step?.assembly()?.part("part")?.same_entities(reordered.part("part")?)?);
    }
    Ok(())
}

#[test]
fn neighbours_in_order_are_neighbours_in_space_and_a_second_pass_changes_nothing() -> Result<()> {
    let model = scattered_tets(16)?;
    let reordered = model.reordered()?;
    let points = reordered.part("part")?.points().view()?;
    let distance = |pair: &[[f64; 3]]| (0..3).map(|axis| (pair[0][axis] - pair[1][axis]).powi(2)).sum::<f64>().sqrt();
    // Two points of the cube that are drawn at random are 10 apart.
    assert!(points.windows(2).map(distance).sum::<f64>() / 4096.0 < 2.5);
    assert!(reordered.reordered()?.part("part")?.same_entities(reordered.part("part")?)?);
    Ok(())
}
