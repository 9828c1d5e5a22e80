//! Making a change durable, in the commit log or in redb's tables.

use std::ops::Range;

use super::{Change, Writer, gaps::GapChange, upkeep::Upkeep};
use crate::{
    cancel::Cancellation,
    error::Result,
    file::{CommitBlock, Log},
    store::{
        changes::Changes,
        rows::{STATE_KEY, State, key},
        tables::Table,
    },
};

/// The most that a small commit has of rows, and of arrays. A reader may have to check those arrays on opening.
const SMALL_ROWS: usize = 128 << 10;
const SMALL_ARRAYS: u64 = 1 << 20;
/// A sync that lengthens the file costs about twice as much as one that does not. So zeros are written ahead of
/// commits whose arrays are up to the first size, up to the second at a time.
const PREWRITTEN_FOR: u64 = 128 << 10;
const MOST_PREWRITTEN: u64 = 1 << 20;

/// The rows that end every commit: the state, and the gaps that have changed.
struct Closing {
    rows: Changes,
    state: State,
    gaps: Vec<GapChange>,
    freed: Vec<Range<u64>>,
}

impl Writer {
    /// Makes the change durable. After an error the file holds either all of it or none.
    pub(in crate::store) fn commit(&mut self) -> Result<()> {
        let file = self.catalog.file.clone();
        self.ensure_usable()?;
        Cancellation::check()?;
        file.ensure_named()?;
        file.require(self.change.features)?;
        self.session.small_commits = if self.is_small() { self.session.small_commits + 1 } else { 0 };
        if !self.commit_to_log()? {
            self.commit_making_room()?;
        }
        self.catalog.publish(&self.write_lock)?;
        // Another program may have taken the name away during the sync.
        file.ensure_named()
    }

    pub(super) fn is_small(&self) -> bool {
        let Change { edit, added_arrays, freed, .. } = &self.change;
        let has_few_rows = edit.in_memory().is_some_and(|rows| rows.encoded_len() <= SMALL_ROWS);
        has_few_rows && added_arrays.stored <= SMALL_ARRAYS && freed.is_empty() && self.catalog.file.is_published()
    }

    /// Commits the change as one frame, or gives false if it must go to the tables.
    fn commit_to_log(&mut self) -> Result<bool> {
        if self.log.is_none()
            || self.change.has_placeholders
            || !self.is_small()
            || !self.could_fold_with_this_change()?
        {
            return Ok(false);
        }
        let closing = self.closing(Vec::new())?;
        let Some(rows) = self.change.edit.in_memory() else { return Ok(false) };
        let mut payload = Vec::with_capacity(rows.encoded_len() + closing.rows.encoded_len());
        rows.encode(&mut payload);
        closing.rows.encode(&mut payload);
        let Some(mut log) = self.catalog.log()? else { return Ok(false) };
        let Some(frame) = log.next_frame(payload) else { return Ok(false) };
        self.prewrite(closing.state.end);

        let file = &self.catalog.file;
        let hidden = file.locks.hide_frame(frame.generation)?;
        self.knows_the_file = false;
        frame.write(file)?;
        file.sync()?;
        log.advance(&frame);
        log.seal(file);
        drop(hidden);
        self.note_commit(closing);
        Ok(true)
    }

    /// If the arrays have lengthened the file to `end`, writes as many zeros after them as this run of commits has
    /// appended so far.
    fn prewrite(&mut self, end: u64) {
        self.session.appended += end.saturating_sub(self.committed.end);
        if end > self.file_len && (1..=PREWRITTEN_FOR).contains(&self.change.added_arrays.stored) {
            let file = &self.catalog.file;
            // With retention, the next sweep will leave gaps to use instead.
            let until_sweep = if self.state.keep == 0 { u64::MAX } else { self.state.allowance };
            let len = self.session.appended.min(until_sweep).min(MOST_PREWRITTEN);
            if file.write_zeros(end..end + len).is_err() {
                let _ = file.trim(end);
            }
        }
    }

