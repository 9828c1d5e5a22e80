//! One step, for reading.

use std::{fmt, sync::Arc};

use super::{Assembly, Configuration, Instance, instance::NO_FIELDS};
use crate::{
    array::{HoldsArrays, Lazy, Plain, View},
    data::{Attributes, Column, Data, Declarations, Fields, Location, Map, Sizes, Variable},
    entity::Handle,
    error::{Context, Result, ensure},
};

/// Whose entities a step's columns are on.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Scope {
    Instance(String),
    /// A set of the configuration, or of the named instance's part.
    Set(Option<String>, String),
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Instance(name) => write!(f, "instance {name:?}"),
            Self::Set(None, name) => write!(f, "set {name:?}"),
            Self::Set(Some(instance), name) => write!(f, "set {name:?} of instance {instance:?}"),
        }
    }
}

impl Configuration {
    /// The scope of the set of that name, and how many members it has.
    pub(super) fn set_scope(&self, name: &str) -> Result<(Scope, usize)> {
        let (instance, set) = self.resolve_set(name)?;
        Ok((Scope::Set(instance.map(|instance| instance.name.into()), set.name().into()), set.len() as usize))
    }
}

#[derive(Clone)]
pub(crate) struct StepData {
    pub(crate) time: f64,
    pub(crate) attributes: Attributes,
    pub(crate) configuration: String,
    /// The mesh as it was, once the configuration has changed under the step. Until then the step follows it.
    pub(crate) frozen: Option<Lazy<Configuration>>,
    pub(crate) scopes: Map<Scope, Lazy<Fields>>,
}

/// A time, its process values, its mesh and the historical variables on that, frozen.
///
/// See [`Steps`](crate::Steps) for an example.
#[derive(Clone)]
pub struct Step {
    pub(super) number: u64,
    pub(super) data: Arc<StepData>,
    pub(super) mesh: Lazy<Configuration>,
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

    /// The mesh that its values are on: its configuration as it was before any later edit moved or removed an entity.
    ///
    /// # Errors
    /// The configuration's record is damaged or cannot be read.
    pub fn assembly(&self) -> Result<Assembly> {
        Assembly::new(self.configuration(), &self.mesh).context(|| self.place())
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
        let counts = self.mesh.get().context(|| self.place())?.instance(instance)?.slot.summary.counts;
        self.scope(&Scope::Instance(instance.into()), Sizes::Entities(crate::entity::PerKind(counts)))
    }

    /// Its columns on the [members](Location::Members) of a set.
    ///
    /// # Errors
    /// There is no such set, or a record is damaged or cannot be read.
    pub fn set_fields(&self, set: &str) -> Result<&Fields> {
        let (scope, members) = self.assembly()?.configuration.set_scope(set)?;
        self.scope(&scope, Sizes::Members(members))
    }

    /// The names of the sets on whose members it has columns.
    ///
    /// # Errors
    /// A record is damaged or cannot be read.
    pub fn sets_with_fields(&self) -> Result<Vec<String>> {
        let names = self.data.scopes.keys().filter_map(|scope| match scope {
            Scope::Instance(_) => None,
            Scope::Set(None, name) => Some(Ok(name.clone())),
            Scope::Set(Some(instance), name) => {
                Some(self.mesh.get().and_then(|mesh| mesh.set_name(mesh.instance(instance)?, name)))
            }
        });
        names.collect()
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
        self.data.scopes.values().filter_map(Lazy::peek).try_for_each(HoldsArrays::spool_arrays)
    }

    /// The column of a variable on an instance of this or another mesh, if it is historical and has one.
    pub(super) fn column_on<T: Data>(&self, variable: Variable<T>, instance: Instance<'_>) -> Result<Option<Column>> {
        let (location, name) = (variable.location(), variable.name());
        let same = self.mesh.get()?.instance(instance.name).map_or(Ok(false), |then| then.same_entities(&instance))?;
        ensure!(same, Invalid, "{} is on another mesh; view the step's own assembly", self.place());
        let fields = self.fields(instance.name)?;
        match location.kind() {
            Some(kind) if self.is_historical(location, name)? && self.is_unwritten(variable, fields)? => {
                Ok(Some(Column::constant(variable.zero()?, instance.count(kind) as usize)))
            }
            _ => Ok(fields.get(location, name).cloned()),
        }
    }

    pub(super) fn is_historical(&self, location: Location, name: &str) -> Result<bool> {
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
        let fields = self.data.scopes.get(scope).map_or(Ok(&*NO_FIELDS), Lazy::get);
        fields
            .and_then(|fields| sizes.check_all(fields).map(|()| fields))
            .context(|| format!("{}: {scope}", self.place()))
    }

    pub(super) fn place(&self) -> String {
        format!("step {}", self.number)
    }
}

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Step({} at {:?})", self.number, self.time())
    }
}
