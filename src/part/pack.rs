//! From a builder's lists of ids to a part's arrays of indices, and back.

use super::{
    Block, Body, Moves, Part, PartBuilder,
    builder::{BlockHeader, BlockOrigin, PendingBlock, PendingEntities},
    rearrange::LayoutWriter,
};
use crate::{
    array::{NO_INDEX, try_collect, try_vec},
    data::Map,
    entity::{Handle, Id, IdLookup, Kind, Labels, NO_LABEL, PerKind, SequenceBuilder},
    error::{Context, Result, error},
};

/// Node ids, in 32 bits each for as long as they fit, so that most lists become indices in place.
#[derive(Clone, Default)]
pub(super) struct IdList {
    low: Vec<u32>,
    /// Empty until an id needs it.
    high: Vec<u32>,
}

impl IdList {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.low.len()
    }

    #[inline]
    pub(super) fn push(&mut self, id: u64) {
        self.low.push(id as u32);
        if id >> 32 != 0 {
            self.high.resize(self.low.len() - 1, 0);
            self.high.push((id >> 32) as u32);
        }
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.low.truncate(len);
        self.high.truncate(len);
    }

    /// The list with each id replaced by `index` of its place and itself.
    fn into_indices(mut self, mut index: impl FnMut(usize, u64) -> Result<u32>) -> Result<Vec<u32>> {
        for (place, slot) in self.low.iter_mut().enumerate() {
            let high = self.high.get(place).copied().unwrap_or(0);
            *slot = index(place, u64::from(high) << 32 | u64::from(*slot))?;
        }
        Ok(self.low)
    }
}

impl PendingEntities {
    /// The rows that remain, unless all do.
    fn kept(&self) -> Option<Vec<u32>> {
        let all = 0..self.ids.len() as u32;
        (!self.removed.is_empty()).then(|| all.filter(|row| !self.removed.contains(row)).collect())
    }

    /// The old index of each row that remains, where the first `count` rows had the indices from `first` on.
    fn old_indices(&self, first: u32, count: usize) -> impl Iterator<Item = u32> {
        let rows = (0..self.ids.len() as u32).filter(|row| !self.removed.contains(row));
        rows.map(move |row| if (row as usize) < count { first + row } else { NO_INDEX })
    }
}

/// The labels, unless no entity has one.
fn finish_labels(builder: SequenceBuilder<0>) -> Option<Labels> {
    let labels = builder.finish();
    let (least, _) = labels.bounds()?;
    (least != NO_LABEL).then_some(labels)
}

/// Adds the labels of `len` entities, which may have none.
fn append_labels(builder: &mut SequenceBuilder<0>, labels: Option<&Labels>, len: usize) -> Result<()> {
    match labels {
        Some(labels) => builder.append(labels)?,
        None => builder.push_run(NO_LABEL, len),
    }
    Ok(())
}

/// The piece that holds `place`, among those that `offsets` divide a list into.
fn piece_at(offsets: &[u64], place: usize) -> usize {
    offsets.partition_point(|&start| start <= place as u64) - 1
}

/// Turns node ids into indices.
struct NodeIndices {
    lookup: IdLookup,
    count: u32,
    /// The ids that the part does not define, where that is allowed. Their indices follow those of its own nodes.
    outside: Option<Map<u64, ()>>,
}

impl PendingBlock {
    /// Fills an empty block with the cells of `block`, whose nodes have these ids.
    fn copy_cells(&mut self, block: &Block, node_ids: &[u64]) -> Result<()> {
        self.rows.ids.append(&block.ids)?;
        append_labels(&mut self.rows.entities, block.entities(), block.len)?;
        append_labels(&mut self.properties, block.properties(), block.len)?;
        // This checks the connectivity and the offsets.
        block.cells()?;
        let connectivity = block.connectivity()?;
        self.nodes.low = try_vec(connectivity.len())?;
        for &node in connectivity.iter() {
            self.nodes.push(node_ids.get(node as usize).copied().unwrap_or(PartBuilder::NO_NODE.0));
        }
        match (block.face_offsets(), block.offsets()) {
            (Some(faces), Some(cells)) => {
                self.ends = faces.view()?.to_vec();
                self.cells = cells.view()?.to_vec();
            }
            (_, Some(ends)) => self.ends = ends.view()?.to_vec(),
            _ => {}
        }
        Ok(())
    }

