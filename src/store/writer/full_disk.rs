//! Getting out of a full disk.
//!
//! A write that finds no room sweeps, whether or not a sweep is due, and tries once more. Commits that lead to data
//! being freed may also use the catalog's [reserve](super::reserve). So dropping data makes room for the next commit.

use foldhash::HashSet;

use super::{Change, Purpose, Writer, upkeep::Upkeep};
use crate::{
    error::{Error, Result},
    store::rows::{RecordRow, RevisionRow},
};

/// Hands `rows` to `commit`, at most `most` at a time. After a batch that finds no room the next is smaller: fewer rows
/// need fewer new pages, and their old pages then serve those that follow.
pub(in crate::store) fn in_batches<T>(
    mut rows: &[T],
    most: usize,
    mut commit: impl FnMut(&[T]) -> Result<()>,
) -> Result<()> {
    let mut batch_len = most;
    while !rows.is_empty() {
        let (batch, rest) = rows.split_at(batch_len.min(rows.len()));
        match commit(batch) {
            Ok(()) => {
                rows = rest;
                batch_len = most.min(2 * batch_len);
            }
            Err(error) if error.is_out_of_room() && batch.len() > 1 => batch_len = batch.len().div_ceil(4),
            Err(error) => return Err(error),
        }
    }
    Ok(())
}

impl Writer {
    /// Frees what can be freed while this change waits, after one of its arrays has found no room.
    pub(in crate::store) fn make_room(&mut self) -> Result<()> {
        self.session.ran_out_of_room = true;
        self.ensure_usable()?;
        self.session.gaps.read_more(&self.catalog, usize::MAX)?;
        self.in_between(|writer, waiting| writer.sweep(&waiting.in_use))
    }

    pub(super) fn commit_making_room(&mut self) -> Result<()> {
        let mut outcome = self.commit_to_tables(Upkeep::default());
        if !self.can_try_again(&outcome) {
            return outcome;
        }
        self.make_room()?;
        if self.change.purpose == Purpose::Ordinary && self.shrinks_the_model()? {
            self.change.purpose = Purpose::Dropping;
        }
        if self.state.keep > 0 || self.change.purpose != Purpose::Ordinary {
            // The pages that a commit to the tables frees can be used only after another, so this one is empty.
            self.in_between(|writer, _| writer.commit_upkeep(Purpose::LastResort, Upkeep::default()))?;
        }
        outcome = self.commit_to_tables(Upkeep::default());
        while self.can_try_again(&outcome) && self.in_between(|writer, _| writer.give_the_catalog_a_gap())? {
            outcome = self.commit_to_tables(Upkeep::default());
        }
        outcome
    }

    /// Whether a commit has failed for lack of room and changed nothing.
    fn can_try_again(&self, outcome: &Result<()>) -> bool {
        outcome.as_ref().is_err_and(Error::is_out_of_room)
            && self.knows_the_file
            && self.change.edit.in_memory().is_some()
    }

    /// Commits a change that the writer has made on its own account, and goes on from there.
    pub(super) fn commit_upkeep(&mut self, purpose: Purpose, upkeep: Upkeep) -> Result<()> {
        self.change.purpose = purpose;
        self.commit_to_tables(upkeep)?;
        // A view of the commit before would show gaps that are taken by now.
        self.catalog.refresh().inspect_err(|_| self.knows_the_file = false)?;
        Ok(())
    }

    /// Sets a gap aside for the catalog's next segment, and tells whether one was long enough.
    fn give_the_catalog_a_gap(&mut self) -> Result<bool> {
        let file = self.catalog.file.clone();
        // With a retention the job goes on in the room that it has, and the log's serves better for other things.
        if self.log.is_some() && self.state.keep > 0 {
            self.end_log()?;
        }
        let Some(&len) = file.lacking_segments(u64::MAX).first() else { return Ok(false) };
        if file.room().has_room_for_segment(len) {
            return Ok(false);
        }
        let Some(offset) = self.allocate_in_gap(len)? else { return Ok(false) };
        self.commit_upkeep(Purpose::LastResort, Upkeep::with_room_for_segment(offset..offset + len))?;
        Ok(true)
    }

    /// Lets `work` make commits of its own while this change waits. A change that has reached redb cannot wait, so
    /// the work is then left to the next transaction.
    fn in_between<T: Default>(&mut self, work: impl FnOnce(&mut Self, &Change) -> Result<T>) -> Result<T> {
        if self.change.edit.in_memory().is_none() {
            return Ok(T::default());
        }
        let waiting = std::mem::replace(&mut self.change, Change::new(&self.catalog));
        let state = std::mem::replace(&mut self.state, self.committed);
        self.suspended = waiting.extents().collect();
        let outcome = work(self, &waiting);
        self.suspended.clear();
        self.change = waiting;
        self.state = state;
        self.state.allowance = self.committed.allowance;
        outcome
    }

    /// Whether the new revision lets go of more than it adds, so that retention can free room by it. Where every
    /// revision is kept for now, it must let go of much more, or a run of like commits would use up the reserve.
    fn shrinks_the_model(&self) -> Result<bool> {
        if self.committed.newest == 0 || self.state.newest == self.committed.newest {
            return Ok(false);
        }
        let mut added = self.change.added_arrays.stored;
        let mut records = HashSet::default();
        let mut arrays = HashSet::default();
        let mut pending = vec![RevisionRow::read(self.rows(), self.state.newest)?.root];
        while let Some(token) = pending.pop() {
            if records.insert(token.number) && token.number >= self.committed.next_record {
                let record = RecordRow::read(self.rows(), token)?.record;
                added += record.body.len() as u64;
                arrays.extend(record.arrays);
                pending.extend(record.children);
            }
        }

        let enough = if self.state.keep == 0 { 2 * added } else { added };
        let mut dropped = 0;
        let mut pending = vec![RevisionRow::read(&*self.catalog, self.committed.newest)?.root];
        while dropped < enough
            && let Some(token) = pending.pop()
        {
            if records.insert(token.number) {
                let record = RecordRow::read(&*self.catalog, token)?.record;
                dropped += record.body.len() as u64;
                for (hash, len) in record.arrays {
                    if arrays.insert((hash, len)) {
                        dropped = dropped.saturating_add(len);
                    }
                }
                pending.extend(record.children);
            }
        }
        Ok(dropped >= enough)
    }
}
