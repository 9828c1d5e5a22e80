//! The store in `tests/stores` that a job left when it was killed: its newest commits are only in the commit log.

use std::{
    fs,
    path::{Path, PathBuf},
};

use meshstore::{Compression, Location, Mode, Model, Result, Store, Value};

use crate::{
    meshes::bar,
    stores::{T, assert_sound, options, scratch},
};

const STEPS: u32 = 8;
/// Enough numbers for an array to have a fingerprint.
const UNKNOWNS: usize = 1 << 17;

fn kept() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/stores/feature-log.mst")
}

fn unknowns() -> Vec<f64> {
    (0..UNKNOWNS).map(|row| (row % 7) as f64).collect()
}

fn temperatures(step: u32) -> Vec<f64> {
    (0..101).map(|node| f64::from(1000 * step + node)).collect()
}

#[test]
#[ignore = "writes the store of a new feature"]
fn write_the_store_with_a_log() -> Result<()> {
    assert!(!kept().exists());
    let (_folder, path) = scratch();
    let store = options(Mode::Create).compression(Compression::Zstd).open(&path)?;
    let mut model = store.transaction()?;
    model.add_part(bar("p", 100, 0.0)?)?;
    model.fields_mut("p")?.insert(Location::Dofs, "u", unknowns())?;
    model.steps_mut().declare_with_zero(Location::Nodes, "DENSITY", Value::from(7850.0))?;
    model.commit("mesh")?;
    for step in 0..STEPS {
        let mut model = store.transaction()?;
        model.add_step(step.into())?.set(T, "p", temperatures(step))?;
        model.commit(&format!("step {step}"))?;
    }
    // The writer is still open, so this is the file as a kill would leave it.
    fs::copy(&path, kept())?;
    Ok(())
}

fn check(model: &Model) -> Result<()> {
    for step in 0..STEPS {
        assert_eq!(*model.steps().get(step as usize)?.view(T, "p")?, temperatures(step));
    }
    assert_eq!(model.steps().zero(Location::Nodes, "DENSITY")?, Some(Value::from(7850.0)));
    let fields = model.assembly()?.instance("p")?.fields()?;
    assert_eq!(fields.column(Location::Dofs, "u")?.values()?.to_vec::<f64>()?, unknowns());
    Ok(())
}

#[test]
fn the_commits_in_the_log_read_back_and_a_copy_takes_more() -> Result<()> {
    // The offset of the header's read features, and the bit of the log, are from docs/format.md.
    let has_log = |path: &Path| fs::read(path).unwrap()[24] & 2 != 0;
    let (_folder, path) = scratch();
    fs::write(&path, fs::read(kept())?)?;
    check(&Model::open(&path)?)?;
    assert!(has_log(&path) && fs::read(&path)? == fs::read(kept())?, "reading changed the file");

    let store = Store::open(&path)?;
    let mut model = store.transaction()?;
    model.add_step(STEPS.into())?.set(T, "p", temperatures(STEPS))?;
    assert_eq!(model.commit("restarted")?, u64::from(STEPS) + 2);
    drop(store);

    assert!(!has_log(&path));
    let store = Store::open_read_only(&path)?;
    assert_sound(&store);
    check(&store.model()?)
}
