//! Keeping ids unique across an assembly, and finding the instance that holds one.

use std::sync::atomic::Ordering::Relaxed;

use super::{Configuration, IdSets, Instance, Placement, Slot, contents::IdRow};
use crate::{
    entity::{Handle, Id, Kind, Numbered, PerKind},
    error::{Result, error},
    tree::Span,
};

/// How many instances with interleaved ids are compared id by id before an offset is taken as the cheaper way.
const MOST_COMPARED: usize = 64;
/// A table of all the instances pays once there has been one look-up for this many of them.
const INSTANCES_PER_SEARCH: usize = 16;

impl Instance<'_> {
    /// An id that this instance would share with the part in `slot`, if that were placed at `offset`.
    fn shared_id(&self, kind: Numbered, slot: &Slot, offset: u64, sets: &IdSets) -> Result<Option<u64>> {
        let own = self.placement.id_span(kind);
        let Some(((own_min, own_max), (min, max))) = own.0.zip(slot.summary.shifted_ids(kind, offset)?.0) else {
            return Ok(None);
        };
        // The bounds alone often settle it, and then no part is decoded.
        for id in [min, max] {
            if id == own_min || id == own_max || self.slot.summary.is_dense(kind) && own.contains(id) {
                return Ok(Some(id));
            }
        }
        let own_part = self.part()?;
        let holds: Box<dyn Fn(u64) -> bool> = match sets.of(own_part, kind)? {
            Some(ascending) => Box::new(|id| ascending.binary_search(&id).is_ok()),
            None => {
                let lookup = own_part.lookup(kind.kind())?;
                Box::new(move |id| lookup.get(Id(id)).is_some())
            }
        };
        let is_held = |id: &u64| id.checked_sub(self.placement.offsets[kind]).is_some_and(&holds);
        let part = slot.part.get()?;
        Ok(match sets.of(part, kind)? {
            Some(ascending) => ascending.iter().map(|id| id.wrapping_add(offset)).find(is_held),
            None => part.ids(kind.kind())?.view()?.iter().map(|id| id.wrapping_add(offset)).find(is_held),
        })
    }
}

