//! A cell's nodes from the nodes of its edges or faces.

use std::collections::HashMap;

use super::{CellType, Constituent, reference::NodeFinder};
use crate::error::{Result, ensure, error};

impl CellType {
    /// The nodes of one cell of this type, from the nodes of each of its edges or faces.
    ///
    /// The sides may come in any order and orientation, each of the type that [`side_nodes`](Self::side_nodes) gives.
    /// Sides in the type's own order and orientation give back their cell, and a collapsed cell needs that order.
    /// Otherwise the first side decides the orientation: a face points outwards, and an edge runs with a surface
    /// cell's loop. Edges cannot tell a solid from its mirror image, so check the sign of its volume.
    ///
    /// ```
    /// use meshstore::{CellType, Constituent};
    ///
    /// let nodes = CellType::TRI3.nodes_from_sides(Constituent::Edge, &[&[7, 8], &[7, 9], &[9, 8]])?;
    /// assert_eq!(nodes, [7, 8, 9]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// The sides do not close into this type, or it has nodes that lie on none of them.
    pub fn nodes_from_sides(&self, by: Constituent, sides: &[&[u32]]) -> Result<Vec<u32>> {
        let noun = match by {
            Constituent::Node => "nodes",
            Constituent::Edge => "edges",
            Constituent::Face => "faces",
        };
        let not_closed = || error!(Invalid, "the {} {noun} do not close into a {self}", sides.len());
        let undefined = || error!(Invalid, "a {self} cannot be defined by its {noun}; give its nodes");
        if *self == Self::POLYGON {
            let nodes = match (by, sides) {
                (Constituent::Edge, _) => polygon_loop(sides),
                (Constituent::Face, [face]) => Some(face.to_vec()),
                (Constituent::Node, _) if sides.iter().all(|side| side.len() == 1) => Some(sides.concat()),
                _ => None,
            };
            return nodes.filter(|nodes| nodes.len() >= 3).ok_or_else(not_closed);
        }
        let nodes = self.node_count().ok_or_else(undefined)?;
        let count = self.data_per_element(by).ok_or_else(undefined)?;
        ensure!(sides.len() == count, Invalid, "a {self} has {count} {noun}, not {}", sides.len());
        // A slot is one of the type's own sides: its type, and the places of its nodes in the cell.
        let slots: Vec<_> =
            (0..count).map(|side| self.side_nodes(by, side, nodes)).collect::<Option<_>>().ok_or_else(undefined)?;
        let mut covered = vec![false; nodes];
        for &node in slots.iter().flat_map(|(_, local)| local) {
            covered[node] = true;
        }
        if covered.contains(&false) {
            return Err(undefined());
        }
        if let Some(side) = sides.iter().find(|side| slots.iter().all(|(_, local)| local.len() != side.len())) {
            return Err(error!(Invalid, "none of a {self}'s {noun} has {} nodes", side.len()));
        }
        // Most sides come in the type's own order, which needs no search.
        let mut cell = vec![None; nodes];
        if slots.iter().zip(sides).all(|((_, local), side)| lay(&mut cell, local, side)) {
            return Ok(cell.into_iter().flatten().collect());
        }
        let first_may_flip = by == Constituent::Edge && self.dimension() == 3;
        let slots: Vec<_> = slots.iter().map(|(kind, local)| placements(kind, local)).collect();
        let found = SideSearch { sides, first_may_flip }.fill(&slots, &vec![None; nodes], 0);
        found.ok_or_else(not_closed)
    }
}

/// Puts the nodes of a side at the `local` places of a cell, and tells whether they agree with those already there.
fn lay(cell: &mut [Option<u32>], local: &[usize], side: &[u32]) -> bool {
    local.len() == side.len() && local.iter().zip(side).all(|(&at, &node)| *cell[at].get_or_insert(node) == node)
}

/// One way to lay a side on a cell.
struct Placement {
    local: Vec<usize>,
    flipped: bool,
}

/// Every turn and flip of a side of type `kind` whose nodes in the cell are `local`.
fn placements(kind: &CellType, local: &[usize]) -> Vec<Placement> {
    let places = kind.reference_nodes().unwrap_or_default();
    let finder = NodeFinder::new(&places);
    let mut corners = kind.shape().reference_corners().to_vec();
    let turns = if kind.dimension() == 2 { corners.len() } else { 1 };
    let mut all = Vec::new();
    for flipped in [false, true] {
        for _ in 0..turns {
            if let Some(order) = finder.find_laid_on(&places, &corners) {
                all.push(Placement { local: order.iter().map(|&node| local[node]).collect(), flipped });
            }
            if turns > 1 {
                corners.rotate_left(1);
            }
        }
        corners.reverse();
    }
    all
}

/// Tries each side in each slot. A cell has at most 12 sides and no node may come twice, so this ends soon.
struct SideSearch<'a> {
    sides: &'a [&'a [u32]],
    first_may_flip: bool,
}

impl SideSearch<'_> {
    /// Completes `cell` with the sides whose bits are not in `used`.
    fn fill(&self, slots: &[Vec<Placement>], cell: &[Option<u32>], used: u16) -> Option<Vec<u32>> {
        let mut nodes: Vec<u32> = cell.iter().flatten().copied().collect();
        nodes.sort_unstable();
        if nodes.windows(2).any(|pair| pair[0] == pair[1]) {
            return None;
        }
        let Some((slot, rest)) = slots.split_first() else { return cell.iter().copied().collect() };
        let mut trial = cell.to_vec();
        for placement in slot {
            for (number, side) in self.sides.iter().enumerate().filter(|(number, _)| used & (1 << number) == 0) {
                trial.copy_from_slice(cell);
                let keeps_orientation = number > 0 || self.first_may_flip || !placement.flipped;
                if keeps_orientation
                    && lay(&mut trial, &placement.local, side)
                    && let Some(found) = self.fill(rest, &trial, used | (1 << number))
                {
                    return Some(found);
                }
            }
        }
        None
    }
}

/// The one loop that straight edges form, starting along the first.
fn polygon_loop(edges: &[&[u32]]) -> Option<Vec<u32>> {
    let edges: Vec<[u32; 2]> = edges.iter().map(|&edge| edge.try_into().ok()).collect::<Option<_>>()?;
    if edges.iter().zip(edges.iter().cycle().skip(1)).all(|(edge, next)| edge[1] == next[0]) {
        return Some(edges.iter().map(|edge| edge[0]).collect());
    }
    let mut neighbours: HashMap<u32, Vec<u32>> = HashMap::new();
    for &[a, b] in &edges {
        neighbours.entry(a).or_default().push(b);
        neighbours.entry(b).or_default().push(a);
    }
    let [start, mut at] = *edges.first()?;
    let mut nodes = vec![start];
    while at != start {
        let [a, b] = neighbours.remove(&at)?.try_into().ok()?;
        let next = if nodes.last() == Some(&a) { b } else { a };
        nodes.push(at);
        at = next;
    }
    (nodes.len() == edges.len()).then_some(nodes)
}
