//! One configuration from several: their parts and instances, and the ids of those.

use std::sync::Arc;

use super::{Clash, Input, Union, rows::Rows};
use crate::{
    array::{Lazy, NO_INDEX},
    data::Map,
    entity::{Handle, Kind},
    error::{Result, ensure},
    model::{Configuration, Dropped, Instance, Placement, Slot, follow::is_independent, ids::meet},
};

/// A configuration made from several, and where their entities are in it.
pub(super) struct United {
    pub(super) configuration: Lazy<Configuration>,
    /// In the order of their sources.
    pub(super) pieces: Vec<Piece>,
    /// For each instance, the piece that gave it.
    pub(super) owners: Vec<usize>,
    /// For each kind, where the independent entities came from.
    pub(super) independent: [Rows; 4],
    /// For each of the configuration's own sets, the pieces that have it.
    pub(super) holders: Map<String, Vec<usize>>,
    pub(super) replaced: Vec<String>,
}

/// One of the configurations that were united.
pub(super) struct Piece {
    pub(super) source: usize,
    pub(super) old: Arc<Configuration>,
    /// The new position of each instance whose entities remain.
    pub(super) positions: Vec<Option<u32>>,
    /// Whether each instance is also still where it was in space, so that its results hold.
    pub(super) unmoved: Vec<bool>,
    /// Whether all its parts were replaced.
    pub(super) superseded: bool,
    /// For each kind: the id offset of its independent entities, and the new index of each.
    pub(super) independent: Option<([u64; 4], [Vec<u32>; 4])>,
}

impl United {
    /// Where an entity or a set of a piece is in `new`, unless it is gone.
    pub(super) fn new_place(&self, piece: &Piece, new: &Configuration, entity: Handle) -> Option<Handle> {
        let (kind, index) = (entity.kind().indexed_as(), entity.index());
        let index = match (is_independent(entity), kind) {
            (true, Kind::Set) => self.holders.get_index_of(piece.old.own_sets().ok()?.at(index)?.name())? as u32,
            (true, _) => *piece.independent.as_ref()?.1.get(kind as usize)?.get(index as usize)?,
            (false, _) => {
                let position = (*piece.positions.get(entity.instance() as usize)?)?;
                if kind != Kind::Set {
                    return Some(entity.placed(position));
                }
                let (old, new) = (piece.old.instance_of(entity).ok()?, new.instance_at(position)?);
                let index = new.part().ok()?.sets().position(old.part().ok()?.sets().at(index)?.name())?;
                return Some(entity.placed(position).with_index(index));
            }
        };
        (index != NO_INDEX).then(|| entity.with_index(index))
    }
}

/// Whether two slots have the same entities, and whether those are also in the same place. A damaged part has
/// nothing in common with its replacement.
fn likeness(old: &Slot, new: &Slot) -> (bool, bool) {
    if old.part.is(&new.part) {
        return (true, true);
    }
    let compare = || {
        let (old, new) = (old.part.get()?, new.part.get()?);
        let same = old.same_entities(new)?;
        Ok::<_, crate::Error>((same, same && old.points().same_as(new.points())?))
    };
    if old.summary == new.summary { compare().unwrap_or_default() } else { (false, false) }
}

/// The ids given out so far, held as instances of a configuration that is never shown.
#[derive(Default)]
struct Ledger(Configuration);

impl Ledger {
    /// Takes the first of `wanted` that is free, or else ids past all. Where `clear`, the first is known to be free.
    fn take(&mut self, slot: &Slot, wanted: &[[u64; 4]], clear: [bool; 4]) -> Result<[u64; 4]> {
        let mut offsets = wanted.first().copied().unwrap_or_default();
        for space in (0..4).filter(|&space| !clear[space]) {
            offsets[space] = self.0.free_offset(slot, space, wanted.iter().map(|offsets| offsets[space]))?;
        }
        let (part, name) = (self.0.parts.len(), self.0.parts.len().to_string());
        self.0.parts.insert(name.clone(), slot.clone());
        self.0.push(&name, Placement { part, offsets, ..Placement::default() }).map(|()| offsets)
    }
}

