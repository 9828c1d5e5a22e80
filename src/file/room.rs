//! The free space of a store's file, and the former gaps that are set aside for segments of its catalog.

use std::ops::Range;

use super::{Space, segments::Doubling};

#[derive(Debug)]
pub(crate) struct Room {
    pub(crate) space: Space,
    /// Neither gaps nor in use. They let the catalog grow on a full disk.
    pub(crate) for_segments: Vec<Range<u64>>,
    pub(super) doubling: Doubling,
}

impl Room {
    /// The free space of a file that is in use up to `end`, less the segments that were placed since `end` and
    /// `for_segments` were noted.
    pub(crate) fn new(end: u64, mut for_segments: Vec<Range<u64>>, segments: &[Range<u64>]) -> Self {
        let mut space = Space::tracked(end);
        for segment in segments {
            space.claim(segment.clone());
            for piece in &mut for_segments {
                if piece.start < segment.end && segment.start < piece.end {
                    piece.start = segment.end;
                }
            }
        }
        for_segments.retain(|piece| !piece.is_empty());
        Self { space, for_segments, doubling: Doubling::default() }
    }

    pub(crate) fn has_room_for_segment(&self, len: u64) -> bool {
        self.for_segments.iter().any(|piece| piece.end - piece.start >= len)
    }

    /// Takes `len` bytes from the start of a piece that was set aside.
    pub(super) fn take_for_segment(&mut self, len: u64) -> Option<u64> {
        let piece = self.for_segments.iter_mut().find(|piece| piece.end - piece.start >= len)?;
        let offset = piece.start;
        piece.start += len;
        self.for_segments.retain(|piece| !piece.is_empty());
        Some(offset)
    }
}
