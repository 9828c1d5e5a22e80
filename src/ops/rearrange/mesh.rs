//! Parts and configurations with their entities in the new order.

use std::sync::Arc;

use super::{
    cells::with_cells_moved,
    pass::{InstanceMoves, Pass, address, mesh_address},
};
use crate::{
    array::Lazy,
    entity::{Handle, Kind},
    error::{Context, Result},
    model::{Configuration, Slot},
    part::{Part, SetList},
};

impl Pass<'_> {
    pub(super) fn configuration(&mut self, held: &Lazy<Configuration>) -> Result<Lazy<Configuration>> {
        if let Some(known) = self.done.configurations.get(&held.identity()) {
            return Ok(known.clone());
        }
        let new = self.rearranged_configuration(held.get()?)?.map_or_else(|| held.clone(), Lazy::new);
        self.done.configurations.insert(held.identity(), new.clone());
        Ok(new)
    }

    /// The configuration on the rearranged parts; `None` if they all are that already.
    fn rearranged_configuration(&mut self, old: &Configuration) -> Result<Option<Configuration>> {
        let mut listing = old.listing()?;
        let mut has_changed = false;
        for (name, slot) in &mut listing.parts {
            let rearranged = self.slot(slot).context(|| format!("part {name:?}"))?;
            has_changed |= rearranged.part.identity() != slot.part.identity();
            *slot = rearranged;
        }
        if !has_changed {
            return Ok(None);
        }
        for (instance, placement) in old.placed_instances()?.iter().zip(listing.instances.values_mut()) {
            if placement.fields.is_some()
                && let Some(fields) = self.fields_on_part(instance.own_fields()?, instance.part()?)?
            {
                placement.fields = Some(Lazy::new(fields));
            }
        }
        let moves = self.instance_moves(old)?;
        let mut independent = old.independent.clone();
        if let Some(independent) = &mut independent {
            let borrowed = independent.links.view()?;
            let moved = borrowed.iter().map(|&link| moves.new_place(Handle(link)).map_or(link, |node| node.0));
            independent.links = moved.collect();
        }
        let sets = self.own_sets(old, &moves)?;
        Configuration::from_listing(listing, independent, sets).map(Some)
    }

    fn own_sets(&mut self, old: &Configuration, moves: &InstanceMoves) -> Result<Lazy<SetList>> {
        let shown = old.own_sets()?;
        // Without gaps the sets are shown as they are held, and configurations that share them get one result.
        let source = if old.instances.has_gaps()? { address(shown) } else { address(old.set_list()?) };
        if let Some(known) = self.done.own_sets.get(&moves.and(source)) {
            return Ok(known.clone());
        }
        let sets = shown.remap(|first| moves.spares(first), |member| moves.new_place(member))?;
        self.array_owner.keep(&sets, 0)?;
        let sets = Lazy::new(sets.list().clone());
        self.done.own_sets.insert(moves.and(source), sets.clone());
        Ok(sets)
    }

    fn slot(&mut self, slot: &Slot) -> Result<Slot> {
        if let Some(known) = self.done.slots.get(&slot.part.identity()) {
            return Ok(known.clone());
        }
        let new = match self.rearranged_part(slot.part.get()?)? {
            Some(part) => Slot::new(part, self.array_owner)?,
            None => slot.clone(),
        };
        self.done.slots.insert(slot.part.identity(), new.clone());
        Ok(new)
    }

    /// The rearranged part; `None` if it is that already.
    fn rearranged_part(&mut self, old: &Part) -> Result<Option<Part>> {
        let moves = self.moves(old)?;
        if moves.is_empty() {
            return Ok(None);
        }
        let mesh_key = mesh_address(old);
        let sets_key = [mesh_key, address(old.sets())];

        let mut part = old.clone();
        let new = part.edit();
        new.mesh = match self.done.meshes.get(&mesh_key) {
            Some(known) => known.clone(),
            None => {
                let mesh = with_cells_moved(old.0.mesh.with_nodes_moved(&moves)?, &moves)?;
                self.settle(&*old.0.mesh, &mesh)?;
                Arc::new(mesh)
            }
        };
        new.sets = match self.done.part_sets.get(&sets_key) {
            Some(known) => known.clone(),
            None => Arc::new(moves.carry_sets(old.sets())?),
        };
        if let Some(rows) = moves.old_indices(Kind::Node) {
            let ingredients = vec![mesh_key, Kind::Node as usize];
            new.points = self.column(&old.points().clone().into(), rows, ingredients)?.stored().array()?;
        }
        new.fields = self.fields_on_part(old.fields(), old)?.unwrap_or_default();
        self.done.meshes.insert(mesh_key, new.mesh.clone());
        self.done.part_sets.insert(sets_key, new.sets.clone());
        Ok(Some(part))
    }
}
