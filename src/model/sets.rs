//! Editing the sets of a configuration.

use super::Model;
use crate::{
    array::Lazy,
    data::Location,
    entity::{Handle, Kind},
    error::{Result, ensure},
    part::Set,
};

impl Model {
    /// Adds a set to the current configuration, or replaces the one of that name. Its members may be in any
    /// instance. A set that belongs to one part is better [put there](crate::Part::put_set).
    ///
    /// # Errors
    /// As [`put_sets`](Self::put_sets).
    pub fn put_set(&mut self, set: Set) -> Result<()> {
        self.put_sets(vec![set])
    }

    /// Adds or replaces sets that may contain or link to one another: all of them, or none. As a member, one of the
    /// configuration's sets is in the instance [`Handle::INDEPENDENT`].
    ///
    /// # Errors
    /// Two share a name, a domain has the name, or a member or a child does not exist.
    pub fn put_sets(&mut self, sets: Vec<Set>) -> Result<()> {
        sets.iter().try_for_each(|set| self.refuse_domain(set.name()))?;
        self.store_sets(sets)
    }

    /// Takes a set out of the current configuration, with the links to it and its place in other sets.
    ///
    /// # Errors
    /// The configuration has no such set of its own, it holds a domain's members, or another cannot be read.
    pub fn remove_set(&mut self, name: &str) -> Result<Set> {
        self.refuse_domain(name)?;
        self.take_set(name)
    }

    pub(super) fn store_sets(&mut self, sets: Vec<Set>) -> Result<()> {
        let (configuration, names) = (self.configuration()?, sets.iter().map(|set| set.name().to_string()));
        let names: Vec<_> = names.collect();
        let own = configuration.own_sets()?;
        let freeze = names.iter().any(|name| own.get(name).is_some()) && self.has_values_on_members()?;
        let added = own.checked(sets, |first, len, count| {
            if first.kind() == Kind::Set && first.instance() == Handle::INDEPENDENT {
                let end = first.index() + len;
                ensure!(end as usize <= count, Invalid, "set index {} is not among {count}", end - 1);
                return Ok(());
            }
            let instance = configuration.instance_of(first)?;
            match first.kind().space() {
                Ok(_) => instance.require(first.with_index(first.index() + (len - 1))),
                Err(_) => instance.part().and_then(|part| part.0.mesh.check_run(first, len, part.sets().len())),
            }
        })?;
        self.array_owner.keep(&added, 0)?;
        self.configuration_mut(freeze)?.0.sets.make_mut()?.0.extend(added.0);
        Ok(())
    }

    pub(super) fn take_set(&mut self, name: &str) -> Result<Set> {
        let mut sets = self.configuration()?.own_sets()?.clone();
        let removed = sets.remove(name, Handle::INDEPENDENT)?;
        self.array_owner.keep(&sets, 0)?;
        self.configuration_mut(self.has_values_on_members()?)?.0.sets = Lazy::new(sets);
        Ok(removed)
    }

    /// Whether steps hold values on the members of sets, and so must keep the sets as they were.
    pub(super) fn has_values_on_members(&self) -> Result<bool> {
        self.timelines.values().try_fold(false, |found, timeline| {
            Ok(found || timeline.declarations.get()?.variables.keys().any(|key| key.0 == Location::Members))
        })
    }

    fn refuse_domain(&self, name: &str) -> Result<()> {
        let is_domain = !name.is_empty() && self.notes()?.domains.contains_key(name);
        ensure!(!is_domain, Invalid, "set {name:?} holds the members of a domain; change it through the domain");
        Ok(())
    }
}
