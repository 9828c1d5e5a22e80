//! The arrays of a part while the caller adds them.

use std::collections::HashMap;

use meshstore::{
    Attributes, Block, Body, CellType, Constituent, Context, GeometricEntity, Hierarchy, Kind, Labels, NO_LABEL, Part,
    Shape,
};

use super::Draft;
use crate::boundary::{ArrayName, Base, Integers, Result, fail, handle_type};

pub(crate) type Builder = Draft<PartDraft>;

handle_type!(BuilderHandle, "builder", Builder);

#[derive(Default)]
pub(crate) struct PartDraft {
    name: String,
    pub(crate) points: Vec<[f64; 3]>,
    pub(crate) blocks: Vec<BlockDraft>,
    node_ids: Vec<u64>,
    node_entities: Vec<i32>,
    parents: Vec<u32>,
}

/// How the cells of a block are given.
pub(crate) enum CellForm {
    Nodes(CellType),
    Sides { cell_type: CellType, by: Constituent, kind: Kind },
    Grid { first_node: u32, size: [u32; 3] },
}

pub(crate) struct BlockDraft {
    pub(crate) body: String,
    pub(crate) form: CellForm,
    pub(crate) kind: Kind,
    pub(crate) type_name: Option<String>,
    pub(crate) boundary_count: usize,
    pub(crate) attributes: Attributes,
    pub(crate) arrays: BlockArrays,
}

#[derive(Default)]
pub(crate) struct BlockArrays {
    connectivity: Vec<u32>,
    side_ids: Vec<i64>,
    offsets: Vec<u64>,
    face_offsets: Vec<u64>,
    ids: Vec<u64>,
    property_ids: Vec<u64>,
    entities: Vec<i32>,
}

impl PartDraft {
    pub(crate) fn new(name: &str) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    pub(crate) fn newest_block(&mut self) -> Result<&mut BlockDraft> {
        match self.blocks.last_mut() {
            Some(block) => Ok(block),
            None => fail!(Misuse, "the part has no block yet; add one first"),
        }
    }

    pub(crate) fn append(&mut self, array: ArrayName, numbers: &Integers<'_>, base: Base) -> Result<()> {
        base.get()?;
        if matches!(array, ArrayName::NodeEntities | ArrayName::CellEntities) {
            numbers.require_width(2)?;
        }
        match array {
            ArrayName::NodeIds => numbers.append_counted(&mut self.node_ids, Base::ZERO),
            ArrayName::NodeEntities => numbers.append_counted(&mut self.node_entities, Base::ZERO),
            ArrayName::Parents => numbers.append_indices(&mut self.parents, base),
            _ => self.newest_block()?.append(array, numbers, base),
        }
    }

    pub(crate) fn build(mut self) -> Result<Part> {
        let mut bodies: Vec<(String, Vec<Block>)> = Vec::new();
        let mut positions = HashMap::new();
        for (number, draft) in self.blocks.into_iter().enumerate() {
            let position = *positions.entry(draft.body.clone()).or_insert(bodies.len());
            if position == bodies.len() {
                bodies.push((draft.body.clone(), Vec::new()));
            }
            bodies[position].1.push(draft.build().context(|| format!("part {:?}, block {number}", self.name))?);
        }
        let bodies = bodies.into_iter().map(|(name, blocks)| Body::new(name, blocks)).collect();
        self.points.shrink_to_fit();
        let mut part = Part::new(self.name, self.points, bodies)?;
        if !self.node_ids.is_empty() {
            part = part.with_node_ids(self.node_ids.into_iter().collect())?;
        }
        if !self.node_entities.is_empty() {
            part = part.with_node_entities(entity_labels(&self.node_entities)?)?;
        }
        if !self.parents.is_empty() {
            part = part.with_hierarchy(Hierarchy::from_parents(&self.parents)?)?;
        }
        Ok(part)
    }
}

