//! Collecting nodes and cells by id, in any order.

use std::sync::atomic::{AtomicU64, Ordering};

use foldhash::{HashMap, HashSet};

use super::{Part, pack::IdList};
use crate::{
    data::Map,
    entity::{GeometricEntity, Id, Kind, NO_LABEL, Numbered, PerKind, SequenceBuilder},
    error::{Result, ensure, error},
    topology::{CellType, Shape},
};

/// Collects nodes and cells by id, in any order, and packs them into a [`Part`].
///
/// Nodes keep the order in which they were added. So do bodies, the blocks in a body, and the cells in a block.
///
/// ```
/// use meshstore::{CellType, Id, Kind, PartBuilder};
///
/// let mut builder = PartBuilder::new("bar");
/// builder.add_element("steel", CellType::LINE2, Id(7), [10, 20].map(Id))?;
/// builder.add_node(Id(20), [1.0, 0.0, 0.0]);
/// let error = builder.clone().build().unwrap_err();
/// assert_eq!(error.to_string(), "part \"bar\": element 7 uses node 10, which is not defined");
/// builder.add_node(Id(10), [0.0, 0.0, 0.0]);
/// assert_eq!(builder.build()?.count(Kind::Element), 1);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone)]
pub struct PartBuilder {
    pub(super) name: String,
    pub(super) points: Vec<[f64; 3]>,
    pub(super) nodes: PendingEntities,
    /// The names of the bodies, in order.
    pub(super) bodies: Map<String, ()>,
    pub(super) blocks: Vec<PendingBlock>,
    block_positions: HashMap<BlockHeader, usize>,
    /// How many entities there are, not counting those that were removed.
    pub(super) counts: PerKind<usize>,
    /// Where each id is. A kind is indexed when one of its ids is first looked up.
    places: PerKind<Option<HashMap<u64, Place>>>,
    /// The part that was decoupled. Its entities are the first rows.
    pub(super) origin: Option<Part>,
}

/// Names one block of a [`PartBuilder`], and of the clones made of that afterwards. Any other builder refuses it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct BlockKey {
    position: usize,
    /// A number that no other block in the process has.
    serial: u64,
}

/// Where a builder keeps an entity.
#[derive(Clone, Copy)]
struct Place {
    /// 0 for a node.
    block: u32,
    row: u32,
}

/// What a cell carries besides its nodes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct CellLabels {
    /// The id of its [`Properties`](crate::Properties).
    pub properties: Option<u64>,
    /// The geometric entity that it lies on.
    pub entity: Option<GeometricEntity>,
}

/// The ids and the geometric entities of a builder's nodes, or of the cells of one block.
#[derive(Clone, Default)]
pub(super) struct PendingEntities {
    pub(super) ids: SequenceBuilder<1>,
    pub(super) entities: SequenceBuilder<0>,
    /// The rows that were removed. They are left out when the part is built.
    pub(super) removed: HashSet<u32>,
}

/// What the cells of one block have in common.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct BlockHeader {
    pub(super) body: usize,
    pub(super) kind: Kind,
    pub(super) cell_type: CellType,
    pub(super) type_name: String,
}

/// A block whose connectivity is still node ids.
#[derive(Clone)]
pub(super) struct PendingBlock {
    key: BlockKey,
    pub(super) header: BlockHeader,
    pub(super) rows: PendingEntities,
    pub(super) properties: SequenceBuilder<0>,
    pub(super) nodes: IdList,
    /// 0, then where each cell of varying size, or each face of a polyhedron, ends in `nodes`.
    pub(super) ends: Vec<u64>,
    /// 0, then where each polyhedron ends among the faces.
    pub(super) cells: Vec<u64>,
    pub(super) origin: Option<BlockOrigin>,
}

/// The block of a decoupled part that the first rows of a [`PendingBlock`] came from.
#[derive(Clone, Copy)]
pub(super) struct BlockOrigin {
    /// Its position in its body.
    pub(super) position: usize,
    /// The index of its first cell.
    pub(super) first: u32,
}

impl PendingBlock {
    #[inline]
    fn holds_polyhedra(&self) -> bool {
        self.header.cell_type.shape() == Shape::Polyhedron
    }
}

const POLYHEDRA_BY_FACES: &str = "polyhedra, and only they, are given by the nodes of their faces";

impl PartBuilder {
    /// Stands for a mid-side node that a cell lacks.
    pub const NO_NODE: Id = Id(u64::MAX);

