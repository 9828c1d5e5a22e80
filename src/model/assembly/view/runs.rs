//! The chosen entities of an instance, as runs of indices in its part.

use std::{collections::VecDeque, ops};

use crate::entity::Handle;

/// Runs of indices in a part. They rise, and none is empty.
pub(super) type Runs = Vec<ops::Range<u32>>;

pub(super) fn count(runs: &Runs) -> usize {
    runs.iter().map(ExactSizeIterator::len).sum()
}

/// The runs as handles, where `first` is that of index 0.
pub(super) fn handle_runs(runs: &Runs, first: Handle) -> impl Iterator<Item = (Handle, u32)> {
    runs.iter().map(move |run| (first.with_index(run.start), run.len() as u32))
}

/// What lies of the runs within `window`.
pub(super) fn clip(runs: &Runs, window: ops::Range<u32>) -> Runs {
    let later = &runs[runs.partition_point(|run| run.end <= window.start)..];
    let clipped = later.iter().map(|run| run.start.max(window.start)..run.end.min(window.end));
    clipped.take_while(|run| !run.is_empty()).collect()
}

/// The runs of each bucket in turn. All but the last have `size` entities, which is not 0; without a size there is one.
pub(super) fn into_buckets(runs: Runs, size: Option<usize>) -> impl Iterator<Item = Runs> {
    let mut rest = VecDeque::from(runs);
    std::iter::from_fn(move || {
        let mut bucket = Runs::new();
        let mut room = size.unwrap_or(usize::MAX);
        while room > 0
            && let Some(run) = rest.pop_front()
        {
            let taken = run.len().min(room);
            let end = run.start + taken as u32;
            bucket.push(run.start..end);
            if end < run.end {
                rest.push_front(end..run.end);
            }
            room -= taken;
        }
        (!bucket.is_empty()).then_some(bucket)
    })
}

/// The items of a list that could be made, or else its one error.
pub(super) fn items_or_error<T, E>(
    list: Result<impl Iterator<Item = Result<T, E>>, E>,
) -> impl Iterator<Item = Result<T, E>> {
    let (items, error) = match list {
        Ok(items) => (Some(items), None),
        Err(error) => (None, Some(Err(error))),
    };
    items.into_iter().flatten().chain(error)
}
