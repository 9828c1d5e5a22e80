//! Names, counts and other single facts about what a mesh holds.

use std::ffi::c_int;

use meshstore::{Assembly, Handle, Id, Index, Kind};

use crate::{
    boundary::{AnyHandle, HandleType, Info, Meaning, Out, Result, SizedStruct, Status, Text, fail, guard},
    objects::{BlockHandle, InstanceHandle, Item, Object, View, ViewHandle},
};

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct BlockInfo {
    size: usize,
    kind: Text,
    cell_type: Text,
    shape: Text,
    type_name: Text,
    body: Text,
    count: u64,
    first_index: u64,
    nodes_per_cell: u64,
    boundary_count: u64,
    grid_first_node: u64,
    grid_size: [u64; 3],
    dimension: c_int,
    general: c_int,
}

// SAFETY: its fields are numbers and pointers, without gaps.
unsafe impl SizedStruct for BlockInfo {
    const NAME: &'static str = "meshstore_block_info";
}

#[derive(Clone, Copy, Default)]
#[repr(C)]
struct InstanceInfo {
    size: usize,
    part: Text,
    transform: [f64; 16],
    id_offsets: [u64; 4],
    first_indices: [u64; 4],
}

// SAFETY: its fields are numbers and pointers, without gaps.
unsafe impl SizedStruct for InstanceInfo {
    const NAME: &'static str = "meshstore_instance_info";
}

/// A kind that has ids and indices of its own.
fn numbered_kind(name: Text) -> Result<Kind> {
    match name.parse("kind")? {
        kind if Kind::NUMBERED.contains(&kind) => Ok(kind),
        kind => fail!(Invalid, "this call takes nodes, elements, conditions or geometries, not the kind {kind}"),
    }
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_name(owner: AnyHandle, name: Out<Text>) -> Status {
    guard(|| {
        let out = name.required()?;
        let object = owner.get::<Object>()?;
        let name = match &object.item {
            Item::Model => object.model.read(|model| Ok(model.current_configuration().into()))?,
            Item::Assembly | Item::Step(_) => object.read_mesh(|mesh| Ok(mesh.name().into()))?,
            Item::Properties(_) => object.read_properties(|properties| Ok(properties.name.clone()))?,
            Item::Part(name)
            | Item::Instance(name)
            | Item::Body(_, name)
            | Item::Set(name)
            | Item::PartSet { name, .. }
            | Item::Domain(name) => object.model.read(|_| Ok(name.clone()))?,
            Item::Block(..) => return object.lacks("name"),
        };
        out.set(object.lend(&name));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_count(owner: AnyHandle, kind: Text, count: Out<u64>) -> Status {
    guard(|| {
        let count = count.required()?;
        let object = owner.get::<Object>()?;
        let kind = numbered_kind(kind)?;
        count.set(object.read_mesh(|mesh| match &object.item {
            Item::Part(name) => Ok(mesh.part(name)?.count(kind).into()),
            Item::Instance(name) => Ok(mesh.instance(name)?.count(kind).into()),
            Item::Body(..) if kind == Kind::Node => object.lacks("nodes of its own"),
            Item::Body(part, name) => Ok(part.body(mesh, name)?.count(kind) as u64),
            _ if object.is_mesh() => Ok(mesh.count(kind)),
            _ => object.lacks("entities to count"),
        })?);
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_find(owner: AnyHandle, kind: Text, id: u64, index: Out<u64>) -> Status {
    guard(|| {
        let index = index.required()?;
        let object = owner.get::<Object>()?;
        let kind = numbered_kind(kind)?;
        let in_part = |handle: Handle| u64::from(handle.index());
        let found = object.read_mesh(|mesh| match &object.item {
            Item::Part(name) => Ok(mesh.part(name)?.find(kind, Id(id))?.map(in_part)),
            Item::Instance(name) => Ok(mesh.instance(name)?.find(kind, Id(id))?.map(in_part)),
            _ if object.is_mesh() => match mesh.find(kind, Id(id))? {
                Some(handle) => Ok(Some(mesh.index(handle)?.0)),
                None => Ok(None),
            },
            _ => object.lacks("ids to look up"),
        })?;
        let Some(found) = found else { return fail!(NotFound, "there is no {kind} with the id {id}") };
        index.set(found);
        Ok(())
    })
}

fn node_indices(mesh: &Assembly, entity: Handle) -> Result<Vec<u64>> {
    let index_of = |node: Option<Handle>| Ok(node.map_or(Ok(Index::NONE), |node| mesh.index(node))?.0);
    mesh.nodes_of(entity)?.1.into_iter().map(index_of).collect()
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_nodes(
    owner: AnyHandle,
    kind: Text,
    index: u64,
    side: u64,
    nodes: Out<ViewHandle>,
) -> Status {
    guard(|| {
        let nodes = nodes.cleared().required()?;
        let object = owner.get::<Object>()?;
        if !object.is_mesh() {
            return object.lacks("assembly indices");
        }
        let kind = kind.parse("kind")?;
        let side = u32::try_from(side).unwrap_or(u32::MAX);
        let indices = object.read_mesh(|mesh| {
            let entity = match kind {
                Kind::Face => mesh.at(Kind::Element, Index(index))?.face(side)?,
                Kind::Edge => mesh.at(Kind::Element, Index(index))?.edge(side)?,
                _ => mesh.at(kind, Index(index))?,
            };
            node_indices(mesh, entity)
        })?;
        nodes.give(View::of_items(indices, Meaning::Indices));
        Ok(())
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_block_info(block: BlockHandle, info: Info<BlockInfo>) -> Status {
    guard(|| {
        let object = block.get()?;
        let Item::Block(name, position) = &object.item else { return object.lacks("cell type") };
        object.read_mesh(|mesh| {
            let part = name.find(mesh)?;
            let block = name.block(mesh, *position)?;
            let Some(place) = part.blocks_of(block.kind()).find(|place| std::ptr::eq(place.block, block)) else {
                return fail!(Internal, "a block is not among those of its kind");
            };
            let cell_type = block.cell_type();
            let (grid_first_node, grid_size) = block.grid().unwrap_or_default();
            info.write(BlockInfo {
                size: 0,
                kind: object.lend(meshstore::Location::of(block.kind()).name()),
                cell_type: object.lend(&cell_type.to_string()),
                shape: object.lend(&cell_type.shape().to_string()),
                type_name: object.lend(block.type_name().unwrap_or_default()),
                body: object.lend(part.bodies()[place.body].name()),
                count: block.len() as u64,
                first_index: place.first.into(),
                nodes_per_cell: cell_type.node_count().unwrap_or(0) as u64,
                boundary_count: block.boundary_count() as u64,
                grid_first_node: grid_first_node.into(),
                grid_size: grid_size.map(u64::from),
                dimension: cell_type.dimension().into(),
                general: cell_type.general_name().is_some().into(),
            })
        })
    })
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_get_instance_info(instance: InstanceHandle, info: Info<InstanceInfo>) -> Status {
    guard(|| {
        let object = instance.get()?;
        let Item::Instance(name) = &object.item else { return object.lacks("transform") };
        object.read_mesh(|mesh| {
            let instance = mesh.instance(name)?;
            info.write(InstanceInfo {
                size: 0,
                part: object.lend(instance.part_name()),
                transform: bytemuck::cast(instance.transform().to_matrix()),
                id_offsets: Kind::NUMBERED.map(|kind| instance.id_offset(kind)),
                first_indices: Kind::NUMBERED.map(|kind| instance.first_index(kind).0),
            })
        })
    })
}
