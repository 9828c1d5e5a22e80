//! Byte-range locks that hold between the users of one opening of a file as they do between processes.

use std::{
    collections::BTreeMap,
    io,
    ops::{Bound, Range},
    sync::{Arc, Mutex},
    thread,
    time::{Duration, Instant},
};

use super::{Disk, LockMode, Span};
use crate::{
    cancel::Cancellation,
    error::{Result, ensure, error},
    sync::lock,
};

/// An extent is pinned by a shared lock on its own bytes, moved up by this much.
const EXTENT_PINS: u64 = 1 << 60;
/// A revision is pinned by a shared lock on this byte plus its number.
const REVISION_PINS: u64 = 1 << 61;
/// Held for the whole of a transaction.
const WRITER: Range<u64> = (1 << 62) - 1..1 << 62;
/// Held while waiting for [`WRITER`], so that a busy writer cannot take it again ahead of those who wait.
const QUEUE: Range<u64> = (1 << 62) - 3..(1 << 62) - 2;
/// How long a writer defers to the holder of [`QUEUE`], who may have been suspended.
const COURTESY: Duration = Duration::from_millis(200);

/// How the processes that open a store are kept apart. The file system decides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Locking {
    /// Byte-range locks: any number of handles, with one write transaction at a time.
    Shared,
    /// Whole-file locks only: one writable handle, or any number of read-only ones.
    Exclusive,
    /// No locks at all. Arrays are read rather than mapped, and writing needs
    /// [`OpenOptions::assume_exclusive`](crate::OpenOptions::assume_exclusive).
    None,
}

#[derive(Debug)]
pub(crate) struct Locks {
    disk: Arc<dyn Disk>,
    locking: Locking,
    /// What this opening holds, by first byte. The system sees one lock however many hold it here.
    held: Mutex<BTreeMap<u64, Held>>,
}

#[derive(Debug)]
struct Held {
    end: u64,
    mode: LockMode,
    holders: usize,
}

/// A lock, released on drop.
#[derive(Debug)]
pub(crate) struct Guard {
    locks: Arc<Locks>,
    bytes: Range<u64>,
}

fn span(bytes: &Range<u64>) -> Span {
    (Bound::Included(bytes.start), Bound::Excluded(bytes.end))
}

fn overlapping<'a>(held: &'a mut BTreeMap<u64, Held>, bytes: &Range<u64>) -> Option<(u64, &'a mut Held)> {
    let (&start, last) = held.range_mut(..bytes.end).next_back()?;
    (last.end > bytes.start).then_some((start, last))
}

impl Locks {
    /// Finds out what locks there are, and locks the whole file if that is all.
    pub(super) fn new(disk: Arc<dyn Disk>, writable: bool) -> Result<Arc<Self>> {
        let unsupported = |error: &io::Error| error.kind() == io::ErrorKind::Unsupported;
        let mode = if writable { LockMode::Exclusive } else { LockMode::Shared };
        let locking = match disk.is_locked(span(&WRITER)) {
            Err(error) if unsupported(&error) => match disk.try_lock((Bound::Unbounded, Bound::Unbounded), mode) {
                Err(error) if unsupported(&error) => Locking::None,
                taken => {
                    ensure!(
                        taken?,
                        Busy,
                        "the store is open elsewhere, and is exclusive since its file system has no byte-range locks"
                    );
                    Locking::Exclusive
                }
            },
            probe => probe.map(|_| Locking::Shared)?,
        };
        Ok(Arc::new(Self { disk, locking, held: Mutex::default() }))
    }

    pub(crate) fn locking(&self) -> Locking {
        self.locking
    }

    /// Locks `bytes`, or gives `None` if they are taken.
    pub(super) fn take(self: &Arc<Self>, bytes: Range<u64>, mode: LockMode) -> io::Result<Option<Guard>> {
        let guard = |bytes| Ok(Some(Guard { locks: self.clone(), bytes }));
        // After a fork, the table is the parent's and its lock may be held by a thread that is gone.
        if self.disk.is_inherited() {
            return guard(bytes);
        }
        let mut held = lock(&self.held);
        if let Some((start, other)) = overlapping(&mut held, &bytes) {
            if (start..other.end) == bytes && [mode, other.mode] == [LockMode::Shared; 2] {
                other.holders += 1;
                return guard(bytes);
            }
            return Ok(None);
        }
        if self.locking == Locking::Shared && !self.disk.try_lock(span(&bytes), mode)? {
            return Ok(None);
        }
        held.insert(bytes.start, Held { end: bytes.end, mode, holders: 1 });
        guard(bytes)
    }

    /// Whether anyone, here or elsewhere, holds a lock on any of `bytes`.
    pub(super) fn is_taken(&self, bytes: Range<u64>) -> io::Result<bool> {
        let here = !self.disk.is_inherited() && overlapping(&mut lock(&self.held), &bytes).is_some();
        Ok(here || self.locking == Locking::Shared && self.disk.is_locked(span(&bytes))?)
    }

    /// Waits up to `timeout` for the right to write.
    pub(crate) fn writer(self: &Arc<Self>, timeout: Duration) -> Result<Guard> {
        let start = Instant::now();
        let poll = |bytes: Range<u64>, limit: Duration| loop {
            let (guard, waited) = (self.take(bytes.clone(), LockMode::Exclusive)?, start.elapsed());
            if guard.is_some() || waited >= limit {
                return Result::<_>::Ok(guard);
            }
            Cancellation::check()?;
            thread::sleep((waited / 8).clamp(Duration::from_micros(100), Duration::from_millis(20)));
        };
        let _turn = poll(QUEUE, timeout.min(COURTESY))?;
        let right = poll(WRITER, timeout)?;
        right.ok_or_else(|| error!(Busy, "another transaction is writing to the store").with_waited(timeout))
    }

    /// Keeps all that a revision reaches from being reused.
    pub(crate) fn pin_revision(self: &Arc<Self>, number: u64) -> Result<Guard> {
        self.pin(revision_byte(number))
    }

    /// Keeps one extent from being reused. Only the holder of the right to write may take this.
    pub(crate) fn pin_extent(self: &Arc<Self>, extent: Range<u64>) -> Result<Guard> {
        self.pin(extent_bytes(extent))
    }

    fn pin(self: &Arc<Self>, bytes: Range<u64>) -> Result<Guard> {
        self.take(bytes, LockMode::Shared)?.ok_or_else(|| error!(Busy, "another program has locked the file"))
    }

    pub(crate) fn is_revision_pinned(&self, number: u64) -> Result<bool> {
        Ok(self.is_taken(revision_byte(number))?)
    }

    pub(crate) fn is_extent_pinned(&self, extent: Range<u64>) -> Result<bool> {
        Ok(self.is_taken(extent_bytes(extent))?)
    }
}

fn revision_byte(number: u64) -> Range<u64> {
    let byte = REVISION_PINS + number % EXTENT_PINS;
    byte..byte + 1
}

fn extent_bytes(extent: Range<u64>) -> Range<u64> {
    EXTENT_PINS + extent.start..EXTENT_PINS + extent.end
}

impl Drop for Guard {
    fn drop(&mut self) {
        let Locks { disk, locking, held } = &*self.locks;
        if disk.is_inherited() {
            return;
        }
        let mut held = lock(held);
        let Some(entry) = held.get_mut(&self.bytes.start) else { return };
        entry.holders -= 1;
        if entry.holders == 0 {
            held.remove(&self.bytes.start);
            if *locking == Locking::Shared {
                // A lock that cannot be released ends when the file is closed.
                let _ = disk.unlock(span(&self.bytes));
            }
        }
    }
}
