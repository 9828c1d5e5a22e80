//! Kinds of entity, and the handles, ids and indices that name one.

use std::{fmt, str::FromStr};

use super::parse_name;
use crate::{
    array::NO_INDEX,
    error::{Error, Result, ensure, error},
};

/// What an entity is. Nodes, elements, conditions and geometries each have their own ids and indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Kind {
    /// A point that cells share.
    Node = 0,
    /// A cell of the mesh proper.
    Element = 1,
    /// A cell that carries a boundary condition.
    Condition = 2,
    /// A cell that only describes a shape. It is not counted among the cells of the mesh.
    Geometry = 3,
    /// A face of an element.
    Face = 4,
    /// An edge of an element.
    Edge = 5,
    /// A set.
    Set = 6,
}

impl Kind {
    /// The kinds that have ids and indices of their own.
    pub const NUMBERED: [Self; 4] = [Self::Node, Self::Element, Self::Condition, Self::Geometry];
    /// The kinds that blocks hold.
    pub const CELLS: [Self; 3] = [Self::Element, Self::Condition, Self::Geometry];
    /// In the order of their codes in the file.
    pub(crate) const ALL: [Self; 7] =
        [Self::Node, Self::Element, Self::Condition, Self::Geometry, Self::Face, Self::Edge, Self::Set];

    pub(crate) fn from_code(code: u8) -> Result<Self> {
        Self::ALL.get(usize::from(code)).copied().ok_or_else(|| error!(Invalid, "{code} is no kind of entity"))
    }

    /// The kind whose indices a handle of this kind uses: a side goes by its element.
    pub(crate) fn indexed_as(self) -> Self {
        if matches!(self, Self::Face | Self::Edge) { Self::Element } else { self }
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(["node", "element", "condition", "geometry", "face", "edge", "set"][*self as usize])
    }
}

impl FromStr for Kind {
    type Err = Error;

    /// Parses a kind as it is displayed, such as `node`, or its plural.
    fn from_str(name: &str) -> Result<Self> {
        let singular = match name {
            "geometries" => "geometry",
            "nodes" | "elements" | "conditions" | "faces" | "edges" | "sets" => &name[..name.len() - 1],
            _ => name,
        };
        parse_name(singular, &Self::ALL, "kind of entity")
    }
}

/// The user's own number for an entity. Gaps are allowed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Id(pub u64);

/// An entity's place, from 0, among all those of its kind in an assembly.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Index(pub u64);

impl Id {
    /// Stands for a missing mid-side node in connectivity.
    pub const NONE: Self = Self(u64::MAX);
}

impl Index {
    /// Stands for a missing mid-side node in connectivity.
    pub const NONE: Self = Self(u64::MAX);
}

impl fmt::Display for Id {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

/// An entity named by its id, as variables hold one. Unlike a [`Handle`], it survives reordering.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct EntityRef {
    /// Whose ids `id` is among.
    pub kind: Kind,
    /// The entity's id.
    pub id: Id,
}

/// The vertex, curve, surface or volume of a CAD model that a node or cell lies on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct GeometricEntity {
    /// 0 to 3.
    pub dimension: u8,
    /// The CAD model's number for it.
    pub tag: i32,
}

impl GeometricEntity {
    /// The entity as a value of [`Labels`](crate::Labels).
    pub fn label(self) -> u64 {
        u64::from(self.dimension) << 32 | u64::from(self.tag.cast_unsigned())
    }

    /// The entity that a label stands for.
    pub fn from_label(label: u64) -> Option<Self> {
        (label >> 32 <= 3).then_some(Self { dimension: (label >> 32) as u8, tag: label as i32 })
    }
}

/// An entity named by its kind, its instance's position, and its index in that instance's part.
///
/// In a part's own sets the instance is 0. Handles sort by kind, instance, side and index, so neighbours in a
/// part form one run of a [`Range`](crate::Range).
///
/// ```
/// use meshstore::{Handle, Kind};
///
/// let face = Handle::element(7).face(2)?.in_instance(3)?;
/// assert_eq!((face.kind(), face.instance(), face.index(), face.side()), (Kind::Face, 3, 7, Some(2)));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Handle(pub(crate) u64);

