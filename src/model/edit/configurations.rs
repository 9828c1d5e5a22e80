//! Forking, switching and removing configurations.

use super::gate::Edit;
use crate::{
    error::{Result, ensure},
    model::model::Model,
};

impl Model {
    /// Copies the current configuration, and makes the copy current. They share their parts until one replaces any.
    ///
    /// # Errors
    /// The name is empty or taken.
    pub fn fork_configuration(&mut self, name: &str) -> Result<()> {
        self.configurations.fork(name)
    }

    /// Makes another configuration current. No part is read, and nothing is rebuilt.
    ///
    /// # Errors
    /// As [`assembly_of`](Self::assembly_of).
    pub fn switch_configuration(&mut self, name: &str) -> Result<()> {
        self.configurations.read(name)?.activate(&self.array_owner)?;
        self.transients.forget();
        self.configurations.switch(name)
    }

    /// Deletes a configuration, which releases the parts that nothing else uses. Its steps keep their mesh.
    ///
    /// # Errors
    /// There is no such configuration, it is the current one, or its steps cannot be read.
    pub fn remove_configuration(&mut self, name: &str) -> Result<()> {
        let is_current = name == self.current_configuration();
        ensure!(!is_current, Invalid, "configuration {name:?} is the current one; switch to another first");
        self.pass_gate(name, Edit::Remove)
    }
}
