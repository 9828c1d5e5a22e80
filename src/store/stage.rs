//! An open transaction as its model sees it: the place that takes large arrays, whole or in pieces.

use std::sync::{Arc, Mutex};

use super::staging::Staging;
use crate::{
    array::{Blob, Compression, Draft, Grain, Hash, Heap, Layout, Sink},
    error::{Context, Result, error},
    sync::lock,
};

/// Empty once the transaction has ended; clones of its model may still reach it then.
pub(super) struct Stage(Mutex<Option<Staging>>);

/// Room in the store for an array that comes in pieces. Each piece goes through the stage, so none is written after
/// the transaction has ended.
struct StoreDraft {
    stage: Arc<Stage>,
    offset: u64,
    capacity: u64,
}

impl Stage {
    pub(super) fn new(staging: Staging) -> Self {
        Self(Some(staging).into())
    }

    pub(super) fn end(&self) -> Option<Staging> {
        lock(&self.0).take()
    }

    /// `None` if the transaction has ended.
    fn with<T>(&self, work: impl FnOnce(&mut Staging) -> Result<T>) -> Option<Result<T>> {
        let mut staging = lock(&self.0);
        let staging = staging.as_mut()?;
        Some(work(staging).context(|| &staging.writer.catalog.file.address.name))
    }
}

impl Sink for Stage {
    fn take(&self, blob: &Arc<Blob>, grain: Grain) -> Result<()> {
        self.with(|staging| staging.stage(blob, grain)).unwrap_or(Ok(()))
    }

    fn write(&self, bytes: &[u8], grain: Grain) -> Result<Arc<Blob>> {
        self.with(|staging| staging.stage_bytes(bytes, grain))
            .unwrap_or_else(|| Heap::copy_of(bytes).map(Blob::resident))
    }

    fn reserve(self: Arc<Self>, len: u64) -> Result<Option<Box<dyn Draft>>> {
        let offset = self.with(|staging| match staging.compression {
            Compression::None => staging.start_draft(len).map(Some),
            // A codec is chosen from samples of the whole array.
            _ => Ok(None),
        });
        let Some(offset) = offset.transpose()?.flatten() else { return Ok(None) };
        Ok(Some(Box::new(StoreDraft { stage: self, offset, capacity: len })))
    }
}

impl StoreDraft {
    fn with<T>(&self, work: impl FnOnce(&mut Staging) -> Result<T>) -> Result<T> {
        let ended = || Err(error!(Invalid, "the transaction ended before the array was finished"));
        self.stage.with(work).unwrap_or_else(ended)
    }
}

impl Draft for StoreDraft {
    fn capacity(&self) -> u64 {
        self.capacity
    }

    fn write(&mut self, place: u64, bytes: &[u8]) -> Result<()> {
        self.with(|staging| staging.writer.write_piece(self.offset + place, bytes))
    }

    fn read(&self, place: u64, out: &mut [u8]) -> Result<()> {
        self.with(|staging| Ok(staging.writer.catalog.file.disk.read(self.offset + place, out)?))
    }

    fn finish(self: Box<Self>, layout: Layout, hash: Hash) -> Result<Arc<Blob>> {
        self.with(|staging| staging.finish_draft(Layout { offset: self.offset, ..layout }, hash))
    }
}

impl Drop for StoreDraft {
    fn drop(&mut self) {
        if let Some(staging) = &mut *lock(&self.stage.0) {
            staging.discard_draft(self.offset);
        }
    }
}
