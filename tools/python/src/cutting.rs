//! Models from models: extracts, partitions, joins and boundary sets.

use meshstore::{ExtractOptions, JoinOptions, PartitionOptions, Remade, Result};
use pyo3::prelude::*;

use crate::{
    assembly::Assembly,
    calls::detached,
    entities::{Entities, Scope},
    errors::OrRaise,
    long_calls::interruptible,
    model::Model,
};

/// A new model, and the warnings about it.
type Warned = (Model, Vec<String>);

fn warned(Remade { model, warnings, .. }: Remade) -> Warned {
    (Model::free(model), warnings)
}

fn remake(
    py: Python<'_>,
    model: &Model,
    work: impl FnOnce(&meshstore::Model) -> Result<Remade> + Send,
) -> PyResult<Warned> {
    interruptible(py, None, |_| work(&model.0.snapshot()?).map(warned))?.or_raise(py)
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Choices {
    configuration: Option<String>,
    part: Option<String>,
    step: Option<usize>,
    /// The first position, the end and the stride.
    steps: Option<[usize; 3]>,
    sets: Vec<String>,
    bodies: Vec<String>,
    bounds: Option<[[f64; 3]; 2]>,
    variables: Option<Vec<String>>,
}

#[pyfunction]
pub(crate) fn extract(py: Python<'_>, model: &Model, choices: Choices) -> PyResult<Warned> {
    let mut options = ExtractOptions::new();
    if let Some(name) = choices.configuration {
        options.configuration(name);
    }
    if let Some(name) = choices.part {
        options.part(name);
    }
    if let Some(position) = choices.step {
        options.step(position);
    }
    if let Some([first, end, stride]) = choices.steps {
        options.steps(first..end, stride);
    }
    for name in choices.sets {
        options.set(name);
    }
    for name in choices.bodies {
        options.body(name);
    }
    if let Some([low, high]) = choices.bounds {
        options.in_box(low, high);
    }
    if let Some(names) = choices.variables {
        options.variables(names);
    }
    remake(py, model, |model| model.extract_with(&options))
}

/// This stays on the caller's thread, since METIS takes over SIGTERM and can handle it only on its own.
#[pyfunction]
pub(crate) fn partition(py: Python<'_>, model: &Model, count: usize, ghosts: usize) -> PyResult<Warned> {
    detached(py, || model.0.snapshot()?.partition(PartitionOptions::new(count).ghosts(ghosts)).map(warned))
}

#[pyfunction]
pub(crate) fn join(py: Python<'_>, model: &Model, tolerance: Option<f64>, name: Option<String>) -> PyResult<Warned> {
    let mut options = JoinOptions::new();
    if let Some(tolerance) = tolerance {
        options.tolerance(tolerance);
    }
    if let Some(name) = name {
        options.name(name);
    }
    remake(py, model, |model| model.join(&options))
}

#[pyfunction]
pub(crate) fn reordered(py: Python<'_>, model: &Model) -> PyResult<Model> {
    interruptible(py, None, |_| model.0.snapshot()?.reordered())?.map(Model::free).or_raise(py)
}

#[pyfunction]
pub(crate) fn with_boundary_sets(py: Python<'_>, model: &Model) -> PyResult<Warned> {
    remake(py, model, meshstore::Model::with_boundary_sets)
}

#[pyfunction]
pub(crate) fn nodes_in_set(py: Python<'_>, assembly: &Assembly, name: &str) -> PyResult<Entities> {
    detached(py, || Ok(Scope::assembly(&assembly.0).ranged(assembly.0.nodes_in_set(name)?)))
}

#[pyfunction]
pub(crate) fn nodes_in(py: Python<'_>, assembly: &Assembly, entities: &Entities) -> PyResult<Entities> {
    detached(py, || Ok(Scope::assembly(&assembly.0).ranged(assembly.0.nodes_in(&entities.range())?)))
}
