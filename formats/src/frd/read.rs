//! A file as a part with its steps, or as steps on the mesh of its deck.

use std::path::Path;

use meshstore::{Kind, Model, Result};

use super::mesh::FileMesh;
use super::results::read_results;
use super::target::Target;
use super::types::NAMES;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::text::Reader;

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let mut reader = Reader::open(path)?;
    let mesh = FileMesh::read(&mut reader, name, model, report)?;
    add_with_mesh(&mut reader, mesh, name, model, report)
}

/// Puts the results on the part of `model` that is the file's mesh. If there is none, and the file would replace a part
/// that came from elsewhere, it is added beside that. False, with nothing changed, if it does neither.
pub(crate) fn add_results(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<bool> {
    let mut reader = Reader::open(path)?;
    let mesh = FileMesh::read(&mut reader, name, model, &mut Report::new())?;
    let assembly = model.assembly()?;
    if let Some(target) = Target::find(&assembly, &mesh.part, report)? {
        read_results(&mut reader, &target, model, report)?;
        return Ok(true);
    }
    let Ok(namesake) = assembly.part(name) else { return Ok(false) };
    if namesake.blocks().all(|block| block.type_name().is_some_and(|name| NAMES.contains(&name))) {
        return Ok(false);
    }
    let mut own = format!("{name}_results");
    while assembly.has_part(&own)? || assembly.instance(&own).is_ok() {
        own.push('_');
    }
    report.warn(format_args!("the mesh of the results is not that of part {name:?}, so it is added as {own:?}"));
    add_with_mesh(&mut reader, mesh, &own, model, report)?;
    Ok(true)
}

fn add_with_mesh(
    reader: &mut Reader,
    mesh: FileMesh,
    name: &str,
    model: &mut Model,
    report: &mut Report,
) -> Result<()> {
    ensure!(
        mesh.part.count(Kind::Node) > 0,
        reader => Malformed,
        "the file has no nodes; CalculiX writes them if the deck has *NODE FILE or *EL FILE, and results without a mesh \
         are imported into the store of their deck"
    );
    let part = mesh.add_to(name, model)?;
    read_results(reader, &Target::new(name, &part)?, model, report)
}
