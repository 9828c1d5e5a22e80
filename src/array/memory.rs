//! The memory budget: what is counted, and what leaves first.

use std::{
    fmt,
    path::PathBuf,
    sync::{
        Arc, Mutex, Weak,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
};

use foldhash::HashSet;

use super::{Codec, Extent, paged::RecentCopies, spool::Spool};
use crate::{
    error::Result,
    file::{HeapBudget, Limit},
    sync::lock,
};

const UNLIMITED: u64 = u64::MAX;
const DEFAULT_BUDGET: u64 = 256 << 20;
/// One fault may bring in 2 MiB, and work often walks several arrays side by side.
const SMALLEST_PAGE_ALLOWANCE: usize = 16 << 20;

/// The memory that a model's arrays and derived data take, and an optional budget for it.
///
/// Past the budget, what was used longest ago and is not borrowed leaves memory, starting with the parts outside
/// the current configuration. Saved arrays are dropped, with their mapped pages; unsaved ones go to a spool file,
/// which has no name and so vanishes with the process. Both come back when touched. An array that does not
/// fit is *paged*: it is mapped, after being decoded into the spool if need be, and its pages are dropped as it is
/// walked. Other arrays stay while they are borrowed, even past the budget.
///
/// Clones of a model share one `Memory`, as do all the models of one store handle.
///
/// ```
/// let model = meshstore::Model::new();
/// model.memory().set_budget(Some(256 << 20))?;
/// assert_eq!(model.memory().usage().total(), 0);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone)]
pub struct Memory(Arc<Pool>);

/// A model's use of memory, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MemoryUsage {
    /// Arrays on the heap: unsaved, decompressed, or read without the map.
    pub resident: u64,
    /// Arrays whose pages are mapped.
    pub mapped: u64,
    /// Id look-ups, adjacency, search trees and transient variables.
    pub derived: u64,
    /// The room set aside for the catalog's cache.
    pub catalog: u64,
    /// Arrays in the spool file. They are not in memory.
    pub spooled: u64,
    /// The highest [`total`](Self::total) so far.
    pub peak: u64,
    /// How many times something has left memory.
    pub evictions: u64,
}

impl MemoryUsage {
    /// What counts against the budget.
    pub fn total(&self) -> u64 {
        self.resident + self.mapped + self.derived + self.catalog
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Class {
    Heap,
    Mapped,
    Derived,
    Catalog,
}

/// Something that can leave memory and come back.
pub(super) trait Evictable: Send + Sync {
    fn last_use(&self) -> LastUse;
    /// Leaves memory unless borrowed. True if it is gone, and will enrol again when it comes back.
    fn evict(&self, memory: &Memory) -> Result<bool>;
}

#[derive(Default)]
pub(super) struct LastUse {
    /// By the clock of its [`Memory`].
    pub(super) time: u64,
    /// The part that it belongs to, or 0 for none.
    pub(super) owner: u64,
}

struct Pool {
    budget: AtomicU64,
    used: [AtomicU64; 4],
    peak: AtomicU64,
    evictions: AtomicU64,
    clock: AtomicU64,
    evictables: Mutex<Vec<Weak<dyn Evictable>>>,
    /// The owners that belong to the current configuration.
    active: Mutex<HashSet<u64>>,
    spool: Arc<Spool>,
    recent_copies: RecentCopies,
}

/// The budget that something counts against, and the part that it belongs to (0 for none).
#[derive(Clone)]
pub(crate) struct Home {
    pub(crate) memory: Memory,
    pub(crate) owner: u64,
}

/// Bytes counted against a budget until this is dropped.
pub(crate) struct Charge {
    memory: Memory,
    class: Class,
    bytes: u64,
}

impl Charge {
    pub(super) fn is_budgeted(&self) -> bool {
        self.memory.budget().is_some()
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        self.memory.0.used[self.class as usize].fetch_sub(self.bytes, Relaxed);
    }
}

impl Memory {
    pub(crate) fn new() -> Self {
        Self(Arc::new(Pool {
            budget: UNLIMITED.into(),
            used: Default::default(),
            peak: 0.into(),
            evictions: 0.into(),
            clock: 0.into(),
            evictables: Mutex::default(),
            active: Mutex::default(),
            spool: Arc::default(),
            recent_copies: RecentCopies::default(),
        }))
    }

    /// The budget in bytes, if there is one.
    pub fn budget(&self) -> Option<u64> {
        Some(self.0.budget.load(Relaxed)).filter(|&bytes| bytes != UNLIMITED)
    }

    /// Sets or lifts the budget, and evicts what no longer fits.
    ///
    /// # Errors
    /// The spool file cannot be written. Nothing is lost.
    pub fn set_budget(&self, bytes: Option<u64>) -> Result<()> {
        self.0.budget.store(bytes.unwrap_or(UNLIMITED), Relaxed);
        self.make_room(0)
    }

    /// A budget that suits work which passes through a model once, such as an export: 256 MiB, or a quarter of the
    /// process's limit on data (`ulimit -d`) if that is less.
    pub fn suggested_budget() -> u64 {
        Limit::Heap.current().map_or(DEFAULT_BUDGET, |limit| DEFAULT_BUDGET.min(limit / 4))
    }

    /// Runs `work`, and holds this thread's large vectors to the budget too: those that pass it go to spool files.
    /// That takes the [`SpoolingAllocator`](crate::SpoolingAllocator); without it or a budget, `work` simply runs.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        match self.budget() {
            Some(budget) => HeapBudget::new(budget as usize, self.0.spool.folder(), self.page_allowance()).enter(work),
            None => work(),
        }
    }

