//! No sequence of edits changes what an older step shows.

use std::collections::BTreeMap;

use meshstore::{
    Assembly, Block, Body, CellType, Clash, ErrorKind, Handle, Id, Kind, Labels, Model, Part, Range, Result, Set, Step,
    Transform,
    simulation::{from_items, to_items},
};
use proptest::{
    prelude::*,
    test_runner::{Config, RngSeed},
};

use crate::stores::T;

/// A small part. Two of them differ in just those things in which their shapes do.
#[derive(Clone, Copy, Debug, Default)]
struct Shape {
    cells: u32,
    height: u8,
    body: u8,
    properties: u64,
    /// The node in its set `tip`, if it has that set.
    tip: Option<u32>,
}

impl Shape {
    fn part(self, name: &str) -> Result<Part> {
        let cells = self.cells + 1;
        let points: Vec<_> = (0..=cells).map(|node| [node.into(), self.height.into(), 0.0]).collect();
        let lines: Vec<_> = (0..cells).flat_map(|cell| [cell, cell + 1]).collect();
        let block =
            Block::new(CellType::LINE2, lines)?.with_properties(Labels::constant(self.properties, cells as usize))?;
        let mut part = Part::new(name, points, vec![Body::new(format!("body{}", self.body), vec![block])])?;
        if let Some(node) = self.tip {
            part.put_set(Set::ranged("tip", Range::run(Handle::node(node), 1)))?;
        }
        Ok(part)
    }
}

/// Parts and instances are picked by number, counting round their list. Sets are picked from [`SET_NAMES`].
#[derive(Clone, Debug)]
enum Edit {
    AddSteps(usize),
    AddPart(Shape),
    AddInstance(usize),
    ReplacePart(usize, Shape),
    RemovePart(usize),
    RemoveInstance(usize),
    MoveNode(usize),
    MoveInstance(usize),
    RemoveElement(usize),
    ClassifyPart(usize),
    PutPartSet(usize, usize, u32),
    RemovePartSet(usize, usize),
    PutSet(usize, usize, u32),
    PutQualifiedSet(usize, u32),
    RemoveSet(usize),
    AddDomain(usize),
    AddToDomain(usize, usize, u32),
    RemoveFromDomain(usize, usize, u32),
    RemoveDomain(usize),
    Tie(usize, usize),
    Fork,
    Switch(usize),
    RemoveConfiguration(usize),
    /// A model of one part, under the name of an existing one or a new one, with a set and perhaps a step.
    Absorb(Option<usize>, Shape, usize, bool),
    Truncate(usize),
    Buffer(usize),
    Reopen,
}

const SET_NAMES: [&str; 4] = ["tip", "contact", "flow", "flow.inlet"];

fn edits() -> impl Strategy<Value = Edit> {
    // Most shapes differ from the default in one thing, so that no single difference goes untried.
    let shape = || {
        let rarely = |top: u32| prop_oneof![3 => Just(0), 1 => 0..top];
        (rarely(3), rarely(3), rarely(3), rarely(3), prop_oneof![Just(None), Just(Some(0)), Just(Some(1))]).prop_map(
            |(cells, height, body, properties, tip)| Shape {
                cells,
                height: height as u8,
                body: body as u8,
                properties: properties.into(),
                tip,
            },
        )
    };
    let (pick, set, node) = (|| prop_oneof![0..2usize, 0..64usize], || 0..SET_NAMES.len(), || 0..2u32);
    prop_oneof![
        8 => Just(Edit::AddSteps(1)),
        1 => (60..70usize).prop_map(Edit::AddSteps),
        2 => shape().prop_map(Edit::AddPart),
        1 => pick().prop_map(Edit::AddInstance),
        4 => (pick(), shape()).prop_map(|(part, shape)| Edit::ReplacePart(part, shape)),
        1 => pick().prop_map(Edit::RemovePart),
        1 => pick().prop_map(Edit::RemoveInstance),
        1 => pick().prop_map(Edit::MoveNode),
        1 => pick().prop_map(Edit::MoveInstance),
        1 => pick().prop_map(Edit::RemoveElement),
        1 => pick().prop_map(Edit::ClassifyPart),
        2 => (pick(), set(), node()).prop_map(|(part, set, node)| Edit::PutPartSet(part, set, node)),
        1 => (pick(), set()).prop_map(|(part, set)| Edit::RemovePartSet(part, set)),
        4 => (set(), pick(), node()).prop_map(|(set, instance, node)| Edit::PutSet(set, instance, node)),
        1 => (pick(), node()).prop_map(|(instance, node)| Edit::PutQualifiedSet(instance, node)),
        1 => set().prop_map(Edit::RemoveSet),
        2 => set().prop_map(Edit::AddDomain),
        2 => (set(), pick(), node()).prop_map(|(set, instance, node)| Edit::AddToDomain(set, instance, node)),
        1 => (set(), pick(), node()).prop_map(|(set, instance, node)| Edit::RemoveFromDomain(set, instance, node)),
        1 => set().prop_map(Edit::RemoveDomain),
        1 => (pick(), pick()).prop_map(|(from, to)| Edit::Tie(from, to)),
        1 => Just(Edit::Fork),
        1 => pick().prop_map(Edit::Switch),
        1 => pick().prop_map(Edit::RemoveConfiguration),
        4 => (proptest::option::of(pick()), shape(), set(), any::<bool>())
            .prop_map(|(part, shape, set, has_step)| Edit::Absorb(part, shape, set, has_step)),
        1 => pick().prop_map(Edit::Truncate),
        1 => (1..100usize).prop_map(Edit::Buffer),
        2 => Just(Edit::Reopen),
    ]
}

