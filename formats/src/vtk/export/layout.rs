//! One instance laid out in the order in which it is written.

use std::ops::Range;

use meshstore::{Cells, Kind, NO_INDEX};

use crate::common::flat::{FlatBlock, Order, Piece};
use crate::vtk::cell_types::Outgoing;

pub(super) struct InstanceLayout<'a> {
    pub(super) piece: Piece<'a>,
    pub(super) nodes: Order,
    pub(super) cells: Order,
    pub(super) blocks: Vec<WrittenBlock<'a>>,
    /// The cells in order, as runs of rows of one block.
    pub(super) runs: Vec<(u32, Range<u32>)>,
    /// The position of its first point; of each node from there; and of each borrowed node.
    pub(super) first: u64,
    pub(super) positions: Order,
    pub(super) borrowed: Vec<u64>,
}

pub(super) struct WrittenBlock<'a> {
    pub(super) flat: FlatBlock<'a>,
    pub(super) cells: Cells,
    /// The position of its body among those of the notes.
    pub(super) body: usize,
    pub(super) how: Outgoing,
    /// How a cell that lacks a mid-side node is written, if there is such a cell.
    pub(super) incomplete: Option<Outgoing>,
}

impl WrittenBlock<'_> {
    /// The code of a cell with these nodes, and those of them that are written.
    #[inline]
    pub(super) fn cell<'n>(&self, nodes: &'n [u32]) -> (u8, &'n [u32]) {
        let how = self.incomplete.filter(|_| nodes.contains(&NO_INDEX)).unwrap_or(self.how);
        (how.code, how.nodes.and_then(|count| nodes.get(..count)).unwrap_or(nodes))
    }

    /// The code and the number of nodes, if all the cells are written whole and with equally many.
    pub(super) fn uniform(&self) -> Option<(u8, usize)> {
        let is_whole = self.incomplete.is_none() && self.how.nodes.is_none();
        self.flat.block.cell_type().node_count().filter(|_| is_whole).map(|nodes| (self.how.code, nodes))
    }
}

impl<'a> InstanceLayout<'a> {
    /// The cells in order, as runs of rows of the block at a position.
    pub(super) fn runs(&self) -> impl Iterator<Item = (usize, Range<usize>)> {
        self.runs.iter().map(|(block, rows)| (*block as usize, rows.start as usize..rows.end as usize))
    }

    /// Whether each node's index is its position among the points.
    pub(super) fn keeps_indices(&self) -> bool {
        self.first == 0 && self.nodes.is_identity() && self.borrowed.is_empty()
    }

    /// The position of a node among the points.
    #[inline]
    pub(super) fn position(&self, node: u32) -> u64 {
        match node.checked_sub(self.piece.count(Kind::Node)) {
            None => self.first + u64::from(self.positions.get(node)),
            Some(link) => self.borrowed.get(link as usize).copied().unwrap_or(self.first),
        }
    }
}
