//! [`VtkGrid`]: a model as VTK's arrays, in memory.

use meshstore::{Model, Result, Values};

use super::{ArrayContent, Export};
use crate::common::flat::Flat;
use crate::vtk::notes::On;
use crate::{Report, WriteOptions};

/// The grid that a `.vtu` file would hold, for handing to VTK, PyVista or meshio without a file.
///
/// ```
/// use meshstore::{Block, Body, CellType, Model, Part, Transform};
/// use meshstore_formats::{Report, VtkGrid, WriteOptions};
///
/// let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1])?]);
/// let mut model = Model::new();
/// model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0]], vec![steel])?)?;
/// model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
///
/// let grid = VtkGrid::new(&model, &WriteOptions::default(), &mut Report::new())?;
/// assert_eq!(grid.points[3], [1.0, 0.0, 5.0]);
/// assert_eq!((grid.connectivity, grid.offsets, grid.types), (vec![0, 1, 2, 3], vec![0, 2, 4], vec![3, 3]));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct VtkGrid {
    /// Every node, with its instance's transform applied.
    pub points: Vec<[f64; 3]>,
    /// The points of all the cells in a row. A polyhedron lists each of its points once.
    pub connectivity: Vec<i64>,
    /// Where each cell starts in the connectivity, then where the last ends.
    pub offsets: Vec<i64>,
    /// VTK's code for the type of each cell.
    pub types: Vec<u8>,
    /// For each polyhedron: the number of its faces, then for each face the number of its points, and those.
    pub faces: Vec<i64>,
    /// Where each cell ends in `faces`, or -1 if it is no polyhedron. It is empty if none is.
    pub face_ends: Vec<i64>,
    /// Named arrays of plain numbers or text, with a value for each point. An absent float is NaN.
    pub point_data: Vec<(String, Values)>,
    /// The same for the cells.
    pub cell_data: Vec<(String, Values)>,
    /// The time, the attributes and the sets.
    pub field_data: Vec<(String, Values)>,
}

impl VtkGrid {
    /// Copies what the options select. What a grid cannot carry is reported.
    ///
    /// # Errors
    /// The options name something that the model lacks, or an array cannot be read.
    pub fn new(model: &Model, options: &WriteOptions, report: &mut Report) -> Result<Self> {
        let flat = Flat::new(model, options)?.flattened_on_request();
        let export = Export::new(&flat, |_| true, report)?;
        let mut grid = Self::mesh_of(&export, report)?;
        for spec in &export.data {
            let data = if spec.on == On::Points { &mut grid.point_data } else { &mut grid.cell_data };
            data.push((spec.name.clone(), export.collect(spec, report)?.values(report)?));
        }
        for (name, array) in &export.field_data {
            grid.field_data.push((name.clone(), array.values(report)?));
        }
        Ok(grid)
    }

    /// The points and the cells alone.
    fn mesh_of(export: &Export<'_>, report: &mut Report) -> Result<Self> {
        let mut grid = Self::default();
        for spec in &export.mesh {
            let array = export.collect(spec, report)?;
            match spec.content {
                ArrayContent::Points => grid.points = array.points()?,
                ArrayContent::Connectivity => grid.connectivity = array.integers()?,
                ArrayContent::Ends => grid.offsets = array.integers()?,
                ArrayContent::Faces => grid.faces = array.integers()?,
                ArrayContent::FaceEnds => grid.face_ends = array.integers()?,
                _ => grid.types = array.bytes,
            }
        }
        grid.offsets.insert(0, 0);
        Ok(grid)
    }
}
