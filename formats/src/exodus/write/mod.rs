//! Writes a model as an Exodus file, or one for each of its meshes, an array and a step at a time.

mod assemblies;
mod blocks;
mod cells;
mod faces;
mod members;
mod metadata;
mod nodes;
mod plan;
mod results;
mod sets;
mod statics;
mod tags;
mod values;

use std::path::Path;

use meshstore::{Kind, Location, Model, Result, Step};

use self::blocks::NewBlocks;
use self::plan::FilePlan;
use self::results::{Moment, Results};
use self::sets::NewSets;
use self::values::WrittenMesh;
use super::decomposition::{self, DECOMPOSITION};
use super::schema::{DIMENSION, SERIES};
use super::series;
use crate::common::flat::{Feature, Flat};
use crate::common::output::{Output, Staged, Staging, publish};
use crate::{Report, WriteOptions};

/// What is written, or else reported by name where it is left out.
const CARRIED: &[Feature] = &[
    Feature::Bodies,
    Feature::Ids,
    Feature::Geometries,
    Feature::TypeNames,
    Feature::Sets(Kind::Node),
    Feature::Sets(Kind::Element),
    Feature::Sets(Kind::Condition),
    Feature::Sets(Kind::Geometry),
    Feature::Sets(Kind::Face),
    Feature::Sets(Kind::Edge),
    Feature::Sets(Kind::Set),
    Feature::Variables(Location::Nodes),
    Feature::Variables(Location::Elements),
    Feature::Variables(Location::Conditions),
    Feature::Variables(Location::Geometries),
    Feature::Variables(Location::Members),
    Feature::Variables(Location::IntegrationPoints),
    Feature::Variables(Location::ElementNodes),
    Feature::Variables(Location::Fixity),
    Feature::Variables(Location::Dofs),
    Feature::Steps,
    Feature::StepAttributes,
    Feature::Attributes,
];

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let meshes = Flat::series_by_mesh(model, options, report)?;
    let mut files = Vec::new();
    if meshes.len() > 1 {
        let (staging, count) = (Staging::default(), meshes.len());
        for (number, (flat, steps)) in (1..).zip(meshes) {
            let path = if number == 1 { path.into() } else { series::member(path, number) };
            let output = Output::create_in(&staging, &path)?;
            // Each file has much the same to report, and it is to be said once.
            let mut own = Report::new();
            files.push(write_file(&flat, |_| Ok(steps), Some([number, count]), output, &mut own)?);
            for warning in own.warnings() {
                report.warn(warning);
            }
            report.progress(number as u64, count as u64);
        }
    } else {
        let flat = Flat::new(model, options)?;
        files.push(write_file(&flat, |report| flat.steps(report), None, Output::create(path)?, report)?);
    }
    let next = series::member(path, files.len() + 1);
    if next.exists() {
        report.warn(format_args!(
            "{} is left from an earlier series; remove it, or ParaView will read it with this one",
            next.display()
        ));
    }
    // The first file leads to the others, so it appears last.
    files.reverse();
    publish(files)
}

/// Writes one mesh with its steps. `place` is the file's number in a series, and the number of files.
fn write_file(
    flat: &Flat<'_>,
    steps: impl FnOnce(&mut Report) -> Result<Vec<Step>>,
    place: Option<[usize; 2]>,
    mut output: Output,
    report: &mut Report,
) -> Result<Staged> {
    flat.report_all_but(CARRIED, report)?;
    let mut attributes = metadata::gather(flat, report)?;
    let stated = attributes.get(DIMENSION).and_then(|value| value.get::<i64>().ok());
    let dimension = nodes::dimension(flat, stated)?;
    let blocks = NewBlocks::new(flat, dimension, report)?;
    let steps = steps(report)?;
    let sets = NewSets::new(flat, &blocks, &steps, report)?;
    let mesh = WrittenMesh { flat, blocks: &blocks, sets: &sets };

    let mut plan = FilePlan::new();
    if let Some(place) = place {
        plan.file.attributes.insert(SERIES, place.map(|number| number as i64).to_vec());
    }
    if let Some(maps) = attributes.remove(DECOMPOSITION) {
        decomposition::define(&mut plan.file, maps.as_text().unwrap_or_default(), flat, report)?;
    }
    metadata::define(&mut plan, attributes, dimension, report);
    nodes::define(&mut plan, flat, dimension, report)?;
    blocks.define(&mut plan, flat, report)?;
    sets.define(&mut plan, report)?;
    let mut moments: Vec<_> = steps.into_iter().map(Moment::Step).collect();
    let statics = mesh.shares(None, report)?;
    // Viewers show results and hide attributes, so a mesh from elsewhere that has no steps gets one.
    if moments.is_empty() && stated.is_none() && !statics.is_empty() {
        report.warn("the variables are written as the results of one step, at time 0");
        moments.push(Moment::Static);
    } else {
        statics::define(&mut plan, &mesh, statics, report)?;
    }
    let results = Results::define(&mut plan, &mesh, &moments, report)?;

    plan.finish().write(&mut output, moments.len(), |position, sink| {
        results.write(&moments[position], sink, report)?;
        report.progress(position as u64 + 1, moments.len() as u64);
        Ok(())
    })?;
    output.close()
}