    /// Commits to redb's tables. If that finds no room and has changed nothing, the change can be tried again.
    pub(super) fn commit_to_tables(&mut self, mut upkeep: Upkeep) -> Result<()> {
        let file = self.catalog.file.clone();
        self.knows_the_file = false;
        self.plan(&mut upkeep)?;
        let mut closing = self.closing([&self.change.freed[..], &upkeep.freed].concat())?;
        upkeep.put_rows(&file.room().for_segments, &mut closing.rows);

        if let Err(error) = self.commit_rows(&closing.rows) {
            self.catalog.close_writer();
            if error.is_out_of_room() && self.has_not_committed() {
                self.knows_the_file = true;
                self.session.ran_out_of_room = true;
                upkeep.undo(&mut file.room());
            }
            return Err(error);
        }
        CommitBlock::set_witness(&file, closing.state.generation);
        if let Some(room) = upkeep.log.clone() {
            Log::new(&file, room, closing.state.generation).seal(&file);
        }
        let keeps_prewritten_room = upkeep.log.is_some() && closing.freed.is_empty();
        self.log = upkeep.log;
        file.room().for_segments.extend(upkeep.for_segment);
        self.note_commit(closing);
        if !keeps_prewritten_room {
            self.session.appended = 0;
            // With retention the room will be needed again, and on a full disk it might not come back.
            let end = file.room().space.end();
            let _ = file.trim(if self.state.keep == 0 { end } else { 2 * end });
        }
        Ok(())
    }

    /// redb would double a storage that is full. A change that can be tried again lengthens it by what it needs instead,
    /// which keeps the file short and can use the reserve.
    fn commit_rows(&mut self, closing_rows: &Changes) -> Result<()> {
        let file = self.catalog.file.clone();
        let reserve = self.reserve();
        let Some(own_len) = self.change.edit.in_memory().map(Changes::encoded_len) else {
            return self.change.edit.commit(closing_rows, reserve);
        };
        loop {
            if let Some(outcome) = file.without_doubling(|| self.change.edit.commit(closing_rows, reserve)) {
                return outcome;
            }
            self.catalog.close_writer();
            let logged_len = self.catalog.with_logged(Changes::encoded_len)?;
            file.lengthen_catalog((own_len + logged_len) as u64)?;
        }
    }

    fn has_not_committed(&self) -> bool {
        self.catalog.recover().is_ok_and(|newest| newest.state.generation == self.committed.generation)
    }

    /// Works out the free space as the commit will leave it. Until then, nothing that it frees may be used.
    fn closing(&mut self, freed: Vec<Range<u64>>) -> Result<Closing> {
        for extent in &freed {
            self.session.gaps.read_around(&self.catalog, extent)?;
        }
        let space = &mut self.catalog.file.room().space;
        let unused = || freed.iter().chain(&self.suspended).cloned();
        for extent in unused() {
            space.release(extent);
        }
        let gaps = self.session.gaps.changes(space);
        let end = space.end();
        for extent in unused() {
            space.claim(extent);
        }

        let mut rows = Changes::default();
        let mut added = self.change.added_arrays;
        let mut removed = self.change.removed_arrays;
        for gap in &gaps {
            let row = if gap.new_len == 0 { None } else { Some(key(gap.new_len).to_vec()) };
            rows.set(Table::Gaps, &key(gap.offset), row);
            added.free += gap.new_len;
            removed.free += gap.old_len;
        }
        let totals = self.committed.totals.map(|totals| totals.changed(added, removed));
        let state = State { generation: self.committed.generation + 1, end, totals, ..self.state };
        rows.set(Table::State, STATE_KEY, Some(state.encode()));
        Ok(Closing { rows, state, gaps, freed })
    }

    /// Makes the commit the start of the next change.
    fn note_commit(&mut self, closing: Closing) {
        let space = &mut self.catalog.file.room().space;
        for extent in closing.freed {
            space.release(extent);
        }
        self.session.gaps.committed(&closing.gaps, closing.state.end, space);
        self.state = closing.state;
        self.committed = closing.state;
        self.file_len = self.file_len.max(space.end());
        self.header_sequence = self.catalog.file.header_sequence();
        self.change = Change::new(&self.catalog);
        self.knows_the_file = true;
    }
}
