//! The sets of an assembly: the configuration's own, and those of each instance's part.

use super::Assembly;
use crate::{
    entity::{Handle, Kind},
    error::{Result, error},
    model::configuration::{FoundSet, Instance},
    part::{Set, SetList, Sets},
};

impl Assembly {
    /// The sets of the configuration itself, which may span instances. Its domains' members are among them.
    ///
    /// # Errors
    /// Their record is damaged or cannot be read.
    pub fn own_sets(&self) -> Result<&Sets> {
        let sets = self.configuration.own_sets()?;
        // A configuration does not know its model's budget, but any of its parts that has been decoded does.
        sets.count_against(|| self.configuration.instance_at(0).ok()??.slot.part.peek()?.home());
        Ok(sets)
    }

    /// The number of the configuration's own sets. None is read.
    ///
    /// # Errors
    /// Their record is damaged or cannot be read.
    pub fn own_set_count(&self) -> Result<usize> {
        Ok(self.configuration.set_list()?.len())
    }

    /// The configuration's own set of that name, if it has one. The others are not read.
    ///
    /// # Errors
    /// Its record is damaged or cannot be read.
    pub fn own_set(&self, name: &str) -> Result<Option<Set>> {
        let held = self.configuration.set_list()?.get(name)?;
        held.map(|set| self.configuration.show_set(FoundSet { instance: None, set })).transpose()
    }

    /// Every set: those of each instance's part, then the configuration's own.
    ///
    /// A part's set is named `instance.set`, unless the assembly is just that part, placed once under its own name.
    ///
    /// # Errors
    /// A record is damaged or cannot be read.
    pub fn sets(&self) -> Result<Vec<Set>> {
        let mut sets = Vec::new();
        for instance in self.configuration.placed_instances()? {
            for set in instance.part()?.sets().iter() {
                sets.push(self.configuration.show_set(FoundSet { instance: Some(instance), set })?);
            }
        }
        sets.extend(self.own_sets()?.iter().cloned());
        Ok(sets)
    }

    /// The set of that name. A part's set always answers to `instance.set`, and to its plain name while the
    /// assembly has one instance, or had one when its step was added.
    ///
    /// # Errors
    /// There is none, or a record is damaged or cannot be read.
    pub fn set(&self, name: &str) -> Result<Set> {
        self.configuration.show_set(self.find_set(name)?)
    }

    /// The handle by which the set of that name can be a member of another.
    ///
    /// # Errors
    /// As [`set`](Self::set).
    pub fn set_handle(&self, name: &str) -> Result<Handle> {
        let FoundSet { instance, set } = self.find_set(name)?;
        let position = self.sets_of(instance)?.position(set.name())?.unwrap_or_default();
        Ok(Handle::new(Kind::Set, position).placed(instance.map_or(Handle::INDEPENDENT, |instance| instance.position)))
    }

    /// The set that a handle stands for.
    ///
    /// # Errors
    /// There is none, or a record is damaged or cannot be read.
    pub fn set_at(&self, handle: Handle) -> Result<Set> {
        let instance = match handle.instance() {
            Handle::INDEPENDENT => None,
            _ => Some(self.instance_of(handle)?),
        };
        let set = self.sets_of(instance)?.at(handle.index())?.filter(|_| handle.kind() == Kind::Set);
        let set = set.ok_or_else(|| error!(Invalid, "{handle:?} is not one of the sets"))?;
        self.configuration.show_set(FoundSet { instance, set })
    }

    /// The sets that have `entity` as a member, found as [`Sets::holding`] finds them. No other instance's part is
    /// decoded.
    ///
    /// # Errors
    /// A set with members of that kind cannot be read.
    pub fn sets_holding(&self, entity: Handle) -> Result<Vec<Set>> {
        let mut sets = Vec::new();
        if entity.instance() != Handle::INDEPENDENT {
            let instance = self.instance_of(entity)?;
            let part = instance.part()?;
            self.own_sets()?.count_against(|| part.home());
            for set in part.sets().holding(entity.placed(0))? {
                sets.push(self.configuration.show_set(FoundSet { instance: Some(instance), set })?);
            }
        }
        sets.extend(self.own_sets()?.holding(entity)?.into_iter().cloned());
        Ok(sets)
    }

    /// The set that a name reads, as it is held.
    pub(crate) fn find_set(&self, name: &str) -> Result<FoundSet<'_>> {
        self.configuration.require_set(name, self.set_names)
    }

    /// The sets of an instance's part, or else the configuration's own.
    fn sets_of<'a>(&'a self, instance: Option<Instance<'a>>) -> Result<&'a SetList> {
        match instance {
            Some(instance) => Ok(instance.part()?.sets().list()),
            None => self.configuration.set_list(),
        }
    }
}
