//! One value of any type.

use std::{fmt, sync::Arc};

use super::{Data, Scalar, ValueType, value_type::matrix_parts};
use crate::{
    entity::EntityRef,
    error::{Error, Result, error},
};

/// One value whose type is known only at run time. Two values are equal if their types and their bits are.
///
/// ```
/// let value = meshstore::Value::from([1.0, 0.0, -9.81]);
/// assert_eq!(value.value_type().to_string(), "f64[3]");
/// assert_eq!(value.get::<[f64; 3]>()?[2], -9.81);
/// assert_eq!(value.get::<i32>().unwrap_err().to_string(), "its type is f64[3], not i32");
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Value {
    value_type: ValueType,
    bytes: Arc<[u8]>,
}

impl Value {
    /// The value of this type that these little-endian bytes stand for.
    ///
    /// # Errors
    /// The bytes are no value of that type.
    pub fn from_bytes(value_type: ValueType, bytes: &[u8]) -> Result<Self> {
        value_type.check()?;
        value_type.check_bytes(bytes)?;
        Ok(Self { value_type, bytes: bytes.into() })
    }

    /// Zero, or the empty value, of a type.
    ///
    /// # Errors
    /// The type has no components, or too many.
    pub fn zero(value_type: ValueType) -> Result<Self> {
        value_type.check()?;
        Ok(Self { bytes: value_type.zero().into(), value_type })
    }

    /// Its type.
    pub fn value_type(&self) -> &ValueType {
        &self.value_type
    }

    /// Its little-endian bytes, at any alignment.
    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// The value as a `T`.
    ///
    /// # Errors
    /// It has another type. The error names both.
    pub fn get<T: Data>(&self) -> Result<T> {
        self.value_type.require(&T::value_type())?;
        T::decode(&self.bytes)
    }

    /// The text, if it is text.
    pub fn as_text(&self) -> Option<&str> {
        match self.value_type {
            ValueType::Text => str::from_utf8(&self.bytes).ok(),
            _ => None,
        }
    }

    /// Its scalars converted to `f64`, if they are real numbers or `bool`. Integers past 2^53 are rounded.
    pub fn to_f64(&self) -> Option<Vec<f64>> {
        to_f64(self.value_type.scalar()?, self.scalar_bytes())
    }

    /// One scalar of a vector or a tensor.
    pub(crate) fn component(&self, index: usize) -> Result<Self> {
        let (scalar, place) = self.value_type.component(index)?;
        let Some(bytes) = self.bytes.get(place) else { return Err(self.wrong_size()) };
        Ok(Self { value_type: ValueType::Scalar(scalar), bytes: bytes.into() })
    }

    /// This vector or tensor with one scalar replaced.
    pub(super) fn with_component(&self, index: usize, new: &Self) -> Result<Self> {
        let (scalar, place) = self.value_type.component(index)?;
        ValueType::Scalar(scalar).require(&new.value_type)?;
        let mut bytes = self.bytes.to_vec();
        match bytes.get_mut(place) {
            Some(old) if old.len() == new.bytes.len() => old.copy_from_slice(&new.bytes),
            _ => return Err(self.wrong_size()),
        }
        Ok(Self { value_type: self.value_type.clone(), bytes: bytes.into() })
    }

    /// The error for a user's [`Data`] type that encodes other bytes than its type says.
    fn wrong_size(&self) -> Error {
        error!(Invalid, "these {} bytes are no value of type {}", self.bytes.len(), self.value_type)
    }

    fn scalar_bytes(&self) -> &[u8] {
        match self.value_type {
            ValueType::Matrix(_) => matrix_parts(&self.bytes).map_or(&[], |(_, scalars)| scalars),
            _ => &self.bytes,
        }
    }
}

/// Evaluates `$result` with `$number` naming the Rust type of a real scalar, or else `$other`.
macro_rules! with_real {
    ($scalar:expr, $number:ident => $result:expr, $other:expr) => {
        with_real!(@ $scalar, $number, $result, $other, Bool u8, I8 i8, I16 i16, I32 i32, I64 i64, U8 u8, U16 u16,
            U32 u32, U64 u64, F32 f32, F64 f64)
    };
    (@ $scalar:expr, $number:ident, $result:expr, $other:expr, $($variant:ident $rust:ty),+) => {
        match $scalar {
            $(Scalar::$variant => {
                type $number = $rust;
                $result
            })+
            _ => $other,
        }
    };
}

/// The scalars in `bytes` as `f64`, if they are real numbers or `bool`.
pub(super) fn to_f64(scalar: Scalar, bytes: &[u8]) -> Option<Vec<f64>> {
    let each = bytes.chunks_exact(scalar.size());
    with_real!(scalar, N => Some(each.map(|bytes| bytemuck::pod_read_unaligned::<N>(bytes) as f64).collect()), None)
}

fn scalar_text(scalar: Scalar, bytes: &[u8]) -> Option<String> {
    match scalar {
        Scalar::Bool => bool::decode(bytes).map(|truth| truth.to_string()).ok(),
        Scalar::Complex32 => <[f32; 2]>::decode(bytes).map(|[re, im]| format!("{re:?}{im:+?}i")).ok(),
        Scalar::Complex64 => <[f64; 2]>::decode(bytes).map(|[re, im]| format!("{re:?}{im:+?}i")).ok(),
        Scalar::Entity => EntityRef::decode(bytes).map(|to| format!("{} {}", to.kind, to.id)).ok(),
        _ => with_real!(scalar, N => N::decode(bytes).map(|number| format!("{number:?}")).ok(), None),
    }
}

impl<T: Data> From<T> for Value {
    fn from(value: T) -> Self {
        let mut bytes = Vec::new();
        value.encode(&mut bytes);
        Self { value_type: T::value_type(), bytes: bytes.into() }
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self { value_type: ValueType::Text, bytes: text.as_bytes().into() }
    }
}

impl fmt::Display for Value {
    /// Text as it is, a number in its shortest exact form, and several in brackets.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(text) = self.as_text() {
            return f.pad(text);
        }
        let Some(scalar) = self.value_type.scalar() else {
            return f.pad(&format!("<{} bytes>", self.bytes.len()));
        };
        let scalars = self.scalar_bytes().chunks_exact(scalar.size());
        let texts: Vec<String> = scalars.map(|bytes| scalar_text(scalar, bytes).unwrap_or("?".into())).collect();
        match self.value_type {
            ValueType::Scalar(_) => f.pad(&texts.concat()),
            _ => write!(f, "[{}]", texts.join(", ")),
        }
    }
}

impl fmt::Debug for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{self} ({})", self.value_type)
    }
}
