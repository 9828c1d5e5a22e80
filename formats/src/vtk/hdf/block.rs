//! One dataset of a VTKHDF file, read as a grid for each step.

use std::ops::Range;

use meshstore::{Array, Context, Model, Plain, Result, Values};

use super::steps::Steps;
use super::{CELL_FACES, CELL_POINTS, DATA, FACE_POINTS, ListNames};
use crate::Report;
use crate::common::fail::{bail, error};
use crate::common::hdf5::{Attribute, Dataset, Group, Number, Numbers, Scalar};
use crate::vtk::array::{DataArray, Item, with_number};
use crate::vtk::cells::{Faces, Listed, Lists};
use crate::vtk::grid::{Geometry, Grid, Image, extent_size, lattice_counts};
use crate::vtk::notes::{DEGREES, On, WEIGHTS};
use crate::vtk::numbers::NumberList;

const FAMILIES: [&str; 4] = ["Vertices", "Lines", "Polygons", "Strips"];

pub(super) struct Block {
    group: Group,
    /// The model that it is read for, which keeps its large arrays.
    model: Model,
    /// The attribute `Type`.
    of: String,
    pub(super) steps: Steps,
    /// Each array with its place and its name in the model.
    arrays: Vec<(On, String, Dataset)>,
    /// The step that was read last, and its number of points and of cells.
    last: Option<(usize, [usize; 2])>,
}

impl Block {
    pub(super) fn new(group: Group, of: &str, model: &Model, report: &mut Report) -> Result<Self> {
        let mut arrays = Vec::new();
        for (on, data) in DATA {
            for array in group.find_group(data)?.map(|data| data.datasets()).transpose()?.unwrap_or_default() {
                if !array.scalar().is_number() && array.scalar() != Scalar::Text {
                    report.count("arrays that hold neither numbers nor strings are skipped", array.name());
                    continue;
                }
                let attributes = array.attributes()?;
                let role = [DEGREES, WEIGHTS].into_iter().find(|role| attributes.text("Attribute") == Some(role));
                arrays.push((on, role.unwrap_or(array.name()).to_owned(), array));
            }
        }
        Ok(Self { steps: Steps::of(&group)?, group, model: model.emptied(), of: of.into(), arrays, last: None })
    }

    /// The grid of a step. A dataset without steps is the same at all of them.
    pub(super) fn grid(&mut self, step: usize, report: &mut Report) -> Result<Grid> {
        let step = step.min(self.steps.times.len().saturating_sub(1));
        let before = self.last.filter(|&(last, _)| self.steps.share_mesh(last, step));
        let size = self.lattice()?;
        let mut grid = match (before, size) {
            (Some((_, counts)), _) => Grid { repeats: true, ..Grid::sized(counts) },
            (None, Some(size)) => Grid::sized(lattice_counts(size)?),
            (None, None) => Grid::join(self.partitions(step)?, &self.model, report)?,
        };
        for (on, name, array) in &self.arrays {
            let Some(rows) = self.rows(*on, array, step, &grid, size.is_some())? else {
                grid.constant.insert((*on, name.clone()));
                if !grid.repeats {
                    self.add(&mut grid, *on, name, array, 0..array.rows(), report)?;
                }
                continue;
            };
            if !rows.is_empty() || *on != On::Field {
                self.add(&mut grid, *on, name, array, rows, report)?;
            }
        }
        if let Some(size) = size.filter(|_| !grid.repeats) {
            grid.fill_lattice(size, self.geometry(size, step)?, &self.model)?;
        }
        self.last = Some((step, grid.counts));
        Ok(grid)
    }

