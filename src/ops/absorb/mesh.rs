//! One configuration from several: their parts and instances, and where each one's entities went.

use std::sync::Arc;

use super::{Absorption, Clash, InputMesh, columns::RowOrigins, ids::choose_offsets};
use crate::{
    array::{Lazy, NO_INDEX},
    data::Map,
    entity::{Handle, Kind, PerKind},
    error::{Result, ensure},
    model::{Configuration, Dropped, Listing, Placement, Slot, part_only_adds},
};

/// A configuration made from several, and where their entities are in it.
#[derive(Default)]
pub(super) struct UnitedMesh {
    pub(super) configuration: Lazy<Configuration>,
    /// In the order of their inputs.
    pub(super) pieces: Vec<Piece>,
    /// For each instance, the piece that gave it.
    pub(super) instance_givers: Vec<usize>,
    /// Where the independent entities came from.
    pub(super) independent_rows: PerKind<RowOrigins>,
    /// For each of the configuration's own sets, the pieces that it is the union of.
    pub(super) set_givers: Map<String, Vec<usize>>,
    /// The names of the parts that a later piece replaced.
    pub(super) replaced: Vec<String>,
}

/// One of the configurations that were united.
pub(super) struct Piece {
    /// The position of its model among the inputs.
    pub(super) input: usize,
    pub(super) old: Arc<Configuration>,
    /// What became of each of its instances, by name and in order.
    pub(super) instances: Map<String, InstanceFate>,
    /// Whether all its parts were replaced.
    pub(super) is_superseded: bool,
    /// Where its independent entities went, unless it has none or they were left out.
    pub(super) independent: Option<IndependentPlaces>,
}

/// What became of an instance of a piece.
#[derive(Clone, Copy)]
pub(super) struct InstanceFate {
    /// The position of the instance of its name in the union.
    pub(super) position: u32,
    pub(super) likeness: Likeness,
}

/// How much an instance has in common with the one that took its name. Each degree includes those before it.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Likeness {
    None,
    /// Handles and ids mean the same, so sets and time-independent values still apply.
    SameEntities,
    /// The nodes are where they were too, so results still apply.
    SamePlace,
    /// It shows all that it did.
    Same,
}

#[derive(Default)]
pub(super) struct IndependentPlaces {
    /// What is added to their ids.
    pub(super) offsets: PerKind<u64>,
    /// The new index of each, or [`NO_INDEX`] for a cell that lost a node.
    pub(super) indices: PerKind<Vec<u32>>,
}

/// The parts and the instances of all the pieces, while their ids are still to be chosen.
#[derive(Default)]
pub(super) struct Gathered {
    pub(super) listing: Listing,
    /// For each part, the piece that gave it.
    pub(super) part_givers: Vec<usize>,
    /// For each instance, the piece that gave it.
    pub(super) instance_givers: Vec<usize>,
    /// For each instance, the offsets of the first one that it replaced.
    pub(super) former_offsets: Vec<Option<PerKind<u64>>>,
    replaced: Vec<String>,
}

impl Gathered {
    /// Adds the parts and the instances of the piece at that position.
    fn add(&mut self, piece: usize, listing: &Listing, clash: Clash) -> Result<()> {
        let mut part_positions = Vec::new();
        for (name, slot) in &listing.parts {
            let (position, replaced) = self.listing.parts.insert_full(name.clone(), slot.clone());
            if replaced.is_some() {
                ensure!(clash == Clash::Replace, AlreadyExists, "there are two parts {name:?}");
                self.replaced.push(name.clone());
                self.part_givers[position] = piece;
            } else {
                self.part_givers.push(piece);
            }
            part_positions.push(position as u64);
        }
        for (name, placement) in &listing.instances {
            let placement = Placement { part: part_positions[placement.part as usize], ..placement.clone() };
            let (position, replaced) = self.listing.instances.insert_full(name.clone(), placement);
            if let Some(replaced) = replaced {
                ensure!(clash == Clash::Replace, AlreadyExists, "there are two instances {name:?}");
                self.instance_givers[position] = piece;
                self.former_offsets[position].get_or_insert(replaced.offsets);
            } else {
                self.instance_givers.push(piece);
                self.former_offsets.push(None);
            }
        }
        Ok(())
    }