// From the lowest bit: 32 of the index, 9 of the side, 20 of the instance and 3 of the kind.
const SIDE_SHIFT: u32 = 32;
const INSTANCE_SHIFT: u32 = 41;
const KIND_SHIFT: u32 = 61;
/// How many sides of an element a handle can name.
pub(crate) const SIDES: u32 = 1 << (INSTANCE_SHIFT - SIDE_SHIFT);

impl Handle {
    /// The instance of whatever belongs to the configuration itself: independent nodes and cells, and its sets.
    /// It is also the most instances that a configuration holds.
    pub const INDEPENDENT: u32 = (1 << (KIND_SHIFT - INSTANCE_SHIFT)) - 1;

    /// The entity at `index` in instance 0; for a face or an edge, side 0 of that element.
    pub const fn new(kind: Kind, index: u32) -> Self {
        Self((kind as u64) << KIND_SHIFT | index as u64)
    }

    /// The node at `index` in instance 0.
    pub const fn node(index: u32) -> Self {
        Self::new(Kind::Node, index)
    }

    /// The element at `index` in instance 0.
    pub const fn element(index: u32) -> Self {
        Self::new(Kind::Element, index)
    }

    /// Face `side` of this element, numbered as in [`Shape::faces`](crate::Shape::faces). A surface element's
    /// front is face 0 and its back face 1.
    ///
    /// # Errors
    /// This is no element, or `side` is past 511.
    pub fn face(self, side: u32) -> Result<Self> {
        self.with_side(Kind::Face, side)
    }

    /// Edge `side` of this element, numbered as in [`Shape::edges`](crate::Shape::edges).
    ///
    /// # Errors
    /// This is no element, or `side` is past 511.
    pub fn edge(self, side: u32) -> Result<Self> {
        self.with_side(Kind::Edge, side)
    }

    fn with_side(self, kind: Kind, side: u32) -> Result<Self> {
        ensure!(self.kind() == Kind::Element, Invalid, "only an element has sides, not a {}", self.kind());
        ensure!(side < SIDES, Limit, "a handle names one of an element's first {SIDES} sides, not side {side}");
        let first_side = Self::new(kind, self.index()).placed(self.instance());
        Ok(Self(first_side.0 | u64::from(side) << SIDE_SHIFT))
    }

    /// The same entity in the instance at `position`.
    ///
    /// # Errors
    /// The position is past [`INDEPENDENT`](Self::INDEPENDENT).
    pub fn in_instance(self, position: u32) -> Result<Self> {
        ensure!(position <= Self::INDEPENDENT, Limit, "a configuration holds at most {} instances", Self::INDEPENDENT);
        Ok(self.placed(position))
    }

    /// As [`in_instance`](Self::in_instance), for a position that is known to fit.
    pub(crate) fn placed(self, position: u32) -> Self {
        let instance_bits = u64::from(Self::INDEPENDENT) << INSTANCE_SHIFT;
        Self((self.0 & !instance_bits) | u64::from(position) << INSTANCE_SHIFT)
    }

    /// The handle of the same kind, instance and side at another index.
    #[must_use]
    pub const fn with_index(self, index: u32) -> Self {
        Self(self.0 & !(NO_INDEX as u64) | index as u64)
    }

    /// What the entity is.
    pub fn kind(self) -> Kind {
        Kind::ALL[((self.0 >> KIND_SHIFT) as usize).min(Kind::Set as usize)]
    }

    /// The position of its instance in the configuration.
    pub const fn instance(self) -> u32 {
        (self.0 >> INSTANCE_SHIFT) as u32 & Self::INDEPENDENT
    }

    /// Its index in the part; for a side, that of its element.
    pub const fn index(self) -> u32 {
        self.0 as u32
    }

    /// The number of a face or an edge in its element.
    pub fn side(self) -> Option<u32> {
        matches!(self.kind(), Kind::Face | Kind::Edge).then_some((self.0 >> SIDE_SHIFT) as u32 % SIDES)
    }

    /// The element of a side; any other entity is its own.
    #[must_use]
    pub fn owner(self) -> Self {
        Self::new(self.kind().indexed_as(), self.index()).placed(self.instance())
    }
}

impl fmt::Debug for Handle {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(side) = self.side() {
            write!(f, "{} {side} of ", self.kind())?;
        }
        write!(f, "the {} at index {}", self.kind().indexed_as(), self.index())?;
        match self.instance() {
            0 => Ok(()),
            Self::INDEPENDENT => write!(f, " of the configuration"),
            position => write!(f, " of instance {position}"),
        }
    }
}
