//! The domains of a model, by path.

use meshstore::{Domain, Result};
use pyo3::prelude::*;

use crate::{
    entities::{Entities, Scope},
    model::Model,
    values::{self, Encoded, Named},
};

fn paths(domains: Vec<Domain<'_>>) -> Vec<String> {
    domains.iter().map(|domain| domain.path().into()).collect()
}

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Domains(Py<Model>);

impl Domains {
    fn read<T: Send>(
        &self,
        py: Python<'_>,
        path: &str,
        read: impl FnOnce(Domain<'_>) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.0.get().read(py, |model| read(model.domain(path)?))
    }
}

#[pymethods]
impl Domains {
    #[new]
    fn new(model: Py<Model>) -> Self {
        Self(model)
    }

    fn paths(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.0.get().read(py, |model| model.domains().map(paths))
    }

    fn count(&self, py: Python<'_>) -> PyResult<usize> {
        self.0.get().read(py, meshstore::Model::domain_count)
    }

    fn parent(&self, py: Python<'_>, path: &str) -> PyResult<Option<String>> {
        self.read(py, path, |domain| Ok(domain.parent().map(|parent| parent.path().into())))
    }

    fn children(&self, py: Python<'_>, path: &str) -> PyResult<Vec<String>> {
        self.read(py, path, |domain| domain.try_children().map(paths))
    }

    fn attributes(&self, py: Python<'_>, path: &str) -> PyResult<Named> {
        self.read(py, path, |domain| Ok(values::named(domain.attributes())))
    }

    fn properties(&self, py: Python<'_>, path: &str) -> PyResult<Vec<u64>> {
        self.read(py, path, |domain| Ok(domain.properties()))
    }

    fn members(&self, py: Python<'_>, path: &str) -> PyResult<Entities> {
        self.0.get().read(py, |model| Ok(Scope::assembly(&model.assembly()?).ranged(model.domain(path)?.members()?)))
    }

    fn add(&self, py: Python<'_>, path: &str, root: bool) -> PyResult<()> {
        self.0.get().edit(py, |model| if root { model.add_root_domain(path) } else { model.add_domain(path) })
    }

    fn remove(&self, py: Python<'_>, path: &str) -> PyResult<()> {
        self.0.get().edit(py, |model| model.remove_domain(path))
    }

    fn add_members(&self, py: Python<'_>, path: &str, members: &Entities) -> PyResult<()> {
        self.0.get().edit(py, |model| model.add_to_domain(path, &members.range()))
    }

    fn remove_members(&self, py: Python<'_>, path: &str, members: &Entities) -> PyResult<()> {
        self.0.get().edit(py, |model| model.remove_from_domain(path, &members.range()))
    }

    fn add_properties(&self, py: Python<'_>, path: &str, id: u64) -> PyResult<()> {
        self.0.get().edit(py, |model| model.add_properties_to_domain(path, id))
    }

    fn put_attribute(&self, py: Python<'_>, path: &str, name: &str, value: Option<Encoded>) -> PyResult<()> {
        self.0.get().edit(py, |model| values::put_attribute(model.domain_attributes_mut(path)?, name, value.as_ref()))
    }
}
