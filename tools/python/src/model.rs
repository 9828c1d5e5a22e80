//! Models: their parts, instances, configurations, sets and notes.

use meshstore::{Array, Clash, Description, Plain, Result, Table, Transform};
use pyo3::prelude::*;

use crate::{
    assembly::Assembly,
    builder::{self, Edit},
    calls::detached,
    errors::missing,
    memory::Memory,
    part::Part,
    set::Set,
    state::State,
    values::{self, Encoded, Named},
    variables::ColumnEdit,
};

/// What each set lost, the independent cells that went, and each instance or set and its variable that did.
type Dropped = (Vec<(String, u64)>, u64, Vec<(String, String)>);
/// The parts that were replaced, what went with them, and the properties that got new ids.
type Absorbed = (Vec<String>, Dropped, Vec<(u64, u64)>);
/// A table's input, output and rows.
type TableItems = (String, String, Vec<[f64; 2]>);

fn dropped(mut dropped: meshstore::Dropped) -> Dropped {
    dropped.variables.append(&mut dropped.set_variables);
    (dropped.members, dropped.independent_cells, dropped.variables)
}

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Model(pub(crate) State);

impl Model {
    pub(crate) fn free(model: meshstore::Model) -> Self {
        Self(State::Free(model.into()))
    }

    /// A copy of `items`. Many go straight to the file if `home` is in a transaction.
    pub(crate) fn copy_to<T: Plain>(home: Option<&Self>, items: &[T], row: usize) -> Result<Array<T>> {
        home.map_or_else(|| Ok(items.to_vec().into()), |home| home.0.edit(|model| model.copy_array(items, row)))
    }

    pub(crate) fn read<T: Send>(
        &self,
        py: Python<'_>,
        read: impl FnOnce(&meshstore::Model) -> Result<T> + Send,
    ) -> PyResult<T> {
        detached(py, || self.0.read(read))
    }

