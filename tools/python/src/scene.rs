//! A model as the blocks that ParaView and `meshstore plot` show.

use std::sync::Mutex;

use meshstore_formats::{
    Report,
    scene::{self, Association, Grid, Points, SceneArray, SceneBlock, Timeline, VtkRelease},
};
use numpy::PyReadwriteArray1;
use pyo3::prelude::*;

use crate::{
    arrays::Lent,
    calls::detached,
    model::Model,
    state::lock,
    steps::Steps,
    values::{self, Named},
};

pub(crate) fn release(is_vtk_old: bool) -> VtkRelease {
    if is_vtk_old { VtkRelease::Old } else { VtkRelease::Current }
}

#[pyfunction]
pub(crate) fn with_set_marks(py: Python<'_>, model: &Model, sets: Vec<String>) -> PyResult<Model> {
    detached(py, || scene::with_set_marks(&model.0.snapshot()?, &sets).map(Model::free))
}

/// Their positions, and whether their nodes move.
#[pyfunction]
pub(crate) fn steps_with_the_entities_of(
    py: Python<'_>,
    steps: &Steps,
    position: usize,
) -> PyResult<(Vec<usize>, bool)> {
    let found = steps.model.get().read(py, |model| scene::steps_with_the_entities_of(steps.of(model)?, position))?;
    Ok((found.positions, found.nodes_move))
}

#[derive(IntoPyObject)]
struct Contents {
    times: Vec<f64>,
    point_arrays: Vec<String>,
    cell_arrays: Vec<String>,
    sets: Vec<String>,
    problems: Vec<String>,
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Request {
    position: usize,
    point_arrays: Vec<String>,
    cell_arrays: Vec<String>,
    sets: Vec<String>,
    rank: usize,
    ranks: usize,
}

impl From<Request> for scene::Request {
    fn from(request: Request) -> Self {
        let on_points = request.point_arrays.into_iter().map(|name| (Association::Points, name));
        let on_cells = request.cell_arrays.into_iter().map(|name| (Association::Cells, name));
        Self {
            position: request.position,
            arrays: on_points.chain(on_cells).collect(),
            sets: request.sets,
            rank: request.rank,
            other_ranks: request.ranks.saturating_sub(1),
        }
    }
}

#[derive(IntoPyObject)]
struct Frame {
    time: Option<f64>,
    attributes: Named,
    blocks: Vec<Block>,
    absent: Vec<String>,
    problems: Vec<String>,
}

#[derive(IntoPyObject)]
struct Block {
    path: Vec<String>,
    kind: String,
    mesh: Option<Mesh>,
    arrays: Vec<Tuples>,
}

#[derive(IntoPyObject)]
struct Mesh {
    points_serial: u64,
    points: Lent<f64>,
    cells_serial: u64,
    connectivity: Lent<i32>,
    offsets: Lent<i32>,
    types: Lent<u8>,
    face_points: Lent<i32>,
    face_offsets: Lent<i32>,
    first_faces: Lent<i32>,
    node_ids: Lent<u64>,
    cell_ids: Lent<u64>,
    property_ids: Option<Lent<u64>>,
}

/// A variable on one block.
#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Tuples(SceneArray);

#[pymethods]
impl Tuples {
    fn name(&self) -> &str {
        &self.0.name
    }

    fn is_on_points(&self) -> bool {
        self.0.association == Association::Points
    }

    /// The name of its scalar, how many tuples it has, and how many scalars each has.
    fn layout(&self) -> (String, usize, usize) {
        (self.0.scalar().to_string(), self.0.tuple_count(), self.0.components())
    }

    fn mapped(&self) -> Option<Lent<u8>> {
        self.0.mapped().map(Lent::new)
    }

    fn copy_to(&self, py: Python<'_>, mut target: PyReadwriteArray1<'_, u8>) -> PyResult<()> {
        let target = target.as_slice_mut()?;
        detached(py, || self.0.copy_to(target))
    }
}

impl From<SceneBlock> for Block {
    fn from(block: SceneBlock) -> Self {
        Self {
            mesh: block.mesh().map(|(grid, points)| Mesh::new(grid, points)),
            kind: block.kind.to_string(),
            path: block.path,
            arrays: block.arrays.into_iter().map(Tuples).collect(),
        }
    }
}

impl Mesh {
    fn new(grid: &Grid, points: &Points) -> Self {
        Self {
            points_serial: points.serial,
            points: Lent::new(points.coordinates.clone()),
            cells_serial: grid.serial,
            connectivity: Lent::new(grid.connectivity.clone()),
            offsets: Lent::new(grid.offsets.clone()),
            types: Lent::new(grid.types.clone()),
            face_points: Lent::new(grid.face_points.clone()),
            face_offsets: Lent::new(grid.face_offsets.clone()),
            first_faces: Lent::new(grid.first_faces.clone()),
            node_ids: Lent::new(grid.node_ids.clone()),
            cell_ids: Lent::new(grid.cell_ids.clone()),
            property_ids: grid.property_ids.clone().map(Lent::new),
        }
    }
}

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Scene {
    scene: Mutex<scene::Scene>,
    /// What could not be listed.
    problems: Vec<String>,
}

#[pymethods]
impl Scene {
    #[new]
    fn new(
        py: Python<'_>,
        model: &Model,
        domain: Option<&str>,
        configuration: Option<&str>,
        is_vtk_old: bool,
    ) -> PyResult<Self> {
        detached(py, || {
            let mut report = Report::new();
            let timeline = Timeline::new(&model.0.snapshot()?, domain, configuration, &mut report)?;
            let scene = scene::Scene::new(timeline, release(is_vtk_old), &mut report);
            Ok(Self { scene: scene.into(), problems: report.take_warnings() })
        })
    }

    fn contents(&self, py: Python<'_>) -> PyResult<Contents> {
        detached(py, || {
            let scene = lock(&self.scene);
            let names = |association| scene.catalog().array_names(association).map(String::from).collect();
            Ok(Contents {
                times: scene.timeline().times().to_vec(),
                point_arrays: names(Association::Points),
                cell_arrays: names(Association::Cells),
                sets: scene.catalog().set_names().map(String::from).collect(),
                problems: self.problems.clone(),
            })
        })
    }

    fn position_at(&self, py: Python<'_>, time: f64) -> PyResult<usize> {
        detached(py, || Ok(lock(&self.scene).timeline().position_at(time)))
    }

    fn frame(&self, py: Python<'_>, request: Request) -> PyResult<Frame> {
        detached(py, || {
            let mut report = Report::new();
            let frame = lock(&self.scene).frame(&request.into(), &mut report)?;
            Ok(Frame {
                time: frame.step.as_ref().map(|step| step.time()),
                attributes: frame.step.map(|step| values::named(step.attributes())).unwrap_or_default(),
                blocks: frame.blocks.into_iter().map(Block::from).collect(),
                absent: frame.absent,
                problems: report.take_warnings(),
            })
        })
    }
}
