//! The steps of a root domain, and its historical variables, for reading.

use super::{Step, Timeline};
use crate::{
    data::{Location, Selector, Tolerance, Value, ValueType, locate},
    error::{Context, Result, ensure},
    model::configuration::Configurations,
};

/// The steps of a root domain, oldest first. Each is decoded on first use.
///
/// A step is on the mesh that is current when it is added, so change the mesh first and then add the step.
///
/// ```
/// use meshstore::{Id, Model, Part, Variable};
///
/// const T: Variable<f64> = Variable::new("T");
/// let mut model = Model::new();
/// model.add_part(Part::new("probe", vec![[0.0; 3]; 2], Vec::new())?)?;
/// for time in [1.0, 2.0, 3.0] {
///     // Each step starts with the values of the one before.
///     model.add_step(time)?.values_mut(T, "probe")?[1] += 10.0;
/// }
/// assert_eq!(*model.steps().back(1)?.view(T, "probe")?, [0.0, 20.0]);
/// assert_eq!(model.steps().history(T, Id(2))?[2], (3.0, Some(30.0)));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Steps<'a> {
    pub(crate) configurations: &'a Configurations,
    pub(crate) timeline: &'a Timeline,
}

impl<'a> Steps<'a> {
    /// The number of steps that are kept.
    pub fn len(&self) -> usize {
        self.timeline.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// How many steps are kept, if not all.
    pub fn buffer(&self) -> Option<usize> {
        self.timeline.buffer.map(|buffer| buffer as usize)
    }

    /// The step at `position`, from 0 for the oldest that is kept.
    ///
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// assert_eq!(model.steps().get(0)?.time(), 0.5);
    /// assert_eq!(model.steps().get(2).unwrap_err().kind(), ErrorKind::NotFound);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: the position is past the newest step.
    /// - `Damaged` or `Io`: the step cannot be read from the store.
    pub fn get(&self, position: usize) -> Result<Step> {
        ensure!(position < self.len(), NotFound, "there is no step {position}; there are {}", self.len());
        self.numbered(self.timeline.first + position as u64)
    }

    /// The step that has that [number](Step::number).
    ///
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// model.steps_mut().set_buffer(Some(1))?;
    /// // The step that is kept has position 0 now, and still the number 1.
    /// assert_eq!(model.steps().numbered(1)?.time(), model.steps().get(0)?.time());
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: that step has left the buffer, or has not been added.
    /// - `Damaged` or `Io`: the step cannot be read from the store.
    pub fn numbered(&self, number: u64) -> Result<Step> {
        ensure!((self.timeline.first..self.timeline.end).contains(&number), NotFound, "step {number} is not kept");
        let place = || format!("step {number}");
        let stored = self.timeline.get(number).context(place)?;
        Ok(Step {
            number,
            data: stored.record.shared()?.clone(),
            mesh: stored.mesh(self.configurations).context(place)?.clone(),
            declarations: self.timeline.declarations.clone(),
        })
    }

    /// The step `count` before the newest.
    ///
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// assert_eq!(model.steps().back(0)?.time(), 1.0);
    /// assert_eq!(model.steps().back(1)?.time(), 0.5);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: no more than `count` steps are kept.
    /// - `Damaged` or `Io`: the step cannot be read from the store.
    pub fn back(&self, count: usize) -> Result<Step> {
        ensure!(count < self.len(), NotFound, "there is no step {count} back; there are {} steps", self.len());
        self.get(self.len() - 1 - count)
    }

    /// The newest step.
    ///
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// assert_eq!(*model.steps().last()?.view(T, "bar")?, [20.0, 30.0, 40.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there are no steps.
    /// - `Damaged` or `Io`: the step cannot be read from the store.
    pub fn last(&self) -> Result<Step> {
        ensure!(!self.is_empty(), NotFound, "there are no steps");
        self.back(0)
    }

    /// The steps, oldest first.
    ///
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// let mut times = Vec::new();
    /// for step in model.steps().iter() {
    ///     times.push(step?.time());
    /// }
    /// assert_eq!(times, [0.5, 1.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Result<Step>> + ExactSizeIterator + use<'a> {
        self.into_iter()
    }

