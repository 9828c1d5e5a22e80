//! The head of a legacy file, and its points and cells.

use std::path::Path;

use meshstore::{Model, Result, Scalar};

use super::arrays::Input;
use crate::Report;
use crate::common::fail::{bail, ensure, error};
use crate::common::text::{Reader, parse_float, show, strip_prefix_ignoring_case, trim, words};
use crate::vtk::array::Item;
use crate::vtk::cell_types::POLYHEDRON;
use crate::vtk::cells::{Faces, Listed, Lists};
use crate::vtk::grid::{Geometry, Grid, Image, extent_size, lattice_counts};
use crate::vtk::import::Series;
use crate::vtk::notes::On;

const INT: Item = Item::Number(Scalar::I32);
const FAMILIES: [&str; 4] = ["VERTICES", "LINES", "POLYGONS", "TRIANGLE_STRIPS"];

/// What the sections before the point and cell data gave.
#[derive(Default)]
struct Sections {
    points: Option<Vec<[f64; 3]>>,
    cells: Listed,
    families: [Lists; 4],
    size: Option<[u32; 3]>,
    axes: [Vec<f64>; 3],
    image: Image,
    field: Grid,
}

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let grid = Input { reader: Reader::open(path)?, is_binary: false, report }.file(model)?;
    Series::new(model).add(None, vec![(name.into(), grid)], report)
}

