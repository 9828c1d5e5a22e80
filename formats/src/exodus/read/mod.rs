//! Reads an Exodus file as one part and its steps.

mod assemblies;
mod blocks;
mod columns;
mod entry;
mod mesh;
mod names;
mod results;
mod sets;

use std::path::Path;

use meshstore::{Model, Result};

use crate::Report;
use crate::common::netcdf::File;

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let file = File::open(path, report)?;
    let (part, entries) = mesh::read(&file, name, report)?;
    model.add_part(part.clone())?;
    results::read(&file, &part, &entries, model, report)?;
    for name in file.remaining() {
        report.count("netCDF variables skipped", name.trim_end_matches(|letter: char| letter.is_ascii_digit()));
    }
    Ok(())
}
