//! [`SpoolingAllocator`]: the system's allocator, with files for the large allocations that do not fit.

use std::{
    alloc::{GlobalAlloc, Layout, System},
    cell::RefCell,
    path::PathBuf,
    ptr,
    sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed},
};

use super::limits::Limit;
#[cfg(unix)]
use super::spooled;

/// Smaller allocations are left to the system, and not counted.
const SMALLEST: usize = 1 << 20;
/// Below this size an allocation is likely a buffer that comes and goes, and would be slow as a file.
const LARGE: usize = 8 << 20;
/// The alignment that a map is sure to have.
const PAGE: usize = 4096;

/// The bytes in the counted allocations that are on the heap.
static ON_HEAP: AtomicUsize = AtomicUsize::new(0);
static HAS_FAILED: AtomicBool = AtomicBool::new(false);

thread_local! {
    static BUDGET: RefCell<Option<HeapBudget>> = const { RefCell::new(None) };
}

/// A global allocator that keeps vectors in spool files when they do not fit in memory.
///
/// Rust aborts a program whose heap cannot grow. With this allocator, an allocation of 1 MiB or more becomes a map of a
/// nameless file instead: when the heap refuses it, when it would take much of the process's limit on data
/// (`ulimit -d`), or when it passes the budget inside [`Memory::run`](crate::Memory::run). All else goes to the
/// system's allocator, as does everything on systems other than Unix.
///
/// The command and the Python and C libraries use it. A Rust program chooses its own allocator:
///
/// ```
/// #[global_allocator]
/// static ALLOCATOR: meshstore::SpoolingAllocator = meshstore::SpoolingAllocator;
/// ```
#[derive(Clone, Copy, Debug, Default)]
pub struct SpoolingAllocator;

impl SpoolingAllocator {
    /// Whether the latest allocation that failed or was large found no room, on the heap or in a file. A program can
    /// ask this when it is aborted, since it only reads a flag.
    pub fn has_run_out() -> bool {
        HAS_FAILED.load(Relaxed)
    }
}

/// What the large allocations of one thread may take, and where the rest go.
pub(crate) struct HeapBudget {
    bytes: usize,
    folder: PathBuf,
    /// The pager's allowance for what is spooled.
    allowance: usize,
    /// What was on the heap already, and is somebody else's.
    start: usize,
}

impl HeapBudget {
    pub(crate) fn new(bytes: usize, folder: PathBuf, allowance: usize) -> Self {
        let outer_start = with_budget(|outer| outer.start);
        Self { bytes, folder, allowance, start: outer_start.unwrap_or_else(|| ON_HEAP.load(Relaxed)) }
    }

    /// Holds this thread to the budget during `work`.
    pub(crate) fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        let _outer = RestoreOnDrop(BUDGET.replace(Some(self)));
        work()
    }
}

struct RestoreOnDrop(Option<HeapBudget>);

impl Drop for RestoreOnDrop {
    fn drop(&mut self) {
        BUDGET.set(self.0.take());
    }
}

fn with_budget<T>(read: impl FnOnce(&HeapBudget) -> T) -> Option<T> {
    BUDGET.try_with(|budget| budget.try_borrow().ok()?.as_ref().map(read)).ok()?
}

/// Whether an allocation of `len` bytes, of which `held` are on the heap already, should rather be in a file.
pub(crate) fn belongs_in_spool(len: usize, held: usize) -> bool {
    let total = ON_HEAP.load(Relaxed).saturating_sub(held).saturating_add(len);
    let passes = |used: usize, share: usize| if len >= LARGE { used > share / 2 } else { used > share + 2 * LARGE };
    // The rest of the limit is for small allocations, which have nowhere else to go.
    Limit::Heap.current().is_some_and(|limit| passes(total, limit as usize / 2))
        || with_budget(|budget| passes(total.saturating_sub(budget.start), budget.bytes)) == Some(true)
}

fn is_counted(len: usize, align: usize) -> bool {
    len >= SMALLEST && align <= PAGE
}

fn in_spool(len: usize) -> Option<*mut u8> {
    match with_budget(|budget| (budget.folder.clone(), budget.allowance)) {
        Some((folder, allowance)) => spooled::allocate(len, folder, Some(allowance)),
        None => spooled::allocate(len, std::env::temp_dir(), None),
    }
}

