//! The rules of a selection, among them tests of values that Python makes.

use std::sync::{Arc, Mutex};

use meshstore::{Assembly, Column, Filter, Kind, Location, Result};
use numpy::PyReadonlyArray1;
use pyo3::prelude::*;

use crate::{
    calls::{detached, with_gil},
    entities::Entities,
    errors::{invalid, missing},
    names::TypeName,
    state::lock,
    steps::Step,
    values,
};

/// The rules of a [`Filter`].
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Rules {
    instances: Option<Vec<String>>,
    parts: Option<Vec<String>>,
    set: Option<String>,
    within: Option<Entities>,
    bodies: Option<Vec<String>>,
    cell_types: Option<Vec<TypeName>>,
    properties: Option<Vec<u64>>,
    leaves: bool,
    without_mid_sides: bool,
    /// A variable's name, its location if that was given, and a function from its values to a mask.
    tests: Vec<(String, Option<String>, Py<PyAny>)>,
    step: Option<Py<Step>>,
    bucket_size: Option<usize>,
}

/// What one of Python's tests raised, on its way through the library.
type Raised = Arc<Mutex<Option<PyErr>>>;

impl Rules {
    /// Runs `query` with the filter that these rules make for entities of `kind`.
    pub(crate) fn run<T: Send>(
        self,
        py: Python<'_>,
        assembly: &Assembly,
        kind: &str,
        query: impl FnOnce(Kind, &Filter) -> Result<T> + Send,
    ) -> PyResult<T> {
        let raised = Raised::default();
        let outcome = detached(py, || {
            let kind = kind.parse()?;
            query(kind, &self.filter(assembly, kind, &raised)?)
        });
        lock(&raised).take().map_or(outcome, Err)
    }

    fn filter(self, assembly: &Assembly, kind: Kind, raised: &Raised) -> Result<Filter> {
        let mut filter = Filter::new();
        if let Some(instances) = self.instances {
            filter = filter.instances(instances);
        }
        if let Some(parts) = self.parts {
            filter = filter.parts(parts);
        }
        if let Some(set) = self.set {
            filter = filter.set(set);
        }
        if let Some(within) = self.within {
            filter = filter.range(within.range().into_owned());
        }
        if let Some(bodies) = self.bodies {
            filter = filter.bodies(bodies);
        }
        if let Some(types) = self.cell_types {
            filter = filter.cell_types(types.iter().map(TypeName::cell_type).collect::<Result<Vec<_>>>()?);
        }
        if let Some(properties) = self.properties {
            filter = filter.properties(properties);
        }
        if self.leaves {
            filter = filter.leaves();
        }
        if self.without_mid_sides {
            filter = filter.without_mid_sides();
        }
        if let Some(size) = self.bucket_size {
            filter = filter.bucket_size(size);
        }
        let step = self.step.as_ref().map(|step| &step.get().0);
        if let Some(step) = step {
            filter = filter.at_step(step);
        }
        for (name, on, test) in self.tests {
            let location = match on {
                Some(on) => on.parse()?,
                None => locate(assembly, step, kind, &name)?,
            };
            let raised = raised.clone();
            filter = filter.column(location, &name, move |column| passes(&test, column, &raised));
        }
        Ok(filter)
    }
}

/// Where the variable lies in the step, or else among the values that belong to no step.
fn locate(assembly: &Assembly, step: Option<&meshstore::Step>, kind: Kind, name: &str) -> Result<Location> {
    let find = |variables: meshstore::Variables| -> Result<Option<Location>> {
        let location = variables.locate(name, Location::of(kind))?;
        // A component by number, such as `S_3`, is only read, and so has no type for writing.
        let exists = variables.value_type(location, name).is_some() || variables.column(location, name).is_ok();
        Ok(exists.then_some(location))
    };
    if let Some(step) = step
        && let Some(location) = find(step.variables()?)?
    {
        return Ok(location);
    }
    let hint = if step.is_some() { "variable" } else { "variable outside the steps (choose one with step=) named" };
    find(assembly.variables()?)?.ok_or_else(|| missing(hint, name))
}

/// Whether each of the column's stored values passes. An assembly is frozen, so no lock is held here.
fn passes(test: &Py<PyAny>, column: &Column, raised: &Raised) -> Result<Vec<bool>> {
    let values = values::lend(column.stored())?;
    let mask = with_gil(|py| -> PyResult<Vec<bool>> {
        let mask: PyReadonlyArray1<'_, bool> = test.bind(py).call1(values)?.extract()?;
        Ok(mask.as_array().to_vec())
    });
    mask.map_err(|error| {
        *lock(raised) = Some(error);
        invalid("the test of its values failed")
    })
}
