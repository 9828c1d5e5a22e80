//! The pieces of a serial XML file as a grid: unstructured, polygonal, structured, rectilinear or an image.

use meshstore::{Array, Context, Model, Plain, Result, Values};

use super::coding::{Coding, Tuples, empty};
use super::element::Element;
use crate::Report;
use crate::common::fail::{bail, error};
use crate::vtk::cells::{Faces, Listed, Lists};
use crate::vtk::grid::{Geometry, Grid, Image, check_bare_points, extent_size, lattice_counts};
use crate::vtk::notes::{DEGREES, On, WEIGHTS};
use crate::vtk::numbers::NumberList;

pub(super) struct Decoder<'r> {
    pub(super) coding: Coding,
    /// Whether the file is older than version 2.1.
    pub(super) has_old_hexes: bool,
    /// It keeps the large arrays.
    pub(super) model: &'r Model,
    pub(super) report: &'r mut Report,
}

impl Decoder<'_> {
    pub(super) fn dataset(&mut self, mut dataset: Element) -> Result<Grid> {
        if matches!(dataset.name.as_str(), "RectilinearGrid" | "ImageData") {
            bare_points(&dataset).and_then(check_bare_points).map_err(|error| dataset.locate(error))?;
        }
        let mut pieces = Vec::new();
        for mut piece in dataset.take_children("Piece") {
            pieces.push(match dataset.name.as_str() {
                "UnstructuredGrid" => self.unstructured(&mut piece)?,
                "PolyData" => self.polygonal(&mut piece)?,
                "StructuredGrid" | "RectilinearGrid" | "ImageData" => self.structured(&dataset, &mut piece)?,
                other => bail!(dataset => Unsupported, "a {other} cannot be read"),
            });
            piece.report_rest(self.report);
        }
        let mut grid = Grid::join(pieces, self.model, self.report)?;
        self.arrays(&mut dataset, "FieldData", On::Field, &mut grid)?;
        dataset.report_rest(self.report);
        Ok(grid)
    }

    /// Adds the arrays in the children of `parent` that have this tag.
    pub(super) fn arrays(&mut self, parent: &mut Element, tag: &str, on: On, grid: &mut Grid) -> Result<()> {
        for mut section in parent.take_children(tag) {
            for element in section.children.extract_if(.., |child| child.is_array()).collect::<Vec<_>>() {
                let own = element.get("Name").unwrap_or_default();
                let role = [DEGREES, WEIGHTS].into_iter().find(|role| section.get(role) == Some(own));
                let name = role.unwrap_or(own).to_owned();
                let stated = element.number("NumberOfTuples")?;
                let added = match grid.counts.get(on as usize) {
                    Some(&tuples) => {
                        let values = self.values(element, tuples)?;
                        grid.add_values(on, &name, values, self.report)
                    }
                    None => grid.add(on, &name, self.coding.decode(element, stated)?, self.report),
                };
                added.map_err(|error| section.locate(error))?;
            }
            section.report_rest(self.report);
        }
        Ok(())
    }

    /// The first `tuples` tuples of an array.
    fn values(&mut self, element: Element, tuples: usize) -> Result<Values> {
        let name = element.get("Name").unwrap_or_default().to_owned();
        let Some(of) = empty(&element)?.tuple_type() else {
            return self.coding.decode(element, Some(tuples))?.values(self.report);
        };
        let values = self.model.values_writer(of, None).context(|| format!("array {name:?}"));
        let mut values = values.map_err(|error| element.locate(error))?;
        if self
            .coding
            .decode_pieces(element, Tuples::AtLeast(tuples), &mut |piece| values.extend_from_bytes(&piece.bytes))?
        {
            self.report.count("arrays with more values than points or cells are cut short, as VTK cuts them", &name);
        }
        values.finish()
    }

    fn data(&mut self, piece: &mut Element, mut grid: Grid) -> Result<Grid> {
        for (tag, on) in [("PointData", On::Points), ("CellData", On::Cells), ("FieldData", On::Field)] {
            self.arrays(piece, tag, on, &mut grid)?;
        }
        Ok(grid)
    }

    fn unstructured(&mut self, piece: &mut Element) -> Result<Grid> {
        let points = self.points(piece, piece.require("NumberOfPoints", piece.number("NumberOfPoints")?)?)?;
        let count = piece.require("NumberOfCells", piece.number("NumberOfCells")?)?;
        let mut cells = Listed::default();
        if let Some(mut section) = section(piece, "Cells", count)? {
            cells.types = self.integers(&mut section, "types", Some(count), &[])?;
            cells.points = self.lists(&mut section, "connectivity", "offsets", Some(count))?;
            cells.faces = self.faces(&mut section, count)?;
            section.report_rest(self.report);
        }
        let grid = Grid::listed(points, cells).map_err(|error| piece.locate(error))?;
        let mut grid = self.data(piece, grid)?;
        if self.has_old_hexes {
            grid.renew_hexes()?;
        }
        Ok(grid)
    }

    fn faces(&self, cells: &mut Element, count: usize) -> Result<Option<Faces>> {
        let has = |cells: &Element, name| cells.children.iter().any(|array| array.get("Name") == Some(name));
        if has(cells, "face_connectivity") {
            let points = self.lists(cells, "face_connectivity", "face_offsets", None)?;
            Ok(Some(Faces {
                points,
                of_cells: self.lists(cells, "polyhedron_to_faces", "polyhedron_offsets", Some(count))?,
            }))
        } else if has(cells, "faces") {
            let ends = self.integers::<i64>(cells, "faceoffsets", None, &[])?;
            let streams = self.integers(cells, "faces", Some(ends.iter().fold(0, |a, &b| b.max(a)) as usize), &[])?;
            let faces = Faces::from_streams(&streams, &ends).map_err(|error| cells.locate(error))?;
            // Some programs write both arrays, empty, for every mesh.
            Ok(Some(faces).filter(|_| !streams.is_empty()))
        } else {
            Ok(None)
        }
    }

    fn polygonal(&mut self, piece: &mut Element) -> Result<Grid> {
        let points = self.points(piece, piece.require("NumberOfPoints", piece.number("NumberOfPoints")?)?)?;
        let mut families = <[Lists; 4]>::default();
        for (lists, tag) in families.iter_mut().zip(["Verts", "Lines", "Polys", "Strips"]) {
            let count = piece.number(&format!("NumberOf{tag}"))?.unwrap_or(0);
            if let Some(mut section) = section(piece, tag, count)? {
                *lists = self.lists(&mut section, "connectivity", "offsets", Some(count))?;
            }
        }
        let grid = Grid::listed(points, Listed::polygonal(families)).map_err(|error| piece.locate(error))?;
        self.data(piece, grid)
    }

    fn structured(&mut self, dataset: &Element, piece: &mut Element) -> Result<Grid> {
        let extent = piece.require("Extent", piece.numbers("Extent")?)?;
        let size = extent_size(extent);
        let counts = lattice_counts(size).map_err(|error| piece.locate(error))?;
        let geometry = match dataset.name.as_str() {
            "StructuredGrid" => Geometry::Points(self.points(piece, counts[0])?),
            "RectilinearGrid" => {
                let (mut axes, section) = (<[Vec<f64>; 3]>::default(), section(piece, "Coordinates", counts[0])?);
                for ((axis, array), len) in
                    axes.iter_mut().zip(section.into_iter().flat_map(|all| all.children)).zip(size)
                {
                    *axis = self.coding.decode(array, Some(len as usize))?.reals()?;
                }
                Geometry::Axes(axes)
            }
            _ => Geometry::Image(Image {
                origin: dataset.numbers("Origin")?.unwrap_or(Image::default().origin),
                spacing: dataset.numbers("Spacing")?.unwrap_or(Image::default().spacing),
                direction: dataset.numbers("Direction")?.unwrap_or(Image::default().direction),
                first: [extent[0], extent[2], extent[4]],
            }),
        };
        let mut grid = self.data(piece, Grid::sized(counts))?;
        grid.fill_lattice(size, geometry, self.model).map(|()| grid).map_err(|error| piece.locate(error))
    }

    fn points(&self, piece: &mut Element, count: usize) -> Result<Array<[f64; 3]>> {
        let Some(mut section) = section(piece, "Points", count)? else { return Ok(Array::default()) };
        let array = section.take(Element::is_array);
        let array = section.require("an array", array)?;
        let mut points = self.model.array_writer(None);
        self.coding
            .decode_pieces(array, Tuples::Exactly(count), &mut |piece| points.extend_from_slice(&piece.points()?))?;
        points.finish()
    }

    /// Lists from the array of their items, and the array of where each of `count` ends.
    fn lists(&self, section: &mut Element, items: &str, ends: &str, count: Option<usize>) -> Result<Lists> {
        let offsets = self.integers(section, ends, count, &[0u64])?;
        let items = self.integers(section, items, offsets.last().map(|&len| len as usize), &[])?;
        Lists::new(items, offsets).context(|| format!("array {ends:?}")).map_err(|error| section.locate(error))
    }

    /// `start`, then the `count` numbers of an array, however many components it claims.
    fn integers<T: Plain + TryFrom<i128>>(
        &self,
        section: &mut Element,
        name: &str,
        count: Option<usize>,
        start: &[T],
    ) -> Result<NumberList<T>> {
        let element = section.take(|array| array.get("Name").is_some_and(|own| own.eq_ignore_ascii_case(name)));
        let element = section.require(&format!("the array {name:?}"), element)?;
        let components = element.number("NumberOfComponents")?.unwrap_or(1usize).max(1);
        let mut integers = self.model.array_writer(None);
        integers.extend_from_slice(start)?;
        self.coding.decode_pieces(element, count.map(|count| count.div_ceil(components)).into(), &mut |piece| {
            integers.extend_from_slice(&piece.integers_after(integers.len() - start.len())?)
        })?;
        NumberList::written_by(integers)
    }
}

/// The points of all the pieces of a lattice that have no arrays.
fn bare_points(dataset: &Element) -> Result<usize> {
    let has_arrays = |section: &Element| {
        matches!(section.name.as_str(), "PointData" | "CellData") && section.children.iter().any(Element::is_array)
    };
    let bare = dataset.children.iter().filter(|piece| piece.name == "Piece" && !piece.children.iter().any(has_arrays));
    // A piece whose extent is wrong is refused when it is read.
    let size = |piece: &Element| piece.numbers("Extent").ok().flatten().map_or([0; 3], extent_size);
    bare.map(|piece| Ok(lattice_counts(size(piece))?[0])).sum()
}

/// A child that is needed unless it would hold nothing.
fn section(piece: &mut Element, tag: &str, count: usize) -> Result<Option<Element>> {
    let found = piece.take_child(tag);
    if count == 0 {
        return Ok(None);
    }
    found.map(Some).ok_or_else(|| piece.locate(error!(Malformed, "<Piece> lacks <{tag}>")))
}
