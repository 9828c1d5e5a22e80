//! Keeping sets, values and independent cells with their entities when those move or go.

use std::{collections::BTreeSet, fmt};

use super::{Configuration, Placement, Slot};
use crate::{
    array::{ArrayOwner, Lazy},
    data::Fields,
    entity::{Handle, Kind},
    error::Result,
    part::{Moves, Part},
};

/// What went with the entities that an edit took away. Nothing is ever left pointing at another entity.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Dropped {
    /// Each of the configuration's sets that lost members, and how many.
    pub members: Vec<(String, u64)>,
    /// The number of independent cells that lost a node, and were removed.
    pub independent_cells: u64,
    /// Each instance and variable whose values were on the old entities.
    pub variables: Vec<(String, String)>,
}

impl Dropped {
    /// Whether nothing was.
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }
}

impl fmt::Display for Dropped {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counted = |count: u64, noun| format!("{count} {noun}{}", if count == 1 { "" } else { "s" });
        let members = self.members.iter().map(|(set, count)| format!("{} of set {set:?}", counted(*count, "member")));
        let cells = (self.independent_cells > 0).then(|| counted(self.independent_cells, "independent cell"));
        let variables =
            self.variables.iter().map(|(instance, name)| format!("variable {name:?} of instance {instance:?}"));
        let all: Vec<_> = members.chain(cells).chain(variables).collect();
        f.pad(&if all.is_empty() { "nothing".into() } else { all.join(", ") })
    }
}

impl Configuration {
    /// Puts `slot` in the place of a part, whose entities went where `moves` says, or else are all gone.
    pub(super) fn swap_part(
        &mut self,
        part: usize,
        slot: Slot,
        moves: Option<&Moves>,
        array_owner: &ArrayOwner,
    ) -> Result<Dropped> {
        let (old, new) = (std::mem::replace(&mut self.parts[part], slot.clone()), slot.part.get()?);
        let (mut variables, mut ours) = (Vec::new(), Vec::new());
        for (name, placement) in &mut self.instances {
            ours.push(placement.part == part);
            let Some(fields) = placement.fields.take_if(|_| placement.part == part) else { continue };
            match moves {
                Some(moves) => placement.fields = Some(carried(&fields, moves, array_owner, &slot)?),
                None => variables.extend(fields.get()?.iter().map(|(_, variable, _)| (name.clone(), variable.into()))),
            }
        }
        // The old part is needed only where its sets can be followed, so a damaged one can still be replaced.
        let old_part = moves.map(|_| old.part.get()).transpose()?;
        let is_ours = |entity: Handle| ours.get(entity.instance() as usize) == Some(&true);
        let uniform = |first: Handle| {
            !is_ours(first) || moves.is_none_or(|moves| first.kind() != Kind::Set && moves.spares(first))
        };
        let new_place = |entity: Handle| match entity.kind() {
            _ if !is_ours(entity) => Some(entity),
            Kind::Set => same_set(old_part?, new, entity),
            _ => moves?.new_place(entity),
        };
        let dropped = self.follow(uniform, new_place, array_owner)?;
        self.settle_offsets(part)?;
        Ok(Dropped { variables, ..dropped })
    }

    /// Takes out the instances, given by position, that `goes` picks, and each part that only they placed.
    pub(super) fn take_instances(
        &mut self,
        goes: impl Fn(u32, &Placement) -> bool,
        array_owner: &ArrayOwner,
    ) -> Result<Dropped> {
        let (mut places, mut left, mut orphans) = (Vec::new(), 0.., BTreeSet::new());
        for (position, placement) in (0..).zip(self.instances.values()) {
            places.push(if goes(position, placement) { None } else { left.next() });
        }
        let new_place =
            |entity: Handle| places.get(entity.instance() as usize)?.map(|position| entity.placed(position));
        let dropped = self.follow(|_| true, new_place, array_owner)?;
        let mut places = places.iter();
        self.instances.retain(|_, placement| {
            let stays = places.next().is_some_and(Option::is_some);
            orphans.extend((!stays).then_some(placement.part));
            stays
        });
        self.instances.values().for_each(|placement| _ = orphans.remove(&placement.part));
        orphans.into_iter().rev().for_each(|part| self.take_part(part, array_owner));
        self.recount().map(|()| dropped)
    }

    /// Takes out a part that no instance places.
    pub(super) fn take_part(&mut self, part: usize, array_owner: &ArrayOwner) {
        self.parts.shift_remove_index(part).iter().for_each(|(_, slot)| slot.retire(array_owner));
        self.instances.values_mut().filter(|placement| placement.part > part).for_each(|placement| placement.part -= 1);
    }

    /// Points the independent cells and the sets at where the instances' entities went; see [`crate::Set::remap`].
    fn follow(
        &mut self,
        uniform: impl Fn(Handle) -> bool,
        new_place: impl Fn(Handle) -> Option<Handle>,
        array_owner: &ArrayOwner,
    ) -> Result<Dropped> {
        let (moves, independent_cells) = self.relink(&new_place, array_owner)?;
        let uniform = |first: Handle| if is_independent(first) { moves.spares(first) } else { uniform(first) };
        let new_place = |entity| if is_independent(entity) { moves.new_place(entity) } else { new_place(entity) };
        Ok(Dropped {
            members: self.remap_sets(uniform, new_place, array_owner)?,
            independent_cells,
            variables: Vec::new(),
        })
    }

    /// Remaps the configuration's sets, and says how many members each lost.
    pub(super) fn remap_sets(
        &mut self,
        uniform: impl Fn(Handle) -> bool,
        new_place: impl Fn(Handle) -> Option<Handle>,
        array_owner: &ArrayOwner,
    ) -> Result<Vec<(String, u64)>> {
        let old = self.own_sets()?;
        let new = old.remap(uniform, new_place)?;
        array_owner.keep(&new, 0)?;
        let shrunk = old.iter().zip(new.iter()).filter(|(old, new)| new.len() < old.len());
        let lost = shrunk.map(|(old, new)| (old.name().into(), old.len() - new.len())).collect();
        self.sets = Lazy::new(new);
        Ok(lost)
    }
}

pub(super) fn is_independent(entity: Handle) -> bool {
    entity.instance() == Handle::INDEPENDENT
}

/// The handle that a set of `old` has in `new`, where it goes by its name.
fn same_set(old: &Part, new: &Part, set: Handle) -> Option<Handle> {
    new.sets().position(old.sets().at(set.index())?.name()).map(|position| set.with_index(position))
}

/// An instance's own values, for the entities of the part in `slot`.
pub(super) fn carried(
    fields: &Lazy<Fields>,
    moves: &Moves,
    array_owner: &ArrayOwner,
    slot: &Slot,
) -> Result<Lazy<Fields>> {
    let fields = moves.carry(fields.get()?)?;
    array_owner.keep(&fields, slot.part.identity()).map(|()| Lazy::new(fields))
}
