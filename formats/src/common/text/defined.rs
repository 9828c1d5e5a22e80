//! Finds an id that is defined twice while its line is still known.

use std::ops::RangeInclusive;

use foldhash::HashMap;
use meshstore::{Kind, Result};

use crate::common::fail::ensure;

/// The ids so far, as pages of 64 bits, so that dense ones take little more than a bit each.
#[derive(Default)]
pub(crate) struct Defined([HashMap<u64, u64>; 4]);

impl Defined {
    /// Notes the id of one of [`Kind::NUMBERED`], and fails if it was noted before.
    #[inline]
    pub(crate) fn insert(&mut self, kind: Kind, id: u64) -> Result<()> {
        let (page, bit) = (self.0[kind as usize].entry(id / 64).or_default(), 1 << (id % 64));
        ensure!(*page & bit == 0, Malformed, "{kind} {id} is defined twice");
        *page |= bit;
        Ok(())
    }

    /// Notes all of `ids` or, if any was noted before, none. Tells which.
    pub(crate) fn insert_run(&mut self, kind: Kind, ids: RangeInclusive<u64>) -> bool {
        let (first, last, pages) = (*ids.start(), *ids.end(), &mut self.0[kind as usize]);
        let bits =
            |page: u64| u64::MAX << first.saturating_sub(64 * page) & u64::MAX >> (64 * page + 63).saturating_sub(last);
        let run = || (first / 64..=last / 64).map(|page| (page, bits(page)));
        let is_new = run().all(|(page, bits)| pages.get(&page).is_none_or(|noted| noted & bits == 0));
        if is_new {
            run().for_each(|(page, bits)| *pages.entry(page).or_default() |= bits);
        }
        is_new
    }

    pub(crate) fn contains(&self, kind: Kind, id: u64) -> bool {
        self.0[kind as usize].get(&(id / 64)).is_some_and(|page| page >> (id % 64) & 1 == 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_run_is_noted_whole_or_not_at_all() {
        let mut defined = Defined::default();
        assert!(defined.insert_run(Kind::Node, 60..=200) && defined.insert_run(Kind::Node, u64::MAX - 1..=u64::MAX));
        assert!(!defined.insert_run(Kind::Node, 1..=60) && !defined.insert_run(Kind::Node, 200..=299));
        assert!((0..300).all(|id| defined.contains(Kind::Node, id) == (60..=200).contains(&id)));
    }
}
