//! The numbers of a grid's points, and the ids of its points and cells.

use meshstore::{Assembly, Handle, Instance, Kind, NO_LABEL, Result, Sequence, View};

use super::grid::{Entities, Rows};
use crate::common::fail::error;

/// What the grids of one instance share while they are built, so that many small ones cost no more than one large.
pub(super) struct Numbering<'a> {
    assembly: &'a Assembly,
    instance: Instance<'a>,
    borrowed: Vec<Handle>,
    /// For each node, one more than its place among the points of the grid at hand, or 0.
    places: Vec<u32>,
    /// By kind, the ids and the property ids that have been needed so far.
    ids: [Option<View<u64>>; 4],
    property_ids: [Option<Vec<u64>>; 4],
}

impl<'a> Numbering<'a> {
    pub(super) fn new(assembly: &'a Assembly, instance: Instance<'a>) -> Result<Self> {
        let borrowed = instance.borrowed_nodes()?;
        let places = vec![0; instance.count(Kind::Node) as usize + borrowed.len()];
        Ok(Self { assembly, instance, borrowed, places, ids: Default::default(), property_ids: Default::default() })
    }

    /// Turns indices of nodes into those of points, and gives the node of each point.
    pub(super) fn renumber(
        &mut self,
        connectivity: &mut [u32],
        face_points: &mut [u32],
        other_nodes: &[u32],
    ) -> Vec<u32> {
        let mut used = Vec::new();
        for &node in connectivity.iter().chain(other_nodes) {
            if self.places[node as usize] == 0 {
                self.places[node as usize] = 1;
                used.push(node);
            }
        }
        used.sort_unstable();
        for (&node, place) in used.iter().zip(1..) {
            self.places[node as usize] = place;
        }
        for node in connectivity.iter_mut().chain(face_points) {
            *node = self.places[*node as usize] - 1;
        }
        for &node in &used {
            self.places[node as usize] = 0;
        }
        used
    }

    /// Rising indices of the connectivity, as nodes of the instance and then of those that it borrows from.
    pub(super) fn node_entities(&self, mut used: Vec<u32>) -> Result<Vec<Entities>> {
        let own_count = self.instance.count(Kind::Node);
        let links = used.split_off(used.partition_point(|&node| node < own_count));
        let borrowed: Vec<_> = links.iter().map(|link| self.borrowed[(link - own_count) as usize]).collect();
        let nodes_of = |instance: Instance<'_>, rows| Entities {
            instance: instance.name().into(),
            kind: Kind::Node,
            rows: Rows::of(rows),
        };
        let mut entities = vec![nodes_of(self.instance, used)];
        for run in borrowed.chunk_by(|one, next| one.instance() == next.instance()) {
            entities.push(nodes_of(self.assembly.instance_of(run[0])?, run.iter().map(|node| node.index()).collect()));
        }
        Ok(entities)
    }

    pub(super) fn ids(&mut self, all: &[Entities]) -> Result<Vec<u64>> {
        let mut ids = Vec::new();
        for entities in all {
            if entities.instance != self.instance.name() {
                let lender = self.assembly.instance(&entities.instance)?;
                for row in entities.rows.iter() {
                    ids.push(self.assembly.id(lender.handle(entities.kind, row as u32))?.0);
                }
                continue;
            }
            let known = match &mut self.ids[entities.kind as usize] {
                Some(known) => known,
                unknown => unknown.insert(self.instance.ids(entities.kind)?.view()?.to_flat()),
            };
            for row in entities.rows.iter() {
                ids.push(*known.get(row).ok_or_else(|| error!(Damaged, "there is no {} {row}", entities.kind))?);
            }
        }
        Ok(ids)
    }

    pub(super) fn property_ids(&mut self, cells: &[Entities]) -> Result<Option<Vec<u64>>> {
        let part = self.instance.part()?;
        if part.blocks().all(|block| block.properties().is_none()) {
            return Ok(None);
        }
        let mut ids = Vec::new();
        for entities in cells {
            let known = &mut self.property_ids[entities.kind as usize];
            if known.is_none() && entities.kind != Kind::Node {
                let mut all = Vec::new();
                for place in part.blocks_of(entities.kind) {
                    let none = Sequence::constant(NO_LABEL, place.block.len());
                    all.extend(place.block.properties().unwrap_or(&none).view()?.iter());
                }
                *known = Some(all);
            }
            let known = known.as_deref().unwrap_or_default();
            ids.extend(entities.rows.iter().map(|row| known.get(row).copied().unwrap_or(NO_LABEL)));
        }
        Ok(Some(ids))
    }
}
