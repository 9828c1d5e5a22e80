//! The stores in `tests/stores` that have long lists: as the first release wrote them, whole, and as trees.

use std::path::{Path, PathBuf};

use meshstore::{Handle, Id, Kind, Model, Result, Set, Store};

use crate::{
    listing::{assert_same, listing},
    long_lists::crowded,
    meshes::{bar, nodes},
    stores::{T, assert_sound, scratch},
};

fn kept(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stores").join(name)
}

fn writable_copy(name: &str) -> Result<(tempfile::TempDir, Store)> {
    let (folder, path) = scratch();
    std::fs::write(&path, std::fs::read(kept(name))?)?;
    Ok((folder, Store::open(path)?))
}

/// A model that has a record of every kind and version.
fn with_every_tree() -> Result<Model> {
    let mut model = crowded(40)?;
    for step in 1..128 {
        model.steps_mut().add_empty(step.into())?;
        if step == 63 || step == 127 {
            model.move_node("p7", Id(1), [step.into(); 3])?;
        }
    }
    for number in 0..33 {
        model.fork_configuration(&format!("c{number}"))?;
    }
    Ok(model)
}

#[test]
#[ignore = "writes the store of a new feature"]
fn write_the_store_with_trees() -> Result<()> {
    assert!(!kept("feature-trees.mst").exists());
    with_every_tree()?.save(kept("feature-trees.mst"))
}

#[test]
fn every_value_of_a_store_with_trees_reads_back_and_a_copy_takes_a_commit() -> Result<()> {
    let mut wanted = with_every_tree()?;
    assert_eq!(Model::open(kept("feature-trees.mst"))?.diff(&wanted, 0.0)?, []);

    let (_folder, store) = writable_copy("feature-trees.mst")?;
    let mut transaction = store.transaction()?;
    for model in [&mut *transaction, &mut wanted] {
        model.remove_part("p0")?;
        model.add_step(200.0)?.set(T, "p3", vec![0.5; 2])?;
        model.steps_mut().set_buffer(Some(3))?;
        model.remove_configuration("default")?;
    }
    transaction.commit("newer")?;
    assert_sound(&store);
    assert_same(&listing(&store.model()?)?, &listing(&wanted)?, "after a commit");
    Ok(())
}

/// Checks what the first release was given: 40 parts `p0`, `p1`... of one line at x = 0 and 1, y = their number; on the
/// second node of each a set and on the first a domain; properties; 40 more configurations; and a step whose `T` is
/// each node's index.
fn check_first_release(model: &Model) -> Result<()> {
    let step = model.steps().get(0)?;
    let assembly = step.assembly()?;
    assert_eq!((assembly.count(Kind::Node), model.try_configuration_names()?.len()), (80, 41));
    for number in 0..40 {
        let (second, index) = (Handle::node(1).in_instance(number)?, f64::from(2 * number));
        assert_eq!(assembly.point(second)?, [1.0, number.into(), 0.0]);
        assert_eq!(assembly.set(&format!("s{number}"))?.handles()?, [second]);
        assert_eq!(assembly.set(&format!("d{number}"))?.range()?, nodes(number, &[0])?);
        assert_eq!(*step.view(T, &format!("p{number}"))?, [index, index + 1.0]);
        assert_eq!(model.properties_by_id(number.into())?.unwrap().name, format!("steel {number}"));
    }
    // That release let a part's set and one of the configuration answer to one name. Both are still there.
    assert_eq!(assembly.set("p0.twin")?.handles()?, [Handle::node(1)]);
    assert_eq!(assembly.part("p0")?.sets().get("twin").unwrap().handles()?, [Handle::node(0)]);
    Ok(())
}

#[test]
fn the_long_lists_of_the_first_release_read_back_and_become_trees() -> Result<()> {
    let (_folder, store) = writable_copy("first-release-long-lists.mst")?;
    let bytes = std::fs::read(store.path())?;
    check_first_release(&Model::open(store.path())?)?;
    assert!(std::fs::read(store.path())? == bytes, "reading changed the file");

    let mut transaction = store.transaction()?;
    transaction.remove_part("p5")?;
    transaction.add_part(bar("new", 1, 0.0)?)?;
    transaction.put_set(Set::ranged("new", nodes(39, &[0])?))?;
    transaction.add_domain("d0.inner")?;
    transaction.fork_configuration("newest")?;
    transaction.add_step(1.0)?.set(T, "new", vec![7.0; 2])?;
    transaction.commit("trees")?;

    assert_sound(&store);
    check_first_release(&store.model_at(1)?)?;
    let model = store.model()?;
    assert_eq!(model.assembly()?.set("s39")?.handles()?, [Handle::node(1).in_instance(38)?]);
    assert_eq!((model.steps().last()?.view(T, "p39")?[1], model.steps().last()?.view(T, "new")?[0]), (79.0, 7.0));
    assert_eq!(*model.steps().get(0)?.view(T, "p5")?, [10.0, 11.0]);
    Ok(())
}
