//! All of a part that stays the same when its nodes move: ids, bodies and what is derived from them.

use std::sync::Arc;

use foldhash::HashMap;

use super::{Block, Body, Hierarchy, check_name, derived::CellCaches};
use crate::{
    array::{Blob, Grain, HoldsArrays, Home, NO_INDEX},
    entity::{Handle, IdLookup, Ids, Kind, Labels, Numbered, PerKind},
    error::{Result, ensure, error},
    topology::Shape,
};

/// The ids and the cells of a part. Parts that differ only in their coordinates, sets or values share one.
#[derive(Clone)]
pub(crate) struct Mesh {
    pub(crate) node_ids: Ids,
    pub(crate) node_entities: Option<Labels>,
    /// The assembly ids of the nodes that independent cells borrow. Their indices follow those of the own nodes.
    pub(crate) outside: Ids,
    pub(crate) bodies: Vec<Body>,
    pub(crate) hierarchy: Option<Hierarchy>,
    pub(crate) counts: PerKind<u32>,
    /// The blocks of each kind, in order of index.
    pub(crate) starts: PerKind<Vec<BlockStart>>,
    pub(crate) body_positions: Arc<HashMap<String, usize>>,
    pub(crate) caches: CellCaches,
}

/// Where a block is among the bodies, and the index of its first cell.
#[derive(Clone, Copy)]
pub(crate) struct BlockStart {
    first: u32,
    body: u32,
    block: u32,
}

/// A block, and where it is in its part.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct BlockPlace<'a> {
    /// The block.
    pub block: &'a Block,
    /// The position of its body.
    pub body: usize,
    /// The index of its first cell among the part's cells of that kind.
    pub first: u32,
}

fn too_many(kind: Kind) -> crate::Error {
    error!(Limit, "a part holds fewer than {NO_INDEX} of each kind of entity, and this has more of kind {kind}")
}

impl Mesh {
    /// A mesh whose blocks have their ids. Nothing is read, so ids and connectivity are not checked.
    pub(crate) fn new(node_ids: Ids, outside: Ids, mut bodies: Vec<Body>) -> Result<Self> {
        let slots = node_ids.len().checked_add(outside.len()).and_then(|slots| u32::try_from(slots).ok());
        let slots = slots.filter(|&slots| slots < NO_INDEX).ok_or_else(|| too_many(Kind::Node))?;
        let mut counts = PerKind([node_ids.len() as u32, 0, 0, 0]);
        let mut starts = PerKind::<Vec<BlockStart>>::default();
        let mut body_positions = HashMap::default();
        for (body, Body { name, blocks, .. }) in bodies.iter_mut().enumerate() {
            check_name("body", name)?;
            let is_new = body_positions.insert(name.clone(), body).is_none();
            ensure!(is_new, AlreadyExists, "there are two bodies named {name:?}");
            for (place, block) in blocks.iter_mut().enumerate() {
                let kind = block.kind.numbered()?;
                block.require_len(block.ids.len(), "ids")?;
                block.node_limit = slots;
                starts[kind].push(BlockStart { first: counts[kind], body: body as u32, block: place as u32 });
                let count = counts[kind].checked_add(block.len as u32).filter(|&count| count < NO_INDEX);
                counts[kind] = count.ok_or_else(|| too_many(block.kind))?;
            }
        }
        Ok(Self {
            node_ids,
            node_entities: None,
            outside,
            hierarchy: None,
            counts,
            starts,
            body_positions: Arc::new(body_positions),
            caches: CellCaches::new(bodies.len()),
            bodies,
        })
    }

    /// Numbers the blocks that have no ids, on from the largest id of their kind.
    pub(super) fn choose_ids(bodies: &mut [Body]) -> Result<()> {
        for kind in Kind::CELLS {
            let mut blocks: Vec<_> = bodies.iter_mut().flat_map(|body| &mut body.blocks).collect();
            blocks.retain(|block| block.kind == kind);
            let mut last = blocks.iter().filter_map(|block| block.ids.bounds()).map(|(_, max)| max).max().unwrap_or(0);
            for block in blocks.into_iter().filter(|block| block.ids.len() != block.len) {
                let end = last.checked_add(block.len as u64).ok_or_else(|| error!(Limit, "no {kind} ids are left"))?;
                block.ids = Ids::consecutive(last + 1, block.len);
                last = end;
            }
        }
        Ok(())
    }

    pub(super) fn body_position(&self, name: &str) -> Option<usize> {
        self.body_positions.get(name).copied()
    }

    /// The nodes that connectivity may index.
    pub(crate) fn node_slots(&self) -> u32 {
        self.counts[Numbered::Node] + self.outside.len() as u32
    }

    pub(crate) fn count(&self, kind: Kind) -> u32 {
        self.counts.get(kind).copied().unwrap_or(0)
    }

    fn starts_of(&self, kind: Kind) -> &[BlockStart] {
        self.starts.get(kind).map_or(&[], Vec::as_slice)
    }

