//! What a configuration holds.

use std::sync::{OnceLock, atomic::AtomicUsize};

use super::{Slot, Summary};
use crate::{
    array::{Array, ArrayOwner, Derived, Lazy},
    data::{Attributes, Fields},
    entity::{Handle, Numbered, PerKind},
    error::{Context, Result, error},
    part::{Part, SetList, Sets},
    topology::Transform,
    tree::{Item, NamedList, Span, Totals},
};

#[derive(Clone, Default)]
pub(crate) struct Configuration {
    pub(crate) parts: NamedList<Slot>,
    pub(crate) instances: NamedList<Placement>,
    pub(crate) independent: Option<Independent>,
    /// Their members name instances by serial.
    pub(crate) sets: Lazy<SetList>,
    pub(crate) caches: Caches,
}

/// An instance as a configuration holds it.
#[derive(Clone, Default)]
pub(crate) struct Placement {
    /// The serial of its part.
    pub(crate) part: u64,
    /// That of its part, repeated so that the tree of instances can add them up.
    pub(crate) summary: Summary,
    pub(crate) transform: Transform,
    /// What is added to the part's ids.
    pub(crate) offsets: PerKind<u64>,
    pub(crate) fields: Option<Lazy<Fields>>,
    pub(crate) attributes: Attributes,
}

/// The nodes and cells that belong to the configuration itself.
#[derive(Clone)]
pub(crate) struct Independent {
    pub(crate) slot: Slot,
    pub(crate) placement: Placement,
    /// The handle of each node that the cells borrow from an instance.
    pub(crate) links: Array<u64>,
}

/// What some instances add up to.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct InstanceTotals {
    pub(crate) counts: PerKind<u64>,
    /// The bounds of their ids, offsets included.
    pub(crate) ids: PerKind<Span>,
    /// Elements and conditions, by dimension.
    pub(crate) cells: [u64; 4],
    /// The bounds of the serials of their parts.
    pub(crate) parts: Span,
}

impl Totals for InstanceTotals {
    fn add(&mut self, other: &Self) {
        for kind in Numbered::ALL {
            self.counts[kind] = self.counts[kind].saturating_add(other.counts[kind]);
            self.ids[kind].add(&other.ids[kind]);
        }
        for (cells, other) in self.cells.iter_mut().zip(other.cells) {
            *cells = cells.saturating_add(other);
        }
        self.parts.add(&other.parts);
    }
}

impl Placement {
    /// The bounds of its ids in the assembly. Its offsets were checked when it was placed or read.
    pub(super) fn id_span(&self, kind: Numbered) -> Span {
        self.summary.shifted_ids(kind, self.offsets[kind]).unwrap_or(Span::EMPTY)
    }
}

impl Item for Placement {
    type Totals = InstanceTotals;

    fn totals(&self) -> InstanceTotals {
        InstanceTotals {
            counts: PerKind::from_fn(|kind| self.summary.counts[kind].into()),
            ids: PerKind::from_fn(|kind| self.id_span(kind)),
            cells: self.summary.cells,
            parts: Span::at(self.part),
        }
    }
}

/// What a configuration works out on first use. A clone starts empty, as it is made in order to be changed.
#[derive(Default)]
pub(crate) struct Caches {
    pub(super) id_tables: PerKind<OnceLock<Vec<IdRow>>>,
    /// How many times an id has been looked up.
    pub(super) id_searches: AtomicUsize,
    /// Set once every instance is known to be readable.
    pub(super) is_preloaded: OnceLock<()>,
    /// The configuration's own sets as they are shown.
    pub(super) own_sets: OnceLock<Sets>,
    /// The position of each node among those that the independent cells borrow.
    pub(crate) borrowed_nodes: Derived<foldhash::HashMap<Handle, u32>>,
}

impl Clone for Caches {
    fn clone(&self) -> Self {
        Self::default()
    }
}

/// One instance in a table that is sorted by their smallest ids.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct IdRow {
    pub(crate) first_id: u64,
    /// The largest id of this instance and of all before it in the table.
    pub(crate) reach: u64,
    pub(crate) position: u32,
}

impl Configuration {
    /// What the instances add up to, without the independent entities. This reads nothing.
    pub(super) fn instance_totals(&self) -> InstanceTotals {
        self.instances.by_serial.totals().copied().unwrap_or_default()
    }

    /// What the instances and the independent entities add up to. This reads nothing.
    pub(crate) fn totals(&self) -> InstanceTotals {
        let mut totals = self.instance_totals();
        if let Some(independent) = &self.independent {
            totals.add(&independent.placement.totals());
        }
        totals
    }

    pub(crate) fn part_serial(&self, name: &str) -> Result<u64> {
        self.parts
            .serial_of(name)
            .context(|| "the list of parts")?
            .ok_or_else(|| error!(NotFound, "there is no part {name:?}"))
    }

    pub(crate) fn slot(&self, name: &str) -> Result<&Slot> {
        Ok(&self.parts.with_serial(self.part_serial(name)?)?.item)
    }

    pub(crate) fn part(&self, name: &str) -> Result<&Part> {
        self.slot(name)?.part.get().context(|| format!("part {name:?}"))
    }

    pub(crate) fn is_empty(&self) -> Result<bool> {
        Ok(self.parts.is_empty() && self.independent.is_none() && self.set_list()?.len() == 0)
    }

    pub(crate) fn set_list(&self) -> Result<&SetList> {
        self.sets.get().context(|| "the configuration's sets")
    }

    /// Makes this the configuration whose parts leave memory last.
    pub(crate) fn activate(&self, array_owner: &ArrayOwner) -> Result<()> {
        // Without a budget nothing leaves memory, so the list of parts need not be read for this.
        if array_owner.memory.budget().is_some() {
            self.parts.by_serial.load()?;
        }
        let parts = self.parts.by_serial.loaded_values().into_iter().map(|named| &named.item);
        let slots = parts.chain(self.independent.as_ref().map(|independent| &independent.slot));
        array_owner.memory.edit_active(|active| *active = slots.map(|slot| slot.group).collect());
        Ok(())
    }
}
