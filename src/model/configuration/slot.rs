//! A part as a configuration holds it.

use std::sync::Arc;

use crate::{
    array::{ArrayOwner, Lazy},
    entity::{Kind, Numbered, PerKind},
    error::{Result, error},
    part::Part,
    sync::lock,
    tree::{Item, Span},
};

/// What an assembly needs to know of a part without decoding it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Summary {
    pub(crate) counts: PerKind<u32>,
    pub(crate) ids: PerKind<Span>,
    /// Elements and conditions, by dimension.
    pub(crate) cells: [u64; 4],
}

impl Summary {
    pub(crate) fn of(part: &Part) -> Self {
        let mesh = &part.0.mesh;
        let ids = PerKind::from_fn(|kind| {
            mesh.id_lists(kind.kind()).fold(Span::EMPTY, |span, ids| span.union(Span(ids.bounds())))
        });
        let mut cells = [0; 4];
        for block in part.blocks().filter(|block| block.kind() != Kind::Geometry) {
            cells[usize::from(block.cell_type().dimension())] += block.len() as u64;
        }
        Self { counts: mesh.counts, ids, cells }
    }

    /// The bounds of the ids once `offset` is added.
    pub(crate) fn shifted_ids(&self, kind: Numbered, offset: u64) -> Result<Span> {
        let Span(Some((min, max))) = self.ids[kind] else { return Ok(Span::EMPTY) };
        let last = max.checked_add(offset).ok_or_else(|| error!(Limit, "no {} ids are left", kind.kind()))?;
        Ok(Span::new(min.saturating_add(offset), last))
    }

    /// Whether every id between the bounds is used.
    pub(super) fn is_dense(&self, kind: Numbered) -> bool {
        self.ids[kind].0.is_none_or(|(min, max)| max.wrapping_sub(min) < self.counts[kind].into())
    }
}

/// A part as a configuration holds it. Configurations share the part by sharing the slot.
#[derive(Clone)]
pub(crate) struct Slot {
    pub(crate) summary: Summary,
    pub(crate) part: Lazy<Part>,
    /// The number under which the memory budget groups the part's arrays. It outlasts edits that keep the cells.
    pub(crate) group: u64,
}

impl Item for Slot {
    type Totals = ();
}

impl Slot {
    /// Hands a part's arrays to the model, as those of a part of the current configuration.
    pub(crate) fn new(part: Part, array_owner: &ArrayOwner) -> Result<Self> {
        let summary = Summary::of(&part);
        let part = Lazy::new(part);
        let slot = Self { summary, group: part.identity(), part };
        slot.admit(array_owner)?;
        array_owner.keep(slot.part.get()?, slot.group)?;
        Ok(slot)
    }

    /// The slot of a part that takes this one's place. If it has the very same cells, only the arrays that it does not
    /// share are handed to the model, so that adding one set among thousands stays cheap.
    pub(crate) fn succeeded_by(&self, part: Part, array_owner: &ArrayOwner) -> Result<Self> {
        let Some(old) = self.part.peek().filter(|old| Arc::ptr_eq(&old.0.mesh, &part.0.mesh)) else {
            return Self::new(part, array_owner);
        };
        array_owner.keep(part.points(), self.group)?;
        array_owner.keep(part.fields(), self.group)?;
        for set in part.sets().list().not_shared_with(old.sets().list())? {
            array_owner.keep(set, self.group)?;
        }
        let slot = Self { part: Lazy::new(part), ..self.clone() };
        slot.admit(array_owner)?;
        Ok(slot)
    }

    /// Notes that the part is in the current configuration, whose arrays leave memory last.
    pub(crate) fn admit(&self, array_owner: &ArrayOwner) -> Result<()> {
        *lock(&self.part.get()?.0.home) = Some(array_owner.home(self.group));
        array_owner.memory.edit_active(|active| _ = active.insert(self.group));
        Ok(())
    }

    /// Notes that the part has left the current configuration.
    pub(super) fn retire(&self, array_owner: &ArrayOwner) {
        array_owner.memory.edit_active(|active| _ = active.remove(&self.group));
    }

    /// Whether every index and id means the same entity in both parts.
    pub(crate) fn same_entities(&self, other: &Self) -> Result<bool> {
        if self.part.is(&other.part) {
            return Ok(true);
        }
        Ok(self.summary == other.summary && self.part.get()?.same_entities(other.part.get()?)?)
    }
}
