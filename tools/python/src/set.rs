//! Sets. An edit gives a new set, for its part or model to take.

use meshstore::Result;
use pyo3::prelude::*;

use crate::{
    calls::detached,
    entities::{Entities, Scope},
    values::{self, Encoded, Named},
    variables::{ColumnEdit, Variables},
};

#[pyclass(frozen, from_py_object, module = "meshstore._native")]
#[derive(Clone)]
pub(crate) struct Set(pub(crate) meshstore::Set);

impl Set {
    fn edited(&self, py: Python<'_>, edit: impl FnOnce(&mut meshstore::Set) -> Result<()> + Send) -> PyResult<Self> {
        let mut set = self.0.clone();
        detached(py, || edit(&mut set).map(|()| Self(set)))
    }
}

#[pymethods]
impl Set {
    #[new]
    fn new(py: Python<'_>, name: &str, members: &Entities, children: Vec<String>) -> PyResult<Self> {
        detached(py, || Ok(Self(members.to_set(name).with_children(children))))
    }

    fn __len__(&self) -> usize {
        self.0.len() as usize
    }

    fn is_ordered(&self) -> bool {
        self.0.is_ordered()
    }

    fn kinds(&self) -> Vec<String> {
        self.0.kinds().iter().map(ToString::to_string).collect()
    }

    fn children(&self) -> Vec<String> {
        self.0.children().to_vec()
    }

    fn members(&self, py: Python<'_>, scope: Scope) -> PyResult<Entities> {
        detached(py, || scope.members(&self.0))
    }

    fn attributes(&self) -> Named {
        values::named(self.0.attributes())
    }

    fn variables(&self) -> Variables {
        Variables(self.0.variables())
    }

    fn with_attribute(&self, py: Python<'_>, name: &str, value: Option<Encoded>) -> PyResult<Self> {
        self.edited(py, |set| values::put_attribute(set.attributes_mut(), name, value.as_ref()))
    }

    fn with_column(&self, py: Python<'_>, edit: ColumnEdit) -> PyResult<Self> {
        self.edited(py, |set| edit.apply(set.fields_mut()))
    }
}
