//! Forking, switching and removing configurations.

use super::gate::Edit;
use crate::{
    error::{Result, ensure},
    model::model::Model,
};

impl Model {
    /// Copies the current configuration, and makes the copy current. They share their parts until one replaces any.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.fork_configuration("bent")?;
    /// model.move_node("bar", Id(3), [3.0, 1.0, 0.0])?;
    /// assert_eq!(model.current_configuration(), "bent");
    /// assert_eq!(model.assembly_of("default")?.point(Handle::node(2))?, [3.0, 0.0, 0.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: the name is empty.
    /// - `AlreadyExists`: a configuration has that name.
    pub fn fork_configuration(&mut self, name: &str) -> Result<()> {
        self.configurations.fork(name)
    }

    /// Makes another configuration current. No part is read, and nothing is rebuilt.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.fork_configuration("empty")?;
    /// model.remove_part("bar")?;
    /// model.switch_configuration("default")?;
    /// assert_eq!(model.assembly()?.count(Kind::Node), 3);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such configuration.
    /// - `Damaged` or `Io`: the configuration cannot be read from the store.
    pub fn switch_configuration(&mut self, name: &str) -> Result<()> {
        self.configurations.read(name)?.activate(&self.array_owner)?;
        self.transients.forget();
        self.configurations.switch(name)
    }

    /// Deletes a configuration, which releases the parts that nothing else uses. Its steps keep their mesh.
    ///
    /// # Errors
    /// - `NotFound`: there is no such configuration.
    /// - `Invalid`: it is the current one.
    /// - `Damaged` or `Io`: one of its steps cannot be read from the store.
    pub fn remove_configuration(&mut self, name: &str) -> Result<()> {
        let is_current = name == self.current_configuration();
        ensure!(!is_current, Invalid, "configuration {name:?} is the current one; switch to another first");
        self.pass_gate(name, Edit::Remove)
    }
}
