//! Bytes as a file of an exchange format.

use std::fs;
use std::path::Path;

use meshstore::simulation::{from_items, to_items};
use meshstore::{Model, Result};
use meshstore_formats::{Format, ReadOptions, Report, WriteOptions};

use crate::exercise::{is_small, query, write};
use crate::listing::{assert_same, listing};
use crate::samples;

/// Longer seeds slow a run more than they widen it.
const LONGEST_SEED: usize = 16 << 10;

/// The samples in this format, and what its writer makes of all samples.
pub fn seeds(format: Format) -> Vec<Vec<u8>> {
    let own = samples::files().into_iter().filter(|path| Format::from_extension(path) == Some(format));
    let (folder, mut seeds) =
        (tempfile::tempdir().unwrap(), own.map(|path| fs::read(path).unwrap()).collect::<Vec<_>>());
    for model in samples::models() {
        for (binary, compress) in [(false, false), (true, false), (true, true)] {
            seeds.extend(write(&model, folder.path(), format, binary, compress).map(|path| fs::read(path).unwrap()));
        }
    }
    seeds.retain(|seed| seed.len() <= LONGEST_SEED);
    seeds.dedup();
    // Exodus files in HDF5 have a target of their own.
    if format != Format::Exodus {
        seeds.extend(hdf5_seeds(format));
    }
    seeds
}

/// The files of this format in `fuzz/seeds`. Unlike those that we write, they have no checksums to stop a mutation.
pub fn hdf5_seeds(format: Format) -> Vec<Vec<u8>> {
    let files =
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("seeds")).unwrap().map(|entry| entry.unwrap().path());
    files.filter(|path| Format::from_extension(path) == Some(format)).map(|path| fs::read(path).unwrap()).collect()
}

/// The samples that are CGNS in ADF.
pub fn adf_seeds() -> Vec<Vec<u8>> {
    let files = samples::files().into_iter().map(|path| fs::read(path).unwrap());
    files.filter(|bytes| bytes.get(4..16) == Some(b"ADF Database")).collect()
}

/// A model that is accepted must read back, come out of a store the same, and be written as files that we can read.
pub fn run(format: Format, bytes: &[u8]) {
    run_in(tempfile::tempdir().unwrap().path(), format, bytes);
}

/// As [`run`], in a folder that may hold other files.
pub(crate) fn run_in(folder: &Path, format: Format, bytes: &[u8]) {
    // Only such a build keeps includes inside the folder.
    if !cfg!(fuzzing) {
        panic!("build the targets with cargo-fuzz");
    }
    let path = folder.join("in");
    fs::write(&path, bytes).unwrap();
    let Ok(model) = read(&path, format) else { return };
    if !is_small(&model).unwrap() {
        return;
    }
    let _ = query(&model);
    match format {
        Format::Abaqus | Format::Nastran => with_analysis(&path, format),
        Format::Frd => {
            _ = meshstore_formats::add_results(&path, &options(format), &mut model.clone(), &mut Report::new())
        }
        _ => {}
    }
    let stored = from_items(to_items(&model, false).unwrap()).unwrap();
    assert_same(&listing(&stored).unwrap(), &listing(&model).unwrap(), "stored");
    for format in [Format::Vtu].into_iter().chain((format != Format::Vtu).then_some(format)) {
        if let Some(path) = write(&model, folder, format, bytes.len().is_multiple_of(2), false) {
            read(&path, format).unwrap();
        }
    }
}

/// Reads a deck with its analysis and writes it back. Neither may panic.
fn with_analysis(path: &Path, format: Format) {
    let mut reading = options(format);
    reading.analysis = true;
    let model = meshstore_formats::read(path, &reading, &mut Report::new());
    let mut writing = WriteOptions::default();
    writing.format = Some(format);
    writing.analysis = true;
    if let Ok(model) = model {
        let _ = meshstore_formats::write(&model, path.with_file_name("whole"), &writing, &mut Report::new());
    }
}

fn options(format: Format) -> ReadOptions {
    let mut options = ReadOptions::default();
    options.format = Some(format);
    options
}

fn read(path: &Path, format: Format) -> Result<Model> {
    meshstore_formats::read(path, &options(format), &mut Report::new())
}
