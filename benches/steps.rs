//! 5,000 commits of a 25 KB field: the file's size, and whether committing or opening slows down.
//!
//! Run with `cargo bench --bench steps`. Files go to the temporary folder, so set `TMPDIR` to measure another disk.

mod common;

use std::{fs::File, io::Write, path::Path};

use common::{brick, medians, report, timed};
use meshstore::{Model, Result, Store, Variable};

const T: Variable<f64> = Variable::new("T");
const STEPS: usize = 5000;
const SIDE: u32 = 15;
const NODES: usize = SIDE.pow(3) as usize;
const ROUNDS: usize = 200;

fn field(step: usize) -> Vec<f64> {
    (0..NODES).map(|node| ((step * NODES + node) as f64).sqrt()).collect()
}

/// The seconds that the commit of one more step takes.
fn commit(store: &Store, step: usize) -> Result<f64> {
    let values = field(step);
    timed(|| {
        let mut transaction = store.transaction()?;
        transaction.add_step(step as f64)?.set(T, "brick", values)?;
        transaction.commit("")
    })
}

fn store_with(path: &Path, steps: usize) -> Result<Store> {
    let store = Store::create(path)?;
    let mut transaction = store.transaction()?;
    transaction.add_part(brick("brick", SIDE, 0)?)?;
    transaction.commit("mesh")?;
    (0..steps).try_for_each(|step| commit(&store, step).map(drop))?;
    Ok(store)
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let long = store_with(&folder.path().join("long.mst"), STEPS)?;
    let (file, fields) = (long.size()?.file as f64, (STEPS * NODES * 8) as f64);
    report("Size of a store of 5,000 steps", "its fields", [file, fields], 'B', 1.3);

    let short = store_with(&folder.path().join("short.mst"), 10)?;
    let open = |store: &Store| timed(|| Model::open(store.path())?.steps().last()?.view(T, "brick"));
    let [early, late] = medians(ROUNDS, |_| Ok([open(&short)?, open(&long)?]))?;
    report("Open it and read the last step", "a store of 10 steps", [late, early], 's', 1.5);

    let mut plain = File::create(folder.path().join("plain"))?;
    let mut young = short;
    let [early, late, raw] = medians(ROUNDS, |round| {
        // Commits 6 to 15 of a fresh store stand for the tenth.
        if round % 10 == 0 {
            young = store_with(&folder.path().join(round.to_string()), 5)?;
        }
        let values = field(round);
        let raw = timed(|| Ok(plain.write_all(bytemuck::cast_slice(&values)).and_then(|()| plain.sync_data())?))?;
        Ok([commit(&young, 5 + round % 10)?, commit(&long, STEPS + round)?, raw])
    })?;
    report("Commit step 5,000", "step 10", [late, early], 's', 1.5);
    report("Commit step 5,000", "write and fdatasync", [late, raw], 's', 1.5);
    Ok(())
}
