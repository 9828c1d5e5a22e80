//! Arithmetic on three coordinates.
//!
//! They are written out, as the closures of `map` and `from_fn` are not always inlined in the loops that use these.

pub(crate) type Vector = [f64; 3];

#[inline]
pub(crate) fn add(a: Vector, b: Vector) -> Vector {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

#[inline]
pub(crate) fn sub(a: Vector, b: Vector) -> Vector {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

#[inline]
pub(crate) fn scale(a: Vector, factor: f64) -> Vector {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

#[inline]
pub(super) fn min(a: Vector, b: Vector) -> Vector {
    [a[0].min(b[0]), a[1].min(b[1]), a[2].min(b[2])]
}

#[inline]
pub(super) fn max(a: Vector, b: Vector) -> Vector {
    [a[0].max(b[0]), a[1].max(b[1]), a[2].max(b[2])]
}

/// The largest size of a coordinate.
#[inline]
pub(super) fn magnitude(a: Vector) -> f64 {
    a[0].abs().max(a[1].abs()).max(a[2].abs())
}

#[inline]
pub(super) fn dot(a: Vector, b: Vector) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

#[inline]
pub(super) fn cross(a: Vector, b: Vector) -> Vector {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

#[inline]
pub(crate) fn norm(a: Vector) -> f64 {
    dot(a, a).sqrt()
}

#[inline]
pub(super) fn determinant([a, b, c]: [Vector; 3]) -> f64 {
    dot(a, cross(b, c))
}

#[inline]
pub(crate) fn mean(points: &[Vector]) -> Vector {
    points.iter().copied().fold([0.0; 3], add).map(|sum| sum / points.len() as f64)
}
