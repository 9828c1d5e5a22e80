//! The id offsets of the instances and the independent entities in a union. What came first keeps its ids.

use super::mesh::{Gathered, IndependentPlaces, Piece};
use crate::{
    entity::{Numbered, PerKind},
    error::Result,
    model::{Configuration, IdSets, Placement, Slot},
};

/// The ids given out so far, held as the instances of a configuration that is never shown.
struct IdsInUse<'a> {
    given_out: Configuration,
    sets: &'a IdSets,
}

impl IdsInUse<'_> {
    /// Gives a part the first of the `wanted` offsets at which its ids are free, or else ids past all. For a kind that
    /// `is_known_free`, the first is taken without a search.
    fn take(&mut self, slot: &Slot, wanted: &[PerKind<u64>], is_known_free: PerKind<bool>) -> Result<PerKind<u64>> {
        let mut offsets = wanted[0];
        for kind in Numbered::ALL.into_iter().filter(|&kind| !is_known_free[kind]) {
            offsets[kind] =
                self.given_out.free_offset(slot, kind, wanted.iter().map(|offsets| offsets[kind]), self.sets)?;
        }
        let name = self.given_out.parts.len().to_string();
        let part = self.given_out.parts.insert(&name, slot.clone())?;
        self.given_out
            .instances
            .insert(&name, Placement { part, summary: slot.summary, offsets, ..Placement::default() })?;
        Ok(offsets)
    }
}

/// An instance that is waiting for its ids. Those that came with their part go first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Turn {
    /// Whether its part came from another piece than it did, so that its old offsets say nothing of the new ids.
    has_foreign_part: bool,
    position: usize,
}

/// Gives the instances and the independent entities their offsets, piece by piece.
pub(super) fn choose_offsets(gathered: &mut Gathered, pieces: &mut [Piece], sets: &IdSets) -> Result<()> {
    // An instance whose part came from a later piece takes its turn with that piece.
    let mut turns = vec![Vec::new(); pieces.len()];
    for (position, placement) in gathered.listing.instances.values().enumerate() {
        let giver = gathered.instance_givers[position];
        let part_giver = gathered.part_givers[placement.part as usize];
        turns[giver.max(part_giver)].push(Turn { has_foreign_part: giver != part_giver, position });
    }
    let last_with_independent = pieces.iter().rposition(|piece| piece.old.independent.is_some());

    let mut in_use = IdsInUse { given_out: Configuration::default(), sets };
    for (piece_position, (piece, mut turns)) in pieces.iter_mut().zip(turns).enumerate() {
        // Ids are unique within a piece, so they are all free if their bounds lie apart from those given out.
        let given_out = in_use.given_out.totals().ids;
        let own = piece.old.totals().ids;
        let lies_apart = PerKind::from_fn(|kind| !given_out[kind].overlaps(own[kind]));

        // Independent entities go with the parts that they came with, if a later piece brings its own.
        if let Some(independent) = &piece.old.independent
            && (!piece.is_superseded || last_with_independent == Some(piece_position))
        {
            let offsets = in_use.take(&independent.slot, &[PerKind::default()], lies_apart)?;
            piece.independent = Some(IndependentPlaces { offsets, ..IndependentPlaces::default() });
        }
        turns.sort_unstable();
        for Turn { has_foreign_part, position } in turns {
            let placement = &mut gathered.listing.instances[position];
            let wanted: Vec<_> = [placement.offsets].into_iter().chain(gathered.former_offsets[position]).collect();
            let is_known_free = if has_foreign_part { PerKind::default() } else { lies_apart };
            placement.offsets =
                in_use.take(&gathered.listing.parts[placement.part as usize], &wanted, is_known_free)?;
        }
    }
    Ok(())
}
