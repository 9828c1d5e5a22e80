//! Meshes whose every instance is a piece of one old instance, as an extract's and a partition's are.
//!
//! A [`Cut`] lists the pieces. Each takes a [`Subset`] of a part's entities, which keep their order and their ids. The
//! [`Cutter`] builds the parts (`part`) and the sets (`sets`) of those, and remembers them, so that meshes which shared
//! a part or its cells still do.

mod part;
mod sets;
mod subset;

use std::{rc::Rc, sync::Arc};

use foldhash::{HashMap, HashSet};

pub(super) use self::subset::{StandIn, Subset, visit_cells};
use self::{part::CutPart, sets::Target};
use super::remake::{Carrier, NewMesh, Origin, RowMap, Wanted};
use crate::{
    array::Lazy,
    cancel::Cancellation,
    data::{Attributes, Fields, Map},
    entity::{Handle, Kind, PerKind},
    error::{Context, Result, error},
    model::{Assembly, Configuration, Independent, Instance, Listing, Placement, Scope, Slot},
    part::{Set, Sets},
};

/// The instances of a new mesh.
#[derive(Default)]
pub(super) struct Cut {
    /// The independent entities, if they are among them, come last.
    pub(super) pieces: Vec<Piece>,
    /// Whether the sets that lose all their members and the parts that no instance places are left out.
    pub(super) prunes: bool,
}

/// One new instance.
pub(super) struct Piece {
    /// The position of the instance that it is cut from.
    pub(super) source: u32,
    pub(super) name: String,
    /// Pieces that give one name here share their part, so they must take the same subset.
    pub(super) part_name: String,
    pub(super) offsets: PerKind<u64>,
    /// `None` for all of the part.
    pub(super) subset: Option<Rc<Subset>>,
    pub(super) additions: Option<Rc<Additions>>,
}

/// What the part of a piece gets besides what it takes.
#[derive(Default)]
pub(super) struct Additions {
    /// Sets of the old part's entities, which are cut like its own.
    pub(super) sets: Vec<Set>,
    pub(super) fields: Fields,
    pub(super) attributes: Attributes,
    /// Whether the members of ordered sets are marked with the index that they had.
    pub(super) marks_members: bool,
}

impl Piece {
    /// All of an instance, under the names that it has.
    pub(super) fn whole(instance: Instance<'_>) -> Self {
        Self {
            source: instance.position,
            name: instance.name.into(),
            part_name: instance.part_name.into(),
            offsets: instance.placement.offsets,
            subset: None,
            additions: None,
        }
    }

    fn row_map(&self) -> RowMap {
        match &self.subset {
            Some(subset) => RowMap::Entities { rows: subset.rows.clone(), mirrored: Vec::new() },
            None => RowMap::Same,
        }
    }
}

/// Builds the meshes of cuts.
#[derive(Default)]
pub(super) struct Cutter {
    /// The last part that was made under each name.
    parts: HashMap<String, Rc<CutPart>>,
}

impl Cutter {
    pub(super) fn build(&mut self, cut: &Cut, old: &Assembly, carrier: &mut Carrier<'_>) -> Result<NewMesh> {
        let own_sets = old.own_sets()?;
        // A set is a member of another by its position, so no set may go where that is in use.
        let prunes_sets = cut.prunes && !holds_sets(own_sets);
        let mut listing = Listing::default();
        let mut independent = None;
        let mut origins = Vec::new();
        let mut whole_instances = HashSet::default();
        let mut targets = Map::<u32, Vec<Target<'_>>>::default();
        for piece in &cut.pieces {
            Cancellation::check()?;
            let source = old.instance_of(Handle::node(0).placed(piece.source))?;
            let position = if source.is_independent() { Handle::INDEPENDENT } else { listing.instances.len() as u32 };
            targets.entry(piece.source).or_default().push(Target { position, subset: piece.subset.as_deref() });

            let is_unchanged = piece.subset.is_none() && piece.part_name == source.part_name;
            let slot = if is_unchanged && matches!(carrier.wanted, Wanted::All) {
                source.slot.clone()
            } else {
                let part = self.part(piece, source.slot, prunes_sets, carrier).context(|| source.place())?;
                if piece.subset.is_some() {
                    origins.extend(origins_of(piece, source, &part));
                }
                part.slot.clone()
            };
            if piece.subset.is_none() {
                whole_instances.insert(piece.name.clone());
            }
            let mut placement = placement(piece, source, carrier)?;
            if source.is_independent() {
                let links = links(source, piece, &targets)?.into();
                independent = Some(Independent { slot, placement, links });
            } else {
                placement.part = listing.parts.insert_full(piece.part_name.clone(), slot).0 as u64;
                listing.instances.insert(piece.name.clone(), placement);
            }
        }
        if !cut.prunes {
            add_unplaced_parts(&old.configuration, &mut listing)?;
        }

        let mut sets = Vec::new();
        for set in own_sets.iter() {
            let (mut new, rows) = sets::cut(set, &targets)?;
            new.fields = carrier.time_independent(set.place(), &[set.fields()], &rows)?;
            sets.push((new, rows));
        }
        if prunes_sets {
            sets::prune(&mut sets);
        }
        for (set, rows) in &sets {
            let scope = Scope::Set(None, set.name().into());
            origins.push(Origin { scope: scope.clone(), sources: vec![scope], rows: rows.clone() });
        }
        let sets = Sets::from_sets(sets.into_iter().map(|(set, _)| set))?;
        carrier.array_owner.keep(&sets, 0)?;
        let configuration = Configuration::from_listing(listing, independent, Lazy::new(sets.list().clone()))?;
        Ok(NewMesh { configuration, origins, whole_instances })
    }

