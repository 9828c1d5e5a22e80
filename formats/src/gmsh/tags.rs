//! Finds a tag that is used twice, in no memory to speak of while the tags rise in runs.

use std::ops::RangeInclusive;

use meshstore::{Kind, Result};

use crate::common::fail::ensure;
use crate::common::text::Defined;

/// Past this many runs the tags are too ragged for runs to pay.
const MOST_RUNS: usize = 1 << 16;

/// The tags so far of the nodes, or of the elements.
pub(super) struct Tags {
    kind: Kind,
    /// The first and the last of each run of tags that were the highest when they came.
    runs: Vec<[u64; 2]>,
    others: Defined,
    highest: Option<u64>,
}

impl Tags {
    pub(super) fn of(kind: Kind) -> Self {
        Self { kind, runs: Vec::new(), others: Defined::default(), highest: None }
    }

    /// Notes a tag, and fails if it was noted before.
    #[inline]
    pub(super) fn insert(&mut self, tag: u64) -> Result<()> {
        ensure!(self.insert_run(tag..=tag), Malformed, "{} {tag} is defined twice", self.kind);
        Ok(())
    }

    /// Notes all of `tags` or, if any was noted before, none. Tells which.
    #[inline]
    pub(super) fn insert_run(&mut self, tags: RangeInclusive<u64>) -> bool {
        let [first, last] = [*tags.start(), *tags.end()];
        if self.highest < Some(first) {
            let has_room = self.runs.len() < MOST_RUNS;
            match self.runs.last_mut() {
                Some([_, end]) if *end + 1 == first => *end = last,
                _ if has_room => self.runs.push([first, last]),
                _ => _ = self.others.insert_run(self.kind, tags),
            }
        } else {
            let next_run = self.runs.get(self.runs.partition_point(|&[_, end]| end < first));
            if next_run.is_some_and(|&[start, _]| start <= last) || !self.others.insert_run(self.kind, tags) {
                return false;
            }
        }
        self.highest = self.highest.max(Some(last));
        true
    }
}

#[cfg(test)]
mod tests {
    use std::collections::HashSet;

    use super::*;

    #[test]
    fn it_agrees_with_a_hash_set() {
        let mut random = fastrand::Rng::with_seed(1);
        let mut tags = Tags::of(Kind::Node);
        let mut seen = HashSet::new();
        for around in (0..4 * MOST_RUNS as u64).map(|round| 20 * round) {
            let first = around + random.u64(..40);
            let run = first..=first + random.u64(..8);
            let is_new = run.clone().all(|tag| !seen.contains(&tag));
            assert_eq!(tags.insert_run(run.clone()), is_new, "{run:?}");
            if is_new {
                seen.extend(run);
            }
        }
        assert_eq!(tags.runs.len(), MOST_RUNS);
    }
}
