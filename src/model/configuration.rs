//! What a configuration holds: parts, their placements, sets and independent entities.

use std::sync::OnceLock;

use super::{Instance, ids::IdTable};
use crate::{
    array::{Array, ArrayOwner, Lazy},
    data::{Attributes, Fields, Map},
    entity::{Handle, Kind},
    error::{Result, ensure, error},
    part::{Part, Sets},
    sync::lock,
    topology::Transform,
};

/// The smallest and the largest id, if there are any.
pub(crate) type Bounds = Option<(u64, u64)>;

pub(super) fn widened(a: Bounds, b: Bounds) -> Bounds {
    a.into_iter().chain(b).reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))
}

/// What an assembly needs to know of a part without decoding it. Arrays follow [`Kind::NUMBERED`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Summary {
    pub(crate) counts: [u32; 4],
    pub(crate) ids: [Bounds; 4],
    /// Elements and conditions, by dimension.
    pub(crate) cells: [u64; 4],
}

impl Summary {
    pub(crate) fn of(part: &Part) -> Self {
        let mesh = &part.0.mesh;
        let ids = Kind::NUMBERED.map(|kind| mesh.id_lists(kind).map(|ids| ids.bounds()).fold(None, widened));
        let mut cells = [0; 4];
        for block in part.blocks().filter(|block| block.kind() != Kind::Geometry) {
            cells[usize::from(block.cell_type().dimension())] += block.len() as u64;
        }
        Self { counts: mesh.counts.0, ids, cells }
    }

    /// The bounds of the ids once `offset` is added.
    pub(super) fn shifted(&self, space: usize, offset: u64) -> Result<Bounds> {
        let Some((min, max)) = self.ids[space] else { return Ok(None) };
        let last = max.checked_add(offset).ok_or_else(|| error!(Limit, "no {} ids are left", Kind::NUMBERED[space]))?;
        Ok(Some((min.saturating_add(offset), last)))
    }

    /// Whether every id between the bounds is used.
    pub(super) fn is_dense(&self, space: usize) -> bool {
        self.ids[space].is_none_or(|(min, max)| max.wrapping_sub(min) < self.counts[space].into())
    }
}

/// A part as a configuration holds it. Configurations share the part by sharing the slot.
#[derive(Clone)]
pub(crate) struct Slot {
    pub(crate) summary: Summary,
    pub(crate) part: Lazy<Part>,
}

impl Slot {
    /// Puts a part in the array_owner's charge, as one of the current configuration.
    pub(super) fn keep(part: Part, array_owner: &ArrayOwner) -> Result<Self> {
        let slot = Self { summary: Summary::of(&part), part: Lazy::new(part) };
        slot.admit(array_owner)?;
        array_owner.keep(slot.part.get()?, slot.part.identity()).map(|()| slot)
    }

    /// Notes that the part is in the current configuration.
    pub(super) fn admit(&self, array_owner: &ArrayOwner) -> Result<()> {
        let owner = self.part.identity();
        *lock(&self.part.get()?.0.home) = Some(array_owner.home(owner));
        array_owner.memory.edit_active(|active| _ = active.insert(owner));
        Ok(())
    }

    /// Notes that the part has left the current configuration.
    pub(super) fn retire(&self, array_owner: &ArrayOwner) {
        array_owner.memory.edit_active(|active| _ = active.remove(&self.part.identity()));
    }
}

/// An instance as a configuration holds it.
#[derive(Clone, Default)]
pub(crate) struct Placement {
    /// The position of its part.
    pub(crate) part: usize,
    pub(crate) transform: Transform,
    pub(crate) offsets: [u64; 4],
    pub(crate) fields: Option<Lazy<Fields>>,
    pub(crate) attributes: Attributes,
    /// The assembly index of its first entity of each kind, which [`Configuration::recount`] works out.
    pub(crate) first: [u64; 4],
}

/// The nodes and cells that belong to the configuration itself.
#[derive(Clone)]
pub(crate) struct Independent {
    pub(crate) slot: Slot,
    pub(crate) placement: Placement,
    /// The handle of each node that the cells borrow from an instance.
    pub(crate) links: Array<u64>,
}

