//! Byte-range locks that hold between the users of one open file as they do between processes.
//!
//! None of them sits on the opening that is read and mapped, since a map keeps its opening's locks alive. *Pins* have
//! an opening that a forked child shares, and the writer's locks one that it closes; see [`fork`](super::fork).

use std::{
    collections::BTreeMap,
    io,
    ops::{Bound, Range},
    path::PathBuf,
    sync::{
        Arc, Mutex,
        atomic::{AtomicU64, Ordering::Relaxed},
    },
    thread,
    time::{Duration, Instant},
};

use super::{
    Address, Disk, ForkMark, LockMode, Span, Volume,
    fork::{PrivateOpenings, hold_off_forks},
};
use crate::{
    cancel::Cancellation,
    error::{Error, Result, ensure, error},
    sync::lock,
};

/// The environment variable that stands for [`OpenOptions::assume_exclusive`](crate::OpenOptions::assume_exclusive).
pub(crate) const ASSUME_EXCLUSIVE_VARIABLE: &str = "MESHSTORE_ASSUME_EXCLUSIVE";

/// An extent is pinned by a shared lock on its own bytes, moved up by this much.
const EXTENT_PINS: u64 = 1 << 60;
/// A revision is pinned by a shared lock on this byte plus its number.
const REVISION_PINS: u64 = 1 << 61;
/// This byte plus its generation is held while a frame of the log is written and synced.
const FRAMES: u64 = 3 << 60;
/// Held by the maker of a file until that has its name.
const UNPUBLISHED: u64 = (1 << 62) - 5;
/// Held while waiting for [`WRITER`], so that a busy writer cannot take it again ahead of those who wait.
const QUEUE: u64 = (1 << 62) - 3;
/// Held for the whole of a transaction.
const WRITER: u64 = (1 << 62) - 1;
/// Held by redb for each handle of the first release, and never by this one.
const FIRST_RELEASE_READER: u64 = (1 << 62) + 2;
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
    /// The opening that is read and written. It holds no lock on a range, and so sees all that others hold.
    disk: Arc<dyn Disk>,
    volume: Arc<dyn Volume>,
    /// The names that the file may have.
    paths: Vec<PathBuf>,
    locking: Locking,
    opened: ForkMark,
    /// The number of this file's private opening.
    private: u64,
    /// Locked only while forks are held off.
    table: Mutex<Table>,
}

#[derive(Debug)]
struct Table {
    /// What this process holds, by first byte. The system sees one lock however many hold it here.
    held: BTreeMap<u64, Held>,
    pin_opening: Option<Arc<dyn Disk>>,
    /// Since when the pins have been this process's own.
    pins_since: ForkMark,
}

#[derive(Debug)]
struct Held {
    end: u64,
    role: Role,
    holders: usize,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Role {
    /// A shared lock that keeps bytes from being reused. A forked child holds it too.
    Pin,
    /// A writer's lock. A forked child does not hold it.
    Private(LockMode),
}

/// A lock, released on drop.
#[derive(Debug)]
pub(crate) struct Guard {
    locks: Arc<Locks>,
    start: u64,
}

/// The lock that lets its holder change the file. Clones share it.
#[derive(Clone, Debug)]
pub(crate) struct WriteLock {
    _guard: Arc<Guard>,
}

impl Locks {
    /// Finds out what locks there are, and locks the whole file if that is all. `draft` is the file's name until it
    /// has that of `address`.
    pub(super) fn new(
        disk: Arc<dyn Disk>,
        address: &Address,
        draft: Option<PathBuf>,
        writable: bool,
    ) -> Result<Arc<Self>> {
        static NEXT: AtomicU64 = AtomicU64::new(0);
        let opened = ForkMark::now();
        Ok(Arc::new(Self {
            locking: find_locking(&*disk, writable, address.assume_exclusive)?,
            disk,
            volume: address.volume.clone(),
            paths: draft.into_iter().chain([address.path.clone()]).collect(),
            opened,
            private: NEXT.fetch_add(1, Relaxed),
            table: Mutex::new(Table { held: BTreeMap::new(), pin_opening: None, pins_since: opened }),
        }))
    }

