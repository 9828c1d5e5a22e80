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
    /// - `NotFound`: there is no such domain.
    /// - `Damaged` or `Io`: the list of domains cannot be read from the store.
    pub fn domain_steps_mut(&mut self, path: &str) -> Result<StepsMut<'_>> {
        Ok(self.steps_mut_at(self.root_of(path)?))
    }

    /// [Adds](StepsMut::add) a step to the default root domain.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// const T: Variable<f64> = Variable::new("T");
    /// model.add_step(0.1)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// // The next step starts with the same values.
    /// model.add_step(0.2)?;
    /// assert_eq!(*model.steps().last()?.view(T, "bar")?, [20.0, 21.0, 22.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: the time is NaN.
    /// - `Damaged` or `Io`: the newest step cannot be read from the store.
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
