//! Models with many parts, instances, sets, domains, properties, configurations and steps, whose lists are trees.

use std::collections::BTreeMap;

use fastrand::Rng;
use meshstore::{
    Clash, Description, ErrorKind, Handle, Id, Index, Kind, Location, Model, Part, Range, Result, Set, Store,
    Transform, Variable,
    simulation::{from_items, new_record_bytes, to_items},
};

use crate::{
    listing::{assert_same, listing},
    meshes::{bar, nodes},
    stores::{T, assert_sound, scratch},
};

const GAP: Variable<f64> = Variable::new("gap").on(Location::Members);

/// A model in which every list has about `count` entries, with gaps where some were removed.
pub(crate) fn crowded(count: u32) -> Result<Model> {
    let mut model = Model::new();
    let mut many_sets = bar("many sets", count, 0.0)?;
    for number in 0..count {
        many_sets.put_set(Set::ranged(format!("node {number}"), nodes(0, &[number])?))?;
        model.add_part(bar(&format!("p{number}"), 1 + number % 3, number.into())?)?;
        model.put_set(Set::ranged(format!("s{number}"), nodes(number, &[1])?))?;
        model.properties_mut(u64::from(number) * 7)?.values.insert("density", f64::from(number));
        model.add_domain(&format!("d{number}"))?;
        model.add_to_domain(&format!("d{number}"), &nodes(number, &[0])?)?;
        model.add_properties_to_domain(&format!("d{number}"), u64::from(number) * 7)?;
    }
    model.add_part(many_sets)?;
    model.add_instance("p5", "mirror", Transform::scaling([-1.0, 1.0, 1.0])?)?;
    model.remove_part("p1")?;
    model.remove_set("s2")?;
    model.describe("T", Description::new("temperature", "K"))?;
    let mut step = model.add_step(0.0)?;
    for number in 2..count {
        step.set(T, &format!("p{number}"), vec![number.into(); 2 + number as usize % 3])?;
    }
    step.set_fields_mut("s4")?.set(GAP, vec![0.25])?;
    Ok(model)
}

#[test]
fn long_lists_come_back_from_a_store_whole() -> Result<()> {
    let mut model = crowded(70)?;
    for number in 0..34 {
        model.fork_configuration(&format!("c{number}"))?;
    }
    model.switch_configuration("c3")?;
    model.move_node("p7", Id(1), [9.0; 3])?;
    model.add_step(1.0)?;
    let (_folder, path) = scratch();
    model.save(&path)?;
    assert_sound(&Store::open(&path)?);
    assert_same(&listing(&Model::open(&path)?)?, &listing(&model)?, "mapped");
    assert_eq!(Model::load(&path)?.diff(&model, 0.0)?, []);

    let model = Model::open(&path)?;
    let step = model.steps().last()?;
    assert_eq!((step.view(T, "p69")?[0], step.set_fields("s4")?.view(GAP)?[0]), (69.0, 0.25));
    assert_eq!(model.assembly()?.set("s69")?.handles()?, [Handle::node(1).in_instance(68)?]);
    assert_eq!(model.assembly()?.set("many sets.node 9")?.handles()?, [Handle::node(9).in_instance(69)?]);
    assert_eq!(model.properties_by_id(21)?.unwrap().values.get("density"), Some(&3.0.into()));
    assert_eq!((model.domain("d3")?.properties(), model.domain("")?.children().len()), (vec![21], 70));
    Ok(())
}

#[test]
fn ids_indices_and_sets_stay_right_as_instances_come_and_go() -> Result<()> {
    let mut random = Rng::with_seed(5);
    let mut model = Model::new();
    // The name and the number of nodes of each instance, and the instances that each set has a node of.
    let mut instances: Vec<(String, u32)> = Vec::new();
    let mut sets = BTreeMap::<String, Vec<String>>::new();
    for round in 0..420 {
        let is_growing = round < 220;
        let picked = random.usize(..instances.len().max(1));
        match random.u8(..8) {
            choice if instances.len() < 2 || is_growing && choice < 5 => {
                let (name, cells) = (format!("p{round}"), random.u32(1..4));
                model.add_part(bar(&name, cells, 0.0)?)?;
                instances.push((name, cells + 1));
            }
            5 => {
                let members = [picked, random.usize(..instances.len())];
                let range = nodes(members[0] as u32, &[1])?.union(&nodes(members[1] as u32, &[1])?);
                model.put_set(Set::ranged(format!("s{}", round % 50), range))?;
                sets.insert(format!("s{}", round % 50), members.map(|member| instances[member].0.clone()).into());
            }
            6 => {
                instances[picked].1 += 1;
                model.replace_part(&instances[picked].0, bar("finer", instances[picked].1 - 1, 0.0)?)?;
                sets.values_mut().for_each(|members| members.retain(|name| *name != instances[picked].0));
            }
            _ => _ = model.remove_instance(&instances.remove(picked).0)?,
        }
        if round % 40 == 0 {
            model = from_items(to_items(&model, false)?)?;
        }
        if round % 10 == 0 {
            assert_agrees(&model, &instances, &sets)?;
        }
    }
    Ok(())
}