    pub(crate) fn locking(&self) -> Locking {
        self.locking
    }

    /// Whether the file was opened by a process that this one was forked from.
    pub(crate) fn is_inherited(&self) -> bool {
        self.opened.is_inherited()
    }

    /// Waits up to `timeout` for the lock that writers take turns with.
    pub(crate) fn write_lock(self: &Arc<Self>, timeout: Duration) -> Result<WriteLock> {
        let start = Instant::now();
        let _turn = self.poll(QUEUE, start, timeout.min(COURTESY))?;
        match self.poll(WRITER, start, timeout)? {
            Some(guard) => Ok(WriteLock { _guard: Arc::new(guard) }),
            None => Err(error!(Busy, "another transaction is writing to the store").with_waited(timeout)),
        }
    }

    /// Keeps all that a revision reaches from being reused.
    pub(crate) fn pin_revision(self: &Arc<Self>, number: u64) -> Result<Guard> {
        self.insist(revision_byte(number), Role::Pin)
    }

    pub(crate) fn is_revision_pinned(&self, number: u64) -> Result<bool> {
        self.is_taken(revision_byte(number))
    }

    /// Keeps one extent from being reused. Only the holder of the [`WriteLock`] may take this.
    pub(crate) fn pin_extent(self: &Arc<Self>, extent: Range<u64>) -> Result<Guard> {
        self.insist(extent_bytes(extent), Role::Pin)
    }

    pub(crate) fn is_extent_pinned(&self, extent: Range<u64>) -> Result<bool> {
        self.is_taken(extent_bytes(extent))
    }

    /// Tells readers that the log's frame of this generation is not durable yet.
    pub(crate) fn hide_frame(self: &Arc<Self>, generation: u64) -> Result<Guard> {
        self.insist(byte(FRAMES + generation), Role::Private(LockMode::Exclusive))
    }

    pub(crate) fn is_frame_hidden(&self, generation: u64) -> Result<bool> {
        self.is_taken(byte(FRAMES + generation))
    }

    /// Whether a program that cannot read the commit log has the file open.
    pub(crate) fn has_first_release_reader(&self) -> Result<bool> {
        self.is_taken(byte(FIRST_RELEASE_READER))
    }

    /// Becomes the owner of a file that is yet to be published, unless it has one.
    pub(super) fn own_unpublished(self: &Arc<Self>) -> Result<Option<Guard>> {
        self.take_private(byte(UNPUBLISHED), LockMode::Exclusive)
    }

    /// Takes a lock that no forked child keeps, or gives `None` if the bytes are taken.
    pub(super) fn take_private(self: &Arc<Self>, bytes: Range<u64>, mode: LockMode) -> Result<Option<Guard>> {
        self.take(bytes, Role::Private(mode))
    }

    /// Whether anyone, here or elsewhere, holds a lock on any of `bytes`.
    pub(super) fn is_taken(&self, bytes: Range<u64>) -> Result<bool> {
        let is_held_here = {
            let _no_fork = hold_off_forks();
            lock(&self.table).overlapping(&bytes).is_some_and(|(_, held)| self.is_ours(held))
        };
        Ok(is_held_here || self.locking == Locking::Shared && self.disk.is_locked(span(&bytes)).map_err(explain)?)
    }

    fn is_ours(&self, held: &Held) -> bool {
        held.role == Role::Pin || !self.is_inherited()
    }

    /// Tries for a writer's byte until `limit` has passed since `start`.
    fn poll(self: &Arc<Self>, offset: u64, start: Instant, limit: Duration) -> Result<Option<Guard>> {
        loop {
            let guard = self.take_private(byte(offset), LockMode::Exclusive)?;
            if guard.is_some() || start.elapsed() >= limit {
                return Ok(guard);
            }
            Cancellation::check()?;
            thread::sleep((start.elapsed() / 8).clamp(Duration::from_micros(100), Duration::from_millis(20)));
        }
    }

