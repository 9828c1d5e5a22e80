//! The steps of a root domain. Python names a step by its number, which lasts while older ones leave the buffer.

use meshstore::{Id, Result, StepMut, StepsMut};
use pyo3::prelude::*;

use crate::{
    assembly::Assembly,
    calls::detached,
    errors::missing,
    model::Model,
    values::{self, ColumnEdit, Encoded, Fields, Listed, Named},
};

fn position(steps: &meshstore::Steps<'_>, number: u64) -> Result<usize> {
    let newest = steps.iter().next_back().transpose()?;
    let back = newest.and_then(|newest| newest.number().checked_sub(number));
    back.and_then(|back| (steps.len() - 1).checked_sub(back as usize)).ok_or_else(|| missing("longer a step", number))
}

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Steps {
    model: Py<Model>,
    domain: String,
}

impl Steps {
    fn read<T: Send>(
        &self,
        py: Python<'_>,
        read: impl FnOnce(meshstore::Steps<'_>) -> Result<T> + Send,
    ) -> PyResult<T> {
        self.model.get().read(py, |model| read(self.of(model)?))
    }

    fn of<'a>(&self, model: &'a meshstore::Model) -> Result<meshstore::Steps<'a>> {
        // The default root's steps are reached without decoding the domains.
        Ok(if self.domain.is_empty() { model.steps() } else { model.domain(&self.domain)?.steps() })
    }

    fn edit(&self, py: Python<'_>, edit: impl FnOnce(StepsMut<'_>) -> Result<()> + Send) -> PyResult<()> {
        self.model.get().edit(py, |model| edit(model.domain_steps_mut(&self.domain)?))
    }

    fn edit_step(
        &self,
        py: Python<'_>,
        number: u64,
        edit: impl FnOnce(StepMut<'_>) -> Result<()> + Send,
    ) -> PyResult<()> {
        self.model.get().edit(py, |model| {
            let position = position(&self.of(model)?, number)?;
            edit(model.domain_steps_mut(&self.domain)?.get(position)?)
        })
    }
}

#[pymethods]
impl Steps {
    #[new]
    fn new(model: Py<Model>, domain: String) -> Self {
        Self { model, domain }
    }

    fn count(&self, py: Python<'_>) -> PyResult<usize> {
        self.read(py, |steps| Ok(steps.len()))
    }

    fn buffer(&self, py: Python<'_>) -> PyResult<Option<usize>> {
        self.read(py, |steps| Ok(steps.buffer()))
    }

    /// The step at `position`, which counts from the end if it is negative.
    fn at(&self, py: Python<'_>, position: isize) -> PyResult<Option<Step>> {
        self.read(py, |steps| {
            let position =
                if position < 0 { steps.len().checked_add_signed(position) } else { Some(position as usize) };
            position
                .filter(|&position| position < steps.len())
                .map(|position| steps.get(position).map(Step))
                .transpose()
        })
    }

    fn numbered(&self, py: Python<'_>, number: u64) -> PyResult<Step> {
        self.read(py, |steps| steps.get(position(&steps, number)?).map(Step))
    }

    fn variables(&self, py: Python<'_>) -> PyResult<Vec<Listed>> {
        self.read(py, |steps| {
            Ok(steps.variables()?.map(|(on, name, of)| (on.name(), name.into(), of.to_string())).collect())
        })
    }

    /// The type that a variable was declared with.
    fn declared(&self, py: Python<'_>, location: &str, name: &str) -> PyResult<Option<String>> {
        self.read(py, |steps| Ok(steps.declared(location.parse()?, name)?.map(ToString::to_string)))
    }

    fn history(&self, py: Python<'_>, location: &str, name: &str, id: u64) -> PyResult<Vec<(f64, Option<Encoded>)>> {
        self.read(py, |steps| {
            let history = steps.history_by_name(location.parse()?, name, Id(id))?;
            Ok(history.into_iter().map(|(time, value)| (time, value.as_ref().map(values::encode))).collect())
        })
    }

    /// Gives the new step's number.
    fn add(&self, py: Python<'_>, time: f64, empty: bool) -> PyResult<u64> {
        self.model.get().edit(py, |model| {
            let steps = model.domain_steps_mut(&self.domain)?;
            if empty { steps.add_empty(time) } else { steps.add(time) }?;
            Ok(self.of(model)?.last()?.number())
        })
    }

    fn truncate(&self, py: Python<'_>, len: usize) -> PyResult<()> {
        self.edit(py, |mut steps| steps.truncate(len))
    }

    fn set_buffer(&self, py: Python<'_>, len: Option<usize>) -> PyResult<()> {
        self.edit(py, |mut steps| steps.set_buffer(len))
    }

    fn declare(&self, py: Python<'_>, location: &str, name: &str, value_type: &str) -> PyResult<()> {
        self.edit(py, |mut steps| steps.declare_by_name(location.parse()?, name, value_type.parse()?))
    }

    fn require_declarations(&self, py: Python<'_>, required: bool) -> PyResult<()> {
        self.edit(py, |mut steps| steps.require_declarations(required))
    }

    fn set_time(&self, py: Python<'_>, number: u64, time: f64) -> PyResult<()> {
        self.edit_step(py, number, |mut step| step.set_time(time))
    }

    fn put_attribute(&self, py: Python<'_>, number: u64, name: &str, value: Option<Encoded>) -> PyResult<()> {
        self.edit_step(py, number, |mut step| values::put_attribute(step.attributes_mut(), name, value.as_ref()))
    }

    /// `holder` is an instance, or a set if `of_set`.
    fn put_column(&self, py: Python<'_>, number: u64, holder: &str, of_set: bool, edit: ColumnEdit) -> PyResult<()> {
        self.edit_step(py, number, |mut step| {
            edit.apply(if of_set { step.set_fields_mut(holder) } else { step.fields_mut(holder) }?)
        })
    }

    fn spool(&self, py: Python<'_>, number: u64) -> PyResult<()> {
        self.edit_step(py, number, |mut step| step.spool())
    }
}

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Step(meshstore::Step);

#[pymethods]
impl Step {
    fn number(&self) -> u64 {
        self.0.number()
    }

    fn time(&self) -> f64 {
        self.0.time()
    }

    fn configuration(&self) -> &str {
        self.0.configuration()
    }

    fn attributes(&self) -> Named {
        values::named(self.0.attributes())
    }

    fn assembly(&self, py: Python<'_>) -> PyResult<Assembly> {
        detached(py, || self.0.assembly().map(Assembly))
    }

    /// `holder` is an instance, or a set if `of_set`.
    fn fields(&self, py: Python<'_>, holder: &str, of_set: bool) -> PyResult<Fields> {
        detached(py, || if of_set { self.0.set_fields(holder) } else { self.0.fields(holder) }.cloned().map(Fields))
    }

    fn sets_with_fields(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        detached(py, || self.0.sets_with_fields())
    }

    fn spool(&self, py: Python<'_>) -> PyResult<()> {
        detached(py, || self.0.spool())
    }
}
