//! The fields of nodes and elements that the model has no place for, such as orientations and offsets.
//!
//! A line has an id or a range of ids, a blank, and the fields that these share.

use std::fmt::Write;
use std::ops::RangeInclusive;

use super::ids::{Shown, parse_range};

/// Remainders as they are read.
#[derive(Clone, Default)]
pub(crate) struct RemainderText {
    lines: String,
    /// The ids and the fields of the line that may still grow.
    open_ids: Option<RangeInclusive<u64>>,
    open_fields: String,
}

impl RemainderText {
    pub(crate) fn push(&mut self, id: u32, fields: &str) {
        let id = u64::from(id);
        match &mut self.open_ids {
            Some(ids) if ids.end() + 1 == id && self.open_fields == fields => *ids = *ids.start()..=id,
            _ => {
                self.close_line();
                self.open_ids = Some(id..=id);
                fields.clone_into(&mut self.open_fields);
            }
        }
    }

    pub(crate) fn finish(mut self) -> String {
        self.close_line();
        self.lines
    }

    fn close_line(&mut self) {
        if let Some(ids) = self.open_ids.take() {
            _ = writeln!(self.lines, "{} {}", Shown(&ids), self.open_fields);
        }
    }
}

/// Remainders by id.
#[derive(Default)]
pub(crate) struct Remainders<'a>(Vec<(RangeInclusive<u64>, &'a str)>);

impl<'a> Remainders<'a> {
    pub(crate) fn parse(text: &'a str) -> Self {
        let mut rows = Vec::new();
        for line in text.lines() {
            let (ids, fields) = line.split_once(' ').unwrap_or((line, ""));
            rows.extend(parse_range(ids).map(|ids| (ids, fields)));
        }
        rows.sort_by_key(|(ids, _)| *ids.start());
        // A range within another would hide the end of that one from a search.
        rows.dedup_by(|(later, _), (earlier, _)| later.end() <= earlier.end());
        Self(rows)
    }

    pub(crate) fn get(&self, id: u64) -> Option<&'a str> {
        let (ids, fields) = self.0.get(self.0.partition_point(|(ids, _)| *ids.end() < id))?;
        ids.contains(&id).then_some(fields)
    }
}
