//! Values of several components, for which Exodus has a variable each.
//!
//! An attribute of the list of names says which of them make up a tensor. Vectors of two or three components are not
//! listed there, and are read as the scalars that every other program's are.

use meshstore::{Scalar, ValueType};

use super::schema::NAMES;
use crate::Report;
use crate::common::netcdf::File;
use crate::common::text::Names;

/// For each tensor: the position of its first component, from 0, and its [`Extents`].
pub(super) const TENSORS: &str = "meshstore_tensors";

/// The shape of a value of real numbers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Extents {
    rows: u32,
    /// 0 for a scalar or a vector.
    columns: u32,
}

impl Extents {
    pub(super) const SCALAR: Self = Self::vector(1);

    pub(super) const fn vector(len: u32) -> Self {
        Self { rows: len, columns: 0 }
    }

    /// Those of a type, if it is a fixed count of real numbers.
    pub(super) fn of(value_type: &ValueType) -> Option<Self> {
        match *value_type {
            _ if matches!(value_type.scalar()?, Scalar::Complex32 | Scalar::Complex64 | Scalar::Entity) => None,
            ValueType::Scalar(_) => Some(Self::SCALAR),
            ValueType::Vector(_, len) => Some(Self::vector(len)),
            ValueType::Tensor(_, rows, columns) => Some(Self { rows, columns }),
            _ => None,
        }
    }

    pub(super) fn count(self) -> usize {
        self.rows as usize * self.columns.max(1) as usize
    }

    /// The type as which such a value is read.
    pub(super) fn value_type(self) -> ValueType {
        match self {
            Self::SCALAR => ValueType::Scalar(Scalar::F64),
            Self { rows, columns: 0 } => ValueType::Vector(Scalar::F64, rows),
            Self { rows, columns } => ValueType::Tensor(Scalar::F64, rows, columns),
        }
    }

    /// Whether it is a matrix, or a vector that is too long for a direction, such as a symmetric tensor.
    fn is_tensor(self) -> bool {
        self.columns > 0 || self.rows > 3
    }

    /// What follows the name in that of a component, in the forms that Exodus's readers join again.
    fn suffix(self, component: usize) -> String {
        match self.count() {
            1 => String::new(),
            2 | 3 => format!("_{}", ["X", "Y", "Z"][component]),
            count => format!("_{:0digits$}", component + 1, digits = count.ilog10() as usize + 1),
        }
    }
}

/// The names of the variables of one list, as they are written.
pub(super) struct ComponentNames {
    unique: Names,
    pub(super) names: Vec<String>,
    /// The value of [`TENSORS`].
    pub(super) tensors: Vec<i64>,
}

impl ComponentNames {
    pub(super) fn new() -> Self {
        Self { unique: Names::new(NAMES), names: Vec::new(), tensors: Vec::new() }
    }

    /// Adds the components of a variable.
    pub(super) fn push(&mut self, name: &str, extents: Extents, report: &mut Report) {
        if extents.is_tensor() {
            self.tensors.extend([self.names.len() as i64, extents.rows.into(), extents.columns.into()]);
        }
        for component in 0..extents.count() {
            self.names.push(self.unique.fresh(&format!("{name}{}", extents.suffix(component)), report));
        }
    }
}

/// Neighbouring variables of a list that are one tensor.
pub(super) struct Tensor {
    /// The position of the first in the list.
    pub(super) first: usize,
    pub(super) name: String,
    pub(super) extents: Extents,
}

/// The tensors of one list, by rising position.
pub(super) struct Tensors(Vec<Tensor>);

impl Tensors {
    /// Those among the `names` that the variable `list` holds. One whose components have been renamed is none.
    pub(super) fn among(file: &File, list: &str, names: &[String]) -> Self {
        let noted = file.find(list).and_then(|list| list.attributes.get(TENSORS)?.get::<Vec<i64>>().ok());
        let tensor = |&[first, rows, columns]: &[i64; 3]| {
            let extents = Extents { rows: rows.try_into().ok()?, columns: columns.try_into().ok()? };
            let first = usize::try_from(first).ok()?;
            let own = names.get(first..)?.get(..extents.count())?;
            let name = own.first()?.strip_suffix(&extents.suffix(0))?;
            let is_named = |(component, own): (usize, &String)| *own == format!("{name}{}", extents.suffix(component));
            own.iter().enumerate().all(is_named).then(|| Tensor { first, name: name.into(), extents })
        };
        let mut tensors: Vec<Tensor> = Vec::new();
        for noted in noted.unwrap_or_default().as_chunks().0 {
            let free = tensors.last().map_or(0, |last| last.first + last.extents.count());
            if noted[0] >= free as i64 {
                tensors.extend(tensor(noted));
            }
        }
        Self(tensors)
    }

    /// The tensor whose first component is at this position.
    pub(super) fn starting_at(&self, position: usize) -> Option<&Tensor> {
        self.0.binary_search_by_key(&position, |tensor| tensor.first).ok().map(|at| &self.0[at])
    }
}
