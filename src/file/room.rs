//! The free space of a store's file, and the reserve that lets its catalog grow on a full disk.
//!
//! Freeing data takes a commit, and a commit may need a new segment for the catalog. The *reserve* is room in the
//! file that is kept for that segment: it is neither a gap nor in use, and the disk has already given it.

use std::ops::Range;

use super::Space;
use crate::error::Error;

/// When redb has doubled its storage, it takes pages from both ends of the new half, so even a small commit may need
/// two new segments.
pub(crate) const FEWEST_UNITS: u64 = 2;
/// A smaller store has nothing worth freeing, and keeps no reserve.
pub(crate) const SMALLEST_WITH_RESERVE: u64 = 256 << 10;

#[derive(Debug)]
pub(crate) struct Room {
    pub(crate) space: Space,
    pub(crate) reserve: Vec<Range<u64>>,
    /// The part of the reserve that is kept for commits which free data.
    pub(crate) margin: Margin,
    /// Where the commit under way may put new segments.
    pub(crate) reserve_use: ReserveUse,
}

/// What a commit may do when it needs a segment, and the reserve has no more than its margin.
#[derive(Clone, Debug, Default)]
pub(crate) enum ReserveUse {
    /// It may lengthen the file.
    #[default]
    KeepMargin,
    /// It frees data, so it may use the margin if the file cannot be lengthened.
    UseMargin,
    /// It fails with the error for which the reserve could not be made up. A catalog that outgrew its reserve could
    /// never be freed.
    Refuse(Error),
}

/// How much reserve there should be: `units` runs of `unit` bytes, each enough for any segment that can come next.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Margin {
    pub(crate) unit: u64,
    pub(crate) units: u64,
}

impl Margin {
    fn units_in(self, len: u64) -> u64 {
        len.checked_div(self.unit).unwrap_or(0)
    }
}

impl Room {
    /// The free space of a file that is in use up to `end`, less the segments that were placed since `end` and
    /// `reserve` were noted.
    pub(crate) fn new(end: u64, mut reserve: Vec<Range<u64>>, segments: &[Range<u64>]) -> Self {
        let mut space = Space::tracked(end);
        for segment in segments {
            space.claim(segment.clone());
            for piece in reserve.iter_mut().filter(|piece| piece.start < segment.end && segment.start < piece.end) {
                piece.start = segment.end;
            }
        }
        Self { space, reserve: joined(reserve), margin: Margin::default(), reserve_use: ReserveUse::default() }
    }

    pub(crate) fn add_to_reserve(&mut self, pieces: Vec<Range<u64>>) {
        self.reserve = joined([&self.reserve[..], &pieces].concat());
    }

    /// The whole units that the reserve has.
    pub(crate) fn reserved_units(&self) -> u64 {
        self.reserve.iter().map(|piece| self.margin.units_in(piece.end - piece.start)).sum()
    }

    /// Whether the store should have a reserve, and that is too little for a small commit among segments of `len` bytes.
    pub(super) fn lacks_reserve_for(&self, len: u64) -> bool {
        let segments: u64 = self.reserve.iter().map(|piece| (piece.end - piece.start) / len).sum();
        self.space.end() >= SMALLEST_WITH_RESERVE && segments < FEWEST_UNITS
    }

    /// Takes `len` bytes from the reserve, if that leaves it `units_left` whole units.
    pub(super) fn take_from_reserve(&mut self, len: u64, units_left: u64) -> Option<u64> {
        let spare_units = self.reserved_units().checked_sub(units_left)?;
        let margin = self.margin;
        let piece = self.reserve.iter_mut().find(|piece| {
            let before = piece.end - piece.start;
            before >= len && margin.units_in(before) - margin.units_in(before - len) <= spare_units
        })?;
        let offset = piece.start;
        piece.start += len;
        self.reserve.retain(|piece| !piece.is_empty());
        Some(offset)
    }
}

/// The pieces in order, with neighbours made one, so that a larger segment fits.
fn joined(mut pieces: Vec<Range<u64>>) -> Vec<Range<u64>> {
    pieces.retain(|piece| !piece.is_empty());
    pieces.sort_by_key(|piece| piece.start);
    let mut joined: Vec<Range<u64>> = Vec::new();
    for piece in pieces {
        match joined.last_mut() {
            Some(last) if last.end == piece.start => last.end = piece.end,
            _ => joined.push(piece),
        }
    }
    joined
}
