//! An array of a part while the caller adds to it.

use meshstore::{Array, ArrayWriter, Model, Plain};

use crate::boundary::{Result, fail};

/// Under a budget, each call's items go on to the store or the spool. Without one they are collected in place.
pub(crate) struct Pieces<T> {
    /// The items that have not been passed on.
    held: Vec<T>,
    writer: Option<ArrayWriter<T>>,
}

impl<T> Default for Pieces<T> {
    fn default() -> Self {
        Self { held: Vec::new(), writer: None }
    }
}

impl<T: Plain> Pieces<T> {
    pub(crate) fn is_empty(&self) -> bool {
        self.held.is_empty() && self.writer.as_ref().is_none_or(ArrayWriter::is_empty)
    }

    /// Adds what `convert` puts at the end of a vector, which it leaves as it was if it fails.
    pub(crate) fn append(&mut self, model: &Model, convert: impl FnOnce(&mut Vec<T>) -> Result<()>) -> Result<()> {
        model.memory().run(|| convert(&mut self.held))?;
        if self.writer.is_none() && model.memory().budget().is_some() {
            self.writer = Some(model.array_writer(None));
        }
        if let Some(writer) = &mut self.writer {
            writer.extend_from_slice(&std::mem::take(&mut self.held))?;
            // The caller may fork before its next call.
            writer.wait()?;
        }
        Ok(())
    }

    /// Says how many items there will be in all, so that they can go straight to the store.
    pub(crate) fn expect(&mut self, model: &Model, len: usize) -> Result<()> {
        if !self.is_empty() {
            return fail!(Misuse, "an array's length is given before its first piece");
        }
        self.writer = Some(model.array_writer(Some(len)));
        Ok(())
    }

    pub(crate) fn finish(self) -> meshstore::Result<Array<T>> {
        match self.writer {
            Some(writer) => writer.finish(),
            None => Ok(self.held.into()),
        }
    }
}
