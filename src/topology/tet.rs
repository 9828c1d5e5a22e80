//! A point against a linear tet, which is quick to tell and by far the most common case.

use super::vector::{Vector, cross, dot, magnitude, sub};

/// The four tets that a point makes with the faces of one.
pub(crate) struct SplitTet {
    /// Six times the volume opposite each corner. All are positive if the point is inside.
    parts: [f64; 4],
    /// The sum of the squares of the corners' distances from the point.
    squares: f64,
    point: Vector,
}

impl SplitTet {
    /// The result is `None` if the tet is so flat, or so far away, that the signs of the parts may be noise.
    #[inline]
    pub(crate) fn new([a, b, c, d]: [Vector; 4], point: Vector) -> Option<Self> {
        let [a, b, c, d] = [sub(a, point), sub(b, point), sub(c, point), sub(d, point)];
        let ab = cross(a, b);
        let cd = cross(c, d);
        let parts = [dot(b, cd), -dot(a, cd), dot(d, ab), -dot(c, ab)];
        let volume = parts[0] + parts[1] + parts[2] + parts[3];
        let squares = dot(a, a) + dot(b, b) + dot(c, c) + dot(d, d);
        let parts = if volume < 0.0 { [-parts[0], -parts[1], -parts[2], -parts[3]] } else { parts };
        (volume * volume > 1e-12 * squares * squares * squares).then_some(Self { parts, squares, point })
    }

    #[inline]
    fn least(&self) -> f64 {
        self.parts[0].min(self.parts[1]).min(self.parts[2].min(self.parts[3]))
    }

    /// The weights of the corners, if the tet holds the point.
    #[inline]
    pub(crate) fn weights(&self) -> Option<[f64; 4]> {
        let [a, b, c, d] = self.parts;
        let volume = a + b + c + d;
        (self.least() >= -1e-13 * volume).then(|| [a / volume, b / volume, c / volume, d / volume])
    }

    /// Whether the point is within `tolerance` of the tet, unless it is too near a face to tell so simply.
    #[inline]
    pub(super) fn contains(&self, tolerance: f64) -> Option<bool> {
        if self.least() > 0.0 {
            return Some(true);
        }
        // A part is the point's height over a face times twice its area, which is less than `2 * squares`.
        let reach = tolerance.max(0.0) + 128.0 * f64::EPSILON * (magnitude(self.point) + self.squares.sqrt());
        (-self.least() > 2.0 * self.squares * reach).then_some(false)
    }
}
