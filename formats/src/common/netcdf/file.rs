//! The dimensions, attributes and variables of an open file, whatever its container.

use std::cell::Cell;

use std::ops::Range;

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Attributes, Context, Result, Value};

use super::extent::Extent;
use crate::common::fail::{ensure, error};
use crate::common::hdf5::{Dataset, Number, Numbers};
use crate::common::text::decode;

use crate::Report;

/// An open file. Attributes are text, `i64`, `f64` or lists of those numbers.
#[derive(Default)]
pub(crate) struct File {
    pub(crate) attributes: Attributes,
    pub(super) dimensions: HashMap<String, u64>,
    pub(super) variables: IndexMap<String, Variable>,
}

/// An array in a file, whose *rows* run along its first dimension.
pub(crate) struct Variable {
    pub(crate) name: String,
    /// The file's claim: size no allocation by it.
    pub(crate) shape: Vec<u64>,
    pub(crate) attributes: Attributes,
    pub(super) storage: Storage,
    pub(super) asked_for: Cell<bool>,
}

pub(super) enum Storage {
    Classic(Extent),
    Hdf5(Box<Dataset>),
}

impl File {
    /// The length of a fixed dimension, as the file claims it.
    pub(crate) fn dimension(&self, name: &str) -> Option<u64> {
        self.dimensions.get(name).copied()
    }

    pub(crate) fn find(&self, name: &str) -> Option<&Variable> {
        self.variables.get(name).inspect(|variable| variable.asked_for.set(true))
    }

    /// As [`find`](Self::find), for a caller who may yet leave it among the [`remaining`](Self::remaining).
    pub(crate) fn peek(&self, name: &str) -> Option<&Variable> {
        self.variables.get(name)
    }

    /// A variable that the format requires.
    pub(crate) fn variable(&self, name: &str) -> Result<&Variable> {
        self.find(name).ok_or_else(|| error!(Malformed, "the variable {name} is missing"))
    }

    /// The names of the variables that nobody has asked for yet.
    pub(crate) fn remaining(&self) -> impl Iterator<Item = &str> {
        self.variables.values().filter(|variable| !variable.asked_for.get()).map(|variable| variable.name.as_str())
    }

    /// The strings in a variable of characters, without their padding; none if there is no such variable.
    pub(crate) fn texts(&self, name: &str, report: &mut Report) -> Result<Vec<String>> {
        let Some(variable) = self.find(name) else { return Ok(Vec::new()) };
        let bytes = match &variable.storage {
            Storage::Classic(extent) => extent.characters(variable.rows()).context(|| name)?,
            Storage::Hdf5(dataset) if variable.shape.len() == 1 => return dataset.read_texts(0..variable.rows()),
            Storage::Hdf5(dataset) => dataset.read_bytes()?,
        };
        let width = variable.shape.last().map_or(1, |&width| width.max(1) as usize);
        Ok(bytes.chunks(width).map(|padded| decode(until_nul(padded).trim_ascii_end(), report)).collect())
    }
}

impl Variable {
    pub(crate) fn rows(&self) -> u64 {
        self.shape.first().copied().unwrap_or(1)
    }

    /// The numbers in each row.
    pub(crate) fn row_len(&self) -> u64 {
        self.shape.iter().skip(1).fold(1, |product, &length| product.saturating_mul(length))
    }

    /// Fails unless it has `count` numbers.
    pub(crate) fn require_count(&self, count: u64) -> Result<()> {
        ensure!(self.count() == count, Malformed, "{}: it has {} values, not {count}", self.name, self.count());
        self.check_held(&(0..count))
    }

    /// Every number. A value that `T` cannot hold exactly is an error.
    pub(crate) fn read<T: Number>(&self) -> Result<Vec<T>> {
        self.read_rows(0..self.rows())
    }

    /// Every number, of which there must be `count`.
    pub(crate) fn read_exactly<T: Number>(&self, count: usize) -> Result<Vec<T>> {
        let values = self.read()?;
        ensure!(values.len() == count, Malformed, "{}: it has {} values, not {count}", self.name, values.len());
        Ok(values)
    }

    pub(crate) fn read_rows<T: Number>(&self, rows: Range<u64>) -> Result<Vec<T>> {
        ensure!(rows.end <= self.rows(), Malformed, "{}: it has {} rows, not {}", self.name, self.rows(), rows.end);
        match &self.storage {
            Storage::Classic(extent) => {
                extent.numbers(rows.start * self.row_len()..rows.end * self.row_len()).context(|| &self.name)
            }
            Storage::Hdf5(dataset) => dataset.read_rows(rows),
        }
    }
}

impl Numbers for Variable {
    fn count(&self) -> u64 {
        self.rows().saturating_mul(self.row_len())
    }

    fn check_held(&self, range: &Range<u64>) -> Result<()> {
        ensure!(
            range.end <= self.count(),
            Malformed,
            "{}: it has {} values, not {}",
            self.name,
            self.count(),
            range.end
        );
        match &self.storage {
            Storage::Classic(_) => Ok(()),
            Storage::Hdf5(dataset) => dataset.check_held(range),
        }
    }

    fn read_range<T: Number>(&self, range: Range<u64>) -> Result<Vec<T>> {
        self.check_held(&range)?;
        match &self.storage {
            Storage::Classic(extent) => extent.numbers(range).context(|| &self.name),
            Storage::Hdf5(dataset) => dataset.read_range(range),
        }
    }
}

pub(super) fn until_nul(bytes: &[u8]) -> &[u8] {
    bytes.split(|&byte| byte == 0).next().unwrap_or_default()
}

/// One number as itself, and any other count as a list.
pub(super) fn numbers<T: meshstore::Number>(values: Vec<T>) -> Value {
    if let &[value] = &values[..] { Value::from(value) } else { Value::from(values) }
}
