//! The way to a model's steps, for changing them.

use crate::{
    error::Result,
    model::{
        model::Model,
        steps::{StepMut, StepsMut},
    },
};

impl Model {
    /// The steps of the default root domain, for changing.
    pub fn steps_mut(&mut self) -> StepsMut<'_> {
        self.steps_mut_at(0)
    }

    /// The steps of a domain's root, for changing.
    ///
    /// # Errors
    /// There is no such domain.
    pub fn domain_steps_mut(&mut self, path: &str) -> Result<StepsMut<'_>> {
        Ok(self.steps_mut_at(self.root_of(path)?))
    }

    /// [Adds](StepsMut::add) a step to the default root domain.
    ///
    /// # Errors
    /// As `StepsMut::add`.
    pub fn add_step(&mut self, time: f64) -> Result<StepMut<'_>> {
        self.steps_mut().add(time)
    }

    fn steps_mut_at(&mut self, root: usize) -> StepsMut<'_> {
        self.transients.forget();
        StepsMut {
            timeline: &mut self.timelines[root],
            configurations: &self.configurations,
            array_owner: &self.array_owner,
        }
    }
}