    /// Finds out what became of the instances of the piece at that position. One that remains, but whose part now has
    /// other entities, loses its own values.
    fn follow(&mut self, piece: usize, mesh: InputMesh<'_>, listing: &Listing, dropped: &mut Dropped) -> Result<Piece> {
        let old = mesh.mesh.shared()?.clone();
        let mut part_likeness = Vec::new();
        let mut is_superseded = !listing.parts.is_empty();
        for (name, slot) in &listing.parts {
            let Some((position, _, now)) = self.listing.parts.get_full(name) else { continue };
            let is_kept = self.part_givers[position] == piece;
            is_superseded &= !is_kept;
            part_likeness.push((position as u64, if is_kept { Likeness::Same } else { likeness(slot, now) }));
        }
        let mut instances = Map::default();
        for (name, placement) in &listing.instances {
            let Some((position, _, now)) = self.listing.instances.get_full_mut(name) else { continue };
            let (part, mut likeness) = part_likeness[placement.part as usize];
            if now.part != part {
                likeness = Likeness::None;
            } else if now.transform != placement.transform {
                likeness = likeness.min(Likeness::SameEntities);
            }
            if likeness == Likeness::None && self.instance_givers[position] == piece {
                let lost = old.instance(name)?.own_fields()?.iter();
                dropped.variables.extend(lost.map(|(_, variable, _)| (name.clone(), variable.into())));
                now.fields = None;
            }
            instances.insert(name.clone(), InstanceFate { position: position as u32, likeness });
        }
        Ok(Piece { input: mesh.input, old, instances, is_superseded, independent: None })
    }
}

/// How much a part has in common with its replacement. A damaged one has nothing.
fn likeness(old: &Slot, new: &Slot) -> Likeness {
    if !old.same_entities(new).unwrap_or(false) {
        return Likeness::None;
    }
    if part_only_adds(old, new) {
        return Likeness::Same;
    }
    let same_points = || old.part.get()?.points().same_as(new.part.get()?.points());
    if same_points().unwrap_or(false) { Likeness::SamePlace } else { Likeness::SameEntities }
}

impl Absorption<'_> {
    /// The union of configurations, and what it left behind.
    pub(super) fn unite_meshes(&mut self, meshes: &[InputMesh<'_>]) -> Result<(UnitedMesh, Dropped)> {
        let mut gathered = Gathered::default();
        let mut listings = Vec::new();
        for (piece, mesh) in meshes.iter().enumerate() {
            let mut listing = mesh.mesh.get()?.listing()?;
            for slot in listing.parts.values_mut() {
                *slot = self.relabelled(mesh.input, slot)?;
            }
            gathered.add(piece, &listing, self.clash)?;
            listings.push(listing);
        }
        let mut dropped = Dropped::default();
        let mut pieces = Vec::new();
        for (piece, (&mesh, listing)) in meshes.iter().zip(&listings).enumerate() {
            pieces.push(gathered.follow(piece, mesh, listing, &mut dropped)?);
        }
        choose_offsets(&mut gathered, &mut pieces, self.id_sets)?;

        let Gathered { listing, instance_givers, replaced, .. } = gathered;
        let mut new = Configuration::from_listing(listing, None, Lazy::default())?;
        let mut united = UnitedMesh { pieces, instance_givers, replaced, ..UnitedMesh::default() };
        dropped.independent_cells = self.unite_independent(&mut united, &mut new)?;
        dropped.members = united.unite_sets(&mut new, self.array_owner)?;
        united.configuration = match meshes {
            [only] if self.inputs[only.input].properties.is_empty() => only.mesh.clone(),
            _ => Lazy::new(new.made_from(&united.pieces[0].old)?),
        };
        Ok((united, dropped))
    }
}

impl UnitedMesh {
    /// Where an entity or a set of a piece is in `new`, unless it is gone.
    pub(super) fn new_place(&self, piece: &Piece, new: &Configuration, entity: Handle) -> Option<Handle> {
        let kind = entity.kind().indexed_as();
        if entity.instance() == Handle::INDEPENDENT {
            let index = match kind {
                Kind::Set => {
                    self.set_givers.get_index_of(piece.old.own_sets().ok()?.at(entity.index())?.name())? as u32
                }
                _ => *piece.independent.as_ref()?.indices.get(kind)?.get(entity.index() as usize)?,
            };
            return (index != NO_INDEX).then(|| entity.with_index(index));
        }
        let (_, fate) = piece.instances.get_index(entity.instance() as usize)?;
        if fate.likeness == Likeness::None {
            return None;
        }
        let placed = entity.placed(fate.position);
        if kind != Kind::Set {
            return Some(placed);
        }
        // A set of a part goes by its name.
        let name = piece.old.instance_of(entity).ok()?.part().ok()?.sets().at(entity.index())?.name();
        Some(placed.with_index(new.instance_of(placed).ok()?.part().ok()?.sets().position(name)?))
    }
}