impl BlockDraft {
    fn append(&mut self, array: ArrayName, numbers: &Integers<'_>, base: Base) -> Result<()> {
        let arrays = &mut self.arrays;
        match (array, &self.form) {
            (ArrayName::Connectivity, CellForm::Nodes(cell_type)) => {
                if let Some(nodes) = cell_type.node_count() {
                    numbers.require_width(nodes)?;
                }
                numbers.append_indices(&mut arrays.connectivity, base)
            }
            (ArrayName::SideIds, CellForm::Sides { .. }) => numbers.append_counted(&mut arrays.side_ids, Base::ZERO),
            (ArrayName::Offsets, CellForm::Nodes(cell_type) | CellForm::Sides { cell_type, .. })
                if cell_type.node_count().is_none() =>
            {
                numbers.append_counted(&mut arrays.offsets, base)
            }
            (ArrayName::FaceOffsets, CellForm::Nodes(cell_type)) if cell_type.shape() == Shape::Polyhedron => {
                numbers.append_counted(&mut arrays.face_offsets, base)
            }
            (ArrayName::CellIds, _) => numbers.append_counted(&mut arrays.ids, Base::ZERO),
            (ArrayName::PropertyIds, _) => numbers.append_labels(&mut arrays.property_ids),
            (ArrayName::CellEntities, _) => numbers.append_counted(&mut arrays.entities, Base::ZERO),
            _ => fail!(Invalid, "the newest block takes no array of {array:?}"),
        }
    }

    fn build(self) -> meshstore::Result<Block> {
        let mut arrays = self.arrays;
        arrays.connectivity.shrink_to_fit();
        if arrays.connectivity.is_empty() && arrays.side_ids.is_empty() {
            // A block without cells may have been given no offsets at all.
            for offsets in [&mut arrays.offsets, &mut arrays.face_offsets] {
                if offsets.is_empty() {
                    offsets.push(0);
                }
            }
        }
        let mut block = match self.form {
            CellForm::Grid { first_node, size } => Block::structured(first_node, size)?,
            CellForm::Sides { cell_type, by, kind } => {
                let offsets = cell_type.node_count().is_none().then(|| arrays.offsets.into());
                Block::by_sides(cell_type, by, kind, arrays.side_ids, offsets)?
            }
            CellForm::Nodes(cell_type) if cell_type.shape() == Shape::Polyhedron => {
                Block::polyhedra(arrays.connectivity, arrays.face_offsets, arrays.offsets)?
            }
            CellForm::Nodes(cell_type) if cell_type.node_count().is_none() => {
                Block::ragged(cell_type, arrays.connectivity, arrays.offsets)?
            }
            CellForm::Nodes(cell_type) => Block::new(cell_type, arrays.connectivity)?,
        };
        block = block.with_kind(self.kind)?.with_boundary_count(self.boundary_count)?.with_attributes(self.attributes);
        if let Some(name) = self.type_name {
            block = block.with_type_name(name);
        }
        if !arrays.ids.is_empty() {
            block = block.with_ids(arrays.ids.into_iter().collect())?;
        }
        if !arrays.property_ids.is_empty() {
            let labels = match arrays.property_ids[..] {
                [for_all] => Labels::constant(for_all, block.len()),
                _ => arrays.property_ids.into_iter().collect(),
            };
            block = block.with_properties(labels)?;
        }
        if !arrays.entities.is_empty() {
            block = block.with_entities(entity_labels(&arrays.entities)?)?;
        }
        Ok(block)
    }
}

/// The labels of pairs of a dimension and a tag.
fn entity_labels(numbers: &[i32]) -> meshstore::Result<Labels> {
    let label = |pair: &[i32]| match *pair {
        [-1, _] => Ok(NO_LABEL),
        [dimension @ 0..=3, tag] => Ok(GeometricEntity { dimension: dimension as u8, tag }.label()),
        _ => Err(meshstore::Error::new(
            meshstore::ErrorKind::Invalid,
            "a geometric entity is a pair of a dimension, from 0 to 3 or -1 for none, and a tag",
        )),
    };
    numbers.chunks(2).map(label).collect()
}
