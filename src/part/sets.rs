//! The sets of one part or configuration, and the links between them.

use std::{fmt, sync::Arc};

use super::{Set, SetList};
use crate::{
    array::{Blob, Grain, HoldsArrays},
    entity::Handle,
    error::{Result, error},
};

/// Sets with unique names, in the order in which they came.
///
/// Where a set is a member of another, its handle is of [`Kind::Set`](crate::Kind::Set) and its index is its position
/// among the sets of its part or configuration.
#[derive(Clone, Default)]
pub struct Sets {
    /// All its nodes are in memory, so no look-up in it fails.
    list: SetList,
}

impl Sets {
    /// Reads whatever of the list is still in the file. No member is read.
    pub(crate) fn load(list: SetList) -> Result<Self> {
        list.0.load()?;
        Ok(Self { list })
    }

    pub(crate) fn from_sets(sets: impl IntoIterator<Item = Set>) -> Result<Self> {
        Self::load(SetList::from_sets(sets)?)
    }

    pub(crate) fn list(&self) -> &SetList {
        &self.list
    }

    /// The number of sets.
    pub fn len(&self) -> usize {
        self.list.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The sets in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Set> {
        self.list.0.by_serial.loaded_values().into_iter().map(|named| &named.item.set)
    }

    /// The set of that name.
    pub fn get(&self, name: &str) -> Option<&Set> {
        self.list.get(name).unwrap_or(None)
    }

    /// The set at `position`.
    pub fn at(&self, position: u32) -> Option<&Set> {
        self.list.at(position).unwrap_or(None)
    }

    /// The position of the set of that name.
    pub fn position(&self, name: &str) -> Option<u32> {
        self.list.position(name).unwrap_or(None)
    }

    /// The sets that link to this one as their child.
    pub fn parents(&self, name: &str) -> Vec<&Set> {
        self.iter().filter(|set| set.children.iter().any(|child| child == name)).collect()
    }

    /// The sets that have `handle` as a member.
    ///
    /// # Errors
    /// A set with members of that kind cannot be read.
    pub fn holding(&self, handle: Handle) -> Result<Vec<&Set>> {
        self.iter().filter_map(|set| set.contains(handle).map(|holds| holds.then_some(set)).transpose()).collect()
    }

    pub(crate) fn require(&self, name: &str) -> Result<&Set> {
        self.get(name).ok_or_else(|| error!(NotFound, "there is no set {name:?}"))
    }

    /// Adds or replaces sets, all or none; see [`SetList::checked`].
    pub(crate) fn put(&mut self, sets: Vec<Set>, check_run: impl Fn(Handle, u32, usize) -> Result<()>) -> Result<()> {
        let sets = self.list.checked(sets, check_run)?;
        self.list.put(sets)
    }

    /// Takes out a set; see [`SetList::remove`].
    pub(crate) fn remove(&mut self, name: &str, instance: u32) -> Result<Set> {
        let removed = self.require(name)?.clone();
        self.list.remove(name, instance)?;
        Ok(removed)
    }

    /// [`Set::remap`] of every set.
    pub(crate) fn remap(
        &self,
        uniform: impl Fn(Handle) -> bool,
        new: impl Fn(Handle) -> Option<Handle>,
    ) -> Result<Self> {
        Self::from_sets(self.iter().map(|set| set.remap(&uniform, &new)).collect::<Result<Vec<_>>>()?)
    }
}

impl HoldsArrays for Sets {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        for set in self.iter() {
            set.arrays(visit);
        }
    }
}

impl fmt::Debug for Sets {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
