//! One value for each kind of entity that has ids and indices of its own.

use std::ops::{Index, IndexMut};

use super::Kind;
use crate::error::{Result, error};

/// A kind of entity that has ids and indices of its own: one of [`Kind::NUMBERED`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Numbered {
    Node,
    Element,
    Condition,
    Geometry,
}

impl Numbered {
    pub(crate) const ALL: [Self; 4] = [Self::Node, Self::Element, Self::Condition, Self::Geometry];

    pub(crate) fn kind(self) -> Kind {
        Kind::NUMBERED[self as usize]
    }
}

impl Kind {
    /// This kind as a key of [`PerKind`]. It fails for faces, edges and sets.
    #[inline]
    pub(crate) fn numbered(self) -> Result<Numbered> {
        Numbered::ALL
            .get(self as usize)
            .copied()
            .ok_or_else(|| error!(Invalid, "a {self} has no id or index of its own"))
    }
}

/// One value each for nodes, elements, conditions and geometries, in that order.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct PerKind<T>(pub(crate) [T; 4]);

impl<T> PerKind<T> {
    pub(crate) fn from_fn(value: impl FnMut(Numbered) -> T) -> Self {
        Self(Numbered::ALL.map(value))
    }

    /// The value for `kind`; `None` for faces, edges and sets.
    #[inline]
    pub(crate) fn get(&self, kind: Kind) -> Option<&T> {
        self.0.get(kind as usize)
    }
}

impl<T> Index<Numbered> for PerKind<T> {
    type Output = T;

    #[inline]
    fn index(&self, kind: Numbered) -> &T {
        &self.0[kind as usize]
    }
}

impl<T> IndexMut<Numbered> for PerKind<T> {
    #[inline]
    fn index_mut(&mut self, kind: Numbered) -> &mut T {
        &mut self.0[kind as usize]
    }
}
