//! Boxes along the axes.

use std::array::from_fn;

use super::{Transform, vector::Vector};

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
        point.iter().all(|x| x.is_finite()).then_some(Self { low: point, high: point })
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
        Self { low: from_fn(|i| self.low[i].min(other.low[i])), high: from_fn(|i| self.high[i].max(other.high[i])) }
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
    pub(super) fn rounding(&self) -> f64 {
        64.0 * f64::EPSILON * self.low.iter().chain(&self.high).fold(0.0_f64, |size, x| size.max(x.abs()))
    }

    /// Whether `point` is within `tolerance` of the box along every axis, allowing for rounding.
    pub(crate) fn reaches(&self, point: Vector, tolerance: f64) -> bool {
        let reach = tolerance.max(0.0) + self.rounding();
        (0..3).all(|i| (self.low[i] - reach..=self.high[i] + reach).contains(&point[i]))
    }

    #[inline]
    pub(crate) fn squared_distance(&self, point: Vector) -> f64 {
        (0..3).map(|i| (self.low[i] - point[i]).max(point[i] - self.high[i]).max(0.0)).map(|gap| gap * gap).sum()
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
