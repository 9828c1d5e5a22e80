//! From a node to the cells that use it, and from a face to the elements that it bounds.

use std::sync::Arc;

use crate::{
    array::{NO_INDEX, try_filled},
    entity::{Handle, Kind},
    error::{Context, Result, ensure},
    part::{CellReader, Part},
    topology::Shape,
};

/// For each node of a part, the cells of one kind that use it. Elements that have been refined are left out.
///
/// ```
/// use meshstore::{Block, Body, CellType, Kind, Part};
///
/// let shell = Body::new("shell", vec![Block::new(CellType::TRI3, vec![0, 1, 2, 2, 1, 3])?]);
/// let around = Part::new("plate", vec![[0.0; 3]; 4], vec![shell])?.node_cells(Kind::Element)?;
/// assert_eq!((around.of(1), around.of(3)), (&[0, 1][..], &[1][..]));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Debug)]
pub struct NodeCells {
    /// Where each node's cells start, then where the last node's end.
    offsets: Vec<usize>,
    cells: Vec<u32>,
}

/// Visits each node of each cell that is `wanted`, once for that cell.
fn for_each_use(
    part: &Part,
    kind: Kind,
    wanted: impl Fn(u32) -> bool,
    mut visit: impl FnMut(usize, u32),
) -> Result<()> {
    let mut last_user = try_filled(NO_INDEX, part.0.mesh.node_slots() as usize)?;
    for at in part.blocks_of(kind) {
        for (nodes, cell) in at.block.cells()?.iter().zip(at.first..).filter(|(_, cell)| wanted(*cell)) {
            for node in nodes.iter().map(|&node| node as usize) {
                // A missing mid-side node is past the end, and a collapsed cell repeats a node.
                if let Some(user) = last_user.get_mut(node)
                    && *user != cell
                {
                    *user = cell;
                    visit(node, cell);
                }
            }
        }
    }
    Ok(())
}

impl NodeCells {
    pub(super) fn new(part: &Part, kind: Kind, wanted: impl Fn(u32) -> bool) -> Result<Self> {
        // A counting sort. A node's count goes two places on, so that the running sum puts its start one place on.
        // Filling then advances that entry to the node's end, which is the next node's start.
        let mut offsets = try_filled(0, part.0.mesh.node_slots() as usize + 2)?;
        for_each_use(part, kind, &wanted, |node, _| offsets[node + 2] += 1)?;
        for node in 1..offsets.len() {
            offsets[node] += offsets[node - 1];
        }
        let mut cells = try_filled(0, offsets[offsets.len() - 1])?;
        for_each_use(part, kind, &wanted, |node, cell| {
            cells[offsets[node + 1]] = cell;
            offsets[node + 1] += 1;
        })?;
        offsets.pop();
        Ok(Self { offsets, cells })
    }

    /// The indices of the cells that use the node at that index. They rise.
    #[inline]
    pub fn of(&self, node: u32) -> &[u32] {
        match self.offsets.get(node as usize..node as usize + 2) {
            Some(&[start, end]) => &self.cells[start..end],
            _ => &[],
        }
    }
}

/// Corners in a form that is the same from whichever side they are seen, and however often one is repeated.
fn distinct(corners: &[u32]) -> Vec<u32> {
    let mut corners = corners.to_vec();
    corners.sort_unstable();
    corners.dedup();
    corners
}

impl Part {
    /// The cells of one kind around each node, which are worked out on first use.
    ///
    /// # Errors
    /// `kind` is no kind of cell, or the cells cannot be read.
    pub fn node_cells(&self, kind: Kind) -> Result<Arc<NodeCells>> {
        ensure!(Kind::CELLS.contains(&kind), Invalid, "a {kind} is no cell");
        let around = self.0.mesh.caches.node_cells[kind.numbered()?].ask(self.home().as_ref(), || {
            let around = NodeCells::new(self, kind, self.leaf_test(kind)?)?;
            let bytes = size_of_val(&around.offsets[..]) + size_of_val(&around.cells[..]);
            Ok((around, bytes))
        });
        around.context(|| self.place())
    }

    /// The faces of solid elements, or the edges of surface elements, whose corners are these nodes in any order.
    /// Elements that have been refined are left out.
    ///
    /// # Errors
    /// The elements cannot be read.
    pub fn sides_with(&self, corners: &[u32]) -> Result<Vec<Handle>> {
        let wanted = distinct(corners);
        let around = self.node_cells(Kind::Element)?;
        // Any one of the corners leads to all the elements, so take the one that the fewest use.
        let Some(fewest) = wanted.iter().map(|&node| around.of(node)).min_by_key(|cells| cells.len()) else {
            return Ok(Vec::new());
        };
        let mut reader = CellReader::new(self, Kind::Element);
        let mut found = Vec::new();
        for &element in fewest {
            let cell = reader.get(element)?;
            cell.facets(|side, corners| {
                if corners.iter().all(|node| wanted.binary_search(node).is_ok()) && distinct(corners) == wanted {
                    found.extend(side_handle(cell.shape, element, side));
                }
            });
        }
        found.into_iter().collect()
    }

    /// The parent elements of a face or a line, as [their sides](Self::sides_with) that coincide with it. `entity` is a
    /// cell of any kind, or a side, which is then among the results. [`Handle::owner`] gives each element.
    ///
    /// # Errors
    /// There is no such entity, or the elements cannot be read.
    pub fn parent_sides(&self, entity: Handle) -> Result<Vec<Handle>> {
        self.sides_with(&self.corners_as_side(entity)?)
    }

    /// The corners of a surface or a line; a solid or a point is the side of nothing, and gives none.
    pub(crate) fn corners_as_side(&self, entity: Handle) -> Result<Vec<u32>> {
        let (cell_type, mut nodes) = self.nodes_of(entity)?;
        if !matches!(cell_type.dimension(), 1 | 2) {
            return Ok(Vec::new());
        }
        if let Some(corners) = cell_type.shape().corner_count() {
            nodes.truncate(corners);
        }
        Ok(nodes)
    }
}

/// The handle of a facet of an element. The end of a line has none.
pub(super) fn side_handle(shape: Shape, element: u32, side: u32) -> Option<Result<Handle>> {
    match shape.dimension() {
        3 => Some(Handle::element(element).face(side)),
        2 => Some(Handle::element(element).edge(side)),
        _ => None,
    }
}