fn assert_agrees(model: &Model, instances: &[(String, u32)], sets: &BTreeMap<String, Vec<String>>) -> Result<()> {
    let assembly = model.assembly()?;
    assert!(assembly.part_names().eq(instances.iter().map(|(name, _)| name)));
    let mut first = 0;
    for (position, (name, count)) in (0..).zip(instances) {
        let last = Handle::node(count - 1).in_instance(position)?;
        assert_eq!((assembly.instance(name)?.position(), assembly.instance_of(last)?.name()), (position, &**name));
        first += u64::from(*count);
        assert_eq!((assembly.at(Kind::Node, Index(first - 1))?, assembly.index(last)?), (last, Index(first - 1)));
        assert_eq!(assembly.find(Kind::Node, assembly.id(last)?)?, Some(last));
    }
    assert_eq!(assembly.count(Kind::Node), first);
    for (name, members) in sets {
        let remaining = members.iter().filter_map(|member| assembly.instance(member).ok());
        let wanted: Range = remaining.map(|instance| instance.handle(Kind::Node, 1)).collect();
        assert_eq!(assembly.set(name)?.range()?, wanted);
        assert_eq!(assembly.own_sets()?.get(name).unwrap().range()?, wanted);
    }
    Ok(())
}

#[test]
fn the_list_of_all_properties_follows_each_change() -> Result<()> {
    let mut model = crowded(40)?;
    for id in [0, 500, 7] {
        model.properties_mut(id)?.name = format!("steel {id}");
        assert_eq!(model.properties()?[&id].name, format!("steel {id}"));
    }
    model.remove_properties(21)?;
    assert_eq!((model.properties()?.len(), model.properties_count()?), (40, 40));
    assert_eq!((model.properties()?.get(&21), model.domain("d3")?.properties()), (None, vec![]));
    Ok(())
}

#[test]
fn a_damaged_node_of_a_list_is_an_error_and_hides_nothing_else() -> Result<()> {
    /// The kind of a node of the tree of instances, from docs/records.md.
    const INSTANCE_NODE: u8 = 12;
    let mut items = to_items(&crowded(70)?, false)?;
    let first_leaf = items.iter().position(|item| item[0] == INSTANCE_NODE).unwrap();
    items[first_leaf].truncate(40);
    let model = from_items(items)?;
    let assembly = model.assembly()?;

    assert_eq!(*model.steps().last()?.view(T, "p69")?, [69.0; 2]);
    for outcome in [assembly.preload().map(drop), assembly.instance("p3").map(drop), assembly.skin().map(drop)] {
        assert_eq!(outcome.map_err(|error| error.kind()), Err(ErrorKind::Damaged));
    }
    let lost = assembly.instances().next().unwrap();
    assert_eq!((assembly.instances().count(), lost.name()), (71, "<unreadable>"));
    assert!(lost.points().is_err() && lost.own_fields().is_err());
    Ok(())
}

#[test]
fn a_long_run_of_steps_keeps_its_meshes_when_it_is_cut_or_joined_by_others() -> Result<()> {
    // The first two names share a mark, so a branch cannot tell their steps apart by it.
    let mark = |name: &str| crc32fast::hash(name.as_bytes()) % 64;
    let twin = (0..).map(|number| format!("c{number}")).find(|name| mark(name) == mark("default")).unwrap();
    let names = ["default".into(), twin, "third".into()];
    let mut random = Rng::with_seed(3);
    let mut model = Model::new();
    model.add_part(Part::new("probe", vec![[0.0; 3]], Vec::new())?)?;
    model.fork_configuration(&names[1])?;
    model.fork_configuration(&names[2])?;
    for round in 1..60 {
        model.switch_configuration(&names[random.usize(..3)])?;
        // A step's time says where its node is.
        let place = model.part("probe")?.points().get(0)?[0];
        for _ in 0..random.usize(..90) {
            model.add_step(place)?;
        }
        let len = model.steps().len();
        match random.u8(..8) {
            0 => model.steps_mut().truncate(len - random.usize(..=len / 3))?,
            1 => model.steps_mut().set_buffer(Some(random.usize(200..400)))?,
            2 => model = from_items(to_items(&model, false)?)?,
            _ => model.move_node("probe", Id(1), [round.into(), 0.0, 0.0])?,
        }
        for step in model.steps().iter() {
            let step = step?;
            assert_eq!(step.assembly()?.point(Handle::node(0))?[0], step.time(), "step {}", step.number());
        }
    }
    Ok(())
}

