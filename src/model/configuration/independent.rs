//! Nodes and cells that belong to a configuration, such as contact between two parts.

use std::collections::BTreeSet;

use foldhash::HashMap;

use super::{
    Configuration, Dropped, Independent, Placement, Slot,
    remap::{Fate, carry_fields, dropped_variables},
};
use crate::{
    array::{Array, ArrayOwner},
    entity::{Handle, Id, Kind, PerKind},
    error::{Error, Result, error},
    part::{Moves, Part, PartBuilder, UndefinedNodes},
};

/// The name of the part that holds the independent entities.
const PART_NAME: &str = "independent";

/// What became of the independent entities when the nodes that they borrow moved.
#[derive(Default)]
pub(super) struct Relinked {
    pub(super) moves: Moves,
    /// How many cells lost a node, and were removed.
    pub(super) removed_cells: u64,
    /// As [`Dropped::variables`].
    pub(super) variables: Vec<(String, String)>,
}

impl Configuration {
    /// A builder that holds the independent entities as they are.
    pub(crate) fn decouple_independent(&self) -> Result<PartBuilder> {
        let Some(independent) = self.independent_instance() else { return Ok(PartBuilder::new(PART_NAME)) };
        // An instance's ids may have changed since its nodes were borrowed.
        let ids = independent.borrowed_nodes()?.into_iter().map(|node| self.id(node).map(|id| id.0));
        let mut part = independent.part()?.clone();
        part.edit_mesh().outside = ids.collect::<Result<_>>()?;
        part.decouple()
    }

    /// Makes what `builder` holds the independent entities. Sets and values follow those that remain.
    pub(crate) fn rebuild_independent(&mut self, builder: PartBuilder, array_owner: &ArrayOwner) -> Result<Dropped> {
        let (part, moves) = builder.pack(UndefinedNodes::AreBorrowed)?;
        let instances_alone = Self { independent: None, ..self.clone() };
        let mut links = Vec::new();
        for id in part.0.mesh.outside.view()?.iter() {
            links.push(instances_alone.find(Kind::Node, Id(id))?.ok_or_else(|| undefined_node(&part, id))?);
        }
        let variables = self.dropped_from_independent(&moves)?;
        self.put_independent(part, &moves, &links, array_owner)?;
        if let Some(independent) = &self.independent {
            instances_alone.check_offsets(&independent.slot, PerKind::default())?;
        }
        Ok(Dropped { variables, ..self.remap_sets(&BTreeSet::new(), Fate::Gone, &moves, array_owner)? })
    }

    /// The variables of the independent entities that cannot follow `moves`.
    fn dropped_from_independent(&self, moves: &Moves) -> Result<Vec<(String, String)>> {
        let Some(independent) = self.independent_instance() else { return Ok(Vec::new()) };
        Ok(dropped_variables(independent.name, independent.own_fields()?, moves))
    }

    /// Points the independent cells at where their borrowed nodes went, and removes those that lost one.
    pub(super) fn relink(
        &mut self,
        new_place: impl Fn(Handle) -> Option<Handle>,
        array_owner: &ArrayOwner,
    ) -> Result<Relinked> {
        let Some(independent) = &mut self.independent else { return Ok(Relinked::default()) };
        let links: Vec<_> = independent.links.view()?.iter().map(|&link| new_place(Handle(link))).collect();
        if let Some(links) = links.iter().copied().collect::<Option<Vec<_>>>() {
            independent.links = stored_links(&links);
            return Ok(Relinked::default());
        }

        let part = self.instance(super::Instance::INDEPENDENT)?.part()?;
        let own_nodes = part.count(Kind::Node);
        let is_lost = |node: u32| node >= own_nodes && links.get((node - own_nodes) as usize) == Some(&None);
        let removed = cells_using(part, is_lost)?;
        let mut builder = part.decouple()?;
        for &(kind, id) in &removed {
            builder.remove(kind, id)?;
        }
        let link_by_id: HashMap<_, _> = part.0.mesh.outside.view()?.iter().zip(links.iter().copied()).collect();
        let (part, moves) = builder.pack(UndefinedNodes::AreBorrowed)?;
        let links: Vec<_> = part.0.mesh.outside.view()?.iter().filter_map(|id| *link_by_id.get(&id)?).collect();
        let variables = self.dropped_from_independent(&moves)?;
        self.put_independent(part, &moves, &links, array_owner)?;
        Ok(Relinked { moves, removed_cells: removed.len() as u64, variables })
    }

    fn put_independent(&mut self, part: Part, moves: &Moves, links: &[Handle], array_owner: &ArrayOwner) -> Result<()> {
        let mut placement = Placement::default();
        if let Some(old) = self.independent.take() {
            old.slot.retire(array_owner);
            placement = old.placement;
        }
        if Kind::NUMBERED.iter().all(|&kind| part.count(kind) == 0) {
            return Ok(());
        }
        let slot = Slot::new(part, array_owner)?;
        placement.summary = slot.summary;
        if let Some(fields) = &placement.fields {
            placement.fields = Some(carry_fields(fields, moves, &slot, array_owner)?);
        }
        self.independent = Some(Independent { slot, placement, links: stored_links(links) });
        Ok(())
    }
}

fn stored_links(links: &[Handle]) -> Array<u64> {
    links.iter().map(|link| link.0).collect()
}

/// The error for a borrowed node that no instance has. It names the first cell that uses the node.
fn undefined_node(part: &Part, id: u64) -> Error {
    let first_user = || {
        let link = part.0.mesh.outside.view().ok()?.iter().position(|borrowed| borrowed == id)?;
        let index = part.count(Kind::Node) + link as u32;
        cells_using(part, |node| node == index).ok()?.first().copied()
    };
    match first_user() {
        Some((kind, cell)) => error!(Invalid, "independent {kind} {cell} uses node {id}, which is not defined"),
        None => error!(Invalid, "an independent cell uses node {id}, which is not defined"),
    }
}

/// The kind and the id of each cell that has a node whose index passes `is_wanted`.
fn cells_using(part: &Part, is_wanted: impl Fn(u32) -> bool) -> Result<Vec<(Kind, Id)>> {
    let mut found = Vec::new();
    for block in part.blocks() {
        for (nodes, id) in block.cells()?.iter().zip(block.ids().view()?.iter()) {
            if nodes.iter().any(|&node| is_wanted(node)) {
                found.push((block.kind(), Id(id)));
            }
        }
    }
    Ok(found)
}
