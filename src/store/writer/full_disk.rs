//! Getting out of a full disk.
//!
//! A write that finds no room sweeps, whether or not a sweep is due, and tries once more. Commits that lead to data
//! being freed may also use the file's reserve. So dropping data makes room for the next commit, within the limit that
//! `docs/durability.md` states.

use foldhash::HashSet;

use super::{Change, Purpose, Writer, upkeep::Upkeep};
use crate::{
    error::Result,
    store::rows::{RecordRow, RevisionRow},
};

impl Writer {
    /// Frees what can be freed while this change waits, after one of its arrays has found no room.
    pub(in crate::store) fn make_room(&mut self) -> Result<()> {
        self.session.ran_out_of_room = true;
        self.ensure_usable()?;
        self.session.gaps.read_more(&self.catalog, usize::MAX)?;
        self.in_between(|writer, waiting| writer.sweep(&waiting.in_use))
    }

    pub(super) fn commit_making_room(&mut self) -> Result<()> {
        match self.commit_to_tables(Upkeep::default()) {
            Err(error) if error.is_out_of_room() && self.knows_the_file && self.change.edit.in_memory().is_some() => {}
            outcome => return outcome,
        }
        self.make_room()?;
        if self.state.keep > 0 {
            self.in_between(|writer, _| writer.release_freed_pages())?;
        }
        if self.change.purpose == Purpose::Ordinary && self.shrinks_the_model()? {
            self.change.purpose = Purpose::Freeing;
        }
        if self.change.purpose == Purpose::Ordinary {
            // The catalog cannot grow into gaps, however many there are, but it can into spare reserve.
            self.in_between(|writer, _| writer.add_spare_reserve())?;
        }
        self.commit_to_tables(Upkeep::default())
    }

    /// The pages that a commit to the tables frees can be used only after another, so this makes one that is empty.
    fn release_freed_pages(&mut self) -> Result<()> {
        self.change.purpose = Purpose::Freeing;
        self.commit_to_tables(Upkeep::default())?;
        self.catalog.refresh().map(drop)
    }

    fn add_spare_reserve(&mut self) -> Result<()> {
        // With a retention the job goes on in the room that it has, and the log's serves better as reserve.
        if self.log.is_some() && self.state.keep > 0 {
            self.change.purpose = Purpose::Freeing;
            self.end_log()?;
            self.catalog.refresh()?;
            self.set_margin(0, 0)?;
        }
        let unit = self.catalog.file.room().margin.unit;
        if self.catalog.file.room().space.longest_gap() < unit {
            return Ok(());
        }
        self.change.purpose = Purpose::Freeing;
        self.commit_to_tables(Upkeep::with_spare_reserve())?;
        self.catalog.refresh().map(drop)
    }

    /// Lets `work` make commits of its own while this change waits. A change that has reached redb cannot wait, so
    /// the work is then left to the next transaction.
    fn in_between(&mut self, work: impl FnOnce(&mut Self, &Change) -> Result<()>) -> Result<()> {
        if self.change.edit.in_memory().is_none() {
            return Ok(());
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
