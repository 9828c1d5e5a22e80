//! Reading single cells of a part in any order, with their facets and their geometry.

use std::sync::{Arc, OnceLock};

use foldhash::HashMap;

use super::{Cells, Part};
use crate::{
    array::NO_INDEX,
    entity::{Handle, Kind},
    error::{Context, Result, ensure, error},
    topology::{
        Basis, Bounds, CellType, Shape, contains_point, pick_padded, polyhedron_contains, polyhedron_volume,
        signed_measure,
    },
};

/// Reads the cells of one kind by index. A block is borrowed when it is first needed.
#[derive(Clone)]
pub(crate) struct CellReader<'a> {
    part: &'a Part,
    kind: Kind,
    /// The blocks so far, in order of index.
    blocks: Vec<BorrowedBlock<'a>>,
}

#[derive(Clone)]
struct BorrowedBlock<'a> {
    first: u32,
    cell_type: &'a CellType,
    cells: Cells,
    basis: OnceLock<Option<Arc<Basis>>>,
}

impl BorrowedBlock<'_> {
    #[inline]
    fn cell(&self, index: u32) -> CellAt<'_> {
        CellAt { shape: self.cell_type.shape(), cells: &self.cells, row: (index - self.first) as usize }
    }
}

/// One cell of a block.
#[derive(Clone, Copy)]
pub(crate) struct CellAt<'a> {
    pub(crate) shape: Shape,
    pub(crate) cells: &'a Cells,
    pub(crate) row: usize,
}

impl<'a> CellReader<'a> {
    pub(crate) fn new(part: &'a Part, kind: Kind) -> Self {
        Self { part, kind, blocks: Vec::new() }
    }

    #[inline]
    pub(crate) fn get(&mut self, index: u32) -> Result<CellAt<'_>> {
        Ok(self.block_of(index)?.cell(index))
    }

    /// A cell, and its shape functions if it has any.
    #[inline]
    pub(crate) fn get_with_basis(&mut self, index: u32) -> Result<(CellAt<'_>, Option<&Basis>)> {
        let block = self.block_of(index)?;
        Ok((block.cell(index), block.basis.get_or_init(|| Basis::of(block.cell_type)).as_deref()))
    }

    #[inline]
    fn block_of(&mut self, index: u32) -> Result<&BorrowedBlock<'a>> {
        let place = self.blocks.partition_point(|block| block.first as usize + block.cells.len() <= index as usize);
        if self.blocks.get(place).is_none_or(|block| index < block.first) {
            self.borrow_block(place, index)?;
        }
        Ok(&self.blocks[place])
    }

    #[cold]
    fn borrow_block(&mut self, place: usize, index: u32) -> Result<()> {
        let at = self.part.block_of(Handle::new(self.kind, index))?;
        let cells = at.block.cells().context(|| self.part.place())?;
        let block = BorrowedBlock { first: at.first, cell_type: &at.block.cell_type, cells, basis: OnceLock::new() };
        self.blocks.insert(place, block);
        Ok(())
    }
}

/// The points of some nodes, if all have one.
fn points_of(nodes: &[u32], point: &impl Fn(u32) -> Option<[f64; 3]>) -> Option<Vec<[f64; 3]>> {
    nodes.iter().map(|&node| point(node)).collect()
}

