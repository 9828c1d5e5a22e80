//! Reading a block's cells, however they are stored.

use std::ops::{Deref, Range};

use super::{Block, block::Layout};
use crate::{
    array::{NO_INDEX, View, check_offsets, try_vec},
    error::{Result, ensure, error},
};

/// A block's connectivity, borrowed and checked: every index is a node of the part, or [`NO_INDEX`].
#[derive(Clone)]
pub struct Cells {
    len: usize,
    nodes: View<u32>,
    form: Form,
}

#[derive(Clone)]
enum Form {
    Fixed(usize),
    Ragged(View<u64>),
    Polyhedra { faces: View<u64>, cells: View<u64> },
    Structured(Grid),
}

/// The cells of a structured block, whose nodes are computed.
#[derive(Clone)]
struct Grid {
    first_node: u32,
    /// The axes that have more than one node come first.
    axes: [Axis; 3],
    /// How far each corner's index is from that of the cell's first corner. Only `corner_count` of them are used.
    corners: [u32; 8],
    corner_count: usize,
}

#[derive(Clone, Copy)]
struct Axis {
    cells: usize,
    /// How far the indices of neighbouring nodes are apart.
    stride: u32,
}

impl Grid {
    fn new(first_node: u32, size: [u32; 3]) -> Self {
        let strides = [1, size[0], size[0] * size[1]];
        let mut axes = [Axis { cells: 1, stride: 0 }; 3];
        let mut dimension = 0;
        for (nodes, stride) in size.into_iter().zip(strides) {
            if nodes > 1 {
                axes[dimension] = Axis { cells: nodes as usize - 1, stride };
                dimension += 1;
            }
        }
        let [i, j, k] = axes.map(|axis| axis.stride);
        Self { first_node, axes, corners: [0, i, i + j, j, k, i + k, i + j + k, j + k], corner_count: 1 << dimension }
    }

    #[inline]
    fn nodes(&self, row: usize) -> Nodes<'static> {
        let [i, j, k] = self.axes;
        let line = row / i.cells;
        let origin = self.first_node
            + (row % i.cells) as u32 * i.stride
            + (line % j.cells) as u32 * j.stride
            + (line / j.cells) as u32 * k.stride;
        Nodes::Few(self.corners.map(|corner| origin + corner), self.corner_count)
    }
}

/// The nodes of one cell. It dereferences to a slice, which is borrowed wherever the nodes are stored.
#[derive(Clone, Debug)]
pub struct CellNodes<'a>(Nodes<'a>);

#[derive(Clone, Debug)]
enum Nodes<'a> {
    Stored(&'a [u32]),
    Few([u32; 8], usize),
    Many(Vec<u32>),
}

impl Deref for CellNodes<'_> {
    type Target = [u32];

    #[inline]
    fn deref(&self) -> &[u32] {
        match &self.0 {
            Nodes::Stored(nodes) => nodes,
            Nodes::Few(nodes, count) => &nodes[..*count],
            Nodes::Many(nodes) => nodes,
        }
    }
}

impl Block {
    /// Borrows the cells for reading. The first call checks them.
    ///
    /// # Errors
    /// The arrays are damaged or cannot be read, or the block is given by sides and is not in a part.
    pub fn cells(&self) -> Result<Cells> {
        let nodes = match self.layout.nodes() {
            Some(nodes) => nodes.view()?,
            None => Vec::new().into(),
        };
        let form = match &self.layout {
            Layout::Fixed(_) => Form::Fixed(self.cell_type.node_count().unwrap_or(1)),
            Layout::Ragged { offsets, .. } => Form::Ragged(offsets.view()?),
            Layout::Polyhedra { faces, cells, .. } => Form::Polyhedra { faces: faces.view()?, cells: cells.view()? },
            Layout::Structured { first, size } => Form::Structured(Grid::new(*first, *size)),
            Layout::Pending => {
                return Err(error!(Invalid, "cells given by sides have no nodes until they are in a part"));
            }
        };
        if self.checked.get().is_none() {
            match &form {
                Form::Ragged(offsets) => check_offsets(offsets, nodes.len())?,
                Form::Polyhedra { faces, cells } => {
                    check_offsets(faces, nodes.len())?;
                    check_offsets(cells, faces.len() - 1)?;
                }
                _ => {}
            }
        }
        let (bound, has_gaps) = self.node_bound()?;
        let limit = self.node_limit;
        ensure!(bound <= limit, Damaged, "a cell uses node index {}, but there are {limit} nodes", bound - 1);
        let cells = Cells { len: self.len, nodes, form };
        if self.checked.get().is_none() {
            // Outside a part, `check_nodes` is still to come, and names the cell.
            let may_lack_corners = limit != NO_INDEX && (has_gaps || self.offsets().is_some());
            let all_have_corners = !may_lack_corners || cells.iter().all(|nodes| self.has_corners(&nodes));
            ensure!(all_have_corners, Damaged, "a cell lacks a corner node");
            self.checked.get_or_init(|| ());
        }
        Ok(cells)
    }

