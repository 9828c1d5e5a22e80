//! A dataset as every VTK format holds it, checked but not yet a part.

use foldhash::HashSet;
use indexmap::IndexMap;
use meshstore::{Array, Column, Context, Model, Result, SequenceBuilder, Values};

use super::array::DataArray;
use super::cells::{Cells, Listed};
use super::notes::{DEGREES, On};
use crate::Report;
use crate::common::fail::{ensure, error};

/// The most points of an image or a rectilinear grid without arrays, which the file holds nothing for.
const MAX_BARE_POINTS: usize = 1 << 24;

#[derive(Default)]
pub(super) struct Grid {
    pub(super) points: Array<[f64; 3]>,
    /// The cells of each piece, and the position of its first point.
    pub(super) pieces: Vec<(u32, Cells)>,
    /// The number of points and of cells.
    pub(super) counts: [usize; 2],
    /// The arrays on the points, then those on the cells.
    pub(super) data: [IndexMap<String, Column>; 2],
    pub(super) field_data: IndexMap<String, DataArray>,
    /// The arrays that the file says are the same in every step.
    pub(super) constant: HashSet<(On, String)>,
    /// Whether the mesh and the constant arrays are those of the step before, and so are left out.
    pub(super) repeats: bool,
}

/// The points and the cells of a lattice of `size` points.
pub(super) fn lattice_counts(size: [u32; 3]) -> Result<[usize; 2]> {
    let points = size.iter().try_fold(1u32, |all, len| all.checked_mul(*len)).filter(|&all| all < u32::MAX);
    let points = points.ok_or_else(|| error!(Limit, "a grid of {size:?} points does not fit 32-bit indices"))?;
    let cells = if points == 0 { 0 } else { size.iter().map(|&len| (len as usize - 1).max(1)).product() };
    Ok([points as usize, cells])
}

pub(super) fn check_bare_points(count: usize) -> Result<()> {
    ensure!(count <= MAX_BARE_POINTS, Limit, "a grid without arrays has at most {MAX_BARE_POINTS} points");
    Ok(())
}

/// The size of the lattice between the least and the greatest index along each axis.
pub(super) fn extent_size(extent: [i64; 6]) -> [u32; 3] {
    [0, 2, 4].map(|axis| (i128::from(extent[axis + 1]) - i128::from(extent[axis]) + 1).clamp(0, u32::MAX.into()) as u32)
}

/// How the points of a structured dataset are given.
pub(super) enum Geometry {
    Points(Array<[f64; 3]>),
    Axes([Vec<f64>; 3]),
    Image(Image),
}

#[derive(Clone, Copy)]
pub(super) struct Image {
    pub(super) origin: [f64; 3],
    pub(super) spacing: [f64; 3],
    /// A matrix, row by row.
    pub(super) direction: [f64; 9],
    /// The index of the first point along each axis.
    pub(super) first: [i64; 3],
}

impl Default for Image {
    fn default() -> Self {
        Self { origin: [0.0; 3], spacing: [1.0; 3], direction: [1., 0., 0., 0., 1., 0., 0., 0., 1.], first: [0; 3] }
    }
}

impl Image {
    fn point(&self, index: [usize; 3]) -> [f64; 3] {
        let along = [0, 1, 2].map(|axis| (self.first[axis] as f64 + index[axis] as f64) * self.spacing[axis]);
        [0, 1, 2]
            .map(|row| self.origin[row] + (0..3).map(|axis| self.direction[3 * row + axis] * along[axis]).sum::<f64>())
    }
}

impl Grid {
    /// A grid that has these many points and cells, and is yet to be given them.
    pub(super) fn sized(counts: [usize; 2]) -> Self {
        Self { counts, ..Self::default() }
    }

    pub(super) fn listed(points: Array<[f64; 3]>, cells: Listed) -> Result<Self> {
        cells.check(points.len())?;
        let counts = [points.len(), cells.types.len()];
        Ok(Self { points, pieces: vec![(0, Cells::Listed(cells.into()))], ..Self::sized(counts) })
    }

    /// Gives a lattice its points and cells, once it has its arrays.
    pub(super) fn fill_lattice(&mut self, size: [u32; 3], geometry: Geometry, model: &Model) -> Result<()> {
        let count = lattice_counts(size)?[0];
        let is_bare = self.data.iter().all(IndexMap::is_empty);
        let generate = |point: &dyn Fn([usize; 3]) -> [f64; 3]| -> Result<_> {
            check_bare_points(if is_bare { count } else { 0 })?;
            let [i, j, _] = size.map(|len| len as usize);
            let mut points = model.array_writer(None);
            for at in 0..count {
                points.push(point([at % i, at / i % j, at / i / j]))?;
            }
            points.finish()
        };
        self.points = match geometry {
            Geometry::Points(points) => points,
            Geometry::Image(image) => generate(&|index| image.point(index))?,
            Geometry::Axes(axes) => {
                let given = axes.each_ref().map(Vec::len);
                ensure!(
                    count == 0 || given == size.map(|len| len as usize),
                    Malformed,
                    "a grid of {size:?} points has {given:?} coordinates"
                );
                generate(&|index| [0, 1, 2].map(|axis| axes[axis][index[axis]]))?
            }
        };
        ensure!(self.points.len() == count, Malformed, "a grid of {size:?} points has {}", self.points.len());
        self.pieces.extend((count > 0).then_some((0, Cells::Lattice(size))));
        Ok(())
    }