impl CellAt<'_> {
    /// Visits the number and the corners of each *facet*: a face of a solid, an edge of a surface or an end of a line.
    #[inline]
    pub(crate) fn facets(&self, mut visit: impl FnMut(u32, &[u32])) {
        if self.shape == Shape::Polyhedron {
            for (face, side) in self.cells.faces(self.row).zip(0..) {
                visit(side, face);
            }
            return;
        }
        let nodes = self.cells.nodes(self.row);
        let Some(corners) = nodes.get(..self.shape.corner_count().unwrap_or(nodes.len())) else { return };
        match (self.shape, self.shape.dimension()) {
            (Shape::Other(_), _) | (_, 0) => {}
            (_, 1) => {
                for (end, side) in corners.chunks(1).zip(0..) {
                    visit(side, end);
                }
            }
            (_, 2) => {
                for side in 0..corners.len() {
                    visit(side as u32, &[corners[side], corners[(side + 1) % corners.len()]]);
                }
            }
            _ => {
                for (face, side) in self.shape.faces().iter().zip(0..) {
                    visit(side, &pick_padded(corners, face)[..face.len()]);
                }
            }
        }
    }

    /// The box around the nodes that have a point, unless one is not finite.
    pub(crate) fn bounds(&self, point: impl Fn(u32) -> Option<[f64; 3]>) -> Option<Bounds> {
        match self.shape {
            Shape::Polyhedron => Bounds::around(self.cells.faces(self.row).flatten().copied().filter_map(point)),
            _ => Bounds::around(self.cells.nodes(self.row).iter().copied().filter_map(point)),
        }
    }

    /// The length, area or signed volume on the corners, if the shape is known.
    pub(crate) fn measure(&self, point: impl Fn(u32) -> Option<[f64; 3]>) -> Option<f64> {
        match self.shape {
            Shape::Polyhedron => self.faces(point).map(polyhedron_volume),
            shape => self.with_corners(point, |corners| signed_measure(shape, corners))?,
        }
    }

    /// Whether `target` is within `tolerance` of the figure that the corners span.
    pub(crate) fn contains(&self, point: impl Fn(u32) -> Option<[f64; 3]>, target: [f64; 3], tolerance: f64) -> bool {
        match self.shape {
            Shape::Polyhedron => self.faces(point).is_some_and(|faces| polyhedron_contains(&faces, target, tolerance)),
            shape => {
                self.with_corners(point, |corners| contains_point(shape, corners, target, tolerance)) == Some(true)
            }
        }
    }

    /// The points of the corners of each facet.
    pub(crate) fn faces(&self, point: impl Fn(u32) -> Option<[f64; 3]>) -> Option<Vec<Vec<[f64; 3]>>> {
        let mut faces = Vec::new();
        self.facets(|_, corners| faces.push(points_of(corners, &point)));
        faces.into_iter().collect()
    }

    /// Lends the points of the corners, if all have one. Without fixed corners, every node is one.
    #[inline]
    pub(crate) fn with_corners<T>(
        &self,
        point: impl Fn(u32) -> Option<[f64; 3]>,
        borrow: impl FnOnce(&[[f64; 3]]) -> T,
    ) -> Option<T> {
        let nodes = self.cells.nodes(self.row);
        let Some(count) = self.shape.corner_count() else { return Some(borrow(&points_of(&nodes, &point)?)) };
        let mut corners = [[0.0; 3]; 8];
        for (corner, &node) in corners.iter_mut().zip(nodes.get(..count)?) {
            *corner = point(node)?;
        }
        Some(borrow(&corners[..count]))
    }
}

impl Part {
    /// The length of a line, the area of a surface or the signed volume of a solid, on its corner nodes; 0 for a
    /// point. `entity` is a cell, or a face or an edge of an element. A solid that is inside out is negative.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// // `part` has nodes at x = 0, 1 and 3, and two line elements.
    /// assert_eq!(part.measure(Handle::element(1))?, 2.0);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: there is no such cell or side.
    /// - `Unsupported`: its shape is not known.
    /// - `Damaged` or `Io`: the cell or its nodes cannot be read from the store.
    pub fn measure(&self, entity: Handle) -> Result<f64> {
        if !self.points().blob().is_dear_to_borrow() {
            let points = self.points().view().context(|| self.place())?;
            return self.measure_with(entity, |node| points.get(node as usize).copied());
        }
        ensure!(entity.kind() != Kind::Node, Invalid, "{entity:?} is no cell");
        let mut points = HashMap::default();
        for node in self.nodes_of(entity)?.1.into_iter().filter(|&node| node < self.count(Kind::Node)) {
            points.insert(node, self.points().get(node as usize).context(|| self.place())?);
        }
        self.measure_with(entity, |node| points.get(&node).copied())
    }

    /// As [`measure`](Self::measure), with each node at `point` of it.
    pub(crate) fn measure_with(&self, entity: Handle, point: impl Fn(u32) -> Option<[f64; 3]>) -> Result<f64> {
        ensure!(entity.kind() != Kind::Node, Invalid, "{entity:?} is no cell");
        let measure = if entity.side().is_some() {
            let (side_type, nodes) = self.nodes_of(entity)?;
            signed_measure(side_type.shape(), &nodes.into_iter().map_while(point).collect::<Vec<_>>())
        } else {
            let at = self.block_of(entity)?;
            let (cells, row) = at.block.cells_around((entity.index() - at.first) as usize).context(|| self.place())?;
            CellAt { shape: at.block.cell_type.shape(), cells: &cells, row }.measure(point)
        };
        measure.ok_or_else(|| error!(Unsupported, "{}: {entity:?} has no known shape to measure", self.place()))
    }

    /// A test of whether the cell of that kind at an index is a leaf, that is, has not been refined.
    pub(crate) fn leaf_test(&self, kind: Kind) -> Result<impl Fn(u32) -> bool + use<>> {
        let first_children = match self.hierarchy() {
            Some(hierarchy) if kind == Kind::Element => hierarchy.first_child().view()?,
            _ => Vec::new().into(),
        };
        Ok(move |index: u32| first_children.get(index as usize).is_none_or(|&child| child == NO_INDEX))
    }
}
