//! All of a part that stays the same when its nodes move: ids, bodies and what is derived from them.

use std::sync::Arc;

use super::{Block, Body, Hierarchy, caches::Caches, check_name};
use crate::{
    array::{Blob, Derived, Grain, HoldsArrays, Home, NO_INDEX},
    entity::{Handle, IdLookup, Ids, Kind, Labels, Numbered, PerKind},
    error::{Result, ensure, error},
    topology::Shape,
};

#[derive(Clone)]
pub(crate) struct Mesh {
    pub(crate) node_ids: Ids,
    pub(crate) node_entities: Option<Labels>,
    /// The assembly ids of the nodes that independent cells borrow. Their indices follow those of the own nodes.
    pub(crate) outside: Ids,
    pub(crate) bodies: Vec<Body>,
    pub(crate) hierarchy: Option<Hierarchy>,
    pub(crate) counts: PerKind<u32>,
    /// For each kind: the first index, the body and the place in it of each block.
    starts: [Vec<(u32, u32, u32)>; 4],
    lookups: [Derived<IdLookup>; 4],
    pub(super) caches: Caches,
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
        let mut starts = <[Vec<_>; 4]>::default();
        let mut names = foldhash::HashSet::default();
        for (body, Body { name, blocks, .. }) in bodies.iter_mut().enumerate() {
            check_name("body", name)?;
            ensure!(names.insert(name.as_str()), AlreadyExists, "there are two bodies named {name:?}");
            for (place, block) in blocks.iter_mut().enumerate() {
                let kind = block.kind.numbered()?;
                block.require_len(block.ids.len(), "ids")?;
                block.node_limit = slots;
                starts[kind as usize].push((counts[kind], body as u32, place as u32));
                let count = counts[kind].checked_add(block.len as u32).filter(|&count| count < NO_INDEX);
                counts[kind] = count.ok_or_else(|| too_many(block.kind))?;
            }
        }
        let (lookups, caches) = (Default::default(), Caches::new(bodies.len()));
        Ok(Self { node_ids, node_entities: None, outside, bodies, hierarchy: None, counts, starts, lookups, caches })
    }

    /// Numbers the blocks that have no ids, on from the largest id of their kind.
    pub(super) fn choose_ids(bodies: &mut [Body]) -> Result<()> {
        for kind in Kind::CELLS {
            let mut blocks: Vec<_> = bodies.iter_mut().flat_map(|body| &mut body.blocks).collect();
            blocks.retain(|block| block.kind == kind);
            let mut last = blocks.iter().filter_map(|block| block.ids.bounds()).map(|ids| ids.1).max().unwrap_or(0);
            for block in blocks.into_iter().filter(|block| block.ids.len() != block.len) {
                let end = last.checked_add(block.len as u64).ok_or_else(|| error!(Limit, "no {kind} ids are left"))?;
                (block.ids, last) = (Ids::consecutive(last + 1, block.len), end);
            }
        }
        Ok(())
    }

    /// The nodes that connectivity may index.
    pub(crate) fn node_slots(&self) -> u32 {
        self.counts[Numbered::Node] + self.outside.len() as u32
    }

    pub(crate) fn count(&self, kind: Kind) -> u32 {
        self.counts.get(kind).copied().unwrap_or(0)
    }

    fn place(&self, &(first, body, place): &(u32, u32, u32)) -> BlockPlace<'_> {
        BlockPlace { block: &self.bodies[body as usize].blocks[place as usize], body: body as usize, first }
    }

    pub(crate) fn blocks_of(&self, kind: Kind) -> impl Iterator<Item = BlockPlace<'_>> + Clone {
        self.starts.get(kind as usize).into_iter().flatten().map(|start| self.place(start))
    }

    pub(crate) fn block_of(&self, kind: Kind, index: u32) -> Result<BlockPlace<'_>> {
        let (starts, count) = (&self.starts[kind.space()?], self.count(kind));
        let found = starts.partition_point(|start| start.0 <= index).checked_sub(1).filter(|_| index < count);
        let missing = || error!(Invalid, "no block holds {kind} index {index}; there are {count}");
        found.map(|found| self.place(&starts[found])).ok_or_else(missing)
    }

    /// The index that the first cell of a kind has, or would have, in the body at that position.
    pub(crate) fn first_in_body(&self, kind: Kind, body: usize) -> u32 {
        let starts = self.starts.get(kind as usize).map_or(&[][..], Vec::as_slice);
        starts.get(starts.partition_point(|start| (start.1 as usize) < body)).map_or(self.count(kind), |start| start.0)
    }

    /// The ids of one kind: those of the nodes, or of each block in turn.
    pub(crate) fn id_lists(&self, kind: Kind) -> impl Iterator<Item = &Ids> {
        (kind == Kind::Node).then_some(&self.node_ids).into_iter().chain(self.blocks_of(kind).map(|at| &at.block.ids))
    }

    pub(crate) fn lookup(&self, kind: Kind, home: Option<&Home>) -> Result<Arc<IdLookup>> {
        self.lookups[kind.space()?].ask(home, || {
            let lookup = IdLookup::new(kind, self.id_lists(kind))?;
            let bytes = lookup.bytes();
            Ok((lookup, bytes))
        })
    }

    /// Frees what is derived.
    pub(crate) fn forget(&self) {
        self.lookups.iter().for_each(Derived::clear);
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
        self.bodies.iter_mut().flat_map(|body| &mut body.blocks).try_for_each(|block| {
            block.node_limit = slots;
            block.check_nodes(slots)
        })
    }

    /// Checks that the `len` entities from `first` on exist, where there are `sets` sets.
    pub(crate) fn check_run(&self, first: Handle, len: u32, sets: usize) -> Result<()> {
        let (kind, end) = (first.kind().indexed_as(), first.index() + len);
        let count = if kind == Kind::Set { sets } else { self.count(kind) as usize };
        ensure!(end as usize <= count, Invalid, "{kind} index {} is not among {count}", end - 1);
        let Some(side) = first.side().map(|side| side as usize) else { return Ok(()) };
        let mut index = first.index();
        while index < end {
            let at = self.block_of(kind, index)?;
            let (of, stop) = (&at.block.cell_type, end.min(at.first + at.block.len as u32));
            let mut rows = (index - at.first) as usize..(stop - at.first) as usize;
            let exists = match (first.kind(), of.shape()) {
                (_, Shape::Other(_)) => true,
                (Kind::Face, Shape::Polyhedron) => {
                    at.block.cells().map(|cells| rows.all(|row| side < cells.faces(row).len()))?
                }
                (Kind::Edge, Shape::Polygon) => {
                    at.block.cells().map(|cells| rows.all(|row| side < cells.nodes(row).len()))?
                }
                (Kind::Face, shape) if shape.dimension() == 2 => side < 2,
                (Kind::Face, shape) => side < shape.faces().len(),
                (_, shape) => side < shape.edges().len(),
            };
            ensure!(exists, Invalid, "element index {index}, a {of}, has no {} {side}", first.kind());
            index = stop;
        }
        Ok(())
    }

    /// Whether every index and id means the same entity in both.
    pub(crate) fn same_entities(&self, other: &Self) -> Result<bool> {
        if std::ptr::eq(self, other) {
            return Ok(true);
        }
        let mut same = self.counts == other.counts && self.node_ids.same_as(&other.node_ids)?;
        same = same && self.outside.same_as(&other.outside)?;
        for kind in Kind::CELLS {
            same = same && self.blocks_of(kind).count() == other.blocks_of(kind).count();
            for (a, b) in self.blocks_of(kind).zip(other.blocks_of(kind)) {
                same = same && a.block.same_cells(b.block)?;
            }
        }
        Ok(same)
    }
}

impl HoldsArrays for Mesh {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        self.node_ids.arrays(visit);
        self.node_entities.arrays(visit);
        self.outside.arrays(visit);
        self.hierarchy.arrays(visit);
        self.bodies.iter().flat_map(|body| &body.blocks).for_each(|block| block.arrays(visit));
    }
}
