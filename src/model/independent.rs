//! Nodes and cells that belong to a configuration, such as contact between two parts.

use foldhash::HashMap;

use super::{
    Configuration, Dropped, Independent, Model, Placement, Slot,
    follow::{carried, is_independent},
};
use crate::{
    array::{Array, ArrayOwner},
    entity::{Handle, Id, Kind},
    error::{Result, error},
    part::{Moves, Part, PartBuilder},
};

/// The name of the part that holds the independent entities.
const NAME: &str = "independent";

impl Model {
    /// Edits the current configuration's independent nodes and cells. In the builder, cells may use the assembly id
    /// of any instance's node. Sets and values follow the entities that remain.
    ///
    /// ```
    /// use meshstore::{CellType, Id, Kind, Model, Part, Transform};
    ///
    /// let mut model = Model::new();
    /// model.add_part(Part::new("ball", vec![[0.0; 3]], Vec::new())?)?;
    /// model.add_instance("ball", "other", Transform::translation([1.0, 0.0, 0.0]))?;
    /// model.edit_independent(|cells| cells.add_element("contact", CellType::LINE2, Id(1), [Id(1), Id(2)]))?;
    /// assert_eq!(model.assembly()?.count(Kind::Element), 1);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// `edit` fails, an id is taken, or a cell uses a node that is not defined. Nothing changes.
    pub fn edit_independent(&mut self, edit: impl FnOnce(&mut PartBuilder) -> Result<()>) -> Result<Dropped> {
        let mut next = self.configuration()?.clone();
        let mut builder = match next.instance_at(Handle::INDEPENDENT) {
            None => PartBuilder::new(NAME),
            Some(old) => {
                // An instance's ids may have changed since its nodes were borrowed.
                let ids = old.borrowed_nodes()?.into_iter().map(|node| next.id(node).map(|id| id.0));
                let mut part = old.part()?.clone();
                part.edit_mesh().outside = ids.collect::<Result<_>>()?;
                part.decouple()?
            }
        };
        edit(&mut builder)?;
        let (part, moves) = builder.pack(true)?;
        let link = |id| {
            next.find(Kind::Node, Id(id))?.filter(|&node| !is_independent(node)).ok_or_else(|| undefined(&part, id))
        };
        let links = part.0.mesh.outside.view()?.iter().map(link).collect::<Result<Vec<_>>>()?;
        // Steps stay on this mesh for as long as their values still fit it.
        let keeps_steps = next.independent.is_none();
        next.put_independent(part, &moves, links, &self.array_owner)?;
        if let Some(independent) = &next.independent {
            next.check_offsets(&independent.slot, [0; 4], Some(Handle::INDEPENDENT))?;
        }
        let new_place = |entity| if is_independent(entity) { moves.new_place(entity) } else { Some(entity) };
        let members =
            next.remap_sets(|first| !is_independent(first) || moves.spares(first), new_place, &self.array_owner)?;
        next.recount()?;
        self.install(next, !keeps_steps)?;
        Ok(Dropped { members, ..Dropped::default() })
    }
}

/// Names the first cell that uses the node `id`.
fn undefined(part: &Part, id: u64) -> crate::Error {
    let place = part.0.mesh.outside.view().ok().and_then(|ids| ids.iter().position(|outside| outside == id));
    let index = place.map(|place| part.count(Kind::Node) + place as u32);
    let user = cells_using(part, |node| Some(node) == index).ok().and_then(|cells| cells.first().copied());
    let user = user.map_or_else(|| "cell".into(), |(kind, id)| format!("{kind} {id}"));
    error!(Invalid, "independent {user} uses node {id}, which is not defined")
}

fn cells_using(part: &Part, is_wanted: impl Fn(u32) -> bool) -> Result<Vec<(Kind, Id)>> {
    let mut found = Vec::new();
    for block in part.blocks() {
        let (cells, ids) = (block.cells()?, block.ids().view()?);
        let using = cells.iter().zip(ids.iter()).filter(|(nodes, _)| nodes.iter().any(|&node| is_wanted(node)));
        found.extend(using.map(|(_, id)| (block.kind(), Id(id))));
    }
    Ok(found)
}

impl Configuration {
    fn put_independent(
        &mut self,
        part: Part,
        moves: &Moves,
        links: Vec<Handle>,
        array_owner: &ArrayOwner,
    ) -> Result<()> {
        let old = self.independent.take();
        old.iter().for_each(|old| old.slot.retire(array_owner));
        if Kind::NUMBERED.iter().any(|&kind| part.count(kind) > 0) {
            let (slot, mut placement) =
                (Slot::keep(part, array_owner)?, old.map_or_else(Placement::default, |old| old.placement));
            placement.fields =
                placement.fields.map(|fields| carried(&fields, moves, array_owner, &slot)).transpose()?;
            self.independent = Some(Independent { slot, placement, links: raw(links) });
        }
        Ok(())
    }

    /// Points the independent cells at where their nodes went, and removes those that lost one. Gives where the
    /// others went, and how many were removed.
    pub(super) fn relink(
        &mut self,
        new_place: impl Fn(Handle) -> Option<Handle>,
        array_owner: &ArrayOwner,
    ) -> Result<(Moves, u64)> {
        let old = self.instance_at(Handle::INDEPENDENT).and_then(|old| Some((old, old.links()?)));
        let Some((old, links)) = old else { return Ok((Moves::default(), 0)) };
        // The instances have changed already, so the old links cannot be checked against them.
        let links: Vec<_> = links.view()?.iter().map(|&link| new_place(Handle(link))).collect();
        if let Some(links) = links.iter().copied().collect::<Option<Vec<_>>>() {
            self.independent.iter_mut().for_each(|independent| independent.links = raw(links.clone()));
            return Ok((Moves::default(), 0));
        }
        let (part, own) = (old.part()?, old.count(Kind::Node));
        let is_gone = |node: u32| node.checked_sub(own).and_then(|link| links.get(link as usize)) == Some(&None);
        let (gone, mut builder) = (cells_using(part, is_gone)?, part.decouple()?);
        gone.iter().try_for_each(|&(kind, id)| builder.remove(kind, id))?;
        let by_id: HashMap<_, _> = part.0.mesh.outside.view()?.iter().zip(links.iter().copied()).collect();
        let (part, moves) = builder.pack(true)?;
        let links = part.0.mesh.outside.view()?.iter().filter_map(|id| *by_id.get(&id)?).collect();
        self.put_independent(part, &moves, links, array_owner)?;
        Ok((moves, gone.len() as u64))
    }
}

fn raw(links: Vec<Handle>) -> Array<u64> {
    links.into_iter().map(|link| link.0).collect()
}