impl Input<'_> {
    fn file(mut self, model: &Model) -> Result<Grid> {
        let (version, of) = self.head()?;
        let Sections { points, cells, families, size, axes, image, field } = self.sections()?;
        let place = self.reader.place();
        let lacks = |what| place.locate(error!(Malformed, "the {of} dataset has no {what}"));
        let (mut grid, lattice) = match of.as_str() {
            "UNSTRUCTURED_GRID" | "POLYDATA" => {
                let points = points.ok_or_else(|| lacks("POINTS"))?;
                let cells = if of == "POLYDATA" { Ok(Listed::polygonal(families)) } else { with_faces(cells) };
                (cells.and_then(|cells| Grid::listed(points.into(), cells)).map_err(|error| place.locate(error))?, None)
            }
            _ => {
                let size = size.ok_or_else(|| lacks("DIMENSIONS"))?;
                let geometry = match of.as_str() {
                    "STRUCTURED_GRID" => Geometry::Points(points.ok_or_else(|| lacks("POINTS"))?.into()),
                    "RECTILINEAR_GRID" => Geometry::Axes(axes),
                    _ => Geometry::Image(image),
                };
                (Grid::sized(lattice_counts(size).map_err(|error| place.locate(error))?), Some((size, geometry)))
            }
        };
        grid.field_data = field.field_data;
        self.attributes(&mut grid)?;
        if version < 5.0 {
            grid.renew_hexes()?;
        }
        if let Some((size, geometry)) = lattice {
            grid.fill_lattice(size, geometry, model).map_err(|error| place.locate(error))?;
        }
        Ok(grid)
    }

    /// Reads up to the kind of dataset, and gives the version and that.
    fn head(&mut self) -> Result<(f64, String)> {
        let reader = &mut self.reader;
        if !reader.advance_to_text()? || strip_prefix_ignoring_case(trim(reader.line()), "# vtk").is_none() {
            return Err(reader.expected("\"# vtk DataFile Version\"", reader.line()));
        }
        let version = words(reader.line()).last().and_then(parse_float).unwrap_or(0.0);
        // The title may be any text, or none.
        reader.advance_to_text()?;
        let mode = |word: &[u8]| ["ASCII", "BINARY"].iter().position(|mode| word.eq_ignore_ascii_case(mode.as_bytes()));
        let untitled = mode(trim(reader.line()));
        let found = match mode(reader.next_token("ASCII or BINARY")?) {
            None if untitled.is_some() => {
                reader.put_back();
                untitled
            }
            found => found,
        };
        self.is_binary = found.ok_or_else(|| reader.expected("ASCII or BINARY", reader.line()))? == 1;
        self.expect("DATASET")?;
        let of = self.keyword()?.ok_or_else(|| self.reader.cut_off("the kind of dataset"))?;
        match of.as_str() {
            "UNSTRUCTURED_GRID" | "POLYDATA" | "STRUCTURED_GRID" | "RECTILINEAR_GRID" | "STRUCTURED_POINTS" => {
                Ok((version, of))
            }
            _ => {
                bail!(self.reader => Unsupported, "a dataset of kind {} cannot be read", show(of.as_bytes()))
            }
        }
    }

    fn sections(&mut self) -> Result<Sections> {
        let (mut found, mut seen) = (Sections::default(), Vec::new());
        while let Some(keyword) = self.keyword()? {
            ensure!(!seen.contains(&keyword), self.reader => Malformed, "there is a second {keyword} section");
            match keyword.as_str() {
                "POINT_DATA" | "CELL_DATA" => {
                    self.reader.put_back();
                    break;
                }
                "FIELD" => {
                    self.field(On::Field, &mut found.field)?;
                    continue;
                }
                "POINTS" => {
                    let (count, item) = (self.count()?, self.item()?);
                    let points = self.array(item, count, 3, "a coordinate")?.points();
                    found.points = Some(points.map_err(|error| self.reader.locate(error))?);
                }
                "CELLS" => found.cells.points = self.lists()?,
                "CELL_TYPES" => {
                    found.cells.types = self.count().and_then(|count| self.indices(INT, count, "a cell type"))?.into()
                }
                "DIMENSIONS" => found.size = Some(self.numbers(|reader| reader.next_int("a number of points"))?),
                "EXTENT" => {
                    let extent = self.numbers(|reader| reader.next_int("an index"))?;
                    (found.size, found.image.first) = (Some(extent_size(extent)), [extent[0], extent[2], extent[4]]);
                }
                "ORIGIN" => found.image.origin = self.numbers(|reader| reader.next_float("a coordinate"))?,
                "SPACING" | "ASPECT_RATIO" => {
                    found.image.spacing = self.numbers(|reader| reader.next_float("a spacing"))?
                }
                "DIRECTION" => found.image.direction = self.numbers(|reader| reader.next_float("a direction"))?,
                "X_COORDINATES" | "Y_COORDINATES" | "Z_COORDINATES" => {
                    let (count, item) = (self.count()?, self.item()?);
                    let axis = self.array(item, count, 1, "a coordinate")?.reals();
                    found.axes[usize::from(keyword.as_bytes()[0] - b'X')] =
                        axis.map_err(|error| self.reader.locate(error))?;
                }
                _ if let Some(at) = FAMILIES.iter().position(|family| *family == keyword) => {
                    found.families[at] = self.lists()?
                }
                _ => return Err(self.reader.expected("a keyword", self.reader.line())),
            }
            seen.push(keyword);
        }
        Ok(found)
    }

    fn numbers<T: Copy + Default, const N: usize>(&mut self, next: fn(&mut Reader) -> Result<T>) -> Result<[T; N]> {
        let mut numbers = [T::default(); N];
        numbers.iter_mut().try_for_each(|number| next(&mut self.reader).map(|read| *number = read)).map(|()| numbers)
    }

    /// Cells by offsets and connectivity, as from version 5.1, or else each by its size and its points.
    fn lists(&mut self) -> Result<Lists> {
        let (count, size) = (self.count()?, self.count()?);
        let first = words(self.reader.peek(256)?).next();
        if first.is_some_and(|word| word.eq_ignore_ascii_case(b"OFFSETS")) {
            self.expect("OFFSETS")?;
            let offsets = self.item().and_then(|item| self.indices(item, count, "an offset"))?;
            self.expect("CONNECTIVITY")?;
            let items = self.item().and_then(|item| self.indices(item, size, "the index of a point"))?;
            return Lists::new(items.into(), offsets.into()).map_err(|error| self.reader.locate(error));
        }
        let mut items: Vec<u32> = self.indices(INT, size, "the size of a cell or the index of a point")?;
        let mut offsets = vec![0];
        let (mut from, mut to) = (0, 0);
        while let Some(&len) = items.get(from) {
            let points = from + 1..from + 1 + len as usize;
            ensure!(points.end <= items.len(), self.reader => Malformed, "cell {} passes the {size} numbers of its section", offsets.len() - 1);
            items.copy_within(points.clone(), to);
            (from, to) = (points.end, to + points.len());
            offsets.push(to as u64);
        }
        items.truncate(to);
        let lists = Lists { items: items.into(), offsets: offsets.into() };
        ensure!(lists.len() as u64 == count, self.reader => Malformed, "the section has {} cells, not {count}", lists.len());
        Ok(lists)
    }
}

/// Takes the faces of polyhedra out of the connectivity, where this format has them.
fn with_faces(cells: Listed) -> Result<Listed> {
    if !cells.types.contains(&POLYHEDRON) || cells.types.len() != cells.points.len() {
        return Ok(cells);
    }
    let (mut points, mut faces) = (Lists::default(), Faces::default());
    for (&code, list) in cells.types.iter().zip(cells.points.iter()) {
        let (own, stream) = if code == POLYHEDRON { (&[][..], list) } else { (list, &[][..]) };
        points.push(own.iter().copied());
        faces.push_stream(stream)?;
    }
    Ok(Listed { points, faces: Some(faces), ..cells })
}
