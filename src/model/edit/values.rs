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
    /// # Errors
    /// There is no such instance, or its values cannot be read.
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
    /// The list of instances is damaged or cannot be read.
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
