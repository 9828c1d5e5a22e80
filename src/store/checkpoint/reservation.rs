//! Room that is set aside for other processes to write to.
//!
//! A rank may outlive rank 0, or write after rank 0 has given up. So the room is committed before anyone writes, as
//! *placeholders*: rows of arrays that no record names. Every writer, of any release, then treats it as it does any
//! unreachable array: it is not trimmed, and it is freed only if nobody pins it. Each rank pins its room while rank 0
//! still holds the writer's lock, and until it has closed the file.

use std::{
    hash::{BuildHasher, RandomState},
    ops::Range,
    time::SystemTime,
};

use super::messages::Mark;
use crate::{
    error::{Result, ensure},
    file::Space,
    store::writer::{Purpose, Writer},
};

#[derive(Default)]
pub(super) struct Reservation {
    /// The room of each rank, which is empty if it has nothing to write.
    pub(super) rooms: Vec<Range<u64>>,
    pub(super) mark: Mark,
    pub(super) placeholders: Vec<Range<u64>>,
}

impl Reservation {
    /// Sets room of these lengths aside. The ranks may pin it once the writer has committed.
    pub(super) fn new(writer: &mut Writer, lens: &[u64]) -> Result<Self> {
        let total = lens.iter().fold(0, |total: u64, &len| total.saturating_add(len));
        ensure!(total < 1 << 56, Limit, "a checkpoint cannot have {total} bytes");
        let mut reservation = Self { rooms: vec![0..0; lens.len()], ..Self::default() };
        if total == 0 {
            return Ok(reservation);
        }
        for (room, &len) in reservation.rooms.iter_mut().zip(lens).filter(|(_, len)| **len > 0) {
            *room = writer.allocate_pages(len)?;
            reservation.placeholders.push(room.clone());
        }
        let bytes = RandomState::new().hash_one((SystemTime::now(), std::process::id())).to_le_bytes();
        let offset = writer.allocate(bytes.len() as u64)?;
        reservation.mark = Mark { offset, bytes };
        reservation.placeholders.push(offset..offset + Space::padded(bytes.len() as u64));

        let mut end = 0;
        for room in &reservation.placeholders {
            writer.put_placeholder(room)?;
            end = end.max(room.end);
        }
        let disk = &writer.catalog.file.disk;
        disk.write(offset, &bytes)?;
        // Otherwise the hosts would each extend the file, and disagree on its length.
        if disk.len()? < end {
            disk.set_len(end)?;
        }
        Ok(reservation)
    }

    /// Ends the reservation with the next commit, and frees all of its room but the extents that are `kept`.
    pub(super) fn end(self, writer: &mut Writer, mut kept: Vec<Range<u64>>) -> Result<()> {
        kept.sort_by_key(|extent| extent.start);
        for room in self.placeholders {
            writer.remove_placeholder(&room)?;
            let first = kept.partition_point(|extent| extent.start < room.start);
            let mut free_from = room.start;
            for extent in kept[first..].iter().take_while(|extent| extent.start < room.end) {
                free_unless_empty(writer, free_from..extent.start);
                free_from = extent.end;
            }
            free_unless_empty(writer, free_from..room.end);
        }
        Ok(())
    }
}

fn free_unless_empty(writer: &mut Writer, extent: Range<u64>) {
    if !extent.is_empty() {
        writer.free(extent);
    }
}

/// Frees, in a commit of its own, the room of failed checkpoints that no rank can write to any more.
pub(super) fn release_abandoned(writer: &mut Writer) -> Result<()> {
    let mut has_freed = false;
    for room in writer.placeholders()? {
        if !writer.catalog.file.locks.is_extent_pinned(room.clone())? {
            writer.remove_placeholder(&room)?;
            writer.free(room);
            has_freed = true;
        }
    }
    if has_freed {
        writer.set_purpose(Purpose::Reclaiming);
        writer.commit()?;
        writer.catalog.refresh()?;
    }
    Ok(())
}
