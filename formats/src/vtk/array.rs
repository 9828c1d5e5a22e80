//! An array as VTK files hold it: numbers or strings, in tuples.

use bytemuck::Pod;
use meshstore::{Result, Scalar, ValueType, Values};

use crate::Report;
use crate::common::fail::{bail, ensure, error};
use crate::common::text::{decode, parse_float, parse_int};

/// Runs `$number` with `$T` as the Rust type of a scalar, or else `$other`. A `bool` is a `u8`.
macro_rules! with_number {
    ($scalar:expr, $T:ident => $number:expr, _ => $other:expr) => {
        $crate::vtk::array::with_number!(@arms $scalar, $T, $number, $other,
            I8 i8, I16 i16, I32 i32, I64 i64, Bool u8, U8 u8, U16 u16, U32 u32, U64 u64, F32 f32, F64 f64)
    };
    (@arms $scalar:expr, $T:ident, $number:expr, $other:expr, $($variant:ident $type:ty),+) => {
        match $scalar {
            $(meshstore::Scalar::$variant => {
                type $T = $type;
                $number
            })+
            _ => $other,
        }
    };
}
pub(super) use with_number;

/// What an array is made of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Item {
    /// An integer, a float, or a bit that takes a byte here.
    Number(Scalar),
    /// A string, with a zero byte after it.
    Text,
}

/// The names of the items in XML files, then in legacy ones.
const NAMES: [(Item, &[&str]); 12] = {
    use {Item::*, Scalar::*};
    [
        (Number(I8), &["Int8", "char", "signed_char", "vtktypeint8"]),
        (Number(U8), &["UInt8", "unsigned_char", "vtktypeuint8"]),
        (Number(I16), &["Int16", "short", "vtktypeint16"]),
        (Number(U16), &["UInt16", "unsigned_short", "vtktypeuint16"]),
        (Number(I32), &["Int32", "int", "vtkIdType", "vtktypeint32"]),
        (Number(U32), &["UInt32", "unsigned_int", "vtktypeuint32"]),
        (Number(I64), &["Int64", "long", "vtktypeint64"]),
        (Number(U64), &["UInt64", "unsigned_long", "vtktypeuint64"]),
        (Number(F32), &["Float32", "float", "vtktypefloat32"]),
        (Number(F64), &["Float64", "double", "vtktypefloat64"]),
        (Number(Bool), &["Bit"]),
        (Text, &["String", "utf8_string"]),
    ]
};

impl Item {
    pub(super) fn named(name: &[u8]) -> Result<Self> {
        let found =
            NAMES.iter().find(|(_, names)| names.iter().any(|known| name.eq_ignore_ascii_case(known.as_bytes())));
        found
            .map(|row| row.0)
            .ok_or_else(|| error!(Unsupported, "{} is no known type of array", crate::common::text::show(name)))
    }

    /// Its name in XML files.
    pub(super) fn name(self) -> &'static str {
        NAMES.iter().find(|row| row.0 == self).map_or("", |row| row.1[0])
    }

    /// The bytes in a number; 1 for text.
    pub(super) fn size(self) -> usize {
        if let Self::Number(scalar) = self { scalar.size() } else { 1 }
    }

    /// What is written for an absent item: NaN, or else zero.
    pub(super) fn absent(self) -> Vec<u8> {
        match self {
            Self::Number(Scalar::F32) => f32::NAN.to_le_bytes().into(),
            Self::Number(Scalar::F64) => f64::NAN.to_le_bytes().into(),
            _ => vec![0; self.size()],
        }
    }

    /// The item and the components that hold values of a type, if any do.
    pub(super) fn holding(of: &ValueType) -> Option<(Self, usize)> {
        if *of == ValueType::Text {
            return Some((Self::Text, 1));
        }
        let (scalar, each) = plain(of.scalar()?);
        Some((Self::Number(scalar), of.components()? * each))
    }
}

/// The plain number that a scalar is written as, and how many of those it takes.
pub(super) fn plain(scalar: Scalar) -> (Scalar, usize) {
    match scalar {
        Scalar::Bool => (Scalar::U8, 1),
        Scalar::Complex32 => (Scalar::F32, 2),
        Scalar::Complex64 => (Scalar::F64, 2),
        Scalar::Entity => (Scalar::U64, 2),
        _ => (scalar, 1),
    }
}

/// Items in tuples, as little-endian bytes.
#[derive(Clone)]
pub(crate) struct DataArray {
    pub(super) item: Item,
    pub(super) components: usize,
    pub(super) bytes: Vec<u8>,
}

impl DataArray {
    pub(super) fn new(item: Item, components: usize) -> Self {
        Self { item, components, bytes: Vec::new() }
    }

    pub(super) fn of<T: Pod>(scalar: Scalar, components: usize, numbers: &[T]) -> Self {
        Self { item: Item::Number(scalar), components, bytes: bytemuck::cast_slice(numbers).into() }
    }

    /// The number of items.
    pub(super) fn len(&self) -> usize {
        match self.item {
            Item::Number(scalar) => self.bytes.len() / scalar.size(),
            Item::Text => memchr::memchr_iter(0, &self.bytes).count(),
        }
    }

    /// The number of whole tuples.
    pub(super) fn tuples(&self) -> usize {
        self.len() / self.components.max(1)
    }