    /// The historical variables: those that were declared, and those that a step has been given.
    ///
    /// ```
    /// # use meshstore::*;
    /// # const T: Variable<f64> = Variable::new("T");
    /// # let mut model = Model::new();
    /// # model.add_part(Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], Vec::new())?)?;
    /// # model.add_step(0.5)?.set(T, "bar", vec![20.0, 21.0, 22.0])?;
    /// # model.add_step(1.0)?.set(T, "bar", vec![20.0, 30.0, 40.0])?;
    /// // On the nodes of "bar", at x = 0, 1 and 3, T is [20, 21, 22] at time 0.5 and [20, 30, 40] at time 1.
    /// let (location, name, _) = model.steps().variables()?.next().unwrap();
    /// assert_eq!((location, name), (Location::Nodes, "T"));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the list of historical variables cannot be read from the store.
    pub fn variables(&self) -> Result<impl Iterator<Item = (Location, &'a str, &'a ValueType)> + use<'a>> {
        let declared = self.timeline.declarations.get().context(|| "the historical variables")?.variables.iter();
        Ok(declared.map(|((location, name), declaration)| (*location, name.as_str(), &declaration.value_type)))
    }

    /// The type of a variable that was [declared](crate::StepsMut::declare), and so is its zero wherever it was never written.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the list of historical variables cannot be read from the store.
    pub fn declared(&self, location: Location, name: &str) -> Result<Option<&'a ValueType>> {
        Ok(self.timeline.declarations.get()?.binding_type(location, name))
    }

    /// The largest [tolerance](crate::Column::with_tolerance) that a variable has had in any step, or `None` if all
    /// its values are exact. This reads no step.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the list of historical variables cannot be read from the store.
    pub fn tolerance(&self, location: Location, name: &str) -> Result<Option<f64>> {
        let declaration = self.timeline.declarations.get()?.get(location, name);
        Ok(declaration.and_then(|declaration| declaration.tolerance).map(Tolerance::value))
    }

    /// The zero of a historical variable or of a component: the one [stored with it](crate::StepsMut::declare), or else
    /// that of its type. `None` if it is not historical.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the list of historical variables cannot be read from the store.
    pub fn zero(&self, location: Location, name: &str) -> Result<Option<Value>> {
        let declarations = self.timeline.declarations.get()?;
        let selector = Selector::named(location, name);
        let Some(target) = declarations.resolve(&selector)? else { return Ok(None) };
        let whole = target.whole_zero(Some(declarations))?;
        match target.component {
            Some(index) => whole.component(index).map(Some),
            None => Ok(Some(whole)),
        }
    }

    /// Where the historical variable or component of that name lies, by the rule of
    /// [`Variables::locate`](crate::Variables::locate).
    ///
    /// # Errors
    /// - `Invalid`: variables of that name lie at several locations, and `default` is none of them.
    /// - `Damaged` or `Io`: the list of historical variables cannot be read from the store.
    pub fn locate(&self, name: &str, default: Location) -> Result<Location> {
        let declarations = self.timeline.declarations.get()?;
        locate(name, default, &[&|location, name| declarations.get(location, name).is_some()])
    }
}

/// The steps of a root domain, oldest first.
#[derive(Clone)]
pub struct StepsIter<'a> {
    steps: Steps<'a>,
    positions: std::ops::Range<usize>,
}

impl Iterator for StepsIter<'_> {
    type Item = Result<Step>;

    fn next(&mut self) -> Option<Result<Step>> {
        self.nth(0)
    }

    /// The steps that are skipped are not read.
    fn nth(&mut self, skipped: usize) -> Option<Result<Step>> {
        self.positions.nth(skipped).map(|position| self.steps.get(position))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        self.positions.size_hint()
    }
}

impl DoubleEndedIterator for StepsIter<'_> {
    fn next_back(&mut self) -> Option<Result<Step>> {
        self.positions.next_back().map(|position| self.steps.get(position))
    }
}

impl ExactSizeIterator for StepsIter<'_> {}

impl<'a> IntoIterator for Steps<'a> {
    type Item = Result<Step>;
    type IntoIter = StepsIter<'a>;

    fn into_iter(self) -> StepsIter<'a> {
        StepsIter { steps: self, positions: 0..self.len() }
    }
}

impl<'a> IntoIterator for &Steps<'a> {
    type Item = Result<Step>;
    type IntoIter = StepsIter<'a>;

    fn into_iter(self) -> StepsIter<'a> {
        (*self).into_iter()
    }
}
