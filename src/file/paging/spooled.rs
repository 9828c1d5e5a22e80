//! Allocations that are each a shared map of a nameless file.
//!
//! The allocator calls this, so nothing here may make an allocation that is large itself.

use std::{
    cell::Cell,
    fs::File,
    io::{self, Seek},
    mem::ManuallyDrop,
    os::fd::AsRawFd,
    path::PathBuf,
    sync::{
        Mutex, MutexGuard, Once,
        atomic::{AtomicUsize, Ordering::SeqCst},
    },
};

use memmap2::{MmapOptions, MmapRaw};

use super::{
    limits::Limit,
    pager::{self, Watch},
};
use crate::sync::lock;

/// Each takes a file descriptor.
const MOST_ALLOCATIONS: usize = 256;

static ALLOCATIONS: Mutex<Vec<Allocation>> = Mutex::new(Vec::new());
/// Their number, which spares most programs the lock.
static COUNT: AtomicUsize = AtomicUsize::new(0);

struct Allocation {
    // Dropped before the map.
    watch: Option<Watch>,
    map: MmapRaw,
    /// `None` once the map is private, and so cannot be resized.
    file: Option<File>,
    folder: PathBuf,
    allowance: Option<usize>,
    /// During a fork, the child's copy of the file.
    copy: Option<File>,
}

/// Makes `file`, which has `old_len` bytes, at least `len` long, and maps those. The disk's room is taken now, since
/// a write through the map could only report its lack by a signal.
fn extend_and_map(file: &File, old_len: usize, len: usize) -> io::Result<MmapRaw> {
    if len > old_len {
        let disk = rustix::fs::fstatvfs(file)?;
        let more = (len - old_len) as u64;
        // The size may be what a damaged file claims, which should not fill the disk.
        if more > disk.f_bavail.saturating_mul(disk.f_frsize) / 2 || passes_file_size_limit(len) {
            return Err(io::ErrorKind::StorageFull.into());
        }
        rustix::io::retry_on_intr(|| {
            rustix::fs::fallocate(file, rustix::fs::FallocateFlags::empty(), old_len as u64, more)
        })?;
    }
    MmapOptions::new().len(len).map_raw(file)
}

/// Passing it would be answered with a signal.
fn passes_file_size_limit(len: usize) -> bool {
    Limit::FileSize.current().is_some_and(|limit| len as u64 > limit)
}

fn watch(map: &MmapRaw, allowance: Option<usize>) -> Option<Watch> {
    // SAFETY: the map is shared, and its `Allocation` drops the watch before it drops or replaces the map.
    Some(unsafe { Watch::new(map.as_ptr(), map.len(), allowance?) })
}

/// `len` zero bytes in a file of `folder`. With an `allowance`, the pager watches them.
pub(super) fn allocate(len: usize, folder: PathBuf, allowance: Option<usize>) -> Option<*mut u8> {
    if COUNT.load(SeqCst) >= MOST_ALLOCATIONS {
        return None;
    }
    install_fork_handlers();
    let mut allocations = lock(&ALLOCATIONS);
    let file = tempfile::tempfile_in(&folder).ok()?;
    let map = extend_and_map(&file, 0, len).ok()?;
    let start = map.as_mut_ptr();
    allocations.push(Allocation {
        watch: watch(&map, allowance),
        map,
        file: Some(file),
        folder,
        allowance,
        copy: None,
    });
    COUNT.fetch_add(1, SeqCst);
    Some(start)
}

pub(super) fn contains(start: *mut u8) -> bool {
    COUNT.load(SeqCst) > 0 && lock(&ALLOCATIONS).iter().any(|allocation| allocation.map.as_mut_ptr() == start)
}

/// Gives the allocation at `start` a new length, without copying it. After `None` it is as it was.
pub(super) fn resize(start: *mut u8, len: usize) -> Option<*mut u8> {
    let mut allocations = lock(&ALLOCATIONS);
    let allocation = allocations.iter_mut().find(|allocation| allocation.map.as_mut_ptr() == start)?;
    let file = allocation.file.as_ref()?;
    let map = extend_and_map(file, allocation.map.len(), len).ok()?;
    // A file that stays longer only wastes room.
    let _ = file.set_len(len as u64);
    allocation.watch = watch(&map, allocation.allowance);
    allocation.map = map;
    Some(allocation.map.as_mut_ptr())
}

pub(super) fn free(start: *mut u8) {
    let mut allocations = lock(&ALLOCATIONS);
    allocations.retain(|allocation| allocation.map.as_mut_ptr() != start);
    COUNT.store(allocations.len(), SeqCst);
}

impl Allocation {
    fn copy_file(&self) -> Option<File> {
        let mut file = self.file.as_ref()?;
        let mut copy = tempfile::tempfile_in(&self.folder).ok()?;
        file.rewind().ok()?;
        io::copy(&mut file, &mut copy).ok()?;
        Some(copy)
    }

    /// In a new child: stops sharing the bytes with the parent. Where the disk had no room for a copy, a private map at
    /// least keeps the child's writes from the parent.
    fn unshare(&mut self) {
        let Some(shared) = self.file.take() else { return };
        self.file = self.copy.take();
        let (file, sharing) = match &self.file {
            Some(copy) => (copy, libc::MAP_SHARED),
            None => {
                self.watch = None;
                (&shared, libc::MAP_PRIVATE)
            }
        };
        let start = self.map.as_mut_ptr().cast();
        let access = libc::PROT_READ | libc::PROT_WRITE;
        // SAFETY: the new map takes the place of one that this allocation owns, and has the same bytes. The child has
        // no other thread yet.
        unsafe { libc::mmap(start, self.map.len(), access, sharing | libc::MAP_FIXED, file.as_raw_fd(), 0) };
    }
}

thread_local! {
    /// Carries the lock across a fork.
    static HELD: Cell<Option<ManuallyDrop<MutexGuard<'static, Vec<Allocation>>>>> = const { Cell::new(None) };
}

/// A child must get memory of its own, and a shared map would not give it that.
fn install_fork_handlers() {
    extern "C" fn before() {
        let mut allocations = lock(&ALLOCATIONS);
        for allocation in allocations.iter_mut() {
            allocation.copy = allocation.copy_file();
        }
        HELD.set(Some(ManuallyDrop::new(allocations)));
    }
    fn after(change: fn(&mut Allocation)) {
        if let Some(mut allocations) = HELD.take().map(ManuallyDrop::into_inner) {
            for allocation in allocations.iter_mut() {
                change(allocation);
            }
        }
    }
    extern "C" fn in_parent() {
        after(|allocation| allocation.copy = None);
    }
    extern "C" fn in_child() {
        after(Allocation::unshare);
    }
    static INSTALLED: Once = Once::new();
    INSTALLED.call_once(|| {
        // Handlers that were installed earlier lock later and unlock sooner, which is the order that ours need.
        pager::install_fork_handlers();
        // SAFETY: the handlers live as long as this library, and do not unwind.
        unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) };
    });
}