impl Configuration {
    /// The instances, and the independent entities, whose ids of one kind have bounds that overlap `span`.
    fn instances_overlapping(&self, kind: Numbered, span: Span) -> impl Iterator<Item = Result<Instance<'_>>> {
        let independent = self.independent_instance().filter(|own| own.placement.id_span(kind).overlaps(span));
        self.search_instances(move |totals| totals.ids[kind].overlaps(span)).chain(independent.map(Ok))
    }

    /// The instances that have ids of one kind, sorted by the smallest. It is built on first use.
    pub(crate) fn id_table(&self, kind: Numbered) -> Result<&[IdRow]> {
        let cache = &self.caches.id_tables[kind];
        if let Some(table) = cache.get() {
            return Ok(table);
        }
        let mut table = Vec::new();
        for instance in self.all_instances()? {
            if let Span(Some((first_id, reach))) = instance.placement.id_span(kind) {
                table.push(IdRow { first_id, reach, position: instance.position });
            }
        }
        table.sort_unstable();
        let mut reach = 0;
        for row in &mut table {
            reach = reach.max(row.reach);
            row.reach = reach;
        }
        Ok(cache.get_or_init(|| table))
    }

    /// The entity with that assembly id. Only parts whose ids span it are decoded.
    ///
    /// The tree of instances finds them in logarithmic time if their ids rise with their positions. They need not, so
    /// a configuration that is searched often builds a table in order of id.
    pub(crate) fn find(&self, kind: Kind, id: Id) -> Result<Option<Handle>> {
        let numbered = kind.numbered()?;
        let prefers_table = self.caches.id_tables[numbered].get().is_some()
            || self.caches.id_searches.fetch_add(1, Relaxed) > self.instances.len() / INSTANCES_PER_SEARCH;
        if !prefers_table {
            for instance in self.instances_overlapping(numbered, Span::at(id.0)) {
                if let Some(found) = instance?.find(kind, id)? {
                    return Ok(Some(found));
                }
            }
            return Ok(None);
        }
        let table = self.id_table(numbered)?;
        let starting_by_id = &table[..table.partition_point(|row| row.first_id <= id.0)];
        for row in starting_by_id.iter().rev().take_while(|row| row.reach >= id.0) {
            if let Some(instance) = self.instance_at(row.position)?
                && instance.placement.id_span(numbered).contains(id.0)
                && let Some(found) = instance.find(kind, id)?
            {
                return Ok(Some(found));
            }
        }
        Ok(None)
    }

    /// The offsets for a new instance: none where the part's own ids are free, else past the largest in use.
    pub(super) fn choose_offsets(&self, slot: &Slot) -> Result<PerKind<u64>> {
        let mut offsets = PerKind::default();
        for kind in Numbered::ALL {
            offsets[kind] = self.free_offset(slot, kind, [0], &IdSets::default())?;
        }
        Ok(offsets)
    }

    /// The first of `wanted` at which the part's ids of one kind are free, or else an offset past the largest in use.
    /// Ids that are in `sets` are not read from their parts.
    pub(crate) fn free_offset(
        &self,
        slot: &Slot,
        kind: Numbered,
        wanted: impl IntoIterator<Item = u64>,
        sets: &IdSets,
    ) -> Result<u64> {
        for offset in wanted {
            if self.is_free(slot, kind, offset, sets)? {
                return Ok(offset);
            }
        }
        self.offset_past_all(slot, kind)
    }

    /// Whether the part's ids of one kind, at `offset`, are known to differ from all that are in use.
    fn is_free(&self, slot: &Slot, kind: Numbered, offset: u64, sets: &IdSets) -> Result<bool> {
        let Ok(wanted) = slot.summary.shifted_ids(kind, offset) else { return Ok(false) };
        for (compared, other) in self.instances_overlapping(kind, wanted).enumerate() {
            if compared == MOST_COMPARED || other?.shared_id(kind, slot, offset, sets)?.is_some() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The least offset that puts the part's ids of one kind after all that are in use.
    fn offset_past_all(&self, slot: &Slot, kind: Numbered) -> Result<u64> {
        let Span(Some((_, last_used))) = self.totals().ids[kind] else { return Ok(0) };
        let Span(Some((first_own, _))) = slot.summary.ids[kind] else { return Ok(0) };
        let next = last_used.checked_add(1).ok_or_else(|| error!(Limit, "no {} ids are left", kind.kind()))?;
        let offset = next.saturating_sub(first_own);
        slot.summary.shifted_ids(kind, offset)?;
        Ok(offset)
    }

    /// Fails if the part in `slot`, at these offsets, would share an id with anything that is here.
    pub(super) fn check_offsets(&self, slot: &Slot, offsets: PerKind<u64>) -> Result<()> {
        for kind in Numbered::ALL {
            for other in self.instances_overlapping(kind, slot.summary.shifted_ids(kind, offsets[kind])?) {
                let other = other?;
                if let Some(id) = other.shared_id(kind, slot, offsets[kind], &IdSets::default())? {
                    return Err(error!(AlreadyExists, "{} {id} is already in {}", kind.kind(), other.place()));
                }
            }
        }
        Ok(())
    }

    /// Writes back the placements, given with their serials, of a part that `slot` has replaced, with offsets that
    /// suit its new ids. They keep theirs where they can, and the ids of other instances never change.
    pub(super) fn place_again(&mut self, slot: &Slot, placements: Vec<(u32, Placement)>) -> Result<()> {
        // Until its turn comes, an instance claims no ids.
        for (serial, placement) in &placements {
            let mut waiting = Placement { summary: slot.summary, ..placement.clone() };
            waiting.summary.ids = PerKind::default();
            self.instances.replace((*serial).into(), waiting)?;
        }
        // Once one has had to move the rest follow, which keeps the search linear.
        let mut is_moving = PerKind::<bool>::default();
        for (serial, mut placement) in placements {
            for kind in Numbered::ALL {
                is_moving[kind] =
                    is_moving[kind] || !self.is_free(slot, kind, placement.offsets[kind], &IdSets::default())?;
                if is_moving[kind] {
                    placement.offsets[kind] = self.offset_past_all(slot, kind)?;
                }
            }
            self.instances.replace(serial.into(), Placement { summary: slot.summary, ..placement })?;
        }
        Ok(())
    }
}
