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
    /// - `Damaged` or `Io`: the list of sets cannot be read from the store.
    pub fn own_sets(&self) -> Result<&Sets> {
        let sets = self.configuration.own_sets()?;
        // A configuration does not know its model's budget, but any of its parts that has been decoded does.
        sets.count_against(|| self.configuration.instance_at(0).ok()??.slot.part.peek()?.home());
        Ok(sets)
    }

    /// The number of the configuration's own sets. None is read.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the list of sets cannot be read from the store.
    pub fn own_set_count(&self) -> Result<usize> {
        Ok(self.configuration.set_list()?.len())
    }

    /// The configuration's own set of that name, if it has one. The others are not read.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: the set cannot be read from the store.
    pub fn own_set(&self, name: &str) -> Result<Option<Set>> {
        let held = self.configuration.set_list()?.get(name)?;
        held.map(|set| self.configuration.show_set(FoundSet { instance: None, set })).transpose()
    }

    /// Every set: those of each instance's part, then the configuration's own.
    ///
    /// A part's set is named `instance.set`, unless the assembly is just that part, placed once under its own name.
    ///
    /// # Errors
    /// - `Damaged` or `Io`: a part or a set cannot be read from the store.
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
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// // `model` has the part "bar": nodes at x = 0, 1 and 3, and two line elements.
    /// model.edit_part("bar", |part| part.put_set(Set::ordered("tip", [Handle::node(2)])))?;
    /// model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// let assembly = model.assembly()?;
    /// let tip = assembly.set("upper.tip")?.handles()?[0];
    /// assert_eq!(assembly.point(tip)?, [3.0, 0.0, 5.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: no set answers to that name.
    /// - `Damaged` or `Io`: the set or its part cannot be read from the store.
    pub fn set(&self, name: &str) -> Result<Set> {
        self.configuration.show_set(self.find_set(name)?)
    }

    /// The handle by which the set of that name can be a member of another.
    ///
    /// # Errors
    /// - `NotFound`: no set answers to that name.
    /// - `Damaged` or `Io`: the set or its part cannot be read from the store.
    pub fn set_handle(&self, name: &str) -> Result<Handle> {
        let FoundSet { instance, set } = self.find_set(name)?;
        let position = self.sets_of(instance)?.position(set.name())?.unwrap_or_default();
        Ok(Handle::new(Kind::Set, position).placed(instance.map_or(Handle::INDEPENDENT, |instance| instance.position)))
    }

    /// The set that a handle stands for.
    ///
    /// # Errors
    /// - `Invalid`: the handle stands for no set.
    /// - `Damaged` or `Io`: the set or its part cannot be read from the store.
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
    /// - `Invalid`: there is no instance at the handle's position.
    /// - `Damaged` or `Io`: a set with members of that kind cannot be read from the store.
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
