//! The members of a set as a file lists them, held in runs.

use meshstore::{Handle, Range, Set};

/// Handles in the order given, each run a first handle and a count.
#[derive(Clone, Default)]
pub(crate) struct Members(pub(crate) Vec<(Handle, u32)>);

impl Members {
    pub(crate) fn run(first: Handle, count: u32) -> Self {
        Self(vec![(first, count)])
    }

    pub(crate) fn push_run(&mut self, first: Handle, count: u32) {
        match self.0.last_mut() {
            _ if count == 0 => {}
            Some((start, len)) if start.with_index(start.index() + *len) == first => *len += count,
            _ => self.0.push((first, count)),
        }
    }

    pub(crate) fn len(&self) -> u64 {
        self.0.iter().map(|run| u64::from(run.1)).sum()
    }

    pub(crate) fn iter(&self) -> impl Iterator<Item = Handle> {
        self.0.iter().copied().flat_map(handles)
    }

    pub(crate) fn rises(&self) -> bool {
        self.0.is_sorted_by(|&(first, count), &(next, _)| first.with_index(first.index() + count) <= next)
    }

    /// A set of them, which keeps their order unless they rise.
    pub(crate) fn into_set(self, name: String) -> Set {
        if self.rises() { Set::ranged(name, self.range()) } else { Set::ordered(name, self.iter()) }
    }

    pub(crate) fn range(&self) -> Range {
        Range::from_runs(self.0.iter().copied())
    }
}

fn handles((first, count): (Handle, u32)) -> impl Iterator<Item = Handle> {
    (0..count).map(move |i| first.with_index(first.index() + i))
}

impl FromIterator<Handle> for Members {
    fn from_iter<I: IntoIterator<Item = Handle>>(handles: I) -> Self {
        let mut members = Self::default();
        for handle in handles {
            members.push_run(handle, 1);
        }
        members
    }
}
