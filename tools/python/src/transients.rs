//! Transient variables that Python computes.
//!
//! The library keeps the columns, counts them against the budget and forgets them on an edit. It computes under a
//! lock, where no Python code may run, so Python looks first, computes what is missing, and then hands that over.

use std::cell::Cell;

use meshstore::{ErrorKind, Result};
use pyo3::prelude::*;

use crate::{calls::detached, errors::missing, model::Model, state::State, values::Column};

thread_local! {
    /// The column that this thread is handing over.
    static COMPUTED: Cell<Option<meshstore::Column>> = const { Cell::new(None) };
}

fn define(model: &mut meshstore::Model, location: &str, name: &str) -> Result<()> {
    model.define_transient(location.parse()?, name, |_, instance| {
        COMPUTED.take().ok_or_else(|| missing("computed column on the instance", instance.name()))
    });
    Ok(())
}

/// The model with the variable defined: the same one, or a copy of one that is frozen.
#[pyfunction]
pub(crate) fn define_transient(py: Python<'_>, model: Py<Model>, location: &str, name: &str) -> PyResult<Py<Model>> {
    if let State::Frozen(frozen) = &model.get().0 {
        let mut copy = frozen.clone();
        detached(py, || define(&mut copy, location, name))?;
        return Py::new(py, Model(State::Frozen(copy)));
    }
    model.get().edit(py, |model| define(model, location, name))?;
    Ok(model)
}

/// The column, unless it has to be computed.
#[pyfunction]
pub(crate) fn kept_transient(
    py: Python<'_>,
    model: &Model,
    location: &str,
    name: &str,
    instance: &str,
) -> PyResult<Option<Column>> {
    model.read(py, |model| match model.transient(location.parse()?, name, instance) {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        found => Ok(Some(Column(found?))),
    })
}

/// Checks and keeps a computed column. Gives that, or the one that another thread has computed meanwhile.
#[pyfunction]
pub(crate) fn keep_transient(
    py: Python<'_>,
    model: &Model,
    location: &str,
    name: &str,
    instance: &str,
    column: Column,
) -> PyResult<Column> {
    model.read(py, |model| {
        let location = location.parse()?;
        COMPUTED.set(Some(column.0));
        let kept = model.transient(location, name, instance);
        COMPUTED.set(None);
        kept.map(Column)
    })
}
