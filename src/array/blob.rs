//! The untyped bytes behind an array, which move between memory, the spool and the store.

use std::{
    ops::Range,
    sync::{
        Arc, Mutex, OnceLock, PoisonError, Weak,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use super::{
    Compression, Extent, Hash, Heap, Home, Memory,
    buffer::{Buffer, Place},
    memory::{Evictable, LastUse},
    paged::PlainCopy,
};
use crate::{
    error::{Result, error},
    sync::lock,
};

/// Where an array's bytes are when they are not in memory.
#[derive(Clone)]
pub(crate) enum Backing {
    Found(Arc<Extent>),
    /// Looked up on first use.
    Deferred(Arc<dyn Fn() -> Result<Arc<Extent>> + Send + Sync>),
}

/// The size from which a whole array may be paged, and that from which a part of one may.
const SMALLEST_PAGED: usize = 1 << 20;
const SMALLEST_PAGED_PART: usize = 16 << 20;
/// An array of more than a chunk that the budget has made us decode this often is paged from then on.
const MOST_DECODINGS: u8 = 2;

pub(crate) struct Blob {
    len: usize,
    /// For an array of indices: one more than the largest, and whether any is absent.
    pub(super) bound: OnceLock<(u32, bool)>,
    last_used: AtomicU64,
    owner: AtomicU64,
    state: Mutex<State>,
}

/// Without a backing, `buffer` holds the whole array.
#[derive(Default)]
struct State {
    buffer: Option<Arc<Buffer>>,
    backing: Option<Backing>,
    plain_copy: PlainCopy,
    /// How often it was decoded whole under a budget.
    decodings: u8,
    home: Option<Home>,
    enrolled: bool,
    /// That of the backing's bytes. Without a backing it is that of `buffer`, and is known only while that has not been
    /// lent since: NumPy, or C, may write through a view.
    hash: Option<Hash>,
    /// The array's own choice, over that of the store.
    compression: Option<Compression>,
}

impl Blob {
    fn new(len: usize, state: State) -> Self {
        let owner = state.home.as_ref().map_or(0, |home| home.owner).into();
        Self { len, bound: OnceLock::new(), last_used: 0.into(), owner, state: state.into() }
    }

    pub(crate) fn resident(heap: Heap) -> Arc<Self> {
        let len = heap.bytes().len();
        Arc::new(Self::new(
            len,
            State { buffer: Some(Arc::new(Buffer::new(Place::Heap(heap), 0))), ..State::default() },
        ))
    }

    pub(crate) fn stored(len: usize, hash: Hash, backing: Backing, home: Option<Home>) -> Arc<Self> {
        Arc::new(Self::new(len, State { backing: Some(backing), home, hash: Some(hash), ..State::default() }))
    }

    pub(crate) fn len(&self) -> usize {
        self.len
    }

    pub(crate) fn hash(self: &Arc<Self>) -> Result<Hash> {
        self.hash_with(super::hash_array)
    }

    /// The hash, which `compute` works out from the bytes unless it is known.
    pub(crate) fn hash_with(self: &Arc<Self>, compute: impl FnOnce(&[u8]) -> Result<Hash>) -> Result<Hash> {
        if let Some(hash) = lock(&self.state).hash {
            return Ok(hash);
        }
        let hash = compute(self.load_unchanged()?.bytes())?;
        self.set_hash(hash);
        Ok(hash)
    }

    /// Remembers the hash, unless a view could outdate it.
    pub(crate) fn set_hash(&self, hash: Hash) {
        let mut state = lock(&self.state);
        let is_lent = state.buffer.as_ref().is_some_and(|buffer| Arc::strong_count(buffer) > 1);
        if state.backing.is_some() || !is_lent {
            state.hash = Some(hash);
        }
    }

    pub(crate) fn same_as(self: &Arc<Self>, other: &Arc<Self>) -> Result<bool> {
        Ok(Arc::ptr_eq(self, other) || self.len == other.len && self.hash()? == other.hash()?)
    }

    pub(crate) fn compression(&self) -> Option<Compression> {
        lock(&self.state).compression
    }

    pub(super) fn set_compression(&self, compression: Compression) {
        lock(&self.state).compression = Some(compression);
    }

    /// The extent that holds the bytes, if any does.
    pub(crate) fn extent(&self) -> Result<Option<Arc<Extent>>> {
        lock(&self.state).extent()
    }

    pub(crate) fn is_at(&self, extent: &Arc<Extent>) -> bool {
        matches!(&lock(&self.state).backing, Some(Backing::Found(own)) if Arc::ptr_eq(own, extent))
    }

    /// The memory that it counts against, if any.
    pub(crate) fn memory(&self) -> Option<Memory> {
        lock(&self.state).home.as_ref().map(|home| home.memory.clone())
    }

    pub(crate) fn is_backed(&self) -> bool {
        lock(&self.state).backing.is_some()
    }

    /// Whether no store has its bytes: they are on the heap, or in the spool.
    pub(super) fn is_unsaved(&self) -> bool {
        match &lock(&self.state).backing {
            Some(Backing::Found(extent)) => extent.is_spooled(),
            Some(Backing::Deferred(_)) => false,
            None => true,
        }
    }

    /// Whether borrowing all of it would mean decoding it, or reading much, under a budget that may not let it stay.
    pub(crate) fn is_dear_to_borrow(&self) -> bool {
        let mut state = lock(&self.state);
        let is_at_hand = state.buffer.as_ref().is_some_and(|buffer| buffer.locate(&(0..self.len)).is_some());
        let Some(home) = state.home.as_ref().filter(|home| !is_at_hand && home.memory.budget().is_some()) else {
            return false;
        };
        home.memory.is_most_of_budget(2 * self.len)
            || state.extent().is_ok_and(|extent| extent.is_some_and(|extent| extent.layout().codec.is_some()))
    }

    pub(crate) fn load(self: &Arc<Self>) -> Result<Arc<Buffer>> {
        Ok(self.load_range(&mut lock(&self.state), 0..self.len)?.0)
    }

    /// As [`load`](Self::load), but never a copy of the backing that somebody could have written to.
    pub(crate) fn load_unchanged(self: &Arc<Self>) -> Result<Arc<Buffer>> {
        let mut state = lock(&self.state);
        if state.backing.is_some() {
            state.buffer.take_if(|buffer| !buffer.is_mapped());
        }
        Ok(self.load_range(&mut state, 0..self.len)?.0)
    }

    /// As [`load_range`](Self::load_range), for a view that leaves the library.
    pub(super) fn lend(self: &Arc<Self>, wanted: Range<usize>) -> Result<(Arc<Buffer>, Range<usize>)> {
        let mut state = lock(&self.state);
        if state.backing.is_none() {
            state.hash = None;
        }
        self.load_range(&mut state, wanted)
    }

    /// A buffer that holds these bytes, and where they are in it. Only the chunks that hold them are read.
    fn load_range(self: &Arc<Self>, state: &mut State, wanted: Range<usize>) -> Result<(Arc<Buffer>, Range<usize>)> {
        if state.buffer.as_ref().is_none_or(|buffer| buffer.locate(&wanted).is_none()) {
            let extent = state.extent()?.ok_or_else(lost)?;
            state.buffer = None;
            let buffer = match state.home.clone() {
                Some(home) => self.load_within_budget(state, &extent, &wanted, &home.memory)?,
                None => extent.load(&wanted)?,
            };
            if let Some(home) = &state.home {
                buffer.charge(home);
            }
            state.buffer = Some(Arc::new(buffer));
        }
        self.touch(state);
        let buffer = state.buffer.clone().ok_or_else(lost)?;
        let place = buffer.locate(&wanted).ok_or_else(lost)?;
        Ok((buffer, place))
    }

    /// Makes room for the bytes and loads them, or else pages them.
    fn load_within_budget(
        &self,
        state: &mut State,
        extent: &Arc<Extent>,
        wanted: &Range<usize>,
        memory: &Memory,
    ) -> Result<Buffer> {
        let len = wanted.len();
        let is_whole = len == self.len;
        let layout = extent.layout();
        if is_whole && layout.codec.is_some() && layout.checksums.len() > 1 && memory.budget().is_some() {
            state.decodings = state.decodings.saturating_add(1);
        }
        let may_be_paged = len >= if is_whole { SMALLEST_PAGED } else { SMALLEST_PAGED_PART };
        let keeps_coming_back = is_whole && state.decodings > MOST_DECODINGS && memory.budget().is_some();
        if keeps_coming_back || may_be_paged && memory.is_most_of_budget(len) {
            memory.make_room(len.min(memory.paged_share()))?;
        } else if memory.find_room(len)? || !may_be_paged {
            return extent.load(wanted);
        }
        state.plain_copy.page(extent, wanted, memory)
    }

    fn touch(self: &Arc<Self>, state: &mut State) {
        if let Some(home) = &state.home {
            self.last_used.store(home.memory.now(), Relaxed);
            if !std::mem::replace(&mut state.enrolled, true) {
                home.memory.enrol(Arc::downgrade(self) as Weak<Self>);
            }
        }
    }

    /// Makes the array count against `home`.
    pub(crate) fn adopt(self: &Arc<Self>, home: &Home) {
        let mut state = lock(&self.state);
        self.owner.store(home.owner, Relaxed);
        if state.home.as_ref().is_none_or(|old| !old.memory.is(&home.memory)) {
            state.enrolled = false;
            if let Some(buffer) = &state.buffer {
                buffer.charge(home);
            }
        }
        state.home = Some(home.clone());
        if state.buffer.is_some() {
            self.touch(&mut state);
        }
    }

    /// Points the array at a copy of its bytes in a file, and frees its memory unless that is borrowed.
    pub(crate) fn move_to(&self, extent: Arc<Extent>, hash: Hash) {
        let mut state = lock(&self.state);
        state.hash = Some(hash);
        state.backing = Some(Backing::Found(extent));
        state.buffer = None;
        state.plain_copy = PlainCopy::default();
    }

    /// Copies the bytes away from their extent, which is about to be reused: to the spool, or else to the heap.
    pub(crate) fn rescue(self: &Arc<Self>) -> Result<()> {
        let buffer = self.load_unchanged();
        let mut state = lock(&self.state);
        let buffer = buffer.inspect_err(|error| {
            let error = error.clone();
            state.backing = Some(Backing::Deferred(Arc::new(move || Err(error.clone()))));
        })?;
        // An extent that may be reused is never mapped, so a map is of a copy in the spool.
        state.backing = buffer.mapped_extent().cloned().map(Backing::Found);
        state.buffer = Some(buffer);
        let memory = state.home.as_ref().map(|home| home.memory.clone());
        drop(state);
        match memory {
            Some(memory) => memory.make_room(0),
            None => Ok(()),
        }
    }

    /// Takes the array out of memory unless it is borrowed.
    pub(crate) fn spool(&self) -> Result<()> {
        lock(&self.state).leave_memory().map(drop)
    }

    /// The bytes for writing: in place if nothing else holds them, else a copy.
    pub(crate) fn make_mut(self: &mut Arc<Self>) -> Result<&mut [u8]> {
        let mut buffer = self.load()?;
        let alone = Arc::strong_count(self) == 1;
        let mut state = lock(&self.state);
        let home = state.home.clone();
        let compression = state.compression;
        if alone && !buffer.is_mapped() && Arc::strong_count(&buffer) == 2 {
            state.buffer = None;
            drop(state);
        } else {
            drop(state);
            if let Some(home) = &home {
                home.memory.make_room(self.len)?;
            }
            buffer = Arc::new(Buffer::new(Place::Heap(Heap::copy_of(buffer.bytes())?), 0));
            if let Some(home) = &home {
                buffer.charge(home);
            }
        }
        // A new blob has no hash or backing to outdate, and the budget cannot reach it until it is next read.
        *self = Arc::new(Self::new(self.len, State { buffer: Some(buffer), home, compression, ..State::default() }));
        let state = Arc::get_mut(self).ok_or_else(lost)?.state.get_mut().unwrap_or_else(PoisonError::into_inner);
        match state.buffer.as_mut().and_then(Arc::get_mut).map(|buffer| &mut buffer.place) {
            Some(Place::Heap(heap)) => Ok(heap.bytes_mut()),
            _ => Err(lost()),
        }
    }
}

fn lost() -> crate::Error {
    error!(Damaged, "an array is neither in memory nor in a file")
}

impl State {
    fn extent(&mut self) -> Result<Option<Arc<Extent>>> {
        let extent = match &self.backing {
            None => return Ok(None),
            Some(Backing::Found(extent)) => extent.clone(),
            Some(Backing::Deferred(find)) => find()?,
        };
        self.backing = Some(Backing::Found(extent.clone()));
        Ok(Some(extent))
    }

    fn leave_memory(&mut self) -> Result<bool> {
        let Some(buffer) = &self.buffer else { return Ok(true) };
        let Some(home) = self.home.as_ref().filter(|_| Arc::strong_count(buffer) == 1) else { return Ok(false) };
        if self.backing.is_none() {
            self.backing = Some(Backing::Found(home.memory.spool_file().write(buffer.bytes())?));
        }
        buffer.release_pages();
        home.memory.count_eviction();
        self.buffer = None;
        Ok(true)
    }
}

impl Evictable for Blob {
    fn last_use(&self) -> LastUse {
        LastUse { time: self.last_used.load(Relaxed), owner: self.owner.load(Relaxed) }
    }

    fn evict(&self, memory: &Memory) -> Result<bool> {
        // A locked array is in use, perhaps by the very call that needs the room.
        let Ok(mut state) = self.state.try_lock() else { return Ok(false) };
        if state.home.as_ref().is_none_or(|home| !home.memory.is(memory)) {
            return Ok(true);
        }
        let gone = state.leave_memory()?;
        state.enrolled = !gone;
        Ok(gone)
    }
}
