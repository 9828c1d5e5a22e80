//! The thread that drops the pages of large maps while they are walked. It lives only while there is a map to watch.

use std::{
    cell::Cell,
    fs::File,
    mem::ManuallyDrop,
    os::unix::fs::FileExt,
    sync::{Mutex, MutexGuard, Once},
    thread,
    time::Duration,
};

use crate::sync::lock;

/// The pause between two looks while pages come in. A walk at the speed of memory covers some 10 MB in it.
const BUSY_PAUSE: Duration = Duration::from_millis(1);
const IDLE_PAUSE: Duration = Duration::from_millis(4);
/// Where the system does not tell how much is resident, pages are dropped this often.
const BLIND_PAUSE: Duration = Duration::from_millis(50);
/// Work that brings every page in this many times is jumping about, and would crawl unless it is allowed more pages.
const THRASHING: usize = 12;

static WATCHED: Mutex<WatchList> =
    Mutex::new(WatchList { maps: Vec::new(), next_number: 0, has_thread: false, dropped: 0, doublings: 0 });

struct WatchList {
    maps: Vec<WatchedMap>,
    next_number: u64,
    has_thread: bool,
    /// The bytes that were dropped since a map was last added or the allowance doubled.
    dropped: usize,
    doublings: u32,
}

struct WatchedMap {
    number: u64,
    address: usize,
    len: usize,
    /// The bytes that may come in before they are dropped.
    allowance: usize,
}

/// Has the pages of a map dropped from time to time, until this is dropped.
#[derive(Debug)]
pub(in crate::file) struct Watch(u64);

impl Watch {
    /// # Safety
    /// The bytes must start on a page, and be part of a shared map of a file for as long as the result lives.
    pub(in crate::file) unsafe fn new(start: *const u8, len: usize, allowance: usize) -> Self {
        install_fork_handlers();
        let mut list = lock(&WATCHED);
        let number = list.next_number;
        list.next_number += 1;
        list.maps.push(WatchedMap { number, address: start.expose_provenance(), len, allowance });
        list.dropped = 0;
        if !list.has_thread {
            list.doublings = 0;
            // Without the thread, pages stay until the system needs them.
            list.has_thread =
                thread::Builder::new().name("meshstore pager".into()).stack_size(128 << 10).spawn(run).is_ok();
        }
        Self(number)
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        let mut list = lock(&WATCHED);
        list.maps.retain(|map| map.number != self.0);
        if list.maps.is_empty() {
            list.doublings = 0;
        }
    }
}

impl WatchList {
    /// `None` if nothing is watched.
    fn allowance(&self) -> Option<usize> {
        let least = self.maps.iter().map(|map| map.allowance).min()?;
        Some(least.saturating_mul(1 << self.doublings))
    }

    fn drop_pages(&self) {
        for map in &self.maps {
            let start = std::ptr::with_exposed_provenance_mut(map.address);
            // SAFETY: a map stays while it is on the list, which is locked. It is shared, so a dropped page comes back
            // from the file with the bytes that it had, written or not.
            unsafe { libc::madvise(start, map.len, libc::MADV_DONTNEED) };
        }
    }

    fn count_dropped(&mut self, bytes: usize) {
        self.dropped += bytes;
        if self.dropped / THRASHING > self.maps.iter().map(|map| map.len).sum() {
            self.dropped = 0;
            self.doublings = (self.doublings + 1).min(32);
        }
    }
}

fn run() {
    let statistics = File::open("/proc/self/statm").ok();
    let resident = || statistics.as_ref().and_then(resident_file_bytes);
    // What is resident but not watched. It is known after the first drop.
    let mut floor = 0;
    let mut before = 0;
    loop {
        let now = resident();
        let mut list = lock(&WATCHED);
        let Some(allowance) = list.allowance() else {
            list.has_thread = false;
            return;
        };
        let pause = match now {
            None => {
                list.drop_pages();
                BLIND_PAUSE
            }
            Some(now) => {
                floor = now.min(floor);
                if now - floor > allowance {
                    list.drop_pages();
                    floor = resident().unwrap_or(now);
                    list.count_dropped(now.saturating_sub(floor));
                }
                if std::mem::replace(&mut before, now) == now { IDLE_PAUSE } else { BUSY_PAUSE }
            }
        };
        drop(list);
        thread::sleep(pause);
    }
}

/// The bytes of files that are mapped and resident in this process: the third number of Linux's `statm`, in pages.
fn resident_file_bytes(statistics: &File) -> Option<usize> {
    let mut text = [0; 160];
    let len = statistics.read_at(&mut text, 0).ok()?;
    let pages: usize = str::from_utf8(&text[..len]).ok()?.split(' ').nth(2)?.parse().ok()?;
    // SAFETY: the call takes no pointer.
    let page_size = unsafe { libc::sysconf(libc::_SC_PAGESIZE) };
    Some(pages * usize::try_from(page_size).ok()?)
}

thread_local! {
    /// Carries the lock across a fork, so that no child finds it held by a thread that it lacks.
    static HELD: Cell<Option<ManuallyDrop<MutexGuard<'static, WatchList>>>> = const { Cell::new(None) };
}

pub(super) fn install_fork_handlers() {
    extern "C" fn before() {
        HELD.set(Some(ManuallyDrop::new(lock(&WATCHED))));
    }
    extern "C" fn in_parent() {
        drop(HELD.take().map(ManuallyDrop::into_inner));
    }
    extern "C" fn in_child() {
        if let Some(mut list) = HELD.take().map(ManuallyDrop::into_inner) {
            list.has_thread = false;
        }
    }
    static INSTALLED: Once = Once::new();
    // SAFETY: the handlers live as long as this library, and do not unwind.
    INSTALLED.call_once(|| _ = unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) });
}
