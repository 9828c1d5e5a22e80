//! Putting the nodes of a whole model, with its history, in the classified order.
//!
//! Everything that depends on the order of nodes is rewritten: parts, columns, sets and links (`mesh`), and the columns
//! of each step (`steps`). Much of that is shared between configurations and steps, and must stay shared, so each result
//! is remembered by what it was made from (`pass`).
//!
//! This is the one change that reaches into older steps. They show the same nodes, cells and values, in another order.

mod mesh;
mod pass;
mod steps;

use self::pass::Pass;
use crate::{
    error::{Context, Result},
    model::{Configurations, Model},
};

impl Model {
    /// Puts the nodes of every part, in every configuration and step, in the [classified order](crate::Part::classified),
    /// as if they had always been in it. What was shared stays shared. Steps are taken one at a time, and the copy of
    /// an array that had left memory leaves it too. Independent nodes keep their order.
    ///
    /// # Errors
    /// Something cannot be read, written or spooled.
    pub fn classify(&mut self) -> Result<()> {
        let outcome = self.classified().map(|classified| *self = classified);
        self.configuration()?.activate(&self.array_owner)?;
        outcome
    }

    fn classified(&self) -> Result<Self> {
        let mut pass = Pass::new(&self.array_owner);
        let mut configurations = Vec::new();
        for (name, old) in self.configurations.all()? {
            configurations.push((name, pass.configuration(old).context(|| format!("configuration {name:?}"))?));
        }
        let mut new = self.clone();
        new.configurations = Configurations::from_all(configurations, self.current_configuration())?;
        for (root, timeline) in &self.timelines {
            if let Some(classified) = pass.timeline(timeline, &self.configurations)? {
                new.timelines[root] = classified;
            }
        }
        new.transients.forget();
        Ok(new)
    }
}
