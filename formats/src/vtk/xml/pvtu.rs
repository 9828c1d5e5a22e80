//! Writes a `.pvtu` file: a `.vtu` file for each instance, and their index.

use std::io::Write;
use std::path::Path;

use meshstore::{Model, Result};
use quick_xml::escape::escape;

use super::write::{is_xml, role_attribute, stage_grid, stem_for_members, write_field_data};
use crate::common::flat::Flat;
use crate::common::output::{Output, Staging, publish};
use crate::vtk::array::Item;
use crate::vtk::export::{ArrayContent, Export, Spec};
use crate::vtk::notes::On;
use crate::{Report, WriteOptions};

pub(crate) fn write_pieces(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let flat = Flat::new(model, options)?;
    let mut whole = Export::new(&flat, is_xml, report)?;
    whole.add_partition_arrays()?;
    let pieces = whole.split(report)?;
    let total = pieces.len() as u64;
    let stem = stem_for_members(path);
    let staging = Staging::default();

    let mut index = Output::create_in(&staging, path)?;
    writeln!(index, r#"<?xml version="1.0"?>"#)?;
    writeln!(index, r#"<VTKFile type="PUnstructuredGrid" version="1.0" byte_order="LittleEndian">"#)?;
    let has_ghosts = whole.data.iter().any(|spec| matches!(spec.content, ArrayContent::Ghosts(_)));
    writeln!(index, r#"  <PUnstructuredGrid GhostLevel="{}">"#, u8::from(has_ghosts))?;
    let mut index = write_field_data(&whole, index, report)?;
    declare(&mut index, "PPoints", "", whole.mesh.iter().filter(|spec| spec.on == On::Points))?;
    for (tag, on) in [("PPointData", On::Points), ("PCellData", On::Cells)] {
        declare(&mut index, tag, &role_attribute(&whole, on), whole.data.iter().filter(|spec| spec.on == on))?;
    }
    let mut files = Vec::new();
    for piece in pieces {
        let name = format!("{stem}_{}.vtu", files.len());
        files.push(stage_grid(&piece, Output::create_in(&staging, &path.with_file_name(&name))?, options, report)?);
        writeln!(index, r#"      <Piece Source="{}"/>"#, escape(&name))?;
        report.progress(files.len() as u64, total);
    }
    writeln!(index, "  </PUnstructuredGrid>\n</VTKFile>")?;
    files.push(index.close()?);
    publish(files)
}

/// Lists the arrays that every piece has in one of its sections.
fn declare<'a>(index: &mut Output, tag: &str, role: &str, arrays: impl Iterator<Item = &'a Spec>) -> Result<()> {
    writeln!(index, "      <{tag}{role}>")?;
    for Spec { name, item, components, .. } in arrays {
        let element = if *item == Item::Text { "PArray" } else { "PDataArray" };
        let (of, name) = (item.name(), escape(name));
        writeln!(index, r#"        <{element} type="{of}" Name="{name}" NumberOfComponents="{components}"/>"#)?;
    }
    Ok(writeln!(index, "      </{tag}>")?)
}
