//! The sets of one part or configuration as they are held: in a tree, whose nodes may still be in the file.

use super::{Members, Set, check_name};
use crate::{
    data::Map,
    entity::{Handle, Kind},
    error::{Context, Result, ensure, error},
    tree::{Item, NamedList, Span, Totals},
};

/// What the members of some sets refer to. An edit reads only the sets whose reach it touches.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Reach {
    /// The instances that the members are in.
    pub(crate) instances: Span,
    /// Whether a member is an independent node or cell.
    pub(crate) independent: bool,
    /// Whether a set holds other sets, or links to children.
    pub(crate) nests: bool,
}

impl Reach {
    fn of(set: &Set) -> Result<Self> {
        let mut reach = Self { nests: nests(set), ..Self::default() };
        for (first, _) in set.range()?.runs() {
            if first.instance() != Handle::INDEPENDENT {
                reach.instances = reach.instances.union(Span::at(first.instance().into()));
            } else if first.kind() != Kind::Set {
                reach.independent = true;
            }
        }
        Ok(reach)
    }

    /// The reach of a set whose record does not state it: exact if that reads nothing, else everything.
    fn without_reading(set: &Set) -> Self {
        let is_in_file = match &set.members {
            Members::Ranged(runs) => runs.blob().is_backed(),
            Members::Ordered(list) => list.blob().is_backed(),
        };
        let exact = if is_in_file { None } else { Self::of(set).ok() };
        let instances = Span::new(0, Handle::INDEPENDENT.into());
        exact.unwrap_or(Self { instances, independent: true, nests: nests(set) })
    }
}

fn nests(set: &Set) -> bool {
    !set.children().is_empty() || set.kinds().contains(&Kind::Set)
}

impl Totals for Reach {
    fn add(&mut self, other: &Self) {
        self.instances.add(&other.instances);
        self.independent |= other.independent;
        self.nests |= other.nests;
    }
}

/// A set in a [`SetList`].
#[derive(Clone)]
pub(crate) struct HeldSet {
    pub(crate) set: Set,
    pub(crate) reach: Reach,
}

impl Item for HeldSet {
    type Totals = Reach;

    fn totals(&self) -> Reach {
        self.reach
    }
}

/// Sets with unique names, in the order in which they came. A call that fails changes nothing.
#[derive(Clone, Default)]
pub(crate) struct SetList(pub(crate) NamedList<HeldSet>);

impl SetList {
    /// A list of sets that have been checked. No member that is in a file is read.
    pub(crate) fn from_sets(sets: impl IntoIterator<Item = Set>) -> Result<Self> {
        let held = sets.into_iter().map(|set| (set.name.clone(), HeldSet { reach: Reach::without_reading(&set), set }));
        NamedList::from_items(held).map(Self)
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn get(&self, name: &str) -> Result<Option<&Set>> {
        Ok(self.0.get(name)?.map(|held| &held.set))
    }

    pub(crate) fn at(&self, position: u32) -> Result<Option<&Set>> {
        Ok(self.0.at(position as usize)?.map(|entry| &entry.item().set))
    }

    pub(crate) fn position(&self, name: &str) -> Result<Option<u32>> {
        Ok(self.0.position(name)?.map(|position| position as u32))
    }

    /// The sets whose reach passes `is_wanted`, in order. The others are not read.
    pub(crate) fn reaching(&self, is_wanted: impl Fn(&Reach) -> bool) -> Result<Vec<&Set>> {
        self.0.by_serial.search(is_wanted).map(|entry| Ok(&entry?.item().set)).collect()
    }

    /// Checks sets that are about to be [put](Self::put) here, and gives them ready for that. `check_run` judges a
    /// run of members, by its first handle and its length, given how many sets there will be.
    pub(crate) fn checked(
        &self,
        sets: Vec<Set>,
        check_run: impl Fn(Handle, u32, usize) -> Result<()>,
    ) -> Result<Vec<Set>> {
        let mut count = self.len();
        let mut added = Map::default();
        for set in sets {
            check_name("set", &set.name)?;
            ensure!(!added.contains_key(&set.name), AlreadyExists, "there are two sets named {:?}", set.name);
            count += usize::from(!self.0.contains(&set.name)?);
            // A part's set that was seen through an instance takes that instance into its members.
            let set = if set.placement.is_some() { set.remap(|_| true, Some)? } else { set };
            added.insert(set.name.clone(), set);
        }
        for set in added.values() {
            for (first, len) in set.range()?.runs() {
                check_run(first, len, count).context(|| set.place())?;
            }
            for child in &set.children {
                let exists = added.contains_key(child) || self.0.contains(child)?;
                ensure!(exists, NotFound, "{}: its child, set {child:?}, does not exist", set.place());
            }
        }
        Ok(added.into_values().collect())
    }

    /// Appends sets, or replaces those of the same names where they stand.
    pub(crate) fn put(&mut self, sets: impl IntoIterator<Item = Set>) -> Result<()> {
        let mut list = self.0.clone();
        for set in sets {
            let name = set.name.clone();
            list.insert(&name, HeldSet { reach: Reach::of(&set)?, set })?;
        }
        self.0 = list;
        Ok(())
    }

    /// Takes out a set, with the links to it and its place in other sets. `instance` is that of the handles by which
    /// these sets are members of one another. Gives the other sets that this changed.
    pub(crate) fn remove(&mut self, name: &str, instance: u32) -> Result<Vec<Set>> {
        let serial = self.0.serial_of(name)?.ok_or_else(|| error!(NotFound, "there is no set {name:?}"))?;
        let removed = self.0.position_of_serial(serial)? as u32;
        let is_sibling = |member: Handle| member.kind() == Kind::Set && member.instance() == instance;
        let new_place = |member: Handle| {
            if !is_sibling(member) || member.index() < removed {
                return Some(member);
            }
            (member.index() > removed).then(|| member.with_index(member.index() - 1))
        };
        let mut changed = Vec::new();
        for old in self.reaching(|reach| reach.nests)? {
            let mut new = old.clone();
            if old.kinds().contains(&Kind::Set) {
                new = old.remap(|first| !is_sibling(first), new_place)?;
            }
            new.children.retain(|child| child != name);
            if old.name() != name && (new.children != old.children || !new.same_members(old)?) {
                changed.push(new);
            }
        }
        let mut next = self.clone();
        next.0.remove(serial)?;
        next.put(changed.iter().cloned())?;
        *self = next;
        Ok(changed)
    }

    /// Whether each of these sets is in `new` too, at the same position.
    pub(crate) fn keep_their_positions_in(&self, new: &Self) -> Result<bool> {
        for old in self.0.not_shared_with(&new.0)? {
            if new.0.position(old.name())? != Some(self.0.position_of_serial(old.serial())?) {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Those of these sets that `other` does not share: all that it lacks or has changed, and perhaps a few more.
    pub(crate) fn not_shared_with<'a>(&'a self, other: &'a Self) -> Result<Vec<&'a Set>> {
        Ok(self.0.not_shared_with(&other.0)?.into_iter().map(|entry| &entry.item().set).collect())
    }
}
