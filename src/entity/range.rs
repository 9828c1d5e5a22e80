//! A sorted set of handles, stored as runs.

use std::{fmt, iter, ops, slice, vec};

use super::{Handle, Kind};
use crate::{
    array::NO_INDEX,
    error::{Result, ensure},
};

/// A sorted set of handles, stored as runs. Union, intersection and difference take time linear in the runs.
///
/// ```
/// use meshstore::{Handle, Range};
///
/// let low = Range::run(Handle::node(0), 10);
/// let odd: Range = [3, 11].map(Handle::node).into_iter().collect();
/// assert_eq!(low.union(&odd).len(), 11);
/// assert_eq!(low.difference(&odd).runs().count(), 2);
/// ```
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub struct Range {
    /// The first handle of each run and the one past its last. Runs rise and do not touch.
    runs: Vec<[u64; 2]>,
}

impl Range {
    /// The empty range.
    pub fn new() -> Self {
        Self::default()
    }

    /// `count` handles from `first` on, as far as indices reach.
    pub fn run(first: Handle, count: u32) -> Self {
        Self::from_runs([(first, count)])
    }

    /// The union of runs, each a first handle and a count, in any order.
    pub fn from_runs(runs: impl IntoIterator<Item = (Handle, u32)>) -> Self {
        let mut given: Vec<[u64; 2]> = Vec::new();
        for (first, count) in runs {
            let end = first.0 + u64::from(count.min(NO_INDEX - first.index()));
            match given.last_mut() {
                Some(last) if last[1] == first.0 => last[1] = end,
                _ if end > first.0 => given.push([first.0, end]),
                _ => {}
            }
        }
        given.sort_unstable();
        given.dedup_by(|next, last| {
            let joins = next[0] <= last[1];
            if joins {
                last[1] = last[1].max(next[1]);
            }
            joins
        });
        Self { runs: given }
    }

    /// Takes runs that came from a file.
    pub(crate) fn from_raw(runs: &[[u64; 2]]) -> Result<Self> {
        // The ends of a run differ only in the index, which is the low half of a handle.
        let each_is_valid = runs.iter().all(|[first, end]| first < end && first >> 32 == end >> 32);
        let rise = runs.as_flattened().is_sorted_by(|a, b| a < b);
        ensure!(each_is_valid && rise, Damaged, "a set's runs are out of order");
        Ok(Self { runs: runs.to_vec() })
    }

    pub(crate) fn into_raw(self) -> Vec<[u64; 2]> {
        self.runs
    }

    /// The number of handles.
    pub fn len(&self) -> u64 {
        self.runs.iter().map(|[first, end]| end - first).sum()
    }

    /// Whether there are no handles.
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// Whether `handle` is a member, in logarithmic time.
    pub fn contains(&self, handle: Handle) -> bool {
        Self::runs_contain(&self.runs, handle)
    }

    pub(crate) fn runs_contain(runs: &[[u64; 2]], handle: Handle) -> bool {
        let run = runs.partition_point(|&[_, end]| end <= handle.0);
        runs.get(run).is_some_and(|&[first, _]| first <= handle.0)
    }

    /// The handles in rising order.
    pub fn iter(&self) -> impl Iterator<Item = Handle> + '_ {
        self.runs.iter().flat_map(|&[first, end]| (first..end).map(Handle))
    }

    /// Each run's first handle and count.
    pub fn runs(&self) -> impl Iterator<Item = (Handle, u32)> + '_ {
        self.runs.iter().map(|&[first, end]| (Handle(first), (end - first) as u32))
    }

    /// The members of one kind.
    #[must_use]
    pub fn of_kind(&self, kind: Kind) -> Self {
        Self::from_runs(self.runs().filter(|(first, _)| first.kind() == kind))
    }

    /// The same members, all moved to the instance at `position`.
    ///
    /// # Errors
    /// As [`Handle::in_instance`].
    pub fn in_instance(&self, position: u32) -> Result<Self> {
        // The position is checked even if there are no members.
        Handle::node(0).in_instance(position)?;
        Ok(Self::from_runs(self.runs().map(|(first, count)| (first.placed(position), count))))
    }

    /// The handles in either.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a || b)
    }

    /// The handles in both.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a && b)
    }

    /// The handles in this range and not in `other`.
    #[must_use]
    pub fn difference(&self, other: &Self) -> Self {
        self.combine(other, |a, b| a && !b)
    }

    /// Sweeps over the ends of both ranges' runs: an odd count of ends passed means inside.
    fn combine(&self, other: &Self, keep: impl Fn(bool, bool) -> bool) -> Self {
        let ours = self.runs.as_flattened();
        let theirs = other.runs.as_flattened();
        let mut ours_passed = 0;
        let mut theirs_passed = 0;
        let mut open_run = None;
        let mut runs = Vec::new();
        while let Some(&at) = ours.get(ours_passed).into_iter().chain(theirs.get(theirs_passed)).min() {
            if ours.get(ours_passed) == Some(&at) {
                ours_passed += 1;
            }
            if theirs.get(theirs_passed) == Some(&at) {
                theirs_passed += 1;
            }
            if keep(ours_passed % 2 == 1, theirs_passed % 2 == 1) {
                open_run.get_or_insert(at);
            } else if let Some(first) = open_run.take() {
                runs.push([first, at]);
            }
        }
        Self { runs }
    }
}

impl FromIterator<Handle> for Range {
    fn from_iter<I: IntoIterator<Item = Handle>>(handles: I) -> Self {
        Self::from_runs(handles.into_iter().map(|handle| (handle, 1)))
    }
}

/// The handles of a [`Range`] in rising order, given its runs.
#[derive(Clone, Debug)]
pub struct Handles<Runs> {
    current: ops::Range<u64>,
    later: Runs,
}

impl<Runs: Iterator<Item = [u64; 2]>> Iterator for Handles<Runs> {
    type Item = Handle;

    #[inline]
    fn next(&mut self) -> Option<Handle> {
        if self.current.is_empty() {
            let [first, end] = self.later.next()?;
            self.current = first..end;
        }
        self.current.next().map(Handle)
    }
}

impl<'a> IntoIterator for &'a Range {
    type Item = Handle;
    type IntoIter = Handles<iter::Copied<slice::Iter<'a, [u64; 2]>>>;

    fn into_iter(self) -> Self::IntoIter {
        Handles { current: 0..0, later: self.runs.iter().copied() }
    }
}

impl IntoIterator for Range {
    type Item = Handle;
    type IntoIter = Handles<vec::IntoIter<[u64; 2]>>;

    fn into_iter(self) -> Self::IntoIter {
        Handles { current: 0..0, later: self.runs.into_iter() }
    }
}

impl ops::BitOr for &Range {
    type Output = Range;

    fn bitor(self, other: Self) -> Range {
        self.union(other)
    }
}

impl ops::BitAnd for &Range {
    type Output = Range;

    fn bitand(self, other: Self) -> Range {
        self.intersection(other)
    }
}

impl ops::Sub for &Range {
    type Output = Range;

    fn sub(self, other: Self) -> Range {
        self.difference(other)
    }
}

impl fmt::Debug for Range {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.runs()).finish()
    }
}