fn picked<'a>(names: impl Iterator<Item = &'a str>, number: usize) -> String {
    let names: Vec<_> = names.collect();
    names.get(number % names.len().max(1)).unwrap_or(&"none").to_string()
}

/// Applies an edit. `serial` is a number that no earlier edit had.
fn apply(model: &mut Model, edit: &Edit, serial: usize) -> Result<()> {
    let assembly = model.assembly()?;
    let part = |number| picked(assembly.part_names(), number);
    let instance = |number| picked(assembly.instances().map(|instance| instance.name()), number);
    let node = |number, index| Ok(Range::run(assembly.instance(&instance(number))?.handle(Kind::Node, index), 1));
    let node: &dyn Fn(usize, u32) -> Result<Range> = &node;
    let (new_name, time) = (format!("n{serial}"), serial as f64);
    match *edit {
        Edit::AddSteps(count) => {
            for step in 0..count {
                let mut step = model.add_step(time + step as f64 / 100.0)?;
                if let Some(first) = assembly.instances().next() {
                    step.set(T, first.name(), vec![time; first.count(Kind::Node) as usize])?;
                }
            }
        }
        Edit::AddPart(shape) => model.add_part(shape.part(&new_name)?)?,
        Edit::AddInstance(number) => model.add_instance(&part(number), &new_name, Transform::IDENTITY)?,
        Edit::ReplacePart(number, shape) => _ = model.replace_part(&part(number), shape.part("new")?)?,
        Edit::RemovePart(number) => _ = model.remove_part(&part(number))?,
        Edit::RemoveInstance(number) => _ = model.remove_instance(&instance(number))?,
        Edit::MoveNode(number) => model.move_node(&part(number), Id(1), [time; 3])?,
        Edit::MoveInstance(number) => model.set_transform(&instance(number), Transform::translation([time; 3]))?,
        Edit::RemoveElement(number) => {
            _ = model.rebuild_part(&part(number), |cells| cells.remove(Kind::Element, Id(1)))?
        }
        Edit::ClassifyPart(number) => model.classify_part(&part(number))?,
        Edit::PutPartSet(number, set, index) => {
            let set = Set::ranged(SET_NAMES[set], Range::run(Handle::node(index), 1));
            model.edit_part(&part(number), |part| part.put_set(set))?;
        }
        Edit::RemovePartSet(number, set) => {
            _ = model.edit_part(&part(number), |part| part.remove_set(SET_NAMES[set]).map(drop))?
        }
        Edit::PutSet(set, number, index) => model.put_set(Set::ranged(SET_NAMES[set], node(number, index)?))?,
        Edit::PutQualifiedSet(number, index) => {
            model.put_set(Set::ranged(format!("{}.tip", instance(number)), node(number, index)?))?;
        }
        Edit::RemoveSet(set) => _ = model.remove_set(SET_NAMES[set])?,
        Edit::AddDomain(set) => model.add_domain(SET_NAMES[set])?,
        Edit::AddToDomain(set, number, index) => model.add_to_domain(SET_NAMES[set], &node(number, index)?)?,
        Edit::RemoveFromDomain(set, number, index) => {
            model.remove_from_domain(SET_NAMES[set], &node(number, index)?)?
        }
        Edit::RemoveDomain(set) => model.remove_domain(SET_NAMES[set])?,
        Edit::Tie(from, to) => {
            let id = |number, index| assembly.id(assembly.instance(&instance(number))?.handle(Kind::Node, index));
            let ends = [id(from, 0)?, id(to, 1)?];
            model.edit_independent(|cells| {
                cells.add_element("ties", CellType::LINE2, Id(10_000 + serial as u64), ends)
            })?;
        }
        Edit::Fork => model.fork_configuration(&new_name)?,
        Edit::Switch(number) => model.switch_configuration(&picked(model.configuration_names(), number))?,
        Edit::RemoveConfiguration(number) => {
            model.remove_configuration(&picked(model.configuration_names(), number))?
        }
        Edit::Absorb(replaced, shape, set, has_step) => {
            let mut other = Model::new();
            other.add_part(shape.part(&replaced.map_or(new_name, part))?)?;
            other.put_set(Set::ranged(SET_NAMES[set], Range::run(Handle::node(1), 1)))?;
            if has_step {
                other.add_step(time)?;
            }
            model.absorb(&other, Clash::Replace)?;
        }
        Edit::Truncate(count) => {
            let len = model.steps().len();
            model.steps_mut().truncate(len.saturating_sub(count))?;
        }
        Edit::Buffer(len) => model.steps_mut().set_buffer(Some(len))?,
        Edit::Reopen => *model = from_items(to_items(model, false)?)?,
    }
    Ok(())
}