/// The bytes that this thread reads from files during `work`.
#[cfg(target_os = "linux")]
fn bytes_read(work: impl FnOnce() -> Result<()>) -> Result<u64> {
    let so_far = || -> Result<u64> {
        let counters = std::fs::read_to_string("/proc/thread-self/io")?;
        Ok(counters.split_whitespace().nth(1).unwrap().parse().unwrap())
    };
    let before = so_far()?;
    work()?;
    Ok(so_far()? - before)
}

#[test]
#[cfg(target_os = "linux")]
fn a_look_up_and_a_commit_cost_about_the_same_among_twenty_times_as_many() -> Result<()> {
    type Edit = fn(&mut Model) -> Result<()>;
    let edits: [(&str, Edit); 11] = [
        ("values", |model| model.add_step(1.0)?.set(T, "p9", vec![1.0; 2])),
        ("move", |model| model.move_node("p9", Id(1), [1.0; 3]).and_then(|()| model.add_step(2.0).map(drop))),
        ("remesh", |model| model.replace_part("p8", bar("p8", 9, 0.0)?).and_then(|_| model.add_step(3.0).map(drop))),
        ("add a part", |model| model.add_part(bar("new", 1, 0.0)?)),
        ("remove a part", |model| model.remove_part("p3").map(drop)),
        ("add a set", |model| model.put_set(Set::ranged("new", nodes(20, &[0])?))),
        ("remove a set", |model| model.remove_set("s0").map(drop)),
        ("add a part's set", |model| {
            model.edit_part("many sets", |part| part.put_set(Set::ordered("new", []))).map(drop)
        }),
        ("add a domain", |model| model.add_domain("d4.inner")),
        ("properties", |model| model.properties_mut(14).map(drop)),
        ("import", |model| {
            let mut other = Model::new();
            other.add_part(bar("imported", 1, 0.0)?)?;
            model.absorb(&other, Clash::Replace).map(drop)
        }),
    ];
    let mut costs = Vec::new();
    for count in [100, 2000] {
        let (_folder, path) = scratch();
        crowded(count)?.save(&path)?;
        let read = bytes_read(|| {
            let model = Model::open(&path)?;
            model.steps().last()?.view(T, "p9")?;
            model.assembly()?.set("s9")?.range()?;
            model.assembly()?.find(Kind::Node, Id(50))?;
            model.domain("d9")?.members()?;
            model.properties_by_id(14).map(drop)
        })?;
        let mut cost = vec![("look up", read)];
        let store = Store::open(&path)?;
        store.transaction()?.commit("first")?;
        for (name, edit) in edits {
            let mut transaction = store.transaction()?;
            edit(&mut transaction)?;
            let written = new_record_bytes(&transaction)?;
            transaction.commit(name)?;
            cost.push((name, written));
        }
        costs.push(cost);
    }
    for ((name, few), (_, many)) in costs[0].iter().zip(&costs[1]) {
        assert!(*many <= 3 * few, "{name}: {many} bytes against {few}");
    }
    Ok(())
}

#[test]
fn the_first_edit_after_many_steps_does_not_rewrite_them() -> Result<()> {
    let mut model = Model::new();
    model.add_part(bar("bar", 1, 0.0)?)?;
    for step in 0..3000 {
        model.add_step(step.into())?;
    }
    let (_folder, path) = scratch();
    model.save(&path)?;
    let store = Store::open(&path)?;
    let mut transaction = store.transaction()?;
    transaction.move_node("bar", Id(1), [5.0; 3])?;
    assert!(new_record_bytes(&transaction)? < 30_000);
    transaction.commit("moved")?;
    assert_sound(&store);
    assert_eq!(store.model()?.steps().get(1234)?.assembly()?.point(Handle::node(0))?, [0.0; 3]);
    Ok(())
}
