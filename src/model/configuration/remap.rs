//! Keeping sets, values and independent cells with their entities when those move or go.

use std::collections::BTreeSet;

use super::{Configuration, Dropped, Slot};
use crate::{
    array::{ArrayOwner, Lazy},
    data::Fields,
    entity::{Handle, Kind},
    error::Result,
    part::{Moves, Part, Reach, Set},
};

/// What became of the entities of one part.
#[derive(Clone, Copy)]
pub(super) enum Fate<'a> {
    /// They are all gone.
    Gone,
    /// They went where `moves` says, in a part that has taken the old one's place.
    Moved { moves: &'a Moves, old: &'a Part, new: &'a Part },
}

impl Fate<'_> {
    /// Where an entity of the part went, unless it is gone. A set of the part goes by its name.
    pub(super) fn new_place(self, entity: Handle) -> Option<Handle> {
        let Self::Moved { moves, old, new } = self else { return None };
        if entity.kind() != Kind::Set {
            return moves.new_place(entity);
        }
        let name = old.sets().at(entity.index())?.name();
        Some(entity.with_index(new.sets().position(name)?))
    }

    /// Whether the run of entities that starts with `first` stays or goes as a whole.
    fn is_uniform(self, first: Handle) -> bool {
        match self {
            Self::Gone => true,
            Self::Moved { moves, .. } => first.kind() != Kind::Set && moves.spares(first),
        }
    }
}

/// Whether a member of one of the configuration's sets is an independent node or cell, or a side of one.
fn is_independent_entity(member: Handle) -> bool {
    member.instance() == Handle::INDEPENDENT && member.kind() != Kind::Set
}

impl Configuration {
    /// Remaps the sets that have members in the instances with these `serials`, whose entities met `fate`, or among
    /// the independent entities, which went where `independent` says. Reports the members that were lost.
    pub(super) fn remap_sets(
        &mut self,
        serials: &BTreeSet<u32>,
        fate: Fate<'_>,
        independent: &Moves,
        array_owner: &ArrayOwner,
    ) -> Result<Dropped> {
        let is_touched = |reach: &Reach| {
            let reaches_instance = |(min, max): (u64, u64)| {
                serials.range(min as u32..).next().is_some_and(|&serial| u64::from(serial) <= max)
            };
            reach.instances.0.is_some_and(reaches_instance) || reach.independent && !independent.is_empty()
        };
        let is_uniform = |first: Handle| {
            if is_independent_entity(first) {
                return independent.spares(first);
            }
            !serials.contains(&first.instance()) || fate.is_uniform(first)
        };
        let new_place = |member: Handle| {
            if is_independent_entity(member) {
                return independent.new_place(member);
            }
            if serials.contains(&member.instance()) { fate.new_place(member) } else { Some(member) }
        };
        let mut dropped = Dropped::default();
        let mut remapped = Vec::new();
        for old in self.set_list()?.reaching(is_touched)? {
            let new = old.remap(is_uniform, new_place)?;
            if new.len() < old.len() {
                dropped.members.push((old.name().into(), old.len() - new.len()));
            }
            remapped.push(new);
        }
        self.store_sets(remapped, array_owner)?;
        Ok(dropped)
    }

    /// Adds or replaces sets whose members name instances by serial.
    pub(super) fn store_sets(&mut self, sets: Vec<Set>, array_owner: &ArrayOwner) -> Result<()> {
        if sets.is_empty() {
            return Ok(());
        }
        self.sets.make_mut()?.put(sets.iter().cloned())?;
        sets.iter().try_for_each(|set| array_owner.keep(set, 0))
    }
}

/// The entries of [`Dropped::variables`] for those of an instance's columns that cannot follow `moves`.
pub(super) fn dropped_variables(instance: &str, fields: &Fields, moves: &Moves) -> Vec<(String, String)> {
    moves.dropped_columns(fields).into_iter().map(|name| (instance.into(), name.into())).collect()
}

/// An instance's own values, for the entities of the part in `slot`.
pub(super) fn carry_fields(
    fields: &Lazy<Fields>,
    moves: &Moves,
    slot: &Slot,
    array_owner: &ArrayOwner,
) -> Result<Lazy<Fields>> {
    let fields = moves.carry(fields.get()?)?;
    array_owner.keep(&fields, slot.group)?;
    Ok(Lazy::new(fields))
}
