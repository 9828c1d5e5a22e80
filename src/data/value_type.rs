//! What a value is made of.

use std::{fmt, ops::Range, str::FromStr, sync::Arc};

use crate::{
    array::Grain,
    entity::parse_name,
    error::{Error, Result, ensure, error},
};

/// The smallest unit of a numeric value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Scalar {
    /// One byte, 0 or 1.
    Bool,
    I8,
    I16,
    I32,
    I64,
    U8,
    U16,
    U32,
    U64,
    F32,
    F64,
    /// Two `f32`: the real part, then the imaginary.
    Complex32,
    /// Two `f64`: the real part, then the imaginary.
    Complex64,
    /// An [`EntityRef`](crate::EntityRef), as two `u64`: the kind, then the id.
    Entity,
}

impl Scalar {
    /// In the order of their codes in the file.
    pub(crate) const ALL: [Self; 14] = {
        use Scalar::*;
        [Bool, I8, I16, I32, I64, U8, U16, U32, U64, F32, F64, Complex32, Complex64, Entity]
    };

    /// Its size in bytes.
    pub const fn size(self) -> usize {
        match self {
            Self::Bool | Self::I8 | Self::U8 => 1,
            Self::I16 | Self::U16 => 2,
            Self::I32 | Self::U32 | Self::F32 => 4,
            Self::I64 | Self::U64 | Self::F64 | Self::Complex32 => 8,
            Self::Complex64 | Self::Entity => 16,
        }
    }

    const fn alignment(self) -> usize {
        match self {
            Self::Complex32 | Self::Complex64 | Self::Entity => self.size() / 2,
            _ => self.size(),
        }
    }
}

impl fmt::Display for Scalar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Complex32 => f.pad("complex f32"),
            Self::Complex64 => f.pad("complex f64"),
            _ => f.pad(&format!("{self:?}").to_lowercase()),
        }
    }
}

impl FromStr for Scalar {
    type Err = Error;

    /// Parses a scalar as it is displayed, such as `f64` or `complex f32`.
    fn from_str(name: &str) -> Result<Self> {
        parse_name(name, &Self::ALL, "type of scalar")
    }
}

/// The type of a value, as the file records it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ValueType {
    /// One scalar.
    Scalar(Scalar),
    /// This many scalars.
    Vector(Scalar, u32),
    /// This many rows of this many scalars.
    Tensor(Scalar, u32, u32),
    /// Any number of scalars.
    List(Scalar),
    /// A [`Matrix`](crate::Matrix) of any shape: its rows and its columns as `u64`, then its scalars row by row.
    Matrix(Scalar),
    /// UTF-8 text.
    Text,
    /// Any bytes.
    Bytes,
    /// Bytes that the user's [`Data`](crate::Data) type of this name can decode.
    Custom(Arc<str>),
}

impl ValueType {
    /// The scalar that the type is made of, unless it is text, bytes or the user's own.
    pub fn scalar(&self) -> Option<Scalar> {
        match *self {
            Self::Scalar(of) | Self::Vector(of, _) | Self::Tensor(of, ..) | Self::List(of) | Self::Matrix(of) => {
                Some(of)
            }
            Self::Text | Self::Bytes | Self::Custom(_) => None,
        }
    }

    /// The scalars in one value, where the type fixes that.
    pub fn components(&self) -> Option<usize> {
        match *self {
            Self::Scalar(_) => Some(1),
            Self::Vector(_, len) => Some(len as usize),
            Self::Tensor(_, rows, columns) => Some(rows as usize * columns as usize),
            _ => None,
        }
    }

    /// The bytes in one value, where the type fixes that.
    pub fn size(&self) -> Option<usize> {
        Some(self.components()?.saturating_mul(self.scalar()?.size()))
    }

    /// The type of one component if one is chosen, or else this type.
    pub(crate) fn selected(&self, component: Option<usize>) -> Self {
        match (component, self.scalar()) {
            (Some(_), Some(scalar)) => Self::Scalar(scalar),
            _ => self.clone(),
        }
    }

    /// The scalar of a component, and where its bytes are among those of a value.
    pub(super) fn component(&self, index: usize) -> Result<(Scalar, Range<usize>)> {
        match (self.scalar(), self.components()) {
            (Some(scalar), Some(count)) if index < count => {
                Ok((scalar, index * scalar.size()..(index + 1) * scalar.size()))
            }
            _ => Err(error!(WrongType, "its type is {self}, which has no component {index}")),
        }
    }

    /// The bytes in a scalar and the scalars in a value, which guide compression.
    pub(crate) fn grain(&self) -> Grain {
        let width = self.scalar().map_or(1, Scalar::alignment);
        let stride = self.size().and_then(|size| u16::try_from(size / width).ok()).unwrap_or(1);
        Grain { width: width as u8, stride }
    }

    pub(crate) fn check(&self) -> Result<()> {
        ensure!(self.components() != Some(0), Invalid, "a value needs at least one component");
        ensure!(self.size().is_none_or(|size| size <= 1 << 30), Limit, "a value of fixed size takes at most 1 GiB");
        Ok(())
    }

