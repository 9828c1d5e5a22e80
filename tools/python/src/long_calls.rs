//! Calls that may take long: they show their progress, and Ctrl-C ends them.
//!
//! Python runs signal handlers only between its own instructions. So the work goes to a thread of its own, while the
//! caller's thread runs the handlers and the progress callback. These hold no lock of the library and may use it.

use std::{
    panic,
    sync::{Arc, Mutex, mpsc},
    thread,
    time::{Duration, Instant},
};

use meshstore::{Cancellation, Progress, Result};
use meshstore_formats::Report;
use pyo3::prelude::*;

use crate::{calls::Running, errors::OrRaise, state::lock};

/// How often the caller's thread looks up from waiting.
const TICK: Duration = Duration::from_millis(100);
/// That of a main thread on Linux, which is what the readers' limits on nesting are set for.
const STACK_BYTES: usize = 8 << 20;

/// How many units of work are done, and how many there are. The total is 0 while it is not known.
#[derive(Clone, Default)]
pub(crate) struct Meter(Arc<Mutex<(u64, u64)>>);

impl Meter {
    /// A callback for the store's long operations.
    pub(crate) fn follower(&self) -> impl FnMut(Progress) {
        |progress| *lock(&self.0) = (progress.done, progress.total)
    }

    /// A report for a reader or a writer.
    pub(crate) fn report(&self) -> Report {
        let meter = self.clone();
        Report::with_progress(move |done, total| *lock(&meter.0) = (done, total))
    }

    fn reading(&self) -> (u64, u64) {
        *lock(&self.0)
    }
}

/// Python's `callback(done, total)`, if anyone wants to know.
pub(crate) type Callback<'a, 'py> = Option<&'a Bound<'py, PyAny>>;

/// Runs `work` until it ends, or until a signal handler or `callback` raises. That cancels it.
pub(crate) fn interruptible<T: Send>(
    py: Python<'_>,
    callback: Callback<'_, '_>,
    work: impl FnOnce(&Meter) -> Result<T> + Send,
) -> PyResult<Result<T>> {
    let meter = Meter::default();
    let cancellation = Cancellation::new();
    let outcome = thread::scope(|scope| {
        // Nothing is sent: the channel closes when the work has ended, in whatever way.
        let (alive, ended) = mpsc::channel::<()>();
        let ended = Mutex::new(ended);
        let worker = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, || {
            let _alive = alive;
            let _running = Running::begin();
            cancellation.run(|| work(&meter))
        });
        let worker = match worker {
            Ok(worker) => worker,
            Err(error) => return Ok(Err(meshstore::Error::from(error).context("cannot start a thread"))),
        };
        let is_running = || lock(&ended).recv_timeout(TICK) == Err(mpsc::RecvTimeoutError::Timeout);
        let watched = watch(py, is_running, &meter, callback);
        if watched.is_err() {
            cancellation.cancel();
        }
        let outcome = py.detach(|| worker.join()).unwrap_or_else(|panic| panic::resume_unwind(panic));
        watched.map(|()| outcome)
    })?;
    if let (Ok(_), Some(callback)) = (&outcome, callback) {
        let (done, total) = meter.reading();
        let total = total.max(done).max(1);
        callback.call1((total, total))?;
    }
    Ok(outcome)
}

fn watch(
    py: Python<'_>,
    is_running: impl Fn() -> bool + Sync,
    meter: &Meter,
    callback: Callback<'_, '_>,
) -> PyResult<()> {
    while py.detach(&is_running) {
        py.check_signals()?;
        if let Some(callback) = callback {
            callback.call1(meter.reading())?;
        }
    }
    Ok(())
}

/// How long to wait for another writer, or `None` for ever.
#[derive(Clone, Copy)]
pub(crate) struct Patience(Option<Duration>);

impl Patience {
    /// The longest that one call into the library waits. Between calls, signals are seen and other threads can fork.
    const SLICE: Duration = Duration::from_millis(250);

    pub(crate) fn from_seconds(seconds: Option<f64>) -> Self {
        Self(seconds.and_then(|seconds| Duration::try_from_secs_f64(seconds.max(0.0)).ok()))
    }

    /// The timeout to give the library.
    pub(crate) fn slice(self) -> Duration {
        self.0.unwrap_or(Self::SLICE).min(Self::SLICE)
    }

    /// The timeout for a call that cannot be repeated cheaply.
    pub(crate) fn whole(self) -> Duration {
        self.0.unwrap_or(Duration::MAX)
    }

    /// Repeats `attempt` while it fails for having waited a slice.
    pub(crate) fn retry<T>(self, py: Python<'_>, mut attempt: impl FnMut() -> PyResult<Result<T>>) -> PyResult<T> {
        let start = Instant::now();
        loop {
            match attempt()? {
                Err(error) if error.waited().is_some() => {
                    if let Some(timeout) = self.0.filter(|&timeout| start.elapsed() >= timeout) {
                        return Err(error.with_waited(timeout)).or_raise(py);
                    }
                    py.check_signals()?;
                }
                outcome => return outcome.or_raise(py),
            }
        }
    }
}
