//! [`Model`], and what it shows. The calls that change it are in `edit`.

use std::{collections::BTreeMap, fmt};

use super::{
    assembly::Assembly,
    configuration::{Configuration, Configurations, UNREADABLE},
    metadata::Metadata,
    steps::{Steps, Timeline},
    transient::Transients,
};
use crate::{
    array::{Array, ArrayOwner, ArrayWriter, Lazy, Memory, Plain},
    data::{Attributes, Description, Map, Properties, ValueType, Values, ValuesWriter},
    error::{Context, Result},
    part::Part,
};

/// Everything that one save writes: configurations of parts, with sets, properties, domains and steps.
///
/// A model is cheap to clone, and a clone is a snapshot: threads read their own while another edits, and share no
/// lock. Edits apply to the *current* configuration. An edit that fails changes nothing.
///
/// No edit changes what an existing step shows: its coordinates, cells, bodies, property ids and sets. An edit that
/// merely adds, such as a new instance or set, shows in older steps too. Before any other, they keep the mesh as it is.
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
    pub(crate) configurations: Configurations,
    /// The steps of each root domain. The first is the default one.
    pub(crate) timelines: Map<String, Timeline>,
    pub(crate) metadata: Lazy<Metadata>,
    pub(crate) transients: Transients<Self>,
    pub(crate) array_owner: ArrayOwner,
}

impl Model {
    /// An empty model, with one configuration named `default`.
    pub fn new() -> Self {
        Self::with_memory(Memory::new())
    }

