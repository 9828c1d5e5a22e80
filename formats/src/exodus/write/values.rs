//! Cuts the model's columns into the shares of the nodes, of each block and of each set.

use std::ops::Range;
use std::rc::Rc;

use meshstore::{Column, Location, Result, Scalar, Step, ValueType};

use super::blocks::NewBlocks;
use super::members::lists_of;
use super::plan::NewEntry;
use super::sets::NewSets;
use crate::Report;
use crate::common::flat::{Flat, FlatSet, ValuesOf, present_rows};
use crate::common::netcdf::Sink;
use crate::exodus::schema::{FACTORS, ORIENTATION, SIDE_NUMBER, Space};
use crate::exodus::tensors::Extents;

/// The numbers that are read at a time.
const SLICE: usize = 1 << 17;

/// The mesh as it is written.
pub(super) struct WrittenMesh<'a> {
    pub(super) flat: &'a Flat<'a>,
    pub(super) blocks: &'a NewBlocks,
    pub(super) sets: &'a NewSets,
}

/// A column of real numbers, whose values are read when they are first needed.
pub(super) struct Numeric {
    pub(super) name: String,
    pub(super) column: Column,
    pub(super) extents: Extents,
    /// For each run of rows that are present: its first row, its length, and the place of its first value.
    runs: Vec<(usize, usize, usize)>,
}

/// The rows of a column that lie on all the nodes, or on one block or set. Some are present.
#[derive(Clone)]
pub(super) struct Share<'a> {
    /// `None` for the nodes.
    pub(super) entry: Option<&'a NewEntry>,
    pub(super) of: Rc<Numeric>,
    pub(super) first: usize,
    pub(super) len: usize,
}

impl<'a> WrittenMesh<'a> {
    /// The shares of the columns of a step, or else of the static ones. Those that Exodus cannot hold are reported.
    pub(super) fn shares(&self, step: Option<&Step>, report: &mut Report) -> Result<Vec<Share<'a>>> {
        let (source, mut shares) = (step.map_or(ValuesOf::Static, ValuesOf::Step), Vec::new());
        for field in self.flat.variables(source, report)? {
            let Some(kind) = field.location.kind().filter(|&kind| Location::of(kind) == field.location) else {
                report.warn(format_args!("variable {:?} on {} is not written", field.name, field.location));
                continue;
            };
            let Some(of) = Numeric::new(&field.name, self.flat.column(&field, source)?, report)? else { continue };
            if field.location == Location::Nodes {
                shares.push(Share { entry: None, first: 0, len: of.column.len(), of: of.clone() });
            }
            for block in
                self.blocks.holding(kind, of.runs.iter().map(|&(first, len, _)| first as u64..(first + len) as u64))
            {
                let (first, len) = (block.first as usize, block.entry.len as usize);
                shares.push(Share { entry: Some(&block.entry), of: of.clone(), first, len });
            }
        }
        let columns = match step {
            Some(step) => self.flat.step_columns(&self.sets.flat, step, report)?,
            None => self.sets.flat.iter().map(FlatSet::columns).collect::<Result<_>>()?,
        };
        for (position, (set, columns)) in self.sets.flat.iter().zip(columns).enumerate() {
            let lists = lists_of(&self.sets.lists, position);
            let is_oriented = lists.iter().any(|list| matches!(list.entry.class.space, Space::Faces | Space::Edges));
            let is_spent = |name: &str| [FACTORS, SIDE_NUMBER].contains(&name) || is_oriented && name == ORIENTATION;
            for (name, column) in columns.into_iter().filter(|(name, _)| step.is_some() || !is_spent(name)) {
                if lists.is_empty() {
                    report.warn(format_args!("variable {name:?} on assembly {:?} is not written", set.set.name()));
                }
                for list in lists {
                    let own = Numeric::new(&name, column.gather(list.items.iter().map(|item| item.row))?, report)?;
                    shares.extend(own.map(|of| Share {
                        entry: Some(&list.entry),
                        of,
                        first: 0,
                        len: list.items.len(),
                    }));
                }
            }
        }
        shares.retain(|share| share.present() > 0);
        Ok(shares)
    }
}

