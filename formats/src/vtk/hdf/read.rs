//! Reads a VTKHDF file: its dataset or each of its blocks as a part, a step at a time.

use std::path::Path;

use meshstore::{Context, Model, Result};

use super::block::Block;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::hdf5::Group;
use crate::vtk::import::Series;

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let root = Group::open(path)?.group("VTKHDF")?;
    let attributes = root.attributes()?;
    let major = attributes.integers("Version").and_then(|version| version.first().copied()).unwrap_or(1);
    ensure!(major <= 2, Unsupported, "VTKHDF version {major} cannot be read; versions 1 and 2 can");
    // Version 1.0 did not require the type.
    let implied = if attributes.get("WholeExtent").is_some() { "ImageData" } else { "UnstructuredGrid" };
    let mut blocks = Vec::new();
    match attributes.text("Type").unwrap_or(implied) {
        "MultiBlockDataSet" | "PartitionedDataSetCollection" => {
            let mut groups = root.groups()?;
            // In this order `Block_10` comes after `Block_9`.
            groups.sort_by_key(|group| group.name().len());
            for group in groups {
                let attributes = group.attributes()?;
                match attributes.text("Type") {
                    Some(of) => blocks.push((
                        attributes.integer("Index"),
                        group.name().to_owned(),
                        Block::new(group, of, model, report)?,
                    )),
                    None => report.count("groups that are no dataset are skipped", group.name()),
                }
            }
            blocks.sort_by_key(|block| block.0);
        }
        of => blocks.push((None, name.into(), Block::new(root, of, model, report)?)),
    }
    let times =
        blocks.iter().map(|block| &block.2.steps.times).max_by_key(|times| times.len()).cloned().unwrap_or_default();
    for (_, name, block) in &blocks {
        let own = &block.steps.times;
        ensure!(own.is_empty() || *own == times, Malformed, "block {name:?} has other times than the rest");
    }
    let mut series = Series::new(model);
    for step in 0..times.len().max(1) {
        let place = |name: &str| {
            if times.is_empty() { format!("dataset {name:?}") } else { format!("dataset {name:?}, step {step}") }
        };
        let mut grids = Vec::new();
        for (_, name, block) in &mut blocks {
            grids.push((name.clone(), block.grid(step, report).context(|| place(name))?));
        }
        series.add(times.get(step).copied(), grids, report)?;
        report.progress(step as u64 + 1, times.len() as u64);
    }
    Ok(())
}
