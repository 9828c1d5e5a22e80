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
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// let assembly = model.assembly()?;
    /// assert_eq!(assembly.instance("upper")?.id_offset(Kind::Node), 3);
    /// assert_eq!(assembly.instance("upper")?.points()?[1], [1.0, 0.0, 5.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such part.
    /// - `AlreadyExists`: an instance has that name, or one of its sets would answer to the name of another.
    /// - `Invalid`: the name is empty, or the transform is singular or not finite.
    /// - `Limit`: there are [too many](crate::Handle::INDEPENDENT) instances, or no ids are left.
    pub fn add_instance(&mut self, part: &str, name: &str, transform: Transform) -> Result<()> {
        self.edit_configuration(|configuration, array_owner| {
            configuration.add_instance(part, name, transform, None, array_owner)
        })
    }

    /// As [`add_instance`](Self::add_instance), with the id offset for each of [`Kind::NUMBERED`](crate::Kind::NUMBERED)
    /// given.
    ///
    /// # Errors
    /// - `NotFound`: there is no such part.
    /// - `AlreadyExists`: an id would be in use twice, an instance has that name, or one of its sets would answer to
    ///   the name of another.
    /// - `Invalid`: the name is empty, or the transform is singular or not finite.
    /// - `Limit`: there are too many instances, or an id with its offset does not fit 64 bits.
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
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// model.remove_instance("upper")?;
    /// assert_eq!(model.assembly()?.instance_count(), 1);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such instance.
    /// - `Invalid`: the name is empty.
    /// - `Damaged` or `Io`: something that refers to the instance cannot be read from the store.
    pub fn remove_instance(&mut self, name: &str) -> Result<Dropped> {
        let serial = self.serial_of(name)?;
        self.edit_configuration(|configuration, array_owner| configuration.remove_instance(serial, array_owner))
    }

    /// Moves an instance. The steps so far keep their mesh.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.set_transform("bar", Transform::translation([0.0, 2.0, 0.0]))?;
    /// assert_eq!(model.assembly()?.point(Handle::node(1))?, [1.0, 2.0, 0.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such instance.
    /// - `Invalid`: the name is empty, or the transform is singular or not finite.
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
    /// - `NotFound`: there is no such instance.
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