    /// A builder without nodes or cells.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            points: Vec::new(),
            nodes: PendingEntities::default(),
            bodies: Map::default(),
            blocks: Vec::new(),
            block_positions: HashMap::default(),
            counts: PerKind::default(),
            places: PerKind::default(),
            origin: None,
        }
    }

    /// The number of nodes, elements, conditions or geometries so far.
    pub fn count(&self, kind: Kind) -> usize {
        self.counts.get(kind).copied().unwrap_or(0)
    }

    /// Adds a node. Building finds an id that is used twice.
    #[inline]
    pub fn add_node(&mut self, id: Id, point: [f64; 3]) {
        self.add_node_on(id, point, None);
    }

    /// Adds a node that lies on a geometric entity.
    #[inline]
    pub fn add_node_on(&mut self, id: Id, point: [f64; 3], entity: Option<GeometricEntity>) {
        if let Some(places) = &mut self.places[Numbered::Node] {
            places.insert(id.0, Place { block: 0, row: self.points.len() as u32 });
        }
        self.counts[Numbered::Node] += 1;
        self.points.push(point);
        self.nodes.ids.push(id.0);
        self.nodes.entities.push(entity.map_or(NO_LABEL, GeometricEntity::label));
    }

    /// The coordinates of a node, for reading or moving it. The first look-up of a kind indexes its ids.
    ///
    /// # Errors
    /// There is no such node.
    pub fn point_mut(&mut self, id: Id) -> Result<&mut [f64; 3]> {
        let place = self.places(Kind::Node)?.get(&id.0).ok_or_else(|| error!(NotFound, "there is no node {id}"))?;
        let row = place.row as usize;
        Ok(&mut self.points[row])
    }

    /// Removes a node or a cell, and with it its place in sets and its values.
    ///
    /// # Errors
    /// There is no such entity.
    pub fn remove(&mut self, kind: Kind, id: Id) -> Result<()> {
        let place = self.places(kind)?.remove(&id.0).ok_or_else(|| error!(NotFound, "there is no {kind} {id}"))?;
        let rows = if kind == Kind::Node { &mut self.nodes } else { &mut self.blocks[place.block as usize].rows };
        rows.removed.insert(place.row);
        self.counts[kind.numbered()?] -= 1;
        Ok(())
    }

    /// The block of `body` for cells of this kind and type, which is made if it is new. `type_name` is a solver's
    /// own name for the type, or empty.
    ///
    /// # Errors
    /// `kind` is no kind of cell.
    pub fn block(&mut self, body: &str, kind: Kind, cell_type: CellType, type_name: &str) -> Result<BlockKey> {
        ensure!(Kind::CELLS.contains(&kind), Invalid, "a block cannot hold a {kind}");
        let body = match self.bodies.get_index_of(body) {
            Some(position) => position,
            None => self.bodies.insert_full(body.into(), ()).0,
        };
        let header = BlockHeader { body, kind, cell_type, type_name: type_name.to_string() };
        Ok(match self.block_positions.get(&header) {
            Some(&position) => self.blocks[position].key,
            None => self.push_block(header).key,
        })
    }

    pub(super) fn push_block(&mut self, header: BlockHeader) -> &mut PendingBlock {
        static NEXT_SERIAL: AtomicU64 = AtomicU64::new(0);
        let position = self.blocks.len();
        self.block_positions.insert(header.clone(), position);
        self.blocks.push(PendingBlock {
            key: BlockKey { position, serial: NEXT_SERIAL.fetch_add(1, Ordering::Relaxed) },
            header,
            rows: PendingEntities::default(),
            properties: SequenceBuilder::new(),
            nodes: IdList::default(),
            ends: vec![0],
            cells: vec![0],
            origin: None,
        });
        &mut self.blocks[position]
    }

    /// Adds an element. Its nodes may come later. For many, [`add_cell`](Self::add_cell) is faster.
    ///
    /// # Errors
    /// As [`add_cell`](Self::add_cell).
    pub fn add_element(
        &mut self,
        body: &str,
        cell_type: CellType,
        id: Id,
        nodes: impl IntoIterator<Item = Id>,
    ) -> Result<()> {
        let block = self.block(body, Kind::Element, cell_type, "")?;
        self.add_cell(block, id, nodes, CellLabels::default())
    }

    /// Adds a cell to a block. Its nodes may come later.
    ///
    /// # Errors
    /// The number of nodes is wrong for the type, or the block holds polyhedra or is another builder's.
    #[inline]
    pub fn add_cell(
        &mut self,
        block: BlockKey,
        id: Id,
        nodes: impl IntoIterator<Item = Id>,
        labels: CellLabels,
    ) -> Result<()> {
        let pending = self.pending_block(block)?;
        ensure!(!pending.holds_polyhedra(), Invalid, "{POLYHEDRA_BY_FACES}");
        let start = pending.nodes.len();
        for node in nodes {
            pending.nodes.push(node.0);
        }
        let given = pending.nodes.len() - start;
        let BlockHeader { kind, cell_type, .. } = &pending.header;
        match cell_type.node_count() {
            None => pending.ends.push(pending.nodes.len() as u64),
            Some(wanted) if wanted == given => {}
            Some(wanted) => {
                pending.nodes.truncate(start);
                return Err(error!(Invalid, "{kind} {id} has {given} nodes, but a {cell_type} has {wanted}"));
            }
        }
        self.end_cell(block, id, labels)
    }

    /// Adds a polyhedron by its faces, each anticlockwise seen from outside.
    ///
    /// # Errors
    /// The block does not hold polyhedra, or is another builder's.
    pub fn add_polyhedron<F: IntoIterator<Item = Id>>(
        &mut self,
        block: BlockKey,
        id: Id,
        faces: impl IntoIterator<Item = F>,
        labels: CellLabels,
    ) -> Result<()> {
        let pending = self.pending_block(block)?;
        ensure!(pending.holds_polyhedra(), Invalid, "{POLYHEDRA_BY_FACES}");
        for face in faces {
            for node in face {
                pending.nodes.push(node.0);
            }
            pending.ends.push(pending.nodes.len() as u64);
        }
        pending.cells.push(pending.ends.len() as u64 - 1);
        self.end_cell(block, id, labels)
    }

    /// Checks the nodes and cells, and packs them.
    ///
    /// # Errors
    /// An id is used twice, or a cell uses a node that is not defined. The error names both.
    pub fn build(self) -> Result<Part> {
        self.pack(super::UndefinedNodes::AreErrors).map(|(part, _)| part)
    }

    #[inline]
    fn pending_block(&mut self, key: BlockKey) -> Result<&mut PendingBlock> {
        match self.blocks.get_mut(key.position) {
            Some(block) if block.key == key => Ok(block),
            _ => Err(error!(Invalid, "the block is another builder's")),
        }
    }

    /// Records the id and the labels of the cell whose nodes were just added.
    #[inline]
    fn end_cell(&mut self, key: BlockKey, id: Id, labels: CellLabels) -> Result<()> {
        let block = &mut self.blocks[key.position];
        let kind = block.header.kind.numbered()?;
        if let Some(places) = &mut self.places[kind] {
            places.insert(id.0, Place { block: key.position as u32, row: block.rows.ids.len() as u32 });
        }
        self.counts[kind] += 1;
        block.rows.ids.push(id.0);
        block.rows.entities.push(labels.entity.map_or(NO_LABEL, GeometricEntity::label));
        block.properties.push(labels.properties.unwrap_or(NO_LABEL));
        Ok(())
    }

    /// Where each id of a kind is.
    fn places(&mut self, kind: Kind) -> Result<&mut HashMap<u64, Place>> {
        let numbered = kind.numbered()?;
        if self.places[numbered].is_none() {
            self.places[numbered] = Some(self.find_places(kind)?);
        }
        Ok(self.places[numbered].get_or_insert_default())
    }

    fn find_places(&self, kind: Kind) -> Result<HashMap<u64, Place>> {
        let mut places = HashMap::default();
        let mut add = |block: usize, rows: &PendingEntities| -> Result<()> {
            for (id, row) in rows.ids.clone().finish().view()?.iter().zip(0..) {
                places.insert(id, Place { block: block as u32, row });
            }
            Ok(())
        };
        if kind == Kind::Node {
            add(0, &self.nodes)?;
        }
        for block in self.blocks.iter().filter(|block| block.header.kind == kind) {
            add(block.key.position, &block.rows)?;
        }
        Ok(places)
    }
}

impl std::fmt::Debug for PartBuilder {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            f,
            "PartBuilder({:?}, {} nodes, {} elements)",
            self.name,
            self.count(Kind::Node),
            self.count(Kind::Element)
        )
    }
}