    /// Takes a lock that no user of meshstore can be holding against us.
    fn insist(self: &Arc<Self>, bytes: Range<u64>, role: Role) -> Result<Guard> {
        self.take(bytes, role)?.ok_or_else(|| error!(Busy, "another program has locked the file"))
    }

    fn take(self: &Arc<Self>, bytes: Range<u64>, role: Role) -> Result<Option<Guard>> {
        ensure!(role == Role::Pin || !self.is_inherited(), ReadOnly, "a transaction cannot go on in a forked process");
        let mut private_openings = hold_off_forks();
        let mut table = lock(&self.table);
        // If this fails the pin goes on the opening that is shared, where nobody unlocks it.
        let _ = self.make_pins_our_own(&mut table);
        if let Some((start, other)) = table.overlapping(&bytes) {
            if (start..other.end) != bytes || other.role != role || role.mode() == LockMode::Exclusive {
                return Ok(None);
            }
            other.holders += 1;
        } else {
            if self.locking == Locking::Shared {
                let opening = self.opening_for(role, &mut table, &mut private_openings)?;
                if !opening.try_lock(span(&bytes), role.mode()).map_err(explain)? {
                    return Ok(None);
                }
            }
            table.held.insert(bytes.start, Held { end: bytes.end, role, holders: 1 });
        }
        Ok(Some(Guard { locks: self.clone(), start: bytes.start }))
    }

    fn release(&self, start: u64) {
        let private_openings = hold_off_forks();
        let mut table = lock(&self.table);
        let pins_are_our_own = self.make_pins_our_own(&mut table).is_ok();
        let Some(held) = table.held.get_mut(&start) else { return };
        held.holders -= 1;
        if held.holders > 0 {
            return;
        }
        let bytes = start..held.end;
        let opening = match held.role {
            Role::Pin if pins_are_our_own => table.pin_opening.as_ref(),
            Role::Pin => None,
            Role::Private(_) => private_openings.get(&self.private),
        };
        if let Some(opening) = opening {
            // A lock that cannot be released ends when the file is closed.
            let _ = opening.unlock(span(&bytes));
        }
        table.held.remove(&start);
    }

    /// After a fork, unlocking a pin would end it for the other process too. So each process takes its pins again
    /// on a new opening, and closes the shared one, whose pins then last as long as the other needs them.
    fn make_pins_our_own(&self, table: &mut Table) -> Result<()> {
        if !table.pins_since.has_forked() {
            return Ok(());
        }
        let pins = table.held.iter_mut().filter(|(_, held)| held.role == Role::Pin);
        if self.locking == Locking::Shared {
            let mut fresh: Option<Arc<dyn Disk>> = None;
            for (&start, held) in pins {
                let opening = match &fresh {
                    Some(opening) => opening,
                    None => fresh.insert(self.open_again(LockMode::Shared)?),
                };
                let taken = opening.try_lock(span(&(start..held.end)), LockMode::Shared)?;
                ensure!(taken, Busy, "another program has locked the file");
            }
            table.pin_opening = fresh;
        } else {
            // Nothing can tell when the other process is done, so these pins stay until the file is closed.
            for (_, held) in pins {
                held.holders += 1;
            }
        }
        table.pins_since = ForkMark::now();
        Ok(())
    }

    fn opening_for(&self, role: Role, table: &mut Table, private: &mut PrivateOpenings) -> Result<Arc<dyn Disk>> {
        Ok(match (role, &table.pin_opening, private.get(&self.private)) {
            (Role::Pin, Some(opening), _) | (Role::Private(_), _, Some(opening)) => opening.clone(),
            (Role::Pin, None, _) => table.pin_opening.insert(self.open_again(LockMode::Shared)?).clone(),
            (Role::Private(_), _, None) => {
                private.entry(self.private).or_insert(self.open_again(LockMode::Exclusive)?).clone()
            }
        })
    }