    /// Chooses the folder of the spool file, if nothing has been spooled yet. The default is the system's
    /// temporary folder, which on some systems is itself memory.
    pub fn set_spool_folder(&self, folder: impl Into<PathBuf>) {
        self.0.spool.set_folder(folder.into());
    }

    /// The folder of the spool file.
    pub fn spool_folder(&self) -> PathBuf {
        self.0.spool.folder()
    }

    /// The figures as they stand.
    pub fn usage(&self) -> MemoryUsage {
        let [resident, mapped, derived, catalog] = self.0.used.each_ref().map(|used| used.load(Relaxed));
        let peak = self.0.peak.load(Relaxed);
        let evictions = self.0.evictions.load(Relaxed);
        MemoryUsage { resident, mapped, derived, catalog, spooled: self.0.spool.used(), peak, evictions }
    }

    /// Takes everything that is not borrowed out of memory.
    ///
    /// # Errors
    /// The spool file cannot be written. Nothing is lost.
    pub fn spool(&self) -> Result<()> {
        self.shrink_to(0)
    }

    fn total(&self) -> u64 {
        self.0.used.iter().map(|used| used.load(Relaxed)).sum()
    }

    pub(crate) fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }

    pub(crate) fn charge(&self, class: Class, bytes: usize) -> Charge {
        self.0.used[class as usize].fetch_add(bytes as u64, Relaxed);
        self.0.peak.fetch_max(self.total(), Relaxed);
        Charge { memory: self.clone(), class, bytes: bytes as u64 }
    }

    /// Changes which owners count as part of the current configuration.
    pub(crate) fn edit_active(&self, edit: impl FnOnce(&mut HashSet<u64>)) {
        edit(&mut lock(&self.0.active));
    }

    pub(super) fn spool_file(&self) -> &Arc<Spool> {
        &self.0.spool
    }

    pub(super) fn recent_copies(&self) -> &RecentCopies {
        &self.0.recent_copies
    }

    /// Whether `bytes` would push too much else out of memory.
    pub(crate) fn is_most_of_budget(&self, bytes: usize) -> bool {
        self.budget().is_some_and(|budget| bytes as u64 > budget / 2)
    }

    /// The bytes of all paged arrays that may be resident at once.
    pub(super) fn page_allowance(&self) -> usize {
        (self.0.budget.load(Relaxed) as usize / 4).max(SMALLEST_PAGE_ALLOWANCE)
    }

    /// What one paged array counts for.
    pub(super) fn paged_share(&self) -> usize {
        self.0.budget.load(Relaxed) as usize / 8
    }

    /// Packs `bytes` into the spool, which takes no memory to speak of.
    pub(crate) fn spool_packed(&self, bytes: &[u8], codec: Codec) -> Result<Arc<Extent>> {
        self.0.spool.write_packed(bytes, codec)
    }

    pub(super) fn now(&self) -> u64 {
        self.0.clock.fetch_add(1, Relaxed)
    }

    pub(super) fn count_eviction(&self) {
        self.0.evictions.fetch_add(1, Relaxed);
    }

    pub(super) fn enrol(&self, evictable: Weak<dyn Evictable>) {
        let mut evictables = lock(&self.0.evictables);
        if evictables.len() == evictables.capacity() {
            evictables.retain(|evictable| evictable.strong_count() > 0);
            let living = evictables.len();
            evictables.reserve(living);
        }
        evictables.push(evictable);
    }

    /// Evicts until `incoming` more bytes fit, and a little further, so that sorting the candidates is rare.
    pub(crate) fn make_room(&self, incoming: usize) -> Result<()> {
        match self.budget() {
            Some(budget) if self.total() + incoming as u64 > budget => {
                self.shrink_to((budget - budget / 16).saturating_sub(incoming as u64))
            }
            _ => Ok(()),
        }
    }

    /// As [`make_room`](Self::make_room), and tells whether they fit now.
    pub(super) fn find_room(&self, incoming: usize) -> Result<bool> {
        self.make_room(incoming)?;
        Ok(self.budget().is_none_or(|budget| self.total() + incoming as u64 <= budget))
    }

    fn shrink_to(&self, target: u64) -> Result<()> {
        let mut evictables = std::mem::take(&mut *lock(&self.0.evictables));
        {
            let active = lock(&self.0.active);
            evictables.sort_by_cached_key(|evictable| {
                let LastUse { time, owner } =
                    evictable.upgrade().map(|evictable| evictable.last_use()).unwrap_or_default();
                let is_active = owner == 0 || active.contains(&owner);
                (is_active, time)
            });
        }
        let mut outcome = Ok(());
        evictables.retain(|evictable| {
            let Some(evictable) = evictable.upgrade() else { return false };
            if outcome.is_err() || self.total() <= target {
                return true;
            }
            match evictable.evict(self) {
                Ok(is_gone) => !is_gone,
                Err(error) => {
                    outcome = Err(error);
                    true
                }
            }
        });
        lock(&self.0.evictables).append(&mut evictables);
        outcome
    }
}

impl fmt::Debug for Memory {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Memory").field("budget", &self.budget()).field("usage", &self.usage()).finish()
    }
}
