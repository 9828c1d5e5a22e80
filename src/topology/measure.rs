//! Lengths, areas and volumes on corner nodes.

use super::{
    Shape, pick_padded,
    vector::{Vector, add, cross, dot, mean, norm, scale, sub},
};

/// The length, the unsigned area or the signed volume of a cell; 0 for a point. Nodes past the corners are ignored.
///
/// The result is `None` if corners are missing, and for polyhedra and unknown shapes.
pub(crate) fn signed_measure(shape: Shape, corners: &[[f64; 3]]) -> Option<f64> {
    let corners = corners_of(shape, corners)?;
    Some(match shape.dimension() {
        0 => 0.0,
        1 => norm(sub(corners[1], corners[0])),
        2 => norm(area_vector(corners)),
        _ => polyhedron_volume(solid_faces(shape, corners)),
    })
}

/// The signed volume inside outward faces, each fanned around the mean of its corners.
pub(crate) fn polyhedron_volume<F: AsRef<[[f64; 3]]>>(faces: impl IntoIterator<Item = F>) -> f64 {
    let mut origin = None;
    let mut volume = 0.0;
    for face in faces {
        let face = face.as_ref();
        let Some(&first) = face.first() else { continue };
        // Differences come first, so that a small cell far from the origin keeps its digits.
        let origin = *origin.get_or_insert(first);
        let sum = face.iter().fold([0.0; 3], |sum, &corner| add(sum, sub(corner, origin)));
        volume += dot(sum, area_vector(face)) / face.len() as f64;
    }
    volume / 3.0
}

/// The corners among a cell's nodes, if the shape tells them and all are there.
pub(super) fn corners_of(shape: Shape, nodes: &[Vector]) -> Option<&[Vector]> {
    match shape {
        Shape::Polygon if !nodes.is_empty() => Some(nodes),
        _ => nodes.get(..shape.corner_count()?),
    }
}

/// The corners of a triangle or quad, held without allocating.
pub(super) struct Face {
    corners: [Vector; 4],
    count: usize,
}

impl AsRef<[Vector]> for Face {
    fn as_ref(&self) -> &[Vector] {
        &self.corners[..self.count]
    }
}

/// The faces of a tet, a pyramid, a wedge or a hex.
pub(super) fn solid_faces(shape: Shape, corners: &[Vector]) -> impl Iterator<Item = Face> {
    shape.faces().iter().map(|face| Face { corners: pick_padded(corners, face), count: face.len() })
}

/// The ends of each edge of a loop.
pub(super) fn loop_edges(face: &[Vector]) -> impl Iterator<Item = (Vector, Vector)> {
    face.iter().copied().zip(face.iter().copied().cycle().skip(1))
}

/// The triangles between a face's edges and the mean of its corners.
pub(super) fn fan(face: &[Vector]) -> impl Iterator<Item = [Vector; 3]> {
    let centre = mean(face);
    loop_edges(face).map(move |(a, b)| [centre, a, b])
}

/// A loop's normal times its area, which is the same for every fan.
pub(crate) fn area_vector(face: &[Vector]) -> Vector {
    let Some((&first, rest)) = face.split_first() else { return [0.0; 3] };
    scale(rest.windows(2).map(|pair| cross(sub(pair[0], first), sub(pair[1], first))).fold([0.0; 3], add), 0.5)
}
