//! The arrays of a part while the caller adds them.

use std::collections::HashMap;

use meshstore::{
    Attributes, Block, Body, CellType, Constituent, Context, GeometricEntity, Hierarchy, Ids, Kind, Labels, Model,
    NO_LABEL, Part, Shape,
};

use super::{Draft, pieces::Pieces};
use crate::boundary::{ArrayName, Base, Integers, Result, fail, handle_type};

pub(crate) type Builder = Draft<PartDraft>;

handle_type!(BuilderHandle, "builder", Builder);

pub(crate) struct PartDraft {
    name: String,
    /// An empty model with the budget and the transaction of the one that the part is for.
    home: Model,
    points: Pieces<[f64; 3]>,
    pub(crate) blocks: Vec<BlockDraft>,
    node_ids: Pieces<u64>,
    node_entities: Pieces<i32>,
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
    connectivity: Pieces<u32>,
    side_ids: Pieces<i64>,
    offsets: Pieces<u64>,
    face_offsets: Pieces<u64>,
    ids: Pieces<u64>,
    property_ids: Pieces<u64>,
    entities: Pieces<i32>,
}

impl PartDraft {
    pub(crate) fn new(name: &str, model: &Model) -> Self {
        Self {
            name: name.into(),
            home: model.emptied(),
            points: Pieces::default(),
            blocks: Vec::new(),
            node_ids: Pieces::default(),
            node_entities: Pieces::default(),
            parents: Vec::new(),
        }
    }

    pub(crate) fn append_points(&mut self, convert: impl FnOnce(&mut Vec<[f64; 3]>) -> Result<()>) -> Result<()> {
        self.points.append(&self.home, convert)
    }

    /// Says how many points there will be, or how many node indices in the newest block.
    pub(crate) fn expect(&mut self, array: ArrayName, count: usize) -> Result<()> {
        let home = self.home.clone();
        match array {
            ArrayName::Points => self.points.expect(&home, count),
            ArrayName::Connectivity => self.newest_block()?.arrays.connectivity.expect(&home, count),
            _ => fail!(Invalid, "only points and connectivity can be expected, not {array:?}"),
        }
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
        let home = &self.home.clone();
        match array {
            ArrayName::NodeIds => self.node_ids.append(home, |list| numbers.append_counted(list, Base::ZERO)),
            ArrayName::NodeEntities => self.node_entities.append(home, |list| numbers.append_counted(list, Base::ZERO)),
            ArrayName::Parents => numbers.append_indices(&mut self.parents, base),
            _ => self.newest_block()?.append(home, array, numbers, base),
        }
    }

    pub(crate) fn build(self) -> Result<Part> {
        self.home.memory().clone().run(|| self.assemble())
    }

    fn assemble(self) -> Result<Part> {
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
        let mut part = Part::new(self.name, self.points.finish()?, bodies)?;
        if !self.node_ids.is_empty() {
            part = part.with_node_ids(Ids::from_array(self.node_ids.finish()?)?)?;
        }
        if !self.node_entities.is_empty() {
            part = part.with_node_entities(entity_labels(&self.node_entities.finish()?.view()?)?)?;
        }
        if !self.parents.is_empty() {
            part = part.with_hierarchy(Hierarchy::from_parents(&self.parents)?)?;
        }
        Ok(part)
    }
}

impl BlockDraft {
    fn append(&mut self, home: &Model, array: ArrayName, numbers: &Integers<'_>, base: Base) -> Result<()> {
        let arrays = &mut self.arrays;
        match (array, &self.form) {
            (ArrayName::Connectivity, CellForm::Nodes(cell_type)) => {
                if let Some(nodes) = cell_type.node_count() {
                    numbers.require_width(nodes)?;
                }
                arrays.connectivity.append(home, |list| numbers.append_indices(list, base))
            }
            (ArrayName::SideIds, CellForm::Sides { .. }) => {
                arrays.side_ids.append(home, |list| numbers.append_counted(list, Base::ZERO))
            }
            (ArrayName::Offsets, CellForm::Nodes(cell_type) | CellForm::Sides { cell_type, .. })
                if cell_type.node_count().is_none() =>
            {
                arrays.offsets.append(home, |list| numbers.append_counted(list, base))
            }
            (ArrayName::FaceOffsets, CellForm::Nodes(cell_type)) if cell_type.shape() == Shape::Polyhedron => {
                arrays.face_offsets.append(home, |list| numbers.append_counted(list, base))
            }
            (ArrayName::CellIds, _) => arrays.ids.append(home, |list| numbers.append_counted(list, Base::ZERO)),
            (ArrayName::PropertyIds, _) => arrays.property_ids.append(home, |list| numbers.append_labels(list)),
            (ArrayName::CellEntities, _) => {
                arrays.entities.append(home, |list| numbers.append_counted(list, Base::ZERO))
            }
            _ => fail!(Invalid, "the newest block takes no array of {array:?}"),
        }
    }

    fn build(self) -> meshstore::Result<Block> {
        let arrays = self.arrays;
        let has_cells = !arrays.connectivity.is_empty() || !arrays.side_ids.is_empty();
        // A block without cells may have been given no offsets at all.
        let offsets_from =
            |given: Pieces<u64>| if given.is_empty() && !has_cells { Ok(vec![0].into()) } else { given.finish() };
        let connectivity = arrays.connectivity.finish()?;
        let offsets = offsets_from(arrays.offsets)?;
        let mut block = match self.form {
            CellForm::Grid { first_node, size } => Block::structured(first_node, size)?,
            CellForm::Sides { cell_type, by, kind } => {
                let offsets = cell_type.node_count().is_none().then_some(offsets);
                Block::by_sides(cell_type, by, kind, arrays.side_ids.finish()?, offsets)?
            }
            CellForm::Nodes(cell_type) if cell_type.shape() == Shape::Polyhedron => {
                Block::polyhedra(connectivity, offsets_from(arrays.face_offsets)?, offsets)?
            }
            CellForm::Nodes(cell_type) if cell_type.node_count().is_none() => {
                Block::ragged(cell_type, connectivity, offsets)?
            }
            CellForm::Nodes(cell_type) => Block::new(cell_type, connectivity)?,
        };
        block = block.with_kind(self.kind)?.with_boundary_count(self.boundary_count)?.with_attributes(self.attributes);
        if let Some(name) = self.type_name {
            block = block.with_type_name(name);
        }
        if !arrays.ids.is_empty() {
            block = block.with_ids(Ids::from_array(arrays.ids.finish()?)?)?;
        }
        if !arrays.property_ids.is_empty() {
            let given = arrays.property_ids.finish()?;
            let labels = if given.len() == 1 {
                Labels::constant(given.get(0)?, block.len())
            } else {
                Labels::from_array(given)?
            };
            block = block.with_properties(labels)?;
        }
        if !arrays.entities.is_empty() {
            block = block.with_entities(entity_labels(&arrays.entities.finish()?.view()?)?)?;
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