    /// A new opening of the file that can take locks of `mode`.
    fn open_again(&self, mode: LockMode) -> Result<Arc<dyn Disk>> {
        let writable = mode == LockMode::Exclusive;
        if let Some(opening) = self.disk.reopen(writable)? {
            return Ok(opening);
        }
        for path in &self.paths {
            let opening = self.volume.open(path, writable);
            match opening.and_then(|opening| Ok(self.volume.is_at(&*self.disk, path)?.then_some(opening))) {
                Ok(Some(opening)) => return Ok(opening),
                Err(error) if error.kind() != io::ErrorKind::NotFound => return Err(error.into()),
                _ => {}
            }
        }
        // Nobody commits to a file that has lost its name, so it does not matter where its locks sit.
        Ok(self.disk.clone())
    }
}

impl Drop for Locks {
    fn drop(&mut self) {
        hold_off_forks().remove(&self.private);
    }
}

impl Drop for Guard {
    fn drop(&mut self) {
        self.locks.release(self.start);
    }
}

impl Table {
    fn overlapping(&mut self, bytes: &Range<u64>) -> Option<(u64, &mut Held)> {
        let (&start, last) = self.held.range_mut(..bytes.end).next_back()?;
        (last.end > bytes.start).then_some((start, last))
    }
}

impl Role {
    fn mode(self) -> LockMode {
        match self {
            Self::Pin => LockMode::Shared,
            Self::Private(mode) => mode,
        }
    }
}

fn find_locking(disk: &dyn Disk, writable: bool, assume_exclusive: bool) -> Result<Locking> {
    let is_lacking =
        |error: &io::Error| error.kind() == io::ErrorKind::Unsupported || assume_exclusive && is_refusal(error);
    match probe_range_locks(disk, assume_exclusive) {
        Ok(()) => return Ok(Locking::Shared),
        Err(error) if is_lacking(&error) => {}
        Err(error) => return Err(explain(error)),
    }
    let mode = if writable { LockMode::Exclusive } else { LockMode::Shared };
    match disk.try_lock((Bound::Unbounded, Bound::Unbounded), mode) {
        Ok(true) => Ok(Locking::Exclusive),
        Ok(false) => Err(error!(
            Busy,
            "the store is open elsewhere, and is exclusive since its file system has no byte-range locks"
        )),
        Err(error) if is_lacking(&error) => Ok(Locking::None),
        Err(error) => Err(explain(error)),
    }
}

/// Asking about a lock is cheap, but some file systems answer that and still refuse to lock; `thorough` finds those.
fn probe_range_locks(disk: &dyn Disk, thorough: bool) -> io::Result<()> {
    let probe = span(&revision_byte(0));
    disk.is_locked(probe)?;
    if thorough && disk.try_lock(probe, LockMode::Shared)? {
        disk.unlock(probe)?;
    }
    Ok(())
}

/// Whether the file system has locks and will not give them. That may pass, and others may hold some meanwhile, so
/// it takes the user's word to go on without.
fn is_refusal(_error: &io::Error) -> bool {
    #[cfg(unix)]
    {
        /// The kernel's own `ENOTSUPP`, which leaks out of some cluster file systems.
        const ENOTSUPP: i32 = 524;
        matches!(_error.raw_os_error(), Some(libc::ENOLCK | ENOTSUPP))
    }
    #[cfg(not(unix))]
    false
}

fn explain(error: io::Error) -> Error {
    if !is_refusal(&error) {
        return error.into();
    }
    Error::from(error).context(format_args!(
        "the file system refuses locks (if no other program is writing the store, go on without them by the option \
         `assume_exclusive`, or with {ASSUME_EXCLUSIVE_VARIABLE}=1 in the environment)"
    ))
}

fn span(bytes: &Range<u64>) -> Span {
    (Bound::Included(bytes.start), Bound::Excluded(bytes.end))
}

fn byte(offset: u64) -> Range<u64> {
    offset..offset + 1
}

fn revision_byte(number: u64) -> Range<u64> {
    byte(REVISION_PINS + number % EXTENT_PINS)
}

fn extent_bytes(extent: Range<u64>) -> Range<u64> {
    EXTENT_PINS + extent.start..EXTENT_PINS + extent.end
}
