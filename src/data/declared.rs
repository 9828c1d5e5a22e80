//! The list of a root domain's historical variables.

use super::{
    Location, Map, ValueType,
    fields::{Key, place},
};
use crate::error::{Result, error};

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Declaration {
    pub(crate) value_type: ValueType,
    /// Whether the user declared it, which binds every step to its type. Otherwise its first use did.
    pub(crate) binding: bool,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct Declarations {
    /// Whether a variable must be declared before it is written.
    pub(crate) strict: bool,
    pub(crate) variables: Map<(Location, String), Declaration>,
}

impl Declarations {
    pub(crate) fn get(&self, location: Location, name: &str) -> Option<&Declaration> {
        self.variables.get(&Key(location, name))
    }

    /// The type of a variable that the user declared.
    pub(crate) fn binding_type(&self, location: Location, name: &str) -> Option<&ValueType> {
        let declaration = self.get(location, name)?;
        declaration.binding.then_some(&declaration.value_type)
    }

    /// Fails unless the variable is declared.
    pub(crate) fn require(&self, location: Location, name: &str) -> Result<&Declaration> {
        self.get(location, name)
            .ok_or_else(|| error!(NotFound, "{} is not among the historical variables", place(location, name)))
    }
}