    fn place(&self, start: &BlockStart) -> BlockPlace<'_> {
        let body = start.body as usize;
        BlockPlace { block: &self.bodies[body].blocks[start.block as usize], body, first: start.first }
    }

    pub(crate) fn blocks_of(&self, kind: Kind) -> impl Iterator<Item = BlockPlace<'_>> + Clone {
        self.starts_of(kind).iter().map(|start| self.place(start))
    }

    /// The block that holds the cell of that kind and index.
    pub(crate) fn block_of(&self, kind: Kind, index: u32) -> Result<BlockPlace<'_>> {
        let starts = &self.starts[kind.numbered()?];
        let count = self.count(kind);
        match starts.partition_point(|start| start.first <= index).checked_sub(1) {
            Some(found) if index < count => Ok(self.place(&starts[found])),
            _ => Err(error!(Invalid, "no block holds {kind} index {index}; there are {count}")),
        }
    }

    /// The index that the first cell of a kind has, or would have, in the body at that position.
    pub(crate) fn first_in_body(&self, kind: Kind, body: usize) -> u32 {
        let starts = self.starts_of(kind);
        match starts.get(starts.partition_point(|start| (start.body as usize) < body)) {
            Some(start) => start.first,
            None => self.count(kind),
        }
    }

    /// The ids of one kind: those of the nodes, or of each block in turn.
    pub(crate) fn id_lists(&self, kind: Kind) -> impl Iterator<Item = &Ids> {
        let of_nodes = (kind == Kind::Node).then_some(&self.node_ids);
        of_nodes.into_iter().chain(self.blocks_of(kind).map(|at| &at.block.ids))
    }

    pub(crate) fn lookup(&self, kind: Kind, home: Option<&Home>) -> Result<Arc<IdLookup>> {
        self.caches.lookups[kind.numbered()?].ask(home, || {
            let lookup = IdLookup::new(kind, self.id_lists(kind))?;
            let bytes = lookup.bytes();
            Ok((lookup, bytes))
        })
    }

    /// Frees what is derived.
    pub(crate) fn forget(&self) {
        self.caches.clear();
    }

    /// Checks that ids are unique and that cells use only nodes that exist.
    pub(super) fn check(&mut self) -> Result<()> {
        let slots = self.node_slots();
        for kind in Kind::NUMBERED {
            self.lookup(kind, None)?;
        }
        // The look-ups were built outside any budget.
        self.forget();
        for block in self.bodies.iter_mut().flat_map(|body| &mut body.blocks) {
            block.node_limit = slots;
            block.check_nodes(slots)?;
        }
        Ok(())
    }

    /// Checks that the `len` entities from `first` on exist, where there are `sets` sets.
    pub(crate) fn check_run(&self, first: Handle, len: u32, sets: usize) -> Result<()> {
        let kind = first.kind().indexed_as();
        let end = first.index() + len;
        let count = if kind == Kind::Set { sets } else { self.count(kind) as usize };
        ensure!(end as usize <= count, Invalid, "{kind} index {} is not among {count}", end - 1);
        let Some(side) = first.side() else { return Ok(()) };
        let mut index = first.index();
        while index < end {
            let at = self.block_of(kind, index)?;
            let stop = end.min(at.first + at.block.len as u32);
            let rows = (index - at.first) as usize..(stop - at.first) as usize;
            let exists = all_have_side(at.block, rows, first.kind(), side as usize)?;
            ensure!(exists, Invalid, "element index {index}, a {}, has no {} {side}", at.block.cell_type, first.kind());
            index = stop;
        }
        Ok(())
    }

    /// Whether every index and id means the same entity in both.
    pub(crate) fn same_entities(&self, other: &Self) -> Result<bool> {
        if std::ptr::eq(self, other) {
            return Ok(true);
        }
        if self.counts != other.counts
            || !self.node_ids.same_as(&other.node_ids)?
            || !self.outside.same_as(&other.outside)?
        {
            return Ok(false);
        }
        for kind in Kind::CELLS {
            if self.starts_of(kind).len() != other.starts_of(kind).len() {
                return Ok(false);
            }
            for (ours, theirs) in self.blocks_of(kind).zip(other.blocks_of(kind)) {
                if !ours.block.same_cells(theirs.block)? {
                    return Ok(false);
                }
            }
        }
        Ok(true)
    }
}

/// Whether the cells at `rows` all have the face or the edge of that number. A shape that is not known may have any.
fn all_have_side(block: &Block, mut rows: std::ops::Range<usize>, kind: Kind, side: usize) -> Result<bool> {
    Ok(match (kind, block.cell_type.shape()) {
        (_, Shape::Other(_)) => true,
        (Kind::Face, Shape::Polyhedron) => {
            let cells = block.cells()?;
            rows.all(|row| side < cells.faces(row).len())
        }
        (Kind::Edge, Shape::Polygon) => {
            let cells = block.cells()?;
            rows.all(|row| side < cells.nodes(row).len())
        }
        (Kind::Face, shape) if shape.dimension() == 2 => side < 2,
        (Kind::Face, shape) => side < shape.faces().len(),
        (_, shape) => side < shape.edges().len(),
    })
}

impl HoldsArrays for Mesh {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        self.node_ids.arrays(visit);
        self.node_entities.arrays(visit);
        self.outside.arrays(visit);
        self.hierarchy.arrays(visit);
        for block in self.bodies.iter().flat_map(|body| &body.blocks) {
            block.arrays(visit);
        }
    }
}
