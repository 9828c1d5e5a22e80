//! Who takes charge of the arrays that are given to a model: its memory budget, and its transaction if it has one.

use std::sync::{Arc, Weak};

use super::{Backing, Blob, Draft, Grain, Heap, Home, Memory, hash_array};
use crate::error::Result;

/// A value whose arrays can be visited, each with its grain.
pub(crate) trait HoldsArrays {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain));

    fn spool_arrays(&self) -> Result<()> {
        for (blob, _) in self.array_list() {
            blob.spool()?;
        }
        Ok(())
    }

    fn array_list(&self) -> Vec<(&Arc<Blob>, Grain)> {
        let mut list = Vec::new();
        self.arrays(&mut |blob, grain| list.push((blob, grain)));
        list
    }
}

impl<T: HoldsArrays> HoldsArrays for Option<T> {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        if let Some(inner) = self {
            inner.arrays(visit);
        }
    }
}

/// An open transaction, which takes large arrays straight into the file.
pub(crate) trait Sink: Send + Sync {
    /// Writes `blob`, and points it at what was written.
    fn take(&self, blob: &Arc<Blob>, grain: Grain) -> Result<()>;
    /// Writes `bytes`, and gives an array that points at what was written.
    fn write(&self, bytes: &[u8], grain: Grain) -> Result<Arc<Blob>>;
    /// Room for an array of `len` bytes that comes in pieces. `None` if it cannot be stored as it comes.
    fn reserve(self: Arc<Self>, len: u64) -> Result<Option<Box<dyn Draft>>>;
}

/// Takes charge of the arrays that are given to a model.
#[derive(Clone)]
pub(crate) struct ArrayOwner {
    pub(crate) memory: Memory,
    pub(crate) sink: Option<Weak<dyn Sink>>,
}

impl ArrayOwner {
    /// The size from which an array goes straight to the file.
    const LARGE: usize = 1 << 20;

    pub(crate) fn new(memory: Memory) -> Self {
        Self { memory, sink: None }
    }

    pub(crate) fn home(&self, owner: u64) -> Home {
        Home { memory: self.memory.clone(), owner }
    }

    /// A copy of `bytes`: in the file if they are many and there is a transaction, in the spool if they are too many
    /// for the budget, else on the heap.
    pub(crate) fn copy(&self, bytes: &[u8], grain: Grain) -> Result<Arc<Blob>> {
        match self.sink_for(bytes.len()) {
            Some(sink) => sink.write(bytes, grain),
            None if bytes.len() >= Self::LARGE && self.memory.is_most_of_budget(bytes.len()) => {
                let extent = self.memory.spool_file().write(bytes)?;
                Ok(Blob::stored(bytes.len(), hash_array(bytes)?, Backing::Found(extent), Some(self.home(0))))
            }
            None => Heap::copy_of(bytes).map(Blob::resident),
        }
    }

    pub(super) fn open_sink(&self) -> Option<Arc<dyn Sink>> {
        self.sink.as_ref()?.upgrade()
    }

    fn sink_for(&self, len: usize) -> Option<Arc<dyn Sink>> {
        self.open_sink().filter(|_| len >= Self::LARGE)
    }

    /// Takes the arrays of `value` out of memory: to the store in a transaction, else to the spool.
    pub(crate) fn put_away(&self, value: &impl HoldsArrays) -> Result<()> {
        /// Smaller arrays take no more memory than the note of where they went.
        const SMALL: usize = 1 << 10;
        let sink = self.open_sink();
        for (blob, grain) in value.array_list() {
            match &sink {
                _ if blob.len() <= SMALL => {}
                Some(sink) if blob.is_unsaved() => sink.take(blob, grain)?,
                _ => blob.spool()?,
            }
        }
        Ok(())
    }

    /// Counts the arrays of `value` against the budget, under the part `owner`. In a transaction the large ones go to
    /// the file.
    pub(crate) fn keep(&self, value: &impl HoldsArrays, owner: u64) -> Result<()> {
        let home = self.home(owner);
        for (blob, grain) in value.array_list() {
            if let Some(sink) = self.sink_for(blob.len()).filter(|_| blob.is_unsaved()) {
                sink.take(blob, grain)?;
            }
            blob.adopt(&home);
        }
        self.memory.make_room(0)
    }
}
