//! Blocks of cells.

use meshstore::{Array, Context, Id, NO_INDEX, ParentElement, Result, Shape};
use pyo3::prelude::*;

use crate::{
    arrays::{Given, Input, Lent, Numbers, optional, rows},
    calls::detached,
    errors::invalid,
    model::Model,
    names::TypeName,
    values::{self, Column, Named},
};

/// Node indices as they are stored, or as NumPy makes them by default.
#[derive(FromPyObject)]
enum Indices<'py> {
    Narrow(Input<'py, u32>),
    Wide(Input<'py, i64>),
    Shared(Column),
}

impl Indices<'_> {
    fn copy(&self, py: Python<'_>, row: usize, home: Option<&Model>) -> PyResult<Array<u32>> {
        match self {
            Self::Narrow(indices) => {
                let indices = indices.as_slice()?;
                detached(py, || Model::copy_to(home, indices, row))
            }
            Self::Wide(indices) => {
                let indices = indices.as_slice()?;
                detached(py, || narrow(indices))
            }
            Self::Shared(column) => detached(py, || column.dense_values()?.flat().context(|| "the connectivity")),
        }
    }
}

/// Converts and checks in one pass.
fn narrow(indices: &[i64]) -> Result<Array<u32>> {
    let mut high_bits = 0;
    let narrowed = indices.iter().map(|&index| {
        high_bits |= index >> 32;
        index as u32
    });
    let narrowed: Vec<_> = narrowed.collect();
    match (high_bits != 0).then(|| indices.iter().find(|&&index| index >> 32 != 0)).flatten() {
        Some(index) => Err(invalid(format_args!("node indices must be from 0 to {NO_INDEX}, but one is {index}"))),
        None => Ok(narrowed.into()),
    }
}

/// What stands for a missing parent element, or for an unknown side of one.
const NONE: u64 = u64::MAX;

/// What a block may carry besides its cells.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Labelling<'py> {
    kind: String,
    ids: Option<Numbers<'py>>,
    type_name: Option<String>,
    properties: Option<Numbers<'py>>,
    entities: Option<Numbers<'py>>,
    /// The id and the side of each cell's two parents.
    parents: Option<Input<'py, u64>>,
    boundary_count: usize,
    attributes: Named,
}

/// Whether sides are edges or faces, their kind, their ids, and where each cell's start.
type Sides = (String, String, Lent<i64>, Option<Lent<u64>>);

#[pyclass(frozen, from_py_object, module = "meshstore._native")]
#[derive(Clone)]
pub(crate) struct Block(pub(crate) meshstore::Block);

#[pymethods]
impl Block {
    /// `width` is the length of the rows that the connectivity came in, if it did.
    #[new]
    fn new(
        cell_type: TypeName,
        connectivity: Indices<'_>,
        width: Option<usize>,
        offsets: Option<Given<'_, u64>>,
        face_offsets: Option<Given<'_, u64>>,
        home: Option<&Model>,
        py: Python<'_>,
    ) -> PyResult<Self> {
        let cell_type = detached(py, || {
            let cell_type = cell_type.cell_type()?;
            match (cell_type.node_count(), width) {
                (Some(nodes), Some(width)) if nodes != width => {
                    Err(invalid(format_args!("a {cell_type} has {nodes} nodes, but each row has {width}")))
                }
                _ => Ok(cell_type),
            }
        })?;
        let connectivity = connectivity.copy(py, cell_type.node_count().unwrap_or(1), home)?;
        let offsets = offsets.map(|given| given.offsets(py)).transpose()?;
        let face_offsets = face_offsets.map(|given| given.offsets(py)).transpose()?;
        let block = detached(py, || match (offsets, face_offsets) {
            (None, None) => meshstore::Block::new(cell_type, connectivity),
            (Some(offsets), None) => meshstore::Block::ragged(cell_type, connectivity, offsets),
            (Some(offsets), Some(faces)) if cell_type.shape() == Shape::Polyhedron => {
                meshstore::Block::polyhedra(connectivity, faces, offsets)
            }
            _ => Err(invalid("face offsets are for polyhedra, which also need offsets")),
        });
        block.map(Self)
    }

    #[staticmethod]
    fn structured(py: Python<'_>, first_node: u32, size: [u32; 3]) -> PyResult<Self> {
        detached(py, || meshstore::Block::structured(first_node, size).map(Self))
    }

