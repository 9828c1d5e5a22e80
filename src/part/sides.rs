//! Works out the nodes of cells that are given by their edges or faces.

use std::{collections::hash_map::Entry, sync::Arc};

use foldhash::HashMap;

use super::{Block, Body, Cells, Mesh, Sides, block::Layout, rearrange::LayoutWriter};
use crate::{
    array::{Array, check_offsets},
    entity::{Id, IdLookup},
    error::{Context, Result, ensure, error},
    topology::{CellType, Constituent, Shape, signed_measure},
};

impl Mesh {
    /// Gives every block its nodes, lowest dimension first, since faces may themselves be given by edges.
    pub(super) fn resolve_sides(&mut self, points: &Array<[f64; 3]>) -> Result<()> {
        let mut pending = Vec::new();
        for (body, Body { blocks, .. }) in self.bodies.iter().enumerate() {
            for (place, block) in blocks.iter().enumerate() {
                if matches!(block.layout, Layout::Pending) {
                    pending.push((block.cell_type.dimension(), body, place));
                }
            }
        }
        pending.sort_unstable();
        for (_, body, place) in pending {
            let layout = self.nodes_from_sides(&self.bodies[body].blocks[place], &points.view()?)?;
            let block = &mut self.bodies[body].blocks[place];
            *block = block.with_layout(layout);
        }
        Ok(())
    }

    fn nodes_from_sides(&self, block: &Block, points: &[[f64; 3]]) -> Result<Layout> {
        let given = block.sides.as_ref().ok_or_else(|| error!(Invalid, "a block has neither nodes nor sides"))?;
        let cell_type = &block.cell_type;
        let is_polyhedron = cell_type.shape() == Shape::Polyhedron;
        let ids = given.ids.view()?;
        let offsets = given.offsets.as_ref().map(Array::view).transpose()?;
        if let Some(offsets) = &offsets {
            check_offsets(offsets, ids.len())?;
        }
        let sides_per_cell = cell_type.data_per_element(given.by).unwrap_or(0);
        let mut reader = SideReader {
            mesh: self,
            given,
            lookup: self.lookup(given.kind, None)?,
            corners_only: is_polyhedron,
            blocks: HashMap::default(),
        };
        let mut writer = LayoutWriter::new();
        for row in 0..block.len {
            let own_ids = match &offsets {
                Some(offsets) => &ids[offsets[row] as usize..offsets[row + 1] as usize],
                None => &ids[row * sides_per_cell..(row + 1) * sides_per_cell],
            };
            let place = || format!("{} {}", block.kind, block.ids.get(row).unwrap_or_default());
            let sides = own_ids.iter().map(|&id| reader.nodes(id)).collect::<Result<Vec<_>>>().context(place)?;
            if is_polyhedron {
                ensure!(given.by == Constituent::Face, Invalid, "polyhedra are given by their faces");
                for face in sides {
                    writer.push(cell_type, face.into_iter());
                }
                writer.end_polyhedron();
            } else {
                let sides: Vec<&[u32]> = sides.iter().map(Vec::as_slice).collect();
                let nodes = cell_type.nodes_from_sides(given.by, &sides).context(place)?;
                writer.push(cell_type, positive(cell_type, nodes, points).into_iter());
            }
        }
        Ok(writer.finish(cell_type))
    }
}

/// Reads the cells that serve as the sides of one block's.
struct SideReader<'a> {
    mesh: &'a Mesh,
    given: &'a Sides,
    lookup: Arc<IdLookup>,
    /// Whether mid-side nodes are left out, as they are from the faces of a polyhedron.
    corners_only: bool,
    /// The blocks read so far, by the index of their first cell.
    blocks: HashMap<u32, Cells>,
}

impl SideReader<'_> {
    /// The nodes of the side with that id, reversed if the id is negative.
    fn nodes(&mut self, signed_id: i64) -> Result<Vec<u32>> {
        let kind = self.given.kind;
        let id = Id(signed_id.unsigned_abs());
        let index = self.lookup.get(id).ok_or_else(|| error!(Invalid, "its side, {kind} {id}, is not defined"))?;
        let at = self.mesh.block_of(kind, index)?;
        let side_type = &at.block.cell_type;
        let dimension = if self.given.by == Constituent::Edge { 1 } else { 2 };
        ensure!(side_type.dimension() == dimension, Invalid, "its side, {kind} {id}, is a {side_type}");
        let cells = match self.blocks.entry(at.first) {
            Entry::Occupied(known) => known.into_mut(),
            Entry::Vacant(new) => new.insert(at.block.cells()?),
        };
        let mut nodes = cells.nodes((index - at.first) as usize).to_vec();
        if self.corners_only
            && let Some(corners) = side_type.shape().corner_count()
        {
            nodes.truncate(corners);
        }
        Ok(if signed_id < 0 { reversed(side_type, nodes) } else { nodes })
    }
}

/// The nodes of an edge that runs the other way, or of a face seen from behind.
fn reversed(side_type: &CellType, mut nodes: Vec<u32>) -> Vec<u32> {
    match side_type.mirror_order(nodes.len()) {
        Some(order) if side_type.dimension() == 2 => return order.iter().map(|&old| nodes[old]).collect(),
        _ if side_type.dimension() == 1 && nodes.len() >= 2 => {
            nodes.swap(0, 1);
            nodes[2..].reverse();
        }
        _ => nodes.reverse(),
    }
    nodes
}

/// Turns a solid the right way out, which its sides need not tell.
fn positive(cell_type: &CellType, nodes: Vec<u32>, points: &[[f64; 3]]) -> Vec<u32> {
    let corners: Vec<_> = nodes.iter().map_while(|&node| points.get(node as usize).copied()).collect();
    let is_inside_out = signed_measure(cell_type.shape(), &corners).is_some_and(|volume| volume < 0.0);
    if is_inside_out && let Some(order) = cell_type.mirror_order(nodes.len()) {
        return order.iter().map(|&old| nodes[old]).collect();
    }
    nodes
}