    fn part(&mut self, piece: &Piece, old: &Slot, prunes_sets: bool, carrier: &mut Carrier<'_>) -> Result<Rc<CutPart>> {
        let like = self.parts.get(&piece.part_name).filter(|known| known.is_cut_like(piece, prunes_sets));
        let mut mesh = None;
        if let Some(known) = like {
            if known.source.is(&old.part) {
                return Ok(known.clone());
            }
            if Arc::ptr_eq(&known.source.get()?.0.mesh, &old.part.get()?.0.mesh) {
                mesh = Some(known.slot.part.get()?.0.mesh.clone());
            }
        }
        let part = Rc::new(CutPart::new(piece, &old.part, mesh, prunes_sets, carrier)?);
        self.parts.insert(piece.part_name.clone(), part.clone());
        Ok(part)
    }
}

fn holds_sets(sets: &Sets) -> bool {
    sets.iter().any(|set| set.kinds().contains(&Kind::Set))
}

/// The origins of a piece's instance, and of the sets of its part.
fn origins_of(piece: &Piece, source: Instance<'_>, part: &CutPart) -> Vec<Origin> {
    let sources = vec![Scope::Instance(source.name.into())];
    let mut origins = vec![Origin { scope: Scope::Instance(piece.name.clone()), sources, rows: piece.row_map() }];
    for (set, rows) in &part.set_rows {
        origins.push(Origin {
            scope: Scope::Set(Some(piece.name.clone()), set.clone()),
            sources: vec![Scope::Set(Some(source.name.into()), set.clone())],
            rows: rows.clone(),
        });
    }
    origins
}

fn placement(piece: &Piece, source: Instance<'_>, carrier: &mut Carrier<'_>) -> Result<Placement> {
    let mut placement = Placement { offsets: piece.offsets, ..source.placement.clone() };
    if placement.fields.is_some() {
        let holder = format!("instance {:?}", piece.name);
        let fields = carrier.time_independent(holder, &[source.own_fields()?], &piece.row_map())?;
        placement.fields = Some(Lazy::new(fields));
    }
    Ok(placement)
}

/// The new handles of the nodes that a piece of the independent entities borrows.
fn links(source: Instance<'_>, piece: &Piece, targets: &Map<u32, Vec<Target<'_>>>) -> Result<Vec<u64>> {
    let mut nodes = source.borrowed_nodes()?;
    if let Some(subset) = &piece.subset {
        nodes = subset.borrowed.iter().map(|&link| nodes[link as usize]).collect();
    }
    let new_link = |node: Handle| {
        let new = targets.get(&node.instance()).and_then(|targets| targets.first()?.new_place(node));
        new.map(|node| node.0).ok_or_else(|| error!(Invalid, "an independent cell would lose {node:?}"))
    };
    nodes.into_iter().map(new_link).collect()
}

/// Lists the parts of `old` that no instance places.
pub(super) fn add_unplaced_parts(old: &Configuration, listing: &mut Listing) -> Result<()> {
    let placed: HashSet<_> = old.placed_instances()?.iter().map(|instance| instance.part_name).collect();
    for entry in old.parts.entries()?.into_iter().filter(|entry| !placed.contains(entry.name())) {
        if listing.parts.insert(entry.name().into(), entry.item().clone()).is_some() {
            return Err(error!(AlreadyExists, "there is already a part {:?}, which no instance places", entry.name()));
        }
    }
    Ok(())
}
