//! Parts, with their bodies and blocks, in records.

use std::sync::Arc;

use super::{
    Body as RecordBody, FLAT, Packed, Packer, RecordKind, Recorded, Surroundings, Unpacker, WITH_TREES, coded, layout,
    sets::{pack_flat_sets, unpack_flat_sets, unpack_set_trees},
};
use crate::{
    array::Array,
    data::Sizes,
    entity::{Kind, Labels, Numbered, PerKind},
    error::{Context, Result, ensure, error},
    part::{Block, BlockLayout, Body, Hierarchy, Mesh, Part, PartData, SetList, Sets, Sides},
    topology::{CellType, Constituent, Shape},
};

/// In the order of their codes in the file.
const SHAPES: [Shape; 14] = {
    use Shape::*;
    [Point, Line, Triangle, Quad, Tet, Pyramid, Wedge, Hex, Polygon, Polyhedron, Other(0), Other(1), Other(2), Other(3)]
};

impl Packed for CellType {
    type Body = layout::CellType;

    fn pack(&self, _: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let shape = SHAPES.iter().position(|&shape| shape == self.shape());
        Ok(layout::CellType {
            shape: shape.ok_or_else(|| error!(Invalid, "a {self} has no shape that can be stored"))? as u8,
            nodes: self.node_count().unwrap_or(0) as u32,
            name: self.general_name().unwrap_or_default().into(),
        })
    }

    fn unpack(body: Self::Body, _: &Unpacker) -> Result<Self> {
        match (coded(&SHAPES, body.shape, "cell shape")?, body.nodes as usize, body.name.as_str()) {
            (Shape::Polygon, 0, "") => Ok(Self::POLYGON),
            (Shape::Polyhedron, 0, "") => Ok(Self::POLYHEDRON),
            (shape, nodes, "") => Self::new(shape, nodes),
            (shape, nodes, name) => Self::general(name, shape, (nodes > 0).then_some(nodes)),
        }
    }
}

impl Packed for Sides {
    type Body = layout::Sides;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok(layout::Sides {
            by_faces: self.by == Constituent::Face,
            kind: self.kind as u8,
            ids: self.ids.pack(packer)?,
            offsets: self.offsets.pack(packer)?,
        })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        Ok(Self {
            by: if body.by_faces { Constituent::Face } else { Constituent::Edge },
            kind: Kind::from_code(body.kind)?,
            ids: unpacker.array(body.ids)?,
            offsets: Packed::unpack(body.offsets, unpacker)?,
        })
    }
}

impl Packed for Block {
    type Body = layout::Block;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let connectivity = match &self.layout {
            BlockLayout::Fixed(nodes) => layout::Connectivity::Fixed(packer.array(nodes, self.grain())?),
            BlockLayout::Ragged { nodes, offsets } => {
                layout::Connectivity::Ragged(nodes.pack(packer)?, offsets.pack(packer)?)
            }
            BlockLayout::Polyhedra { nodes, faces, cells } => {
                layout::Connectivity::Polyhedra(nodes.pack(packer)?, faces.pack(packer)?, cells.pack(packer)?)
            }
            BlockLayout::Structured { first, size } => layout::Connectivity::Structured(*first, *size),
            BlockLayout::Pending => return Err(error!(Invalid, "a block has no nodes")),
        };
        Ok(layout::Block {
            kind: self.kind as u8,
            cell_type: self.cell_type.pack(packer)?,
            type_name: self.type_name.clone(),
            connectivity,
            ids: self.ids.pack(packer)?,
            properties: self.properties.pack(packer)?,
            entities: self.entities.pack(packer)?,
            sides: self.sides.pack(packer)?,
            parents: self.parents.pack(packer)?,
            boundary: self.boundary as u64,
            attributes: self.attributes.pack(packer)?,
        })
    }

    fn unpack(body: Self::Body, from: &Unpacker) -> Result<Self> {
        let layout = match body.connectivity {
            layout::Connectivity::Fixed(nodes) => BlockLayout::Fixed(from.array(nodes)?),
            layout::Connectivity::Ragged(nodes, offsets) => {
                BlockLayout::Ragged { nodes: from.array(nodes)?, offsets: from.array(offsets)? }
            }
            layout::Connectivity::Polyhedra(nodes, faces, cells) => BlockLayout::Polyhedra {
                nodes: from.array(nodes)?,
                faces: from.array(faces)?,
                cells: from.array(cells)?,
            },
            layout::Connectivity::Structured(first, size) => BlockLayout::Structured { first, size },
        };
        let block = Self {
            type_name: body.type_name,
            ids: Packed::unpack(body.ids, from)?,
            properties: Packed::unpack(body.properties, from)?,
            entities: Packed::unpack(body.entities, from)?,
            sides: Packed::unpack(body.sides, from)?,
            parents: Packed::unpack(body.parents, from)?,
            attributes: Packed::unpack(body.attributes, from)?,
            ..Self::from_layout(Packed::unpack(body.cell_type, from)?, layout)?
        };
        let sides = block.sides.as_ref().map(|sides| sides.cell_count(&block.cell_type)).transpose()?;
        let labels = block.properties.iter().chain(&block.entities).map(Labels::len);
        for len in labels.chain(sides).chain(block.parents.as_ref().map(Array::len)) {
            block.require_len(len, "labels, sides or parents")?;
        }
        block.with_kind(Kind::from_code(body.kind)?)?.with_boundary_count(body.boundary as usize)
    }
}

