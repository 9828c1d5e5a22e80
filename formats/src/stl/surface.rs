//! The faces that stand for a mesh: its surface cells, and the outer faces of its solid cells.

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{CellType, Result};

use crate::Report;
use crate::common::fitted::FittedBlock;
use crate::common::flat::Flat;

const TYPES: [CellType; 8] = [
    CellType::TRI3,
    CellType::QUAD4,
    CellType::POLYGON,
    CellType::TET4,
    CellType::PYRAMID5,
    CellType::WEDGE6,
    CellType::HEX8,
    CellType::POLYHEDRON,
];

pub(super) struct Face {
    /// The flat indices of its corners.
    pub(super) corners: Vec<u64>,
    /// The number of the cell that it is, or is a face of.
    pub(super) cell: usize,
}

/// The faces, by the name of their body. A surface cell on an outer face takes its place, and its direction.
pub(super) fn faces_by_body(flat: &Flat<'_>, report: &mut Report) -> Result<IndexMap<String, Vec<Face>>> {
    let blocks = flat.fitted_blocks(&TYPES, report)?;
    let is_solid = |block: &&FittedBlock<'_>| block.cell_type.dimension() == 3;

    // Each face that has been seen an odd number of times, with the position of its block.
    let mut outer: HashMap<Vec<u64>, (usize, Face)> = HashMap::default();
    for (position, block) in blocks.iter().enumerate().filter(|(_, block)| is_solid(block)) {
        report.count("solid cells are written as their outer faces", &block.cell_type.to_string());
        let mut number = block.first as usize;
        block.visit(|cell| {
            let of_shape = block.cell_type.shape().faces().iter();
            let of_shape = of_shape.map(|face| face.iter().map(|&corner| cell.nodes[usize::from(corner)]).collect());
            for mut corners in of_shape.chain(cell.faces.iter().cloned()) {
                drop_repeats(&mut corners);
                let key = sorted(&corners);
                if key.len() >= 3 && outer.remove(&key).is_none() {
                    outer.insert(key, (position, Face { corners, cell: number }));
                }
            }
            number += 1;
            Ok(())
        })?;
    }

    let mut bodies: IndexMap<String, Vec<Face>> = IndexMap::new();
    for block in blocks.iter().filter(|block| !is_solid(block)) {
        let faces = bodies.entry(block.body.clone()).or_default();
        let mut number = block.first as usize;
        block.visit(|cell| {
            let covered = if outer.is_empty() { None } else { outer.remove(&sorted(&cell.nodes)) };
            let corners = covered.map_or_else(|| cell.nodes.clone(), |(_, face)| face.corners);
            faces.push(Face { corners, cell: number });
            number += 1;
            Ok(())
        })?;
    }
    let mut bare: Vec<(usize, Face)> = outer.into_values().collect();
    bare.sort_unstable_by(|(_, a), (_, b)| (a.cell, &a.corners).cmp(&(b.cell, &b.corners)));
    for (position, face) in bare {
        bodies.entry(blocks[position].body.clone()).or_default().push(face);
    }
    for block in blocks.iter().filter(|block| block.cell_type.dimension() == 2 && block.cell_type != CellType::TRI3) {
        report.count("cells that are cut into triangles", &block.cell_type.to_string());
    }
    Ok(bodies)
}

/// Makes the face of a collapsed cell a proper polygon.
fn drop_repeats(corners: &mut Vec<u64>) {
    corners.dedup();
    if corners.first() == corners.last() {
        corners.pop();
    }
}

fn sorted(corners: &[u64]) -> Vec<u64> {
    let mut key = corners.to_vec();
    key.sort_unstable();
    key.dedup();
    key
}
