//! The table of gaps, which is read a little at a time and written where it has changed.
//!
//! A gap that has not been read yet counts as used. That wastes nothing for long, since each allocation that finds
//! no gap reads some more, and a sweep reads them all.

use std::{collections::BTreeMap, ops::Range};

use crate::{
    error::{Result, ensure},
    file::{DATA_START, Space},
    store::{
        catalog::Catalog,
        rows::{self, State, key},
        tables::{CatalogRows, Query, Table},
    },
};

#[derive(Default)]
pub(super) struct GapTable {
    /// The rows that have been read or written: the length of each gap, by its offset.
    listed: BTreeMap<u64, u64>,
    /// The offsets that have not been read. The last range is read first.
    unread: Vec<Range<u64>>,
    /// Where arrays and gaps end, as of the same commit as the rows.
    end: u64,
}

/// A row that differs from the free space. A length of 0 stands for no row.
pub(super) struct GapChange {
    pub(super) offset: u64,
    pub(super) old_len: u64,
    pub(super) new_len: u64,
}

impl GapTable {
    /// Reading starts at another place each time, so that programs which commit once each come upon every gap.
    pub(super) fn new(state: &State) -> Self {
        let start = state.generation.wrapping_mul(0x9e37_79b9_7f4a_7c15) % state.end;
        Self { listed: BTreeMap::new(), unread: vec![0..start, start..u64::MAX], end: state.end }
    }

    /// Reads up to `count` more gaps into the file's free space.
    pub(super) fn read_more(&mut self, catalog: &Catalog, mut count: usize) -> Result<()> {
        while count > 0
            && let Some(offsets) = self.unread.last().cloned()
        {
            let low = key(offsets.start);
            let high = key(offsets.end);
            let gaps = self.read(catalog, Query::all(Table::Gaps).at_least(&low).below(&high), count)?;
            self.unread.pop();
            if let Some(last) = gaps.last().filter(|_| gaps.len() == count) {
                self.unread.push(last + 1..offsets.end);
            }
            count -= gaps.len();
        }
        Ok(())
    }

    /// Reads the gaps next to `extent`, with which it must merge when it is freed.
    pub(super) fn read_around(&mut self, catalog: &Catalog, extent: &Range<u64>) -> Result<()> {
        if !self.unread.is_empty() {
            let start = key(extent.start);
            self.read(catalog, Query::all(Table::Gaps).below(&start).descending(), 1)?;
            self.read(catalog, Query::all(Table::Gaps).at_least(&start), 1)?;
        }
        Ok(())
    }

    /// Gives the offsets of the rows.
    fn read(&mut self, catalog: &Catalog, query: Query<'_>, limit: usize) -> Result<Vec<u64>> {
        let mut offsets = Vec::new();
        catalog.visit(query, limit, &mut |offset, len| {
            let offset = rows::number(offset)?;
            offsets.push(offset);
            if !self.listed.contains_key(&offset) {
                let gap = offset..offset.saturating_add(rows::number(len)?);
                ensure!(self.could_be_free(&gap), Damaged, "the catalog's list of free space is inconsistent");
                self.listed.insert(offset, gap.end - offset);
                catalog.file.room().space.release(gap);
            }
            Ok(())
        })?;
        Ok(offsets)
    }

    fn could_be_free(&self, gap: &Range<u64>) -> bool {
        let is_aligned = Space::padded(gap.start) == gap.start && Space::padded(gap.end) == gap.end;
        let is_inside = DATA_START <= gap.start && gap.end < self.end;
        let overlaps = self.listed.range(..gap.end).next_back().is_some_and(|(offset, len)| offset + len > gap.start);
        is_aligned && is_inside && !overlaps
    }

    /// What must change for the table to list the gaps of `space`.
    pub(super) fn changes(&self, space: &Space) -> Vec<GapChange> {
        let change_at = |offset| GapChange {
            offset,
            old_len: self.listed.get(&offset).copied().unwrap_or(0),
            new_len: space.gap_at(offset).unwrap_or(0),
        };
        space.touched().map(change_at).filter(|change| change.old_len != change.new_len).collect()
    }

    /// Notes that `changes` and `end` have been committed.
    pub(super) fn committed(&mut self, changes: &[GapChange], end: u64, space: &mut Space) {
        for change in changes {
            match change.new_len {
                0 => self.listed.remove(&change.offset),
                len => self.listed.insert(change.offset, len),
            };
        }
        self.end = end;
        space.forget_touched(&self.listed);
    }
}
