//! What differs between two versions of a configuration, at a cost that follows the difference.

use std::collections::BTreeSet;

use super::{Configuration, Instance};
use crate::{
    entity::{Handle, Kind},
    error::Result,
    part::{Reach, Set},
};

impl Configuration {
    /// Those of its instances whose placement or part `other` does not share: all that it lacks or has changed, and
    /// perhaps a few more.
    pub(crate) fn instances_not_shared_with<'a>(&'a self, other: &Self) -> Result<Vec<Instance<'a>>> {
        let mut serials = BTreeSet::new();
        for entry in self.instances.not_shared_with(&other.instances)? {
            serials.insert(entry.serial() as u32);
        }
        for entry in self.parts.not_shared_with(&other.parts)? {
            let counterpart = other.parts.by_serial.get(&entry.serial())?;
            if !counterpart.is_some_and(|part| *part.name == *entry.name() && part.item.part.is(&entry.item().part)) {
                serials.extend(self.instances_of_part(entry.serial())?.iter().map(|instance| instance.serial));
            }
        }
        serials.into_iter().map(|serial| self.instance_with_serial(serial)).collect()
    }

    /// The names of its own sets whose members may not be the same entities in `other`. `changed` are its instances
    /// that `other` [does not share](Self::instances_not_shared_with).
    pub(crate) fn own_sets_not_shared_with(&self, other: &Self, changed: &[Instance<'_>]) -> Result<BTreeSet<String>> {
        let sets = self.set_list()?;
        let serials: BTreeSet<u64> = changed.iter().map(|instance| instance.serial.into()).collect();
        let is_touched = |reach: &Reach| {
            let reaches_one = |(min, max)| serials.range(min..).next().is_some_and(|&serial| serial <= max);
            reach.independent || reach.instances.0.is_some_and(reaches_one)
        };
        let mut found = sets.reaching(is_touched)?;
        found.extend(sets.not_shared_with(other.set_list()?)?);
        Ok(found.into_iter().map(|set| set.name().into()).collect())
    }

    /// Whether `other` has an instance of this name with the same entities, so that values on them fit both.
    pub(crate) fn same_instance_in(&self, other: &Self, name: &str) -> Result<bool> {
        match self.find_instance(name)?.zip(other.find_instance(name)?) {
            Some((ours, theirs)) => ours.same_entities(&theirs),
            None => Ok(false),
        }
    }

    /// Whether a set of an instance's part has the same members, in the same order, in `other`.
    pub(crate) fn same_part_set_in(&self, other: &Self, instance: &str, name: &str) -> Result<bool> {
        if !self.same_instance_in(other, instance)? {
            return Ok(false);
        }
        let ours = self.instance(instance)?.part()?.sets().get(name);
        let theirs = other.instance(instance)?.part()?.sets().get(name);
        ours.zip(theirs).map_or(Ok(false), |(ours, theirs)| ours.same_members(theirs))
    }

    /// Whether one of its own sets has the same members, in the same order, in `other`, where their instances may have
    /// other positions.
    pub(crate) fn same_own_set_in(&self, other: &Self, name: &str) -> Result<bool> {
        let Some((ours, theirs)) = self.set_list()?.get(name)?.zip(other.set_list()?.get(name)?) else {
            return Ok(false);
        };
        let mut their_serials = foldhash::HashMap::default();
        for (first, _) in ours.range()?.runs() {
            let is_sibling = first.kind() == Kind::Set && first.instance() == Handle::INDEPENDENT;
            if is_sibling || their_serials.contains_key(&first.instance()) {
                continue;
            }
            let instance = self.instance_with_serial(first.instance())?;
            if !self.same_instance_in(other, instance.name)? {
                return Ok(false);
            }
            their_serials.insert(instance.serial, other.instance(instance.name)?.serial);
        }
        if their_serials.iter().all(|(ours, theirs)| ours == theirs) {
            return ours.same_members(theirs);
        }
        let translate = |member: Handle| {
            Some(their_serials.get(&member.instance()).map_or(member, |&serial| member.placed(serial)))
        };
        let translated: Vec<_> = ours.handles()?.into_iter().filter_map(translate).collect();
        Set::ordered(name, translated).same_members(theirs)
    }
}
