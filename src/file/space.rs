//! Hands out extents of a file: from its gaps where one fits, else from its end.

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
};

/// Every extent starts and ends on a multiple of this: a cache line, and enough for any scalar.
const ALIGN: u64 = 64;

#[derive(Clone, Debug, Default)]
pub(crate) struct Space {
    /// The length of each gap, by its offset. Gaps touch neither each other nor `end`.
    gaps: BTreeMap<u64, u64>,
    by_length: BTreeSet<(u64, u64)>,
    end: u64,
    /// Where a gap may have come, gone or changed its length. `None` unless the gaps are kept in a catalog.
    touched: Option<BTreeSet<u64>>,
}

impl Space {
    /// A file that is in use up to `end`.
    pub(crate) fn new(end: u64) -> Self {
        Self { end: Self::padded(end), ..Self::default() }
    }

    /// As [`new`](Self::new), noting each gap that changes.
    pub(crate) fn tracked(end: u64) -> Self {
        Self { touched: Some(BTreeSet::new()), ..Self::new(end) }
    }

    /// The room that `len` bytes take.
    pub(crate) fn padded(len: u64) -> u64 {
        len.div_ceil(ALIGN).saturating_mul(ALIGN)
    }

    pub(crate) fn end(&self) -> u64 {
        self.end
    }

    /// The length of the gap that starts at `offset`.
    pub(crate) fn gap_at(&self, offset: u64) -> Option<u64> {
        self.gaps.get(&offset).copied()
    }

    /// The offsets of the gaps that may have changed, and have not been [forgotten](Self::forget_touched).
    pub(crate) fn touched(&self) -> impl Iterator<Item = u64> {
        self.touched.iter().flatten().copied()
    }

    /// Forgets the offsets at which `listed` agrees with the gaps.
    pub(crate) fn forget_touched(&mut self, listed: &BTreeMap<u64, u64>) {
        if let Some(touched) = &mut self.touched {
            touched.retain(|offset| listed.get(offset) != self.gaps.get(offset));
        }
    }

    /// Takes `len` bytes from a gap if one holds them, else at the end.
    pub(crate) fn allocate(&mut self, len: u64) -> u64 {
        self.allocate_in_gap(len).unwrap_or_else(|| self.append(len))
    }

    /// Takes `len` bytes from the smallest gap that holds them.
    pub(crate) fn allocate_in_gap(&mut self, len: u64) -> Option<u64> {
        let len = Self::padded(len);
        let &(room, offset) = self.by_length.range((len, 0)..).next()?;
        self.remove_gap(offset, room);
        self.insert_gap(offset + len, room - len);
        Some(offset)
    }

    /// Takes `len` bytes at the end.
    pub(crate) fn append(&mut self, len: u64) -> u64 {
        let offset = self.end;
        self.end += Self::padded(len);
        offset
    }

    /// Marks a free extent as used. What it skips past the end becomes a gap.
    pub(crate) fn claim(&mut self, extent: Range<u64>) {
        if extent.start >= self.end {
            self.insert_gap(self.end, extent.start - self.end);
            self.end = extent.end;
        } else if let Some((&offset, &room)) = self.gaps.range(..=extent.start).next_back()
            && extent.end <= offset + room
        {
            self.remove_gap(offset, room);
            self.insert_gap(offset, extent.start - offset);
            self.insert_gap(extent.end, offset + room - extent.end);
        }
    }

    /// Frees an extent, with the padding after it.
    pub(crate) fn release(&mut self, extent: Range<u64>) {
        let mut start = extent.start;
        let mut end = Self::padded(extent.end);
        if let Some((&before, &room)) = self.gaps.range(..start).next_back()
            && before + room == start
        {
            self.remove_gap(before, room);
            start = before;
        }
        if let Some(&room) = self.gaps.get(&end) {
            self.remove_gap(end, room);
            end += room;
        }
        if end == self.end {
            self.end = start;
        } else {
            self.insert_gap(start, end - start);
        }
    }

    fn insert_gap(&mut self, offset: u64, len: u64) {
        if len > 0 {
            self.gaps.insert(offset, len);
            self.by_length.insert((len, offset));
            self.touch(offset);
        }
    }

    fn remove_gap(&mut self, offset: u64, len: u64) {
        self.gaps.remove(&offset);
        self.by_length.remove(&(len, offset));
        self.touch(offset);
    }

    fn touch(&mut self, offset: u64) {
        if let Some(touched) = &mut self.touched {
            touched.insert(offset);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn released_neighbours_join_and_are_reused() {
        let mut space = Space::new(0);
        let [a, b, c] = [100, 64, 1].map(|len| space.allocate(len));
        assert_eq!([a, b, c, space.end()], [0, 128, 192, 256]);
        space.release(a..a + 100);
        space.release(b..b + 64);
        assert_eq!(space.allocate(190), 0);
        space.release(0..190);
        space.release(c..c + 1);
        assert_eq!((space.end(), space.gaps.len()), (0, 0));
    }
}
