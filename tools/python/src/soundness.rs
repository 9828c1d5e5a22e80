//! Checking, orienting and scaling meshes.

use meshstore::{EntityRef, Findings, MeshCheck, QualitySummary};
use pyo3::prelude::*;

use crate::{arrays::Lent, assembly::Assembly, errors::OrRaise, long_calls::interruptible, model::Model};

/// A kind and an id.
type Entity = (String, u64);

#[derive(IntoPyObject)]
struct Summary {
    min: f64,
    mean: f64,
    max: f64,
    worst: Vec<(Entity, f64)>,
}

#[derive(IntoPyObject)]
pub(crate) struct Check {
    /// Each fault's name, count and first entities.
    faults: Vec<(&'static str, u64, Vec<Entity>)>,
    /// Each shape with its number of cells, its scaled Jacobian and its aspect ratio.
    quality: Vec<(String, u64, Summary, Summary)>,
}

fn entity(entity: &EntityRef) -> Entity {
    (entity.kind.to_string(), entity.id.0)
}

impl From<&QualitySummary> for Summary {
    fn from(summary: &QualitySummary) -> Self {
        let worst = summary.worst.iter().map(|(cell, value)| (entity(cell), *value)).collect();
        Self { min: summary.min, mean: summary.mean, max: summary.max, worst }
    }
}

impl From<MeshCheck> for Check {
    fn from(check: MeshCheck) -> Self {
        let fault = |name, findings: &Findings| (name, findings.count, findings.first.iter().map(entity).collect());
        let faults = vec![
            fault("inverted", &check.inverted),
            fault("inside_out", &check.inside_out),
            fault("degenerate", &check.degenerate),
            fault("unchecked", &check.unchecked),
            fault("duplicate_nodes", &check.duplicate_nodes),
            fault("unused_nodes", &check.unused_nodes),
        ];
        let shapes = check.quality.iter();
        let quality =
            shapes.map(|of| (of.shape.to_string(), of.cells, (&of.scaled_jacobian).into(), (&of.aspect_ratio).into()));
        Self { faults, quality: quality.collect() }
    }
}

#[pyfunction]
pub(crate) fn check_assembly(py: Python<'_>, assembly: &Assembly) -> PyResult<Check> {
    interruptible(py, None, |_| assembly.0.check())?.map(Check::from).or_raise(py)
}

#[pyfunction]
pub(crate) fn check_model(py: Python<'_>, model: &Model) -> PyResult<Vec<(String, Check)>> {
    let checks = interruptible(py, None, |_| model.0.snapshot()?.check())?.or_raise(py)?;
    Ok(checks.into_iter().map(|(place, check)| (place.to_string(), check.into())).collect())
}

/// The scaled Jacobian and the aspect ratio of each cell in turn.
#[pyfunction]
pub(crate) fn quality(py: Python<'_>, assembly: &Assembly, kind: &str) -> PyResult<Lent<f64>> {
    interruptible(py, None, |_| assembly.0.quality(kind.parse()?))?.map(Lent::new).or_raise(py)
}

/// The new model, and the warnings.
#[pyfunction]
pub(crate) fn oriented(py: Python<'_>, model: &Model) -> PyResult<(Model, Vec<String>)> {
    let (model, report) = interruptible(py, None, |_| model.0.snapshot()?.oriented())?.or_raise(py)?;
    Ok((Model::free(model), report.warnings))
}

#[pyfunction]
pub(crate) fn scaled(py: Python<'_>, model: &Model, factor: f64) -> PyResult<Model> {
    interruptible(py, None, |_| model.0.snapshot()?.scaled(factor))?.map(Model::free).or_raise(py)
}
