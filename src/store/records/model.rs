//! Configurations, steps, notes and the model itself in records.

use std::sync::Arc;

use super::{Packed, Packer, Recorded, Unpacker, layout, pack::Target, part::check_set_sizes, unpack::Source};
use crate::{
    array::{ArrayOwner, Memory, Token},
    data::{Description, Map, Properties, Table},
    error::{Result, ensure, error},
    model::{
        Branch, Configuration, DomainData, Independent, Model, Node, Notes, Placement, Scope, Slot, StepData, Summary,
        Timeline,
    },
    store::graph::{RecordReader, RecordWriter},
    topology::Transform,
};

/// Writes the records that the store lacks, and gives the root.
pub(crate) fn encode(model: &Model, writer: &mut dyn RecordWriter) -> Result<Token> {
    Target::new(writer).write(model)
}

/// The model at `root`. Only that record is read now.
pub(crate) fn decode(reader: Arc<dyn RecordReader>, root: Token, memory: Memory) -> Result<Model> {
    Source::new(reader, ArrayOwner::new(memory), false).read(root, 0, 0)
}

/// The model at `root`, all of it on the heap and free of the reader.
pub(crate) fn decode_resident(reader: Arc<dyn RecordReader>, root: Token, memory: Memory) -> Result<Model> {
    Source::new(reader, ArrayOwner::new(memory), true).read(root, 0, 0)
}

impl Packed for Slot {
    type Body = layout::Slot;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let Summary { counts, ids, cells } = self.summary;
        let id_bounds = ids.map(|bounds| bounds.unwrap_or_default().into());
        Ok(layout::Slot { part: packer.child(&self.part)?, counts, id_bounds, cells })
    }

    fn unpack(layout::Slot { part, counts, id_bounds, cells }: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let ids = std::array::from_fn(|space| (counts[space] > 0).then_some(id_bounds[space].into()));
        ensure!(cells.iter().all(|&count| count >> 33 == 0), Invalid, "a part cannot have {cells:?} cells");
        let summary = Summary { counts, ids, cells };
        let part = unpacker.child(part, move |part| {
            ensure!(Summary::of(part) == summary, Invalid, "the part is not as its configuration describes it");
            Ok(())
        })?;
        Ok(Self { summary, part })
    }
}

impl Packed for Placement {
    type Body = layout::Placement;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let [transform @ .., _] = self.transform.to_matrix();
        let (columns, attributes) = (self.fields.pack(packer)?, self.attributes.pack(packer)?);
        Ok(layout::Placement { part: self.part as u32, transform, offsets: self.offsets, columns, attributes })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let [x, y, z] = body.transform;
        Ok(Self {
            part: body.part as usize,
            transform: Transform::from_matrix([x, y, z, [0.0, 0.0, 0.0, 1.0]])?,
            offsets: body.offsets,
            fields: Packed::unpack(body.columns, unpacker)?,
            attributes: Packed::unpack(body.attributes, unpacker)?,
            first: [0; 4],
        })
    }
}

impl Packed for Independent {
    type Body = layout::Independent;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let (slot, placement) = (self.slot.pack(packer)?, self.placement.pack(packer)?);
        Ok(layout::Independent { slot, placement, links: self.links.pack(packer)? })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let (slot, placement) = (Packed::unpack(body.slot, unpacker)?, Packed::unpack(body.placement, unpacker)?);
        Ok(Self { slot, placement, links: unpacker.array(body.links)? })
    }
}

impl Packed for Configuration {
    type Body = layout::Configuration;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok(layout::Configuration {
            parts: self.parts.pack(packer)?,
            instances: self.instances.pack(packer)?,
            independent: self.independent.pack(packer)?,
            sets: self.sets.pack(packer)?,
        })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let mut configuration = Self {
            parts: Packed::unpack(body.parts, unpacker)?,
            instances: Packed::unpack(body.instances, unpacker)?,
            independent: Packed::unpack(body.independent, unpacker)?,
            ..Self::default()
        };
        configuration.recount()?;
        let own = configuration.independent.as_ref().map_or([0; 4], |own| own.slot.summary.counts);
        let counts = std::array::from_fn(|space| configuration.counts[space] + u64::from(own[space]));
        configuration.sets = unpacker.child(body.sets, move |sets| check_set_sizes(sets, counts))?;
        Ok(configuration)
    }
}

impl Recorded for Configuration {
    const KIND: u16 = 2;
}

impl Packed for StepData {
    type Body = layout::Step;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let mut scopes = Vec::new();
        for (scope, fields) in
            self.scopes.iter().filter(|(_, fields)| fields.peek().is_none_or(|fields| !fields.is_empty()))
        {
            let (instance, set) = match scope.clone() {
                Scope::Instance(name) => (Some(name), None),
                Scope::Set(instance, name) => (instance, Some(name)),
            };
            scopes.push(layout::Scope { instance, set, columns: packer.child(fields)? });
        }
        let (attributes, frozen) = (self.attributes.pack(packer)?, self.frozen.pack(packer)?);
        Ok(layout::Step { time: self.time, attributes, configuration: self.configuration.clone(), frozen, scopes })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let mut scopes = Map::default();
        for layout::Scope { instance, set, columns } in body.scopes {
            let scope = match set {
                Some(set) => Scope::Set(instance, set),
                None => Scope::Instance(instance.ok_or_else(|| error!(Invalid, "a step has values on nothing"))?),
            };
            scopes.insert(scope, Packed::unpack(columns, unpacker)?);
        }
        let (attributes, frozen) = (Packed::unpack(body.attributes, unpacker)?, Packed::unpack(body.frozen, unpacker)?);
        Ok(Self { time: body.time, attributes, configuration: body.configuration, frozen, scopes })
    }
}

