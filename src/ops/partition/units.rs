//! The cells of a part in *units*, which a partition never divides.
//!
//! A unit is an element, or a whole tree of refined elements, with the cells that go along with it: the conditions and
//! geometries at its nodes, and the elements of a lower dimension that lie on it. A part without elements has a unit for
//! each condition.

use std::sync::Arc;

use super::graph::WeightedGraph;
use crate::{
    array::NO_INDEX,
    entity::{Handle, Kind, Numbered, PerKind},
    error::Result,
    ops::cut::visit_cells,
    part::{NodeCells, Part},
};

/// Where many elements meet at one side, each is linked to only this many of the others.
const MOST_LINKS: usize = 8;

pub(super) struct Units<'a> {
    part: &'a Part,
    /// The kind of the cells that make units.
    leading: Numbered,
    around_nodes: Arc<NodeCells>,
    /// The unit of each cell. The list for nodes is empty.
    pub(super) of_cells: PerKind<Vec<u32>>,
    /// The number of leaf cells that make each unit, without those that go along.
    weights: Vec<u32>,
}

impl<'a> Units<'a> {
    pub(super) fn new(part: &'a Part) -> Result<Self> {
        let leading = if part.count(Kind::Element) > 0 { Numbered::Element } else { Numbered::Condition };
        let around_nodes = part.node_cells(leading.kind())?;
        let mut units = Self { part, leading, around_nodes, of_cells: PerKind::default(), weights: Vec::new() };
        units.number_leading_cells()?;
        for kind in [Numbered::Condition, Numbered::Geometry].into_iter().filter(|&kind| kind != leading) {
            let mut of_cells = Vec::new();
            for at in part.blocks_of(kind.kind()) {
                for nodes in &at.block.cells()? {
                    let host = units.cell_with(&nodes, |_| true);
                    let host = host.or_else(|| nodes.iter().find_map(|&node| units.cell_with(&[node], |_| true)));
                    of_cells.push(host.map_or(0, |host| units.of_cells[leading][host as usize]));
                }
            }
            units.of_cells[kind] = of_cells;
        }
        Ok(units)
    }

    pub(super) fn len(&self) -> usize {
        self.weights.len()
    }

    /// The first leading cell that has all these nodes and passes `is_wanted`.
    fn cell_with(&self, nodes: &[u32], is_wanted: impl Fn(u32) -> bool) -> Option<u32> {
        let lists = nodes.iter().filter(|&&node| node != NO_INDEX).map(|&node| self.around_nodes.of(node));
        let shortest = lists.clone().min_by_key(|cells| cells.len())?;
        let has_all = |cell: &u32| lists.clone().all(|cells| cells.binary_search(cell).is_ok());
        shortest.iter().copied().find(|cell| is_wanted(*cell) && has_all(cell))
    }

    fn number_leading_cells(&mut self) -> Result<()> {
        let kind = self.leading.kind();
        let count = self.part.count(kind);
        let tree = self.part.hierarchy().filter(|_| kind == Kind::Element).map(|it| it.view()).transpose()?;
        let blocks = self.part.blocks_of(kind);
        let dimensions: Vec<_> =
            blocks.flat_map(|at| std::iter::repeat_n(at.block.cell_type().dimension(), at.block.len())).collect();
        let top = dimensions.iter().copied().max().unwrap_or(0);
        let is_leaf = self.part.leaf_test(kind)?;

        // A cell goes with its parent or with a cell of the top dimension that it lies on. The rest begin units.
        let mut goes_with: Vec<_> = (0..count).map(|cell| tree.as_ref().and_then(|tree| tree.parent(cell))).collect();
        let is_alone = |cell: u32| goes_with[cell as usize].is_none() && is_leaf(cell);
        let lower: Vec<_> = (0..count).filter(|&cell| dimensions[cell as usize] < top && is_alone(cell)).collect();
        let mut has_weight: Vec<_> = (0..count).map(&is_leaf).collect();
        visit_cells(self.part, kind, &lower, |cell, nodes| {
            goes_with[cell as usize] = self.cell_with(nodes, |host| dimensions[host as usize] == top);
            has_weight[cell as usize] = goes_with[cell as usize].is_none();
        })?;

        let mut units = vec![NO_INDEX; count as usize];
        for cell in (0..count as usize).filter(|&cell| goes_with[cell].is_none()) {
            units[cell] = self.weights.len() as u32;
            self.weights.push(0);
        }
        for cell in 0..count as usize {
            let mut leader = cell;
            while let (NO_INDEX, Some(next)) = (units[leader], goes_with[leader]) {
                leader = next as usize;
            }
            units[cell] = units[leader];
            self.weights[units[cell] as usize] += u32::from(has_weight[cell]);
        }
        self.of_cells[self.leading] = units;
        Ok(())
    }

    /// The units whose leading cells use a node, some perhaps more than once.
    pub(super) fn at_node(&self, node: u32) -> impl Iterator<Item = u32> {
        self.around_nodes.of(node).iter().map(|&cell| self.of_cells[self.leading][cell as usize])
    }

    /// The graph in which units are linked if they share a side.
    pub(super) fn graph(&self) -> Result<WeightedGraph> {
        let units = &self.of_cells[self.leading];
        let mut edges = Vec::new();
        if self.leading == Numbered::Element {
            let neighbours = self.part.neighbours()?;
            for (element, &unit) in (0..).zip(units) {
                for facet in 0..neighbours.facet_count(element) {
                    let across = neighbours.across(element, facet).iter().take(MOST_LINKS);
                    edges.extend(across.map(|&other| [unit, units[other as usize]]));
                }
            }
        } else {
            for node in 0..self.part.count(Kind::Node) {
                edges.extend(self.at_node(node).zip(self.at_node(node).skip(1)).map(|(a, b)| [a, b]));
            }
        }
        WeightedGraph::new(&self.weights, edges)
    }

    /// Every cell with its unit, in order of unit.
    pub(super) fn cells_by_unit(&self) -> Vec<(u32, Handle)> {
        let mut cells = Vec::new();
        for kind in Numbered::ALL {
            cells.extend(
                self.of_cells[kind].iter().zip(0..).map(|(&unit, index)| (unit, Handle::new(kind.kind(), index))),
            );
        }
        cells.sort_unstable();
        cells
    }
}
