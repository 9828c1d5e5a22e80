//! Variables at points in space, histories of many ids, and interpolation between meshes.

use meshstore::{Id, Location, ProbeOptions, Result};
use pyo3::prelude::*;

use crate::{
    arrays::{Input, rows},
    assembly::Assembly,
    calls::detached,
    errors::OrRaise,
    long_calls::interruptible,
    steps::{Step, Steps},
    values::Column,
};

/// Fewer points are probed in less time than Ctrl-C needs, and are not worth a thread.
const MANY_POINTS: usize = 1000;

#[derive(FromPyObject)]
pub(crate) struct Options {
    on: Option<String>,
    instance: Option<String>,
    tolerance: Option<f64>,
}

impl Options {
    fn parse(&self) -> Result<ProbeOptions> {
        let mut options = ProbeOptions::new();
        if let Some(location) = &self.on {
            options.on(location.parse()?);
        }
        if let Some(instance) = &self.instance {
            options.instance(instance);
        }
        if let Some(tolerance) = self.tolerance {
            options.tolerance(tolerance);
        }
        Ok(options)
    }
}

type History = Vec<(f64, Column)>;

fn history(history: Vec<(f64, meshstore::Column)>) -> History {
    history.into_iter().map(|(time, column)| (time, Column(column))).collect()
}

/// Probes the step if there is one, and else the assembly.
#[pyfunction]
pub(crate) fn probe(
    py: Python<'_>,
    assembly: &Assembly,
    step: Option<&Step>,
    name: &str,
    points: Input<'_, f64>,
    options: Options,
) -> PyResult<Column> {
    let points = rows(points.as_slice()?).or_raise(py)?;
    let probe = || match step {
        Some(step) => step.0.probe(name, points, &options.parse()?).map(Column),
        None => assembly.0.probe(name, points, &options.parse()?).map(Column),
    };
    if points.len() < MANY_POINTS { detached(py, probe) } else { interruptible(py, None, |_| probe())?.or_raise(py) }
}

#[pyfunction]
pub(crate) fn history_at(
    py: Python<'_>,
    steps: &Steps,
    name: &str,
    points: Input<'_, f64>,
    options: Options,
) -> PyResult<History> {
    let points = points.as_slice()?;
    let read = |_: &_| steps.of(&steps.model.get().0.snapshot()?)?.history_at(name, rows(points)?, &options.parse()?);
    interruptible(py, None, read)?.map(history).or_raise(py)
}

/// The history, and the steps at which a remesh moved any of the entities.
#[pyfunction]
pub(crate) fn history_by_ids(
    py: Python<'_>,
    steps: &Steps,
    location: &str,
    name: &str,
    ids: Input<'_, u64>,
) -> PyResult<(History, Vec<u64>)> {
    let ids: Vec<Id> = ids.as_slice()?.iter().copied().map(Id).collect();
    let read = |_: &_| {
        let model = steps.model.get().0.snapshot()?;
        let steps = steps.of(&model)?;
        let location: Location = location.parse()?;
        let found = history(steps.history_by_ids(location, name, &ids)?);
        let remeshes = location.kind().map(|kind| steps.remeshes_of(kind, &ids)).transpose()?;
        Ok((found, remeshes.unwrap_or_default()))
    };
    interruptible(py, None, read)?.or_raise(py)
}

/// The fields of [`meshstore::Interpolated`], under their names in Python.
#[derive(IntoPyObject)]
pub(crate) struct Interpolated {
    outside_nodes: u64,
    outside_cells: u64,
    farthest: f64,
    variables: Vec<String>,
    skipped: Vec<String>,
    warnings: Vec<String>,
}

#[pyfunction]
pub(crate) fn interpolate(py: Python<'_>, steps: &Steps, number: u64, old: &Step) -> PyResult<Interpolated> {
    let write = |_: &_| steps.model.get().0.edit(|model| steps.step_mut(model, number)?.interpolate(&old.0));
    let report = interruptible(py, None, write)?.or_raise(py)?;
    let names = |variables: &[(Location, String)]| variables.iter().map(|(_, name)| name.clone()).collect();
    Ok(Interpolated {
        outside_nodes: report.outside_nodes,
        outside_cells: report.outside_cells,
        farthest: report.farthest,
        variables: names(&report.variables),
        skipped: names(&report.skipped),
        warnings: report.warnings(),
    })
}