/// What a mesh shows, by what it is called.
type Shown = BTreeMap<String, String>;

fn shown_by(assembly: &Assembly) -> Result<Shown> {
    let mut shown = Shown::new();
    for instance in assembly.preload()?.all_instances() {
        let part = instance.part()?;
        let ids = |kind| Ok(instance.ids(kind)?.view()?.iter().collect::<Vec<_>>());
        let ids: [Result<_>; 2] = [ids(Kind::Node), ids(Kind::Element)];
        let mut text =
            format!("{} {:?} {ids:?} {:?}", instance.position(), instance.points()?, instance.borrowed_nodes()?);
        for body in part.bodies() {
            for block in body.blocks() {
                let properties = block.properties().map(|ids| ids.get(0)).transpose()?;
                text += &format!(" {} {:?} {properties:?}", body.name(), block.connectivity()?);
            }
        }
        shown.insert(format!("instance {}", instance.name()), text);
    }
    for set in assembly.sets()? {
        let earlier = shown.insert(format!("set {}", set.name()), format!("{:?}", set.handles()?));
        assert!(earlier.is_none(), "two sets are named {}", set.name());
    }
    Ok(shown)
}

/// Fails unless a step shows all that it `once` did. A set must still answer to the name that it was listed under.
fn assert_still_shown(step: &Step, once: &Shown) -> Result<()> {
    let assembly = step.assembly()?;
    let now = shown_by(&assembly)?;
    for (name, wanted) in once {
        let found = match name.strip_prefix("set ") {
            Some(set) => assembly.set(set).and_then(|set| set.handles()).ok().map(|members| format!("{members:?}")),
            None => now.get(name).cloned(),
        };
        assert_eq!(found.as_ref(), Some(wanted), "{name} of the step at {}", step.time());
    }
    Ok(())
}

fn check(first_parts: usize, edits: &[Edit]) -> Result<()> {
    let mut model = Model::new();
    for number in 0..first_parts {
        model.add_part(Shape { tip: Some(0), ..Shape::default() }.part(&format!("p{number}"))?)?;
    }
    // By the bits of each step's time.
    let mut once = BTreeMap::<u64, Shown>::new();
    for (serial, edit) in edits.iter().enumerate() {
        let before = model.clone();
        if let Err(error) = apply(&mut model, edit, serial) {
            assert!(
                matches!(error.kind(), ErrorKind::NotFound | ErrorKind::AlreadyExists | ErrorKind::Invalid),
                "{error}"
            );
            assert_eq!(before.diff(&model, 0.0)?, [], "{edit:?} failed with {error}");
        }
        let mut last: Option<Step> = None;
        for step in model.steps().iter() {
            let step = step?;
            // Steps that were added together and are still on one mesh need not be looked at again.
            let is_like = |last: &Step| last.time().floor() == step.time().floor() && last.shares_mesh_with(&step);
            if !last.as_ref().is_some_and(is_like) {
                match once.get(&step.time().floor().to_bits()) {
                    Some(shown) => assert_still_shown(&step, shown)?,
                    None => _ = once.insert(step.time().floor().to_bits(), shown_by(&step.assembly()?)?),
                }
            }
            last = Some(step);
        }
    }
    Ok(())
}

