//! One step, for reading.

use std::{fmt, sync::Arc};

use super::{Scope, StepData};
use crate::{
    array::{HoldsArrays, Lazy},
    data::{Attributes, Declarations, Fields, Sizes},
    error::{Context, Result},
    model::{
        assembly::Assembly,
        configuration::{Configuration, Instance, NO_FIELDS},
    },
};

/// A time, its process values, its mesh and the historical variables on that, frozen.
///
/// [`Steps`](crate::Steps) gives it, and [`view`](Self::view) borrows its values.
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
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// model.move_node("bar", Id(3), [4.0, 0.0, 0.0])?;
    /// let then = model.steps().last()?.assembly()?;
    /// assert_eq!(then.point(Handle::node(2))?, [3.0, 0.0, 0.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the configuration cannot be read from the store.
    pub fn assembly(&self) -> Result<Assembly> {
        let mut assembly = Assembly::new(self.configuration(), &self.mesh).context(|| self.place())?;
        assembly.set_names = self.data.set_names;
        Ok(assembly)
    }

    /// Whether two steps are known, without reading anything, to be on the very same mesh.
    pub fn shares_mesh_with(&self, other: &Self) -> bool {
        self.mesh.is(&other.mesh)
    }

    /// Its columns on an instance, as they are stored. See also [`instance_variables`](Self::instance_variables).
    ///
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// let step = model.steps().last()?;
    /// assert_eq!(step.fields("bar")?.column(Location::Nodes, "T")?.len(), 3);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: its mesh has no such instance.
    /// - `Damaged` or `Io`: the list of columns cannot be read from the store.
    pub fn fields(&self, instance: &str) -> Result<&Fields> {
        self.fields_on(self.mesh.get().context(|| self.place())?.instance(instance)?)
    }

    /// Its columns on the [members](crate::Location::Members) of a set.
    ///
    /// # Errors
    /// - `NotFound`: its mesh has no such set.
    /// - `Damaged` or `Io`: the set or its list of columns cannot be read from the store.
    pub fn set_fields(&self, set: &str) -> Result<&Fields> {
        let found = self.mesh.get().context(|| self.place())?.require_set(set, self.data.set_names)?;
        self.scope(&Scope::of_set(found), Sizes::Members(found.set.len() as usize))
    }

    /// The names of the sets on whose members it has columns.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the step or its mesh cannot be read from the store.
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

    /// Takes its arrays out of memory, unless they are borrowed. They come back when touched.
    ///
    /// # Errors
    /// - `Io`: the spool file cannot be written. Nothing is lost.
    pub fn spool(&self) -> Result<()> {
        for fields in self.data.scopes.loaded_values().into_iter().filter_map(Lazy::peek) {
            fields.spool_arrays()?;
        }
        Ok(())
    }

    /// Its columns on an instance of its own mesh.
    pub(super) fn fields_on(&self, instance: Instance<'_>) -> Result<&Fields> {
        self.scope(&Scope::Instance(instance.name.into()), instance.sizes())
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

impl fmt::Debug for Step {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Step({} at {:?})", self.number, self.time())
    }
}