impl Packed for Body {
    type Body = layout::Body;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let blocks = self.blocks.pack(packer).context(|| format!("body {:?}", self.name))?;
        Ok(layout::Body { name: self.name.clone(), blocks, attributes: self.attributes.pack(packer)? })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        Ok(Self {
            name: body.name,
            blocks: Packed::unpack(body.blocks, unpacker)?,
            attributes: Packed::unpack(body.attributes, unpacker)?,
        })
    }
}

impl Packed for Hierarchy {
    type Body = layout::Hierarchy;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        Ok(layout::Hierarchy { first_child: self.first_child.pack(packer)?, sibling: self.sibling.pack(packer)? })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        Ok(Self { first_child: unpacker.array(body.first_child)?, sibling: unpacker.array(body.sibling)? })
    }
}

fn pack_part<S>(part: &PartData, sets: S, packer: &mut Packer<'_, '_>) -> Result<layout::Part<S>> {
    Ok(layout::Part {
        name: part.name.clone(),
        points: part.points.pack(packer)?,
        node_ids: part.mesh.node_ids.pack(packer)?,
        node_entities: part.mesh.node_entities.pack(packer)?,
        borrowed_ids: part.mesh.outside.pack(packer)?,
        bodies: part.mesh.bodies.pack(packer)?,
        hierarchy: part.mesh.hierarchy.pack(packer)?,
        sets,
        columns: part.fields.pack(packer)?,
        attributes: part.attributes.pack(packer)?,
    })
}

fn unpack_part<S>(
    body: layout::Part<S>,
    unpack_sets: fn(S, &Unpacker) -> Result<SetList>,
    unpacker: &Unpacker,
) -> Result<Part> {
    let mut mesh = Mesh::new(
        Packed::unpack(body.node_ids, unpacker)?,
        Packed::unpack(body.borrowed_ids, unpacker)?,
        Packed::unpack(body.bodies, unpacker)?,
    )?;
    mesh.node_entities = Packed::unpack(body.node_entities, unpacker)?;
    mesh.hierarchy = Packed::unpack(body.hierarchy, unpacker)?;
    let points: Array<_> = unpacker.array(body.points)?;
    let counts = mesh.counts;
    let nodes = counts[Numbered::Node] as usize;
    let elements = counts[Numbered::Element] as usize;
    let fits = points.len() == nodes
        && mesh.node_entities.iter().all(|labels| labels.len() == nodes)
        && mesh.hierarchy.iter().all(|tree| [tree.first_child.len(), tree.sibling.len()] == [elements; 2]);
    ensure!(fits, Invalid, "the arrays of part {:?} do not fit its {nodes} nodes and {elements} elements", body.name);

    let mut data = PartData::new(body.name, points, Arc::new(mesh));
    data.fields = Packed::unpack(body.columns, unpacker)?;
    Sizes::Entities(counts).check_all(&data.fields)?;
    let around_sets = Surroundings { entity_counts: PerKind(counts.0.map(u64::from)), ..unpacker.surroundings };
    data.sets = Arc::new(Sets::load(unpack_sets(body.sets, &unpacker.within(around_sets))?)?);
    data.attributes = Packed::unpack(body.attributes, unpacker)?;
    data.home = Some(unpacker.home()).into();
    Ok(Part(Arc::new(data)))
}

impl Recorded for Part {
    const KIND: RecordKind = RecordKind::Part;
    const STARTS_GROUP: bool = true;

    fn write(&self, packer: &mut Packer<'_, '_>) -> Result<RecordBody> {
        let sets = self.sets().list();
        let mut write = || {
            if sets.0.is_small() {
                let sets = pack_flat_sets(sets, packer)?;
                return RecordBody::new(FLAT, pack_part(&self.0, sets, packer)?);
            }
            let sets = sets.0.pack(packer)?;
            RecordBody::new(WITH_TREES, pack_part(&self.0, sets, packer)?)
        };
        write().context(|| self.place())
    }

    fn read(body: &RecordBody, unpacker: &Unpacker) -> Result<Self> {
        match body.version {
            FLAT => unpack_part(body.open()?, unpack_flat_sets, unpacker),
            _ => unpack_part(body.open()?, unpack_set_trees, unpacker),
        }
    }
}