    /// Checks that `bytes` are one value of this type.
    pub(crate) fn check_bytes(&self, bytes: &[u8]) -> Result<()> {
        let is_valid = match self {
            Self::List(scalar) => bytes.len().is_multiple_of(scalar.size()),
            Self::Matrix(scalar) => matrix_parts(bytes).is_some_and(|([rows, columns], scalars)| {
                rows.checked_mul(columns).and_then(|count| count.checked_mul(scalar.size())) == Some(scalars.len())
            }),
            Self::Text => str::from_utf8(bytes).is_ok(),
            _ => self.size().is_none_or(|size| size == bytes.len()),
        };
        ensure!(is_valid, Invalid, "these {} bytes are no value of type {self}", bytes.len());
        Ok(())
    }

    /// The bytes of zero, or of the empty value.
    pub(crate) fn zero(&self) -> Vec<u8> {
        match self {
            Self::Matrix(_) => vec![0; MATRIX_SHAPE_BYTES],
            _ => vec![0; self.size().unwrap_or(0)],
        }
    }

    /// Fails, naming both types, unless this is `wanted`.
    pub(crate) fn require(&self, wanted: &Self) -> Result<()> {
        ensure!(self == wanted, WrongType, "its type is {self}, not {wanted}");
        Ok(())
    }
}

/// The rows and the columns of an encoded matrix are a `u64` each.
const MATRIX_SHAPE_BYTES: usize = 16;

/// The shape of an encoded matrix, and its scalars.
pub(super) fn matrix_parts(bytes: &[u8]) -> Option<([usize; 2], &[u8])> {
    let (shape, scalars) = bytes.split_first_chunk::<MATRIX_SHAPE_BYTES>()?;
    Some((bytemuck::cast::<_, [u64; 2]>(*shape).map(|len| len as usize), scalars))
}

impl fmt::Display for ValueType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&match self {
            Self::Scalar(scalar) => scalar.to_string(),
            Self::Vector(scalar, len) => format!("{scalar}[{len}]"),
            Self::Tensor(scalar, rows, columns) => format!("{scalar}[{rows}][{columns}]"),
            Self::List(scalar) => format!("list of {scalar}"),
            Self::Matrix(scalar) => format!("matrix of {scalar}"),
            Self::Text => "text".into(),
            Self::Bytes => "bytes".into(),
            Self::Custom(name) => format!("custom {name:?}"),
        })
    }
}

impl FromStr for ValueType {
    type Err = Error;

    /// Parses a type as it is displayed.
    ///
    /// ```
    /// use meshstore::{Scalar, ValueType};
    ///
    /// assert_eq!("f64[3]".parse::<ValueType>()?, ValueType::Vector(Scalar::F64, 3));
    /// assert_eq!("list of i32".parse::<ValueType>()?, ValueType::List(Scalar::I32));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    fn from_str(text: &str) -> Result<Self> {
        let unknown = || error!(Invalid, "{text:?} is no type of value");
        if let Some(quoted) = text.strip_prefix("custom ") {
            return Ok(Self::Custom(unquote(quoted).ok_or_else(unknown)?.into()));
        }
        if let Some(scalar) = text.strip_prefix("list of ") {
            return Ok(Self::List(scalar.parse()?));
        }
        if let Some(scalar) = text.strip_prefix("matrix of ") {
            return Ok(Self::Matrix(scalar.parse()?));
        }
        let dimension = |digits: &str| -> Result<u32> {
            let digits = digits.strip_suffix(']').ok_or_else(unknown)?;
            digits.parse().map_err(|_| unknown())
        };
        let value_type = match text.split('[').collect::<Vec<_>>()[..] {
            ["text"] => Self::Text,
            ["bytes"] => Self::Bytes,
            [scalar] => Self::Scalar(scalar.parse()?),
            [scalar, len] => Self::Vector(scalar.parse()?, dimension(len)?),
            [scalar, rows, columns] => Self::Tensor(scalar.parse()?, dimension(rows)?, dimension(columns)?),
            _ => return Err(unknown()),
        };
        value_type.check()?;
        Ok(value_type)
    }
}

/// The text that `{:?}` prints as `quoted`.
fn unquote(quoted: &str) -> Option<String> {
    let mut rest = quoted.strip_prefix('"')?.strip_suffix('"')?.chars();
    let mut text = String::new();
    while let Some(next) = rest.next() {
        if next != '\\' {
            text.push(next);
            continue;
        }
        text.push(match rest.next()? {
            'n' => '\n',
            'r' => '\r',
            't' => '\t',
            '0' => '\0',
            'u' => {
                let (digits, after) = rest.as_str().strip_prefix('{')?.split_once('}')?;
                rest = after.chars();
                char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
            }
            literal @ ('\\' | '"' | '\'') => literal,
            _ => return None,
        });
    }
    Some(text)
}
