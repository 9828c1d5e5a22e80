//! Finds the variables of each kind of item.

use meshstore::{Column, FieldsMut, Location, Variables, VariablesMut};

use super::{Item, Mesh, Object, PartName};
use crate::boundary::{Result, fail};

/// The columns of one item, or of all the instances of a mesh.
enum Editor<'a> {
    One(FieldsMut<'a>),
    All(VariablesMut<'a>),
}

impl Object {
    pub(crate) fn variables(&self) -> Result<Variables> {
        self.model.read(|model| {
            Ok(match (&self.mesh, &self.item) {
                (Mesh::Step(step), Item::Step(_)) => step.find(model)?.variables()?,
                (Mesh::Step(step), Item::Instance(name)) => step.find(model)?.instance_variables(name)?,
                (Mesh::Step(step), Item::Set(name)) => step.find(model)?.set_variables(name)?,
                (_, Item::Model | Item::Assembly) => self.assembly(model)?.variables()?,
                (_, Item::Instance(name)) => self.assembly(model)?.instance(name)?.variables()?,
                (_, Item::Part(name)) => self.assembly(model)?.part(name)?.variables(),
                (_, Item::Set(_) | Item::PartSet { .. }) => self.set(&self.assembly(model)?)?.variables(),
                _ => return self.lacks("variables"),
            })
        })
    }

    /// The number of rows that a variable at `location` must have. Degrees of freedom may have any.
    pub(crate) fn rows(&self, location: Location) -> Result<Option<usize>> {
        let variables = self.variables()?;
        if location == Location::Dofs {
            return Ok(None);
        }
        Ok(Some(variables.rows(location)?))
    }

    pub(crate) fn write_column(&self, location: Location, name: &str, column: Column) -> Result<()> {
        self.edit_variables(|editor| match editor {
            Editor::One(mut fields) => Ok(fields.write(location, name, column)?),
            Editor::All(mut variables) => Ok(variables.write(location, name, column)?),
        })
    }

    pub(crate) fn remove_column(&self, location: Location, name: &str) -> Result<()> {
        self.edit_variables(|editor| match editor {
            Editor::One(mut fields) => match fields.remove(location, name) {
                Some(_) => Ok(()),
                None => fail!(NotFound, "there is no variable {name:?} on {location}"),
            },
            Editor::All(mut variables) => Ok(variables.remove(location, name)?),
        })
    }

    fn edit_variables(&self, edit: impl FnOnce(Editor<'_>) -> Result<()>) -> Result<()> {
        match (&self.mesh, &self.item) {
            (Mesh::Step(step), Item::Step(_)) => {
                self.model.edit(|model| edit(Editor::All(step.find_mut(model)?.variables_mut()?)))
            }
            (Mesh::Step(step), Item::Instance(name)) => {
                self.model.edit(|model| edit(Editor::One(step.find_mut(model)?.fields_mut(name)?)))
            }
            (Mesh::Step(step), Item::Set(name)) => {
                self.model.edit(|model| edit(Editor::One(step.find_mut(model)?.set_fields_mut(name)?)))
            }
            (_, Item::Model | Item::Assembly) => self.edit_mesh(|model| edit(Editor::All(model.variables_mut()?))),
            (_, Item::Instance(name)) => self.edit_mesh(|model| edit(Editor::One(model.fields_mut(name)?))),
            (_, Item::Part(name)) => {
                self.edit_part(&PartName::Own(name.clone()), |part| edit(Editor::One(part.fields_mut())))
            }
            (_, Item::Set(_) | Item::PartSet { .. }) => self.edit_set(|set| edit(Editor::One(set.fields_mut()))),
            _ => self.lacks("variables"),
        }
    }
}
