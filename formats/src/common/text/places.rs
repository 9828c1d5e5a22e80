//! The lines that many entities came from, for errors that show only when the whole file has been read.

use std::path::Path;
use std::sync::Arc;

use meshstore::Error;

use super::place::Spot;
use super::{Place, Reader};

/// One place for each row. Rows on evenly spaced lines take no memory.
#[derive(Clone, Default)]
pub(crate) struct Places {
    len: usize,
    runs: Vec<Run>,
    /// Each file, after its first row.
    files: Vec<(usize, Arc<Path>)>,
}

#[derive(Clone, Copy)]
struct Run {
    line: u64,
    stride: u32,
    count: u32,
}

impl Run {
    fn line_of(self, row: u32) -> u64 {
        self.line + u64::from(self.stride) * u64::from(row)
    }
}

impl Places {
    #[inline]
    pub(crate) fn push(&mut self, place: &Place) {
        let (Spot::Line(line) | Spot::Byte(line)) = place.spot;
        if self.files.last().is_none_or(|(_, file)| !Arc::ptr_eq(file, &place.file)) {
            self.files.push((self.len, place.file.clone()));
        }
        self.len += 1;
        if let Some(run) = self.runs.last_mut() {
            if run.count == 1 {
                run.stride = line.saturating_sub(run.line) as u32;
            }
            if run.line_of(run.count) == line && run.count < u32::MAX {
                run.count += 1;
                return;
            }
        }
        self.runs.push(Run { line, stride: 0, count: 1 });
    }

    /// The place of each row.
    pub(crate) fn iter(&self) -> impl Iterator<Item = Place> {
        let lines = self.runs.iter().flat_map(|run| (0..run.count).map(|row| run.line_of(row)));
        lines.enumerate().filter_map(|(row, line)| {
            let (_, file) = self.files[..self.files.partition_point(|(first, _)| *first <= row)].last()?;
            Some(Place { file: file.clone(), spot: Spot::Line(line) })
        })
    }

    /// Puts the place of `row` in front of `error`.
    #[cold]
    pub(crate) fn locate(&self, row: usize, error: Error) -> Error {
        match self.iter().nth(row) {
            Some(place) => place.locate(error),
            None => error,
        }
    }
}

impl Reader {
    /// Moves `place` to the current line, which is cheaper than making a new one.
    #[inline]
    pub(crate) fn mark(&self, place: &mut Place) {
        if !Arc::ptr_eq(&place.file, &self.path) {
            place.file = self.path.clone();
        }
        place.spot = Spot::Line(self.number);
    }

    /// Whether the file ends in the current line, without a line ending.
    pub(crate) fn line_is_open(&self) -> bool {
        self.cursor_line == self.number
    }
}
