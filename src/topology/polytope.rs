//! Weights in polygons and polyhedra, which have no shape functions.
//!
//! A polygon is a fan of triangles around the mean of its corners, and a polyhedron a fan of tets between its faces'
//! triangles and the mean of its nodes. A mean has the mean value, and each triangle or tet is linear. So a linear field
//! is exact, and neighbours agree on the side that they share. Where the fan of a cell that is not convex overlaps
//! itself, the piece counts in which the point is nearest to the cell's boundary.

use super::{
    Basis, CellType, Effort,
    contains::surrounds,
    nearest::fraction_along,
    polyhedron_contains,
    vector::{Vector, add, mean, norm, scale},
};

/// The weight of each node at the place that is nearest to a point.
pub(crate) struct Blend {
    pub(crate) weights: Vec<f64>,
    pub(crate) distance: f64,
}

/// A place in one piece of a fan.
struct Candidate<'a> {
    distance: f64,
    face: &'a [usize],
    /// The position in the face of the start of the piece's edge.
    edge: usize,
    /// The weights of the cell's mean, the face's mean, and the two ends of the edge.
    weights: [f64; 4],
}

/// The blend in a polygon whose corners are at `offsets` from the point.
pub(crate) fn blend_in_polygon(offsets: &[Vector]) -> Option<Blend> {
    let face: Vec<usize> = (0..offsets.len()).collect();
    best(offsets, on_face(offsets, &face)?)
}

/// The blend in a polyhedron whose nodes are at `offsets` from the point. Its `faces` index those.
pub(crate) fn blend_in_polyhedron(offsets: &[Vector], faces: &[Vec<usize>]) -> Option<Blend> {
    let loops: Vec<Vec<Vector>> = faces.iter().map(|face| face.iter().map(|&node| offsets[node]).collect()).collect();
    let mut candidates = Vec::new();
    if polyhedron_contains(&loops, [0.0; 3], 0.0) {
        let tet = Basis::of(&CellType::TET4)?;
        let centre = mean(offsets);
        for (face, corners) in faces.iter().zip(&loops) {
            let face_centre = mean(corners);
            for edge in 0..face.len() {
                let piece = [centre, face_centre, corners[edge], corners[(edge + 1) % face.len()]];
                let foot = tet.nearest(&piece, Effort::Quick);
                let [x, y, z] = foot.place;
                candidates.push(Candidate { distance: foot.distance, face, edge, weights: [1.0 - x - y - z, x, y, z] });
            }
        }
    } else {
        for face in faces {
            candidates.extend(on_face(offsets, face)?);
        }
    }
    best(offsets, candidates)
}

/// The nearest place on each edge of a face, and in each of its triangles unless that place is off the face.
fn on_face<'a>(offsets: &[Vector], face: &'a [usize]) -> Option<Vec<Candidate<'a>>> {
    let triangle = Basis::of(&CellType::TRI3)?;
    let corners: Vec<Vector> = face.iter().map(|&node| offsets[node]).collect();
    let centre = mean(&corners);
    let mut candidates = Vec::new();
    for (edge, &from) in corners.iter().enumerate() {
        let to = corners[(edge + 1) % corners.len()];
        let offset_at = |[_, of_centre, of_from, of_to]: [f64; 4]| {
            add(scale(centre, of_centre), add(scale(from, of_from), scale(to, of_to)))
        };
        let fraction = fraction_along(from, to);
        let weights = [0.0, 0.0, 1.0 - fraction, fraction];
        candidates.push(Candidate { distance: norm(offset_at(weights)), face, edge, weights });

        let foot = triangle.nearest(&[centre, from, to], Effort::Thorough);
        let [x, y, _] = foot.place;
        let weights = [0.0, 1.0 - x - y, x, y];
        if surrounds(&corners, offset_at(weights)) {
            candidates.push(Candidate { distance: foot.distance, face, edge, weights });
        }
    }
    Some(candidates)
}

/// Of the candidates that are nearest, the one that leans least on a mean.
fn best(offsets: &[Vector], candidates: Vec<Candidate<'_>>) -> Option<Blend> {
    let rounding = 1e-14 * offsets.iter().copied().map(norm).fold(0.0, f64::max);
    let distance = candidates.iter().map(|candidate| candidate.distance).fold(f64::INFINITY, f64::min);
    let leaning = |candidate: &Candidate<'_>| candidate.weights[0] + 1e-6 * candidate.weights[1];
    let nearest = candidates.into_iter().filter(|candidate| candidate.distance <= distance + rounding);
    let Candidate { face, edge, weights: [of_cell, of_face, of_from, of_to], .. } =
        nearest.min_by(|a, b| leaning(a).total_cmp(&leaning(b)))?;
    let mut weights = vec![of_cell / offsets.len() as f64; offsets.len()];
    for &node in face {
        weights[node] += of_face / face.len() as f64;
    }
    weights[face[edge]] += of_from;
    weights[face[(edge + 1) % face.len()]] += of_to;
    Some(Blend { weights, distance })
}
