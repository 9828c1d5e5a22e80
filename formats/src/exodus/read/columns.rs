//! Joins the values that a file gives block by block, or set by set, into whole columns.

use indexmap::IndexMap;
use meshstore::{Column, Ids, Kind, Location, Model, Result, SequenceBuilder, ValueType, Values};

use super::names::UniqueNames;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::hdf5::Numbers;
use crate::common::netcdf::File;
use crate::exodus::schema::unnamed_attribute;
use crate::exodus::tensors::{Extents, Tensors};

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

/// The values of some rows, in memory or still in the file.
pub(super) trait Piece {
    fn value_type(&self) -> ValueType;
}

impl Piece for Column {
    fn value_type(&self) -> ValueType {
        Column::value_type(self).clone()
    }
}

/// The pieces of each column, by what it is on and its name.
pub(super) struct ColumnPieces<P = Column>(pub(super) IndexMap<(ColumnOwner, String), Vec<(RowSpan, P)>>);

impl<P> Default for ColumnPieces<P> {
    fn default() -> Self {
        Self(IndexMap::new())
    }
}

impl<P: Piece> ColumnPieces<P> {
    /// Adds a piece after those of the same name. One that clashes with them gets another name.
    pub(super) fn add(&mut self, rows: RowSpan, name: &str, values: impl Into<P>, report: &mut Report) {
        let values: P = values.into();
        let mut key = (rows.target, name.to_owned());
        let clashes = |(span, last): &(RowSpan, P)| {
            span.first + span.len > rows.first || last.value_type() != values.value_type()
        };
        while self.0.get(&key).and_then(|pieces| pieces.last()).is_some_and(clashes) {
            key.1.push('_');
            report.count("variables renamed with a final \"_\" to be distinct", name);
        }
        if rows.len > 0 {
            self.0.entry(key).or_default().push((rows, values));
        }
    }
}

/// The rows that some pieces cover.
pub(super) fn covered(spans: impl Iterator<Item = RowSpan>) -> Ids {
    let mut rows = SequenceBuilder::new();
    for span in spans {
        rows.push_run(span.first as u64, span.len);
    }
    rows.finish()
}

impl ColumnPieces {
    /// Adds the Exodus attributes that the variable `values` holds and `names` names, and returns their names.
    pub(super) fn add_attributes(
        &mut self,
        file: &File,
        rows: RowSpan,
        [values, names]: [&str; 2],
        model: &Model,
        report: &mut Report,
    ) -> Result<Vec<String>> {
        let given = file.texts(names, report)?;
        let Some(table) = file.find(values).filter(|_| rows.len > 0) else { return Ok(Vec::new()) };
        ensure!(table.rows() == rows.len as u64, Malformed, "{values}: it has {} rows, not {}", table.rows(), rows.len);
        table.check_held(&(0..table.count()))?;
        let width = table.row_len() as usize;
        let tensors = Tensors::among(file, names, &given[..width.min(given.len())]);
        let mut unique = UniqueNames::new();
        let mut attributes = Vec::new();
        let mut position = 0;
        while position < width {
            let tensor = tensors.starting_at(position);
            let own = tensor.map(|tensor| &tensor.name).or(given.get(position));
            let name = unique.of(own, || unnamed_attribute(position), report);
            let extents = tensor.map_or(Extents::SCALAR, |tensor| tensor.extents);
            let array = model.array_writer::<f64>(Some(rows.len * extents.count()));
            attributes.push((name, extents, position..position + extents.count(), array));
            position += extents.count();
        }
        table.for_each_slice::<f64>(width, |slice| {
            for (_, _, place, array) in &mut attributes {
                for row in slice.chunks_exact(width) {
                    array.extend_from_slice(&row[place.clone()])?;
                }
            }
            Ok(())
        })?;
        let mut names = Vec::new();
        for (name, extents, _, array) in attributes {
            let values = Values::from_flat(array.finish()?, extents.count())?.reshaped(extents.value_type())?;
            self.add(rows, &name, values, report);
            names.push(name);
        }
        Ok(names)
    }

    /// Hands over each column, made as long as `len` says. Rows that no piece covers are absent.
    pub(super) fn finish(
        self,
        len: impl Fn(ColumnOwner) -> usize,
        mut take: impl FnMut(ColumnOwner, &str, Column) -> Result<()>,
    ) -> Result<()> {
        for ((target, name), pieces) in self.0 {
            let present = covered(pieces.iter().map(|(span, _)| *span));
            let joined = Column::concat(&pieces.into_iter().map(|(_, piece)| piece).collect::<Vec<_>>())?;
            take(target, &name, joined.spread(len(target), present)?)?;
        }
        Ok(())
    }
}
