//! The weight of each node of one cell at a point, or at the place in the cell that is nearest to it.

use super::placed::Points;
use crate::{
    array::NO_INDEX,
    part::CellAt,
    topology::{Basis, Bounds, Effort, Shape, SplitTet, Vector, blend_in_polygon, blend_in_polyhedron, sub},
};

/// A node of a cell, as its connectivity names it, and its weight.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub(super) node: u32,
    pub(super) weight: f64,
}

/// How near a cell comes to a point.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    /// 0 if the cell holds the point, allowing for rounding.
    pub(super) distance: f64,
    /// The length of the diagonal of the box around the cell's nodes, if it does not hold the point.
    pub(super) cell_size: f64,
}

/// Weighs one cell after another, and keeps its buffers between them.
#[derive(Default)]
pub(super) struct Weigher {
    offsets: Vec<Vector>,
    weights: Vec<f64>,
}

impl Weigher {
    /// Weighs the nodes of a cell. The result is `None` if its shape is not known. With [`Effort::Quick`] it may also
    /// be that, or too far, if the cell does not hold the point.
    #[inline]
    pub(super) fn weigh(
        &mut self,
        (cell, basis): (CellAt<'_>, Option<&Basis>),
        points: &Points<'_>,
        point: Vector,
        effort: Effort,
    ) -> Option<Gap> {
        let nodes = cell.cells.nodes(cell.row);
        let offset = |node: u32| points.get(node).map(|at| sub(at, point));
        if let (Shape::Tet, &[a, b, c, d], Effort::Quick) = (cell.shape, &*nodes, effort) {
            let corners = [points.get(a)?, points.get(b)?, points.get(c)?, points.get(d)?];
            let weights = SplitTet::new(corners, point)?.weights()?;
            self.weights.clear();
            self.weights.extend(weights);
            return Some(Gap { distance: 0.0, cell_size: 0.0 });
        }
        let distance = match basis {
            Some(basis) => {
                basis.gather(|node| offset(nodes[node]), &mut self.offsets)?;
                let foot = basis.nearest(&self.offsets, effort);
                basis.weights(foot.place, &mut self.weights);
                basis.pass_on_missing(&mut self.weights, |node| nodes[node] == NO_INDEX);
                foot.distance
            }
            None => {
                self.offsets = nodes.iter().map(|&node| offset(node)).collect::<Option<_>>()?;
                let blend = match cell.shape {
                    Shape::Polygon => blend_in_polygon(&self.offsets),
                    Shape::Polyhedron => blend_in_polyhedron(&self.offsets, &local_faces(cell, &nodes)),
                    _ => None,
                }?;
                self.weights = blend.weights;
                blend.distance
            }
        };
        let cell_size = Bounds::around(self.offsets.iter().copied())?.diagonal();
        let is_held = distance <= 1e-13 * cell_size + Bounds::at(point)?.rounding();
        Some(Gap { distance: if is_held { 0.0 } else { distance }, cell_size })
    }

    /// A share for each node of the cell that was just weighed, in their order.
    pub(super) fn shares(&self, cell: CellAt<'_>) -> Vec<Share> {
        let weights = self.weights.iter().copied().chain(std::iter::repeat(0.0));
        cell.cells.nodes(cell.row).iter().zip(weights).map(|(&node, weight)| Share { node, weight }).collect()
    }
}

/// The faces of a polyhedron, by the positions of their corners among its `nodes`.
fn local_faces(cell: CellAt<'_>, nodes: &[u32]) -> Vec<Vec<usize>> {
    let positions: foldhash::HashMap<u32, usize> = nodes.iter().copied().zip(0..).collect();
    cell.cells.faces(cell.row).map(|face| face.iter().map(|node| positions[node]).collect()).collect()
}
