//! Parts, with their bodies, blocks and sets, in records.

use std::sync::Arc;

use super::{Packed, Packer, Recorded, Unpacker, coded, layout};
use crate::{
    array::Array,
    data::Sizes,
    entity::{Kind, Labels, SIDES},
    error::{Context, Result, ensure, error},
    part::{Block, BlockLayout, Body, Hierarchy, Members, Mesh, Part, PartData, Set, Sets, Sides},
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
        let (ids, offsets) = (self.ids.pack(packer)?, self.offsets.pack(packer)?);
        Ok(layout::Sides { by_faces: self.by == Constituent::Face, kind: self.kind as u8, ids, offsets })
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
        let (blocks, attributes) = (Packed::unpack(body.blocks, unpacker)?, Packed::unpack(body.attributes, unpacker)?);
        Ok(Self { name: body.name, blocks, attributes })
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

impl Packed for Set {
    type Body = layout::Set;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        let members = match &self.members {
            Members::Ranged(runs) => runs.pack(packer),
            Members::Ordered(list) => list.pack(packer),
        };
        Ok(layout::Set {
            name: self.name.clone(),
            ordered: self.is_ordered(),
            members: members.context(|| self.place())?,
            len: self.len,
            kinds: self.kinds,
            children: self.children.clone(),
            attributes: self.attributes.pack(packer)?,
            columns: self.fields.pack(packer)?,
        })
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        let members = if body.ordered {
            let list = unpacker.array(body.members)?;
            ensure!(list.len() as u64 == body.len, Invalid, "set {:?} has lost count of its members", body.name);
            Members::Ordered(list)
        } else {
            Members::Ranged(unpacker.array(body.members)?)
        };
        let (attributes, fields) =
            (Packed::unpack(body.attributes, unpacker)?, Packed::unpack(body.columns, unpacker)?);
        Sizes::Members(body.len as usize).check_all(&fields)?;
        Ok(Self {
            children: body.children,
            attributes,
            fields,
            ..Self::from_members(body.name, members, body.len, body.kinds)
        })
    }
}

impl Packed for Sets {
    type Body = Vec<layout::Set>;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        self.iter().map(|set| set.pack(packer)).collect()
    }

    fn unpack(body: Self::Body, unpacker: &Unpacker) -> Result<Self> {
        Ok(Self(Vec::<Set>::unpack(body, unpacker)?.into_iter().map(|set| (set.name.clone(), set)).collect()))
    }
}

/// More sets than a record has room for.
const MOST_SETS: u64 = 1 << 25;

/// Checks that no ranged set has more members than there can be with these `counts`. Its runs take no room in the
/// file, so nothing else bounds what listing them costs.
pub(super) fn check_set_sizes(sets: &Sets, counts: [u64; 4]) -> Result<()> {
    let sides = 2 * u64::from(SIDES) * counts[Kind::Element as usize];
    for set in sets.iter().filter(|set| !set.is_ordered()) {
        let most = counts.iter().sum::<u64>() + sides + if set.kinds().contains(&Kind::Set) { MOST_SETS } else { 0 };
        ensure!(set.len() <= most, Invalid, "{} cannot have {} members", set.place(), set.len());
    }
    Ok(())
}

impl Recorded for Sets {
    const KIND: u16 = 4;
}

fn pack_part(part: &PartData, packer: &mut Packer<'_, '_>) -> Result<layout::Part> {
    Ok(layout::Part {
        name: part.name.clone(),
        points: part.points.pack(packer)?,
        node_ids: part.mesh.node_ids.pack(packer)?,
        node_entities: part.mesh.node_entities.pack(packer)?,
        borrowed_ids: part.mesh.outside.pack(packer)?,
        bodies: part.mesh.bodies.pack(packer)?,
        hierarchy: part.mesh.hierarchy.pack(packer)?,
        sets: part.sets.pack(packer)?,
        columns: part.fields.pack(packer)?,
        attributes: part.attributes.pack(packer)?,
    })
}

impl Packed for Part {
    type Body = layout::Part;

    fn pack(&self, packer: &mut Packer<'_, '_>) -> Result<Self::Body> {
        pack_part(&self.0, packer).context(|| self.place())
    }

    fn unpack(body: Self::Body, from: &Unpacker) -> Result<Self> {
        let (node_ids, outside) = (Packed::unpack(body.node_ids, from)?, Packed::unpack(body.borrowed_ids, from)?);
        let mut mesh = Mesh::new(node_ids, outside, Packed::unpack(body.bodies, from)?)?;
        mesh.node_entities = Packed::unpack(body.node_entities, from)?;
        mesh.hierarchy = Packed::unpack(body.hierarchy, from)?;
        let (points, fields): (Array<_>, _) = (from.array(body.points)?, Packed::unpack(body.columns, from)?);
        let [nodes, elements, ..] = mesh.counts.0.map(|count| count as usize);
        let fits = points.len() == nodes
            && mesh.node_entities.iter().all(|labels| labels.len() == nodes)
            && mesh.hierarchy.iter().all(|tree| [tree.first_child.len(), tree.sibling.len()] == [elements; 2]);
        ensure!(
            fits,
            Invalid,
            "the arrays of part {:?} do not fit its {nodes} nodes and {elements} elements",
            body.name
        );
        Sizes::Entities(mesh.counts).check_all(&fields)?;
        let mut data = PartData::new(body.name, points, Arc::new(mesh));
        (data.sets, data.fields) = (Arc::new(Packed::unpack(body.sets, from)?), fields);
        check_set_sizes(&data.sets, data.mesh.counts.0.map(u64::from))?;
        (data.attributes, data.home) = (Packed::unpack(body.attributes, from)?, Some(from.home.clone()).into());
        Ok(Self(Arc::new(data)))
    }
}

impl Recorded for Part {
    const KIND: u16 = 3;
    const OWNS_ARRAYS: bool = true;
}
