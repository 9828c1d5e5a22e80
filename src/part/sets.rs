//! The sets of one part or configuration, and the links between them.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use super::{
    Set, SetList,
    derived::{SetOwners, SetParents},
};
use crate::{
    array::{Blob, Derived, Grain, HoldsArrays, Home},
    entity::{Handle, Kind},
    error::{Result, error},
};

/// Sets with unique names, in the order in which they came.
///
/// Where a set is a member of another, its handle is of [`Kind::Set`] and its index is its position
/// among the sets of its part or configuration.
#[derive(Clone, Default)]
pub struct Sets {
    /// All its nodes are in memory, so no look-up in it fails.
    list: SetList,
    /// Made when first needed, and emptied by every change.
    indexes: OnceLock<Box<Indexes>>,
    /// The budget that the indexes count against.
    home: OnceLock<Home>,
}

#[derive(Clone, Default)]
struct Indexes {
    /// One for each of [`Kind::ALL`].
    owners: [Derived<SetOwners>; Kind::ALL.len()],
    parents: Derived<SetParents>,
}

/// Up to this many sets are simply asked one by one, which takes no memory however large they are.
const FEW_SETS: usize = 8;

impl Sets {
    /// Reads whatever of the list is still in the file. No member is read.
    pub(crate) fn load(list: SetList) -> Result<Self> {
        list.0.load()?;
        Ok(Self { list, ..Self::default() })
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

    /// The sets that link to this one as their child, in order. Among many, the first call builds an index.
    pub fn parents(&self, name: &str) -> Vec<&Set> {
        if self.len() > FEW_SETS {
            let parents = self.indexes().parents.ask(self.home.get(), || {
                let parents = SetParents::new(self.iter());
                let bytes = parents.bytes();
                Ok((parents, bytes))
            });
            // If no room can be made for the index, the scan below still gives the answer.
            if let Ok(parents) = parents {
                return self.all_at(parents.of(name));
            }
        }
        self.iter().filter(|set| set.children.iter().any(|child| child == name)).collect()
    }

    /// The sets that have `handle` as a member, in order. Among many, the first call for a kind of entity builds an
    /// index, which counts against the memory budget; later calls take logarithmic time.
    ///
    /// # Errors
    /// A set with members of that kind cannot be read.
    pub fn holding(&self, handle: Handle) -> Result<Vec<&Set>> {
        if self.len() > FEW_SETS {
            let owners = self.indexes().owners[handle.kind() as usize].ask(self.home.get(), || {
                let owners = SetOwners::new(self.iter(), handle.kind())?;
                let bytes = owners.bytes();
                Ok((owners, bytes))
            })?;
            return Ok(self.all_at(&owners.of(handle)));
        }
        let mut holders = Vec::new();
        for set in self.iter() {
            if set.contains(handle)? {
                holders.push(set);
            }
        }
        Ok(holders)
    }

    /// Makes the indexes count against the budget that `home` gives, unless they already have one.
    pub(crate) fn count_against(&self, home: impl FnOnce() -> Option<Home>) {
        if self.len() > FEW_SETS
            && self.home.get().is_none()
            && let Some(home) = home()
        {
            self.home.get_or_init(|| home);
        }
    }

    /// Frees the indexes.
    pub(super) fn forget(&self) {
        if let Some(indexes) = self.indexes.get() {
            indexes.parents.clear();
            for owners in &indexes.owners {
                owners.clear();
            }
        }
    }

    fn indexes(&self) -> &Indexes {
        self.indexes.get_or_init(Box::default)
    }

    fn all_at(&self, positions: &[u32]) -> Vec<&Set> {
        positions.iter().filter_map(|&position| self.at(position)).collect()
    }

    pub(crate) fn require(&self, name: &str) -> Result<&Set> {
        self.get(name).ok_or_else(|| error!(NotFound, "there is no set {name:?}"))
    }

    /// Adds or replaces sets, all or none; see [`SetList::checked`].
    pub(crate) fn put(&mut self, sets: Vec<Set>, check_run: impl Fn(Handle, u32, usize) -> Result<()>) -> Result<()> {
        let sets = self.list.checked(sets, check_run)?;
        self.forget();
        self.list.put(sets)
    }

    /// Takes out a set; see [`SetList::remove`].
    pub(crate) fn remove(&mut self, name: &str, instance: u32) -> Result<Set> {
        let removed = self.require(name)?.clone();
        self.forget();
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

impl<'a> IntoIterator for &'a Sets {
    type Item = &'a Set;
    type IntoIter = std::vec::IntoIter<&'a Set>;

    fn into_iter(self) -> Self::IntoIter {
        Vec::from_iter(self.iter()).into_iter()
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
