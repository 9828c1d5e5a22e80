//! What the fuzz targets share. `docs/testing.md` says how to run them.

mod exercise;
pub mod file_sets;
pub mod formats;
#[path = "../../tests/suite/generator.rs"]
mod generator;
mod items;
#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/suite/listing.rs"]
mod listing;
pub mod records;
mod samples;
pub mod store;

use std::path::Path;
use std::{fs, panic};

/// Puts the seeds in the target's corpus, which libFuzzer reads next, and lets the panics that we catch unwind.
pub fn start(target: &str, seeds: Vec<Vec<u8>>) {
    let corpus = Path::new(env!("CARGO_MANIFEST_DIR")).join("corpus").join(target);
    fs::create_dir_all(&corpus).unwrap();
    for (number, seed) in seeds.iter().enumerate() {
        fs::write(corpus.join(format!("seed-{number}")), seed).unwrap();
    }
    // Those of redb and of the HDF5 crate become errors. One that escapes still ends the run.
    let abort = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        if !panic.location().is_some_and(|place| ["redb-", "hdf5-pure-"].iter().any(|name| place.file().contains(name)))
        {
            abort(panic);
        }
    }));
}

/// The target for the reader of one format.
#[macro_export]
macro_rules! format_target {
    ($format:ident) => {
        const FORMAT: meshstore_formats::Format = meshstore_formats::Format::$format;

        libfuzzer_sys::fuzz_target!(
            init: $crate::start(FORMAT.name(), $crate::formats::seeds(FORMAT)),
            |bytes: &[u8]| $crate::formats::run(FORMAT, bytes)
        );
    };
}
