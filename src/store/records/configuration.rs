//! Configurations, with their parts and instances, in records.

use super::{
    Body, FLAT, Packed, Packer, RecordKind, Recorded, Surroundings, Unpacker, WITH_TREES, layout,
    tree::{InLeaf, in_leaf},
};
use crate::{
    array::Lazy,
    data::Map,
    entity::{Handle, PerKind},
    error::{Result, ensure, error},
    model::{Configuration, Independent, InstanceTotals, Listing, Placement, Slot, Summary},
    topology::Transform,
    tree::{Named, Span},
};

impl Packed for Summary {
    type Body = layout::Summary;

    fn pack(&self, _: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let id_bounds = self.ids.0.map(|Span(bounds)| bounds.unwrap_or_default().into());
        Ok(layout::Summary { counts: self.counts.0, id_bounds, cells: self.cells })
    }

    fn unpack(layout::Summary { counts, id_bounds, cells }: Self::Body, _: &Unpacker) -> Result<Self> {
        ensure!(cells.iter().all(|&count| count >> 33 == 0), Invalid, "a part cannot have {cells:?} cells");
        let (counts, id_bounds) = (PerKind(counts), PerKind(id_bounds));
        let ids = PerKind::from_fn(|kind| Span((counts[kind] > 0).then_some(id_bounds[kind].into())));
        Ok(Self { counts, ids, cells })
    }
}

impl Packed for Slot {
    type Body = layout::Slot;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let layout::Summary { counts, id_bounds, cells } = self.summary.pack(packer)?;
        Ok(layout::Slot { part: packer.child(&self.part)?, counts, id_bounds, cells })
    }

    fn unpack(layout::Slot { part, counts, id_bounds, cells }: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let summary = Summary::unpack(layout::Summary { counts, id_bounds, cells }, unpacker)?;
        let part = unpacker.child(part, move |part| {
            ensure!(Summary::of(part) == summary, Invalid, "the part is not as its configuration describes it");
            Ok(())
        })?;
        let group = part.identity();
        if unpacker.surroundings.is_current {
            unpacker.decoder.array_owner.memory.edit_active(|active| _ = active.insert(group));
        }
        Ok(Self { summary, part, group })
    }
}

in_leaf!(Named<Slot>, RecordKind::PartNode);

/// The summary of its part is not among these fields. Whoever holds the placement fills that in.
impl Packed for Placement {
    type Body = layout::Placement;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let [transform @ .., _] = self.transform.to_matrix();
        Ok(layout::Placement {
            part: u32::try_from(self.part).map_err(|_| error!(Limit, "a configuration has had too many parts"))?,
            transform,
            offsets: self.offsets.0,
            columns: self.fields.pack(packer)?,
            attributes: self.attributes.pack(packer)?,
        })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let [x, y, z] = body.transform;
        Ok(Self {
            part: body.part.into(),
            summary: Summary::default(),
            transform: Transform::from_matrix([x, y, z, [0.0, 0.0, 0.0, 1.0]])?,
            offsets: PerKind(body.offsets),
            fields: Packed::unpack(body.columns, unpacker)?,
            attributes: Packed::unpack(body.attributes, unpacker)?,
        })
    }
}

/// Neighbouring instances often place one part, so a leaf holds each summary once.
impl InLeaf for Named<Placement> {
    const KIND: RecordKind = RecordKind::InstanceNode;
    type Values = layout::InstanceLeaf;

    fn pack_leaf(values: &[&Self], packer: &mut Packer<'_, '_>) -> Result<Self::Values> {
        let mut summaries = Vec::new();
        let mut instances = Vec::new();
        for value in values {
            let position = summaries.iter().position(|known| *known == value.item.summary).unwrap_or(summaries.len());
            if position == summaries.len() {
                summaries.push(value.item.summary);
            }
            instances.push(layout::LeafInstance { instance: value.pack(packer)?, summary: position as u32 });
        }
        Ok(layout::InstanceLeaf { summaries: summaries.pack(packer)?, instances })
    }

