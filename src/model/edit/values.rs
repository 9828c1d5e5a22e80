//! Changing the values of instances that do not change with the steps.

use super::gate::Edit;
use crate::{
    array::Lazy,
    data::{EditsInstances, FieldsMut, VariablesMut},
    error::Result,
    model::model::Model,
};

impl Model {
    /// An instance's own values on its entities that do not change with the steps, for changing.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// const AREA: Variable<f64> = Variable::new("AREA").on(Location::Elements);
    /// model.fields_mut("bar")?.set(AREA, vec![0.5, 0.25])?;
    /// assert_eq!(model.assembly()?.value(AREA, Handle::element(1))?, Some(0.25));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such instance.
    /// - `Damaged` or `Io`: its part or its values cannot be read from the store.
    pub fn fields_mut(&mut self, instance: &str) -> Result<FieldsMut<'_>> {
        let instance = self.configuration()?.instance(instance)?;
        let (serial, sizes, group) = (instance.serial, instance.sizes(), instance.slot.group);
        let shared = instance.part()?.fields().clone();
        let (configuration, array_owner) = self.lend_configuration(Edit::TimeIndependentValues)?;
        let fields = configuration.placement_mut(serial)?.fields.get_or_insert_with(Lazy::default).make_mut()?;
        Ok(FieldsMut::new(fields, sizes).laid_over(shared).kept_by(array_owner, group))
    }

    /// The time-independent variables of all the instances at once, for changing. Each instance gets its own columns.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the list of instances cannot be read from the store.
    pub fn variables_mut(&mut self) -> Result<VariablesMut<'_>> {
        let instances = self.assembly()?.instance_sizes()?;
        Ok(VariablesMut::new(self, instances))
    }
}

impl EditsInstances for Model {
    fn instance_fields_mut(&mut self, instance: &str) -> Result<FieldsMut<'_>> {
        self.fields_mut(instance)
    }
}