impl Union<'_> {
    /// The union of configurations, and what it left behind.
    pub(super) fn unite(&mut self, inputs: &[Input<'_>]) -> Result<(United, Dropped)> {
        let (mut new, mut dropped, mut pieces) = (Configuration::default(), Dropped::default(), Vec::new());
        let (mut part_owners, mut owners, mut replaced) = (Vec::new(), Vec::new(), Vec::new());
        // The offsets that a replaced instance had.
        let mut former = Vec::new();
        for (piece, &(source, old)) in inputs.iter().enumerate() {
            let old = old.shared()?.clone();
            for (name, slot) in &old.parts {
                let (position, known) = new.parts.insert_full(name.clone(), self.relabelled(source, slot)?);
                ensure!(known.is_none() || self.clash == Clash::Replace, AlreadyExists, "there are two parts {name:?}");
                replaced.extend(known.map(|_| name.clone()));
                part_owners.resize(new.parts.len(), piece);
                part_owners[position] = piece;
            }
            for Instance { name, part_name, placement, .. } in old.all_instances().filter(|at| !at.is_independent()) {
                let placement = Placement { part: new.part_position(part_name)?, ..placement.clone() };
                let (position, known) = new.instances.insert_full(name.into(), placement);
                let allowed = known.is_none() || self.clash == Clash::Replace;
                ensure!(allowed, AlreadyExists, "there are two instances {name:?}");
                owners.resize(new.instances.len(), piece);
                former.resize(new.instances.len(), None);
                owners[position] = piece;
                former[position] = former[position].or(known.map(|known| known.offsets));
            }
            let (positions, unmoved) = Default::default();
            pieces.push(Piece { source, old, positions, unmoved, superseded: false, independent: None });
        }
        for (position, piece) in pieces.iter_mut().enumerate() {
            let is_replaced =
                |name: &String| new.parts.get_index_of(name).is_some_and(|at| part_owners[at] != position);
            piece.superseded = !piece.old.parts.is_empty() && piece.old.parts.keys().all(is_replaced);
            let is_kept = |name: &str| new.parts.get_index_of(name).is_some_and(|at| part_owners[at] == position);
            let kept: Vec<_> = piece.old.parts.keys().map(|name| is_kept(name)).collect();
            piece.locate(&mut new, &kept, |at| owners[at] == position, &mut dropped)?;
        }
        choose_ids(&mut new, &mut pieces, &part_owners, &owners, &former)?;
        new.recount()?;

        let (configuration, independent, holders) = Default::default();
        let mut united = United { configuration, pieces, owners, independent, holders, replaced };
        dropped.independent_cells = self.unite_independent(&mut united, &mut new)?;
        dropped.members = united.unite_sets(&mut new, self.array_owner)?;
        united.configuration = match inputs {
            [(source, only)] if self.sources[*source].properties.is_empty() => (*only).clone(),
            _ => new.recount().map(|()| Lazy::new(new))?,
        };
        Ok((united, dropped))
    }
}

impl Piece {
    /// Finds its instances in `new`, given which of its parts are `kept` and which instances it `owns` there. Those
    /// whose part has other entities now lose their values.
    fn locate(
        &mut self,
        new: &mut Configuration,
        kept: &[bool],
        owns: impl Fn(usize) -> bool,
        dropped: &mut Dropped,
    ) -> Result<()> {
        let compare = |((name, slot), &kept): ((&String, _), &bool)| match new.parts.get(name) {
            Some(other) if !kept => likeness(slot, other),
            _ => (true, true),
        };
        let parts: Vec<_> = self.old.parts.iter().zip(kept).map(compare).collect();
        for old in self.old.all_instances().filter(|at| !at.is_independent()) {
            let now = new.instance(old.name)?;
            let (same, unmoved) =
                if now.part_name == old.part_name { parts[old.placement.part] } else { (false, false) };
            let position = now.position;
            self.positions.push(same.then_some(position));
            self.unmoved.push(unmoved && now.transform() == old.transform());
            if !same && owns(position as usize) {
                dropped.variables.extend(old.own_fields()?.iter().map(|(_, name, _)| (old.name.into(), name.into())));
                new.placement_mut(position).fields = None;
            }
        }
        Ok(())
    }
}

/// Gives the instances and the independent entities their offsets. What came first keeps its ids.
fn choose_ids(
    new: &mut Configuration,
    pieces: &mut [Piece],
    part_owners: &[usize],
    owners: &[usize],
    former: &[Option<[u64; 4]>],
) -> Result<()> {
    // An instance whose part came from a later piece takes its turn after that piece's own.
    let mut turns = vec![Vec::new(); pieces.len()];
    for (position, placement) in new.instances.values().enumerate() {
        let (owner, part_owner) = (owners[position], part_owners[placement.part]);
        turns[owner.max(part_owner)].push((owner != part_owner, position));
    }
    let last_independent = pieces.iter().rposition(|piece| piece.old.independent.is_some());
    let mut ledger = Ledger::default();
    for (at, (piece, mut turn)) in pieces.iter_mut().zip(turns).enumerate() {
        let clear = std::array::from_fn(|space| !meet(ledger.0.bounds[space], piece.old.bounds[space]));
        let stays = !piece.superseded || last_independent == Some(at);
        if let Some(own) = piece.old.independent.as_ref().filter(|_| stays) {
            piece.independent = Some((ledger.take(&own.slot, &[[0; 4]], clear)?, Default::default()));
        }
        turn.sort_unstable();
        for (is_mixed, position) in turn {
            let placement = &mut new.instances[position];
            let wanted: Vec<_> = [placement.offsets].into_iter().chain(former[position]).collect();
            let clear = if is_mixed { [false; 4] } else { clear };
            placement.offsets = ledger.take(&new.parts[placement.part], &wanted, clear)?;
        }
    }
    Ok(())
}
