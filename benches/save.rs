//! Saving and opening ten parts of 55 MB, against plain reads and writes of the same bytes.
//!
//! Run with `cargo bench --bench save`. `benches/run` adds the comparison with other systems.

mod common;

use std::{
    fs::{self, File},
    hint::black_box,
    io::Write,
    path::Path,
};

use common::{brick, medians, report, timed};
use meshstore::{Model, Part, Result, Store, View};

const PARTS: u32 = 10;

fn model(parts: u32) -> Result<Model> {
    let mut model = Model::new();
    (0..parts).try_for_each(|seed| model.add_part(brick(&seed.to_string(), 100, seed)?))?;
    Ok(model)
}

fn each_array(model: &Model, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
    for name in model.assembly()?.part_names() {
        let part = model.part(name)?;
        visit(bytemuck::cast_slice(&part.points().view()?))?;
        part.blocks().try_for_each(|block| visit(bytemuck::cast_slice(&block.connectivity()?)))?;
    }
    Ok(())
}

fn write_plain(model: &Model, path: &Path) -> Result<()> {
    let mut file = File::create(path)?;
    each_array(model, |bytes| Ok(file.write_all(bytes)?))?;
    Ok(file.sync_all()?)
}

fn scan(bytes: &[u8]) -> Result<()> {
    black_box(bytes.iter().fold(0, |all, byte| all ^ byte));
    Ok(())
}

/// The seconds that it takes to commit ten new parts to a store that has `revisions`, each of one other part.
fn commit_after(revisions: u32, path: &Path) -> Result<f64> {
    let store = Store::create(path)?;
    let commit = |parts: Vec<Part>| {
        let mut transaction = store.transaction()?;
        for part in parts {
            transaction.add_part(part)?;
        }
        transaction.commit("")
    };
    for seed in PARTS..PARTS + revisions {
        commit(vec![brick(&seed.to_string(), 100, seed)?])?;
    }
    let parts = (0..PARTS).map(|seed| brick(&seed.to_string(), 100, seed)).collect::<Result<_>>()?;
    let seconds = timed(|| commit(parts))?;
    fs::remove_file(path)?;
    Ok(seconds)
}

fn first_points(path: &Path) -> Result<View<[f64; 3]>> {
    Model::open(path)?.part("0")?.points().view()
}

fn main() -> Result<()> {
    let folder = tempfile::tempdir()?;
    let [store, plain, small] = ["large.mst", "plain", "small.mst"].map(|name| folder.path().join(name));
    let [save, write, open, read] = medians(7, |_| {
        // A fresh model has no hashes yet.
        let model = model(PARTS)?;
        let (save, open) = (timed(|| model.save(&store))?, timed(|| each_array(&Model::open(&store)?, scan))?);
        fs::remove_file(&store)?;
        let (write, read) = (timed(|| write_plain(&model, &plain))?, timed(|| scan(&fs::read(&plain)?))?);
        fs::remove_file(&plain)?;
        Ok([save, write, open, read])
    })?;
    report("Save ten parts of hexahedra", "write and fsync", [save, write], 's', 1.15);
    report("Open and scan them", "read and scan", [open, read], 's', 0.6);

    let [later, first] = medians(7, |_| Ok([commit_after(2, &store)?, commit_after(0, &store)?]))?;
    report("Durable save into a store that has revisions", "into an empty one", [later, first], 's', 1.1);

    model(PARTS)?.save(&store)?;
    model(1)?.save(&small)?;
    let [one, ten] = medians(50, |_| Ok([timed(|| first_points(&small))?, timed(|| first_points(&store))?]))?;
    report("Open and check one array of them", "a store of one part", [ten, one], 's', 1.1);
    Ok(())
}
