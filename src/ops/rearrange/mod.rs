//! Putting the entities of a whole model, with its history, in another order within their parts.
//!
//! Everything that depends on that order is rewritten: blocks (`cells`); parts, columns, sets and links (`mesh`); and
//! the columns of each step (`steps`). Much of that is shared between configurations and steps, and must stay shared,
//! so each result is remembered by what it was made from (`pass`).
//!
//! This is the one change that reaches into older steps. They show the same nodes, cells and values, in another order.

mod cells;
mod mesh;
mod pass;
mod steps;

pub(super) use self::pass::Order;
use self::pass::Pass;
use crate::{
    error::{Context, Result},
    model::{Configurations, Model},
};

impl Model {
    /// The model with every part in `order`. The caller activates the configuration of the model that it goes on with.
    pub(super) fn rearranged(&self, order: &mut dyn Order) -> Result<Self> {
        let mut pass = Pass::new(&self.array_owner, order);
        let mut configurations = Vec::new();
        for (name, old) in self.configurations.all()? {
            configurations.push((name, pass.configuration(old).context(|| format!("configuration {name:?}"))?));
        }
        let mut new = self.clone();
        new.configurations = Configurations::from_all(configurations, self.current_configuration())?;
        for (root, timeline) in &self.timelines {
            if let Some(rearranged) = pass.timeline(timeline, &self.configurations)? {
                new.timelines[root] = rearranged;
            }
        }
        new.transients.forget();
        Ok(new)
    }
}
