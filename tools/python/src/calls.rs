//! Calls into the library: without the GIL, and never across a fork.
//!
//! No lock is taken with the GIL held, and no Python code runs under a lock, so threads cannot deadlock.

use std::{
    mem, process,
    sync::atomic::{AtomicU32, AtomicUsize, Ordering::SeqCst},
    thread,
    time::Duration,
};

use meshstore::Result;
use pyo3::prelude::*;

use crate::errors::OrRaise;

/// The calls that are in the library now.
static RUNNING: AtomicUsize = AtomicUsize::new(0);
/// The threads that are about to fork.
static FORKING: AtomicUsize = AtomicUsize::new(0);
/// The id of this process, or 0 until it is first asked for.
static PROCESS: AtomicU32 = AtomicU32::new(0);

/// Counts one call as running. A child forked meanwhile would inherit locks that no thread of its own releases.
pub(crate) struct Running;

impl Running {
    pub(crate) fn begin() -> Self {
        loop {
            RUNNING.fetch_add(1, SeqCst);
            let running = Self;
            if FORKING.load(SeqCst) == 0 {
                return running;
            }
            drop(running);
            wait_for_none(&FORKING);
        }
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        RUNNING.fetch_sub(1, SeqCst);
    }
}

fn wait_for_none(count: &AtomicUsize) {
    while count.load(SeqCst) > 0 {
        thread::sleep(Duration::from_micros(200));
    }
}

/// Waits for the calls of other threads, and holds back new ones.
#[pyfunction]
pub(crate) fn before_fork(py: Python<'_>) {
    FORKING.fetch_add(1, SeqCst);
    py.detach(|| wait_for_none(&RUNNING));
}

/// Lets calls run again.
#[pyfunction]
pub(crate) fn after_fork(in_child: bool) {
    if in_child {
        PROCESS.store(0, SeqCst);
        RUNNING.store(0, SeqCst);
        FORKING.store(0, SeqCst);
    } else {
        let _ = FORKING.fetch_update(SeqCst, SeqCst, |count| count.checked_sub(1));
    }
}

/// The id of this process, without a system call. In a forked child it is the parent's until [`after_fork`].
#[pyfunction]
pub(crate) fn process_id() -> u32 {
    if PROCESS.load(SeqCst) == 0 {
        PROCESS.store(process::id(), SeqCst);
    }
    PROCESS.load(SeqCst)
}

/// Runs `work` while other Python threads go on.
pub(crate) fn without_gil<T: Send>(py: Python<'_>, work: impl FnOnce() -> T + Send) -> T {
    py.detach(|| {
        let _running = Running::begin();
        work()
    })
}

/// As [`without_gil`], and raises the error.
pub(crate) fn detached<T: Send>(py: Python<'_>, work: impl FnOnce() -> Result<T> + Send) -> PyResult<T> {
    without_gil(py, work).or_raise(py)
}

/// Runs Python code in the middle of a call that holds no lock. That code may fork, and make calls of its own.
pub(crate) fn with_gil<T>(code: impl FnOnce(Python<'_>) -> T) -> T {
    /// Counts the outer call as running again.
    struct Resume;

    impl Drop for Resume {
        fn drop(&mut self) {
            mem::forget(Running::begin());
        }
    }

    RUNNING.fetch_sub(1, SeqCst);
    let _resume = Resume;
    Python::attach(code)
}
