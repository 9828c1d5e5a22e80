//! Whether a cell holds a point.

use std::f64::consts::TAU;

use super::{
    Bounds, Shape, SplitTet,
    measure::{area_vector, corners_of, fan, loop_edges, solid_faces},
    vector::{Vector, add, cross, determinant, dot, mean, norm, scale, sub},
};

/// Whether `point` is in the cell or within the distance `tolerance` of it. Nodes past the corners are ignored.
///
/// The result is false if corners are missing, and for polyhedra and unknown shapes.
pub(crate) fn contains_point(shape: Shape, corners: &[[f64; 3]], point: [f64; 3], tolerance: f64) -> bool {
    let Some(corners) = corners_of(shape, corners) else { return false };
    if let (Shape::Tet, &[a, b, c, d]) = (shape, corners)
        && let Some(is_inside) = SplitTet::new([a, b, c, d], point).and_then(|tet| tet.contains(tolerance))
    {
        return is_inside;
    }
    let Some(probe) = Probe::near_box(corners, point, tolerance) else { return false };
    if shape.dimension() != 3 {
        return probe.touches(corners);
    }
    let is_clearly_outside =
        solid_faces(shape, corners).any(|face| probe.is_beyond(corners, area_vector(face.as_ref())));
    !is_clearly_outside && probe.is_in(solid_faces(shape, corners))
}

/// Whether `point` is inside `faces` or within `tolerance` of one. They all point outwards, or all inwards.
pub(crate) fn polyhedron_contains<F: AsRef<[[f64; 3]]>>(faces: &[F], point: [f64; 3], tolerance: f64) -> bool {
    Probe::near_box(faces.iter().flat_map(AsRef::as_ref), point, tolerance).is_some_and(|probe| probe.is_in(faces))
}

/// The position among `faces` of the one nearest to the middle of `face`. Each is a loop of one or more corners.
pub(crate) fn nearest_face(faces: &[Vec<[f64; 3]>], face: &[[f64; 3]]) -> Option<usize> {
    let probe = Probe { point: mean(face), rounding: 0.0, reach: 0.0 };
    let distance = |face| probe.nearest_on_fan(face).map(|at| probe.distance(at)).fold(f64::INFINITY, f64::min);
    let distances = faces.iter().map(Vec::as_slice).map(distance).enumerate().filter(|(_, far)| far.is_finite());
    distances.min_by(|a, b| a.1.total_cmp(&b.1)).map(|(position, _)| position)
}

/// A point that is being tested against one cell.
struct Probe {
    point: Vector,
    /// The distance that rounding can hide at the cell's coordinates.
    rounding: f64,
    /// The tolerance and the rounding together, so that a point on a shared face belongs to both cells.
    reach: f64,
}

impl Probe {
    /// A probe, unless the point is clear of the corners' bounding box or a corner is not finite.
    fn near_box<'a>(corners: impl IntoIterator<Item = &'a Vector>, point: Vector, tolerance: f64) -> Option<Self> {
        let bounds = Bounds::around(corners.into_iter().copied()).filter(|bounds| bounds.reaches(point, tolerance))?;
        Some(Self { point, rounding: bounds.rounding(), reach: tolerance.max(0.0) + bounds.rounding() })
    }

    /// Whether all the corners are out of reach behind the point, going along `direction`. That is quick to tell.
    fn is_beyond(&self, corners: &[Vector], direction: Vector) -> bool {
        let margin = 2.0 * self.reach * norm(direction);
        corners.iter().all(|&corner| dot(sub(self.point, corner), direction) > margin)
    }

    fn distance(&self, to: Vector) -> f64 {
        norm(sub(self.point, to))
    }

    /// Whether the point is within reach of a loop of one or more corners, or of the surface that it bounds.
    fn touches(&self, face: &[Vector]) -> bool {
        // The fan of a non-convex face also covers places outside it.
        loop_edges(face).any(|(a, b)| self.distance(nearest_on_segment(a, b, self.point)) <= self.reach)
            || self.nearest_on_fan(face).any(|at| self.distance(at) <= self.reach && surrounds(face, at))
    }

    /// The places where the fan may be nearest: on each spoke, and inside each triangle.
    fn nearest_on_fan(&self, face: &[Vector]) -> impl Iterator<Item = Vector> {
        let point = self.point;
        let candidates = move |triangle: [Vector; 3]| {
            let [centre, corner, _] = triangle;
            [Some(nearest_on_segment(centre, corner, point)), foot(triangle, point)]
        };
        fan(face).flat_map(candidates).flatten()
    }

    /// Whether a face is within reach, or the faces together fill the view from the point.
    fn is_in<F: AsRef<[Vector]>>(&self, faces: impl IntoIterator<Item = F>) -> bool {
        let mut angle = 0.0;
        for face in faces {
            let face = face.as_ref();
            if self.touches(face) {
                return true;
            }
            // On the fan but off the face, the face is seen edge on, and its triangles' angles have no sure sign.
            if self.nearest_on_fan(face).all(|at| self.distance(at) > self.rounding) {
                angle +=
                    fan(face).map(|triangle| solid_angle(triangle.map(|corner| sub(corner, self.point)))).sum::<f64>();
            }
        }
        angle.abs() > TAU
    }
}

fn nearest_on_segment(a: Vector, b: Vector, point: Vector) -> Vector {
    let along = sub(b, a);
    let square = dot(along, along);
    if square > 0.0 { add(a, scale(along, (dot(sub(point, a), along) / square).clamp(0.0, 1.0))) } else { a }
}

/// The foot of the perpendicular from `point`, if it is inside the triangle and that has not collapsed.
fn foot(triangle: [Vector; 3], point: Vector) -> Option<Vector> {
    let u = sub(triangle[1], triangle[0]);
    let v = sub(triangle[2], triangle[0]);
    let normal = cross(u, v);
    let square = dot(normal, normal);
    let inside = square > 1e-24 * dot(u, u) * dot(v, v)
        && loop_edges(&triangle).all(|(a, b)| determinant([normal, sub(b, a), sub(point, a)]) >= 0.0);
    inside.then(|| sub(point, scale(normal, dot(sub(point, triangle[0]), normal) / square)))
}

/// Whether a loop, seen along its normal, winds round `point`.
pub(super) fn surrounds(face: &[Vector], point: Vector) -> bool {
    let normal = area_vector(face);
    let normal = scale(normal, norm(normal).recip());
    let turn = |(a, b)| {
        let a = cross(normal, sub(a, point));
        let b = cross(normal, sub(b, point));
        determinant([normal, a, b]).atan2(dot(a, b))
    };
    loop_edges(face).map(turn).sum::<f64>().abs() > TAU / 2.0
}

/// The signed solid angle of a triangle seen from the origin (Van Oosterom and Strackee, 1983).
fn solid_angle([a, b, c]: [Vector; 3]) -> f64 {
    let [la, lb, lc] = [a, b, c].map(norm);
    2.0 * determinant([a, b, c]).atan2(la * lb * lc + dot(a, b) * lc + dot(b, c) * la + dot(c, a) * lb)
}