    #[staticmethod]
    fn by_sides(
        py: Python<'_>,
        cell_type: TypeName,
        by: &str,
        kind: &str,
        ids: Input<'_, i64>,
        offsets: Option<Input<'_, u64>>,
    ) -> PyResult<Self> {
        let (ids, offsets) = (ids.as_slice()?.to_vec(), optional(&offsets)?.map(|offsets| offsets.to_vec().into()));
        detached(py, || {
            meshstore::Block::by_sides(cell_type.cell_type()?, by.parse()?, kind.parse()?, ids, offsets).map(Self)
        })
    }

    fn labelled(&self, py: Python<'_>, labelling: Labelling<'_>) -> PyResult<Self> {
        let Labelling { kind, ids, type_name, properties, entities, parents, boundary_count, attributes } = labelling;
        let ids = ids.as_ref().map(Numbers::sequence).transpose()?;
        let properties = properties.as_ref().map(Numbers::sequence).transpose()?;
        let entities = entities.as_ref().map(Numbers::sequence).transpose()?;
        let parents = optional(&parents)?;
        let parent = |id, side| (id != NONE).then(|| ParentElement { id: Id(id), side: u32::try_from(side).ok() });
        detached(py, || {
            let mut block = self.0.clone().with_kind(kind.parse()?)?.with_boundary_count(boundary_count)?;
            block = ids.into_iter().try_fold(block, meshstore::Block::with_ids)?;
            block = properties.into_iter().try_fold(block, meshstore::Block::with_properties)?;
            block = entities.into_iter().try_fold(block, meshstore::Block::with_entities)?;
            block = type_name.into_iter().fold(block, meshstore::Block::with_type_name);
            if let Some(parents) = parents {
                block = block.with_parents(rows(parents)?.iter().map(|&[a, b, c, d]| [parent(a, b), parent(c, d)]))?;
            }
            Ok(Self(block.with_attributes(values::attributes(&attributes)?)))
        })
    }

    fn __len__(&self) -> usize {
        self.0.len()
    }

    fn kind(&self) -> String {
        self.0.kind().to_string()
    }

    /// The type's name, shape, dimension and number of nodes, and whether it is general.
    fn cell_type(&self) -> (String, String, u8, Option<usize>, bool) {
        let of = self.0.cell_type();
        (of.to_string(), of.shape().to_string(), of.dimension(), of.node_count(), of.general_name().is_some())
    }

    fn type_name(&self) -> Option<&str> {
        self.0.type_name()
    }

    fn boundary_count(&self) -> usize {
        self.0.boundary_count()
    }

    fn grid(&self) -> Option<(u32, [u32; 3])> {
        self.0.grid()
    }

    fn attributes(&self) -> Named {
        values::named(self.0.attributes())
    }

    fn connectivity(&self, py: Python<'_>) -> PyResult<Lent<u32>> {
        detached(py, || self.0.connectivity().map(Lent::new))
    }

    fn connectivity_in(&self, py: Python<'_>, start: usize, stop: usize) -> PyResult<Lent<u32>> {
        detached(py, || self.0.cells_in(start..stop)?.connectivity().map(Lent::new))
    }

    fn offsets(&self, py: Python<'_>) -> PyResult<Option<Lent<u64>>> {
        detached(py, || self.0.offsets().map(Lent::array).transpose())
    }

    fn face_offsets(&self, py: Python<'_>) -> PyResult<Option<Lent<u64>>> {
        detached(py, || self.0.face_offsets().map(Lent::array).transpose())
    }

    fn ids(&self, py: Python<'_>) -> PyResult<Lent<u64>> {
        detached(py, || Lent::sequence(self.0.ids()))
    }

    fn properties(&self, py: Python<'_>) -> PyResult<Option<Lent<u64>>> {
        detached(py, || self.0.properties().map(Lent::sequence).transpose())
    }

    fn entities(&self, py: Python<'_>) -> PyResult<Option<Lent<u64>>> {
        detached(py, || self.0.entities().map(Lent::sequence).transpose())
    }

    fn parents(&self, py: Python<'_>) -> PyResult<Option<Lent<u64>>> {
        let pair = |parent: Option<ParentElement>| {
            parent.map_or([NONE; 2], |parent| [parent.id.0, parent.side.map_or(NONE, u64::from)])
        };
        let lend = |parents: Vec<[_; 2]>| Lent::new(parents.into_iter().flatten().map(pair).collect::<Vec<_>>());
        detached(py, || Ok(self.0.parents()?.map(lend)))
    }

    fn sides(&self, py: Python<'_>) -> PyResult<Option<Sides>> {
        let Some(sides) = self.0.sides() else { return Ok(None) };
        detached(py, || {
            let offsets = sides.offsets.as_ref().map(Lent::array).transpose()?;
            Ok(Some((sides.by.to_string(), sides.kind.to_string(), Lent::array(&sides.ids)?, offsets)))
        })
    }
}
