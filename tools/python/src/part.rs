//! Parts. An edit gives a new part, for its model to take.

use meshstore::{Body, Hierarchy, NO_INDEX, NodeClass, NodeOwner, Result};
use pyo3::prelude::*;

use crate::{
    arrays::{Given, Input, Lent, Numbers},
    block::Block,
    builder::{self, Edit},
    calls::detached,
    entities::{Entities, Scope},
    errors::missing,
    model::Model,
    set::Set,
    values::{self, Encoded, Named},
    variables::{ColumnEdit, Variables},
};

/// A body's name, blocks and attributes.
type BodyItems = (String, Vec<Block>, Named);

#[pyclass(frozen, from_py_object, module = "meshstore._native")]
#[derive(Clone)]
pub(crate) struct Part(pub(crate) meshstore::Part);

impl Part {
    fn edited(&self, py: Python<'_>, edit: impl FnOnce(&mut meshstore::Part) -> Result<()> + Send) -> PyResult<Self> {
        let mut part = self.0.clone();
        detached(py, || edit(&mut part).map(|()| Self(part)))
    }

    fn body_position(&self, name: &str) -> Result<usize> {
        self.0.body_position(name).ok_or_else(|| missing("body", name))
    }

    fn ranged(&self, py: Python<'_>, range: impl FnOnce() -> Result<meshstore::Range> + Send) -> PyResult<Entities> {
        detached(py, || Ok(self.scope().ranged(range()?)))
    }
}

#[pymethods]
impl Part {
    #[new]
    fn new(
        py: Python<'_>,
        name: &str,
        points: Given<'_, f64>,
        bodies: Vec<BodyItems>,
        home: Option<&Model>,
    ) -> PyResult<Self> {
        let points = points.points(py, home)?;
        let body = |(name, blocks, attributes): BodyItems| {
            let body = Body::new(name, blocks.into_iter().map(|block| block.0).collect());
            Ok(body.with_attributes(values::attributes(&attributes)?))
        };
        detached(py, || {
            let bodies = bodies.into_iter().map(body).collect::<Result<_>>()?;
            meshstore::Part::new(name, points, bodies).map(Self)
        })
    }

    /// The part that `edits` make of `base`, or of nothing.
    #[staticmethod]
    fn built(py: Python<'_>, name: &str, base: Option<&Self>, edits: Vec<Edit>) -> PyResult<Self> {
        detached(py, || {
            let mut part = base.map_or_else(|| Ok(meshstore::PartBuilder::new(name)), |base| base.0.decouple())?;
            builder::apply(&edits, &mut part)?;
            part.build().map(Self)
        })
    }

    fn with_name(&self, name: &str) -> Self {
        Self(self.0.clone().with_name(name))
    }

    fn with_node_ids(&self, py: Python<'_>, ids: Numbers<'_>) -> PyResult<Self> {
        let ids = ids.sequence()?;
        detached(py, || self.0.clone().with_node_ids(ids).map(Self))
    }

    fn with_node_entities(&self, py: Python<'_>, labels: Numbers<'_>) -> PyResult<Self> {
        let labels = labels.sequence()?;
        detached(py, || self.0.clone().with_node_entities(labels).map(Self))
    }

    fn with_hierarchy(&self, py: Python<'_>, parents: Input<'_, u32>) -> PyResult<Self> {
        let parents = parents.as_slice()?;
        detached(py, || self.0.clone().with_hierarchy(Hierarchy::from_parents(parents)?).map(Self))
    }

    fn with_points(&self, py: Python<'_>, points: Given<'_, f64>, home: Option<&Model>) -> PyResult<Self> {
        let points = points.points(py, home)?;
        self.edited(py, |part| part.set_points(points))
    }

    fn with_set(&self, py: Python<'_>, set: Set) -> PyResult<Self> {
        self.edited(py, |part| part.put_set(set.0))
    }

    fn without_set(&self, py: Python<'_>, name: &str) -> PyResult<Self> {
        self.edited(py, |part| part.remove_set(name).map(drop))
    }

    fn with_column(&self, py: Python<'_>, edit: ColumnEdit) -> PyResult<Self> {
        self.edited(py, |part| edit.apply(part.fields_mut()))
    }

