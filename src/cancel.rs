//! [`Cancellation`]: stopping long work from another thread or a signal handler.

use std::{
    cell::RefCell,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use crate::error::{Result, ensure};

/// A token that stops long work. Clones share it.
///
/// Once it is cancelled, the calls that were made inside [`run`](Self::run) fail with
/// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) at their next few megabytes: saving, committing, merging,
/// compacting, verifying, and waiting for another writer. The store stays as it was. A commit that has begun to
/// sync runs to its end, and succeeds.
///
/// ```
/// use meshstore::{Cancellation, ErrorKind, Model};
///
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("wing.mst");
/// let cancellation = Cancellation::new();
/// cancellation.clone().cancel(); // Usually from another thread.
/// let outcome = cancellation.run(|| Model::new().save(&path));
/// assert_eq!(outcome.unwrap_err().kind(), ErrorKind::Cancelled);
/// assert!(!path.exists());
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Cancellation(Arc<AtomicBool>);

thread_local! {
    static SCOPE: RefCell<Scope> = const { RefCell::new(Scope(Vec::new())) };
}

impl Cancellation {
    /// A token that has not been cancelled.
    pub fn new() -> Self {
        Self::default()
    }

    /// Asks the work to stop. This only sets a flag, so a signal handler may call it.
    pub fn cancel(&self) {
        self.0.store(true, Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called on this token or a clone.
    pub fn is_cancelled(&self) -> bool {
        self.0.load(Relaxed)
    }

    /// Runs `work` on this thread, and lets this token stop it. The token of an enclosing `run` can stop it too.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        let mut scope = Scope::current();
        scope.0.push(self.clone());
        scope.enter(work)
    }

    /// Lets a long loop be stopped: call it every so often. Outside [`run`](Self::run) it always succeeds.
    ///
    /// # Errors
    /// [`ErrorKind::Cancelled`](crate::ErrorKind::Cancelled) if this thread is in the `run` of a cancelled token.
    pub fn check() -> Result<()> {
        let cancelled = SCOPE.try_with(|scope| scope.borrow().0.iter().any(Self::is_cancelled));
        ensure!(cancelled != Ok(true), Cancelled, "cancelled");
        Ok(())
    }
}

impl From<Arc<AtomicBool>> for Cancellation {
    /// A token that is cancelled while `flag` is true, for crates that set a flag on a signal.
    fn from(flag: Arc<AtomicBool>) -> Self {
        Self(flag)
    }
}

/// The tokens that can stop a thread's work. The default has none, for cleaning up after a cancellation.
#[derive(Clone, Default)]
pub(crate) struct Scope(Vec<Cancellation>);

impl Scope {
    pub(crate) fn current() -> Self {
        SCOPE.try_with(|scope| scope.borrow().clone()).unwrap_or_default()
    }

    /// Runs `work` with these tokens in place of the thread's own.
    pub(crate) fn enter<T>(self, work: impl FnOnce() -> T) -> T {
        let _outer = RestoreOnDrop(self.install());
        work()
    }

    /// Makes this the thread's scope, and gives the one before.
    fn install(self) -> Self {
        SCOPE.try_with(|scope| scope.replace(self)).unwrap_or_default()
    }
}

struct RestoreOnDrop(Scope);

impl Drop for RestoreOnDrop {
    fn drop(&mut self) {
        std::mem::take(&mut self.0).install();
    }
}
