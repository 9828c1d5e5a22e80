//! The bounds of some numbers.

use super::Totals;

/// The smallest and the largest of some numbers, if there are any.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Span(pub(crate) Option<(u64, u64)>);

impl Span {
    pub(crate) const EMPTY: Self = Self(None);

    pub(crate) fn new(min: u64, max: u64) -> Self {
        Self(Some((min, max)))
    }

    pub(crate) fn at(number: u64) -> Self {
        Self::new(number, number)
    }

    /// The smallest span that holds both.
    #[must_use]
    pub(crate) fn union(self, other: Self) -> Self {
        match (self.0, other.0) {
            (Some((a_min, a_max)), Some((b_min, b_max))) => Self::new(a_min.min(b_min), a_max.max(b_max)),
            (Some(_), None) => self,
            (None, _) => other,
        }
    }

    pub(crate) fn overlaps(self, other: Self) -> bool {
        match (self.0, other.0) {
            (Some((a_min, a_max)), Some((b_min, b_max))) => a_min <= b_max && b_min <= a_max,
            _ => false,
        }
    }

    pub(crate) fn contains(self, number: u64) -> bool {
        self.overlaps(Self::at(number))
    }
}

impl Totals for Span {
    fn add(&mut self, other: &Self) {
        *self = self.union(*other);
    }
}
