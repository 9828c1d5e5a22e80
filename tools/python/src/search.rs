//! Spatial queries, many points at a time.

use meshstore::{Kind, Result};
use pyo3::prelude::*;

use crate::{
    arrays::{Input, Lent, rows},
    assembly::Assembly,
    calls::detached,
    entities::{Entities, Scope},
};

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Search {
    assembly: meshstore::Assembly,
    instances: Option<Vec<String>>,
}

impl Search {
    fn run<T: Send>(
        &self,
        py: Python<'_>,
        query: impl FnOnce(meshstore::Search<'_>) -> Result<T> + Send,
    ) -> PyResult<T> {
        detached(py, || match &self.instances {
            Some(instances) => query(self.assembly.search_in(instances)?),
            None => query(self.assembly.search()?),
        })
    }
}

#[pymethods]
impl Search {
    #[new]
    fn new(assembly: &Assembly, instances: Option<Vec<String>>) -> Self {
        Self { assembly: assembly.0.clone(), instances }
    }

    /// `count` indices and distances for each point, filled up with -1 and infinity.
    fn nearest_nodes(&self, py: Python<'_>, points: Input<'_, f64>, count: usize) -> PyResult<(Lent<i64>, Lent<f64>)> {
        let points = points.as_slice()?;
        self.run(py, |search| {
            let (mut indices, mut distances) = (Vec::new(), Vec::new());
            for &point in rows(points)? {
                let end = indices.len() + count;
                for (node, distance) in search.nearest_nodes(point, count)? {
                    indices.push(self.assembly.index(node)?.0.cast_signed());
                    distances.push(distance);
                }
                indices.resize(end, -1);
                distances.resize(end, f64::INFINITY);
            }
            Ok((Lent::new(indices), Lent::new(distances)))
        })
    }

    /// The index of the element at each point, or -1.
    fn element_at(&self, py: Python<'_>, points: Input<'_, f64>, tolerance: f64) -> PyResult<Lent<i64>> {
        let points = points.as_slice()?;
        self.run(py, |search| {
            Lent::collect(rows(points)?.iter().map(|&point| match search.element_at(point, tolerance)? {
                Some(element) => Ok(self.assembly.index(element)?.0.cast_signed()),
                None => Ok(-1),
            }))
        })
    }

    fn in_box(&self, py: Python<'_>, kind: &str, low: [f64; 3], high: [f64; 3], near: bool) -> PyResult<Entities> {
        self.run(py, |search| {
            let range = match kind.parse()? {
                Kind::Node => search.nodes_in_box(low, high),
                kind if near => search.cells_near_box(kind, low, high),
                kind => search.cells_in_box(kind, low, high),
            };
            Ok(Scope::assembly(&self.assembly).ranged(range?))
        })
    }
}
