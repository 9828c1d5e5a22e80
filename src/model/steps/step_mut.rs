//! One step, for writing.

use super::{Scope, StepData};
use crate::{
    array::{ArrayOwner, Lazy, Plain},
    data::{Attributes, Data, Declarations, EditsInstances, FieldsMut, Sizes, Variable, VariableKey, VariablesMut},
    error::{Result, ensure},
    model::assembly::Assembly,
};

/// Writes one step. A call that fails changes nothing.
///
/// See [`Steps`](crate::Steps) for an example.
pub struct StepMut<'a> {
    pub(super) data: &'a mut StepData,
    pub(super) declarations: &'a mut Lazy<Declarations>,
    pub(super) assembly: Assembly,
    pub(super) array_owner: &'a ArrayOwner,
}

pub(super) fn check_time(time: f64) -> Result<()> {
    ensure!(!time.is_nan(), Invalid, "the time of a step cannot be NaN");
    Ok(())
}

impl StepMut<'_> {
    /// Its time.
    pub fn time(&self) -> f64 {
        self.data.time
    }

    /// Changes its time.
    ///
    /// # Errors
    /// The time is NaN.
    pub fn set_time(&mut self, time: f64) -> Result<()> {
        check_time(time)?;
        self.data.time = time;
        Ok(())
    }

    /// The mesh that its values are on.
    pub fn assembly(&self) -> &Assembly {
        &self.assembly
    }

    /// Its process values, for changing.
    pub fn attributes_mut(&mut self) -> &mut Attributes {
        &mut self.data.attributes
    }

    /// Its columns on an instance, for changing.
    ///
    /// # Errors
    /// There is no such instance, or the record is damaged or cannot be read.
    pub fn fields_mut(&mut self, instance: &str) -> Result<FieldsMut<'_>> {
        let sizes = self.assembly.instance(instance)?.sizes();
        self.scope_mut(Scope::Instance(instance.into()), sizes)
    }

    /// Its columns on the [members](crate::Location::Members) of a set, for changing.
    ///
    /// # Errors
    /// There is no such set, or a record is damaged or cannot be read.
    pub fn set_fields_mut(&mut self, set: &str) -> Result<FieldsMut<'_>> {
        let found = self.assembly.find_set(set)?;
        let sizes = Sizes::Members(found.set.len() as usize);
        self.scope_mut(Scope::of_set(found), sizes)
    }

    /// Its variables on all the instances at once, for changing.
    ///
    /// # Errors
    /// The list of instances is damaged or cannot be read.
    pub fn variables_mut(&mut self) -> Result<VariablesMut<'_>> {
        let instances = self.assembly.instance_sizes()?;
        Ok(VariablesMut::new(self, instances))
    }

    /// Adds or replaces all the values of a variable, or one component of it, on an instance.
    ///
    /// # Errors
    /// As [`fields_mut`](Self::fields_mut) and [`FieldsMut::set`].
    pub fn set<T: Data>(&mut self, variable: impl VariableKey<T>, instance: &str, values: Vec<T>) -> Result<()> {
        self.fields_mut(instance)?.set(variable, values)
    }

    /// Borrows the values of a variable on an instance for writing in place. The first call in a step copies those of
    /// the step before.
    ///
    /// # Errors
    /// As [`fields_mut`](Self::fields_mut) and [`FieldsMut::values_mut`].
    pub fn values_mut<T: Data + Plain>(&mut self, variable: Variable<T>, instance: &str) -> Result<&mut [T]> {
        self.fields_mut(instance)?.values_mut(variable)
    }

    /// Takes its arrays out of memory: to the store in a transaction, else to the spool. Writing a long series with
    /// this after each step takes the memory of one.
    ///
    /// # Errors
    /// The file cannot be written. Nothing is lost.
    pub fn spool(&mut self) -> Result<()> {
        for fields in self.data.scopes.loaded_values().into_iter().filter_map(Lazy::peek) {
            self.array_owner.put_away(fields)?;
        }
        Ok(())
    }

    /// Makes several changes: all of them, or none if `change` fails.
    pub(crate) fn all_or_nothing<T>(&mut self, change: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        let data = self.data.clone();
        let declarations = self.declarations.clone();
        change(self).inspect_err(|_| {
            *self.data = data;
            *self.declarations = declarations;
        })
    }

    fn scope_mut(&mut self, scope: Scope, sizes: Sizes) -> Result<FieldsMut<'_>> {
        let fields = self.data.scopes.get_or_default(&scope)?.make_mut()?;
        Ok(FieldsMut::new(fields, sizes).kept_by(self.array_owner, 0).declared_in(self.declarations))
    }
}

impl EditsInstances for StepMut<'_> {
    fn instance_fields_mut(&mut self, instance: &str) -> Result<FieldsMut<'_>> {
        self.fields_mut(instance)
    }
}

impl std::fmt::Debug for StepMut<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "StepMut(at {:?})", self.time())
    }
}