    pub(crate) fn edit<T: Send>(
        &self,
        py: Python<'_>,
        edit: impl FnOnce(&mut meshstore::Model) -> Result<T> + Send,
    ) -> PyResult<T> {
        detached(py, || self.0.edit(edit))
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new() -> Self {
        Self::free(meshstore::Model::new())
    }

    fn copy(&self, py: Python<'_>, frozen: bool) -> PyResult<Self> {
        let model = detached(py, || self.0.snapshot())?;
        Ok(if frozen { Self(State::Frozen(model)) } else { Self::free(model) })
    }

    fn with_steps_of(&self, py: Python<'_>, domain: &str) -> PyResult<Self> {
        detached(py, || self.0.snapshot()?.with_steps_of(domain)).map(Self::free)
    }

    fn is_frozen(&self) -> bool {
        matches!(self.0, State::Frozen(_))
    }

    fn commit(&self, py: Python<'_>, message: &str) -> PyResult<u64> {
        detached(py, || self.0.end()?.commit(message))
    }

    /// Rolls back, unless the transaction has ended or is another process's.
    fn rollback(&self, py: Python<'_>) -> PyResult<()> {
        detached(py, || self.0.end().map(meshstore::Transaction::rollback).or(Ok(())))
    }

    fn memory(&self, py: Python<'_>) -> PyResult<Memory> {
        self.read(py, |model| Ok(Memory(model.memory().clone())))
    }

    fn assembly(&self, py: Python<'_>, configuration: Option<&str>) -> PyResult<Assembly> {
        self.read(py, |model| {
            configuration.map_or_else(|| model.assembly(), |name| model.assembly_of(name)).map(Assembly)
        })
    }

    fn configurations(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.read(py, |model| Ok(model.try_configuration_names()?.into_iter().map(Into::into).collect()))
    }

    fn current_configuration(&self, py: Python<'_>) -> PyResult<String> {
        self.read(py, |model| Ok(model.current_configuration().into()))
    }

    fn fork_configuration(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.edit(py, |model| model.fork_configuration(name))
    }

    fn switch_configuration(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.edit(py, |model| model.switch_configuration(name))
    }

    fn remove_configuration(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.edit(py, |model| model.remove_configuration(name))
    }

    fn add_part(&self, py: Python<'_>, part: Part, place: bool) -> PyResult<()> {
        self.edit(py, |model| if place { model.add_part(part.0) } else { model.define_part(part.0) })
    }

    /// What was dropped, and whether any of it has left the model.
    fn replace_part(&self, py: Python<'_>, name: &str, part: Part) -> PyResult<(Dropped, bool)> {
        self.edit(py, |model| {
            let report = model.replace_part(name, part.0)?;
            let is_loss = report.is_loss();
            Ok((dropped(report), is_loss))
        })
    }

    fn remove_part(&self, py: Python<'_>, name: &str) -> PyResult<Dropped> {
        self.edit(py, |model| model.remove_part(name).map(dropped))
    }

    /// Edits the part of that name, or for `None` the independent nodes and cells.
    fn rebuild(&self, py: Python<'_>, part: Option<&str>, edits: Vec<Edit>) -> PyResult<Dropped> {
        let edit = |part: &mut _| builder::apply(&edits, part);
        self.edit(py, |model| match part {
            Some(name) => model.rebuild_part(name, edit).map(dropped),
            None => model.edit_independent(edit).map(dropped),
        })
    }

    fn classify(&self, py: Python<'_>, part: Option<&str>) -> PyResult<()> {
        self.edit(py, |model| match part {
            Some(name) => model.classify_part(name),
            None => model.classify(),
        })
    }

    fn add_instance(
        &self,
        py: Python<'_>,
        part: &str,
        name: &str,
        matrix: [[f64; 4]; 4],
        offsets: Option<[u64; 4]>,
    ) -> PyResult<()> {
        self.edit(py, |model| match (Transform::from_matrix(matrix)?, offsets) {
            (transform, Some(offsets)) => model.add_instance_with_offsets(part, name, transform, offsets),
            (transform, None) => model.add_instance(part, name, transform),
        })
    }

    fn remove_instance(&self, py: Python<'_>, name: &str) -> PyResult<Dropped> {
        self.edit(py, |model| model.remove_instance(name).map(dropped))
    }

    fn set_transform(&self, py: Python<'_>, instance: &str, matrix: [[f64; 4]; 4]) -> PyResult<()> {
        self.edit(py, |model| model.set_transform(instance, Transform::from_matrix(matrix)?))
    }

    /// Edits the values of one instance, or for `None` of all, that belong to no step.
    fn put_column(&self, py: Python<'_>, instance: Option<&str>, edit: ColumnEdit) -> PyResult<()> {
        self.edit(py, |model| match instance {
            Some(instance) => edit.apply(model.fields_mut(instance)?),
            None => edit.apply_to_all(model.variables_mut()?),
        })
    }

    fn put_instance_attribute(
        &self,
        py: Python<'_>,
        instance: &str,
        name: &str,
        value: Option<Encoded>,
    ) -> PyResult<()> {
        self.edit(py, |model| values::put_attribute(model.instance_attributes_mut(instance)?, name, value.as_ref()))
    }

    fn put_set(&self, py: Python<'_>, set: Set) -> PyResult<()> {
        self.edit(py, |model| model.put_set(set.0))
    }

    fn remove_set(&self, py: Python<'_>, name: &str) -> PyResult<()> {
        self.edit(py, |model| model.remove_set(name).map(drop))
    }

    fn properties_ids(&self, py: Python<'_>) -> PyResult<Vec<u64>> {
        self.read(py, |model| Ok(model.properties()?.keys().copied().collect()))
    }

    fn properties_count(&self, py: Python<'_>) -> PyResult<usize> {
        self.read(py, meshstore::Model::properties_count)
    }

    /// The name, the values and the tables.
    fn properties(&self, py: Python<'_>, id: u64) -> PyResult<(String, Named, Vec<TableItems>)> {
        self.read(py, |model| {
            let properties = model.properties_by_id(id)?.ok_or_else(|| missing("properties id", id))?;
            let tables = properties.tables.iter().map(|of| (of.input.clone(), of.output.clone(), of.rows.clone()));
            Ok((properties.name.clone(), values::named(&properties.values), tables.collect()))
        })
    }

    fn put_properties(
        &self,
        py: Python<'_>,
        id: u64,
        name: String,
        named: Named,
        tables: Vec<TableItems>,
    ) -> PyResult<()> {
        self.edit(py, |model| {
            let mut properties = meshstore::Properties::new(name);
            properties.values = values::attributes(&named)?;
            properties.tables =
                tables.into_iter().map(|(input, output, rows)| Table::new(input, output, rows)).collect();
            model.properties_mut(id).map(|old| *old = properties)
        })
    }

    fn remove_properties(&self, py: Python<'_>, id: u64) -> PyResult<()> {
        self.edit(py, |model| model.remove_properties(id)?.map(drop).ok_or_else(|| missing("properties id", id)))
    }

    fn description(&self, py: Python<'_>, variable: &str) -> PyResult<Option<(String, String)>> {
        self.read(py, |model| Ok(model.description(variable)?.map(|of| (of.text.clone(), of.unit.clone()))))
    }

    fn describe(&self, py: Python<'_>, variable: &str, text: &str, unit: &str) -> PyResult<()> {
        self.edit(py, |model| model.describe(variable, Description::new(text, unit)))
    }

    fn absorb(&self, py: Python<'_>, others: Vec<Py<Self>>, replace: bool) -> PyResult<Absorbed> {
        detached(py, || {
            let others = others.iter().map(|other| other.get().0.snapshot()).collect::<Result<Vec<_>>>()?;
            let clash = if replace { Clash::Replace } else { Clash::Refuse };
            let absorbed = self.0.edit(|model| model.absorb_all(&others, clash))?;
            Ok((absorbed.replaced, dropped(absorbed.dropped), absorbed.renumbered))
        })
    }

    /// The place and the change of each difference, and whether it is cosmetic.
    fn diff(&self, py: Python<'_>, other: &Self, tolerance: f64) -> PyResult<Vec<(Vec<String>, String, bool)>> {
        detached(py, || {
            let differences = self.0.snapshot()?.diff(&other.0.snapshot()?, tolerance)?;
            Ok(differences.into_iter().map(|of| (of.place, of.change.to_string(), of.cosmetic)).collect())
        })
    }
}