    fn with_attribute(&self, py: Python<'_>, body: Option<&str>, name: &str, value: Option<Encoded>) -> PyResult<Self> {
        self.edited(py, |part| {
            let attributes = match body {
                Some(body) => part.body_attributes_mut(body)?,
                None => part.attributes_mut(),
            };
            values::put_attribute(attributes, name, value.as_ref())
        })
    }

    fn classified(&self, py: Python<'_>) -> PyResult<Self> {
        detached(py, || self.0.classified().map(Self))
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn scope(&self) -> Scope {
        Scope::part(&self.0)
    }

    fn count(&self, py: Python<'_>, kind: &str) -> PyResult<u32> {
        detached(py, || Ok(self.0.count(kind.parse()?)))
    }

    fn points(&self, py: Python<'_>) -> PyResult<Lent<f64>> {
        detached(py, || self.0.points().view().map(Lent::new))
    }

    fn points_in(&self, py: Python<'_>, start: usize, stop: usize) -> PyResult<Lent<f64>> {
        detached(py, || self.0.points().slice(start..stop).map(Lent::new))
    }

    fn ids(&self, py: Python<'_>, kind: &str) -> PyResult<Lent<u64>> {
        detached(py, || Lent::sequence(&self.0.ids(kind.parse()?)?))
    }

    fn node_entities(&self, py: Python<'_>) -> PyResult<Option<Lent<u64>>> {
        detached(py, || self.0.node_entities().map(Lent::sequence).transpose())
    }

    fn body_names(&self) -> Vec<&str> {
        self.0.bodies().iter().map(Body::name).collect()
    }

    fn body_count(&self) -> usize {
        self.0.bodies().len()
    }

    fn body(&self, py: Python<'_>, name: &str) -> PyResult<BodyItems> {
        detached(py, || {
            let body = self.0.body(name).ok_or_else(|| missing("body", name))?;
            Ok((name.into(), body.blocks().iter().cloned().map(Block).collect(), values::named(body.attributes())))
        })
    }

    fn blocks(&self) -> Vec<Block> {
        self.0.blocks().cloned().map(Block).collect()
    }

    fn set_names(&self) -> Vec<&str> {
        self.0.sets().iter().map(meshstore::Set::name).collect()
    }

    fn set_count(&self) -> usize {
        self.0.sets().len()
    }

    fn set(&self, py: Python<'_>, name: &str) -> PyResult<Set> {
        detached(py, || self.0.sets().get(name).cloned().map(Set).ok_or_else(|| missing("set", name)))
    }

    fn variables(&self) -> Variables {
        Variables(self.0.variables())
    }

    fn attributes(&self) -> Named {
        values::named(self.0.attributes())
    }

    /// Each element's parent.
    fn hierarchy(&self, py: Python<'_>) -> PyResult<Option<Lent<u32>>> {
        let Some(hierarchy) = self.0.hierarchy() else { return Ok(None) };
        detached(py, || {
            let (view, count) = (hierarchy.view()?, hierarchy.sibling().len() as u32);
            Lent::collect((0..count).map(|element| Ok(view.parent(element).unwrap_or(NO_INDEX)))).map(Some)
        })
    }

    fn body_range(&self, py: Python<'_>, body: &str, kind: &str) -> PyResult<Entities> {
        self.ranged(py, || self.0.body_range(self.body_position(body)?, kind.parse()?))
    }

    fn nodes_of_class(&self, py: Python<'_>, name: &str) -> PyResult<Entities> {
        self.ranged(py, || {
            let class: NodeClass = name.parse()?;
            Ok(self.0.node_classes()?.of_class(class))
        })
    }

    /// The nodes that are exclusive to a body, or for `None` those that bodies share.
    fn nodes_of_owner(&self, py: Python<'_>, body: Option<&str>) -> PyResult<Entities> {
        self.ranged(py, || {
            let body = body.map(|body| self.body_position(body)).transpose()?;
            Ok(self.0.node_classes()?.of_owner(body.map_or(NodeOwner::Interface, |body| NodeOwner::Body(body as u32))))
        })
    }

    fn skin(&self, py: Python<'_>) -> PyResult<Entities> {
        self.ranged(py, || self.0.skin())
    }

    fn spool(&self, py: Python<'_>) -> PyResult<()> {
        detached(py, || self.0.spool())
    }
}
