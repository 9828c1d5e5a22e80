//! What a commit to the tables does beside its own change: it starts, enlarges or ends the commit log, or sets a gap
//! aside for the catalog. The log is not worth failing the commit for, so it is left as it is where there is no room.

use std::ops::Range;

use super::{Purpose, Writer};
use crate::{
    error::{Error, Result},
    file::{Features, Room},
    store::{
        changes::Changes,
        rows::{self, LOG_KEY, RESERVE_KEY},
        tables::Table,
    },
};

/// Starting and ending a log costs as much as several commits, so it waits for this many small ones in a row.
const RUN_BEFORE_LOG: u64 = 4;
/// A reader reads the whole log on opening, and a writer must fold it whenever it is full. Between the two, a log
/// holds at least this many frames, and is longer once a run has gone on.
const FEWEST_FRAMES: u64 = 16;
const SHORT_LOG: u64 = 64 << 10;
const LONG_RUN: u64 = 64;
const LONG_LOG: u64 = 256 << 10;
const LONGEST_LOG: u64 = 512 << 10;

#[derive(Default)]
pub(super) struct Upkeep {
    ends_log: bool,
    /// Where the log is after the commit.
    pub(super) log: Option<Range<u64>>,
    has_moved_log: bool,
    /// A former gap in which the catalog's next segment can be placed after the commit.
    pub(super) for_segment: Option<Range<u64>>,
    pub(super) freed: Vec<Range<u64>>,
    allocated: Vec<Range<u64>>,
}

impl Upkeep {
    /// Sets `extent` aside for a segment. The caller has taken it from a gap.
    pub(super) fn with_room_for_segment(extent: Range<u64>) -> Self {
        Self { allocated: vec![extent.clone()], for_segment: Some(extent), ..Self::default() }
    }

    pub(super) fn put_rows(&self, for_segments: &[Range<u64>], closing_rows: &mut Changes) {
        if self.has_moved_log {
            closing_rows.set(Table::State, LOG_KEY, self.log.clone().map(|log| rows::encode_extents(&[log])));
        }
        if self.for_segment.is_some() {
            let pieces = [for_segments, self.for_segment.as_slice()].concat();
            closing_rows.set(Table::State, RESERVE_KEY, Some(rows::encode_extents(&pieces)));
        }
    }

    /// Gives back what was set aside for a commit that has failed.
    pub(super) fn undo(self, room: &mut Room) {
        for extent in self.allocated {
            room.space.release(extent);
        }
    }
}

impl Writer {
    /// Folds the log into the tables and frees it, so that the file no longer needs the feature.
    pub(in crate::store) fn end_log(&mut self) -> Result<()> {
        if self.log.is_some() {
            self.commit_upkeep(Purpose::LastResort, Upkeep { ends_log: true, ..Upkeep::default() })?;
        }
        if self.catalog.file.has_feature(Features::LOG) {
            self.catalog.file.stop_requiring(Features::LOG)?;
        }
        Ok(())
    }

    /// Sets room aside as `upkeep` and the state of the file call for.
    pub(super) fn plan(&mut self, upkeep: &mut Upkeep) -> Result<()> {
        if upkeep.ends_log {
            upkeep.freed.extend(self.log.clone());
            upkeep.has_moved_log = true;
            return Ok(());
        }
        upkeep.log = self.log.clone();
        let log_len = self.wanted_log_len()?;
        if log_len > self.log_len()
            && self.could_fold_with_this_change()?
            && let Some(log) = self.set_aside(log_len, upkeep)?
        {
            // Room that is merely allocated would cost each frame's sync an update of the file system's own records.
            match self.catalog.file.write_zeros(log.clone()) {
                Err(error) if error.is_out_of_room() => {}
                outcome => outcome?,
            }
            self.catalog.file.require(Features::LOG)?;
            upkeep.freed.extend(upkeep.log.replace(log));
            upkeep.has_moved_log = true;
        }
        Ok(())
    }

    fn wanted_log_len(&self) -> Result<u64> {
        let run = self.session.small_commits;
        let Some(rows) = self.change.edit.in_memory() else { return Ok(self.log_len()) };
        if run < RUN_BEFORE_LOG
            || self.change.purpose != Purpose::Ordinary
            || self.catalog.file.locks.has_first_release_reader()?
        {
            return Ok(self.log_len());
        }
        let shortest = if run < LONG_RUN { SHORT_LOG } else { LONG_LOG };
        let wanted = (FEWEST_FRAMES * rows.encoded_len() as u64).next_power_of_two().clamp(shortest, LONGEST_LOG);
        Ok(wanted.max(self.log_len()))
    }

    /// Room that the disk has given, or `None` if it has none.
    fn set_aside(&mut self, len: u64, upkeep: &mut Upkeep) -> Result<Option<Range<u64>>> {
        let file = self.catalog.file.clone();
        let offset = match self.allocate_in_gap(len)? {
            Some(offset) => offset,
            None => file.room().space.append(len),
        };
        let extent = offset..offset + len;
        match file.disk.allocate(offset, len).map_err(Error::from) {
            Err(error) if error.is_out_of_room() => {
                file.room().space.release(extent);
                let _ = file.trim(self.file_len.max(file.room().space.end()));
                return Ok(None);
            }
            outcome => outcome?,
        }
        upkeep.allocated.push(extent.clone());
        Ok(Some(extent))
    }
}
