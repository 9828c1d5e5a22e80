//! The corners, edges and faces of each shape.

use super::{Shape, vector::Vector};

impl Shape {
    /// The corners of each edge, in the order of the mid-side nodes: edge `k` holds node `corner_count + k`.
    ///
    /// A line is its own edge. Shapes without fixed corners, and points, have none.
    ///
    /// ```
    /// assert_eq!(meshstore::Shape::Triangle.edges(), [[0, 1], [1, 2], [2, 0]]);
    /// ```
    pub fn edges(self) -> &'static [[u8; 2]] {
        match self {
            Self::Line => &[[0, 1]],
            Self::Triangle => &[[0, 1], [1, 2], [2, 0]],
            Self::Quad => &[[0, 1], [1, 2], [2, 3], [3, 0]],
            Self::Tet => &[[0, 1], [1, 2], [2, 0], [0, 3], [1, 3], [2, 3]],
            Self::Pyramid => &[[0, 1], [1, 2], [2, 3], [3, 0], [0, 4], [1, 4], [2, 4], [3, 4]],
            Self::Wedge => &[[0, 1], [1, 2], [2, 0], [3, 4], [4, 5], [5, 3], [0, 3], [1, 4], [2, 5]],
            Self::Hex => {
                &[[0, 1], [1, 2], [2, 3], [3, 0], [4, 5], [5, 6], [6, 7], [7, 4], [0, 4], [1, 5], [2, 6], [3, 7]]
            }
            Self::Point | Self::Polygon | Self::Polyhedron | Self::Other(_) => &[],
        }
    }

    /// The corners of each face, in VTK's order, anticlockwise seen from outside.
    ///
    /// A triangle or quad is its own face. Shapes without fixed corners, points and lines have none.
    pub fn faces(self) -> &'static [&'static [u8]] {
        match self {
            Self::Triangle => &[&[0, 1, 2]],
            Self::Quad => &[&[0, 1, 2, 3]],
            Self::Tet => &[&[0, 1, 3], &[1, 2, 3], &[2, 0, 3], &[0, 2, 1]],
            Self::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
            Self::Wedge => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]],
            Self::Hex => &[&[0, 4, 7, 3], &[1, 2, 6, 5], &[0, 1, 5, 4], &[3, 7, 6, 2], &[0, 3, 2, 1], &[4, 5, 6, 7]],
            Self::Point | Self::Line | Self::Polygon | Self::Polyhedron | Self::Other(_) => &[],
        }
    }

    /// The corners of the parametric cell.
    pub(super) fn reference_corners(self) -> &'static [Vector] {
        const CUBE: &[Vector] = &[
            [0., 0., 0.],
            [1., 0., 0.],
            [1., 1., 0.],
            [0., 1., 0.],
            [0., 0., 1.],
            [1., 0., 1.],
            [1., 1., 1.],
            [0., 1., 1.],
        ];
        const WEDGE: &[Vector] = &[[0., 0., 0.], [1., 0., 0.], [0., 1., 0.], [0., 0., 1.], [1., 0., 1.], [0., 1., 1.]];
        let count = self.corner_count().unwrap_or(0);
        match self {
            Self::Pyramid => &[[0., 0., 0.], [1., 0., 0.], [1., 1., 0.], [0., 1., 0.], [0.5, 0.5, 1.]],
            Self::Triangle | Self::Tet | Self::Wedge => &WEDGE[..count],
            _ => &CUBE[..count],
        }
    }
}

/// The items at the corners of one edge or face.
pub(super) fn pick<T: Copy>(items: &[T], corners: &[u8]) -> Vec<T> {
    corners.iter().map(|&corner| items[usize::from(corner)]).collect()
}

/// The items at the corners of a quad, or of a triangle with its last one repeated. This does not allocate.
#[inline]
pub(crate) fn pick_padded<T: Copy>(items: &[T], face: &[u8]) -> [T; 4] {
    [face[0], face[1], face[2], face[face.len() - 1]].map(|corner| items[usize::from(corner)])
}