#[derive(Clone, Default)]
pub(crate) struct Configuration {
    pub(crate) parts: Map<String, Slot>,
    pub(crate) instances: Map<String, Placement>,
    pub(crate) independent: Option<Independent>,
    pub(crate) sets: Lazy<Sets>,
    /// The entities of the instances, without the independent ones.
    pub(crate) counts: [u64; 4],
    pub(crate) bounds: [Bounds; 4],
    pub(crate) id_tables: [OnceLock<IdTable>; 4],
}

impl Configuration {
    /// Works out the counts, first indices and id bounds, and checks that every placement has its part.
    pub(crate) fn recount(&mut self) -> Result<()> {
        ensure!(self.instances.len() <= Handle::INDEPENDENT as usize, Limit, "there are too many instances");
        (self.counts, self.bounds, self.id_tables) = Default::default();
        (0..self.instances.len()).try_for_each(|position| self.count_in(position))?;
        if let Some(Independent { slot, placement, .. }) = &mut self.independent {
            placement.first = self.counts;
            self.bounds = std::array::from_fn(|space| widened(self.bounds[space], slot.summary.ids[space]));
        }
        Ok(())
    }

    /// Adds an instance whose part is here and whose offsets have been checked.
    pub(super) fn push(&mut self, name: &str, placement: Placement) -> Result<()> {
        self.instances.insert(name.into(), placement);
        self.count_in(self.instances.len() - 1)?;
        self.id_tables = Default::default();
        self.independent.iter_mut().for_each(|independent| independent.placement.first = self.counts);
        Ok(())
    }

    fn count_in(&mut self, position: usize) -> Result<()> {
        let placement = &mut self.instances[position];
        let slot = self.parts.get_index(placement.part).ok_or_else(|| error!(Damaged, "an instance has no part"))?.1;
        placement.first = self.counts;
        for space in 0..4 {
            self.counts[space] += u64::from(slot.summary.counts[space]);
            self.bounds[space] = widened(self.bounds[space], slot.summary.shifted(space, placement.offsets[space])?);
        }
        Ok(())
    }

    pub(super) fn part_position(&self, name: &str) -> Result<usize> {
        self.parts.get_index_of(name).ok_or_else(|| error!(NotFound, "there is no part {name:?}"))
    }

    pub(super) fn instance_at(&self, position: u32) -> Option<Instance<'_>> {
        let (name, placement, (part_name, slot)) = if position == Handle::INDEPENDENT {
            let Independent { slot, placement, .. } = self.independent.as_ref()?;
            (Instance::INDEPENDENT, placement, ("", slot))
        } else {
            let (name, placement) = self.instances.get_index(position as usize)?;
            let (part_name, slot) = self.parts.get_index(placement.part)?;
            (name.as_str(), placement, (part_name.as_str(), slot))
        };
        Some(Instance { configuration: self, position, name, part_name, placement, slot })
    }

    pub(super) fn instance(&self, name: &str) -> Result<Instance<'_>> {
        let position = match name {
            Instance::INDEPENDENT => Some(Handle::INDEPENDENT),
            _ => self.instances.get_index_of(name).map(|position| position as u32),
        };
        let found = position.and_then(|position| self.instance_at(position));
        found.ok_or_else(|| error!(NotFound, "there is no instance {name:?}"))
    }

    /// The instance that `entity` is in.
    pub(super) fn instance_of(&self, entity: Handle) -> Result<Instance<'_>> {
        self.instance_at(entity.instance()).ok_or_else(|| error!(Invalid, "no instance holds {entity:?}"))
    }

    /// The instances in order, then the independent entities.
    pub(super) fn all_instances(&self) -> impl Iterator<Item = Instance<'_>> + Clone {
        let positions = (0..self.instances.len() as u32).chain([Handle::INDEPENDENT]);
        positions.filter_map(|position| self.instance_at(position))
    }

    /// The placement of an instance that exists.
    pub(super) fn placement_mut(&mut self, position: u32) -> &mut Placement {
        match &mut self.independent {
            Some(independent) if position == Handle::INDEPENDENT => &mut independent.placement,
            _ => &mut self.instances[position as usize],
        }
    }

    /// Makes this the configuration whose parts leave memory last.
    pub(crate) fn activate(&self, array_owner: &ArrayOwner) {
        let slots = self.parts.values().chain(self.independent.as_ref().map(|independent| &independent.slot));
        array_owner.memory.edit_active(|active| *active = slots.map(|slot| slot.part.identity()).collect());
    }
}
