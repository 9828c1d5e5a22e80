//! Copies of a block with its cells chosen, renumbered or turned inside out.

use std::sync::Arc;

use super::{Block, block::Layout};
use crate::{
    array::NO_INDEX,
    cancel::Cancellation,
    entity::Labels,
    error::{Result, ensure, error},
    topology::{CellType, Shape},
};

/// Collects the connectivity of cells of one type.
#[derive(Clone)]
pub(super) struct LayoutWriter {
    pub(super) nodes: Vec<u32>,
    /// The end of each cell, or of each face of a polyhedron, after a 0.
    pub(super) ends: Vec<u64>,
    /// The end of each polyhedron among the faces, after a 0.
    pub(super) cells: Vec<u64>,
}

impl LayoutWriter {
    pub(super) fn new() -> Self {
        Self { nodes: Vec::new(), ends: vec![0], cells: vec![0] }
    }

    /// Adds a cell, or a face of a polyhedron.
    pub(super) fn push(&mut self, cell_type: &CellType, nodes: impl Iterator<Item = u32>) {
        self.nodes.extend(nodes);
        if cell_type.node_count().is_none() {
            self.ends.push(self.nodes.len() as u64);
        }
    }

    pub(super) fn end_polyhedron(&mut self) {
        self.cells.push(self.ends.len() as u64 - 1);
    }

    pub(super) fn finish(self, cell_type: &CellType) -> Layout {
        let nodes = self.nodes.into();
        match cell_type.node_count() {
            Some(_) => Layout::Fixed(nodes),
            None if cell_type.shape() != Shape::Polyhedron => Layout::Ragged { nodes, offsets: self.ends.into() },
            None => Layout::Polyhedra { nodes, faces: self.ends.into(), cells: self.cells.into() },
        }
    }
}

/// How many cells or indices are copied between two looks for a cancellation.
const ITEMS_BETWEEN_CHECKS: usize = 1 << 16;

impl Block {
    pub(super) fn with_layout(&self, layout: Layout) -> Self {
        Self { layout, checked: Arc::default(), node_limit: NO_INDEX, ..self.clone() }
    }

    /// A copy with the cells at `rows`, in that order. Connectivity by sides is left behind, and so is the boundary
    /// count unless the rows rise.
    ///
    /// # Errors
    /// A row is past the end, or an array cannot be read.
    pub fn select(&self, rows: &[u32]) -> Result<Self> {
        let cells = self.cells()?;
        let mut writer = LayoutWriter::new();
        let len = self.len;
        ensure!(rows.iter().all(|&row| (row as usize) < len), Invalid, "a row is not in a block of {len} cells");
        for (done, row) in rows.iter().map(|&row| row as usize).enumerate() {
            if done.is_multiple_of(ITEMS_BETWEEN_CHECKS) {
                Cancellation::check()?;
            }
            if self.cell_type.shape() == Shape::Polyhedron {
                for face in cells.faces(row) {
                    writer.push(&self.cell_type, face.iter().copied());
                }
                writer.end_polyhedron();
            } else {
                writer.push(&self.cell_type, cells.nodes(row).iter().copied());
            }
        }
        let gather = |labels: &Option<Labels>| labels.as_ref().map(|labels| labels.gather(rows)).transpose();
        let parents = self.parents.as_ref().map(|parents| parents.view()).transpose()?;
        Ok(Self {
            len: rows.len(),
            ids: if self.ids.is_empty() { self.ids.clone() } else { self.ids.gather(rows)? },
            properties: gather(&self.properties)?,
            entities: gather(&self.entities)?,
            sides: None,
            parents: parents.map(|parents| rows.iter().map(|&row| parents[row as usize]).collect()),
            boundary: if rows.is_sorted() { rows.partition_point(|&row| (row as usize) < self.boundary) } else { 0 },
            ..self.with_layout(writer.finish(&self.cell_type))
        })
    }

    /// A copy in which each node index is replaced by `new_index` of it. A structured block is written out.
    ///
    /// # Errors
    /// An array cannot be read.
    pub fn renumbered(&self, new_index: impl Fn(u32) -> u32) -> Result<Self> {
        // This checks the indices that `new_index` is given.
        self.cells()?;
        let old_nodes = self.connectivity()?;
        let mut nodes = Vec::with_capacity(old_nodes.len());
        for run in old_nodes.chunks(ITEMS_BETWEEN_CHECKS) {
            Cancellation::check()?;
            nodes.extend(run.iter().map(|&node| if node == NO_INDEX { node } else { new_index(node) }));
        }
        let nodes = nodes.into();
        Ok(self.with_layout(match self.layout.clone() {
            Layout::Ragged { offsets, .. } => Layout::Ragged { nodes, offsets },
            Layout::Polyhedra { faces, cells, .. } => Layout::Polyhedra { nodes, faces, cells },
            _ => Layout::Fixed(nodes),
        }))
    }

    /// A copy with each cell turned inside out, so that it is positive again once its nodes are mirrored. Sides
    /// change their numbers as [`CellType::mirrored_side`] says; a polyhedron's faces keep theirs.
    ///
    /// # Errors
    /// The node order of the type is not known, or an array cannot be read.
    pub fn mirrored(&self) -> Result<Self> {
        let cells = self.cells()?;
        let cell_type = &self.cell_type;
        let mut writer = LayoutWriter::new();
        let mut order = Vec::new();
        for row in 0..self.len {
            if cell_type.shape() == Shape::Polyhedron {
                for face in cells.faces(row) {
                    writer.push(cell_type, face.iter().rev().copied());
                }
                writer.end_polyhedron();
                continue;
            }
            let nodes = cells.nodes(row);
            if order.len() != nodes.len() {
                let unknown =
                    || error!(Unsupported, "{cell_type} cells cannot be mirrored, as their node order is not known");
                order = cell_type.mirror_order(nodes.len()).ok_or_else(unknown)?;
            }
            writer.push(cell_type, order.iter().map(|&old| nodes[old]));
        }
        Ok(Self { sides: None, parents: None, ..self.with_layout(writer.finish(cell_type)) })
    }
}
