//! Where each node lies in the parametric cell, and which node lies at a given place.

use std::collections::HashMap;

use super::{
    CellType, Shape, lagrange,
    tables::pick,
    vector::{Vector, add, mean, scale, sub},
};

impl CellType {
    /// Each node's place in the parametric cell, or `None` if the type is general or its node order is unknown.
    ///
    /// The cell is the unit simplex, square or cube, or the unit triangle raised by 1. A pyramid has the unit square
    /// as its base and its apex at (0.5, 0.5, 1). The node count alone decides the order:
    ///
    /// | Types | Nodes after the corners |
    /// |---|---|
    /// | `line3`, `tri6`, `quad8`, `tet10`, `pyramid13`, `wedge15`, `hex20` | One on each of [`Shape::edges`] |
    /// | `quad6`, `wedge12` | One on each edge of the first and the opposite side |
    /// | `tri7`, `quad9`, `tet14`, `pyramid14`, `wedge18`, `hex24` | Edges, then face centres |
    /// | `tet15`, `pyramid19`, `wedge21`, `hex27` | Edges, face centres, then the centre |
    /// | Any other complete line, triangle, quad, tet, wedge or hex | As in VTK 9's Lagrange cells |
    ///
    /// A Lagrange count always means the same order in every direction. `quad9`, `wedge18` and `hex27` are VTK's
    /// classic quadratic cells, which its Lagrange cells of order 2 agree with. `tet14` is `tet15` without the centre.
    ///
    /// ```
    /// let nodes = meshstore::CellType::TRI6.reference_nodes().unwrap();
    /// assert_eq!(nodes[4], [0.5, 0.5, 0.0]);
    /// ```
    pub fn reference_nodes(&self) -> Option<Vec<[f64; 3]>> {
        if self.general_name().is_some() {
            return None;
        }
        let shape = self.shape();
        let count = self.node_count()?;
        let corners = shape.reference_corners();
        let centres: &[&[u8]] = match (shape, count) {
            _ if count == corners.len() => return Some(corners.to_vec()),
            (Shape::Quad, 6) => return Some([corners, &[[0.5, 0., 0.], [0.5, 1., 0.]]].concat()),
            (Shape::Triangle, 7) | (Shape::Quad, 8) | (Shape::Pyramid, 13 | 14 | 19) | (Shape::Hex, 20 | 24) => {
                shape.faces()
            }
            (Shape::Tet, 14 | 15) => &[&[0, 1, 2], &[0, 1, 3], &[1, 2, 3], &[0, 2, 3]],
            (Shape::Wedge, 12 | 15 | 21) => shape.faces(),
            _ => return lagrange::nodes(shape, count),
        };
        let sides = shape.edges().iter().map(|edge| &edge[..]).chain(centres.iter().copied());
        let centre = if shape == Shape::Pyramid { [0.5, 0.5, 0.25] } else { mean(corners) };
        let others = sides.map(|side| mean(&pick(corners, side))).chain([centre]);
        Some(corners.iter().copied().chain(others).take(count).collect())
    }
}

/// Finds nodes by their parametric place.
pub(super) struct NodeFinder(HashMap<[i64; 3], usize>);

impl NodeFinder {
    pub(super) fn new(nodes: &[Vector]) -> Self {
        Self(nodes.iter().map(|&place| key(place)).zip(0..).collect())
    }

    /// The node at each place, if all have one.
    pub(super) fn find(&self, places: impl IntoIterator<Item = Vector>) -> Option<Vec<usize>> {
        places.into_iter().map(|place| self.0.get(&key(place)).copied()).collect()
    }

    /// The nodes under those of a line, triangle or quad that is laid on `corners`.
    pub(super) fn find_laid_on(&self, side: &[Vector], corners: &[Vector]) -> Option<Vec<usize>> {
        let origin = *corners.first()?;
        let along = sub(*corners.get(1)?, origin);
        let across = sub(*corners.last()?, origin);
        self.find(side.iter().map(|&[u, v, _]| add(origin, add(scale(along, u), scale(across, v)))))
    }
}

/// Places are fractions with denominators under 2^17, so none is near a tie when rounded to 24 bits.
fn key(place: Vector) -> [i64; 3] {
    place.map(|x| (x * f64::from(1 << 24)).round() as i64)
}
