//! The model itself in a record, which is the root of a revision.

use std::sync::Arc;

use super::{
    Body, FLAT, Packed, Packer, RecordKind, Recorded, Surroundings, Unpacker, WITH_TREES, layout,
    pack::Encoder,
    steps::{BranchBody, hold_no_meshes, pack_timeline, unpack_timeline},
    tree::in_leaf,
    unpack::{Decoder, Reading},
};
use crate::{
    array::{ArrayOwner, Lazy, Memory, Token},
    data::Map,
    error::{Result, ensure, error},
    model::{Configuration, Configurations, Model, Timeline},
    store::graph::{RecordReader, RecordWriter},
    tree::Named,
};

/// Writes the records that the store lacks, and gives the root.
pub(crate) fn encode(model: &Model, writer: &mut dyn RecordWriter) -> Result<Token> {
    Encoder::new(writer).write(model)
}

/// The model at `root`. Only that record is read now.
pub(crate) fn decode(reader: Arc<dyn RecordReader>, root: Token, memory: Memory) -> Result<Model> {
    Decoder::new(reader, ArrayOwner::new(memory), Reading::OnFirstUse).read(root, Surroundings::default())
}

/// The model at `root`, all of it on the heap and free of the reader.
pub(crate) fn decode_resident(reader: Arc<dyn RecordReader>, root: Token, memory: Memory) -> Result<Model> {
    Decoder::new(reader, ArrayOwner::new(memory), Reading::AtOnce).read(root, Surroundings::default())
}

in_leaf!(Named<Option<Lazy<Configuration>>>, RecordKind::ConfigurationNode);

impl Recorded for Model {
    const KIND: RecordKind = RecordKind::Model;

    fn write(&self, packer: &mut Packer<'_, '_>) -> Result<Body> {
        let list = self.configurations.list();
        if !list.is_small() || !hold_no_meshes(self.timelines.values().flat_map(|timeline| &timeline.peaks)) {
            let body = layout::ModelWithTrees {
                current: layout::Named {
                    name: self.current_configuration().into(),
                    item: self.configurations.current().pack(packer)?,
                },
                configurations: list.pack(packer)?,
                timelines: pack_timelines(self, packer)?,
                metadata: self.metadata.pack(packer)?,
            };
            return Body::new(WITH_TREES, body);
        }
        let mut configurations = Vec::new();
        for (name, configuration) in self.configurations.all()? {
            configurations.push(layout::Named { name: name.into(), item: configuration.pack(packer)? });
        }
        let body = layout::Model {
            configurations,
            current: list.position(self.current_configuration())?.unwrap_or_default() as u32,
            timelines: pack_timelines(self, packer)?,
            metadata: self.metadata.pack(packer)?,
        };
        Body::new(FLAT, body)
    }

    fn read(body: &Body, unpacker: &Unpacker) -> Result<Self> {
        // The current configuration is handed out first, so that it is known as that even if another shares its record.
        let as_current = unpacker.within(Surroundings { is_current: true, ..unpacker.surroundings });
        if body.version == WITH_TREES {
            let body: layout::ModelWithTrees = body.open()?;
            let current = Packed::unpack(body.current.item, &as_current)?;
            let list = Packed::unpack(body.configurations, unpacker)?;
            let configurations = Configurations::from_parts(&body.current.name, current, list);
            return assemble(configurations, body.timelines, body.metadata, unpacker);
        }
        let body: layout::Model = body.open()?;
        let current = body.configurations.get(body.current as usize);
        let current = current.ok_or_else(|| error!(Invalid, "no configuration is current"))?;
        let current_name = current.name.clone();
        let _current: Lazy<Configuration> = Packed::unpack(current.item, &as_current)?;
        let all = Map::<String, Lazy<Configuration>>::unpack(body.configurations, unpacker)?;
        let all = all.iter().map(|(name, configuration)| (name.as_str(), configuration.clone()));
        assemble(Configurations::from_all(all, &current_name)?, body.timelines, body.metadata, unpacker)
    }
}

fn pack_timelines<B: BranchBody>(
    model: &Model,
    packer: &mut Packer<'_, '_>,
) -> Result<Vec<layout::Named<layout::Timeline<B>>>> {
    let mut packed = Vec::new();
    for (root, timeline) in &model.timelines {
        packed.push(layout::Named { name: root.clone(), item: pack_timeline(timeline, packer)? });
    }
    Ok(packed)
}

fn assemble<B: BranchBody>(
    configurations: Configurations,
    packed_timelines: Vec<layout::Named<layout::Timeline<B>>>,
    metadata: layout::Child,
    unpacker: &Unpacker,
) -> Result<Model> {
    let mut timelines = Map::<String, Timeline>::default();
    for layout::Named { name, item } in packed_timelines {
        timelines.insert(name, unpack_timeline(item, unpacker)?);
    }
    ensure!(timelines.get_index_of("") == Some(0), Invalid, "the default root domain is missing");
    Ok(Model {
        configurations,
        timelines,
        metadata: Packed::unpack(metadata, unpacker)?,
        transients: Default::default(),
        array_owner: unpacker.decoder.array_owner.clone(),
    })
}