    /// Appends a number given as text, or for a string one of its bytes. False if the word is none.
    #[inline]
    pub(super) fn push_word(&mut self, word: &[u8]) -> bool {
        fn push<T: Pod>(bytes: &mut Vec<u8>, number: Option<T>) -> bool {
            number.map(|number| bytes.extend_from_slice(bytemuck::bytes_of(&number))).is_some()
        }
        // Some programs print every number as a float.
        fn int<T: TryFrom<i128>>(word: &[u8]) -> Option<T> {
            let whole = || parse_float(word).filter(|real| real.fract() == 0.0 && real.abs() < 9e15);
            parse_int(word).or_else(|| T::try_from(whole()? as i128).ok())
        }
        let bytes = &mut self.bytes;
        match self.item {
            Item::Number(Scalar::F64) => push(bytes, parse_float(word)),
            Item::Number(Scalar::F32) => {
                // Going through `f64` would round twice.
                let direct = fast_float2::parse::<f32, _>(word).ok();
                push(bytes, direct.or_else(|| parse_float(word).map(|real| real as f32)))
            }
            // The sign of a `char` differs between machines.
            Item::Text | Item::Number(Scalar::I8) => {
                push(bytes, int(word).or_else(|| int(word).map(i8::cast_unsigned)))
            }
            Item::Number(Scalar::Bool) => push(bytes, int::<u8>(word).map(|bit| bit.min(1))),
            Item::Number(Scalar::U8) => push(bytes, int::<u8>(word)),
            Item::Number(Scalar::I16) => push(bytes, int::<i16>(word)),
            Item::Number(Scalar::U16) => push(bytes, int::<u16>(word)),
            Item::Number(Scalar::I32) => push(bytes, int::<i32>(word)),
            Item::Number(Scalar::U32) => push(bytes, int::<u32>(word)),
            Item::Number(Scalar::I64) => push(bytes, int::<i64>(word)),
            Item::Number(_) => push(bytes, int::<u64>(word)),
        }
    }

    /// Turns big-endian numbers round.
    pub(super) fn swap_bytes(&mut self) {
        self.bytes.chunks_exact_mut(self.item.size()).for_each(<[u8]>::reverse);
    }

    /// Gives each of `count` packed bits, the highest of a byte first, a byte of its own.
    pub(super) fn unpack_bits(&mut self, count: usize) {
        let bits = self.bytes.iter().flat_map(|byte| (0..8).rev().map(move |bit| byte >> bit & 1));
        self.bytes = bits.take(count).collect();
    }

    /// The items as integers, which `T` must hold.
    pub(super) fn integers<T: TryFrom<i128>>(&self) -> Result<Vec<T>> {
        self.integers_after(0)
    }

    /// As [`integers`](Self::integers), for a piece of an array that has `earlier` items before it.
    pub(super) fn integers_after<T: TryFrom<i128>>(&self, earlier: usize) -> Result<Vec<T>> {
        let mut all = Vec::with_capacity(self.len());
        with_number!(self.scalar()?, S => for number in self.numbers::<S>() {
            let is_whole = !matches!(self.item, Item::Number(Scalar::F32 | Scalar::F64)) || number as i128 as S == number;
            match T::try_from(number as i128) {
                Ok(integer) if is_whole => all.push(integer),
                _ => bail!(Malformed, "its value number {}, {number}, is out of range", earlier + all.len()),
            }
        }, _ => {});
        Ok(all)
    }

    /// The items as floats.
    #[allow(clippy::unnecessary_cast, reason = "only one of the types is `f64`")]
    pub(super) fn reals(&self) -> Result<Vec<f64>> {
        Ok(
            with_number!(self.scalar()?, S => self.numbers::<S>().map(|number| number as f64).collect(), _ => Vec::new()),
        )
    }

    /// The tuples as points; missing coordinates are zero.
    #[allow(clippy::unnecessary_cast, reason = "only one of the types is `f64`")]
    pub(super) fn points(&self) -> Result<Vec<[f64; 3]>> {
        let (each, mut points) = (self.components, vec![[0.0; 3]; self.tuples()]);
        ensure!((1..=3).contains(&each), Malformed, "points have 3 coordinates, not {each}");
        let slots = points.iter_mut().flat_map(|point| &mut point[..each]);
        with_number!(self.scalar()?, S => slots.zip(self.numbers::<S>()).for_each(|(x, number)| *x = number as f64), _ => {});
        Ok(points)
    }

    /// One value for each tuple. The strings of a tuple become the lines of one text.
    pub(super) fn values(&self, report: &mut Report) -> Result<Values> {
        ensure!(self.components > 0, Malformed, "an array has at least one component");
        let Some(of) = self.tuple_type() else {
            let strings: Vec<_> = self.bytes.split(|&byte| byte == 0).take(self.len()).collect();
            let texts = strings.chunks(self.components).map(|tuple| decode(&tuple.join(&b'\n'), report));
            return Ok(texts.collect::<Vec<_>>().into());
        };
        Values::from_bytes(of, &self.bytes)
    }

    /// The type of a tuple, unless it is of strings.
    pub(super) fn tuple_type(&self) -> Option<ValueType> {
        let Item::Number(scalar) = self.item else { return None };
        Some(match self.components {
            1 => ValueType::Scalar(scalar),
            components => ValueType::Vector(scalar, components.try_into().unwrap_or(u32::MAX)),
        })
    }

    /// The numbers, if they are of type `T`.
    pub(super) fn numbers<T: Pod>(&self) -> impl ExactSizeIterator<Item = T> {
        self.bytes.chunks_exact(size_of::<T>()).map(bytemuck::pod_read_unaligned)
    }

    fn scalar(&self) -> Result<Scalar> {
        if let Item::Number(scalar) = self.item { Ok(scalar) } else { Err(error!(Malformed, "it holds no numbers")) }
    }
}
