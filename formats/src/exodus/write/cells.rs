//! One block of the file, and its cells.

use std::rc::Rc;

use meshstore::{Block, Ids, Kind, Result};

use super::plan::NewEntry;
use crate::common::flat::NodeMap;
use crate::common::netcdf::Sink;
use crate::exodus::topology::Topology;

/// One block of the file.
pub(super) struct NewBlock {
    pub(super) entry: NewEntry,
    /// The kind of its cells, and the flat index of the first.
    pub(super) kind: Kind,
    pub(super) first: u64,
    /// How many entities of its space come before it.
    pub(super) before: u64,
    /// `None` if it is empty, or holds made-up faces.
    pub(super) cells: Option<BlockCells>,
}

/// The cells of a block, and the type that they are written as.
pub(super) struct BlockCells {
    pub(super) topology: Topology,
    pub(super) block: Block,
    pub(super) ids: Ids,
    pub(super) nodes: Rc<NodeMap>,
}

impl BlockCells {
    /// The file's number for an index in the connectivity.
    pub(super) fn node(&self, index: u32) -> i64 {
        self.nodes.get(index).map_or(0, |index| index as i64 + 1)
    }

    pub(super) fn write_nodes(&self, sink: &mut Sink<'_>) -> Result<()> {
        let (cells, order) = (self.block.cells()?, self.topology.node_order());
        let mut places: Vec<usize> = (0..self.topology.cell_type.node_count().unwrap_or(0)).collect();
        order.iter().enumerate().for_each(|(own, &place)| places[usize::from(place)] = own);
        cells.iter().try_for_each(|nodes| match &places[..] {
            [] => sink.integers(nodes.iter().map(|&node| self.node(node))),
            places => sink.integers(places.iter().map(|&place| self.node(nodes[place]))),
        })
    }
}
