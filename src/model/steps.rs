//! The steps of a root domain, and its historical variables.

use super::{Assembly, Model, Scope, Step, StepData, StepMut, Timeline, step_mut::check_time};
use crate::{
    array::{HoldsArrays, Lazy},
    data::{Attributes, Data, Declaration, Location, Map, Value, ValueType, Variable},
    entity::Id,
    error::{Context, Result, ensure, error},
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
    model: &'a Model,
    timeline: &'a Timeline,
}

/// Changes the steps of a root domain.
pub struct StepsMut<'a> {
    model: &'a mut Model,
    root: usize,
}

impl Model {
    /// The steps of the default root domain. [`Domain::steps`](crate::Domain::steps) gives another's.
    pub fn steps(&self) -> Steps<'_> {
        self.steps_at(0)
    }

    /// The steps of the default root domain, for changing.
    pub fn steps_mut(&mut self) -> StepsMut<'_> {
        self.transients.forget();
        StepsMut { model: self, root: 0 }
    }

    /// The steps of a domain's root, for changing.
    ///
    /// # Errors
    /// There is no such domain.
    pub fn domain_steps_mut(&mut self, path: &str) -> Result<StepsMut<'_>> {
        let root = self.domain(path).map(|_| self.root_of(path))?;
        Ok(StepsMut { root, ..self.steps_mut() })
    }

    /// [Adds](StepsMut::add) a step to the default root domain.
    ///
    /// # Errors
    /// As `StepsMut::add`.
    pub fn add_step(&mut self, time: f64) -> Result<StepMut<'_>> {
        self.steps_mut().add(time)
    }

    pub(super) fn steps_at(&self, root: usize) -> Steps<'_> {
        Steps { model: self, timeline: &self.timelines[root] }
    }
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
        let number = self.timeline.first + position as u64;
        let data = self.timeline.get(number).and_then(Lazy::shared).context(|| format!("step {number}"))?.clone();
        let mesh = data.frozen.as_ref().or_else(|| self.model.configurations.get(&data.configuration)).cloned();
        let mesh = mesh.ok_or_else(|| error!(Damaged, "step {number} has lost its configuration"))?;
        Ok(Step { number, data, mesh, declarations: self.timeline.declarations.clone() })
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