    fn pack(self, nodes: &mut NodeIndices, origin: Option<&Block>) -> Result<Block> {
        let BlockHeader { kind, cell_type, type_name, .. } = self.header;
        let kept = self.rows.kept();
        let ids = self.rows.ids.finish();
        // The cell that a place in the connectivity belongs to.
        let row_of = |place: usize| match cell_type.node_count() {
            Some(each) => place / each,
            None if self.cells.len() == 1 => piece_at(&self.ends, place),
            None => piece_at(&self.cells, piece_at(&self.ends, place)),
        };
        let indices = self.nodes.into_indices(|place, id| {
            if let Some(index) = nodes.lookup.get(Id(id)) {
                return Ok(index);
            }
            if Id(id) == PartBuilder::NO_NODE || self.rows.removed.contains(&(row_of(place) as u32)) {
                return Ok(NO_INDEX);
            }
            let Some(outside) = &mut nodes.outside else {
                let cell = ids.get(row_of(place))?;
                return Err(error!(Invalid, "{kind} {cell} uses node {id}, which is not defined"));
            };
            let (position, _) = outside.insert_full(id, ());
            Ok(nodes.count.saturating_add(position as u32))
        })?;
        let layout = LayoutWriter { nodes: indices, ends: self.ends, cells: self.cells }.finish(&cell_type);
        let mut block = Block::from_layout(cell_type, layout)?.with_kind(kind)?.with_ids(ids)?;
        block.properties = finish_labels(self.properties);
        block.entities = finish_labels(self.rows.entities);
        block.type_name = type_name;
        if let Some(origin) = origin {
            block.attributes = origin.attributes.clone();
            block.boundary = origin.boundary;
            if let Some(parents) = origin.parents()? {
                let padded = parents.into_iter().chain(std::iter::repeat([None; 2])).take(block.len);
                block = block.with_parents(padded)?;
            }
        }
        match kept {
            Some(rows) => block.select(&rows),
            None => Ok(block),
        }
    }
}

/// What a node is that a cell uses and the builder does not define.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum UndefinedNodes {
    AreErrors,
    /// It belongs to an instance, as those of independent cells may.
    AreBorrowed,
}

impl PartBuilder {
    /// The part, and where the entities of the decoupled part went.
    pub(crate) fn pack(self, undefined: UndefinedNodes) -> Result<(Part, Moves)> {
        let place = format!("part {:?}", self.name);
        let moves = self.moves()?;

        let kept_nodes = self.nodes.kept();
        let mut points = self.points;
        let mut node_ids = self.nodes.ids.finish();
        let mut node_entities = finish_labels(self.nodes.entities);
        if let Some(rows) = kept_nodes {
            points = try_collect(rows.len(), rows.iter().map(|&row| points[row as usize]))?;
            node_ids = node_ids.gather(&rows)?;
            node_entities = node_entities.map(|labels| labels.gather(&rows)).transpose()?;
        }
        let lookup = IdLookup::new(Kind::Node, [&node_ids]).context(|| &place)?;
        let mut nodes = NodeIndices {
            lookup,
            count: node_ids.len() as u32,
            outside: (undefined == UndefinedNodes::AreBorrowed).then(Map::default),
        };

        let old_bodies = self.origin.as_ref().map_or(&[][..], Part::bodies);
        let mut bodies: Vec<_> = self.bodies.into_keys().map(|name| Body::new(name, Vec::new())).collect();
        for (body, old) in bodies.iter_mut().zip(old_bodies) {
            body.attributes = old.attributes.clone();
        }
        for block in self.blocks {
            let is_empty = block.rows.ids.len() == block.rows.removed.len();
            if !is_empty {
                let body = block.header.body;
                let origin = block.origin.map(|origin| &old_bodies[body].blocks[origin.position]);
                bodies[body].blocks.push(block.pack(&mut nodes, origin).context(|| &place)?);
            }
        }

        let outside = nodes.outside.unwrap_or_default().into_keys().collect();
        let mut part = Part::from_arrays(self.name, node_ids, points.into(), outside, bodies)?;
        part.edit_mesh().node_entities = node_entities;
        if let Some(origin) = &self.origin {
            part.carry_from(origin, &moves).context(|| &place)?;
            part.forget_removed_parents(origin, &moves).context(|| &place)?;
        }
        Ok((part, moves))
    }

