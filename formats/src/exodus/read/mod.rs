//! Reads an Exodus file, or a series of them, as one part and its steps.

mod assemblies;
mod blocks;
mod columns;
mod entry;
mod mesh;
mod names;
mod results;
mod sets;
mod tetra15;

use std::path::Path;

use meshstore::{Context, Model, Result};

use super::schema::SERIES;
use super::series;
use crate::Report;
use crate::common::netcdf::File;

/// Reads a file, and the rest of its series if that was written here.
pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let file = File::open(path, report)?;
    add_file(&file, name, model, report)?;
    let Some([1, count]) = place_in_series(&file) else {
        if let Some(next) = series::later_members(path).first() {
            report.warn(format_args!(
                "{} goes on from this file, and is not read; ask for the series (--series, series=True)",
                next.display()
            ));
        }
        return Ok(());
    };
    for number in 2..=count {
        let path = series::member(path, number as usize);
        let file = path.is_file().then(|| File::open(&path, report)).transpose().context(|| path.display())?;
        let Some(file) = file.filter(|file| place_in_series(file) == Some([number, count])) else {
            report.warn(format_args!(
                "the series has {count} files, but {} is missing or from another series; the later steps are not read",
                path.display()
            ));
            break;
        };
        add_file(&file, name, model, report).context(|| path.display())?;
    }
    Ok(())
}

/// Reads a file, and all those whose names go on from its own.
pub(crate) fn read_series(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    add_file(&File::open(path, report)?, name, model, report)?;
    for path in series::later_members(path) {
        File::open(&path, report).and_then(|file| add_file(&file, name, model, report)).context(|| path.display())?;
    }
    Ok(())
}

fn place_in_series(file: &File) -> Option<[i64; 2]> {
    file.attributes.get(SERIES)?.get::<Vec<i64>>().ok()?.try_into().ok()
}

/// Makes the file's mesh the part `name`, and adds its steps. Earlier steps keep the mesh that they had.
fn add_file(file: &File, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let (part, entries) = mesh::read(file, name, model, report)?;
    match model.part(name).cloned() {
        Ok(earlier) => {
            model.replace_part(name, part.clone())?;
            earlier.spool()?;
        }
        Err(_) => model.add_part(part.clone())?,
    }
    results::read(file, &part, &entries, model, report)?;
    for name in file.remaining() {
        report.count("netCDF variables skipped", name.trim_end_matches(|letter: char| letter.is_ascii_digit()));
    }
    Ok(())
}
