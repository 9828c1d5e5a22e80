//! Bytes as the records and arrays of a model, with no checksum in the way.

use meshstore::simulation::{from_items, to_items};
use meshstore::{Model, Result};
use meshstore_formats::Format;

use crate::exercise::{is_small, query, write};
use crate::items::{join, split};
use crate::listing::listing;
use crate::samples;

/// The sample models, plain and compressed.
pub fn seeds() -> Vec<Vec<u8>> {
    let both = |model: Model| [false, true].map(|compress| join(&to_items(&model, compress).unwrap()));
    samples::models().into_iter().flat_map(both).collect()
}

/// Records are checked on first use, so any step may fail, but none may panic.
pub fn run(bytes: &[u8]) {
    let _ = from_items(split(bytes)).and_then(|model| exercise(&model));
}

pub(crate) fn exercise(model: &Model) -> Result<()> {
    if is_small(model)? {
        write(model, tempfile::tempdir()?.path(), Format::Vtu, true, false);
        let _ = query(model);
        listing(model)?;
        to_items(model, false)?;
    }
    Ok(())
}
