//! Adding, replacing and removing a configuration's parts and instances.

use std::collections::BTreeSet;

use super::{
    Configuration, Dropped, Placement, Slot,
    remap::{Fate, carry_fields, dropped_variables},
};
use crate::{
    array::ArrayOwner,
    entity::{Handle, PerKind},
    error::{Context, Result, ensure},
    part::{Moves, check_name},
    topology::Transform,
    tree::NamedList,
};

impl Configuration {
    pub(crate) fn check_part_name(&self, name: &str) -> Result<()> {
        check_name("part", name)?;
        ensure!(!self.parts.contains(name)?, AlreadyExists, "there is already a part {name:?}");
        Ok(())
    }

    pub(crate) fn check_instance_name(&self, name: &str) -> Result<()> {
        check_name("instance", name)?;
        let most = Handle::INDEPENDENT as usize;
        ensure!(!self.instances.contains(name)?, AlreadyExists, "there is already an instance {name:?}");
        ensure!(self.instances.len() < most, Limit, "a configuration holds at most {most} instances");
        Ok(())
    }

    /// Places a part. Without `offsets`, its ids are kept if they are free, or else follow the largest in use.
    pub(crate) fn add_instance(
        &mut self,
        part: &str,
        name: &str,
        transform: Transform,
        offsets: Option<PerKind<u64>>,
        array_owner: &ArrayOwner,
    ) -> Result<()> {
        self.check_instance_name(name)?;
        let transform = transform.checked()?;
        let slot = self.slot(part)?;
        let offsets = match offsets {
            Some(offsets) => self.check_offsets(slot, offsets).map(|()| offsets),
            None => self.choose_offsets(slot),
        };
        let placement = Placement {
            part: self.part_serial(part)?,
            summary: slot.summary,
            transform,
            offsets: offsets.context(|| format!("instance {name:?}"))?,
            ..Placement::default()
        };
        if self.instances.next_serial()? >= Handle::INDEPENDENT.into() {
            self.close_gaps(array_owner)?;
        }
        self.instances.insert(name, placement)?;
        Ok(())
    }

    /// Puts `slot` in the place of the part with that serial, whose entities went where `moves` says, or else are all
    /// gone.
    pub(crate) fn replace_part(
        &mut self,
        part: u64,
        slot: Slot,
        moves: Option<&Moves>,
        array_owner: &ArrayOwner,
    ) -> Result<Dropped> {
        let old_slot = self.parts.with_serial(part)?.item.clone();
        if old_slot.group != slot.group {
            old_slot.retire(array_owner);
        }
        // The old part is read only if its entities are followed, so a damaged one can still be replaced.
        let fate = match moves {
            Some(moves) => Fate::Moved { moves, old: old_slot.part.get()?, new: slot.part.get()? },
            None => Fate::Gone,
        };
        if let Fate::Moved { moves, old, new } = fate
            && moves.is_empty()
            && old_slot.summary == slot.summary
            && old.same_entities(new)?
            && old.sets().list().keep_their_positions_in(new.sets().list())?
        {
            // Every handle and id means what it did, so nothing else has to change.
            self.parts.replace(part, slot)?;
            return Ok(Dropped::default());
        }

        let mut variables = Vec::new();
        let mut placements = Vec::new();
        let mut positions = BTreeSet::new();
        for instance in self.instances_of_part(part)? {
            let mut placement = instance.placement.clone();
            if let Fate::Moved { moves, old, .. } = fate {
                variables.extend(dropped_variables(instance.name, old.fields(), moves));
            }
            match (placement.fields.take(), moves) {
                (Some(fields), Some(moves)) => {
                    variables.extend(dropped_variables(instance.name, fields.get()?, moves));
                    placement.fields = Some(carry_fields(&fields, moves, &slot, array_owner)?)
                }
                (Some(fields), None) => {
                    variables.extend(fields.get()?.iter().map(|(_, name, _)| (instance.name.into(), name.into())));
                }
                (None, _) => {}
            }
            positions.insert(instance.position);
            placements.push((instance.serial, placement));
        }
        let serials = placements.iter().map(|(serial, _)| *serial).collect();
        let new_place =
            |node: Handle| if positions.contains(&node.instance()) { fate.new_place(node) } else { Some(node) };
        let relinked = self.relink(new_place, array_owner)?;
        variables.extend(relinked.variables);
        let dropped = self.remap_sets(&serials, fate, &relinked.moves, array_owner)?;
        self.parts.replace(part, slot.clone())?;
        self.place_again(&slot, placements)?;
        Ok(Dropped { variables, independent_cells: relinked.removed_cells, ..dropped })
    }

    /// Takes out an instance, and its part if no other places that.
    pub(crate) fn remove_instance(&mut self, serial: u32, array_owner: &ArrayOwner) -> Result<Dropped> {
        let part = self.instance_with_serial(serial)?.placement.part;
        let dropped = self.remove_instances(&BTreeSet::from([serial]), array_owner)?;
        if self.search_instances(|totals| totals.parts.contains(part)).next().transpose()?.is_none() {
            self.remove_part(part, array_owner)?;
        }
        Ok(dropped)
    }

    /// Takes out the part with that serial, with all its instances.
    pub(crate) fn remove_part(&mut self, part: u64, array_owner: &ArrayOwner) -> Result<Dropped> {
        let serials = self.instances_of_part(part)?.iter().map(|instance| instance.serial).collect();
        let dropped = self.remove_instances(&serials, array_owner)?;
        self.parts.with_serial(part)?.item.retire(array_owner);
        self.parts.remove(part)?;
        Ok(dropped)
    }

    fn remove_instances(&mut self, serials: &BTreeSet<u32>, array_owner: &ArrayOwner) -> Result<Dropped> {
        if serials.is_empty() {
            return Ok(Dropped::default());
        }
        let positions = serials.iter().map(|&serial| Ok(self.instance_with_serial(serial)?.position));
        let positions = positions.collect::<Result<Vec<_>>>()?;
        let new_place = |node: Handle| match positions.binary_search(&node.instance()) {
            Ok(_) => None,
            Err(removed_before) => Some(node.placed(node.instance() - removed_before as u32)),
        };
        let relinked = self.relink(new_place, array_owner)?;
        let dropped = self.remap_sets(serials, Fate::Gone, &relinked.moves, array_owner)?;
        for &serial in serials {
            self.instances.remove(serial.into())?;
        }
        // A small configuration is stored as one record, which has no room for serials.
        if self.instances.is_small() && self.instances.has_gaps()? {
            self.close_gaps(array_owner)?;
        }
        Ok(Dropped { variables: relinked.variables, independent_cells: relinked.removed_cells, ..dropped })
    }

    /// Gives every instance its position as its serial.
    fn close_gaps(&mut self, array_owner: &ArrayOwner) -> Result<()> {
        let sets = self.set_list()?.reaching(|reach| reach.instances.0.is_some())?;
        let sets = sets.into_iter().map(|set| self.with_positions(set)).collect::<Result<_>>()?;
        let entries = self.instances.entries()?;
        self.instances = NamedList::from_items(entries.iter().map(|entry| (entry.name(), entry.item().clone())))?;
        self.store_sets(sets, array_owner)
    }
}