    pub(crate) fn with_memory(memory: Memory) -> Self {
        Self {
            configurations: Configurations::default(),
            timelines: Map::from_iter([(String::new(), Timeline::default())]),
            metadata: Lazy::default(),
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
    /// - `Io`: the store's file or the spool cannot be written.
    /// - `Limit`: there is no memory for the copy.
    pub fn copy_array<T: Plain>(&self, items: &[T], row: usize) -> Result<Array<T>> {
        Array::copy_for(&self.array_owner, items, row)
    }

    /// A writer for an array of this model that comes in pieces, `len` items in all if that is known.
    ///
    /// In a transaction that does not compress, an array of known length goes straight to the file. Any other goes
    /// to the spool if it is large for the budget, and from there to the file with the commit. A wrong `len` costs only
    /// time and room.
    pub fn array_writer<T: Plain>(&self, len: Option<usize>) -> ArrayWriter<T> {
        ArrayWriter::new(self.array_owner.clone(), len)
    }

    /// As [`array_writer`](Self::array_writer), for `len` values of a type that is known only at run time.
    ///
    /// # Errors
    /// - `WrongType`: values of that type have no fixed size.
    /// - `Invalid`: the type has no components.
    /// - `Limit`: one value would take more than 1 GiB.
    pub fn values_writer(&self, value_type: ValueType, len: Option<usize>) -> Result<ValuesWriter> {
        ValuesWriter::new(self.array_owner.clone(), value_type, len)
    }

    /// As [`copy_array`](Self::copy_array), for the bytes that [`Values::from_bytes`] takes.
    ///
    /// # Errors
    /// - `Invalid`: the bytes are no whole number of values of that type.
    /// - `Io`: the store's file or the spool cannot be written.
    /// - `Limit`: there is no memory for the copy.
    pub fn copy_values(&self, value_type: ValueType, bytes: &[u8]) -> Result<Values> {
        Values::copy_for(&self.array_owner, value_type, bytes)
    }

    /// The names of the configurations. Where the record of a long list cannot be read, a name is `<unreadable>`;
    /// [`try_configuration_names`](Self::try_configuration_names) fails instead.
    pub fn configuration_names(&self) -> impl ExactSizeIterator<Item = &str> {
        let list = self.configurations.list();
        (0..list.len()).map(|position| match list.at(position) {
            Ok(Some(entry)) => entry.name(),
            _ => UNREADABLE,
        })
    }

    /// The names of the configurations.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the list of configurations cannot be read from the store.
    pub fn try_configuration_names(&self) -> Result<Vec<&str>> {
        Ok(self.configurations.all()?.into_iter().map(|(name, _)| name).collect())
    }

    /// The name of the current configuration.
    pub fn current_configuration(&self) -> &str {
        self.configurations.current_name()
    }

    /// The current configuration, for reading.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// let assembly = model.assembly()?;
    /// model.remove_part("bar")?;
    /// // An assembly does not see later edits.
    /// assert_eq!(assembly.count(Kind::Node), 3);
    /// assert_eq!(model.assembly()?.count(Kind::Node), 0);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the configuration cannot be read from the store.
    pub fn assembly(&self) -> Result<Assembly> {
        self.assembly_of(self.current_configuration())
    }

    /// The configuration of that name, for reading.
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
    /// assert_eq!(model.assembly_of("default")?.count(Kind::Element), 2);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such configuration.
    /// - `Damaged` or `Io`: the configuration cannot be read from the store.
    pub fn assembly_of(&self, configuration: &str) -> Result<Assembly> {
        Assembly::new(configuration, self.configurations.get(configuration)?)
    }

    /// The number of different parts in all the configurations: one that several share counts once.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: a configuration cannot be read from the store.
    pub fn distinct_parts(&self) -> Result<usize> {
        let mut parts = foldhash::HashSet::default();
        for (_, configuration) in self.configurations.all()? {
            parts.extend(configuration.get()?.parts.entries()?.iter().map(|entry| entry.item().part.identity()));
        }
        Ok(parts.len())
    }

    /// The part of that name in the current configuration, which is decoded on first use.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// assert_eq!(model.part("bar")?.count(Kind::Element), 2);
    /// assert_eq!(model.part("wing").unwrap_err().kind(), ErrorKind::NotFound);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such part.
    /// - `Damaged` or `Io`: the part cannot be read from the store.
    pub fn part(&self, name: &str) -> Result<&Part> {
        self.configuration()?.part(name)
    }

    /// The steps of the default root domain. [`Domain::steps`](crate::Domain::steps) gives another's.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.add_step(0.5)?;
    /// model.add_step(1.0)?;
    /// assert_eq!(model.steps().len(), 2);
    /// assert_eq!(model.steps().last()?.time(), 1.0);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    pub fn steps(&self) -> Steps<'_> {
        self.steps_at(0)
    }

    /// The model's own values, which are also those of its default root domain.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the model's metadata cannot be read from the store.
    pub fn attributes(&self) -> Result<&Attributes> {
        Ok(&self.metadata()?.attributes)
    }

    /// All the properties, by the id that cells name them by. For one among many,
    /// [`properties_by_id`](Self::properties_by_id) reads less.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the properties cannot be read from the store.
    pub fn properties(&self) -> Result<&BTreeMap<u64, Properties>> {
        self.metadata()?.properties.all()
    }

    /// What the variable of that name means, wherever its values lie.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the model's metadata cannot be read from the store.
    pub fn description(&self, variable: &str) -> Result<Option<&Description>> {
        Ok(self.metadata()?.descriptions.get(variable))
    }

    /// The properties with that id, if there are any. The others are not read.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the properties cannot be read from the store.
    pub fn properties_by_id(&self, id: u64) -> Result<Option<&Properties>> {
        self.metadata()?.properties.get(id)
    }

    /// The number of ids that have properties. None is read.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the model's metadata cannot be read from the store.
    pub fn properties_count(&self) -> Result<usize> {
        Ok(self.metadata()?.properties.tree().len())
    }

    /// The current configuration.
    pub(crate) fn configuration(&self) -> Result<&Configuration> {
        self.configurations.read(self.current_configuration())
    }

    pub(crate) fn metadata(&self) -> Result<&Metadata> {
        self.metadata.get().context(|| "the model's attributes, properties and domains")
    }

    /// The steps of the root domain whose timeline is at that position.
    pub(crate) fn steps_at(&self, root: usize) -> Steps<'_> {
        Steps { configurations: &self.configurations, timeline: &self.timelines[root] }
    }
}

impl Default for Model {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Model({:?}, {} steps)", Vec::from_iter(self.configuration_names()), self.steps().len())
    }
}
