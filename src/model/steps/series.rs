//! The steps of a root domain, and its historical variables, for reading.

use super::{Step, Timeline};
use crate::{
    array::HoldsArrays,
    data::{Data, Location, Value, ValueType, Variable},
    entity::Id,
    error::{Context, Result, ensure, error},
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
    /// # Errors
    /// There is no such step, or its record is damaged or cannot be read.
    pub fn get(&self, position: usize) -> Result<Step> {
        ensure!(position < self.len(), NotFound, "there is no step {position}; there are {}", self.len());
        self.numbered(self.timeline.first + position as u64)
    }

    /// The step that has that [number](Step::number).
    ///
    /// # Errors
    /// As [`get`](Self::get).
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
    /// # Errors
    /// As [`get`](Self::get).
    pub fn back(&self, count: usize) -> Result<Step> {
        ensure!(count < self.len(), NotFound, "there is no step {count} back; there are {} steps", self.len());
        self.get(self.len() - 1 - count)
    }

    /// The newest step.
    ///
    /// # Errors
    /// As [`get`](Self::get).
    pub fn last(&self) -> Result<Step> {
        ensure!(!self.is_empty(), NotFound, "there are no steps");
        self.back(0)
    }

    /// The steps, oldest first.
    pub fn iter(&self) -> impl DoubleEndedIterator<Item = Result<Step>> + ExactSizeIterator + use<'a> {
        let steps = *self;
        (0..self.len()).map(move |position| steps.get(position))
    }

    /// The historical variables: those that were declared, and those that a step has been given.
    ///
    /// # Errors
    /// Their record is damaged or cannot be read.
    pub fn variables(&self) -> Result<impl Iterator<Item = (Location, &'a str, &'a ValueType)> + use<'a>> {
        let declared = self.timeline.declarations.get().context(|| "the historical variables")?.variables.iter();
        Ok(declared.map(|((location, name), declaration)| (*location, name.as_str(), &declaration.value_type)))
    }

    /// The type of a variable that was [declared](StepsMut::declare), and so is zero wherever it was never written.
    ///
    /// # Errors
    /// The record is damaged or cannot be read.
    pub fn declared(&self, location: Location, name: &str) -> Result<Option<&'a ValueType>> {
        let declaration = self.timeline.declarations.get()?.get(location, name);
        Ok(declaration.filter(|declaration| declaration.binding).map(|declaration| &declaration.value_type))
    }

    /// Each step's time, and the value there on the entity with that assembly id. Only the chunks that hold the
    /// values are read.
    ///
    /// # Errors
    /// The variable is not historical or has another type, or a step cannot be read.
    pub fn history<T: Data>(&self, variable: Variable<T>, id: Id) -> Result<Vec<(f64, Option<T>)>> {
        let history = self.history_by_name(variable.location(), variable.name(), id)?.into_iter();
        let typed = history.map(|(time, value)| Ok((time, value.map(|value| value.get()).transpose()?)));
        typed.collect::<Result<_>>().context(|| format!("variable {:?}", variable.name()))
    }

    /// As [`history`](Self::history), for a variable of any type.
    ///
    /// # Errors
    /// The variable is not historical or lies on members of sets, or a step cannot be read.
    pub fn history_by_name(&self, location: Location, name: &str, id: Id) -> Result<Vec<(f64, Option<Value>)>> {
        self.timeline.declarations.get()?.require(location, name)?;
        let kind = location.kind().ok_or_else(|| error!(Invalid, "the members of sets have no ids of their own"))?;
        let value = |step: &Step| {
            let mesh = step.mesh.get()?;
            let Some(entity) = mesh.find(kind, id)? else { return Ok(None) };
            let Some(column) = step.fields(mesh.instance_of(entity)?.name)?.get(location, name) else {
                return Ok(None);
            };
            let value = column.get(entity.index() as usize)?;
            // Thousands of decoded chunks would otherwise stay behind.
            column.arrays(&mut |blob, _| _ = blob.is_backed().then(|| blob.spool()));
            Ok::<_, crate::Error>(value)
        };
        self.iter()
            .map(|step| step.and_then(|step| Ok((step.time(), value(&step).context(|| step.place())?))))
            .collect()
    }
}
