//! The values of an assembly that do not change with the steps.

use super::Assembly;
use crate::{
    data::{Data, Variable},
    entity::Handle,
    error::Result,
};

impl Assembly {
    /// The non-historical value of a variable on one entity: from its instance's column, or else its part's.
    ///
    /// # Errors
    /// There is no such entity, or the variable has another type or lies on another kind of entity.
    pub fn value<T: Data>(&self, variable: Variable<T>, entity: Handle) -> Result<Option<T>> {
        let instance = self.configuration.holder(variable.location(), entity)?;
        let own = instance.own_fields()?;
        let fields =
            if own.get(variable.location(), variable.name()).is_some() { own } else { instance.part()?.fields() };
        fields.value(variable, entity.index() as usize)
    }
}
