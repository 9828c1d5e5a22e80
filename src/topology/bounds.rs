//! Boxes along the axes.

use std::array::from_fn;

use super::{
    Transform,
    vector::{Vector, add, dot, magnitude, max, min, norm, scale, sub},
};

/// A closed box along the axes.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bounds {
    pub(crate) low: Vector,
    pub(crate) high: Vector,
}

impl Bounds {
    pub(crate) const EMPTY: Self = Self { low: [f64::INFINITY; 3], high: [f64::NEG_INFINITY; 3] };

    /// The box of one point, unless that is not finite.
    #[inline]
    pub(crate) fn at(point: Vector) -> Option<Self> {
        (point[0].is_finite() && point[1].is_finite() && point[2].is_finite())
            .then_some(Self { low: point, high: point })
    }

    /// The box of some points, unless there are none or one is not finite.
    #[inline]
    pub(crate) fn around(points: impl IntoIterator<Item = Vector>) -> Option<Self> {
        let mut all = Self::EMPTY;
        for point in points {
            all = all.joined(Self::at(point)?);
        }
        let has_points = all.low[0] <= all.high[0];
        has_points.then_some(all)
    }

    /// The box of those of the points that are finite.
    pub(crate) fn around_finite(points: &[Vector]) -> Option<Self> {
        points.iter().copied().filter_map(Self::at).reduce(Self::joined)
    }

    /// The box around both.
    #[inline]
    pub(crate) fn joined(self, other: Self) -> Self {
        Self { low: min(self.low, other.low), high: max(self.high, other.high) }
    }

    /// The box that reaches `margin` farther on every side.
    #[inline]
    pub(crate) fn widened(&self, margin: f64) -> Self {
        Self { low: sub(self.low, [margin; 3]), high: add(self.high, [margin; 3]) }
    }

    #[inline]
    pub(crate) fn centre(&self) -> Vector {
        // Halving first cannot overflow.
        add(scale(self.low, 0.5), scale(self.high, 0.5))
    }

    pub(crate) fn diagonal(&self) -> f64 {
        norm(sub(self.high, self.low))
    }

    /// Whether the boxes share a point.
    #[inline]
    pub(crate) fn meets(&self, other: &Self) -> bool {
        (0..3).all(|i| self.low[i] <= other.high[i] && other.low[i] <= self.high[i])
    }

    /// Whether `other` lies wholly in this box.
    #[inline]
    pub(crate) fn holds(&self, other: &Self) -> bool {
        (0..3).all(|i| self.low[i] <= other.low[i] && other.high[i] <= self.high[i])
    }

    /// The distance that rounding can hide at these coordinates.
    #[inline]
    pub(crate) fn rounding(&self) -> f64 {
        64.0 * f64::EPSILON * magnitude(self.low).max(magnitude(self.high))
    }

    /// Whether `point` is within `tolerance` of the box along every axis, allowing for rounding.
    pub(crate) fn reaches(&self, point: Vector, tolerance: f64) -> bool {
        let reach = tolerance.max(0.0) + self.rounding();
        (0..3).all(|i| (self.low[i] - reach..=self.high[i] + reach).contains(&point[i]))
    }

    #[inline]
    pub(crate) fn squared_distance(&self, point: Vector) -> f64 {
        let gap = max(max(sub(self.low, point), sub(point, self.high)), [0.0; 3]);
        dot(gap, gap)
    }

    /// A box around the image of this one. Each bound is the image of a corner, and rounding keeps order, so it holds
    /// the computed image of every point in this box.
    #[inline]
    pub(crate) fn mapped(&self, transform: &Transform) -> Self {
        if transform.is_identity() {
            return *self;
        }
        let matrix = transform.to_matrix();
        let extreme = |rising: Vector, falling: Vector| {
            from_fn(|i| transform.apply(from_fn(|j| if matrix[i][j] < 0.0 { falling[j] } else { rising[j] }))[i])
        };
        Self { low: extreme(self.low, self.high), high: extreme(self.high, self.low) }
    }
}
