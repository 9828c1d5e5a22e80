//! Ranges of ids, and the entities that they stand for.

use meshstore::{Handle, Kind, Part, Range, Result, Set};

use crate::Report;
use crate::common::fail::ensure;

/// The most ids in one range.
const MAX_SPAN: u32 = 100_000_000;
const MAX_REPEATS: u64 = 64;

/// The ids from `first` to `last`, in steps.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Span {
    pub(crate) first: u32,
    last: u32,
    step: u32,
}

impl Span {
    pub(crate) fn one(id: u32) -> Self {
        Self { first: id, last: id, step: 1 }
    }

    pub(crate) fn new(first: u32, last: u32, step: u32) -> Result<Self> {
        ensure!(first <= last && step > 0, Malformed, "the range from {first} to {last} by {step} does not rise");
        let steps = (last - first) / step;
        ensure!(steps < MAX_SPAN, Limit, "the range from {first} to {last} passes the limit of {MAX_SPAN} ids");
        Ok(Self { first, last: first + steps * step, step })
    }

    pub(crate) fn last(self) -> u32 {
        self.last
    }

    pub(crate) fn step(self) -> u32 {
        self.step
    }

    pub(crate) fn len(self) -> u32 {
        (self.last - self.first) / self.step + 1
    }

    pub(crate) fn ids(self) -> impl Iterator<Item = u32> {
        (self.first..=self.last).step_by(self.step as usize)
    }

    /// Takes in `next` if that goes on where this ends.
    #[inline]
    pub(crate) fn join(&mut self, next: Self) -> bool {
        let joins = self.step == 1 && next.step == 1 && self.last.checked_add(1) == Some(next.first);
        if joins {
            self.last = next.last;
        }
        joins
    }
}

/// The runs that `find` adds for each entry of the set `name`. A short line can stand for every entity, so a large
/// set may repeat its members only so often.
pub(crate) fn gather<T>(
    name: &str,
    is_ordered: bool,
    entries: impl IntoIterator<Item = T>,
    mut find: impl FnMut(T, &mut Vec<(Handle, u32)>) -> Result<()>,
) -> Result<Vec<(Handle, u32)>> {
    let (mut runs, mut listed, mut next_check) = (Vec::new(), 0, 1 << 20);
    for entry in entries {
        let start = runs.len();
        find(entry, &mut runs)?;
        listed += runs[start..].iter().map(|&(_, count)| if is_ordered { count.into() } else { 1 }).sum::<u64>();
        if listed > next_check {
            let most = MAX_REPEATS * Range::from_runs(runs.iter().copied()).len();
            ensure!(listed <= most, Limit, "set {name:?} lists its members more than {MAX_REPEATS} times over");
            next_check = 2 * listed;
        }
    }
    Ok(runs)
}

/// Finds the nodes or the cells of a part by ranges of ids, at a cost that does not depend on the gaps.
pub(crate) struct Finder {
    kind: Kind,
    /// The first id, the last id and the first index of each run, in order of id.
    runs: Vec<[u32; 3]>,
}

impl Finder {
    /// `part` is one that a [`MeshById`](super::Draft) made, so its ids have 32 bits.
    pub(crate) fn new(part: &Part, kind: Kind) -> Result<Self> {
        let (mut runs, mut index) = (Vec::new(), 0);
        for (first, count) in part.ids(kind)?.view()?.runs() {
            runs.push([first as u32, first as u32 + (count as u32 - 1), index]);
            index += count as u32;
        }
        runs.sort_unstable();
        Ok(Self { kind, runs })
    }

    /// Adds the entities of `span` to `found` as runs, in order of id. False if some ids stand for nothing.
    pub(crate) fn find(&self, span: Span, found: &mut Vec<(Handle, u32)>) -> bool {
        let after = &self.runs[self.runs.partition_point(|run| run[1] < span.first)..];
        let mut total = 0;
        for &[first, last, index] in after.iter().take_while(|run| run[0] <= span.last) {
            let handle = |id: u32| Handle::new(self.kind, index + (id - first));
            let skipped = u64::from(first.saturating_sub(span.first)).next_multiple_of(span.step.into());
            let Ok(start) = u32::try_from(u64::from(span.first) + skipped) else { break };
            let within = Span { first: start, last: last.min(span.last), step: span.step };
            if within.first > within.last {
                continue;
            }
            total += within.len();
            match span.step {
                1 => found.push((handle(start), within.len())),
                _ => found.extend(within.ids().map(|id| (handle(id), 1))),
            }
        }
        total == span.len()
    }

    /// Adds the entities of `spans` to the part's set `name`, which is made if it is new.
    pub(crate) fn extend_set(&self, part: &mut Part, name: &str, spans: &[Span], report: &mut Report) -> Result<()> {
        let mut is_whole = true;
        let found = gather(name, false, spans, |&span, found| {
            is_whole &= self.find(span, found);
            Ok(())
        })?;
        if !is_whole {
            report.count(Self::UNDEFINED, name);
        }
        let known = part.sets().get(name).map(Set::range).transpose()?.unwrap_or_default();
        part.put_set(Set::ranged(name, known.union(&Range::from_runs(found))))
    }

    /// The warning for ids that stand for nothing.
    pub(crate) const UNDEFINED: &str = "ids that the file never defines are left out of sets";
}
