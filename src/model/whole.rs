//! [`Model`] and its configurations.

use std::fmt;

use super::{Assembly, Configuration, Notes, Timeline, transient::Transients};
use crate::{
    array::{Array, ArrayOwner, Lazy, Memory, Plain},
    data::{Map, ValueType, Values},
    error::{Context, Result, ensure, error},
    part::check_name,
};

/// Everything that one save writes: configurations of parts, with sets, properties, domains and steps.
///
/// A model is cheap to clone, and a clone is a snapshot: threads read their own while another edits, and share no
/// lock. Edits apply to the *current* configuration. An edit that fails changes nothing.
///
/// ```
/// use meshstore::{Block, Body, CellType, Kind, Model, Part, Variable};
///
/// const T: Variable<f64> = Variable::new("T");
/// let points = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0]];
/// let shell = Body::new("shell", vec![Block::new(CellType::TRI3, vec![0, 1, 2])?]);
///
/// let mut model = Model::new();
/// model.add_part(Part::new("plate", points, vec![shell])?)?;
/// model.add_step(0.1)?.set(T, "plate", vec![20.0, 21.0, 22.0])?;
/// assert_eq!(model.assembly()?.count(Kind::Element), 1);
/// assert_eq!(*model.steps().last()?.view(T, "plate")?, [20.0, 21.0, 22.0]);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone)]
pub struct Model {
    /// Never empty.
    pub(crate) configurations: Map<String, Lazy<Configuration>>,
    /// The position of the current configuration.
    pub(crate) current: usize,
    /// The steps of each root domain. The first is the default one.
    pub(crate) timelines: Map<String, Timeline>,
    pub(crate) notes: Lazy<Notes>,
    pub(crate) transients: Transients,
    pub(crate) array_owner: ArrayOwner,
}

impl Model {
    /// An empty model, with one configuration named `default`.
    pub fn new() -> Self {
        Self::with_memory(Memory::new())
    }

    pub(crate) fn with_memory(memory: Memory) -> Self {
        Self {
            configurations: Map::from_iter([("default".into(), Lazy::default())]),
            current: 0,
            timelines: Map::from_iter([(String::new(), Timeline::default())]),
            notes: Lazy::default(),
            transients: Transients::default(),
            array_owner: ArrayOwner::new(memory),
        }
    }

    /// An empty model that shares this one's memory budget and, if it is in one, its transaction's file.
    #[must_use]
    pub fn emptied(&self) -> Self {
        Self { array_owner: self.array_owner.clone(), ..Self::with_memory(self.array_owner.memory.clone()) }
    }

    /// Its use of memory, and the budget for that.
    pub fn memory(&self) -> &Memory {
        &self.array_owner.memory
    }

    /// A copy of `items`, in rows of `row`, for use in this model. In a transaction, a large one goes straight to
    /// the file and never takes memory.
    ///
    /// # Errors
    /// The file cannot be written, or there is no memory for the copy.
    pub fn copy_array<T: Plain>(&self, items: &[T], row: usize) -> Result<Array<T>> {
        Array::copy_for(&self.array_owner, items, row)
    }

    /// As [`copy_array`](Self::copy_array), for the bytes that [`Values::from_bytes`] takes.
    ///
    /// # Errors
    /// As both of those.
    pub fn copy_values(&self, value_type: ValueType, bytes: &[u8]) -> Result<Values> {
        Values::copy_for(&self.array_owner, value_type, bytes)
    }