    /// A copy of the cells at `rows`, which counts them from 0. Only the chunks that hold them are read.
    ///
    /// ```
    /// use meshstore::{Block, CellType};
    ///
    /// let block = Block::new(CellType::LINE2, vec![0, 1, 1, 2, 2, 3])?;
    /// assert_eq!(*block.cells_in(1..3)?.nodes(0), [1, 2]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// The range passes the end; or as [`cells`](Self::cells).
    pub fn cells_in(&self, rows: Range<usize>) -> Result<Cells> {
        let len = self.len;
        ensure!(rows.start <= rows.end && rows.end <= len, Invalid, "cells {rows:?} are not in a block of {len}");
        let each = self.cell_type.node_count().unwrap_or(1);
        let layout = match &self.layout {
            Layout::Fixed(nodes) => Layout::Fixed(nodes.copy_of(rows.start * each..rows.end * each)?),
            Layout::Ragged { nodes, offsets } => {
                let (span, offsets) = offsets.divisions(rows)?;
                Layout::Ragged { nodes: nodes.copy_of(span)?, offsets }
            }
            Layout::Polyhedra { nodes, faces, cells } => {
                let (own_faces, cells) = cells.divisions(rows)?;
                let (span, faces) = faces.divisions(own_faces)?;
                Layout::Polyhedra { nodes: nodes.copy_of(span)?, faces, cells }
            }
            Layout::Structured { .. } | Layout::Pending => {
                let cells = self.cells()?;
                let mut nodes = try_vec(rows.len() * each)?;
                for row in rows {
                    nodes.extend_from_slice(&cells.nodes(row));
                }
                Layout::Fixed(nodes.into())
            }
        };
        Self { node_limit: self.node_limit, ..Self::from_layout(self.cell_type.clone(), layout)? }.cells()
    }

    /// Cells that include the one at `row`, and its row among them: all, if they are at hand, or else that one alone.
    pub(crate) fn cells_around(&self, row: usize) -> Result<(Cells, usize)> {
        match self.layout.nodes() {
            Some(nodes) if nodes.blob().is_dear_to_borrow() => Ok((self.cells_in(row..row + 1)?, 0)),
            _ => Ok((self.cells()?, row)),
        }
    }

    fn has_corners(&self, nodes: &[u32]) -> bool {
        let corners = nodes.get(..self.cell_type.shape().corner_count().unwrap_or(nodes.len()));
        corners.is_some_and(|corners| !corners.contains(&NO_INDEX))
    }

    /// One more than the largest node index, and whether any node is missing.
    pub(crate) fn node_bound(&self) -> Result<(u32, bool)> {
        match self.grid() {
            Some((first, size)) => Ok((first + size.iter().product::<u32>(), false)),
            None => self.layout.nodes().map_or(Ok((0, false)), |nodes| nodes.bound()),
        }
    }

    /// Checks that each cell has its corners, and uses only the first `limit` nodes.
    pub(super) fn check_nodes(&self, limit: u32) -> Result<()> {
        let (bound, has_gaps) = self.node_bound()?;
        if bound <= limit && !has_gaps && self.offsets().is_none() {
            return Ok(());
        }
        let cells = Self { node_limit: NO_INDEX, ..self.clone() }.cells()?;
        for (row, nodes) in cells.iter().enumerate() {
            let cell = || self.ids.get(row).map(|id| format!("{} {id}", self.kind));
            if let Some(node) = nodes.iter().find(|&&node| node >= limit && node != NO_INDEX) {
                return Err(error!(Invalid, "{} uses node index {node}, but there are {limit} nodes", cell()?));
            }
            ensure!(self.has_corners(&nodes), Invalid, "{} lacks a corner node", cell()?);
        }
        Ok(())
    }
}

