//! Where the catalog's segments lie, and how redb's storage grows over them.
//!
//! redb takes any free page of its storage, whether or not the disk has room for it. So in a store that takes commits
//! every segment of the storage has a place. The segments that are placed beyond the storage's end are its reserve.

use std::ops::Range;

use super::{
    Container,
    header::{segment_len, storage_len_of},
};
use crate::error::{Error, Result, ensure, error};

/// What becomes of redb's wish to double its storage.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Doubling {
    #[default]
    Allowed,
    Forbidden,
    /// It was forbidden, and redb has asked for it.
    Refused,
}

impl Container {
    pub(crate) fn segments(&self) -> Vec<Range<u64>> {
        self.header().placed_segments()
    }

    /// The length of redb's storage.
    pub(crate) fn catalog_len(&self) -> u64 {
        self.header().catalog_len
    }

    /// The bytes of all the pages that have a place, in the storage or beyond it.
    pub(crate) fn placed_pages_len(&self) -> u64 {
        self.header().placed_pages_len()
    }

    /// The room in the file for each segment that a storage of `len` bytes lacks.
    pub(crate) fn lacking_segments(&self, len: u64) -> Vec<u64> {
        self.header().unplaced_segments(len).map(segment_len).collect()
    }

    /// Runs `work`, in which redb may not double its storage. Gives `None` if it failed for that.
    pub(crate) fn without_doubling(&self, work: impl FnOnce() -> Result<()>) -> Option<Result<()>> {
        self.room().doubling = Doubling::Forbidden;
        let outcome = work();
        let was_refused = std::mem::take(&mut self.room().doubling) == Doubling::Refused;
        if was_refused && outcome.is_err() { None } else { Some(outcome) }
    }

    pub(super) fn set_catalog_len(&self, len: u64) -> Result<()> {
        if len > self.catalog_len() && self.is_published() {
            if self.room().doubling != Doubling::Allowed {
                self.room().doubling = Doubling::Refused;
                return Err(error!(Limit, "the catalog's storage is full"));
            }
            self.place_segments(len)?;
        }
        if len == self.catalog_len() { Ok(()) } else { self.change_header(|header| header.catalog_len = len) }
    }

    /// Lengthens the storage by `wanted` bytes and on to the end of a segment, or else by as many segments as have room.
    /// No writer of redb's may be open.
    pub(crate) fn lengthen_catalog(&self, wanted: u64) -> Result<()> {
        let before = self.catalog_len();
        let mut len = storage_len_of(before + wanted.max(1))?;
        if let Err(error) = self.place_segments(len) {
            len = self.header().len_with_places();
            if !error.is_out_of_room() || len <= before {
                return Err(error);
            }
        }
        self.change_header(|header| header.catalog_len = len)
    }

    /// Where a segment that should exist lies.
    pub(super) fn find_segment(&self, segment: usize) -> Result<u64> {
        if self.header().segments[segment] == 0 {
            self.reload_header()?;
        }
        let offset = self.header().segments[segment];
        ensure!(offset != 0, Damaged, "the header lacks segment {segment} of the catalog");
        Ok(offset)
    }

    /// Where a segment lies, after giving it a place if it has none.
    pub(super) fn place_segment(&self, segment: usize) -> Result<u64> {
        let mut offset = self.header().segments[segment];
        if offset == 0 {
            let len = segment_len(segment);
            offset = if self.is_published() { self.room_for_segment(len)? } else { self.room().space.append(len) };
            self.change_header(|header| header.segments[segment] = offset)?;
        }
        Ok(offset)
    }

    /// Gives a place to every segment of a storage of `len` bytes. If the disk fills, those before keep theirs.
    pub(crate) fn place_segments(&self, len: u64) -> Result<()> {
        let unplaced: Vec<usize> = self.header().unplaced_segments(len).collect();
        let mut places = Vec::new();
        let outcome = unplaced.into_iter().try_for_each(|segment| {
            places.push((segment, self.room_for_segment(segment_len(segment))?));
            Ok(())
        });
        if !places.is_empty() {
            // The segments of a new file have room only for the pages that were written.
            for segment in self.segments() {
                let _ = self.disk.allocate(segment.start, segment.end - segment.start);
            }
            self.change_header(|header| {
                for (segment, offset) in places {
                    header.segments[segment] = offset;
                }
            })?;
        }
        outcome
    }

    /// A segment goes into room that was set aside for it or to the end, and never into a gap. The next writer then
    /// finds it by the header alone, even if this one dies before it commits.
    fn room_for_segment(&self, len: u64) -> Result<u64> {
        let mut room = self.room();
        if let Some(offset) = room.take_for_segment(len) {
            return Ok(offset);
        }
        let offset = room.space.append(len);
        self.disk
            .allocate(offset, len)
            .map_err(Error::from)
            .inspect_err(|_| room.space.release(offset..offset + len))?;
        Ok(offset)
    }
}
