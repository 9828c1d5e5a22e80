//! The sets of one part or configuration, and the links between them.

use std::sync::Arc;

use super::{Set, check_name};
use crate::{
    array::{Blob, Grain, HoldsArrays},
    data::Map,
    entity::{Handle, Kind},
    error::{Context, Result, ensure, error},
};

/// Sets with unique names, in the order in which they came.
///
/// Where a set is a member of another, its handle is of [`Kind::Set`] and its index is its position among the sets
/// of its part or configuration.
#[derive(Clone, Debug, Default)]
pub struct Sets(pub(crate) Map<String, Set>);

impl Sets {
    /// The number of sets.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The sets in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &Set> {
        self.0.values()
    }

    /// The set of that name.
    pub fn get(&self, name: &str) -> Option<&Set> {
        self.0.get(name)
    }

    /// The set at `position`.
    pub fn at(&self, position: u32) -> Option<&Set> {
        self.0.get_index(position as usize).map(|(_, set)| set)
    }

    /// The position of the set of that name.
    pub fn position(&self, name: &str) -> Option<u32> {
        self.0.get_index_of(name).map(|position| position as u32)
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

    /// Adds or replaces sets, all or none. `check` judges a run of members, given how many sets there will be.
    pub(crate) fn put(&mut self, sets: Vec<Set>, check: impl Fn(Handle, u32, usize) -> Result<()>) -> Result<()> {
        let added = self.checked(sets, check)?;
        self.0.extend(added.0);
        Ok(())
    }

    /// The sets that [`put`](Self::put) would add.
    pub(crate) fn checked(&self, sets: Vec<Set>, check: impl Fn(Handle, u32, usize) -> Result<()>) -> Result<Self> {
        let mut added = Map::default();
        for set in sets {
            check_name("set", &set.name)?;
            let set = if set.placement.is_some() { set.remap(|_| true, Some)? } else { set };
            if let Some(twin) = added.insert(set.name.clone(), set) {
                return Err(error!(AlreadyExists, "there are two sets named {:?}", twin.name));
            }
        }
        let count = self.len() + added.keys().filter(|name| !self.0.contains_key(*name)).count();
        for set in added.values() {
            set.range()?.runs().try_for_each(|(first, len)| check(first, len, count)).context(|| set.place())?;
            for child in &set.children {
                let known = self.0.contains_key(child) || added.contains_key(child);
                ensure!(known, NotFound, "{}: its child, set {child:?}, does not exist", set.place());
            }
        }
        Ok(Self(added))
    }

    /// Takes out a set, with the links to it and its place in other sets. `instance` is that of these sets' handles.
    pub(crate) fn remove(&mut self, name: &str, instance: u32) -> Result<Set> {
        let (removed, gone) = (self.require(name)?.clone(), self.position(name).unwrap_or(0));
        let is_sibling = |handle: Handle| handle.kind() == Kind::Set && handle.instance() == instance;
        let mut rest = self.remap(
            |first| !is_sibling(first),
            |handle| match handle.index() {
                index if !is_sibling(handle) || index < gone => Some(handle),
                index => (index > gone).then(|| handle.with_index(index - 1)),
            },
        )?;
        rest.0.shift_remove(name);
        rest.0.values_mut().for_each(|set| set.children.retain(|child| child != name));
        *self = rest;
        Ok(removed)
    }

    /// [`Set::remap`] of every set.
    pub(crate) fn remap(
        &self,
        uniform: impl Fn(Handle) -> bool,
        new: impl Fn(Handle) -> Option<Handle>,
    ) -> Result<Self> {
        self.iter().map(|set| Ok((set.name.clone(), set.remap(&uniform, &new)?))).collect::<Result<_>>().map(Self)
    }
}

impl HoldsArrays for Sets {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        self.iter().for_each(|set| set.arrays(visit));
    }
}
