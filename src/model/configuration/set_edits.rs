//! Adding, replacing and removing a configuration's sets, so that no two answer to one name.

use super::{Configuration, FoundSet, Instance, SetNames};
use crate::{
    array::ArrayOwner,
    entity::{Handle, Kind},
    error::{Result, ensure, error},
    part::{Moves, Part, Set},
};

/// A set of a part that a new set replaces, because it is listed under the new one's name.
struct Replaced {
    instance: String,
    /// Its name in the part.
    set: String,
}

fn holds_or_links_sets(set: &Set) -> bool {
    !set.children().is_empty() || set.kinds().contains(&Kind::Set)
}

impl Configuration {
    /// Adds sets, or replaces those that are listed under their names.
    ///
    /// A part's set is replaced in the part if the new one fits there and no other instance shares it. Otherwise it
    /// leaves the part, and the configuration holds it instead, once for each instance.
    pub(crate) fn put_sets(&mut self, sets: Vec<Set>, array_owner: &ArrayOwner) -> Result<()> {
        // Sets that name one another do so by their places in the configuration's list, so they all go there.
        let stay_together = sets.iter().any(holds_or_links_sets);
        let mut names = foldhash::HashSet::default();
        let mut own = Vec::new();
        let mut into_parts = Vec::new();
        let mut leaving_parts = Vec::new();
        for set in sets {
            ensure!(names.insert(set.name.clone()), AlreadyExists, "there are two sets named {:?}", set.name);
            let Some((instance, old)) = self.part_set_listed_as(set.name())? else {
                own.push(set);
                continue;
            };
            let replaced = Replaced { instance: instance.name.into(), set: old.name().into() };
            if !stay_together && self.fits_in_part(&set, instance)? {
                into_parts.push((replaced, set));
            } else {
                leaving_parts.push(replaced);
                own.push(set);
            }
        }
        self.put_own_sets(own, array_owner)?;
        for (replaced, set) in into_parts {
            let set = set.remap(|_| true, |member| Some(member.placed(0)))?.with_name(replaced.set);
            self.edit_part_sets(&replaced.instance, array_owner, |part| part.put_set(set))?;
        }
        for replaced in leaving_parts {
            self.move_set_out_of_part(&replaced, array_owner)?;
        }
        Ok(())
    }

    /// Adds or replaces sets in the configuration's own list, whatever the parts have.
    pub(crate) fn put_own_sets(&mut self, sets: Vec<Set>, array_owner: &ArrayOwner) -> Result<()> {
        let sets = self.set_list()?.checked(sets, |first, len, set_count| self.check_members(first, len, set_count))?;
        let held = sets.iter().map(|set| self.with_serials(set)).collect::<Result<_>>()?;
        self.store_sets(held, array_owner)
    }

    /// Takes out one of the configuration's own sets, with the links to it and its place in other sets.
    pub(crate) fn remove_own_set(&mut self, name: &str, array_owner: &ArrayOwner) -> Result<Set> {
        let held = self.set_list()?.get(name)?.ok_or_else(|| error!(NotFound, "there is no set {name:?}"))?;
        let removed = self.with_positions(held)?;
        for changed in self.sets.make_mut()?.remove(name, Handle::INDEPENDENT)? {
            array_owner.keep(&changed, 0)?;
        }
        Ok(removed)
    }

    /// Checks that the `len` entities from `first` on exist, where the configuration has `set_count` sets.
    fn check_members(&self, first: Handle, len: u32, set_count: usize) -> Result<()> {
        let last = first.with_index(first.index() + (len - 1));
        if first.kind() == Kind::Set && first.instance() == Handle::INDEPENDENT {
            let index = last.index();
            ensure!((index as usize) < set_count, Invalid, "set index {index} is not among {set_count}");
            return Ok(());
        }
        let instance = self.instance_of(first)?;
        if Kind::NUMBERED.contains(&first.kind()) {
            return instance.require(last);
        }
        let part = instance.part()?;
        part.0.mesh.check_run(first, len, part.sets().len())
    }

    /// The set of a part that `name` reads, if that is its listed or its qualified name.
    fn part_set_listed_as(&self, name: &str) -> Result<Option<(Instance<'_>, &Set)>> {
        let Some(FoundSet { instance: Some(instance), set }) = self.find_set(name, SetNames::Usual)? else {
            return Ok(None);
        };
        let is_qualified = name != set.name();
        Ok((is_qualified || self.listed_name(instance, set.name())? == name).then_some((instance, set)))
    }

    /// Whether all the members are in `instance`, and no other instance places its part.
    fn fits_in_part(&self, set: &Set, instance: Instance<'_>) -> Result<bool> {
        let is_inside = set.range()?.runs().all(|(first, _)| first.instance() == instance.position);
        Ok(is_inside && self.instances_of_part(instance.placement.part)?.len() == 1)
    }

