//! The configurations of a model.

use std::sync::Arc;

use super::Configuration;
use crate::{
    array::Lazy,
    error::{Context, Result, ensure, error},
    part::check_name,
    tree::NamedList,
};

/// Configurations by name, in the order in which they came. One is current.
///
/// The current one is held apart from the list, so that opening a model and editing it do not touch the list.
#[derive(Clone)]
pub(crate) struct Configurations {
    current_name: Arc<str>,
    current: Lazy<Configuration>,
    /// The entry of the current one is `None`.
    list: NamedList<Option<Lazy<Configuration>>>,
}

impl Default for Configurations {
    fn default() -> Self {
        Self::only(Self::FIRST_NAME, Lazy::default())
    }
}

fn no_such(name: &str) -> crate::Error {
    error!(NotFound, "there is no configuration {name:?}")
}

impl Configurations {
    pub(crate) const FIRST_NAME: &str = "default";

    pub(crate) fn only(name: &str, configuration: Lazy<Configuration>) -> Self {
        Self { current_name: name.into(), current: configuration, list: NamedList::of_one(name, None) }
    }

    pub(crate) fn from_all<'a>(
        all: impl IntoIterator<Item = (&'a str, Lazy<Configuration>)>,
        current_name: &str,
    ) -> Result<Self> {
        let mut list = NamedList::from_items(all.into_iter().map(|(name, each)| (name, Some(each))))?;
        let current = take(&mut list, current_name)?;
        Ok(Self { current_name: current_name.into(), current, list })
    }

    /// The configurations as a record holds them.
    pub(crate) fn from_parts(
        current_name: &str,
        current: Lazy<Configuration>,
        list: NamedList<Option<Lazy<Configuration>>>,
    ) -> Self {
        Self { current_name: current_name.into(), current, list }
    }

    pub(crate) fn list(&self) -> &NamedList<Option<Lazy<Configuration>>> {
        &self.list
    }

    pub(crate) fn len(&self) -> usize {
        self.list.len()
    }

    pub(crate) fn current_name(&self) -> &str {
        &self.current_name
    }

    pub(crate) fn current(&self) -> &Lazy<Configuration> {
        &self.current
    }

    pub(crate) fn find(&self, name: &str) -> Result<Option<&Lazy<Configuration>>> {
        if name == self.current_name() {
            return Ok(Some(&self.current));
        }
        let entry = self.list.get(name).context(|| "the list of configurations")?;
        entry.map(|entry| entry.as_ref().ok_or_else(two_current)).transpose()
    }

    pub(crate) fn get(&self, name: &str) -> Result<&Lazy<Configuration>> {
        self.find(name)?.ok_or_else(|| no_such(name))
    }

    /// The configuration of that name, which is decoded on first use.
    pub(crate) fn read(&self, name: &str) -> Result<&Configuration> {
        self.get(name)?.get().context(|| format!("configuration {name:?}"))
    }

    /// All of them, in order. None is decoded.
    pub(crate) fn all(&self) -> Result<Vec<(&str, &Lazy<Configuration>)>> {
        let entries = self.list.entries().context(|| "the list of configurations")?;
        let listed = entries.into_iter().map(|entry| match entry.item() {
            Some(other) => Ok((entry.name(), other)),
            None => Ok((entry.name(), self.get(entry.name())?)),
        });
        listed.collect()
    }

    /// Those that are in memory. This reads nothing.
    pub(crate) fn loaded(&self) -> impl Iterator<Item = &Configuration> {
        let others = self.list.by_serial.loaded_values().into_iter().filter_map(|named| named.item.as_ref());
        others.chain([&self.current]).filter_map(Lazy::peek)
    }

    /// Adds a copy of the current configuration, and makes it current.
    pub(crate) fn fork(&mut self, name: &str) -> Result<()> {
        check_name("configuration", name)?;
        ensure!(!self.list.contains(name)?, AlreadyExists, "there is already a configuration {name:?}");
        let mut list = self.list.clone();
        list.insert(&self.current_name, Some(self.current.clone()))?;
        list.insert(name, None)?;
        self.list = list;
        self.current_name = name.into();
        Ok(())
    }

    pub(crate) fn switch(&mut self, name: &str) -> Result<()> {
        if name != self.current_name() {
            let mut list = self.list.clone();
            list.insert(&self.current_name, Some(self.current.clone()))?;
            *self = Self { current: take(&mut list, name)?, current_name: name.into(), list };
        }
        Ok(())
    }

    /// A configuration, for changing. Only the gate calls this.
    pub(in crate::model) fn unguarded_mut(&mut self, name: &str) -> Result<&mut Lazy<Configuration>> {
        if name == self.current_name() {
            return Ok(&mut self.current);
        }
        let serial = self.list.serial_of(name)?.ok_or_else(|| no_such(name))?;
        self.list.item_mut(serial)?.as_mut().ok_or_else(two_current)
    }

    /// Takes out a configuration that is not the current one. Only the gate calls this.
    pub(in crate::model) fn unguarded_remove(&mut self, name: &str) -> Result<()> {
        let serial = self.list.serial_of(name)?.ok_or_else(|| no_such(name))?;
        self.list.remove(serial)
    }
}

/// Takes a configuration out of its entry, to make it the current one.
fn take(list: &mut NamedList<Option<Lazy<Configuration>>>, name: &str) -> Result<Lazy<Configuration>> {
    let serial = list.serial_of(name)?.ok_or_else(|| no_such(name))?;
    list.item_mut(serial)?.take().ok_or_else(two_current)
}

fn two_current() -> crate::Error {
    error!(Damaged, "two configurations are current")
}
