//! A block's cells as plain slices, whatever its layout and whichever way round it is placed.

use std::sync::Arc;

use super::caches::FlatKey;
use crate::{
    array::View,
    error::{Context, Result},
    part::{Block, BlockPlace, Cells, Part},
    sync::lock,
    topology::Shape,
};

/// The nodes of each cell of a block, in a row.
pub(crate) struct FlatCells {
    pub(crate) nodes: View<u32>,
    /// Where each cell starts and the last ends, unless all have equally many nodes.
    pub(crate) offsets: Option<View<u64>>,
    pub(crate) cells: Cells,
}

impl FlatCells {
    fn of(block: &Block) -> Result<Self> {
        let cells = block.cells()?;
        if block.cell_type.shape() != Shape::Polyhedron {
            let offsets = block.offsets().map(|offsets| offsets.view()).transpose()?;
            return Ok(Self { nodes: block.connectivity()?, offsets, cells });
        }
        let mut nodes = Vec::new();
        let mut offsets = vec![0];
        for cell in cells.iter() {
            nodes.extend_from_slice(&cell);
            offsets.push(nodes.len() as u64);
        }
        Ok(Self { nodes: nodes.into(), offsets: Some(offsets.into()), cells })
    }
}

impl Part {
    /// The cells of one of its blocks, turned inside out for a `mirror`. They are borrowed if they are stored that way;
    /// otherwise one copy serves all its instances.
    pub(crate) fn flat_cells(&self, at: BlockPlace<'_>, mirror: bool) -> Result<Arc<FlatCells>> {
        let block = at.block;
        // Points and lines have no inside to turn out.
        let mirror = mirror && block.cell_type.dimension() >= 2;
        let is_polyhedron = block.cell_type.shape() == Shape::Polyhedron;
        if !mirror && !is_polyhedron && block.grid().is_none() {
            return FlatCells::of(block).map(Arc::new).context(|| self.place());
        }
        let key = FlatKey { kind: block.kind, first: at.first, mirrored: mirror };
        let cache = lock(&self.0.mesh.caches.flat).entry(key).or_default().clone();
        let flat = cache.ask(self.home().as_ref(), || {
            let flat = if mirror { FlatCells::of(&block.mirrored()?)? } else { FlatCells::of(block)? };
            // Mirrored polyhedra also keep a copy of their faces.
            let faces = match block.layout.nodes() {
                Some(nodes) if mirror && is_polyhedron => nodes.len(),
                _ => 0,
            };
            let bytes = 4 * (flat.nodes.len() + faces) + flat.offsets.as_deref().map_or(0, size_of_val);
            Ok((flat, bytes))
        });
        flat.context(|| self.place())
    }
}