impl Recorded for StepData {
    const KIND: u16 = 8;
}

impl Packed for Branch {
    type Body = layout::Branch;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let node = match &self.node {
            Node::Gone => layout::Node::Gone,
            Node::Step(step) => layout::Node::Step(packer.child(step)?),
            Node::Pair(pair) => layout::Node::Pair(packer.child(pair)?),
        };
        Ok(layout::Branch { follows: self.follows, node })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let node = match body.node {
            layout::Node::Gone => Node::Gone,
            layout::Node::Step(step) => Node::Step(Packed::unpack(step, unpacker)?),
            layout::Node::Pair(pair) => Node::Pair(Packed::unpack(pair, unpacker)?),
        };
        Ok(Self { follows: body.follows, node })
    }
}

impl Packed for [Branch; 2] {
    type Body = [layout::Branch; 2];

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok([self[0].pack(packer)?, self[1].pack(packer)?])
    }

    fn unpack([older, newer]: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        Ok([Branch::unpack(older, unpacker)?, Branch::unpack(newer, unpacker)?])
    }
}

impl Recorded for [Branch; 2] {
    const KIND: u16 = 9;
}

impl Packed for Timeline {
    type Body = layout::Timeline;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let (peaks, declarations) = (self.peaks.pack(packer)?, self.declarations.pack(packer)?);
        Ok(layout::Timeline { first: self.first, end: self.end, buffer: self.buffer.unwrap_or(0), peaks, declarations })
    }

    fn unpack(
        layout::Timeline { first, end, buffer, peaks, declarations }: Self::Body,
        from: &Unpacker,
    ) -> Result<Self> {
        ensure!(first <= end && peaks.len() == end.count_ones() as usize, Invalid, "the list of steps is misshapen");
        let (peaks, declarations) = (Packed::unpack(peaks, from)?, Packed::unpack(declarations, from)?);
        Ok(Self { peaks, first, end, buffer: (buffer > 0).then_some(buffer), declarations })
    }
}

impl Packed for Description {
    type Body = layout::Description;

    fn pack(&self, _: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok(layout::Description { text: self.text.clone(), unit: self.unit.clone() })
    }

    fn unpack(body: Self::Body, _: &Unpacker) -> Result<Self> {
        Ok(Self::new(body.text, body.unit))
    }
}

impl Packed for DomainData {
    type Body = layout::Domain;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok(layout::Domain { attributes: self.attributes.pack(packer)?, properties: self.properties.clone() })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        Ok(Self { attributes: Packed::unpack(body.attributes, unpacker)?, properties: body.properties })
    }
}

impl Packed for Notes {
    type Body = layout::Notes;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let mut properties = Vec::new();
        for (&id, Properties { name, values, tables }) in &self.properties {
            let tables =
                tables.iter().cloned().map(|Table { input, output, rows }| layout::Table { input, output, rows });
            properties.push(layout::Properties {
                id,
                name: name.clone(),
                values: values.pack(packer)?,
                tables: tables.collect(),
            });
        }
        let (descriptions, domains) = (self.descriptions.pack(packer)?, self.domains.pack(packer)?);
        Ok(layout::Notes { attributes: self.attributes.pack(packer)?, properties, descriptions, domains })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let properties = body.properties.into_iter().map(|layout::Properties { id, name, values, tables }| {
            let tables = tables.into_iter().map(|table| Table::new(table.input, table.output, table.rows)).collect();
            Ok((id, Properties { name, values: Packed::unpack(values, unpacker)?, tables }))
        });
        Ok(Self {
            attributes: Packed::unpack(body.attributes, unpacker)?,
            properties: properties.collect::<Result<_>>()?,
            descriptions: Packed::unpack(body.descriptions, unpacker)?,
            domains: Packed::unpack(body.domains, unpacker)?,
        })
    }
}

impl Recorded for Notes {
    const KIND: u16 = 6;
}

impl Packed for Model {
    type Body = layout::Model;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let (configurations, timelines) = (self.configurations.pack(packer)?, self.timelines.pack(packer)?);
        Ok(layout::Model { configurations, current: self.current as u32, timelines, notes: self.notes.pack(packer)? })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let (current, mut configurations) = (body.current as usize, Map::default());
        for layout::Named { name, item } in body.configurations {
            let array_owner = (configurations.len() == current).then(|| unpacker.source.array_owner.clone());
            let activate = move |decoded: &Configuration| {
                array_owner.iter().for_each(|array_owner| decoded.activate(array_owner));
                Ok(())
            };
            configurations.insert(name, unpacker.child(item, activate)?);
        }
        let timelines: Map<String, Timeline> = Packed::unpack(body.timelines, unpacker)?;
        ensure!(current < configurations.len(), Invalid, "no configuration is current");
        ensure!(timelines.get_index_of("") == Some(0), Invalid, "the default root domain is missing");
        let (notes, array_owner) = (Packed::unpack(body.notes, unpacker)?, unpacker.source.array_owner.clone());
        Ok(Self { configurations, current, timelines, notes, transients: Default::default(), array_owner })
    }
}

impl Recorded for Model {
    const KIND: u16 = 1;
}
