//! Writes XDMF 3: one grid, or a series of grids in which a mesh that repeats is stored once.

mod arrays;
mod mesh;
mod variables;

use std::io::Write;
use std::path::Path;

use meshstore::{Kind, Location, Model, Result, Step};

use self::arrays::{ArrayWriter, NAMES};
use self::mesh::WrittenMesh;
use self::variables::write_variables;
use super::types::{NOTES, TIME_NOTE, all_types};
use crate::common::flat::{Feature, Flat, ValuesOf};
use crate::common::output::{Output, Staging, publish};
use crate::common::text::Names;
use crate::{Report, StepChoice, WriteOptions};

const HEAD: &str = "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"3.0\">\n<Domain>\n";

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let staging = Staging::default();
    let mut xml = Output::create_in(&staging, path)?;
    let mut arrays =
        if options.binary == Some(false) { ArrayWriter::inline() } else { ArrayWriter::beside(path, &staging)? };
    let types = all_types()?;
    let mut variable_names = Names::new(NAMES);
    let mut last: Option<(WrittenMesh, Option<Step>)> = None;
    let mut is_series = false;
    xml.write_all(HEAD.as_bytes())?;
    for (position, flat) in Flat::series(model, options)?.enumerate() {
        report.progress(position as u64, model.steps().len() as u64);
        let flat = flat?;
        if position == 0 && flat.step().is_some() && options.step == StepChoice::Default {
            is_series = true;
            writeln!(xml, "<Grid Name=\"series\" GridType=\"Collection\" CollectionType=\"Temporal\">")?;
        }
        writeln!(xml, "<Grid Name=\"mesh\" GridType=\"Uniform\">")?;
        if let Some(step) = flat.step() {
            flat.report_moved_nodes(report)?;
            let time = format!("<Time Value=\"{:?}\"/>", step.time());
            if is_series {
                writeln!(xml, "  {time}")?;
            } else {
                // meshio refuses a lone grid that has a time of its own.
                writeln!(xml, "  <Information Name=\"{TIME_NOTE}\" Value=\"time\">&lt;main/&gt;{time}</Information>")?;
            }
        }
        let is_shared =
            |before: &Option<Step>| before.as_ref().zip(flat.step()).is_some_and(|(a, b)| a.shares_mesh_with(b));
        let mesh = match last.take().filter(|(_, before)| is_shared(before)) {
            Some((mesh, _)) => {
                xml.write_all(&mesh.arrays)?;
                let first = format!("/Xdmf/Domain/Grid/Grid[{}]/Information", mesh.position + 1);
                writeln!(xml, "  <Information Name=\"{NOTES}\" Value=\"notes\" Reference=\"{first}\"/>")?;
                mesh
            }
            None => {
                let mut mesh = WrittenMesh::new(&flat, position, &types, &mut arrays, report)?;
                let mut lasting = Vec::new();
                write_variables(
                    &mut lasting,
                    &flat,
                    ValuesOf::Static,
                    &mesh,
                    &mut arrays,
                    &mut variable_names,
                    report,
                )?;
                mesh.arrays.append(&mut lasting);
                xml.write_all(&mesh.arrays)?;
                xml.write_all(&std::mem::take(&mut mesh.notes))?;
                mesh
            }
        };
        if let Some(step) = flat.step() {
            write_variables(&mut xml, &flat, ValuesOf::Step(step), &mesh, &mut arrays, &mut variable_names, report)?;
        }
        writeln!(xml, "</Grid>")?;
        flat.report_unless(|feature, _| is_carried(feature), report)?;
        last = Some((mesh, flat.step().cloned()));
    }
    if is_series {
        writeln!(xml, "</Grid>")?;
    }
    writeln!(xml, "</Domain>\n</Xdmf>")?;
    publish(arrays.finish()?.into_iter().chain([xml.close()?]).collect())
}

fn is_carried(feature: Feature) -> bool {
    match feature {
        Feature::Ids | Feature::Bodies | Feature::Conditions | Feature::TypeNames | Feature::Steps => true,
        Feature::Sets(kind) => !matches!(kind, Kind::Set | Kind::Geometry),
        Feature::Variables(location) => {
            !matches!(location, Location::Geometries | Location::Members | Location::Fixity | Location::Dofs)
        }
        _ => false,
    }
}
