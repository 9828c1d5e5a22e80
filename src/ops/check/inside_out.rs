//! Which cells are inside out, so that listing their nodes the other way round would mend them.

use foldhash::HashMap;

use crate::{
    cancel::Cancellation,
    entity::Kind,
    error::Result,
    part::{Block, CellAt, Part},
    topology::{Bounds, Shape, Vector, add, area_vector, inward_faces, norm},
};

/// The kinds of cell that are checked and turned. Geometries only describe.
pub(crate) const CHECKED_KINDS: [Kind; 2] = [Kind::Element, Kind::Condition];

/// The indices, rising, of the cells of one kind that are inside out when the part's nodes are at `points`.
///
/// A solid is if its volume is negative. A surface has no inside, unless the part is a 2D mesh: flat along z, and
/// without solids. There an element is inside out if it runs against most of those in its body and on its geometric
/// entity, or clockwise in a tie.
pub(crate) fn inside_out_cells(part: &Part, kind: Kind, points: &[Vector]) -> Result<Vec<u32>> {
    let is_2d = kind == Kind::Element
        && part.blocks().all(|block| block.cell_type().dimension() < 3)
        && Bounds::around_finite(points).is_some_and(|all| all.high[2] - all.low[2] <= all.rounding());
    let mut found = Vec::new();
    // By the position of the body and the label of the geometric entity.
    let mut surfaces: HashMap<(usize, Option<u64>), Surface> = HashMap::default();
    for at in part.blocks_of(kind) {
        let shape = at.block.cell_type().shape();
        let has_sign = match shape.dimension() {
            2 => is_2d && !may_be_shell(at.block),
            dimension => dimension == 3,
        };
        if !has_sign || matches!(shape, Shape::Other(_)) {
            continue;
        }
        let cells = at.block.cells()?;
        let entities = at.block.entities().map(|labels| labels.view()).transpose()?;
        for (row, index) in (0..cells.len()).zip(at.first..) {
            Cancellation::check()?;
            let surface = || (at.body, entities.as_ref().and_then(|labels| labels.get(row)));
            match sign(CellAt { shape, cells: &cells, row }, points) {
                Some(Sign::Negative) if is_2d => surfaces.entry(surface()).or_default().clockwise.push(index),
                Some(Sign::Positive) if is_2d => surfaces.entry(surface()).or_default().anticlockwise.push(index),
                Some(Sign::Negative) => found.push(index),
                _ => {}
            }
        }
    }
    for Surface { clockwise, anticlockwise } in surfaces.into_values() {
        found.extend(if anticlockwise.len() < clockwise.len() { anticlockwise } else { clockwise });
    }
    found.sort_unstable();
    Ok(found)
}

#[derive(Default)]
struct Surface {
    clockwise: Vec<u32>,
    anticlockwise: Vec<u32>,
}

/// Whether a solver has named the type of some surface cells, and not as a plane element. A shell may face either way
/// in a flat plate too, and turning it would change the meaning of its pressures and its layers.
fn may_be_shell(block: &Block) -> bool {
    const PLANE: [&str; 5] = ["CPS", "CPE", "CAX", "PLANE", "2D"];
    block.type_name().is_some_and(|name| !PLANE.iter().any(|mark| name.to_uppercase().contains(mark)))
}

enum Sign {
    Negative,
    Positive,
}

/// The measure that rounding can hide in a cell of that dimension, which fills that box.
pub(super) fn rounding_in(bounds: &Bounds, dimension: u8) -> f64 {
    bounds.rounding() * bounds.diagonal().powi(i32::from(dimension) - 1)
}

/// The sign of a solid's volume, or of a surface's area seen down the z axis, unless it is lost in rounding.
fn sign(cell: CellAt<'_>, points: &[Vector]) -> Option<Sign> {
    let point = |node: u32| points.get(node as usize).copied();
    let bounds = cell.bounds(point)?;
    let dimension = cell.shape.dimension();
    if cell.shape == Shape::Polyhedron {
        // The areas of faces that all point outwards, or all inwards, cancel.
        let gap = cell.faces(point)?.iter().map(|face| area_vector(face)).fold([0.0; 3], add);
        let faces = || cell.cells.faces(cell.row).collect::<Vec<_>>();
        if norm(gap) > 1e3 * rounding_in(&bounds, 2) && inward_faces(&faces(), points).contains(&true) {
            return Some(Sign::Negative);
        }
    }
    let measure = if dimension == 2 { cell.with_corners(point, area_vector)?[2] } else { cell.measure(point)? };
    match measure {
        _ if measure.abs() <= rounding_in(&bounds, dimension) || measure.is_nan() => None,
        ..0.0 => Some(Sign::Negative),
        _ => Some(Sign::Positive),
    }
}