impl Numeric {
    fn new(name: &str, column: Column, report: &mut Report) -> Result<Option<Rc<Self>>> {
        let Some(extents) = Extents::of(column.value_type()).filter(|_| column.points().is_none()) else {
            report.warn(format_args!("variable {name:?} is not written: Exodus holds a fixed count of real numbers"));
            return Ok(None);
        };
        let (mut runs, mut place) = (Vec::new(), 0);
        for (first, len) in present_rows(&column).view()?.runs() {
            runs.push((first as usize, len, place));
            place += len;
        }
        Ok(Some(Rc::new(Self { name: name.into(), column, extents, runs })))
    }
}

impl Share<'_> {
    /// The number of rows that are present.
    pub(super) fn present(&self) -> usize {
        self.runs(0..self.len).map(|(_, len, _)| len).sum()
    }

    /// All the components of some rows, with NaN where a row is absent.
    pub(super) fn reals(&self, rows: Range<usize>) -> Result<Vec<f64>> {
        let width = self.of.extents.count();
        let mut values = vec![f64::NAN; rows.len() * width];
        let runs: Vec<_> = self.runs(rows).collect();
        let (Some(&(_, _, start)), Some(&(_, len, last))) = (runs.first(), runs.last()) else { return Ok(values) };
        let column = &self.of.column;
        let stored =
            if column.is_constant() { column.stored().clone() } else { column.stored().slice(start..last + len)? };
        let stored = stored.to_f64()?;
        for (row, len, place) in runs {
            let own = &mut values[row * width..][..len * width];
            if column.is_constant() {
                own.chunks_exact_mut(width).for_each(|value| value.copy_from_slice(&stored[..width]));
            } else {
                own.copy_from_slice(&stored[(place - start) * width..][..own.len()]);
            }
        }
        Ok(values)
    }

    /// Writes one component of each row.
    pub(super) fn write_component(&self, component: usize, sink: &mut Sink<'_>) -> Result<()> {
        let width = self.of.extents.count();
        for rows in slices(self.len, width) {
            sink.reals(self.reals(rows)?.into_iter().skip(component).step_by(width))?;
        }
        Ok(())
    }

    /// Reports what writing it as reals changes.
    pub(super) fn report_changes(&self, report: &mut Report) {
        report_type(&self.of.name, self.of.column.value_type(), report);
        if self.present() < self.len {
            report_absent(&self.of.name, report);
        }
    }

    /// The column's runs, cut to some rows of this share and counted from the first of those.
    fn runs(&self, rows: Range<usize>) -> impl Iterator<Item = (usize, usize, usize)> {
        let (runs, first, end) = (&self.of.runs, self.first + rows.start, self.first + rows.end);
        let inside =
            runs[runs.partition_point(|run| run.0 + run.1 <= first)..].iter().take_while(move |run| run.0 < end);
        inside.map(move |&(row, len, place)| {
            let start = row.max(first);
            (start - first, (row + len).min(end) - start, place + start - row)
        })
    }
}

/// Divides `len` rows of `width` numbers into slices of a modest size.
pub(super) fn slices(len: usize, width: usize) -> impl Iterator<Item = Range<usize>> {
    let step = SLICE.div_ceil(width.max(1));
    (0..len).step_by(step).map(move |start| start..len.min(start + step))
}

pub(super) fn report_type(name: &str, of: &ValueType, report: &mut Report) {
    match of {
        ValueType::Scalar(Scalar::F64) => {}
        ValueType::Scalar(_) => report.warn(format_args!("variable {name:?} of type {of} is written as f64")),
        _ => {
            report.warn(format_args!("variable {name:?} of type {of} is written as an f64 variable for each component"))
        }
    }
}

pub(super) fn report_absent(name: &str, report: &mut Report) {
    report.warn(format_args!("variable {name:?} is written as NaN where it has no value"));
}
