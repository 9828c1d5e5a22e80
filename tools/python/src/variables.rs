//! The variables of a part, an instance, a set, a step or a whole assembly, by name.

use meshstore::{FieldsMut, Index, Location, Result, ValueType, VariablesMut};
use pyo3::prelude::*;

use crate::{
    calls::detached,
    errors::{invalid, missing},
    values::Column,
};

/// A variable's name, location and type.
pub(crate) type Listed = (String, &'static str, String);

pub(crate) fn listed((location, name, value_type): (Location, &str, &ValueType)) -> Listed {
    (name.into(), location.name(), value_type.to_string())
}

#[derive(FromPyObject)]
pub(crate) enum ColumnEdit {
    /// A location, a name, and the column for them or `None` to remove the one that is there.
    Put(String, String, Option<Column>),
    /// A degree of freedom, some nodes, and whether it is fixed there.
    Fix(String, Vec<u64>, bool),
}

impl ColumnEdit {
    /// Edits one part, instance or set.
    pub(crate) fn apply(self, mut fields: FieldsMut<'_>) -> Result<()> {
        match self {
            Self::Put(on, name, Some(column)) => fields.write(on.parse()?, &name, column.0),
            Self::Put(on, name, None) => match fields.remove(on.parse()?, &name) {
                Some(_) => Ok(()),
                None => Err(missing("variable", &name)),
            },
            Self::Fix(name, nodes, fixed) => {
                let narrow = |node| u32::try_from(node).map_err(|_| invalid(format_args!("no part has a node {node}")));
                fields.fix(&name, nodes.into_iter().map(narrow).collect::<Result<Vec<_>>>()?, fixed)
            }
        }
    }

    /// Edits all the instances of a step or a model.
    pub(crate) fn apply_to_all(self, mut variables: VariablesMut<'_>) -> Result<()> {
        match self {
            Self::Put(on, name, Some(column)) => variables.write(on.parse()?, &name, column.0),
            Self::Put(on, name, None) => variables.remove(on.parse()?, &name),
            Self::Fix(name, nodes, fixed) => variables.fix(&name, nodes.into_iter().map(Index), fixed),
        }
    }
}

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Variables(pub(crate) meshstore::Variables);

#[pymethods]
impl Variables {
    fn listing(&self, py: Python<'_>) -> PyResult<Vec<Listed>> {
        detached(py, || Ok(self.0.list().into_iter().map(listed).collect()))
    }

    fn locate(&self, py: Python<'_>, name: &str, default: &str) -> PyResult<&'static str> {
        detached(py, || Ok(self.0.locate(name, default.parse()?)?.name()))
    }

    fn value_type(&self, py: Python<'_>, location: &str, name: &str) -> PyResult<Option<String>> {
        detached(py, || Ok(self.0.value_type(location.parse()?, name).as_ref().map(ToString::to_string)))
    }

    fn rows(&self, py: Python<'_>, location: &str) -> PyResult<usize> {
        detached(py, || self.0.rows(location.parse()?))
    }

    fn column(&self, py: Python<'_>, location: &str, name: &str) -> PyResult<Column> {
        detached(py, || self.0.column(location.parse()?, name).map(Column))
    }
}
