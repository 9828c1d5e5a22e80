//! Cuts the model's columns into the shares of the nodes, of each block and of each set.

use std::cell::OnceCell;
use std::rc::Rc;

use meshstore::{Column, Location, Result, Scalar, Step, ValueType, View};

use super::blocks::NewBlocks;
use super::members::lists_of;
use super::plan::NewEntry;
use super::sets::NewSets;
use crate::Report;
use crate::common::flat::{Flat, FlatSet, ValuesOf};
use crate::exodus::schema::{FACTORS, ORIENTATION, SIDE_NUMBER, Space};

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
    pub(super) components: usize,
    /// For each run of rows that are present: its first row, its length, and the place of its first value.
    runs: Vec<(usize, usize, usize)>,
    reals: OnceCell<Result<View<f64>>>,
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
            for block in self.blocks.all.iter().filter(|block| block.kind == kind) {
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
        let Some(components) = components(column.value_type()).filter(|_| column.points().is_none()) else {
            report.warn(format_args!("variable {name:?} is not written: Exodus holds a fixed count of real numbers"));
            return Ok(None);
        };
        let (mut runs, mut place) = (Vec::new(), 0);
        let rows = column.rows().cloned().unwrap_or_else(|| meshstore::Ids::consecutive(0, column.len()));
        for (first, len) in rows.view()?.runs() {
            runs.push((first as usize, len, place));
            place += len;
        }
        Ok(Some(Rc::new(Self { name: name.into(), column, components, runs, reals: OnceCell::new() })))
    }
}

impl Share<'_> {
    /// The number of rows that are present.
    pub(super) fn present(&self) -> usize {
        self.runs().map(|(_, len, _)| len).sum()
    }

    /// One component of each row, with NaN where the row is absent.
    pub(super) fn reals(&self, component: usize) -> Result<Vec<f64>> {
        let reals = self.of.reals.get_or_init(|| self.of.column.values()?.to_f64()).as_ref().map_err(Clone::clone)?;
        let (mut values, width) = (vec![f64::NAN; self.len], self.of.components);
        for (row, len, place) in self.runs() {
            let own = reals.iter().skip(place * width + component).step_by(width);
            values[row..row + len].iter_mut().zip(own).for_each(|(value, real)| *value = *real);
        }
        Ok(values)
    }

    /// Reports what writing it as reals changes.
    pub(super) fn report_changes(&self, report: &mut Report) {
        report_type(&self.of.name, self.of.column.value_type(), report);
        if self.present() < self.len {
            report_absent(&self.of.name, report);
        }
    }

    /// The column's runs, cut to this share and counted from its first row.
    fn runs(&self) -> impl Iterator<Item = (usize, usize, usize)> {
        let (runs, end) = (&self.of.runs, self.first + self.len);
        let inside =
            runs[runs.partition_point(|run| run.0 + run.1 <= self.first)..].iter().take_while(move |run| run.0 < end);
        inside.map(move |&(row, len, place)| {
            let start = row.max(self.first);
            (start - self.first, (row + len).min(end) - start, place + start - row)
        })
    }
}

/// The real numbers in a value of this type, if that is what it holds.
pub(super) fn components(of: &ValueType) -> Option<usize> {
    of.components().filter(|_| !matches!(of.scalar(), Some(Scalar::Complex32 | Scalar::Complex64 | Scalar::Entity)))
}

/// The name of one of `count` components, in the forms that Exodus's readers join again.
pub(super) fn component_name(name: &str, component: usize, count: usize) -> String {
    match count {
        1 => name.into(),
        2 | 3 => format!("{name}_{}", ["X", "Y", "Z"][component]),
        _ => format!("{name}_{:0digits$}", component + 1, digits = count.ilog10() as usize + 1),
    }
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
