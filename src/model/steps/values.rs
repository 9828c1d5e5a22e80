//! Reading the variables of one step.

use std::sync::Arc;

use super::Step;
use crate::{
    array::{Plain, View},
    data::{Data, Holder, Selector, Sizes, VariableKey, Variables},
    entity::Handle,
    error::{Context, Result, ensure},
    model::{
        assembly::{Filter, HistoricalValues},
        configuration::Instance,
    },
};

impl Step {
    /// Its variables on all the instances, laid end to end.
    ///
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// let column = model.steps().last()?.variables()?.column(Location::Nodes, "T")?;
    /// assert_eq!(*column.view::<f64>()?, [20.0, 30.0, 40.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Damaged` or `Io`: its mesh or a list of columns cannot be read from the store.
    pub fn variables(&self) -> Result<Variables> {
        let instances = self.mesh.get().context(|| self.place())?.all_instances()?;
        let holders = instances.into_iter().map(|instance| self.holder_on(instance));
        self.variables_of(holders.collect::<Result<_>>()?)
    }

    /// Its variables on one instance.
    ///
    /// # Errors
    /// - `NotFound`: its mesh has no such instance.
    /// - `Damaged` or `Io`: the list of columns cannot be read from the store.
    pub fn instance_variables(&self, instance: &str) -> Result<Variables> {
        self.variables_on(self.mesh.get().context(|| self.place())?.instance(instance)?)
    }

    /// Its variables on the [members](crate::Location::Members) of a set.
    ///
    /// # Errors
    /// - `NotFound`: its mesh has no such set.
    /// - `Damaged` or `Io`: the set or its list of columns cannot be read from the store.
    pub fn set_variables(&self, set: &str) -> Result<Variables> {
        let members = self.assembly()?.find_set(set)?.set.len() as usize;
        self.variables_of(vec![Holder::new(self.set_fields(set)?, Sizes::Members(members))])
    }

    /// Borrows the values of a historical variable on an instance; those of a component are copied. A variable that was
    /// [declared](crate::StepsMut::declare) and never written is its zero.
    ///
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// let temperatures = model.steps().get(0)?.view(T, "bar")?;
    /// assert_eq!(temperatures.iter().sum::<f64>(), 63.0);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such instance, or the variable has no values on it and was not declared.
    /// - `WrongType`: the variable is not of type `T`.
    /// - `Invalid`: some of its rows are absent, so it has to be read as a [`Column`](crate::Column).
    /// - `Damaged` or `Io`: the array of values cannot be read from the store.
    pub fn view<T: Data + Plain>(&self, variable: impl VariableKey<T>, instance: &str) -> Result<View<T>> {
        let variables = self.instance_variables(instance)?;
        let selector = variable.selector();
        if variables.select(&selector).context(|| self.place())?.is_none() {
            self.require_historical::<T>(&selector)?;
        }
        variables.view(variable).context(|| self.place())
    }

    /// The value of a historical variable or a component on one entity of [its mesh](Self::assembly), reading only the
    /// chunk that holds it; `None` if it is absent there.
    ///
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// assert_eq!(model.steps().last()?.value(T, Handle::node(1))?, Some(30.0));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: the variable is not historical.
    /// - `WrongType`: it is not of type `T`.
    /// - `Invalid`: there is no such entity, or the variable lies on another kind of entity.
    /// - `Damaged` or `Io`: the value cannot be read from the store.
    pub fn value<T: Data>(&self, variable: impl VariableKey<T>, entity: Handle) -> Result<Option<T>> {
        self.selected_value(&variable.selector(), entity)
    }

    /// The value of a variable on one entity: the step's if it has one there, else the
    /// [time-independent](crate::Assembly::value) one.
    ///
    /// # Errors
    /// - `WrongType`: the variable is not of type `T`.
    /// - `Invalid`: there is no such entity, or the variable lies on another kind of entity.
    /// - `Damaged` or `Io`: the value cannot be read from the store.
    pub fn hybrid_value<T: Data>(&self, variable: impl VariableKey<T>, entity: Handle) -> Result<Option<T>> {
        let selector = variable.selector();
        match self.value_if_historical(&selector, entity)? {
            Some(value) => Ok(Some(value)),
            None => self.assembly()?.selected_value(&selector, entity),
        }
    }

    /// As [`value`](Self::value), but a variable that is not historical is merely absent.
    pub(crate) fn value_if_historical<T: Data>(&self, selector: &Selector<'_>, entity: Handle) -> Result<Option<T>> {
        match self.declarations.get()?.resolve(selector)? {
            Some(_) => self.selected_value(selector, entity),
            None => Ok(None),
        }
    }

    fn selected_value<T: Data>(&self, selector: &Selector<'_>, entity: Handle) -> Result<Option<T>> {
        let instance = self.mesh.get()?.holder(selector.location, entity)?;
        let Some(selection) = self.variables_on(instance)?.select(selector).context(|| self.place())? else {
            self.require_historical::<T>(selector)?;
            return Ok(None);
        };
        selection.value(entity.index() as usize).context(|| selector).context(|| self.place())
    }

    /// Fails unless the variable is historical, and of type `T`.
    fn require_historical<T: Data>(&self, selector: &Selector<'_>) -> Result<()> {
        let target = self.declarations.get()?.require_selected(selector)?;
        target.selected_type().require(&T::value_type()).context(|| format!("variable {:?}", selector.name()))
    }

    /// Its variables on an instance of its own mesh.
    pub(super) fn variables_on(&self, instance: Instance<'_>) -> Result<Variables> {
        self.variables_of(vec![self.holder_on(instance)?])
    }

    fn holder_on(&self, instance: Instance<'_>) -> Result<Holder> {
        Ok(Holder::new(self.fields_on(instance)?, instance.sizes()))
    }

    fn variables_of(&self, holders: Vec<Holder>) -> Result<Variables> {
        let declarations = self.declarations.shared().context(|| "the historical variables")?;
        Ok(Variables::historical(holders, declarations.clone()))
    }
}

impl HistoricalValues for Step {
    fn variables_for(&self, instance: Instance<'_>) -> Result<Variables> {
        let is_same = self.mesh.get()?.same_instance_in(instance.configuration, instance.name)?;
        ensure!(is_same, Invalid, "{} is on another mesh; view the step's own assembly", self.place());
        self.instance_variables(instance.name)
    }
}

impl Filter {
    /// Takes the [values](Self::value) of historical variables from a step, whose entities must be those of the view.
    pub fn at_step(mut self, step: &Step) -> Self {
        self.step = Some(Arc::new(step.clone()));
        self
    }
}
