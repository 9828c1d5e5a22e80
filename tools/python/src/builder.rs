//! Edits to nodes and cells by id, which Python collects and a [`PartBuilder`] then takes in one call.

use std::sync::Arc;

use meshstore::{CellLabels, Id, NO_LABEL, PartBuilder, Result};
use pyo3::prelude::*;

use crate::{
    arrays::{Input, optional, rows},
    errors::invalid,
    names::TypeName,
};

type Action = dyn Fn(&mut PartBuilder) -> Result<()> + Send + Sync;

#[pyclass(frozen, from_py_object, module = "meshstore._native")]
#[derive(Clone)]
pub(crate) struct Edit(Arc<Action>);

pub(crate) fn apply(edits: &[Edit], builder: &mut PartBuilder) -> Result<()> {
    edits.iter().try_for_each(|edit| edit.0(builder))
}

/// The items between `offsets[at]` and the next offset.
fn span<'a, T>(items: &'a [T], offsets: &[u64], at: usize) -> Result<&'a [T]> {
    let span = offsets.get(at..at + 2).and_then(|ends| items.get(ends[0] as usize..ends[1] as usize));
    span.ok_or_else(|| invalid("the offsets do not fit the cells"))
}

/// Cells of one block, with a property id and a span of `nodes` (for polyhedra, of faces) for each id.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Cells<'py> {
    body: String,
    kind: String,
    cell_type: TypeName,
    type_name: String,
    ids: Input<'py, u64>,
    properties: Input<'py, u64>,
    nodes: Input<'py, u64>,
    offsets: Input<'py, u64>,
    face_offsets: Option<Input<'py, u64>>,
}

#[pymethods]
impl Edit {
    /// Adds nodes, or moves those that are there.
    #[staticmethod]
    fn nodes(ids: Input<'_, u64>, points: Input<'_, f64>, add: bool) -> PyResult<Self> {
        let (ids, points) = (ids.as_slice()?.to_vec(), points.as_slice()?.to_vec());
        Ok(Self(Arc::new(move |builder| {
            for (&id, &point) in ids.iter().zip(rows(&points)?) {
                if add {
                    builder.add_node(Id(id), point);
                } else {
                    *builder.point_mut(Id(id))? = point;
                }
            }
            Ok(())
        })))
    }

    #[staticmethod]
    fn cells(cells: Cells<'_>) -> PyResult<Self> {
        let Cells { body, kind, cell_type, type_name, ids, properties, nodes, offsets, face_offsets } = cells;
        let (ids, properties) = (ids.as_slice()?.to_vec(), properties.as_slice()?.to_vec());
        let nodes: Vec<_> = nodes.as_slice()?.iter().copied().map(Id).collect();
        let (offsets, face_offsets) = (offsets.as_slice()?.to_vec(), optional(&face_offsets)?.map(<[_]>::to_vec));
        Ok(Self(Arc::new(move |builder| {
            let block = builder.block(&body, kind.parse()?, cell_type.cell_type()?, &type_name)?;
            let faces = face_offsets.iter().flat_map(|ends| (1..ends.len()).map(|face| span(&nodes, ends, face - 1)));
            let faces = faces.collect::<Result<Vec<_>>>()?;
            for (row, (&id, &properties)) in ids.iter().zip(&properties).enumerate() {
                let labels = CellLabels { properties: (properties != NO_LABEL).then_some(properties), entity: None };
                if face_offsets.is_some() {
                    let faces = span(&faces, &offsets, row)?.iter().map(|face| face.iter().copied());
                    builder.add_polyhedron(block, Id(id), faces, labels)?;
                } else {
                    builder.add_cell(block, Id(id), span(&nodes, &offsets, row)?.iter().copied(), labels)?;
                }
            }
            Ok(())
        })))
    }

    #[staticmethod]
    fn removal(kind: String, ids: Input<'_, u64>) -> PyResult<Self> {
        let ids = ids.as_slice()?.to_vec();
        Ok(Self(Arc::new(move |builder| {
            let kind = kind.parse()?;
            ids.iter().try_for_each(|&id| builder.remove(kind, Id(id)))
        })))
    }
}
