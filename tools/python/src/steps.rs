//! The steps of a root domain. Python names a step by its number, which lasts while older ones leave the buffer.

use meshstore::{Id, Location, Result, StepMut, StepsMut};
use pyo3::prelude::*;

use crate::{
    assembly::Assembly,
    calls::detached,
    errors::missing,
    model::Model,
    values::{self, Encoded, Named},
    variables::{ColumnEdit, Listed, Variables, listed},
};

/// Where the step of that number is among those that are kept.
fn position(steps: &meshstore::Steps<'_>, number: u64) -> Result<usize> {
    let newest = steps.iter().next_back().transpose()?;
    let back = newest.and_then(|newest| newest.number().checked_sub(number));
    back.and_then(|back| (steps.len() - 1).checked_sub(back as usize)).ok_or_else(|| missing("longer a step", number))
}

/// Each step's time and value, and the steps at which a remesh moved the entity.
type History = (Vec<(f64, Option<Encoded>)>, Vec<u64>);

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Steps {
    pub(crate) model: Py<Model>,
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

    pub(crate) fn of<'a>(&self, model: &'a meshstore::Model) -> Result<meshstore::Steps<'a>> {
        // The default root's steps are reached without decoding the domains.
        Ok(if self.domain.is_empty() { model.steps() } else { model.domain(&self.domain)?.steps() })
    }

    fn of_mut<'a>(&self, model: &'a mut meshstore::Model) -> Result<StepsMut<'a>> {
        if self.domain.is_empty() { Ok(model.steps_mut()) } else { model.domain_steps_mut(&self.domain) }
    }

    fn edit(&self, py: Python<'_>, edit: impl FnOnce(StepsMut<'_>) -> Result<()> + Send) -> PyResult<()> {
        self.model.get().edit(py, |model| edit(self.of_mut(model)?))
    }

    fn edit_step(
        &self,
        py: Python<'_>,
        number: u64,
        edit: impl FnOnce(StepMut<'_>) -> Result<()> + Send,
    ) -> PyResult<()> {
        self.model.get().edit(py, |model| edit(self.step_mut(model, number)?))
    }

    pub(crate) fn step_mut<'a>(&self, model: &'a mut meshstore::Model, number: u64) -> Result<StepMut<'a>> {
        let position = position(&self.of(model)?, number)?;
        self.of_mut(model)?.get(position)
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
        self.read(py, |steps| steps.numbered(number).map(Step))
    }

    fn variables(&self, py: Python<'_>) -> PyResult<Vec<Listed>> {
        self.read(py, |steps| Ok(steps.variables()?.map(listed).collect()))
    }

    fn zero(&self, py: Python<'_>, location: &str, name: &str) -> PyResult<Option<Encoded>> {
        self.read(py, |steps| Ok(steps.zero(location.parse()?, name)?.as_ref().map(values::encode)))
    }

    fn locate(&self, py: Python<'_>, name: &str) -> PyResult<&'static str> {
        self.read(py, |steps| Ok(steps.locate(name, Location::Nodes)?.name()))
    }

    fn history(&self, py: Python<'_>, location: &str, name: &str, id: u64) -> PyResult<History> {
        self.read(py, |steps| {
            let location: Location = location.parse()?;
            let history = steps.history_by_name(location, name, Id(id))?;
            let history = history.into_iter().map(|(time, value)| (time, value.as_ref().map(values::encode)));
            let remeshes = location.kind().map(|kind| steps.remeshes(kind, Id(id))).transpose()?;
            Ok((history.collect(), remeshes.unwrap_or_default()))
        })
    }

    /// Gives the new step's number.
    fn add(&self, py: Python<'_>, time: f64, empty: bool) -> PyResult<u64> {
        self.model.get().edit(py, |model| {
            let steps = self.of_mut(model)?;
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

    fn declare_with_zero(&self, py: Python<'_>, location: &str, name: &str, zero: Encoded) -> PyResult<()> {
        self.edit(py, |mut steps| steps.declare_with_zero(location.parse()?, name, values::decode(&zero)?))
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

    /// Edits the values of one instance, or for `None` of all.
    fn put_column(&self, py: Python<'_>, number: u64, instance: Option<&str>, edit: ColumnEdit) -> PyResult<()> {
        self.edit_step(py, number, |mut step| match instance {
            Some(instance) => edit.apply(step.fields_mut(instance)?),
            None => edit.apply_to_all(step.variables_mut()?),
        })
    }

    fn put_set_column(&self, py: Python<'_>, number: u64, set: &str, edit: ColumnEdit) -> PyResult<()> {
        self.edit_step(py, number, |mut step| edit.apply(step.set_fields_mut(set)?))
    }

    fn spool(&self, py: Python<'_>, number: u64) -> PyResult<()> {
        self.edit_step(py, number, |mut step| step.spool())
    }
}

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Step(pub(crate) meshstore::Step);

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

    /// Those of one instance, or for `None` of all.
    fn variables(&self, py: Python<'_>, instance: Option<&str>) -> PyResult<Variables> {
        detached(py, || match instance {
            Some(instance) => self.0.instance_variables(instance).map(Variables),
            None => self.0.variables().map(Variables),
        })
    }

    fn set_variables(&self, py: Python<'_>, set: &str) -> PyResult<Variables> {
        detached(py, || self.0.set_variables(set).map(Variables))
    }

    fn sets_with_fields(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        detached(py, || self.0.sets_with_fields())
    }

    fn spool(&self, py: Python<'_>) -> PyResult<()> {
        detached(py, || self.0.spool())
    }
}
