//! Writes a model as an Exodus file, an array and a step at a time.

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
mod values;

use std::path::Path;

use meshstore::{Kind, Location, Model, Result};

use self::blocks::NewBlocks;
use self::plan::FilePlan;
use self::results::{Moment, Results};
use self::sets::NewSets;
use self::values::WrittenMesh;
use super::schema::DIMENSION;
use crate::common::flat::{Feature, Flat};
use crate::common::output::Output;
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
    let flat = Flat::new(model, options)?;
    flat.report_all_but(CARRIED, report)?;
    let attributes = metadata::gather(&flat, report)?;
    let stated = attributes.get(DIMENSION).and_then(|value| value.get::<i64>().ok());
    let dimension = nodes::dimension(&flat, stated)?;
    let blocks = NewBlocks::new(&flat, dimension, report)?;
    let sets = NewSets::new(&flat, &blocks, report)?;
    let mesh = WrittenMesh { flat: &flat, blocks: &blocks, sets: &sets };

    let mut plan = FilePlan::new();
    metadata::define(&mut plan, attributes, dimension, report);
    nodes::define(&mut plan, &flat, dimension, report)?;
    blocks.define(&mut plan, &flat, report)?;
    sets.define(&mut plan, report)?;
    let mut moments: Vec<_> = flat.steps(report)?.into_iter().map(Moment::Step).collect();
    let statics = mesh.shares(None, report)?;
    // Viewers show results and hide attributes, so a mesh from elsewhere that has no steps gets one.
    if moments.is_empty() && stated.is_none() && !statics.is_empty() {
        report.warn("the variables are written as the results of one step, at time 0");
        moments.push(Moment::Static);
    } else {
        statics::define(&mut plan, &mesh, statics, report)?;
    }
    let results = Results::define(&mut plan, &mesh, &moments, report)?;

    let mut output = Output::create(path)?;
    plan.finish().write(&mut output, moments.len(), |position, sink| {
        results.write(&moments[position], sink, report)?;
        report.progress(position as u64 + 1, moments.len() as u64);
        Ok(())
    })?;
    output.finish()
}
