//! The free space of a store's file, and the reserve that lets its catalog grow on a full disk.
//!
//! Freeing data takes a commit, and a commit may need a new segment for the catalog. The *reserve* is room in the
//! file that is kept for that segment: it is neither a gap nor in use, and the disk has already given it.

use std::ops::Range;

use super::Space;
use crate::error::Error;

#[derive(Debug)]
pub(crate) struct Room {
    pub(crate) space: Space,
    pub(crate) reserve: Vec<Range<u64>>,
    /// The part of the reserve that is kept for commits which free data.
    pub(crate) margin: Margin,
    /// Whether the commit under way frees data.
    pub(crate) may_use_margin: bool,
    /// Why the reserve could not be made up for the commit under way.
    pub(crate) reserve_failure: Option<Error>,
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
        Self {
            space,
            reserve: joined(reserve),
            margin: Margin::default(),
            may_use_margin: false,
            reserve_failure: None,
        }
    }

    pub(crate) fn add_to_reserve(&mut self, pieces: Vec<Range<u64>>) {
        self.reserve = joined([&self.reserve[..], &pieces].concat());
    }

    /// The whole units that the reserve has.
    pub(crate) fn reserved_units(&self) -> u64 {
        self.reserve.iter().map(|piece| self.margin.units_in(piece.end - piece.start)).sum()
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