impl Cells {
    /// The number of cells.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The nodes of the cell at `row`. A polyhedron's come once each, in the order in which its faces use them.
    ///
    /// # Panics
    /// The row is past the end.
    #[inline]
    pub fn nodes(&self, row: usize) -> CellNodes<'_> {
        assert!(row < self.len, "cell {row} is not in a block of {}", self.len);
        CellNodes(match &self.form {
            Form::Fixed(each) => Nodes::Stored(&self.nodes[row * each..][..*each]),
            Form::Ragged(offsets) => Nodes::Stored(&self.nodes[offsets[row] as usize..offsets[row + 1] as usize]),
            Form::Polyhedra { .. } => Nodes::Many(self.distinct_nodes(row)),
            Form::Structured(grid) => grid.nodes(row),
        })
    }

    /// The nodes of each cell in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = CellNodes<'_>> {
        self.into_iter()
    }

    /// The stored nodes and how many each cell has, if all have equally many. Loops over this are the fastest.
    pub fn as_flat(&self) -> Option<(&[u32], usize)> {
        if let Form::Fixed(each) = self.form { Some((&self.nodes, each)) } else { None }
    }

    /// The nodes of all the cells in a row, as [`Block::connectivity`] gives them.
    ///
    /// # Errors
    /// There is no memory for those of a structured block.
    pub fn connectivity(&self) -> Result<View<u32>> {
        match self.form {
            Form::Structured(_) => Ok(self.written_out()?.into()),
            _ => Ok(self.nodes.clone()),
        }
    }

    /// The faces of the polyhedron at `row`. Any other cell, or a row past the end, has none here.
    pub fn faces(&self, row: usize) -> impl ExactSizeIterator<Item = &[u32]> + Clone {
        let ends = match &self.form {
            Form::Polyhedra { faces, cells } if row < self.len => &faces[cells[row] as usize..=cells[row + 1] as usize],
            _ => &[],
        };
        ends.windows(2).map(|face| &self.nodes[face[0] as usize..face[1] as usize])
    }

    fn distinct_nodes(&self, row: usize) -> Vec<u32> {
        let mut nodes: Vec<u32> = self.faces(row).flatten().copied().collect();
        let mut sorted = nodes.clone();
        sorted.sort_unstable();
        sorted.dedup();
        let mut seen = vec![false; sorted.len()];
        nodes.retain(|node| {
            let place = sorted.partition_point(|other| other < node);
            let is_first_use = !seen[place];
            seen[place] = true;
            is_first_use
        });
        nodes
    }

    fn written_out(&self) -> Result<Vec<u32>> {
        let mut all = try_vec(self.len * self.iter().next().map_or(0, |nodes| nodes.len()))?;
        for nodes in self {
            all.extend_from_slice(&nodes);
        }
        Ok(all)
    }
}

/// The nodes of each of some [`Cells`] in turn.
#[derive(Clone)]
pub struct CellsIter<'a> {
    cells: &'a Cells,
    rows: Range<usize>,
}

impl<'a> Iterator for CellsIter<'a> {
    type Item = CellNodes<'a>;

    #[inline]
    fn next(&mut self) -> Option<CellNodes<'a>> {
        self.rows.next().map(|row| self.cells.nodes(row))
    }

    #[inline]
    fn size_hint(&self) -> (usize, Option<usize>) {
        self.rows.size_hint()
    }
}

impl ExactSizeIterator for CellsIter<'_> {}

impl<'a> IntoIterator for &'a Cells {
    type Item = CellNodes<'a>;
    type IntoIter = CellsIter<'a>;

    #[inline]
    fn into_iter(self) -> CellsIter<'a> {
        CellsIter { cells: self, rows: 0..self.len }
    }
}

impl<'a> IntoIterator for &'a CellNodes<'_> {
    type Item = &'a u32;
    type IntoIter = std::slice::Iter<'a, u32>;

    #[inline]
    fn into_iter(self) -> Self::IntoIter {
        self.iter()
    }
}
