//! One step, for reading.

use std::{fmt, sync::Arc};

use super::{Scope, StepData};
use crate::{
    array::{HoldsArrays, Lazy, Plain, View},
    data::{Attributes, Column, Data, Declarations, Fields, Location, Sizes, Value, Variable},
    entity::Handle,
    error::{Context, Result, ensure},
    model::{
        assembly::{Assembly, Filter, HistoricalValues},
        configuration::{Configuration, Instance, NO_FIELDS},
    },
};

/// A time, its process values, its mesh and the historical variables on that, frozen.
///
/// See [`Steps`](crate::Steps) for an example.
#[derive(Clone)]
pub struct Step {
    pub(crate) number: u64,
    pub(crate) data: Arc<StepData>,
    pub(crate) mesh: Lazy<Configuration>,
    pub(super) declarations: Lazy<Declarations>,
}

impl Step {
    /// How many steps came before it, counting those that have left the buffer.
    pub fn number(&self) -> u64 {
        self.number
    }

    /// Its time.
    pub fn time(&self) -> f64 {
        self.data.time
    }

    /// Its process values, such as the time increment.
    pub fn attributes(&self) -> &Attributes {
        &self.data.attributes
    }

    /// The name of the configuration that was current when it was added.
    pub fn configuration(&self) -> &str {
        &self.data.configuration
    }

    /// The mesh that its values are on: its configuration as it was before the first later edit that did more than
    /// add to it.
    ///
    /// # Errors
    /// The configuration's record is damaged or cannot be read.
    pub fn assembly(&self) -> Result<Assembly> {
        let mut assembly = Assembly::new(self.configuration(), &self.mesh).context(|| self.place())?;
        assembly.set_names = self.data.set_names;
        Ok(assembly)
    }

    /// Whether two steps are known, without reading anything, to be on the very same mesh.
    pub fn shares_mesh_with(&self, other: &Self) -> bool {
        self.mesh.is(&other.mesh)
    }

    /// Its columns on an instance.
    ///
    /// # Errors
    /// There is no such instance, or the record is damaged or cannot be read.
    pub fn fields(&self, instance: &str) -> Result<&Fields> {
        let sizes = self.mesh.get().context(|| self.place())?.instance(instance)?.sizes();
        self.scope(&Scope::Instance(instance.into()), sizes)
    }

    /// Its columns on the [members](Location::Members) of a set.
    ///
    /// # Errors
    /// There is no such set, or a record is damaged or cannot be read.
    pub fn set_fields(&self, set: &str) -> Result<&Fields> {
        let found = self.mesh.get().context(|| self.place())?.require_set(set, self.data.set_names)?;
        self.scope(&Scope::of_set(found), Sizes::Members(found.set.len() as usize))
    }

    /// The names of the sets on whose members it has columns.
    ///
    /// # Errors
    /// A record is damaged or cannot be read.
    pub fn sets_with_fields(&self) -> Result<Vec<String>> {
        let mut names = Vec::new();
        for entry in self.data.scopes.entries_from(&Scope::Set(None, String::new()), |_| true)? {
            match &entry.key {
                Scope::Instance(_) => {}
                Scope::Set(None, name) => names.push(name.clone()),
                Scope::Set(Some(instance), name) => {
                    let mesh = self.mesh.get()?;
                    names.push(mesh.listed_name(mesh.instance(instance)?, name)?);
                }
            }
        }
        Ok(names)
    }

    /// Borrows the values of a historical variable on an instance. One that was [declared](crate::StepsMut::declare)
    /// and never written is zero.
    ///
    /// # Errors
    /// The variable is not historical, or as [`Fields::view`].
    pub fn view<T: Data + Plain>(&self, variable: Variable<T>, instance: &str) -> Result<View<T>> {
        let fields = self.fields(instance)?;
        let view = match variable.location().kind() {
            Some(kind) if self.is_unwritten(variable, fields)? => {
                Column::constant(variable.zero()?, self.assembly()?.instance(instance)?.count(kind) as usize).view()
            }
            _ => fields.view(variable),
        };
        view.context(|| self.place())
    }

