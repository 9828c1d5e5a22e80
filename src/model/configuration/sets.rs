//! The sets that a configuration shows, and the names that they answer to.
//!
//! A set of the configuration itself answers to its own name. A set of a part is shown once for each instance, and
//! always answers to the *qualified* name `instance.set`. While there is just one instance it answers to its *plain*
//! name too, unless one of the configuration's own sets has that.

use foldhash::HashMap;

use super::{Configuration, Instance};
use crate::{
    entity::Handle,
    error::{Context, Result, error},
    part::{Set, SetList, Sets},
};

/// Which names reach the sets of the first instance's part.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum SetNames {
    /// The plain names do so only while there is no other instance.
    #[default]
    Usual,
    /// The plain names always do. A step that was written while there was no other instance goes on reading so.
    Plain,
}

/// A set as it is held, and where.
#[derive(Clone, Copy)]
pub(crate) struct FoundSet<'a> {
    /// The instance whose part has it; `None` for one of the configuration's own.
    pub(crate) instance: Option<Instance<'a>>,
    pub(crate) set: &'a Set,
}

impl Configuration {
    /// The set that a name reads.
    pub(crate) fn find_set(&self, name: &str, names: SetNames) -> Result<Option<FoundSet<'_>>> {
        if let Some(set) = self.set_list()?.get(name).context(|| "the configuration's sets")? {
            return Ok(Some(FoundSet { instance: None, set }));
        }
        if self.instances.len() == 1
            && let Some(found) = self.first_instances_set(name)?
        {
            return Ok(Some(found));
        }
        match self.sets_qualified_as(name)?.first() {
            None if names == SetNames::Plain => self.first_instances_set(name),
            found => Ok(found.copied()),
        }
    }

    pub(crate) fn require_set(&self, name: &str, names: SetNames) -> Result<FoundSet<'_>> {
        self.find_set(name, names)?.ok_or_else(|| error!(NotFound, "there is no set {name:?}"))
    }

    /// The set that has this plain name in the first instance's part.
    pub(crate) fn first_instances_set(&self, name: &str) -> Result<Option<FoundSet<'_>>> {
        let Some(instance) = self.instance_at(0)? else { return Ok(None) };
        Ok(instance.part()?.sets().get(name).map(|set| FoundSet { instance: Some(instance), set }))
    }

    /// The sets of parts whose qualified name this is. Names may hold dots, so each dot is tried.
    pub(crate) fn sets_qualified_as(&self, name: &str) -> Result<Vec<FoundSet<'_>>> {
        let mut found = Vec::new();
        for (dot, _) in name.match_indices('.') {
            if let Some(instance) = self.find_instance(&name[..dot])?
                && let Some(set) = instance.part()?.sets().get(&name[dot + 1..])
            {
                found.push(FoundSet { instance: Some(instance), set });
            }
        }
        Ok(found)
    }

    /// The name under which a set of this instance's part is listed: the plain one if the assembly is just that part,
    /// placed under its own name, or else the qualified one.
    pub(crate) fn listed_name(&self, instance: Instance<'_>, set: &str) -> Result<String> {
        let is_just_the_part = self.instances.len() == 1 && instance.name == instance.part_name;
        if is_just_the_part && self.set_list()?.get(set)?.is_none() {
            return Ok(set.into());
        }
        Ok(format!("{}.{set}", instance.name))
    }

    /// A set with the name, the members and the children that it has in the assembly.
    pub(crate) fn show_set(&self, FoundSet { instance, set }: FoundSet<'_>) -> Result<Set> {
        let Some(instance) = instance else { return self.with_positions(set) };
        let children = set.children().iter().map(|child| self.listed_name(instance, child));
        Ok(Set {
            name: self.listed_name(instance, set.name())?,
            children: children.collect::<Result<_>>()?,
            placement: Some(instance.position),
            ..set.clone()
        })
    }

    /// All the configuration's own sets, as they are shown.
    pub(crate) fn own_sets(&self) -> Result<&Sets> {
        if let Some(sets) = self.caches.own_sets.get() {
            return Ok(sets);
        }
        let mut list = self.set_list()?.clone();
        if self.instances.has_gaps()? {
            let held = list.reaching(|_| true)?.into_iter();
            list = SetList::from_sets(held.map(|set| self.with_positions(set)).collect::<Result<Vec<_>>>()?)?;
        }
        let sets = Sets::load(list).context(|| "the configuration's sets")?;
        Ok(self.caches.own_sets.get_or_init(|| sets))
    }

    /// A set as it is held, with its members' instances named by position.
    pub(super) fn with_positions(&self, held: &Set) -> Result<Set> {
        self.renumber_instances(held, |serial| Ok(self.instance_with_serial(serial)?.position))
    }

    /// A set as it is shown, with its members' instances named by serial.
    pub(super) fn with_serials(&self, shown: &Set) -> Result<Set> {
        self.renumber_instances(shown, |position| Ok(self.instance_of(Handle::node(0).placed(position))?.serial))
    }

    /// Serials rise with positions, so the members keep their order either way.
    fn renumber_instances(&self, set: &Set, new_number: impl Fn(u32) -> Result<u32>) -> Result<Set> {
        if !self.instances.has_gaps()? {
            return Ok(set.clone());
        }
        let mut numbers = HashMap::from_iter([(Handle::INDEPENDENT, Handle::INDEPENDENT)]);
        for (first, _) in set.range()?.runs() {
            if let std::collections::hash_map::Entry::Vacant(number) = numbers.entry(first.instance()) {
                number.insert(new_number(first.instance())?);
            }
        }
        if numbers.iter().all(|(old, new)| old == new) {
            return Ok(set.clone());
        }
        set.remap(|_| true, |member| Some(member.placed(*numbers.get(&member.instance())?)))
    }
}
