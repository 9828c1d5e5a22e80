//! Affine maps, which place instances.

use std::array::from_fn;

use super::vector::{Vector, add, cross, determinant, dot, norm, scale, sub};
use crate::error::{Result, ensure};

/// An affine map of space that can be undone. The default is the identity.
///
/// ```
/// use meshstore::Transform;
///
/// let turn = Transform::rotation([0.0; 3], [0.0, 0.0, 1.0], 90.0)?;
/// let place = turn.then(Transform::translation([10.0, 0.0, 0.0]));
/// assert_eq!(place.apply([1.0, 0.0, 0.0]), [10.0, 1.0, 0.0]);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Transform {
    rows: [Vector; 3],
    offset: Vector,
}

impl Default for Transform {
    fn default() -> Self {
        Self::IDENTITY
    }
}

impl Transform {
    /// The map that moves nothing.
    pub const IDENTITY: Self = Self { rows: [[1., 0., 0.], [0., 1., 0.], [0., 0., 1.]], offset: [0.0; 3] };

    /// A shift by `offset`.
    pub const fn translation(offset: [f64; 3]) -> Self {
        Self { offset, ..Self::IDENTITY }
    }

    /// A right-handed turn about the line through `point` along `axis`. Quarter turns have exact sines and cosines.
    ///
    /// # Errors
    /// The axis is zero, or a number is not finite.
    pub fn rotation(point: [f64; 3], axis: [f64; 3], degrees: f64) -> Result<Self> {
        let largest = axis.iter().fold(0.0_f64, |largest, x| largest.max(x.abs()));
        ensure!(largest > 0.0, Invalid, "a rotation needs an axis with a direction, not {axis:?}");
        let axis = axis.map(|x| x / largest);
        let (sin, cos) = match degrees.rem_euclid(360.0) {
            0.0 => (0.0, 1.0),
            90.0 => (1.0, 0.0),
            180.0 => (0.0, -1.0),
            270.0 => (-1.0, 0.0),
            _ => (degrees % 360.0).to_radians().sin_cos(),
        };
        // Rodrigues' formula, with the part along the axis kept apart so that it is not rounded.
        let rows = Self::IDENTITY.rows.map(|unit| {
            let along = axis.map(|x| x * dot(axis, unit) / dot(axis, axis));
            add(along, add(scale(sub(unit, along), cos), scale(cross(unit, axis), sin / norm(axis))))
        });
        let rows = if cos == 1.0 && sin == 0.0 && is_finite(&[axis]) { Self::IDENTITY.rows } else { rows };
        Self::new(rows, sub(point, times(rows, point))).checked()
    }

    /// A stretch from the origin by one factor for each axis. A negative factor mirrors.
    ///
    /// # Errors
    /// A factor is zero or not finite.
    pub fn scaling(factors: [f64; 3]) -> Result<Self> {
        Self::new(from_fn(|i| scale(Self::IDENTITY.rows[i], factors[i])), [0.0; 3]).checked()
    }

    /// The map of a row-major matrix with the translation in its last column.
    ///
    /// # Errors
    /// A number is not finite, the matrix is singular, or its last row is not `0 0 0 1`.
    pub fn from_matrix(matrix: [[f64; 4]; 4]) -> Result<Self> {
        let last = matrix[3];
        ensure!(
            last == [0.0, 0.0, 0.0, 1.0],
            Invalid,
            "a transform's last row must be 0 0 0 1, not {last:?}; the translation goes in the last column"
        );
        Self { rows: from_fn(|i| from_fn(|j| matrix[i][j])), offset: from_fn(|i| matrix[i][3]) }.checked()
    }

    /// The row-major matrix, with the translation in its last column.
    pub fn to_matrix(&self) -> [[f64; 4]; 4] {
        let row = |i: usize| [self.rows[i][0], self.rows[i][1], self.rows[i][2], self.offset[i]];
        [row(0), row(1), row(2), [0.0, 0.0, 0.0, 1.0]]
    }

    /// This map, followed by `next`.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        Self::new(next.rows.map(|row| times(transposed(self.rows), row)), next.apply(self.offset))
    }

    /// The image of `point`. The identity returns it bit for bit.
    #[inline]
    pub fn apply(&self, point: [f64; 3]) -> [f64; 3] {
        if self.is_identity() { point } else { add(times(self.rows, point), self.offset) }
    }

    /// The map that undoes this one.
    #[must_use]
    pub fn inverse(&self) -> Self {
        let [a, b, c] = self.rows;
        let volume = determinant(self.rows);
        let rows = transposed([cross(b, c), cross(c, a), cross(a, b)]).map(|row| row.map(|x| x / volume));
        Self::new(rows, scale(times(rows, self.offset), -1.0))
    }

    /// Whether this is exactly the identity.
    #[inline]
    pub fn is_identity(&self) -> bool {
        *self == Self::IDENTITY
    }

    /// Whether the map turns cells inside out.
    pub fn is_mirror(&self) -> bool {
        determinant(self.rows) < 0.0
    }

    /// Whether the map only turns and shifts: it keeps lengths, to about 1 part in 10^9, and is no mirror.
    pub fn is_rigid(&self) -> bool {
        let orthonormal = |(&row, unit)| norm(sub(times(self.rows, row), unit)) <= 1e-9;
        !self.is_mirror() && self.rows.iter().zip(Self::IDENTITY.rows).all(orthonormal)
    }

    /// The same map in units that make every length `factor` times as large.
    pub(crate) fn with_lengths_scaled(&self, factor: f64) -> Result<Self> {
        Self::new(self.rows, scale(self.offset, factor)).checked()
    }

    /// Adding zero clears the sign of a computed -0.0, which would show in files.
    fn new(rows: [Vector; 3], offset: Vector) -> Self {
        Self { rows: rows.map(|row| add(row, [0.0; 3])), offset: add(offset, [0.0; 3]) }
    }

    pub(crate) fn checked(self) -> Result<Self> {
        ensure!(is_finite(&self.rows) && is_finite(&[self.offset]), Invalid, "a transform needs finite numbers");
        // Measured against the lengths of the rows or columns, so that no choice of units is singular.
        let bound = |rows: [Vector; 3]| rows.map(norm).iter().product::<f64>();
        let least = 1e-14 * bound(self.rows).min(bound(transposed(self.rows)));
        let volume = determinant(self.rows).abs();
        let inverse = self.inverse();
        let regular = volume.is_normal() && volume > least && is_finite(&inverse.rows) && is_finite(&[inverse.offset]);
        ensure!(regular, Invalid, "the transform is singular: it flattens space, or is too extreme to undo");
        Ok(self)
    }
}

fn times(rows: [Vector; 3], vector: Vector) -> Vector {
    rows.map(|row| dot(row, vector))
}

fn transposed(rows: [Vector; 3]) -> [Vector; 3] {
    from_fn(|i| rows.map(|row| row[i]))
}

fn is_finite(vectors: &[Vector]) -> bool {
    vectors.as_flattened().iter().all(|x| x.is_finite())
}
