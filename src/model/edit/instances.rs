//! Adding, moving and removing a model's instances, and changing their attributes.

use super::gate::Edit;
use crate::{
    data::Attributes,
    entity::PerKind,
    error::Result,
    model::{configuration::Dropped, model::Model},
    part::check_name,
    topology::Transform,
};

impl Model {
    /// Places a part once more, without copying it. The instance keeps the part's ids of each kind if they are
    /// free; otherwise they are offset to follow the largest in use.
    ///
    /// # Errors
    /// There is no such part, the name is empty or taken, or there are [too many](crate::Handle::INDEPENDENT)
    /// instances; or one of its sets would answer to the name of another.
    pub fn add_instance(&mut self, part: &str, name: &str, transform: Transform) -> Result<()> {
        self.edit_configuration(|configuration, array_owner| {
            configuration.add_instance(part, name, transform, None, array_owner)
        })
    }

    /// As [`add_instance`](Self::add_instance), with the id offset for each of [`Kind::NUMBERED`](crate::Kind::NUMBERED)
    /// given.
    ///
    /// # Errors
    /// As `add_instance`; or an id would be in use twice.
    pub fn add_instance_with_offsets(
        &mut self,
        part: &str,
        name: &str,
        transform: Transform,
        offsets: [u64; 4],
    ) -> Result<()> {
        self.edit_configuration(|configuration, array_owner| {
            configuration.add_instance(part, name, transform, Some(PerKind(offsets)), array_owner)
        })
    }

    /// Takes out an instance, and its part if no other places that. The steps so far keep their mesh.
    ///
    /// # Errors
    /// There is no such instance, or what refers to it cannot be read.
    pub fn remove_instance(&mut self, name: &str) -> Result<Dropped> {
        let serial = self.serial_of(name)?;
        self.edit_configuration(|configuration, array_owner| configuration.remove_instance(serial, array_owner))
    }

    /// Moves an instance. The steps so far keep their mesh.
    ///
    /// # Errors
    /// There is no such instance, or the transform is not finite or cannot be undone.
    pub fn set_transform(&mut self, instance: &str, transform: Transform) -> Result<()> {
        let serial = self.serial_of(instance)?;
        self.edit_configuration(|configuration, _| {
            configuration.placement_mut(serial)?.transform = transform.checked()?;
            Ok(())
        })
    }

    /// An instance's own values, for changing.
    ///
    /// # Errors
    /// There is no such instance.
    pub fn instance_attributes_mut(&mut self, instance: &str) -> Result<&mut Attributes> {
        let serial = self.configuration()?.instance(instance)?.serial;
        let (configuration, _) = self.lend_configuration(Edit::TimeIndependentValues)?;
        Ok(&mut configuration.placement_mut(serial)?.attributes)
    }

    /// The serial of an instance of a part.
    fn serial_of(&self, instance: &str) -> Result<u32> {
        check_name("instance", instance)?;
        Ok(self.configuration()?.instance(instance)?.serial)
    }
}
