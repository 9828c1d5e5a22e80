//! Arrays that are written in pieces.

use std::{mem, process, sync::Mutex};

use meshstore::{Result, ValuesWriter};
use pyo3::prelude::*;

use crate::{arrays::Input, calls::detached, errors::invalid, model::Model, state::lock, values::Column};

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct ArrayWriter {
    /// `None` once it is finished.
    writer: Mutex<Option<ValuesWriter>>,
    process: u32,
}

impl ArrayWriter {
    fn with<T>(&self, work: impl FnOnce(&mut Option<ValuesWriter>) -> Option<Result<T>>) -> Result<T> {
        if self.process != process::id() {
            return Err(invalid("the writer belongs to the process that this one was forked from"));
        }
        work(&mut lock(&self.writer)).unwrap_or_else(|| Err(invalid("the array is finished")))
    }
}

#[pymethods]
impl ArrayWriter {
    #[new]
    fn new(py: Python<'_>, model: &Model, value_type: &str, len: Option<usize>) -> PyResult<Self> {
        let writer = detached(py, || model.0.edit(|model| model.values_writer(value_type.parse()?, len)))?;
        Ok(Self { writer: Some(writer).into(), process: process::id() })
    }

    /// Python may fork between two calls, so no piece is left under way.
    fn append(&self, py: Python<'_>, bytes: Input<'_, u8>) -> PyResult<()> {
        let bytes = bytes.as_slice()?;
        let append = |writer: &mut ValuesWriter| writer.extend_from_bytes(bytes).and_then(|()| writer.wait());
        detached(py, || self.with(|writer| writer.as_mut().map(append)))
    }

    fn finish(&self, py: Python<'_>) -> PyResult<Column> {
        detached(py, || Ok(Column(self.with(|writer| writer.take().map(ValuesWriter::finish))?.into())))
    }
}

impl Drop for ArrayWriter {
    fn drop(&mut self) {
        if self.process != process::id() {
            // Its room is the parent's to give back.
            mem::forget(lock(&self.writer).take());
        }
    }
}
