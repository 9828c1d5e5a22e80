//! The values of an assembly that do not change with the steps.

use super::Assembly;
use crate::{
    data::{Data, Holder, Selector, Sizes, VariableKey, Variables},
    entity::Handle,
    error::{Context, Result},
    model::configuration::Instance,
};

impl Assembly {
    /// The time-independent value of a variable or a component on one entity: from its instance's column, or else its
    /// part's.
    ///
    /// # Errors
    /// There is no such entity, or the variable has another type or lies on another kind of entity.
    pub fn value<T: Data>(&self, variable: impl VariableKey<T>, entity: Handle) -> Result<Option<T>> {
        self.selected_value(&variable.selector(), entity)
    }

    /// The time-independent variables of all its instances, laid end to end.
    ///
    /// # Errors
    /// A record is damaged or cannot be read.
    pub fn variables(&self) -> Result<Variables> {
        let instances = self.configuration.all_instances()?;
        Ok(Variables::time_independent(instances.iter().map(Instance::holder).collect::<Result<_>>()?))
    }

    pub(crate) fn selected_value<T: Data>(&self, selector: &Selector<'_>, entity: Handle) -> Result<Option<T>> {
        let instance = self.configuration.holder(selector.location, entity)?;
        match instance.variables()?.select(selector)? {
            Some(selection) => selection.value(entity.index() as usize).context(|| selector),
            None => Ok(None),
        }
    }

    /// The name and the sizes of each instance, then of the independent entities.
    pub(crate) fn instance_sizes(&self) -> Result<Vec<(String, Sizes)>> {
        let instances = self.configuration.all_instances()?;
        Ok(instances.iter().map(|instance| (instance.name.to_string(), instance.sizes())).collect())
    }
}

impl Instance<'_> {
    /// Its time-independent variables: its own, and its part's where it has none of that name. Unlike
    /// [`fields`](Self::fields), this takes no longer for many variables.
    ///
    /// # Errors
    /// A record is damaged or cannot be read.
    pub fn variables(&self) -> Result<Variables> {
        Ok(Variables::time_independent(vec![self.holder()?]))
    }

    fn holder(&self) -> Result<Holder> {
        Ok(Holder::new(self.own_fields()?, self.sizes()).laid_over(self.part()?.fields()))
    }
}