    pub(crate) fn is_decoupled_from(&self, part: &Part) -> bool {
        self.origin.as_ref().is_some_and(|origin| std::sync::Arc::ptr_eq(&origin.0, &part.0))
    }

    fn moves(&self) -> Result<Moves> {
        let mut moves = Moves::default();
        let Some(origin) = &self.origin else { return Ok(moves) };
        let nodes = origin.count(Kind::Node);
        moves.record(
            Kind::Node,
            try_collect(self.count(Kind::Node), self.nodes.old_indices(0, nodes as usize))?,
            nodes,
        )?;
        for kind in Kind::CELLS {
            // The part's cells will be in the order of their bodies.
            let mut blocks: Vec<_> = self.blocks.iter().filter(|block| block.header.kind == kind).collect();
            blocks.sort_by_key(|block| block.header.body);
            let old = blocks.iter().flat_map(|block| match block.origin {
                Some(BlockOrigin { position, first }) => {
                    block.rows.old_indices(first, origin.bodies()[block.header.body].blocks[position].len)
                }
                None => block.rows.old_indices(0, 0),
            });
            moves.record(kind, try_collect(self.count(kind), old)?, origin.count(kind))?;
        }
        Ok(moves)
    }
}

impl Part {
    /// A builder with this part's nodes and cells, for editing them. The part itself does not change.
    ///
    /// When the builder is built, sets, values and the hierarchy follow the entities that remain; new entities have
    /// no values. Vectors on [degrees of freedom](crate::Location::Dofs) are left behind if an entity was added or
    /// removed. Structured blocks, and cells given by their sides, come back with plain nodal connectivity.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// let mut builder = part.decouple()?;
    /// builder.remove(Kind::Element, Id(1))?;
    /// assert_eq!(builder.build()?.count(Kind::Element), 1);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Damaged` or `Io`: one of its arrays cannot be read from the store.
    pub fn decouple(&self) -> Result<PartBuilder> {
        let mesh = &self.0.mesh;
        let mut builder = PartBuilder::new(self.name());
        builder.points = try_collect(self.points().len(), self.points().view()?.iter().copied())?;
        builder.nodes.ids.append(&mesh.node_ids)?;
        append_labels(&mut builder.nodes.entities, mesh.node_entities.as_ref(), builder.points.len())?;
        builder.counts = PerKind::from_fn(|kind| mesh.count(kind.kind()) as usize);
        let node_ids =
            try_collect(mesh.node_slots() as usize, mesh.node_ids.view()?.iter().chain(mesh.outside.view()?.iter()))?;
        let mut next_index = PerKind::<u32>::default();
        for (body, Body { name, blocks, .. }) in mesh.bodies.iter().enumerate() {
            builder.bodies.insert(name.clone(), ());
            for (position, block) in blocks.iter().enumerate() {
                let kind = block.kind.numbered()?;
                let pending = builder.push_block(BlockHeader {
                    body,
                    kind: block.kind,
                    cell_type: block.cell_type.clone(),
                    type_name: block.type_name.clone(),
                });
                pending.origin = Some(BlockOrigin { position, first: next_index[kind] });
                pending.copy_cells(block, &node_ids)?;
                next_index[kind] += block.len as u32;
            }
        }
        builder.origin = Some(self.clone());
        Ok(builder)
    }

    /// Clears the parent elements that were removed from `old`, since their ids may have been given to others.
    fn forget_removed_parents(&mut self, old: &Self, moves: &Moves) -> Result<()> {
        for block in self.edit_mesh().bodies.iter_mut().flat_map(|body| &mut body.blocks) {
            let Some(parents) = block.parents()? else { continue };
            let lookup = old.lookup(Kind::Element)?;
            let remains = |id| lookup.get(id).and_then(|index| moves.new_place(Handle::element(index))).is_some();
            let parents = parents.into_iter().map(|pair| pair.map(|parent| parent.filter(|parent| remains(parent.id))));
            *block = block.clone().with_parents(parents)?;
        }
        Ok(())
    }
}