fn seeded(cases: u32) -> Config {
    Config { cases, rng_seed: RngSeed::Fixed(13), failure_persistence: None, ..Config::default() }
}

proptest! {
    #![proptest_config(seeded(300))]
    #[test]
    fn an_older_step_shows_all_that_it_did(parts in 1..3usize, edits in prop::collection::vec(edits(), 1..20)) {
        check(parts, &edits).unwrap();
    }
}

proptest! {
    #![proptest_config(seeded(25))]
    #[test]
    fn an_older_step_shows_all_that_it_did_among_many_parts(parts in 31..36usize, edits in prop::collection::vec(edits(), 1..20)) {
        check(parts, &edits).unwrap();
    }
}

#[test]
fn additions_show_in_older_steps_and_can_take_values_there() -> Result<()> {
    let mut model = Model::new();
    model.add_part(Shape { tip: Some(1), ..Shape::default() }.part("first")?)?;
    model.add_step(0.0)?;
    let additions = [
        Edit::PutPartSet(0, 1, 0),
        Edit::AddPart(Shape::default()),
        Edit::AddInstance(0),
        Edit::AddDomain(2),
        Edit::Tie(0, 1),
        Edit::Reopen,
        Edit::Absorb(None, Shape::default(), 3, false),
    ];
    for (serial, edit) in additions.iter().enumerate() {
        apply(&mut model, edit, serial)?;
        assert_eq!(shown_by(&model.steps().last()?.assembly()?)?, shown_by(&model.assembly()?)?, "{edit:?}");
    }
    model.steps_mut().last()?.set(T, "n1", vec![1.0, 2.0])?;
    // The step goes on reading the first part's set by its plain name, which the current mesh no longer does.
    assert_eq!(model.steps().last()?.assembly()?.set("tip")?.name(), "first.tip");
    assert!(model.assembly()?.set("tip").is_err());
    Ok(())
}

#[test]
fn a_rebuilt_or_replaced_part_reports_the_values_that_the_next_step_will_lack() -> Result<()> {
    let mut start = Model::new();
    start.add_part(Shape { cells: 2, ..Shape::default() }.part("bar")?)?;
    start.add_step(0.0)?.set(T, "bar", vec![1.0; 4])?;
    let lost = [("bar".to_string(), "T".to_string())];

    let mut model = start.clone();
    assert_eq!(model.rebuild_part("bar", |cells| cells.remove(Kind::Element, Id(1)))?.variables, lost);
    assert!(model.rebuild_part("bar", |cells| cells.remove(Kind::Element, Id(2)))?.is_empty());
    model.add_step(1.0)?;
    assert_eq!((model.steps().get(0)?.fields("bar")?.len(), model.steps().get(1)?.fields("bar")?.len()), (1, 0));

    assert_eq!(start.clone().replace_part("bar", Shape::default().part("bar")?)?.variables, lost);
    assert!(start.replace_part("bar", Shape { cells: 2, height: 9, ..Shape::default() }.part("bar")?)?.is_empty());
    start.add_step(1.0)?;
    assert_eq!(*start.steps().last()?.view(T, "bar")?, [1.0; 4]);
    Ok(())
}

#[test]
fn the_steps_of_one_domain_are_taken_without_the_others() -> Result<()> {
    let mut model = Model::new();
    model.add_step(0.0)?;
    for (root, time) in [("wanted", 1.0), ("other", 2.0)] {
        model.add_root_domain(root)?;
        model.domain_steps_mut(root)?.add(time)?;
    }
    let taken = model.extract_with(meshstore::ExtractOptions::new().domain("wanted"))?.model;
    assert_eq!((taken.steps().len(), taken.steps().last()?.time()), (1, 1.0));
    assert!(taken.domain("other")?.steps().is_empty());
    Ok(())
}