    /// Adds an array, under another name if its own is empty or taken.
    pub(super) fn add(&mut self, on: On, name: &str, array: DataArray, report: &mut Report) -> Result<()> {
        if on == On::Field {
            self.field_data.insert(self.free_name(on, name, report), array);
            return Ok(());
        }
        let values = array.values(report).context(|| format!("array {name:?}"))?;
        self.add_values(on, name, values, report)
    }

    /// As [`add`](Self::add), for an array on the points or the cells.
    pub(super) fn add_values(&mut self, on: On, name: &str, values: Values, report: &mut Report) -> Result<()> {
        let free = self.free_name(on, name, report);
        let rows = self.counts[on as usize];
        let noun = if on == On::Points { "points" } else { "cells" };
        ensure!(values.len() == rows, Malformed, "array {name:?} has {} tuples for {rows} {noun}", values.len());
        self.data[on as usize].insert(free, values.into());
        Ok(())
    }

    fn free_name(&self, on: On, name: &str, report: &mut Report) -> String {
        let data = self.data.get(on as usize);
        let stem = if name.is_empty() { "unnamed" } else { name };
        let is_taken = |name: &str| data.map_or(self.field_data.contains_key(name), |data| data.contains_key(name));
        let mut free = stem.to_owned();
        let mut number = data.map_or(self.field_data.len(), IndexMap::len);
        while is_taken(&free) {
            number += 1;
            free = format!("{stem}_{number}");
        }
        if free != name {
            report.warn(format_args!("an array named {name:?} is read as {free:?}"));
        }
        free
    }

    /// Brings higher-order hexes from the node order of VTK 8, in a grid of one piece that has its arrays.
    pub(super) fn renew_hexes(&mut self) -> Result<()> {
        if let [(_, Cells::Listed(cells))] = &mut self.pieces[..] {
            let degrees = self.data[On::Cells as usize].get(DEGREES).map(|degrees| degrees.stored().to_f64());
            cells.renew_hexes(degrees.transpose()?.as_deref().unwrap_or_default());
        }
        Ok(())
    }

    /// Pieces as one grid, with nothing merged. An array is absent on the pieces that lack it.
    pub(super) fn join(mut pieces: Vec<Self>, model: &Model, report: &mut Report) -> Result<Self> {
        if pieces.len() <= 1 {
            return Ok(pieces.pop().unwrap_or_default());
        }
        let mut whole = Self { repeats: pieces.iter().all(|piece| piece.repeats), ..Self::default() };
        let mut found: [IndexMap<String, Vec<(usize, Column)>>; 2] = Default::default();
        let mut points = model.array_writer(None);
        for piece in pieces {
            ensure!(whole.counts[0] + piece.counts[0] < u32::MAX as usize, Limit, "the pieces have too many points");
            points.extend_from_slice(&piece.points.view()?)?;
            whole.pieces.extend(piece.pieces.into_iter().map(|(first, cells)| (first + whole.counts[0] as u32, cells)));
            for (on, data) in piece.data.into_iter().enumerate() {
                for (name, column) in data.into_iter().filter(|(_, column)| !column.is_empty()) {
                    found[on].entry(name).or_default().push((whole.counts[on], column));
                }
                whole.counts[on] += piece.counts[on];
            }
            piece.field_data.into_iter().for_each(|(name, array)| _ = whole.field_data.entry(name).or_insert(array));
            whole.constant.extend(piece.constant);
        }
        whole.points = points.finish()?;
        for (on, found) in found.into_iter().enumerate() {
            for (name, mut columns) in found {
                let first = columns[0].1.value_type().clone();
                if columns.extract_if(.., |(_, column)| *column.value_type() != first).count() > 0 {
                    report
                        .warn(format_args!("array {name:?} is skipped in the pieces where it is not of type {first}"));
                }
                whole.data[on].insert(name, joined(columns, whole.counts[on], model)?);
            }
        }
        Ok(whole)
    }
}

/// A column of `len` rows, from columns of one type that each start at some row. There is at least one.
fn joined(pieces: Vec<(usize, Column)>, len: usize, model: &Model) -> Result<Column> {
    let mut rows = SequenceBuilder::new();
    let mut columns = Vec::new();
    for (start, column) in pieces {
        rows.push_run(start as u64, column.len());
        columns.push(column);
    }
    let of = columns[0].value_type();
    if of.size().is_none() || columns.iter().any(|column| column.rows().is_some()) {
        return Column::concat(&columns)?.spread(len, rows.finish());
    }
    let mut values = model.values_writer(of.clone(), None)?;
    for column in columns {
        values.extend_from_bytes(&column.values()?.bytes().view()?)?;
    }
    Column::sparse(len, rows.finish(), values.finish()?)
}