/// Makes an allocation that is counted: in the place that suits it, or else in the other.
#[cold]
fn allocate_large(len: usize, from_system: impl FnOnce() -> *mut u8) -> *mut u8 {
    let on_heap = || {
        let start = ptr::NonNull::new(from_system())?;
        ON_HEAP.fetch_add(len, Relaxed);
        Some(start.as_ptr())
    };
    let start =
        if belongs_in_spool(len, 0) { in_spool(len).or_else(on_heap) } else { on_heap().or_else(|| in_spool(len)) };
    HAS_FAILED.store(start.is_none(), Relaxed);
    start.unwrap_or(ptr::null_mut())
}

#[inline]
fn noting_failure(start: *mut u8) -> *mut u8 {
    if start.is_null() {
        HAS_FAILED.store(true, Relaxed);
    }
    start
}

impl SpoolingAllocator {
    /// # Safety
    /// As [`GlobalAlloc::realloc`].
    #[cold]
    unsafe fn reallocate_large(&self, start: *mut u8, old: Layout, len: usize) -> *mut u8 {
        if is_counted(old.size(), old.align()) && is_counted(len, old.align()) {
            if spooled::contains(start) {
                if let Some(resized) = spooled::resize(start, len) {
                    return resized;
                }
            } else if len <= old.size() || !belongs_in_spool(len, old.size()) {
                // SAFETY: the allocation is the system's, and the caller vouches for the rest.
                let resized = unsafe { System.realloc(start, old, len) };
                if !resized.is_null() {
                    ON_HEAP.fetch_add(len, Relaxed);
                    ON_HEAP.fetch_sub(old.size(), Relaxed);
                    return resized;
                }
            }
        }
        // SAFETY: the caller vouches that `len` makes a layout with this alignment, and that `start` has `old`. A new
        // allocation does not overlap it.
        unsafe {
            let moved = self.alloc(Layout::from_size_align_unchecked(len, old.align()));
            if !moved.is_null() {
                ptr::copy_nonoverlapping(start, moved, old.size().min(len));
                self.dealloc(start, old);
            }
            moved
        }
    }
}

// SAFETY: an allocation is either the system's or a map of its own, which is aligned to a page, starts as zeros and
// stays until it is freed. Only a counted allocation can be a map, and `spooled` knows which are. Nothing unwinds.
unsafe impl GlobalAlloc for SpoolingAllocator {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller vouches for the layout.
        let from_system = || unsafe { System.alloc(layout) };
        if is_counted(layout.size(), layout.align()) {
            return allocate_large(layout.size(), from_system);
        }
        noting_failure(from_system())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller vouches for the layout.
        let from_system = || unsafe { System.alloc_zeroed(layout) };
        if is_counted(layout.size(), layout.align()) {
            return allocate_large(layout.size(), from_system);
        }
        noting_failure(from_system())
    }

    #[inline]
    unsafe fn dealloc(&self, start: *mut u8, layout: Layout) {
        if is_counted(layout.size(), layout.align()) {
            if spooled::contains(start) {
                return spooled::free(start);
            }
            ON_HEAP.fetch_sub(layout.size(), Relaxed);
        }
        // SAFETY: the allocation is the system's, and the caller vouches for its layout.
        unsafe { System.dealloc(start, layout) }
    }

    #[inline]
    unsafe fn realloc(&self, start: *mut u8, layout: Layout, len: usize) -> *mut u8 {
        if is_counted(layout.size().max(len), layout.align()) {
            // SAFETY: the caller vouches for the arguments.
            return unsafe { self.reallocate_large(start, layout, len) };
        }
        // SAFETY: an allocation that is not counted is the system's, and the caller vouches for the rest.
        noting_failure(unsafe { System.realloc(start, layout, len) })
    }
}

/// Without Unix's maps, nothing is spooled.
#[cfg(not(unix))]
mod spooled {
    pub(super) fn allocate(_: usize, _: std::path::PathBuf, _: Option<usize>) -> Option<*mut u8> {
        None
    }

    pub(super) fn contains(_: *mut u8) -> bool {
        false
    }

    pub(super) fn resize(_: *mut u8, _: usize) -> Option<*mut u8> {
        None
    }

    pub(super) fn free(_: *mut u8) {}
}