    /// The rows that an array has for a step, unless it is the same at all.
    fn rows(&self, on: On, array: &Dataset, step: usize, grid: &Grid, is_lattice: bool) -> Result<Option<Range<u64>>> {
        let start = self.steps.get(&format!("{}Offsets/{}", DATA[on as usize].1, array.name()), step, 0)?;
        let (start, len) = match (grid.counts.get(on as usize).map(|&count| count as u64), start) {
            _ if self.steps.times.is_empty() => return Ok(None),
            (None, None) => return Ok(None),
            (None, Some(start)) => {
                (start, self.steps.get(&format!("FieldDataSizes/{}", array.name()), step, 1)?.unwrap_or(1))
            }
            (Some(_), start) if is_lattice => (start.unwrap_or(step as u64), 1),
            (Some(count), None) if array.rows() == count => return Ok(None),
            (Some(count), None) if on == On::Points => (self.start("PointOffsets", step, 0)?, count),
            (Some(count), None) => {
                let columns = 0..if self.of == "PolyData" { FAMILIES.len() } else { 1 };
                let starts = columns.map(|column| self.start(CELL_POINTS.starts, step, column));
                (starts.collect::<Result<Vec<_>>>()?.into_iter().fold(0, u64::saturating_add), count)
            }
            (Some(count), Some(start)) => (start, count),
        };
        Ok(Some(start..start.saturating_add(len)))
    }

    fn add(
        &self,
        grid: &mut Grid,
        on: On,
        name: &str,
        array: &Dataset,
        rows: Range<u64>,
        report: &mut Report,
    ) -> Result<()> {
        // The rows of a lattice are its layers, or its steps.
        let lattice_count =
            grid.counts.get(on as usize).filter(|_| !matches!(&*self.of, "UnstructuredGrid" | "PolyData"));
        let components_of = |len: usize| match lattice_count {
            Some(&count) => Some(len / count.max(1)).filter(|each| each * count == len).unwrap_or(1).max(1),
            None => array.row_len().max(1) as usize,
        };
        if on == On::Field || array.scalar() == Scalar::Text {
            let data = read(array, rows)?;
            let components = components_of(data.len());
            return grid.add(on, name, DataArray { components, ..data }, report).context(|| array.path());
        }
        let len = (rows.end - rows.start).saturating_mul(array.row_len());
        let values = self.values(array, rows, components_of(len as usize))?;
        grid.add_values(on, name, values, report).context(|| array.path())
    }

    /// Some rows of a dataset of numbers, in tuples of `components`.
    fn values(&self, dataset: &Dataset, rows: Range<u64>, components: usize) -> Result<Values> {
        let of = DataArray { components, ..read(dataset, 0..0)? }.tuple_type();
        let of = of.ok_or_else(|| error!(Malformed, "it holds no numbers"));
        let mut values = of.and_then(|of| self.model.values_writer(of, None)).context(|| dataset.path())?;
        for_each_piece(dataset, rows, 1, |piece| values.extend_from_bytes(&piece.bytes))?;
        values.finish().context(|| dataset.path())
    }

    /// Some rows of a dataset, as points that have `components` coordinates there.
    fn points(&self, dataset: &Dataset, rows: Range<u64>, components: usize) -> Result<Array<[f64; 3]>> {
        let mut points = self.model.array_writer(None);
        for_each_piece(dataset, rows, components, |piece| {
            points.extend_from_slice(&piece.points().context(|| dataset.path())?)
        })?;
        points.finish()
    }

    fn integers<T: Number + Plain>(&self, dataset: &Dataset, rows: Range<u64>) -> Result<NumberList<T>> {
        let mut integers = self.model.array_writer(None);
        for slice in slices(dataset, rows)? {
            integers.extend_from_slice(&dataset.read_range(slice)?)?;
        }
        NumberList::written_by(integers)
    }

    fn start(&self, table: &str, step: usize, column: usize) -> Result<u64> {
        Ok(self.steps.get(table, step, column)?.unwrap_or(0))
    }

    fn partitions(&self, step: usize) -> Result<Vec<Grid>> {
        let (counts, first) = (self.group.dataset("NumberOfPoints")?, self.start("PartOffsets", step, 0)?);
        let even = || (counts.rows() / self.steps.times.len().max(1) as u64).max(1).min(counts.rows());
        let parts = first..first.saturating_add(self.steps.get("NumberOfParts", step, 0)?.unwrap_or_else(even));
        let (points, mut row) = (self.group.dataset("Points")?, self.start("PointOffsets", step, 0)?);
        let (counts, cells) = (counts.read_rows::<u64>(parts.clone())?, self.cells(step, &parts)?);
        let mut grids = Vec::new();
        for (count, cells) in counts.into_iter().zip(cells) {
            let own = self.points(&points, advance(&mut row, count), points.row_len().max(1) as usize)?;
            grids.push(Grid::listed(own, cells).context(|| format!("partition {}", grids.len()))?);
        }
        Ok(grids)
    }

