//! What the reader and the writer agree on beyond the standard: attributes and notes.

use std::fmt;

use meshstore::{Scalar, ValueType};

use crate::common::hdf5;

/// The attributes that keep what only CGNS has.
pub(super) mod attribute {
    /// On a part: its base, unless that is `Base`.
    pub(crate) const BASE: &str = "cgns:base";
    /// On a part: the number of coordinates, unless that is 3.
    pub(crate) const COORDINATES: &str = "cgns:coordinates";
    /// On a part or a set: the family that it belongs to or stands for.
    pub(crate) const FAMILY: &str = "cgns:family";
    /// On a set: the type of its boundary condition.
    pub(crate) const TYPE: &str = "cgns:type";
    /// On a set: the type of its family's boundary condition.
    pub(crate) const FAMILY_TYPE: &str = "cgns:family_type";
    /// On a part: the units of its base, its zone, its grid and its arrays, as [kept nodes](crate::cgns::kept).
    pub(crate) const UNITS: &str = "cgns:units";
    /// On a part: its [connections](crate::cgns::connections) to other zones, as kept nodes.
    pub(crate) const CONNECTIONS: &str = "cgns:connections";
    /// On a step: the solver's iteration.
    pub(crate) const ITERATION: &str = "cgns:iteration";
}

pub(super) const DEFAULT_BASE: &str = "Base";
/// The user-defined data that holds arrays for which the standard has no place.
pub(super) const EXTRAS: &str = "Meshstore";
/// The length of a node's name, and of each name in a list.
pub(super) const NAME_LEN: usize = 32;

/// A descriptor that is written where a node would otherwise not read back as it was.
#[derive(Clone, Copy, Debug)]
pub(super) enum Note {
    /// The name of the base, zone, body, set, family or variable.
    Name,
    /// The name of a structured zone's body.
    Body,
    /// Where a zone or a section stands among the others.
    Position,
    /// What a section's cells are: `element`, `condition`, or [`AUXILIARY`]. On a family, and on its conditions, it
    /// marks that family as made up.
    Kind,
    /// `sorted` or `listed`, for the members of a set.
    Order,
    /// Marks a point set that is there only for its family or its values.
    NoSet,
    /// Marks faces of a structured zone that belong to the cell before them.
    UpperSide,
    /// Marks a solution that holds in every step.
    Static,
    /// Which [`Component`] of its variable an array is.
    Component,
}

/// The kind of a section that was made for polyhedra or sets to refer to, and holds no cells of the model.
pub(super) const AUXILIARY: &str = "auxiliary";

impl fmt::Display for Note {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{EXTRAS}.{self:?}")
    }
}

/// The scalars that a solution can carry, and how each is read.
pub(super) const SCALARS: [(Scalar, hdf5::Scalar); 11] = [
    (Scalar::F64, hdf5::Scalar::F64),
    (Scalar::F32, hdf5::Scalar::F32),
    (Scalar::I64, hdf5::Scalar::I64),
    (Scalar::I32, hdf5::Scalar::I32),
    (Scalar::I16, hdf5::Scalar::I16),
    (Scalar::I8, hdf5::Scalar::I8),
    (Scalar::U64, hdf5::Scalar::U64),
    (Scalar::U32, hdf5::Scalar::U32),
    (Scalar::U16, hdf5::Scalar::U16),
    (Scalar::U8, hdf5::Scalar::U8),
    (Scalar::Bool, hdf5::Scalar::U8),
];

/// One scalar of a variable. As text it is its index, the scalar and the extents, such as `4 f64 3 3`.
#[derive(Clone)]
pub(super) struct Component {
    pub(super) index: usize,
    pub(super) of: ValueType,
}

impl Component {
    pub(super) fn parse(text: &str) -> Option<Self> {
        let mut words = text.split(' ');
        let (index, name) = (words.next()?.parse().ok()?, words.next()?);
        let scalar = SCALARS.iter().find(|known| known.0.to_string() == name)?.0;
        let of = match words.map(|word| word.parse().ok()).collect::<Option<Vec<u32>>>()?[..] {
            [] => ValueType::Scalar(scalar),
            [len] => ValueType::Vector(scalar, len),
            [rows, columns] => ValueType::Tensor(scalar, rows, columns),
            _ => return None,
        };
        Some(Self { index, of })
    }
}

impl fmt::Display for Component {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.of {
            ValueType::Vector(scalar, len) => write!(f, "{} {scalar} {len}", self.index),
            ValueType::Tensor(scalar, rows, columns) => write!(f, "{} {scalar} {rows} {columns}", self.index),
            _ => write!(f, "{} {}", self.index, self.of),
        }
    }
}

/// The labels of the nodes that say what the numbers below their parent mean.
pub(super) const UNITS: [&str; 4] = ["DataClass_t", "DimensionalUnits_t", "DimensionalExponents_t", "ReferenceState_t"];

/// The label that each holder of units has in [`attribute::UNITS`]. Only arrays are told apart by their names.
pub(super) mod holder {
    pub(crate) const BASE: &str = "CGNSBase_t";
    pub(crate) const ZONE: &str = "Zone_t";
    pub(crate) const GRID: &str = "GridCoordinates_t";
    pub(crate) const ARRAY: &str = "DataArray_t";
}

pub(super) const AXES: [char; 3] = ['X', 'Y', 'Z'];
