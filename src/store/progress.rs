//! How far a long operation has come.

use std::sync::Arc;

use super::graph::{Record, RecordWriter};
use crate::{
    array::{Blob, Grain, Hash, Token},
    error::Result,
};

/// How far a long operation has come, in bytes of arrays.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Progress {
    /// The bytes dealt with so far.
    pub done: u64,
    /// The bytes that there are at most, or 0 if that is not known.
    pub total: u64,
}

/// Counts bytes and tells the caller.
pub(super) struct Meter<'a> {
    progress: Progress,
    report: &'a mut dyn FnMut(Progress),
}

impl<'a> Meter<'a> {
    pub(super) fn new(report: &'a mut dyn FnMut(Progress)) -> Self {
        Self { progress: Progress::default(), report }
    }

    pub(super) fn plan(&mut self, bytes: u64) {
        self.progress.total = self.progress.total.saturating_add(bytes);
    }

    pub(super) fn advance(&mut self, bytes: u64) {
        let Progress { done, total } = &mut self.progress;
        *done = done.saturating_add(bytes);
        if *total > 0 {
            *done = (*done).min(*total);
        }
        (self.report)(self.progress);
    }

    /// Counts as done whatever turned out to need no work.
    pub(super) fn finish(&mut self) {
        self.advance(self.progress.total);
    }
}

/// Counts the arrays that pass through to `writer`.
pub(super) struct MeteredWriter<'a, 'm> {
    pub(super) writer: &'a mut dyn RecordWriter,
    pub(super) meter: &'a mut Meter<'m>,
}

impl RecordWriter for MeteredWriter<'_, '_> {
    fn holds(&mut self, token: Token) -> Result<bool> {
        self.writer.holds(token)
    }

    fn put_array(&mut self, blob: &Arc<Blob>, grain: Grain) -> Result<Hash> {
        let hash = self.writer.put_array(blob, grain)?;
        self.meter.advance(blob.len() as u64);
        Ok(hash)
    }

    fn put_record(&mut self, record: Record) -> Result<Token> {
        self.writer.put_record(record)
    }
}