    /// The cells of each of these partitions.
    fn cells(&self, step: usize, parts: &Range<u64>) -> Result<Vec<Listed>> {
        if self.of == "PolyData" {
            let mut families = Vec::new();
            for (column, name) in FAMILIES.into_iter().enumerate() {
                let lists =
                    self.group.find_group(name)?.map(|group| self.lists(&group, &CELL_POINTS, step, column, parts));
                families.push(lists.transpose()?.unwrap_or_default().into_iter());
            }
            let mut next = || std::array::from_fn(|family| families[family].next().unwrap_or_default());
            return Ok(parts.clone().map(|_| Listed::polygonal(next())).collect());
        }
        let lists = |names| self.lists(&self.group, names, step, 0, parts);
        let has_faces = self.group.find_dataset(FACE_POINTS.items)?.is_some_and(|faces| faces.rows() > 0);
        let faces =
            if has_faces { lists(&FACE_POINTS)?.into_iter().zip(lists(&CELL_FACES)?).collect() } else { Vec::new() };
        let mut faces = faces.into_iter().map(|(points, of_cells)| Faces { points, of_cells });
        let (types, mut row) = (self.group.dataset("Types")?, self.start(CELL_POINTS.starts, step, 0)?);
        let listed = |points: Lists| {
            Ok(Listed {
                types: self.integers(&types, advance(&mut row, points.len() as u64))?,
                points,
                faces: faces.next(),
            })
        };
        lists(&CELL_POINTS)?.into_iter().map(listed).collect()
    }

    /// The lists of each of these partitions, each of which has one more offset than lists.
    fn lists(
        &self,
        group: &Group,
        names: &ListNames,
        step: usize,
        column: usize,
        parts: &Range<u64>,
    ) -> Result<Vec<Lists>> {
        let start = |table: &str| {
            // VTK 9.7 gives the starts of faces a row for each partition.
            let by_part = table.starts_with(['F', 'P']) && parts.end - parts.start > 1 && self.steps.is_longer(table);
            self.start(table, if by_part { parts.start as usize } else { step }, column)
        };
        let (first_item, first_list) = (start(names.item_starts)?, start(names.starts)?);
        let (items, offsets) = (group.dataset(names.items)?, group.dataset(names.offsets)?);
        let counts = group.dataset(names.counts)?.read_rows::<u64>(parts.clone())?;
        let item_counts = group.dataset(names.item_counts)?.read_rows::<u64>(parts.clone())?;
        let read_after = |earlier_parts: u64| -> Result<Vec<Lists>> {
            let mut item = first_item;
            let mut offset = first_list.saturating_add(earlier_parts);
            let lists = |(&count, &item_count): (&u64, &u64)| {
                let rows = advance(&mut offset, count.saturating_add(1));
                // Where there are no lists, their one offset may be left out.
                let own = if count == 0 { NumberList::default() } else { self.integers(&offsets, rows)? };
                Lists::new(self.integers(&items, advance(&mut item, item_count))?, own).context(|| offsets.path())
            };
            counts.iter().zip(&item_counts).map(lists).collect()
        };
        // A file whose points move may count partitions in every step, and still hold the same cells only once.
        read_after(parts.start).or_else(|failure| {
            let stored = self.steps.parts_stored_before(names.starts, column, first_list, parts.end - parts.start);
            read_after(stored).map_err(|_| failure)
        })
    }

    /// The points along each axis, if it is structured.
    fn lattice(&self) -> Result<Option<[u32; 3]>> {
        Ok(match self.of.as_str() {
            "UnstructuredGrid" | "PolyData" => None,
            "ImageData" => Some(extent_size(self.numbers::<6>("WholeExtent")?.map(|index| index as i64))),
            "RectilinearGrid" | "StructuredGrid" => Some(self.numbers::<3>("Dimensions")?.map(|len| len as u32)),
            other => bail!(Unsupported, "a dataset of type {other:?} cannot be read"),
        })
    }

