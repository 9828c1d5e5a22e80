//! Some of the entities of one part.

use std::{collections::BTreeMap, ops, rc::Rc};

use crate::{
    array::NO_INDEX,
    entity::{Handle, Kind, Numbered, PerKind},
    error::Result,
    ops::remake::Rows,
    part::Part,
};

/// Some of a part's cells, with all the nodes that they use and perhaps more.
#[derive(PartialEq, Eq)]
pub(in crate::ops) struct Subset {
    /// The indices of each kind, rising.
    pub(super) rows: PerKind<Rc<Rows>>,
    /// Which of the nodes that independent cells borrow are still used, rising.
    pub(super) borrowed: Vec<u32>,
    /// What takes the place, in sets, of cells that are left out.
    pub(in crate::ops) stand_ins: BTreeMap<Handle, StandIn>,
}

/// What stands for a boundary cell.
#[derive(PartialEq, Eq)]
pub(in crate::ops) struct StandIn {
    /// The side of an element that it lies on.
    pub(in crate::ops) side: Option<Handle>,
    pub(in crate::ops) nodes: Vec<u32>,
}

impl Subset {
    /// The entities at `indices`, which may repeat and come in any order, with the nodes of the cells among them.
    pub(in crate::ops) fn new(part: &Part, mut indices: PerKind<Vec<u32>>) -> Result<Self> {
        let mut nodes = std::mem::take(&mut indices[Numbered::Node]);
        let mut is_listed = vec![false; part.0.mesh.node_slots() as usize];
        nodes.retain(|&node| !std::mem::replace(&mut is_listed[node as usize], true));
        for kind in Kind::CELLS {
            let cells = &mut indices[kind.numbered()?];
            cells.sort_unstable();
            cells.dedup();
            visit_cells(part, kind, cells, |_, used| {
                for &node in used.iter().filter(|&&node| node != NO_INDEX) {
                    if !std::mem::replace(&mut is_listed[node as usize], true) {
                        nodes.push(node);
                    }
                }
            })?;
        }
        nodes.sort_unstable();
        let own_count = part.count(Kind::Node);
        let borrowed = nodes.split_off(nodes.partition_point(|&node| node < own_count));
        indices[Numbered::Node] = nodes;
        let rows = PerKind::from_fn(|kind| {
            Rc::new(Rows::among(part.count(kind.kind()) as usize, std::mem::take(&mut indices[kind])))
        });
        let borrowed = borrowed.into_iter().map(|node| node - own_count).collect();
        Ok(Self { rows, borrowed, stand_ins: BTreeMap::new() })
    }

    /// The old indices of one kind, rising.
    pub(in crate::ops) fn indices(&self, kind: Numbered) -> &[u32] {
        self.rows[kind].places()
    }

    /// The positions, among the nodes that independent cells borrow, of those that are still used.
    pub(in crate::ops) fn borrowed(&self) -> &[u32] {
        &self.borrowed
    }

    pub(in crate::ops) fn is_empty(&self) -> bool {
        self.rows.0.iter().all(|rows| rows.places().is_empty())
    }

    pub(in crate::ops) fn is_whole(&self) -> bool {
        self.rows.0.iter().all(|rows| rows.is_identity())
    }

    /// The new indices of those entities whose old ones are in `old`. Since the order is kept, they are one run.
    pub(in crate::ops) fn new_indices(&self, kind: Numbered, old: ops::Range<u32>) -> ops::Range<usize> {
        let indices = self.indices(kind);
        indices.partition_point(|&index| index < old.start)..indices.partition_point(|&index| index < old.end)
    }

    pub(super) fn new_index(&self, kind: Numbered, old: u32) -> Option<u32> {
        self.indices(kind).binary_search(&old).ok().map(|new| new as u32)
    }
}

/// Visits the index and the nodes of the cells at `indices`, which rise. Blocks that have none of them are not read.
pub(in crate::ops) fn visit_cells(
    part: &Part,
    kind: Kind,
    mut indices: &[u32],
    mut visit: impl FnMut(u32, &[u32]),
) -> Result<()> {
    while let Some(&first) = indices.first() {
        let at = part.block_of(Handle::new(kind, first))?;
        let end = at.first + at.block.len() as u32;
        let (inside, rest) = indices.split_at(indices.partition_point(|&index| index < end));
        let cells = at.block.cells()?;
        for &index in inside {
            visit(index, &cells.nodes((index - at.first) as usize));
        }
        indices = rest;
    }
    Ok(())
}
