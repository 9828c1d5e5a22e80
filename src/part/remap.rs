//! Carrying sets, values and the hierarchy over to entities that have changed places.

use std::sync::Arc;

use super::{Hierarchy, Mesh, Part, PartData, Sets};
use crate::{
    array::NO_INDEX,
    data::Fields,
    entity::{Handle, Kind},
    error::{Result, ensure},
};

/// Where the entities of a part went. A kind without an entry stayed as it was.
#[derive(Default)]
pub(crate) struct Moves {
    /// For each kind: the old index of each entity, [`NO_INDEX`] for a new one; then the reverse.
    kinds: [Option<(Vec<u32>, Vec<u32>)>; 4],
}

impl Moves {
    /// Records the old index of each entity of a kind that had `old_count`.
    pub(crate) fn record(&mut self, kind: Kind, old_indices: Vec<u32>, old_count: u32) -> Result<()> {
        if old_indices.iter().copied().eq(0..old_count) {
            return Ok(());
        }
        let mut new_indices = vec![NO_INDEX; old_count as usize];
        for (&old, new) in old_indices.iter().zip(0..).filter(|(old, _)| **old != NO_INDEX) {
            let free = new_indices.get_mut(old as usize).is_some_and(|slot| std::mem::replace(slot, new) == NO_INDEX);
            ensure!(free, Invalid, "{kind} index {old} is past the end, or is given twice");
        }
        self.kinds[kind.space()?] = Some((old_indices, new_indices));
        Ok(())
    }

    fn of(&self, kind: Kind) -> Option<&(Vec<u32>, Vec<u32>)> {
        self.kinds.get(kind.indexed_as() as usize)?.as_ref()
    }

    /// The old index of each entity of a kind, unless they stayed as they were.
    pub(crate) fn old_indices(&self, kind: Kind) -> Option<&[u32]> {
        self.of(kind).map(|(old, _)| &old[..])
    }

    /// Whether every entity stayed as it was.
    pub(crate) fn is_empty(&self) -> bool {
        self.kinds.iter().all(Option::is_none)
    }

    /// Whether entities of this one's kind stayed as they were.
    pub(crate) fn spares(&self, entity: Handle) -> bool {
        self.of(entity.kind()).is_none()
    }

    /// Where an entity went, unless it was removed.
    pub(crate) fn new_place(&self, entity: Handle) -> Option<Handle> {
        let Some((_, new)) = self.of(entity.kind()) else { return Some(entity) };
        new.get(entity.index() as usize).filter(|&&index| index != NO_INDEX).map(|&index| entity.with_index(index))
    }

    /// Columns on the old entities, for the new ones.
    pub(crate) fn carry(&self, fields: &Fields) -> Result<Fields> {
        fields.gather(|location| self.old_indices(location.kind()?))
    }

    /// A part's sets of the old entities, for the new ones.
    pub(crate) fn carry_sets(&self, sets: &Sets) -> Result<Sets> {
        sets.remap(|first| self.spares(first), |member| self.new_place(member))
    }

    fn carry_hierarchy(&self, hierarchy: &Hierarchy) -> Result<Hierarchy> {
        let Some((old, _)) = self.of(Kind::Element) else { return Ok(hierarchy.clone()) };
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
        let Some((order, new)) = moves.of(Kind::Node) else { return Ok(self.clone()) };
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
        let (old, count, mut moves) = (&self.0.mesh, self.count(Kind::Node), Moves::default());
        ensure!(order.len() == count as usize && !order.contains(&NO_INDEX), Invalid, "an order names each node once");
        moves.record(Kind::Node, order, count)?;
        let Some(order) = moves.old_indices(Kind::Node) else { return Ok((self.clone(), moves)) };
        let mesh = old.with_nodes_moved(&moves)?;
        let points = self.points().view().map(|points| order.iter().map(|&old| points[old as usize]).collect())?;
        let mut part = Self(Arc::new(PartData::new(self.name().into(), points, Arc::new(mesh))));
        part.carry_from(self, &moves)?;
        Ok((part, moves))
    }
}