    /// The value of a historical variable on one entity of [its mesh](Self::assembly), reading only the chunk that
    /// holds it; `None` if it is absent there.
    ///
    /// # Errors
    /// The variable is not historical, has another type, or lies on another kind of entity.
    pub fn value<T: Data>(&self, variable: Variable<T>, entity: Handle) -> Result<Option<T>> {
        let fields = self.fields(self.mesh.get()?.holder(variable.location(), entity)?.name)?;
        if self.is_unwritten(variable, fields)? {
            return variable.zero().map(Some);
        }
        fields.value(variable, entity.index() as usize).context(|| self.place())
    }

    /// Takes its arrays out of memory, unless they are borrowed. They come back when touched.
    ///
    /// # Errors
    /// The spool file cannot be written. Nothing is lost.
    pub fn spool(&self) -> Result<()> {
        self.data.scopes.loaded_values().into_iter().filter_map(Lazy::peek).try_for_each(HoldsArrays::spool_arrays)
    }

    /// The value of a variable on one entity: the step's if the variable is historical and has one there, else the
    /// [non-historical](Assembly::value) one.
    ///
    /// # Errors
    /// As `Assembly::value`.
    pub fn hybrid_value<T: Data>(&self, variable: Variable<T>, entity: Handle) -> Result<Option<T>> {
        self.historical(variable, entity)?
            .map_or_else(|| self.assembly()?.value(variable, entity), |value| Ok(Some(value)))
    }

    pub(crate) fn historical<T: Data>(&self, variable: Variable<T>, entity: Handle) -> Result<Option<T>> {
        if self.is_historical(variable.location(), variable.name())? { self.value(variable, entity) } else { Ok(None) }
    }

    pub(crate) fn is_historical(&self, location: Location, name: &str) -> Result<bool> {
        Ok(self.declarations.get()?.get(location, name).is_some())
    }

    /// Whether a variable is declared and has no column in `fields`. It fails for one that is not historical.
    fn is_unwritten<T: Data>(&self, variable: Variable<T>, fields: &Fields) -> Result<bool> {
        let (location, name) = (variable.location(), variable.name());
        if fields.get(location, name).is_some() {
            return Ok(false);
        }
        let declaration = self.declarations.get()?.require(location, name)?;
        declaration.value_type.require(&T::value_type()).context(|| format!("variable {name:?}"))?;
        Ok(declaration.binding)
    }

    fn scope(&self, scope: &Scope, sizes: Sizes) -> Result<&Fields> {
        let place = || format!("{}: {scope}", self.place());
        let Some(fields) = self.data.scopes.get(scope).context(place)? else { return Ok(&NO_FIELDS) };
        let fields = fields.get().context(place)?;
        sizes.check_all(fields).context(place)?;
        Ok(fields)
    }

    pub(crate) fn place(&self) -> String {
        format!("step {}", self.number)
    }
}

impl HistoricalValues for Step {
    fn column_on(
        &self,
        location: Location,
        name: &str,
        zero: &dyn Fn() -> Result<Value>,
        instance: Instance<'_>,
    ) -> Result<Option<Column>> {
        let is_same = self.mesh.get()?.same_instance_in(instance.configuration, instance.name)?;
        ensure!(is_same, Invalid, "{} is on another mesh; view the step's own assembly", self.place());
        if let Some(column) = self.fields(instance.name)?.get(location, name) {
            return Ok(Some(column.clone()));
        }
        let Some((declaration, kind)) = self.declarations.get()?.get(location, name).zip(location.kind()) else {
            return Ok(None);
        };
        let zero = zero()?;
        declaration.value_type.require(zero.value_type()).context(|| format!("variable {name:?}"))?;
        Ok(declaration.binding.then(|| Column::constant(zero, instance.count(kind) as usize)))
    }
}

impl Filter {
    /// Takes the [values](Self::value) of historical variables from a step, whose entities must be those of the view.
    pub fn at_step(mut self, step: &Step) -> Self {
        self.step = Some(Arc::new(step.clone()));
        self
    }
}

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Step({} at {:?})", self.number, self.time())
    }
}
