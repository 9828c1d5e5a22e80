//! Bytes on their way into a file, hashed and checksummed as they go.

use std::sync::Arc;

use super::{Blob, Hash, Layout, checksums::Checksums, spool::Spool};
use crate::{cancel::Cancellation, error::Result};

/// How much more room an array of unknown length gets each time that it outgrows its own. The spool is a sparse file,
/// so room that is not written costs nothing.
const GROWTH: u64 = 8;
/// The bytes that are moved at a time.
const MOVED: u64 = 1 << 20;

/// Room in a file for an array that is being written. It is given back on drop.
pub(crate) trait Draft: Send {
    fn capacity(&self) -> u64;
    /// Raises the capacity without moving, if the room that follows is free.
    fn try_to_grow(&mut self, _capacity: u64) -> bool {
        false
    }
    /// `place` counts from the start of the room.
    fn write(&mut self, place: u64, bytes: &[u8]) -> Result<()>;
    fn read(&self, place: u64, out: &mut [u8]) -> Result<()>;
    /// The array that was written. The layout is complete but for its offset.
    fn finish(self: Box<Self>, layout: Layout, hash: Hash) -> Result<Arc<Blob>>;
}

pub(super) struct Stream {
    draft: Box<dyn Draft>,
    /// Takes over when the draft is outgrown.
    spool: Arc<Spool>,
    hasher: blake3::Hasher,
    checksums: Checksums,
}

impl Stream {
    pub(super) fn new(draft: Box<dyn Draft>, spool: Arc<Spool>) -> Self {
        Self { draft, spool, hasher: blake3::Hasher::new(), checksums: Checksums::default() }
    }

    pub(super) fn append(&mut self, bytes: &[u8]) -> Result<()> {
        let start = self.checksums.len();
        let end = start + bytes.len() as u64;
        if end > self.draft.capacity() && !self.draft.try_to_grow(end) {
            self.move_to_spool(end.saturating_mul(GROWTH))?;
        }
        self.draft.write(start, bytes)?;
        self.hasher.update(bytes);
        self.checksums.append(bytes);
        Ok(())
    }

    fn move_to_spool(&mut self, capacity: u64) -> Result<()> {
        let mut larger = self.spool.reserve(capacity)?;
        let mut buffer = vec![0; MOVED as usize];
        let len = self.checksums.len();
        for place in (0..len).step_by(MOVED as usize) {
            Cancellation::check()?;
            let piece = &mut buffer[..MOVED.min(len - place) as usize];
            self.draft.read(place, piece)?;
            larger.write(place, piece)?;
        }
        self.draft = Box::new(larger);
        Ok(())
    }

    pub(super) fn finish(self) -> Result<Arc<Blob>> {
        self.draft.finish(self.checksums.finish(), self.hasher.finalize().into())
    }
}