    /// The names of the configurations.
    pub fn configuration_names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.configurations.keys().map(String::as_str)
    }

    /// The name of the current configuration.
    pub fn current_configuration(&self) -> &str {
        self.configurations.get_index(self.current).map_or("", |(name, _)| name)
    }

    /// The current configuration, for reading.
    ///
    /// # Errors
    /// Its record is damaged or cannot be read.
    pub fn assembly(&self) -> Result<Assembly> {
        Assembly::new(self.current_configuration(), &self.configurations[self.current])
    }

    /// The configuration of that name, for reading.
    ///
    /// # Errors
    /// There is none, or its record is damaged or cannot be read.
    pub fn assembly_of(&self, configuration: &str) -> Result<Assembly> {
        Assembly::new(configuration, &self.configurations[self.configuration_position(configuration)?])
    }

    /// Copies the current configuration, and makes the copy current. They share their parts until one replaces any.
    ///
    /// # Errors
    /// The name is empty or taken.
    pub fn fork_configuration(&mut self, name: &str) -> Result<()> {
        check_name("configuration", name)?;
        ensure!(!self.configurations.contains_key(name), AlreadyExists, "there is already a configuration {name:?}");
        self.current = self.configurations.insert_full(name.into(), self.configurations[self.current].clone()).0;
        Ok(())
    }

    /// Makes another configuration current. No part is read, and nothing is rebuilt.
    ///
    /// # Errors
    /// As [`assembly_of`](Self::assembly_of).
    pub fn switch_configuration(&mut self, name: &str) -> Result<()> {
        self.assembly_of(name)?.configuration.activate(&self.array_owner);
        self.current = self.configuration_position(name)?;
        self.transients.forget();
        Ok(())
    }

    /// Deletes a configuration, which releases the parts that nothing else uses. Its steps keep their mesh.
    ///
    /// # Errors
    /// There is no such configuration, it is the current one, or its steps cannot be read.
    pub fn remove_configuration(&mut self, name: &str) -> Result<()> {
        let position = self.configuration_position(name)?;
        ensure!(
            position != self.current,
            Invalid,
            "configuration {name:?} is the current one; switch to another first"
        );
        self.freeze_steps(position)?;
        self.configurations.shift_remove_index(position);
        self.current -= usize::from(position < self.current);
        Ok(())
    }

    /// The number of different parts in all the configurations: one that several share counts once.
    ///
    /// # Errors
    /// A configuration's record is damaged or cannot be read.
    pub fn distinct_parts(&self) -> Result<usize> {
        let mut parts = foldhash::HashSet::default();
        for configuration in self.configurations.values() {
            parts.extend(configuration.get()?.parts.values().map(|slot| slot.part.identity()));
        }
        Ok(parts.len())
    }

    fn configuration_position(&self, name: &str) -> Result<usize> {
        self.configurations.get_index_of(name).ok_or_else(|| error!(NotFound, "there is no configuration {name:?}"))
    }

    pub(super) fn configuration(&self) -> Result<&Configuration> {
        self.configurations[self.current].get().context(|| format!("configuration {:?}", self.current_configuration()))
    }

    /// The current configuration, for an edit that cannot fail halfway. With `freeze`, the steps so far keep the mesh
    /// as it is now.
    pub(super) fn configuration_mut(&mut self, freeze: bool) -> Result<(&mut Configuration, &ArrayOwner)> {
        self.begin_edit(freeze)?;
        Ok((self.configurations[self.current].make_mut()?, &self.array_owner))
    }

    /// Puts an edited copy in the place of the current configuration.
    pub(super) fn install(&mut self, next: Configuration, freeze: bool) -> Result<()> {
        self.begin_edit(freeze)?;
        self.configurations[self.current] = Lazy::new(next);
        Ok(())
    }

    fn begin_edit(&mut self, freeze: bool) -> Result<()> {
        if freeze {
            self.freeze_steps(self.current)?;
        }
        self.transients.forget();
        Ok(())
    }

    fn freeze_steps(&mut self, position: usize) -> Result<()> {
        let Some((name, configuration)) = self.configurations.get_index(position) else { return Ok(()) };
        self.timelines.values_mut().try_for_each(|timeline| timeline.freeze(name, configuration))
    }

    /// Whether any step may still follow the current configuration.
    pub(super) fn has_following_steps(&self) -> bool {
        self.timelines.values().any(|timeline| timeline.may_follow(self.current_configuration()))
    }
}

impl Default for Model {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Model({:?}, {} steps)", self.configurations.keys(), self.steps().len())
    }
}