impl<'a> StepsMut<'a> {
    /// Adds a step on the current configuration. It shares the newest step's process values and arrays until they are
    /// written, except on instances whose entities have changed.
    ///
    /// # Errors
    /// The time is NaN, or the newest step cannot be read.
    #[allow(clippy::should_implement_trait)]
    pub fn add(self, time: f64) -> Result<StepMut<'a>> {
        let steps = self.model.steps_at(self.root);
        if steps.is_empty() {
            return self.add_empty(time);
        }
        let last = steps.last()?;
        let scopes = last.scopes_that_fit(&self.model.assembly()?)?;
        self.push(time, last.attributes().clone(), scopes)
    }

    /// Adds a step without values on the current configuration.
    ///
    /// # Errors
    /// The time is NaN.
    pub fn add_empty(self, time: f64) -> Result<StepMut<'a>> {
        self.push(time, Attributes::new(), Map::default())
    }

    /// The step at `position`, for changing.
    ///
    /// # Errors
    /// As [`Steps::get`].
    pub fn get(self, position: usize) -> Result<StepMut<'a>> {
        let (number, assembly) =
            self.model.steps_at(self.root).get(position).and_then(|step| Ok((step.number, step.assembly()?)))?;
        let (data, declarations) = self.model.timelines[self.root].get_mut(number)?;
        Ok(StepMut { data, declarations, assembly, array_owner: &self.model.array_owner })
    }

    /// The newest step, for changing.
    ///
    /// # Errors
    /// As [`Steps::last`].
    pub fn last(self) -> Result<StepMut<'a>> {
        let len = self.model.timelines[self.root].len();
        self.get(len.checked_sub(1).ok_or_else(|| error!(NotFound, "there are no steps"))?)
    }

    /// Keeps the oldest `len` steps and drops the rest, to restart from there.
    ///
    /// # Errors
    /// A record is damaged or cannot be read.
    pub fn truncate(&mut self, len: usize) -> Result<()> {
        self.model.timelines[self.root].truncate(len)
    }

    /// Keeps only the newest `len` steps from now on, or all for `None`.
    ///
    /// # Errors
    /// `len` is 0, or a record is damaged or cannot be read.
    pub fn set_buffer(&mut self, len: Option<usize>) -> Result<()> {
        ensure!(len != Some(0), Invalid, "a buffer holds at least one step");
        self.model.timelines[self.root].set_buffer(len.map(|len| len as u64))
    }

    /// Makes a variable historical, and binds it to its type in every step.
    ///
    /// # Errors
    /// It is already historical with another type.
    pub fn declare<T: Data>(&mut self, variable: Variable<T>) -> Result<()> {
        self.declare_by_name(variable.location(), variable.name(), T::value_type())
    }

    /// As [`declare`](Self::declare), for a variable of any type.
    ///
    /// # Errors
    /// The name is empty, the type has no components, or the variable is already historical with another type.
    pub fn declare_by_name(&mut self, location: Location, name: &str, value_type: ValueType) -> Result<()> {
        crate::part::check_name("variable", name).and_then(|()| value_type.check())?;
        let declarations = &mut self.model.timelines[self.root].declarations;
        if let Some(known) = declarations.get()?.get(location, name) {
            known.value_type.require(&value_type).context(|| format!("variable {name:?}"))?;
        }
        declarations.make_mut()?.variables.insert((location, name.into()), Declaration { value_type, binding: true });
        Ok(())
    }

    /// Chooses whether a variable must be declared before it is written. The default root does not require that, and
    /// other roots do.
    ///
    /// # Errors
    /// A record is damaged or cannot be read.
    pub fn require_declarations(&mut self, required: bool) -> Result<()> {
        self.model.timelines[self.root].declarations.make_mut().map(|declarations| declarations.strict = required)
    }

    fn push(self, time: f64, attributes: Attributes, scopes: Map<Scope, Lazy<crate::Fields>>) -> Result<StepMut<'a>> {
        check_time(time)?;
        let configuration = self.model.assembly()?.name().into();
        let step = StepData { time, attributes, configuration, frozen: None, scopes };
        self.model.timelines[self.root].push(Lazy::new(step))?;
        self.last()
    }
}

impl Step {
    /// Those of its columns whose entities are the same in `next`.
    pub(super) fn scopes_that_fit(&self, next: &Assembly) -> Result<Map<Scope, Lazy<crate::Fields>>> {
        let mut scopes = Map::default();
        for (scope, fields) in &self.data.scopes {
            if self.fits(scope, next)? {
                scopes.insert(scope.clone(), fields.clone());
            }
        }
        Ok(scopes)
    }

    pub(super) fn fits(&self, scope: &Scope, next: &Assembly) -> Result<bool> {
        let (old, new) = (self.mesh.get()?, &*next.configuration);
        let same_instance = |name: &str| match (old.instance(name), new.instance(name)) {
            (Ok(old), Ok(new)) => old.same_entities(&new),
            _ => Ok(false),
        };
        let (old_set, new_set) = match scope {
            _ if std::ptr::eq(old, new) => return Ok(true),
            Scope::Instance(name) => return same_instance(name),
            Scope::Set(Some(instance), name) if same_instance(instance)? => {
                (old.instance(instance)?.part()?.sets().get(name), new.instance(instance)?.part()?.sets().get(name))
            }
            Scope::Set(Some(_), _) => return Ok(false),
            Scope::Set(None, name) => {
                for instance in old.all_instances() {
                    let stays = new.instance_at(instance.position).is_some_and(|at| at.name == instance.name);
                    if !stays || !same_instance(instance.name)? {
                        return Ok(false);
                    }
                }
                (old.own_sets()?.get(name), new.own_sets()?.get(name))
            }
        };
        old_set.zip(new_set).map_or(Ok(false), |(old, new)| old.same_members(new))
    }
}
