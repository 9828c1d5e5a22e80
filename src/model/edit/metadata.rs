//! Changing a model's attributes, properties and descriptions. They are the same for every step.

use crate::{
    data::{Attributes, Description, Properties},
    entity::NO_LABEL,
    error::{Result, ensure},
    model::{metadata::Metadata, model::Model},
};

impl Model {
    /// The model's own values, for changing.
    ///
    /// ```
    /// let mut model = meshstore::Model::new();
    /// model.attributes_mut()?.insert("GRAVITY", 9.81);
    /// assert_eq!(model.attributes()?.get("GRAVITY"), Some(&9.81.into()));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the model's metadata cannot be read from the store.
    pub fn attributes_mut(&mut self) -> Result<&mut Attributes> {
        Ok(&mut self.metadata_mut()?.attributes)
    }

    /// The properties with that id, for changing. They start empty.
    ///
    /// ```
    /// let mut model = meshstore::Model::new();
    /// let steel = model.properties_mut(1)?;
    /// steel.name = "steel".into();
    /// steel.values.insert("DENSITY", 7850.0);
    /// assert_eq!(model.properties()?[&1].values.get("DENSITY"), Some(&7850.0.into()));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: the id is [`NO_LABEL`].
    /// - `Damaged` or `Io`: the properties cannot be read from the store.
    pub fn properties_mut(&mut self, id: u64) -> Result<&mut Properties> {
        ensure!(id != NO_LABEL, Invalid, "{id} stands for no properties");
        self.metadata_mut()?.properties.tree_to_change(id).get_or_default(&id)
    }

    /// Takes out the properties with that id. Cells that name them then have none.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the properties, or a domain that has them, cannot be read from the store.
    pub fn remove_properties(&mut self, id: u64) -> Result<Option<Properties>> {
        let metadata = self.metadata_mut()?;
        let removed = metadata.properties.get(id)?.cloned();
        let mut domains = metadata.domains.clone();
        for entry in metadata.domains.by_serial.search(|ids| ids.contains(id)) {
            let entry = entry?;
            let mut domain = entry.item().clone();
            domain.properties.retain(|&other| other != id);
            domains.replace(entry.serial(), domain)?;
        }
        metadata.properties.tree_to_change(id).remove(&id)?;
        metadata.domains = domains;
        Ok(removed)
    }

    /// Says what the variable of that name means. An empty description takes that back.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the model's metadata cannot be read from the store.
    pub fn describe(&mut self, variable: &str, description: Description) -> Result<()> {
        let descriptions = &mut self.metadata_mut()?.descriptions;
        if description == Description::default() {
            descriptions.shift_remove(variable);
        } else {
            descriptions.insert(variable.into(), description);
        }
        Ok(())
    }

    pub(super) fn metadata_mut(&mut self) -> Result<&mut Metadata> {
        self.metadata()?;
        self.transients.forget();
        self.metadata.make_mut()
    }
}
