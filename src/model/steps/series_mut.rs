//! The steps of a root domain, and its historical variables, for changing.

use super::{Scope, StepData, StepMut, Steps, Timeline, step_mut::check_time};
use crate::{
    array::{ArrayOwner, Lazy},
    data::{Attributes, Data, Fields, Location, Value, ValueType, Variable, VariableKey},
    error::{Result, ensure, error},
    model::configuration::{Configurations, SetNames},
    tree::Tree,
};

/// Changes the steps of a root domain.
pub struct StepsMut<'a> {
    pub(crate) timeline: &'a mut Timeline,
    pub(crate) configurations: &'a Configurations,
    pub(crate) array_owner: &'a ArrayOwner,
}

impl<'a> StepsMut<'a> {
    /// Adds a step on the current configuration. It shares the newest step's process values and arrays until they are
    /// written, except on instances whose entities have changed.
    ///
    /// # Errors
    /// - `Invalid`: the time is NaN.
    /// - `Damaged` or `Io`: the newest step cannot be read from the store.
    #[allow(clippy::should_implement_trait)]
    pub fn add(self, time: f64) -> Result<StepMut<'a>> {
        let steps = self.read();
        if steps.is_empty() {
            return self.add_empty(time);
        }
        let last = steps.last()?;
        let scopes = last.scopes_that_fit(self.configurations.current())?;
        self.push(time, last.attributes().clone(), scopes)
    }

    /// Adds a step without values on the current configuration.
    ///
    /// # Errors
    /// - `Invalid`: the time is NaN.
    pub fn add_empty(self, time: f64) -> Result<StepMut<'a>> {
        self.push(time, Attributes::new(), Tree::default())
    }

    /// The step at `position`, for changing.
    ///
    /// # Errors
    /// - `NotFound`: the position is past the newest step.
    /// - `Damaged` or `Io`: the step cannot be read from the store.
    pub fn get(self, position: usize) -> Result<StepMut<'a>> {
        let step = self.read().get(position)?;
        let number = step.number;
        let assembly = step.assembly()?;
        // The step shares the data and the declarations, which would otherwise be copied for the change.
        drop(step);
        let (data, declarations) = self.timeline.get_mut(number)?;
        Ok(StepMut { data, declarations, assembly, array_owner: self.array_owner })
    }

    /// The newest step, for changing.
    ///
    /// # Errors
    /// - `NotFound`: there are no steps.
    /// - `Damaged` or `Io`: the step cannot be read from the store.
    pub fn last(self) -> Result<StepMut<'a>> {
        let len = self.timeline.len();
        self.get(len.checked_sub(1).ok_or_else(|| error!(NotFound, "there are no steps"))?)
    }

    /// Keeps the oldest `len` steps and drops the rest, to restart from there.
    ///
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// model.steps_mut().truncate(1)?;
    /// assert_eq!(model.steps().last()?.time(), 0.5);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the list of steps cannot be read from the store.
    pub fn truncate(&mut self, len: usize) -> Result<()> {
        self.timeline.truncate(len)
    }

    /// Keeps only the newest `len` steps from now on, or all for `None`.
    ///
    /// # Errors
    /// - `Invalid`: `len` is 0.
    /// - `Damaged` or `Io`: the list of steps cannot be read from the store.
    pub fn set_buffer(&mut self, len: Option<usize>) -> Result<()> {
        ensure!(len != Some(0), Invalid, "a buffer holds at least one step");
        self.timeline.set_buffer(len.map(|len| len as u64))
    }

    /// Makes a variable historical, and binds it to its type in every step. Wherever it is never written, it is its
    /// zero. One that the key [chose](Variable::with_zero) is stored, so that a reader who knows only the name gets it.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// const T: Variable<f64> = Variable::new("T").with_zero(|| 293.0);
    /// model.steps_mut().declare(T)?;
    /// model.add_step(0.0)?;
    /// assert_eq!(*model.steps().last()?.view(T, "bar")?, [293.0; 3]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `WrongType`: it is already historical with another type.
    /// - `Invalid`: its name is empty.
    pub fn declare<T: Data>(&mut self, variable: Variable<T>) -> Result<()> {
        let zero = variable.selector().zero;
        self.timeline.declarations.make_mut()?.declare(
            variable.location(),
            variable.name(),
            T::value_type(),
            zero.as_ref(),
        )
    }

    /// As [`declare`](Self::declare), for a variable of any type.
    ///
    /// # Errors
    /// - `WrongType`: it is already historical with another type.
    /// - `Invalid`: the name is empty, or the type has no components.
    pub fn declare_by_name(&mut self, location: Location, name: &str, value_type: ValueType) -> Result<()> {
        self.timeline.declarations.make_mut()?.declare(location, name, value_type, None)
    }

    /// As [`declare_by_name`](Self::declare_by_name), for a variable of the type of `zero` that starts as that value.
    ///
    /// # Errors
    /// - `WrongType`: it is already historical with another type.
    /// - `Invalid`: the name is empty.
    pub fn declare_with_zero(&mut self, location: Location, name: &str, zero: impl Into<Value>) -> Result<()> {
        let zero = zero.into();
        self.timeline.declarations.make_mut()?.declare(location, name, zero.value_type().clone(), Some(&zero))
    }

    /// Chooses whether a variable must be declared before it is written. The default root does not require that, and
    /// other roots do.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the list of historical variables cannot be read from the store.
    pub fn require_declarations(&mut self, required: bool) -> Result<()> {
        self.timeline.declarations.make_mut()?.strict = required;
        Ok(())
    }

    fn read(&self) -> Steps<'_> {
        Steps { configurations: self.configurations, timeline: self.timeline }
    }

    fn push(self, time: f64, attributes: Attributes, scopes: Tree<Scope, Lazy<Fields>>) -> Result<StepMut<'a>> {
        check_time(time)?;
        let configuration = self.configurations.current_name();
        let has_one_instance = self.configurations.read(configuration)?.instances.len() == 1;
        let set_names = if has_one_instance { SetNames::Plain } else { SetNames::Usual };
        self.timeline.push(StepData {
            time,
            attributes,
            configuration: configuration.into(),
            frozen: None,
            set_names,
            scopes,
        })?;
        self.last()
    }
}
