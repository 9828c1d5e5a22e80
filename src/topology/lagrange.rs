//! The node order of VTK's complete Lagrange cells, on a lattice of whole numbers.

use std::array::from_fn;

use super::{Shape, vector::Vector};

/// A parametric place times the cell's order.
type Site = [i32; 3];

/// The parametric nodes of the cell of `shape` that has `nodes` nodes and one order in every direction.
pub(super) fn nodes(shape: Shape, nodes: usize) -> Option<Vec<Vector>> {
    let count: fn(usize) -> usize = match shape {
        Shape::Line => |n| n + 1,
        Shape::Triangle => |n| (n + 1) * (n + 2) / 2,
        Shape::Quad => |n| (n + 1).pow(2),
        Shape::Tet => |n| (n + 1) * (n + 2) * (n + 3) / 6,
        Shape::Wedge => |n| (n + 1).pow(2) * (n + 2) / 2,
        Shape::Hex => |n| (n + 1).pow(3),
        _ => return None,
    };
    let order = (1..).find(|&n| count(n) >= nodes).filter(|&n| count(n) == nodes)? as i32;
    let corners: Vec<Site> = shape.reference_corners().iter().map(|p| p.map(|x| x as i32 * order)).collect();
    let mut lattice = Lattice(Vec::with_capacity(nodes));
    match shape {
        Shape::Triangle | Shape::Tet => lattice.simplex(&corners, order),
        _ => lattice.product(shape, &corners, order),
    }
    Some(lattice.0.iter().map(|site| site.map(|x| f64::from(x) / f64::from(order))).collect())
}

/// One of the `order` steps from `from` to `to`.
fn step(from: Site, to: Site, order: i32) -> Site {
    from_fn(|i| (to[i] - from[i]) / order)
}

fn moved(from: Site, step: Site, times: i32) -> Site {
    from_fn(|i| from[i] + step[i] * times)
}

/// The sites listed so far.
struct Lattice(Vec<Site>);

impl Lattice {
    fn inside_edge(&mut self, from: Site, to: Site, order: i32) {
        self.0.extend((1..order).map(|i| moved(from, step(from, to, order), i)));
    }

    /// A triangle or tet: corners, edges, faces, then a smaller one of its kind inside.
    fn simplex(&mut self, corners: &[Site], order: i32) {
        if order == 0 {
            self.0.push(corners[0]);
            return;
        }
        self.0.extend(corners);
        let shape = if corners.len() == 3 { Shape::Triangle } else { Shape::Tet };
        for edge in shape.edges() {
            let [from, to] = edge.map(|corner| corners[usize::from(corner)]);
            self.inside_edge(from, to, order);
        }
        if shape == Shape::Tet {
            for face in [[0, 1, 3], [2, 3, 1], [0, 3, 2], [0, 2, 1]] {
                self.inside_simplex(&face.map(|corner| corners[corner]), order);
            }
        }
        self.inside_simplex(corners, order);
    }

    fn inside_simplex(&mut self, corners: &[Site], order: i32) {
        let inner_order = order - corners.len() as i32;
        if inner_order >= 0 {
            let inwards = |&from: &Site| corners.iter().fold(from, |at, &to| moved(at, step(from, to, order), 1));
            self.simplex(&corners.iter().map(inwards).collect::<Vec<_>>(), inner_order);
        }
    }

    /// The inside of a quad or triangle, in rows that run from its first given corner towards its second.
    fn rows(&mut self, [origin, along, across]: [Site; 3], order: i32, shape: Shape) {
        for j in 1..order {
            let start = moved(origin, step(origin, across, order), j);
            let end = if shape == Shape::Triangle { order - j } else { order };
            self.0.extend((1..end).map(|i| moved(start, step(origin, along, order), i)));
        }
    }

    /// A line, quad, wedge or hex: corners, edges, faces, then the inside in layers.
    fn product(&mut self, shape: Shape, corners: &[Site], order: i32) {
        let wedge = shape == Shape::Wedge;
        let base = if wedge { Shape::Triangle } else { Shape::Quad };
        self.0.extend(corners);
        for edge in shape.edges() {
            let [from, to] = edge.map(|corner| corners[usize::from(corner)]);
            // The edges of quads and hexes all run up their axis, not round the face.
            let (from, to) = if wedge || from < to { (from, to) } else { (to, from) };
            self.inside_edge(from, to, order);
        }
        let faces: &[[usize; 3]] = match shape {
            Shape::Quad => &[[0, 1, 3]],
            Shape::Wedge => &[[0, 1, 2], [3, 4, 5], [0, 1, 3], [1, 2, 4], [2, 0, 5]],
            Shape::Hex => &[[0, 3, 4], [1, 2, 5], [0, 1, 4], [3, 2, 7], [0, 1, 3], [4, 5, 7]],
            _ => &[],
        };
        for (number, face) in faces.iter().enumerate() {
            let shape = if number < 2 { base } else { Shape::Quad };
            self.rows(face.map(|corner| corners[corner]), order, shape);
        }
        if shape.dimension() == 3 {
            for z in 1..order {
                self.rows([[0, 0, z], [order, 0, z], [0, order, z]], order, base);
            }
        }
    }
}