    fn geometry(&self, size: [u32; 3], step: usize) -> Result<Geometry> {
        if self.of == "ImageData" {
            let ([x, _, y, _, z, _], has_direction) =
                (self.numbers("WholeExtent")?, self.group.attributes()?.get("Direction").is_some());
            let direction = if has_direction { self.numbers("Direction")? } else { Image::default().direction };
            let (origin, spacing) = (self.numbers("Origin")?, self.numbers("Spacing")?);
            return Ok(Geometry::Image(Image {
                origin,
                spacing,
                direction,
                first: [x, y, z].map(|index| index as i64),
            }));
        }
        if self.of == "StructuredGrid" {
            let (points, mut row) = (self.group.dataset("Points")?, self.start("PointOffsets", step, 0)?);
            let rows = (3 * lattice_counts(size)?[0] as u64).div_ceil(points.row_len().max(1));
            return Ok(Geometry::Points(self.points(&points, advance(&mut row, rows), 3)?));
        }
        let mut axes = <[Vec<f64>; 3]>::default();
        for ((axis, letter), len) in axes.iter_mut().zip(['X', 'Y', 'Z']).zip(size) {
            let mut row = self.start(&format!("{letter}CoordinatesOffsets"), step, 0)?;
            *axis = self.group.dataset(&format!("{letter}Coordinates"))?.read_rows(advance(&mut row, len.into()))?;
        }
        Ok(Geometry::Axes(axes))
    }

    fn numbers<const N: usize>(&self, attribute: &str) -> Result<[f64; N]> {
        let numbers = match self.group.attributes()?.get(attribute) {
            Some(Attribute::Reals(reals)) => reals.clone(),
            Some(Attribute::Integers(integers)) => integers.iter().map(|&integer| integer as f64).collect(),
            _ => Vec::new(),
        };
        numbers.try_into().map_err(|_| error!(Malformed, "the attribute {attribute} is not {N} numbers"))
    }
}

/// The next `count` rows.
fn advance(row: &mut u64, count: u64) -> Range<u64> {
    let start = std::mem::replace(row, row.saturating_add(count));
    start..*row
}

/// Cuts the numbers of some rows, which the file must hold, into slices that are read at once.
fn slices(dataset: &Dataset, rows: Range<u64>) -> Result<impl Iterator<Item = Range<u64>>> {
    /// A whole number of points, whether they have one, two or three coordinates.
    const SLICE: u64 = 3 << 15;
    let numbers = rows.start.saturating_mul(dataset.row_len())..rows.end.saturating_mul(dataset.row_len());
    dataset.check_held(&numbers)?;
    Ok(numbers.clone().step_by(SLICE as usize).map(move |start| start..numbers.end.min(start + SLICE)))
}

/// Visits the [`slices`] of some rows, with the type that the file has, as tuples of `components`.
fn for_each_piece(
    dataset: &Dataset,
    rows: Range<u64>,
    components: usize,
    mut visit: impl FnMut(DataArray) -> Result<()>,
) -> Result<()> {
    let no_numbers = || error!(Malformed, "it holds no numbers").context(dataset.path());
    let Item::Number(scalar) = read(dataset, 0..0)?.item else { return Err(no_numbers()) };
    for slice in slices(dataset, rows)? {
        visit(
            with_number!(scalar, S => DataArray::of(scalar, components, &dataset.read_range::<S>(slice)?), _ => return Err(no_numbers())),
        )?;
    }
    Ok(())
}

/// Some rows of a dataset, each a tuple.
fn read(dataset: &Dataset, rows: Range<u64>) -> Result<DataArray> {
    let components = dataset.row_len().max(1) as usize;
    if dataset.scalar() == Scalar::Text {
        let texts = dataset.read_texts(rows)?.into_iter().map(|text| text.replace('\0', "") + "\0");
        return Ok(DataArray { item: Item::Text, components, bytes: texts.collect::<String>().into() });
    }
    let values = dataset.read_values(rows, dataset.scalar(), 1)?;
    let item = values.value_type().scalar().map_or(Item::Text, Item::Number);
    Ok(DataArray { item, components, bytes: values.bytes().view()?.to_vec() })
}
