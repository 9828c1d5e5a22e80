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
/// [`Model::add_step`](crate::Model::add_step) gives it, and [`set`](Self::set) writes a variable.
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
    /// - `Invalid`: the time is NaN.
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
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.add_step(0.1)?.attributes_mut().insert("DELTA_TIME", 0.1);
    /// assert_eq!(model.steps().last()?.attributes().get("DELTA_TIME"), Some(&0.1.into()));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    pub fn attributes_mut(&mut self) -> &mut Attributes {
        &mut self.data.attributes
    }

    /// Its columns on an instance, for changing.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// let mut step = model.add_step(0.1)?;
    /// step.fields_mut("bar")?.insert(Location::Elements, "DAMAGE", vec![0.0, 0.3])?;
    /// let damage = model.steps().last()?.fields("bar")?.column(Location::Elements, "DAMAGE")?;
    /// assert_eq!(*damage.view::<f64>()?, [0.0, 0.3]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: its mesh has no such instance.
    /// - `Damaged` or `Io`: the list of columns cannot be read from the store.
    pub fn fields_mut(&mut self, instance: &str) -> Result<FieldsMut<'_>> {
        let sizes = self.assembly.instance(instance)?.sizes();
        self.scope_mut(Scope::Instance(instance.into()), sizes)
    }

    /// Its columns on the [members](crate::Location::Members) of a set, for changing.
    ///
    /// # Errors
    /// - `NotFound`: its mesh has no such set.
    /// - `Damaged` or `Io`: the set or its list of columns cannot be read from the store.
    pub fn set_fields_mut(&mut self, set: &str) -> Result<FieldsMut<'_>> {
        let found = self.assembly.find_set(set)?;
        let sizes = Sizes::Members(found.set.len() as usize);
        self.scope_mut(Scope::of_set(found), sizes)
    }

    /// Its variables on all the instances at once, for changing.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// const T: Variable<f64> = Variable::new("T");
    /// model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// model.add_step(0.1)?.variables_mut()?.set(T, vec![1.0, 2.0, 3.0, 4.0, 5.0, 6.0])?;
    /// assert_eq!(*model.steps().last()?.view(T, "upper")?, [4.0, 5.0, 6.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the list of instances cannot be read from the store.
    pub fn variables_mut(&mut self) -> Result<VariablesMut<'_>> {
        let instances = self.assembly.instance_sizes()?;
        Ok(VariablesMut::new(self, instances))
    }

    /// Adds or replaces all the values of a variable, or one component of it, on an instance.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// const U: Variable<[f64; 3]> = Variable::new("U");
    /// let mut step = model.add_step(0.1)?;
    /// step.set(U, "bar", vec![[0.5, 0.0, 0.0]; 3])?;
    /// step.set(U.component(2), "bar", vec![0.0, -0.1, -0.4])?;
    /// assert_eq!(model.steps().last()?.view(U, "bar")?[2], [0.5, 0.0, -0.4]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such instance, or the domain requires variables to be declared and this one is not.
    /// - `Invalid`: there is not one value for each entity, or the variable has no name.
    /// - `WrongType`: the variable already has another type here, or was declared with one.
    /// - `Damaged` or `Io`: the old column cannot be read from the store.
    /// - `Io`: the values cannot be written to the store or the spool.
    pub fn set<T: Data>(&mut self, variable: impl VariableKey<T>, instance: &str, values: Vec<T>) -> Result<()> {
        self.fields_mut(instance)?.set(variable, values)
    }

    /// Borrows the values of a variable on an instance for writing in place. The first call in a step copies those of
    /// the step before.
    ///
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// model.add_step(1.5)?.values_mut(T, "bar")?[0] += 5.0;
    /// assert_eq!(*model.steps().last()?.view(T, "bar")?, [25.0, 30.0, 40.0]);
    /// assert_eq!(*model.steps().back(1)?.view(T, "bar")?, [20.0, 30.0, 40.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such instance, or the domain requires variables to be declared and this one is not.
    /// - `WrongType`: the variable is not of type `T`.
    /// - `Invalid`: some of its rows are absent, or it is on degrees of freedom and has no length yet.
    /// - `Damaged` or `Io`: the old column cannot be read from the store.
    pub fn values_mut<T: Data + Plain>(&mut self, variable: Variable<T>, instance: &str) -> Result<&mut [T]> {
        self.fields_mut(instance)?.values_mut(variable)
    }

    /// Takes its arrays out of memory: to the store in a transaction, else to the spool. Writing a long series with
    /// this after each step takes the memory of one.
    ///
    /// # Errors
    /// - `Io`: the store's file or the spool cannot be written. Nothing is lost.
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
