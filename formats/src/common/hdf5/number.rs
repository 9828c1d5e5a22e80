//! The types of HDF5 values, and conversion between numbers that refuses to change a value.

use bytemuck::Pod;
use hdf5_pure::{Datatype, DatatypeByteOrder, FloatingPointLayout};

/// The type of one value in a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Scalar {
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
    /// A string of fixed or variable length.
    Text,
    /// Bytes whose meaning the file does not state.
    Opaque,
    /// A compound, a reference, a sequence, or a number of an unusual width.
    Other,
}

/// What one element of a dataset holds: `count` scalars, which is more than 1 for HDF5's array types.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Element {
    pub(crate) scalar: Scalar,
    pub(crate) count: usize,
    pub(crate) big_endian: bool,
}

impl Element {
    /// Enumerations count as their integers, and bit fields as unsigned ones.
    pub(super) fn of(datatype: &Datatype) -> Self {
        let integer = |size: u32, signed: bool| match (size, signed) {
            (1, true) => Scalar::I8,
            (2, true) => Scalar::I16,
            (4, true) => Scalar::I32,
            (8, true) => Scalar::I64,
            (1, false) => Scalar::U8,
            (2, false) => Scalar::U16,
            (4, false) => Scalar::U32,
            (8, false) => Scalar::U64,
            _ => Scalar::Other,
        };
        let little = &DatatypeByteOrder::LittleEndian;
        let (scalar, order) = match datatype {
            Datatype::FixedPoint { size, byte_order, layout }
                if layout.bit_offset == 0 && u64::from(layout.bit_precision) == 8 * u64::from(*size) =>
            {
                (integer(*size, layout.signed), byte_order)
            }
            Datatype::BitField { size, byte_order, bit_offset: 0, .. } => (integer(*size, false), byte_order),
            Datatype::FloatingPoint { size: 4, byte_order, layout: FloatingPointLayout::IEEE754_BINARY32 } => {
                (Scalar::F32, byte_order)
            }
            Datatype::FloatingPoint { size: 8, byte_order, layout: FloatingPointLayout::IEEE754_BINARY64 } => {
                (Scalar::F64, byte_order)
            }
            Datatype::String { .. } | Datatype::VariableLength { is_string: true, .. } => (Scalar::Text, little),
            Datatype::Opaque { .. } => (Scalar::Opaque, little),
            Datatype::Enumeration { base_type, .. } => return Self::of(base_type),
            Datatype::Array { base_type, dimensions } => {
                let base = Self::of(base_type);
                let count = dimensions.iter().fold(base.count, |count, &n| count.saturating_mul(n as usize));
                return Self { count, ..base };
            }
            _ => (Scalar::Other, little),
        };
        let scalar = if *order == DatatypeByteOrder::Vax { Scalar::Other } else { scalar };
        Self { scalar, count: 1, big_endian: *order == DatatypeByteOrder::BigEndian }
    }
}

/// A number that datasets are read as and written from.
pub(crate) trait Number: Pod + std::fmt::Display {
    const SCALAR: Scalar;

    fn decode(bytes: &[u8], big_endian: bool) -> impl ExactSizeIterator<Item = Self>;
    fn extend_little_endian(bytes: &mut Vec<u8>, values: &[Self]);
    fn from_integer(value: i128) -> Option<Self>;
    fn from_real(value: f64) -> Option<Self>;
    /// The same value as a `T`, if `T` holds it exactly.
    fn exactly<T: Number>(self) -> Option<T>;
}

macro_rules! numbers {
    ($($type:ty = $scalar:ident),+: $conversions:tt) => { $(numbers!(@one $type, $scalar, $conversions);)+ };
    (@one $type:ty, $scalar:ident, { $($conversions:tt)+ }) => {
        impl Number for $type {
            const SCALAR: Scalar = Scalar::$scalar;

            fn decode(bytes: &[u8], big_endian: bool) -> impl ExactSizeIterator<Item = Self> {
                let decode = move |&raw| if big_endian { Self::from_be_bytes(raw) } else { Self::from_le_bytes(raw) };
                bytes.as_chunks().0.iter().map(decode)
            }

            fn extend_little_endian(bytes: &mut Vec<u8>, values: &[Self]) {
                if cfg!(target_endian = "little") {
                    bytes.extend_from_slice(bytemuck::cast_slice(values));
                } else {
                    bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
                }
            }

            $($conversions)+
        }
    };
}

numbers!(i8 = I8, i16 = I16, i32 = I32, i64 = I64, u8 = U8, u16 = U16, u32 = U32, u64 = U64: {
    fn from_integer(value: i128) -> Option<Self> {
        value.try_into().ok()
    }

    fn from_real(value: f64) -> Option<Self> {
        (value.fract() == 0.0).then(|| Self::from_integer(value as i128))?
    }

    fn exactly<T: Number>(self) -> Option<T> {
        T::from_integer(self.into())
    }
});

numbers!(f32 = F32, f64 = F64: {
    fn from_integer(value: i128) -> Option<Self> {
        Some(value as Self).filter(|&real| real as i128 == value)
    }

    fn from_real(value: f64) -> Option<Self> {
        Some(value as Self).filter(|&real| Into::<f64>::into(real) == value || value.is_nan())
    }

    fn exactly<T: Number>(self) -> Option<T> {
        T::from_real(Into::<f64>::into(self))
    }
});

/// Appends the numbers in `bytes` to `out`, or says why they are no `T`s.
pub(crate) fn convert<T: Number>(bytes: &[u8], element: Element, out: &mut Vec<T>) -> Result<(), String> {
    fn each<S: Number, T: Number>(bytes: &[u8], big_endian: bool, out: &mut Vec<T>) -> Result<(), String> {
        for value in S::decode(bytes, big_endian) {
            let misfit = || format!("the value {value} does not fit the type {}", std::any::type_name::<T>());
            out.push(value.exactly().ok_or_else(misfit)?);
        }
        Ok(())
    }
    let each = match element.scalar {
        scalar if scalar == T::SCALAR => {
            out.extend(T::decode(bytes, element.big_endian));
            return Ok(());
        }
        Scalar::I8 => each::<i8, T>,
        Scalar::I16 => each::<i16, T>,
        Scalar::I32 => each::<i32, T>,
        Scalar::I64 => each::<i64, T>,
        Scalar::U8 => each::<u8, T>,
        Scalar::U16 => each::<u16, T>,
        Scalar::U32 => each::<u32, T>,
        Scalar::U64 => each::<u64, T>,
        Scalar::F32 => each::<f32, T>,
        Scalar::F64 => each::<f64, T>,
        Scalar::Text | Scalar::Opaque | Scalar::Other => return Err("it holds no plain numbers".into()),
    };
    each(bytes, element.big_endian, out)
}
