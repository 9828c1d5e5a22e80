//! One entity's value, wherever the model has it: in a step, in a column, in properties, or computed.

use std::sync::Arc;

use super::{configuration::Instance, model::Model, steps::Scope};
use crate::{
    data::{Column, Data, Location, Properties, VariableKey},
    entity::Handle,
    error::{Context, Result},
};

impl Model {
    /// The value of a variable or a component on one entity of the current configuration: the newest step's if it has one there,
    /// else the [time-independent](crate::Assembly::value) one.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// const T: Variable<f64> = Variable::new("T");
    /// model.fields_mut("bar")?.set(T, vec![20.0; 3])?;
    /// assert_eq!(model.value(T, Handle::node(1))?, Some(20.0));
    /// model.add_step(1.0)?.set(T, "bar", vec![20.0, 35.0, 50.0])?;
    /// assert_eq!(model.value(T, Handle::node(1))?, Some(35.0));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is no such entity, or the variable lies on another kind of entity.
    /// - `WrongType`: the variable is not of type `T`.
    /// - `Damaged` or `Io`: the value cannot be read from the store.
    pub fn value<T: Data>(&self, variable: impl VariableKey<T>, entity: Handle) -> Result<Option<T>> {
        let assembly = self.assembly()?;
        let selector = variable.selector();
        let name = assembly.configuration.holder(selector.location, entity)?.name;
        if let Some(step) = self.steps().iter().next_back().transpose()?
            && let Some(then) = step.mesh.get()?.find_instance(name)?
            && Scope::Instance(name.into()).is_same_in(step.mesh.get()?, &assembly.configuration)?
            && let Some(value) = step.value_if_historical(&selector, entity.placed(then.position))?
        {
            return Ok(Some(value));
        }
        assembly.selected_value(&selector, entity)
    }

    /// The properties of a cell of the current configuration.
    ///
    /// # Errors
    /// - `Invalid`: there is no such cell.
    /// - `Damaged` or `Io`: the cell or the properties cannot be read from the store.
    pub fn properties_of(&self, cell: Handle) -> Result<Option<&Properties>> {
        let place = self.configuration()?.instance_of(cell)?.part()?.block_of(cell)?;
        let Some(ids) = place.block.properties() else { return Ok(None) };
        self.properties_by_id(ids.get((cell.index() - place.first) as usize)?)
    }

    /// The value of a variable as a cell sees it at one of its nodes: from the cell's properties if they have it,
    /// else [from the node](Self::value).
    ///
    /// # Errors
    /// - `Invalid`: there is no such cell or node.
    /// - `WrongType`: the variable is not of type `T`.
    /// - `Damaged` or `Io`: the cell or the value cannot be read from the store.
    pub fn look_up<T: Data>(&self, variable: impl VariableKey<T>, cell: Handle, node: Handle) -> Result<Option<T>> {
        if let Some(properties) = self.properties_of(cell)?
            && let Some(value) = properties.values.value(variable).context(|| format!("the properties of {cell:?}"))?
        {
            return Ok(Some(value));
        }
        self.value(variable, node)
    }

    /// Defines a variable that is computed for an instance when it is first asked for, and again after any edit. It
    /// counts against the memory budget and is never saved. `compute` may use other transient variables, but not its
    /// own.
    ///
    /// ```
    /// use meshstore::{Location, Model, Part};
    ///
    /// let mut model = Model::new();
    /// model.add_part(Part::new("mast", vec![[0.0; 3], [0.0, 0.0, 7.0]], Vec::new())?)?;
    /// model.define_transient(Location::Nodes, "HEIGHT", |_, instance| {
    ///     Ok(instance.points()?.iter().map(|point| point[2]).collect::<Vec<_>>().into())
    /// });
    /// assert_eq!(*model.transient(Location::Nodes, "HEIGHT", "mast")?.view::<f64>()?, [0.0, 7.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    pub fn define_transient(
        &mut self,
        location: Location,
        name: &str,
        compute: impl Fn(&Self, Instance<'_>) -> Result<Column> + Send + Sync + 'static,
    ) {
        self.transients.define(location, name, Arc::new(compute));
    }

    /// The values of a transient variable, or of a component of one, on an instance of the current configuration.
    ///
    /// # Errors
    /// - `NotFound`: there is no such variable or instance.
    /// - `Invalid`: the computation gives a column of the wrong length.
    /// - Whatever the computation returns.
    pub fn transient(&self, location: Location, name: &str, instance: &str) -> Result<Column> {
        let instance = self.configuration()?.instance(instance)?;
        self.transients.column(self, location, name, instance, &self.array_owner)
    }
}
