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
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// const T: Variable<f64> = Variable::new("T");
    /// model.fields_mut("bar")?.set(T, vec![20.0, 21.0, 22.0])?;
    /// assert_eq!(model.assembly()?.value(T, Handle::node(2))?, Some(22.0));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is no such entity, or the variable lies on another kind of entity.
    /// - `WrongType`: the variable is not of type `T`.
    /// - `Damaged` or `Io`: the value cannot be read from the store.
    pub fn value<T: Data>(&self, variable: impl VariableKey<T>, entity: Handle) -> Result<Option<T>> {
        self.selected_value(&variable.selector(), entity)
    }

    /// The time-independent variables of all its instances, laid end to end.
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
    /// model.fields_mut("bar")?.set(T, vec![20.0; 3])?;
    /// model.fields_mut("upper")?.set(T, vec![30.0; 3])?;
    /// assert_eq!(*model.assembly()?.variables()?.view(T)?, [20.0, 20.0, 20.0, 30.0, 30.0, 30.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Damaged` or `Io`: a part, or an instance's list of columns, cannot be read from the store.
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
