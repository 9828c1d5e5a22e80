//! Writes a `.pvd` series: a `.vtu` file for each step, and their index.

use std::io::Write;
use std::path::Path;

use meshstore::{Model, Result};

use super::write::{stage, stem_for_members};
use crate::common::flat::Flat;
use crate::common::output::{Output, Staging, publish};
use crate::common::text::WriteNumbers;
use crate::{Report, WriteOptions};

pub(crate) fn write_series(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let stem = stem_for_members(path);
    let staging = Staging::default();
    let mut index = Output::create_in(&staging, path)?;
    let mut files = Vec::new();
    let total = model.steps().len();
    writeln!(index, "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n  <Collection>")?;
    let mut times = foldhash::HashSet::default();
    for flat in Flat::series(model, options)? {
        let (flat, digits) = (flat?, total.to_string().len().max(4));
        let name = format!("{stem}_{:0digits$}.vtu", files.len());
        files.push(stage(&flat, Output::create_in(&staging, &path.with_file_name(&name))?, options, report)?);
        write!(index, "    <DataSet ")?;
        if let Some(step) = flat.step() {
            if !times.insert((step.time() + 0.0).to_bits()) {
                report.warn("some steps have the same time, so a reader of the .pvd file will take them for one step");
            }
            write!(index, "timestep=\"")?;
            index.float(step.time(), "\" ")?;
        }
        writeln!(index, "part=\"0\" file=\"{}\"/>", quick_xml::escape::escape(&name))?;
        report.progress(files.len() as u64, total as u64);
    }
    writeln!(index, "  </Collection>\n</VTKFile>")?;
    files.push(index.close()?);
    publish(files)
}
