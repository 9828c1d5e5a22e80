//! Locks that ignore poisoning, and a parallel map.

use std::{
    num::NonZero,
    sync::{LazyLock, Mutex, MutexGuard, PoisonError},
    thread,
};

use crate::cancel::Scope;

/// Locks `mutex`. No critical section here leaves its data half-changed, so poison carries no meaning.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(crate) fn cores() -> usize {
    static CORES: LazyLock<usize> = LazyLock::new(|| thread::available_parallelism().map_or(1, NonZero::get));
    *CORES
}

/// The threads worth starting for a pass over `bytes` bytes, when one should have at least `share` of them.
pub(crate) fn threads_for(bytes: usize, share: usize) -> usize {
    if bytes < 2 * share { 1 } else { (bytes / share).min(cores()) }
}

/// Maps `jobs` on up to `threads` threads and keeps their order.
///
/// The threads live for the call alone. A pool would hang in a forked child, which is how Python's
/// `multiprocessing` starts its workers.
pub(crate) fn parallel_map<J: Send, R: Send>(
    threads: usize,
    jobs: impl Iterator<Item = J> + Send,
    work: impl Fn(J) -> R + Sync,
) -> Vec<R> {
    if threads <= 1 {
        return jobs.map(work).collect();
    }
    let queue = Mutex::new(jobs.enumerate());
    let cancellation = Scope::current();
    let drain = || {
        let jobs = std::iter::from_fn(|| lock(&queue).next());
        cancellation.clone().enter(|| jobs.map(|(place, job)| (place, work(job))).collect::<Vec<_>>())
    };
    let mut results = thread::scope(|scope| {
        // A thread that cannot start leaves its share to the others.
        let others: Vec<_> =
            (1..threads).filter_map(|_| thread::Builder::new().spawn_scoped(scope, drain).ok()).collect();
        let mut results = drain();
        for other in others {
            results.extend(other.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        }
        results
    });
    results.sort_unstable_by_key(|(place, _)| *place);
    results.into_iter().map(|(_, result)| result).collect()
}
