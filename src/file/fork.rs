//! What must happen when the process forks.
//!
//! A lock belongs to an opening of a file, and a child shares its parent's openings. That is wanted for a reader's
//! pins, which protect the views that the child inherits. It is not wanted for a writer's locks, which an orphaned
//! child would hold for ever. So those sit on *private* openings, which a child closes before it does anything else.
#![allow(unsafe_code)]

use std::{
    collections::BTreeMap,
    sync::{
        Arc, Mutex, MutexGuard,
        atomic::{AtomicU64, Ordering::SeqCst},
    },
};

use super::Disk;
use crate::sync::lock;

/// The forks that this process has been through, as parent or as child.
static FORKS: AtomicU64 = AtomicU64::new(0);
/// Those of them in which it was the child.
static ANCESTORS: AtomicU64 = AtomicU64::new(0);
static PRIVATE_OPENINGS: Mutex<PrivateOpenings> = Mutex::new(BTreeMap::new());

/// The openings that no child may keep, each under a number of its owner's choice.
pub(super) type PrivateOpenings = BTreeMap<u64, Arc<dyn Disk>>;

/// A moment in the life of the process, from which later forks can be seen without a system call.
#[derive(Clone, Copy, Debug)]
pub(crate) struct ForkMark {
    forks: u64,
    ancestors: u64,
}

impl ForkMark {
    pub(crate) fn now() -> Self {
        #[cfg(unix)]
        handlers::install();
        Self { forks: FORKS.load(SeqCst), ancestors: ANCESTORS.load(SeqCst) }
    }

    /// Whether another process may share what this one had at the mark.
    pub(crate) fn has_forked(self) -> bool {
        self.forks != FORKS.load(SeqCst)
    }

    /// Whether the mark was made by a process that this one was forked from.
    pub(crate) fn is_inherited(self) -> bool {
        self.ancestors != ANCESTORS.load(SeqCst)
    }
}

/// Makes any fork wait until the result is dropped, so that no child finds a table of locks half changed.
pub(super) fn hold_off_forks() -> MutexGuard<'static, PrivateOpenings> {
    #[cfg(unix)]
    handlers::install();
    lock(&PRIVATE_OPENINGS)
}

#[cfg(unix)]
mod handlers {
    use std::{cell::Cell, mem::ManuallyDrop, sync::Once};

    use super::{ANCESTORS, FORKS, MutexGuard, PRIVATE_OPENINGS, PrivateOpenings, SeqCst, lock};

    type Held = MutexGuard<'static, PrivateOpenings>;

    thread_local! {
        /// Carries the lock across the fork. It has no destructor, so it works even while its thread ends.
        static HELD: Cell<Option<ManuallyDrop<Held>>> = const { Cell::new(None) };
    }

    pub(super) fn install() {
        static INSTALLED: Once = Once::new();
        // SAFETY: the handlers live as long as this library, and do not unwind.
        INSTALLED.call_once(|| _ = unsafe { libc::pthread_atfork(Some(before), Some(in_parent), Some(in_child)) });
    }

    extern "C" fn before() {
        HELD.set(Some(ManuallyDrop::new(lock(&PRIVATE_OPENINGS))));
        FORKS.fetch_add(1, SeqCst);
    }

    extern "C" fn in_parent() {
        // Again, for a mark that another thread made since `before`.
        FORKS.fetch_add(1, SeqCst);
        drop(HELD.take().map(ManuallyDrop::into_inner));
    }

    extern "C" fn in_child() {
        FORKS.fetch_add(1, SeqCst);
        ANCESTORS.fetch_add(1, SeqCst);
        if let Some(mut openings) = HELD.take().map(ManuallyDrop::into_inner) {
            openings.clear();
        }
    }
}
