//! Carrying sets, values and the hierarchy over to entities that have changed places.

use std::sync::Arc;

use super::{Hierarchy, Mesh, Part, PartData, Sets};
use crate::{
    array::{NO_INDEX, try_filled},
    data::{Fields, Location},
    entity::{Handle, Kind, PerKind},
    error::{Result, ensure, error},
};

/// Where the entities of a part went. A kind without an entry stayed as it was.
#[derive(Default)]
pub(crate) struct Moves {
    kinds: PerKind<Option<Renumbering>>,
}

/// How the indices of one kind of entity changed.
struct Renumbering {
    /// The old index of each entity; [`NO_INDEX`] for one that was added.
    old_of_new: Vec<u32>,
    /// The new index of each old entity; [`NO_INDEX`] for one that was removed.
    new_of_old: Vec<u32>,
}

impl Moves {
    /// Records the old index of each entity of a kind that had `old_count`.
    pub(crate) fn record(&mut self, kind: Kind, old_indices: Vec<u32>, old_count: u32) -> Result<()> {
        if old_indices.iter().copied().eq(0..old_count) {
            return Ok(());
        }
        let mut new_indices = try_filled(NO_INDEX, old_count as usize)?;
        for (&old, new) in old_indices.iter().zip(0..).filter(|(old, _)| **old != NO_INDEX) {
            match new_indices.get_mut(old as usize) {
                Some(slot) if *slot == NO_INDEX => *slot = new,
                _ => return Err(error!(Invalid, "{kind} index {old} is past the end, or is given twice")),
            }
        }
        self.kinds[kind.numbered()?] = Some(Renumbering { old_of_new: old_indices, new_of_old: new_indices });
        Ok(())
    }

    fn of(&self, kind: Kind) -> Option<&Renumbering> {
        self.kinds.get(kind.indexed_as())?.as_ref()
    }

    /// The old index of each entity of a kind, unless they stayed as they were.
    pub(crate) fn old_indices(&self, kind: Kind) -> Option<&[u32]> {
        self.of(kind).map(|renumbering| &renumbering.old_of_new[..])
    }

    /// Whether every entity stayed as it was.
    pub(crate) fn is_empty(&self) -> bool {
        self.kinds.0.iter().all(Option::is_none)
    }

    /// Whether entities of this one's kind stayed as they were.
    pub(crate) fn spares(&self, entity: Handle) -> bool {
        self.of(entity.kind()).is_none()
    }

    /// Where an entity went, unless it was removed.
    pub(crate) fn new_place(&self, entity: Handle) -> Option<Handle> {
        let Some(renumbering) = self.of(entity.kind()) else { return Some(entity) };
        let index = *renumbering.new_of_old.get(entity.index() as usize)?;
        (index != NO_INDEX).then(|| entity.with_index(index))
    }

    /// Whether no entity was added or removed, so that at most their order changed.
    fn only_reorders(&self) -> bool {
        let mut changed = self.kinds.0.iter().flatten();
        changed.all(|kind| !kind.old_of_new.contains(&NO_INDEX) && !kind.new_of_old.contains(&NO_INDEX))
    }

    /// The names of the columns that cannot be [carried](Self::carry): a solver's own vectors, once their mesh has
    /// gained or lost an entity.
    pub(crate) fn dropped_columns<'a>(&self, fields: &'a Fields) -> Vec<&'a str> {
        let mut names: Vec<_> =
            fields.iter().filter(|(location, ..)| *location == Location::Dofs).map(|(_, name, _)| name).collect();
        if !names.is_empty() && self.only_reorders() {
            names.clear();
        }
        names
    }

    /// Columns on the old entities, for the new ones.
    pub(crate) fn carry(&self, fields: &Fields) -> Result<Fields> {
        let mut carried = fields.gather(|location| self.old_indices(location.kind()?))?;
        for name in self.dropped_columns(fields) {
            carried.0.shift_remove(&(Location::Dofs, name.to_string()));
        }
        Ok(carried)
    }

    /// A part's sets of the old entities, for the new ones.
    pub(crate) fn carry_sets(&self, sets: &Sets) -> Result<Sets> {
        sets.remap(|first| self.spares(first), |member| self.new_place(member))
    }

    /// An element whose parent was removed gets its nearest ancestor that remains.
    fn carry_hierarchy(&self, hierarchy: &Hierarchy) -> Result<Hierarchy> {
        let Some(old) = self.old_indices(Kind::Element) else { return Ok(hierarchy.clone()) };
        let tree = hierarchy.view()?;
        let parent = |&element: &u32| {
            let mut ancestors = std::iter::successors(tree.parent(element), |&next| tree.parent(next));
            ancestors.find_map(|old| self.new_place(Handle::element(old))).map_or(NO_INDEX, Handle::index)
        };
        Hierarchy::from_parents(&old.iter().map(parent).collect::<Vec<_>>())
    }
}

impl Mesh {
    /// The mesh with its nodes where `moves` says. Its cells stay.
    pub(crate) fn with_nodes_moved(&self, moves: &Moves) -> Result<Self> {
        let Some(Renumbering { old_of_new: order, new_of_old: new }) = moves.of(Kind::Node) else {
            return Ok(self.clone());
        };
        let mut bodies = self.bodies.clone();
        for block in bodies.iter_mut().flat_map(|body| &mut body.blocks) {
            *block = block.renumbered(|node| new.get(node as usize).copied().unwrap_or(node))?;
        }
        let mut mesh = Self::new(self.node_ids.gather(order)?, self.outside.clone(), bodies)?;
        mesh.node_entities = self.node_entities.as_ref().map(|labels| labels.gather(order)).transpose()?;
        mesh.hierarchy = self.hierarchy.clone();
        Ok(mesh)
    }
}

impl Part {
    /// Takes over the sets, values and hierarchy of `old`, whose entities went where `moves` says.
    pub(super) fn carry_from(&mut self, old: &Self, moves: &Moves) -> Result<()> {
        self.edit_mesh().hierarchy = old.hierarchy().map(|hierarchy| moves.carry_hierarchy(hierarchy)).transpose()?;
        let data = self.edit();
        data.sets = Arc::new(moves.carry_sets(old.sets())?);
        data.fields = moves.carry(old.fields())?;
        data.attributes = old.attributes().clone();
        Ok(())
    }

    /// The part with its nodes in another order, given as the old index of each, and where they went.
    pub(crate) fn with_node_order(&self, order: Vec<u32>) -> Result<(Self, Moves)> {
        let count = self.count(Kind::Node);
        ensure!(order.len() == count as usize && !order.contains(&NO_INDEX), Invalid, "an order names each node once");
        let mut moves = Moves::default();
        moves.record(Kind::Node, order, count)?;
        let Some(order) = moves.old_indices(Kind::Node) else { return Ok((self.clone(), moves)) };
        let mesh = self.0.mesh.with_nodes_moved(&moves)?;
        let old_points = self.points().view()?;
        let points = order.iter().map(|&old| old_points[old as usize]).collect();
        let mut part = Self(Arc::new(PartData::new(self.name().into(), points, Arc::new(mesh))));
        part.carry_from(self, &moves)?;
        Ok((part, moves))
    }
}
