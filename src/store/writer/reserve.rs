//! The free pages that each commit must leave to the catalog, so that data can be freed on a full disk.
//!
//! Freeing takes three kinds of commit, each of which needs new pages before it gives old ones back: one that drops the
//! data from the model, those that retire and sweep it, and at worst those of a single row. Each kind leaves the later
//! kinds their share, and an ordinary commit leaves all of them theirs.
//!
//! The reserve is normally whole segments beyond the end of redb's storage, which costs nothing to check. Only when the
//! disk has no room for those are the free pages counted, which reads the catalog.

use super::Writer;
use crate::{
    error::Result,
    file::{Container, PAGE},
    store::{changes::Changes, database::TablesTransaction, rows::Totals, tables::Table},
};

/// About what a catalog has, beside its rows, in the pages that small commits take in turn.
const PAGES_IN_TURN: u64 = 128 << 10;
/// A share is a few pages, and a part of the rest of the catalog.
const SMALLEST_SHARE: u64 = 20 << 10;
const CATALOG_TO_SHARE: u64 = 16;
/// A store with less than this has nothing worth freeing. The reserve comes in gradually above it.
const SMALLEST_WITH_RESERVE: u64 = 128 << 10;
const EXCESS_TO_SHARE: u64 = 3;
/// `save` and `compact` give a file a reserve if it is this many times as large.
const FILE_TO_RESERVE: u64 = 50;
/// Rows take up to about this many times their length in the tables.
const TABLES_TO_ROWS: u64 = 3;
/// In these tables a new row lands anywhere, and so may copy a page and some of those above it.
const SCATTERED: [Table; 3] = [Table::Arrays, Table::Gaps, Table::Fingerprints];
const COPIED_FOR_SCATTERED_ROW: u64 = PAGE as u64 * 3 / 2;

/// What a change does towards freeing room.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::store) enum Purpose {
    Ordinary,
    /// It lets go of more than it adds.
    Dropping,
    /// It retires revisions or removes garbage, and can be tried again with fewer rows.
    Reclaiming,
    /// It is the smallest step that leads to room being freed.
    LastResort,
}

impl Purpose {
    pub(in crate::store) fn reclaiming(rows: usize) -> Self {
        if rows > 1 { Self::Reclaiming } else { Self::LastResort }
    }

    fn shares_to_leave(self) -> u64 {
        match self {
            Self::Ordinary => 4,
            Self::Dropping => 2,
            Self::Reclaiming => 1,
            Self::LastResort => 0,
        }
    }
}

/// What one commit must leave.
#[derive(Clone, Copy)]
pub(super) struct Reserve {
    purpose: Purpose,
    /// The bytes of the store's arrays, and of the gaps between them.
    arrays: u64,
    gaps: u64,
}

impl Reserve {
    /// The bytes in a share, beside a catalog of `catalog` bytes.
    fn share(self, catalog: u64) -> u64 {
        let share = SMALLEST_SHARE + catalog.saturating_sub(PAGES_IN_TURN) / CATALOG_TO_SHARE;
        let excess = catalog.saturating_add(self.arrays).saturating_sub(SMALLEST_WITH_RESERVE);
        share.min(excess / EXCESS_TO_SHARE)
    }

    /// The bytes of free pages that it takes.
    fn len(self, catalog: u64) -> u64 {
        self.purpose.shares_to_leave() * self.share(catalog)
    }

    /// The same on a full disk, where gaps stand in for up to one share. Otherwise a job that has dropped arrays, and few
    /// rows with them, could not go on in their room.
    fn least_len(self, catalog: u64) -> u64 {
        let in_gaps = if self.purpose == Purpose::Ordinary { self.gaps.min(self.share(catalog)) } else { 0 };
        self.len(catalog) - in_gaps
    }

    /// Fails for lack of room unless the reserve is there once `transaction` is committed.
    pub(super) fn keep(self, file: &Container, transaction: &TablesTransaction) -> Result<()> {
        let storage = file.catalog_len();
        let with_reserve = storage + self.len(storage);
        if with_reserve == storage {
            return Ok(());
        }
        if !file.is_published() {
            let cost: u64 = file.lacking_segments(with_reserve).iter().sum();
            let is_affordable = cost * FILE_TO_RESERVE <= file.room().space.end();
            return if is_affordable { has_found_room(file.place_segments(with_reserve)).map(drop) } else { Ok(()) };
        }
        match file.place_segments(with_reserve) {
            Err(refusal) if refusal.is_out_of_room() => {
                let used = transaction.used_len()?;
                if used + self.least_len(used) <= file.placed_pages_len() { Ok(()) } else { Err(refusal) }
            }
            outcome => outcome,
        }
    }
}

/// The rows that a commit to the tables will take in.
#[derive(Clone, Copy)]
struct RowsToFold {
    len: u64,
    scattered: u64,
}

impl RowsToFold {
    fn of(changes: &Changes) -> Self {
        let scattered = SCATTERED.into_iter().map(|table| changes.row_count(table) as u64).sum();
        Self { len: changes.encoded_len() as u64, scattered }
    }

    fn and(self, other: Self) -> Self {
        Self { len: self.len + other.len, scattered: self.scattered + other.scattered }
    }

    /// The bytes of pages by which they may make the tables grow.
    fn growth(self) -> u64 {
        TABLES_TO_ROWS * self.len
    }

    /// The bytes of pages that they may cause to be copied, in a catalog of `catalog` bytes.
    fn copies(self, catalog: u64) -> u64 {
        catalog.saturating_sub(PAGES_IN_TURN).min(self.scattered * COPIED_FOR_SCATTERED_ROW)
    }
}

impl Writer {
    pub(super) fn reserve(&self) -> Reserve {
        // Where the last writer kept no totals, the whole file counts as arrays.
        let totals = self.committed.totals.unwrap_or(Totals { stored: self.committed.end, ..Totals::default() });
        let arrays = totals.stored.saturating_add(self.change.added_arrays.stored);
        Reserve { purpose: self.change.purpose, arrays, gaps: totals.free }
    }

    /// Whether the tables have room for the log with this change in it, beside the reserve, or the disk gives it now.
    pub(super) fn could_fold_with_this_change(&mut self) -> Result<bool> {
        let Some(own) = self.change.edit.in_memory().map(RowsToFold::of) else { return Ok(false) };
        let rows = own.and(self.catalog.with_logged(RowsToFold::of)?);
        let file = &self.catalog.file;
        let storage = file.catalog_len();
        let left_by = |purpose| Reserve { purpose, ..self.reserve() }.len(storage);
        // The old pages of the copies are free again before any data is dropped.
        let free = left_by(Purpose::Ordinary).max(left_by(Purpose::Reclaiming) + rows.copies(storage));
        let wanted = storage + rows.growth() + free;
        let knew_the_file = std::mem::replace(&mut self.knows_the_file, false);
        let is_placed = has_found_room(file.place_segments(wanted))?;
        self.knows_the_file = knew_the_file;
        Ok(is_placed)
    }
}

fn has_found_room(outcome: Result<()>) -> Result<bool> {
    match outcome {
        Err(error) if error.is_out_of_room() => Ok(false),
        outcome => outcome.map(|()| true),
    }
}
