//! Joins the values that a file gives block by block, or set by set, into whole columns.

use indexmap::IndexMap;
use meshstore::{Column, Kind, Location, Result, SequenceBuilder};

use super::names::UniqueNames;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::netcdf::File;
use crate::exodus::schema::unnamed_attribute;

/// What a column is on.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum ColumnOwner {
    Entities(Kind),
    /// The members of the part's set at this position.
    Set(u32),
}

impl ColumnOwner {
    pub(super) fn location(self) -> Location {
        if let Self::Entities(kind) = self { Location::of(kind) } else { Location::Members }
    }
}

/// Neighbouring rows of a column.
#[derive(Clone, Copy)]
pub(super) struct RowSpan {
    pub(super) target: ColumnOwner,
    pub(super) first: usize,
    pub(super) len: usize,
}

/// The pieces of each column, with their first rows.
#[derive(Default)]
pub(super) struct ColumnPieces(IndexMap<(ColumnOwner, String), Vec<(usize, Column)>>);

impl ColumnPieces {
    /// Adds a piece after those of the same name. One that clashes with them gets another name.
    pub(super) fn add(&mut self, rows: RowSpan, name: &str, values: impl Into<Column>, report: &mut Report) {
        let (values, mut key) = (values.into(), (rows.target, name.to_owned()));
        let clashes = |(first, last): &(usize, Column)| {
            first + last.len() > rows.first || last.value_type() != values.value_type()
        };
        while self.0.get(&key).and_then(|pieces| pieces.last()).is_some_and(clashes) {
            key.1.push('_');
            report.count("variables renamed with a final \"_\" to be distinct", name);
        }
        if rows.len > 0 {
            self.0.entry(key).or_default().push((rows.first, values));
        }
    }

    /// Adds the Exodus attributes that the variable `values` holds and `names` names, and returns their names.
    pub(super) fn add_attributes(
        &mut self,
        file: &File,
        rows: RowSpan,
        [values, names]: [&str; 2],
        report: &mut Report,
    ) -> Result<Vec<String>> {
        let (given, mut unique) = (file.texts(names, report)?, UniqueNames::new());
        let Some(variable) = file.find(values).filter(|_| rows.len > 0) else { return Ok(Vec::new()) };
        ensure!(
            variable.rows() == rows.len as u64,
            Malformed,
            "{values}: it has {} rows, not {}",
            variable.rows(),
            rows.len
        );
        let table = variable.read::<f64>()?;
        let width = table.len() / rows.len;
        let add = |position| {
            let name = unique.of(given.get(position), || unnamed_attribute(position), report);
            self.add(rows, &name, table[position..].iter().step_by(width).copied().collect::<Vec<_>>(), report);
            name
        };
        Ok((0..width).map(add).collect())
    }

    /// Hands over each column, made as long as `len` says. Rows that no piece covers are absent.
    pub(super) fn finish(
        self,
        len: impl Fn(ColumnOwner) -> usize,
        mut take: impl FnMut(ColumnOwner, &str, Column) -> Result<()>,
    ) -> Result<()> {
        for ((target, name), pieces) in self.0 {
            let mut present = SequenceBuilder::new();
            pieces.iter().for_each(|(first, piece)| present.push_run(*first as u64, piece.len()));
            let joined = Column::concat(&pieces.into_iter().map(|(_, piece)| piece).collect::<Vec<_>>())?;
            take(target, &name, joined.spread(len(target), present.finish())?)?;
        }
        Ok(())
    }
}
