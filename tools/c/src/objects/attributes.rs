//! Finds the attributes of each kind of item.

use meshstore::{Attributes, Model, Properties};

use super::{Item, Object, PartName};
use crate::boundary::{Result, fail};

fn properties(model: &Model, id: u64) -> Result<&Properties> {
    match model.properties_by_id(id)? {
        Some(properties) => Ok(properties),
        None => fail!(NotFound, "there are no properties with the id {id}"),
    }
}

impl Object {
    pub(crate) fn read_attributes<T>(&self, read: impl FnOnce(&Attributes) -> Result<T>) -> Result<T> {
        self.model.read(|model| match &self.item {
            Item::Model => read(model.attributes()?),
            Item::Step(step) => read(step.find(model)?.attributes()),
            Item::Domain(path) => read(model.domain(path)?.attributes()),
            Item::Properties(id) => read(&properties(model, *id)?.values),
            Item::Part(name) => read(self.assembly(model)?.part(name)?.attributes()),
            Item::Instance(name) => read(self.assembly(model)?.instance(name)?.attributes()),
            Item::Body(part, name) => read(part.body(&self.assembly(model)?, name)?.attributes()),
            Item::Block(part, position) => read(part.block(&self.assembly(model)?, *position)?.attributes()),
            Item::Set(_) | Item::PartSet { .. } => read(self.set(&self.assembly(model)?)?.attributes()),
            Item::Assembly => self.lacks("attributes"),
        })
    }

    pub(crate) fn edit_attributes(&self, edit: impl FnOnce(&mut Attributes) -> Result<()>) -> Result<()> {
        match &self.item {
            Item::Model => self.model.edit(|model| edit(model.attributes_mut()?)),
            Item::Step(step) => self.model.edit(|model| edit(step.find_mut(model)?.attributes_mut())),
            Item::Domain(path) => self.model.edit(|model| edit(model.domain_attributes_mut(path)?)),
            Item::Properties(_) => self.edit_properties(|properties| edit(&mut properties.values)),
            Item::Part(name) => self.edit_part(&PartName::Own(name.clone()), |part| edit(part.attributes_mut())),
            Item::Instance(name) => self.edit_mesh(|model| edit(model.instance_attributes_mut(name)?)),
            Item::Body(part, name) => self.edit_part(part, |part| edit(part.body_attributes_mut(name)?)),
            Item::Block(..) => fail!(ReadOnly, "a block gets its attributes from the builder of its part"),
            Item::Set(_) | Item::PartSet { .. } => self.edit_set(|set| edit(set.attributes_mut())),
            Item::Assembly => self.lacks("attributes"),
        }
    }

    pub(crate) fn read_properties<T>(&self, read: impl FnOnce(&Properties) -> Result<T>) -> Result<T> {
        let Item::Properties(id) = self.item else { return self.lacks("tables") };
        self.model.read(|model| read(properties(model, id)?))
    }

    pub(crate) fn edit_properties(&self, edit: impl FnOnce(&mut Properties) -> Result<()>) -> Result<()> {
        let Item::Properties(id) = self.item else { return self.lacks("tables") };
        self.model.edit(|model| {
            // Editing must not bring back properties that were removed.
            properties(model, id)?;
            edit(model.properties_mut(id)?)
        })
    }
}
