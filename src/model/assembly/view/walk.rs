//! The iterator over the cells of some buckets.

use std::ops;

use super::{CellBucket, CellRef};

/// Goes through the cells a stretch at a time, so that the step from one cell to the next only moves a slice.
pub struct Walk<'a> {
    stretch: Stretch<'a>,
    rest: Rest<'a>,
}

/// Neighbouring cells that have equally many nodes.
#[derive(Default)]
struct Stretch<'a> {
    bucket: Option<&'a CellBucket<'a>>,
    indices: ops::Range<u32>,
    nodes: &'a [u32],
    /// The nodes that each cell has, and how many of them the view shows.
    stored: usize,
    shown: usize,
}

/// The cells after a stretch.
#[derive(Clone, Copy)]
struct Rest<'a> {
    buckets: &'a [CellBucket<'a>],
    /// The run of the first bucket that comes next, and how many of its cells have been taken.
    run: usize,
    taken: u32,
}

impl<'a> Walk<'a> {
    #[inline]
    pub(super) fn over(buckets: &'a [CellBucket<'a>]) -> Self {
        Self { stretch: Stretch::default(), rest: Rest { buckets, run: 0, taken: 0 } }
    }
}

impl<'a> Rest<'a> {
    /// The walk over these cells. Going by value lets the caller's loop keep its own walk in registers.
    #[cold]
    fn walk(self) -> Option<Walk<'a>> {
        let (bucket, later) = self.buckets.split_first()?;
        let run = &bucket.runs[self.run];
        let start = run.start + self.taken;
        // Where cells differ in size, each is a stretch of its own.
        let end = if bucket.flat.offsets.is_some() { start + 1 } else { run.end };
        let rest = match self.run + 1 {
            _ if end < run.end => Self { taken: end - run.start, ..self },
            next if next < bucket.runs.len() => Self { run: next, taken: 0, ..self },
            _ => Self { buckets: later, run: 0, taken: 0 },
        };
        let first = bucket.start_of(start);
        let nodes = &bucket.flat.nodes[first..];
        let stored = bucket.start_of(start + 1) - first;
        let shown = bucket.cell_type().node_count().map_or(stored, |count| count.min(stored));
        Some(Walk { stretch: Stretch { bucket: Some(bucket), indices: start..end, nodes, stored, shown }, rest })
    }
}

impl<'a> Iterator for Stretch<'a> {
    type Item = CellRef<'a>;

    #[inline]
    fn next(&mut self) -> Option<CellRef<'a>> {
        let index = self.indices.next()?;
        let nodes = self.nodes.split_off(..self.stored)?;
        Some(CellRef { bucket: self.bucket?, index, nodes: nodes.get(..self.shown)? })
    }
}

impl<'a> Iterator for Walk<'a> {
    type Item = CellRef<'a>;

    #[inline]
    fn next(&mut self) -> Option<CellRef<'a>> {
        if self.stretch.indices.is_empty() {
            *self = self.rest.walk()?;
        }
        self.stretch.next()
    }

    #[inline]
    fn fold<B, F: FnMut(B, CellRef<'a>) -> B>(self, start: B, mut step: F) -> B {
        let mut walk = Some(self);
        let mut total = start;
        while let Some(Self { stretch, rest }) = walk {
            total = stretch.fold(total, &mut step);
            walk = rest.walk();
        }
        total
    }
}
