//! A mesh with the cells of each block in another order.

use crate::{
    array::{Array, NO_INDEX, check_offsets},
    cancel::Cancellation,
    entity::{Handle, Kind},
    error::{Result, error},
    part::{Block, Hierarchy, Mesh, Moves, Sides},
};

/// The mesh with its cells where `moves` says, which is within their blocks and, for boundary cells, at the front.
pub(super) fn with_cells_moved(old: Mesh, moves: &Moves) -> Result<Mesh> {
    let mut bodies = old.bodies.clone();
    let mut has_moved = false;
    for kind in Kind::CELLS {
        let Some(old_indices) = moves.old_indices(kind) else { continue };
        has_moved = true;
        let mut first = 0;
        for block in bodies.iter_mut().flat_map(|body| &mut body.blocks).filter(|block| block.kind == kind) {
            let rows: Vec<u32> = old_indices[first..][..block.len].iter().map(|old| old - first as u32).collect();
            first += block.len;
            if !rows.is_sorted() {
                *block = block_in_order(block, &rows)?;
            }
        }
    }
    if !has_moved {
        return Ok(old);
    }
    Cancellation::check()?;
    let mut new = Mesh::new(old.node_ids, old.outside, bodies)?;
    new.node_entities = old.node_entities;
    new.hierarchy = old.hierarchy.map(|hierarchy| hierarchy_in_order(hierarchy, moves)).transpose()?;
    Ok(new)
}

fn block_in_order(old: &Block, rows: &[u32]) -> Result<Block> {
    let mut new = old.select(rows)?;
    new.boundary = old.boundary;
    new.sides = old.sides.as_ref().map(|sides| sides_in_order(sides, rows)).transpose()?;
    Ok(new)
}

/// Sides are named by id, so only their rows move.
fn sides_in_order(old: &Sides, rows: &[u32]) -> Result<Sides> {
    let old_ids = old.ids.view()?;
    let old_offsets = old.offsets.as_ref().map(Array::view).transpose()?;
    if let Some(offsets) = &old_offsets {
        check_offsets(offsets, old_ids.len())?;
    }
    let sides_per_cell = old_ids.len() / rows.len();
    let mut ids = Vec::with_capacity(old_ids.len());
    let mut offsets = vec![0];
    for row in rows.iter().map(|&row| row as usize) {
        let own = match old_offsets.as_ref().map(|offsets| offsets.get(row..row + 2)) {
            None => row * sides_per_cell..(row + 1) * sides_per_cell,
            Some(Some(&[start, end])) => start as usize..end as usize,
            Some(_) => return Err(error!(Damaged, "a block has more cells than lists of sides")),
        };
        ids.extend_from_slice(&old_ids[own]);
        offsets.push(ids.len() as u64);
    }
    Ok(Sides { ids: ids.into(), offsets: old_offsets.map(|_| offsets.into()), ..old.clone() })
}

/// Every element keeps its children in their order.
fn hierarchy_in_order(old: Hierarchy, moves: &Moves) -> Result<Hierarchy> {
    let Some(old_indices) = moves.old_indices(Kind::Element) else { return Ok(old) };
    let in_order = |links: &Array<u32>| -> Result<Vec<u32>> {
        let links = links.view()?;
        let new_link = |element: &u32| {
            let linked = links.get(*element as usize).filter(|&&linked| linked != NO_INDEX)?;
            moves.new_place(Handle::element(*linked)).map(Handle::index)
        };
        Ok(old_indices.iter().map(|element| new_link(element).unwrap_or(NO_INDEX)).collect())
    };
    Hierarchy::new(in_order(&old.first_child)?, in_order(&old.sibling)?)
}