    fn unpack_leaf(leaf: Self::Values, unpacker: &Unpacker) -> Result<Vec<Self>> {
        let summaries = Vec::<Summary>::unpack(leaf.summaries, unpacker)?;
        let mut values = Vec::with_capacity(leaf.instances.len());
        for layout::LeafInstance { instance, summary } in leaf.instances {
            let mut value = Self::unpack(instance, unpacker)?;
            value.item.summary =
                *summaries.get(summary as usize).ok_or_else(|| error!(Invalid, "it lacks a summary"))?;
            value.item.check_offsets()?;
            values.push(value);
        }
        Ok(values)
    }
}

impl Packed for InstanceTotals {
    type Body = layout::InstanceTotals;

    fn pack(&self, _: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let Self { counts, ids, cells, parts } = *self;
        Ok(layout::InstanceTotals { counts: counts.0, ids: ids.0.map(Into::into), cells, parts: parts.into() })
    }

    fn unpack(layout::InstanceTotals { counts, ids, cells, parts }: Self::Body, _: &Unpacker) -> Result<Self> {
        // 2^20 instances of 2^32 entities, or of twice as many cells.
        let is_possible = counts.iter().chain(&cells).all(|count| count >> 53 == 0);
        ensure!(is_possible, Invalid, "instances cannot have {counts:?} entities and {cells:?} cells");
        Ok(Self { counts: PerKind(counts), ids: PerKind(ids.map(Into::into)), cells, parts: parts.into() })
    }
}

impl Packed for Independent {
    type Body = layout::Independent;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok(layout::Independent {
            slot: self.slot.pack(packer)?,
            placement: self.placement.pack(packer)?,
            links: self.links.pack(packer)?,
        })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let slot = Slot::unpack(body.slot, unpacker)?;
        let placement = Placement { summary: slot.summary, ..Packed::unpack(body.placement, unpacker)? };
        Ok(Self { slot, placement, links: unpacker.array(body.links)? })
    }
}

impl Recorded for Configuration {
    const KIND: RecordKind = RecordKind::Configuration;

    fn write(&self, packer: &mut Packer<'_, '_>) -> Result<Body> {
        if self.parts.is_small() && self.instances.is_small() && !self.instances.has_gaps()? {
            let Listing { parts, instances } = self.listing()?;
            let body = layout::Configuration {
                parts: parts.pack(packer)?,
                instances: instances.pack(packer)?,
                independent: self.independent.pack(packer)?,
                sets: self.sets.pack(packer)?,
            };
            return Body::new(FLAT, body);
        }
        let body = layout::ConfigurationWithTrees {
            parts: self.parts.pack(packer)?,
            instances: self.instances.pack(packer)?,
            independent: self.independent.pack(packer)?,
            sets: self.sets.pack(packer)?,
        };
        Body::new(WITH_TREES, body)
    }

    fn read(body: &Body, unpacker: &Unpacker) -> Result<Self> {
        if unpacker.surroundings.is_current {
            // Its parts add themselves as they are listed.
            unpacker.decoder.array_owner.memory.edit_active(|active| active.clear());
        }
        let (mut configuration, sets) = if body.version == FLAT {
            let body: layout::Configuration = body.open()?;
            let listing = Listing {
                parts: Map::unpack(body.parts, unpacker)?,
                instances: Map::unpack(body.instances, unpacker)?,
            };
            (Self::from_listing(listing, Packed::unpack(body.independent, unpacker)?, Lazy::default())?, body.sets)
        } else {
            let body: layout::ConfigurationWithTrees = body.open()?;
            let configuration = Self {
                parts: Packed::unpack(body.parts, unpacker)?,
                instances: Packed::unpack(body.instances, unpacker)?,
                independent: Packed::unpack(body.independent, unpacker)?,
                ..Self::default()
            };
            ensure!(
                configuration.instances.len() <= Handle::INDEPENDENT as usize,
                Invalid,
                "there are too many instances"
            );
            (configuration, body.sets)
        };
        let around_sets = Surroundings { entity_counts: configuration.totals().counts, ..unpacker.surroundings };
        configuration.sets = Packed::unpack(sets, &unpacker.within(around_sets))?;
        Ok(configuration)
    }
}
