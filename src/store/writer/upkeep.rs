//! What a commit to the tables does beside its own change: it starts, enlarges or ends the commit log, and makes up
//! the reserve. None of that is worth failing the commit for, so it is left undone where there is no room.

use std::ops::Range;

use super::{Purpose, Writer};
use crate::{
    error::{Error, Result},
    file::{FEWEST_UNITS, Features, Margin, ReserveUse, Room, SMALLEST_WITH_RESERVE},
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
/// Folding a log into the tables takes up to about this many times its length.
const FOLDED_SIZE: u64 = 3;
/// A large commit may need all four segments that a doubling of redb's storage adds. The reserve has a unit for each where
/// the file is so many times as large that this does not matter.
const AMPLE_UNITS: u64 = 4;
const FILE_TO_AMPLE_RESERVE: u64 = 8;
/// `save` and `compact` give a file a reserve if it is this many times as large.
const FILE_TO_RESERVE: u64 = 64;

#[derive(Default)]
pub(super) struct Upkeep {
    ends_log: bool,
    /// Units of reserve beyond the margin, which any commit may use.
    spare_units: u64,
    /// Where the log is after the commit.
    pub(super) log: Option<Range<u64>>,
    has_moved_log: bool,
    pub(super) new_reserve: Vec<Range<u64>>,
    pub(super) freed: Vec<Range<u64>>,
    allocated: Vec<Range<u64>>,
    /// What the disk said when it had no room to set aside.
    refusal: Option<Error>,
}

impl Upkeep {
    /// Also turns gaps into reserve that the next commit may use.
    pub(super) fn with_spare_reserve() -> Self {
        Self { spare_units: FEWEST_UNITS, ..Self::default() }
    }

    pub(super) fn put_rows(&self, reserve: &[Range<u64>], closing_rows: &mut Changes) {
        if self.has_moved_log {
            closing_rows.set(Table::State, LOG_KEY, self.log.clone().map(|log| rows::encode_extents(&[log])));
        }
        if !self.new_reserve.is_empty() {
            let pieces = [reserve, &self.new_reserve].concat();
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
            self.commit_to_tables(Upkeep { ends_log: true, ..Upkeep::default() })?;
        }
        if self.catalog.file.has_feature(Features::LOG) {
            self.catalog.file.stop_requiring(Features::LOG)?;
        }
        Ok(())
    }

    /// Says how much reserve the file should have with a log of this length, once the tables have taken in `incoming`
    /// bytes.
    pub(super) fn set_margin(&self, log_len: u64, incoming: u64) -> Result<()> {
        let file = &self.catalog.file;
        let unit = file.longest_next_segment(incoming)?;
        let mut room = file.room();
        let affordable = (room.space.end() / FILE_TO_AMPLE_RESERVE / unit).clamp(FEWEST_UNITS, AMPLE_UNITS);
        let units = if file.is_published() { affordable.max((FOLDED_SIZE * log_len).div_ceil(unit)) } else { 1 };
        room.margin = Margin { unit, units };
        Ok(())
    }

    /// About how much a commit to the tables would add to them, beyond what redb has taken already.
    fn incoming_bytes(&self) -> Result<u64> {
        Ok(match self.change.edit.in_memory() {
            Some(rows) if self.change.purpose == Purpose::Ordinary && self.catalog.file.is_published() => {
                FOLDED_SIZE * (rows.encoded_len() + self.catalog.logged_len()?) as u64
            }
            _ => 0,
        })
    }

    /// Whether the reserve is short. The log then takes no frames, as there might be no room to fold them.
    pub(super) fn is_reserve_due(&self) -> bool {
        self.missing_units(0, 0) > 0
    }

    fn missing_units(&self, spare_units: u64, incoming: u64) -> u64 {
        let file = &self.catalog.file;
        let room = file.room();
        let smallest = if file.is_published() { SMALLEST_WITH_RESERVE } else { FILE_TO_RESERVE * room.margin.unit };
        let wanted = if room.space.end() + incoming < smallest { 0 } else { room.margin.units + spare_units };
        wanted.saturating_sub(room.reserved_units())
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
        let incoming = self.incoming_bytes()?;
        self.set_margin(log_len, incoming)?;
        self.make_up_reserve(upkeep, incoming)?;
        if log_len > self.log_len()
            && !self.session.lacks_reserve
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

    /// What the commit that was planned with `upkeep` may do with the reserve.
    pub(super) fn reserve_use(&self, upkeep: &Upkeep) -> ReserveUse {
        match &upkeep.refusal {
            _ if self.change.purpose == Purpose::Freeing => ReserveUse::UseMargin,
            Some(cause) if self.session.lacks_reserve => ReserveUse::Refuse(cause.clone()),
            _ => ReserveUse::KeepMargin,
        }
    }

    fn wanted_log_len(&self) -> Result<u64> {
        let run = self.session.small_commits;
        let Some(rows) = self.change.edit.in_memory() else { return Ok(self.log_len()) };
        if run < RUN_BEFORE_LOG
            || self.change.purpose.frees_data()
            || self.catalog.file.locks.has_first_release_reader()?
        {
            return Ok(self.log_len());
        }
        let shortest = if run < LONG_RUN { SHORT_LOG } else { LONG_LOG };
        let wanted = (FEWEST_FRAMES * rows.encoded_len() as u64).next_power_of_two().clamp(shortest, LONGEST_LOG);
        Ok(wanted.max(self.log_len()))
    }

    fn make_up_reserve(&mut self, upkeep: &mut Upkeep, incoming: u64) -> Result<()> {
        let file = self.catalog.file.clone();
        let unit = file.room().margin.unit;
        let missing = self.missing_units(upkeep.spare_units, incoming);
        for _ in 0..missing {
            let Some(piece) = self.set_aside(unit, upkeep)? else { break };
            upkeep.new_reserve.push(piece);
        }
        // A commit that frees data does not try the end of the file, so its failure says nothing.
        self.session.lacks_reserve = (upkeep.new_reserve.len() as u64) < missing && !self.change.purpose.frees_data();
        // A new file's segments have room only for the pages that were written.
        if !upkeep.new_reserve.is_empty() && !std::mem::replace(&mut self.session.has_allocated_segments, true) {
            for segment in file.segments() {
                let _ = file.disk.allocate(segment.start, segment.end - segment.start);
            }
        }
        Ok(())
    }

    /// Room that the disk has given, or `None` if it has none. A commit that frees data must not use up the disk's
    /// last room on this, so it looks only among the gaps.
    fn set_aside(&mut self, len: u64, upkeep: &mut Upkeep) -> Result<Option<Range<u64>>> {
        let file = self.catalog.file.clone();
        let offset = match self.allocate_in_gap(len)? {
            Some(offset) => offset,
            None if self.change.purpose.frees_data() => return Ok(None),
            None => file.room().space.append(len),
        };
        let extent = offset..offset + len;
        match file.disk.allocate(offset, len).map_err(Error::from) {
            Err(error) if error.is_out_of_room() => {
                file.room().space.release(extent);
                let _ = file.trim(self.file_len.max(file.room().space.end()));
                upkeep.refusal = Some(error);
                return Ok(None);
            }
            outcome => outcome?,
        }
        upkeep.allocated.push(extent.clone());
        Ok(Some(extent))
    }
}