    /// Takes a set out of a part. Each instance that does not yet have one of the configuration's own sets in its
    /// place gets a copy, so that it shows what it did.
    fn move_set_out_of_part(&mut self, replaced: &Replaced, array_owner: &ArrayOwner) -> Result<()> {
        let instance = self.instance(&replaced.instance)?;
        let sets = instance.part()?.sets();
        // Two sets of one call may replace the same set in two instances.
        let Some(set) = sets.get(&replaced.set) else { return Ok(()) };
        let handle = Handle::new(Kind::Set, sets.position(set.name()).unwrap_or_default());
        let mut is_entangled = !set.children().is_empty() || !sets.parents(set.name()).is_empty();
        is_entangled |= !sets.holding(handle)?.is_empty();

        let mut copies = Vec::new();
        for sharer in self.instances_of_part(instance.placement.part)? {
            for own in self.set_list()?.reaching(|reach| reach.nests)? {
                is_entangled |= own.contains(handle.placed(sharer.serial))?;
            }
            let copy = self.show_set(FoundSet { instance: Some(sharer), set })?;
            if sharer.name != replaced.instance && self.set_list()?.get(copy.name())?.is_none() {
                copies.push(copy);
            }
        }
        ensure!(
            !is_entangled,
            AlreadyExists,
            "set {:?} of part {:?} is linked with other sets, so it can be replaced only in the part; edit the part",
            set.name(),
            instance.part_name
        );
        self.put_own_sets(copies, array_owner)?;
        self.edit_part_sets(&replaced.instance, array_owner, |part| part.remove_set(&replaced.set).map(drop))
    }

    fn edit_part_sets(
        &mut self,
        instance: &str,
        array_owner: &ArrayOwner,
        edit: impl FnOnce(&mut Part) -> Result<()>,
    ) -> Result<()> {
        let instance = self.instance(instance)?;
        let mut part = instance.part()?.clone();
        edit(&mut part)?;
        let slot = instance.slot.succeeded_by(part, array_owner)?;
        self.replace_part(instance.placement.part, slot, Some(&Moves::default()), array_owner)?;
        Ok(())
    }

    /// Fails if the edits that made this configuration from `old` have let two sets answer to one name. What `old` had
    /// already is not judged, so that a store of the first release with such a pair can still be edited.
    pub(crate) fn check_new_set_names(&self, old: &Self) -> Result<()> {
        if !self.sets.is(&old.sets) {
            for set in self.set_list()?.not_shared_with(old.set_list()?)? {
                self.check_set_name(old, set.name())?;
            }
        }
        for instance in self.instances_not_shared_with(old)? {
            // A qualified name can meet only one that starts alike, and most often there is none.
            let prefix = format!("{}.", instance.name);
            let own_sets = self.set_list()?;
            for serial in own_sets.0.serials_with_prefix(&prefix)? {
                self.check_set_name(old, &own_sets.0.with_serial(serial)?.name)?;
            }
            if instance.name.contains('.') || !self.instances.serials_with_prefix(&prefix)?.is_empty() {
                self.check_qualified_names(old, instance)?;
            }
        }
        Ok(())
    }

    /// Checks the qualified names that an instance did not have in `old`.
    fn check_qualified_names(&self, old: &Self, instance: Instance<'_>) -> Result<()> {
        let sets = instance.part()?.sets();
        // A damaged part can still be replaced; all the sets of its successor are then checked.
        let old_part = old.find_instance(instance.name)?.and_then(|before| before.part().ok());
        let new_sets = match old_part {
            Some(old_part) => sets.list().not_shared_with(old_part.sets().list())?,
            None => sets.iter().collect(),
        };
        new_sets.iter().try_for_each(|set| self.check_set_name(old, &format!("{}.{}", instance.name, set.name())))
    }

    fn check_set_name(&self, old: &Self, name: &str) -> Result<()> {
        let holders = self.holders_of_name(name)?;
        if let [first, second, ..] = &holders[..]
            && old.holders_of_name(name)?.len() < holders.len()
        {
            return Err(error!(AlreadyExists, "two sets would answer to {name:?}: {first}, and {second}"));
        }
        Ok(())
    }

    /// A description of each set that has `name` as its own or its qualified name.
    fn holders_of_name(&self, name: &str) -> Result<Vec<String>> {
        let mut holders = Vec::new();
        for FoundSet { instance, set } in self.sets_qualified_as(name)? {
            holders.extend(instance.map(|instance| format!("set {:?} of {}", set.name(), instance.place())));
        }
        if self.set_list()?.0.contains(name)? {
            holders.push("a set or domain of the configuration".into());
        }
        Ok(holders)
    }
}
