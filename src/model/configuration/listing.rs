//! A configuration as plain lists, for work that goes through all of it.

use super::{Configuration, Independent, Placement, Slot};
use crate::{
    array::Lazy,
    data::Map,
    entity::{Handle, Numbered},
    error::{Result, ensure, error},
    part::{Set, SetList},
    tree::NamedList,
};

/// The parts and the instances of a configuration, in order. A placement names its part by position.
#[derive(Clone, Default)]
pub(crate) struct Listing {
    pub(crate) parts: Map<String, Slot>,
    pub(crate) instances: Map<String, Placement>,
}

impl Configuration {
    pub(crate) fn listing(&self) -> Result<Listing> {
        let mut listing = Listing::default();
        for entry in self.parts.entries()? {
            listing.parts.insert(entry.name().into(), entry.item().clone());
        }
        for entry in self.instances.entries()? {
            let part = self.parts.position_of_serial(entry.item().part)? as u64;
            listing.instances.insert(entry.name().into(), Placement { part, ..entry.item().clone() });
        }
        Ok(listing)
    }

    /// A configuration whose serials are its positions, so that `sets` may name instances by either. Each placement
    /// takes the summary of its part.
    pub(crate) fn from_listing(
        Listing { parts, mut instances }: Listing,
        mut independent: Option<Independent>,
        sets: Lazy<SetList>,
    ) -> Result<Self> {
        ensure!(instances.len() <= Handle::INDEPENDENT as usize, Limit, "there are too many instances");
        for placement in instances.values_mut() {
            let part = parts.get_index(placement.part as usize);
            placement.summary = part.ok_or_else(|| error!(Damaged, "an instance has no part"))?.1.summary;
            placement.check_offsets()?;
        }
        if let Some(Independent { slot, placement, .. }) = &mut independent {
            placement.summary = slot.summary;
        }
        let (parts, instances) = (NamedList::from_items(parts)?, NamedList::from_items(instances)?);
        Ok(Self { parts, instances, independent, sets, ..Self::default() })
    }

    /// The same configuration, made by changing `base`, so that a commit writes only what differs. Its lists must start
    /// with the names that those of `base` have, in their order.
    pub(crate) fn made_from(self, base: &Self) -> Result<Self> {
        if base.instances.next_serial()? + self.instances.len() as u64 >= Handle::INDEPENDENT.into() {
            return Ok(self);
        }
        let mut new = Self { independent: self.independent.clone(), ..base.clone() };
        for part in self.parts.entries()? {
            new.parts
                .insert_unless(part.name(), part.item().clone(), |a, b| a.part.is(&b.part) && a.group == b.group)?;
        }
        for instance in self.placed_instances()? {
            let placement = Placement { part: new.part_serial(instance.part_name)?, ..instance.placement.clone() };
            new.instances.insert_unless(instance.name, placement, Placement::is_copy_of)?;
        }
        let mut changed = Vec::new();
        for shown in self.own_sets()?.iter() {
            let held = new.with_serials(shown)?;
            if !base.set_list()?.get(held.name())?.is_some_and(|old| is_copy_of(old, &held)) {
                changed.push(held);
            }
        }
        if !changed.is_empty() {
            new.sets.make_mut()?.put(changed)?;
        }
        Ok(new)
    }
}

/// Whether two sets are known to be equal. Columns are not compared, so sets that have any are not.
fn is_copy_of(old: &Set, new: &Set) -> bool {
    old.fields().is_empty()
        && new.fields().is_empty()
        && (old.children(), old.attributes(), old.is_ordered()) == (new.children(), new.attributes(), new.is_ordered())
        && old.same_members(new).unwrap_or(false)
}

impl Placement {
    /// Whether the two are known, without reading anything, to be equal.
    fn is_copy_of(&self, other: &Self) -> bool {
        let Self { part, summary, transform, offsets, fields, attributes } = self;
        let same_fields = match (fields, &other.fields) {
            (Some(ours), Some(theirs)) => ours.is(theirs),
            (ours, theirs) => ours.is_none() && theirs.is_none(),
        };
        same_fields
            && (part, summary, offsets, attributes) == (&other.part, &other.summary, &other.offsets, &other.attributes)
            && transform.to_matrix().map(|row| row.map(f64::to_bits))
                == other.transform.to_matrix().map(|row| row.map(f64::to_bits))
    }

    /// Fails if an id would pass the largest number.
    pub(crate) fn check_offsets(&self) -> Result<()> {
        Numbered::ALL.into_iter().try_for_each(|kind| self.summary.shifted_ids(kind, self.offsets[kind]).map(drop))
    }
}
