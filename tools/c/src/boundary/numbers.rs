//! The caller's arrays of numbers, whose type and base are known only at run time.

use std::{borrow::Cow, ffi::c_int, mem::MaybeUninit};

use bytemuck::{bytes_of, cast_slice, pod_read_unaligned};
use meshstore::{NO_INDEX, NO_LABEL, Scalar, ValueType};

use super::{Input, Length, Result, fail};

/// Evaluates `$work` with `$integer` as the Rust type of an integer scalar, or else `$other`.
macro_rules! with_integer {
    ($scalar:expr, $integer:ident => $work:expr, _ => $other:expr) => {
        with_integer!(@ $scalar, $integer, $work, $other,
            I8 i8, I16 i16, I32 i32, I64 i64, U8 u8, U16 u16, U32 u32, U64 u64)
    };
    (@ $scalar:expr, $integer:ident, $work:expr, $other:expr, $($name:ident $rust:ty),+) => {
        match $scalar {
            $(Scalar::$name => {
                type $integer = $rust;
                $work
            })+
            _ => $other,
        }
    };
}

/// The largest value of an integer scalar, or `None` for any other.
fn largest(scalar: Scalar) -> Option<i128> {
    with_integer!(scalar, Integer => Some(Integer::MAX.into()), _ => None)
}

fn is_unsigned(scalar: Scalar) -> bool {
    matches!(scalar, Scalar::U8 | Scalar::U16 | Scalar::U32 | Scalar::U64)
}

/// How the values of a type lie in a C array.
pub(crate) struct Shape {
    /// What a length counts: the type's scalar, or else bytes.
    pub(crate) unit: Scalar,
    /// The units in one value, if the type fixes that.
    pub(crate) width: Option<usize>,
}

impl Shape {
    pub(crate) fn of(value_type: &ValueType) -> Self {
        let unit = match value_type {
            ValueType::Matrix(_) => Scalar::U8,
            _ => value_type.scalar().unwrap_or(Scalar::U8),
        };
        Self { unit, width: value_type.components() }
    }
}

/// Scalars as the store keeps them. Some compilers write true as another byte than 1.
pub(crate) fn canonical(scalar: Scalar, bytes: &[u8]) -> Cow<'_, [u8]> {
    if scalar == Scalar::Bool && bytes.iter().any(|&byte| byte > 1) {
        return bytes.iter().map(|&byte| byte.min(1)).collect();
    }
    Cow::Borrowed(bytes)
}

/// `int`: the index of the first item in the caller's arrays.
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub(crate) struct Base(c_int);

impl Base {
    pub(crate) const ZERO: Self = Self(0);

    pub(crate) fn get(self) -> Result<i128> {
        match self.0 {
            0 | 1 => Ok(self.0.into()),
            other => fail!(Invalid, "the base is {other}; indices count from 0 or from 1"),
        }
    }
}

/// An array of the caller's, of any integer type.
pub(crate) struct Integers<'a> {
    scalar: Scalar,
    /// The integers in a row, if the caller's type is a vector.
    width: Option<usize>,
    bytes: &'a [u8],
    argument: &'a str,
}

impl<'a> Integers<'a> {
    pub(crate) fn new(value_type: ValueType, data: &'a Input, length: Length, argument: &'a str) -> Result<Self> {
        let (scalar, width) = match value_type {
            ValueType::Scalar(scalar) if largest(scalar).is_some() => (scalar, None),
            ValueType::Vector(scalar, width) if largest(scalar).is_some() => (scalar, Some(width as usize)),
            _ => return fail!(WrongType, "the {argument} must be integers, not {value_type}"),
        };
        if !length.get().is_multiple_of(width.unwrap_or(1)) {
            return fail!(Invalid, "the length {} is no whole number of {value_type}", length.get());
        }
        Ok(Self { scalar, width, bytes: data.scalars(scalar, length, argument)?, argument })
    }

    /// Refuses rows of another width, such as those of an array that is the wrong way round.
    pub(crate) fn require_width(&self, wanted: usize) -> Result<()> {
        match self.width {
            Some(width) if width != wanted => {
                fail!(WrongType, "a row of the {} has {wanted} integers, not {width}", self.argument)
            }
            _ => Ok(()),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.bytes.len() / self.scalar.size()
    }

    /// Adds the converted integers to `list`: all of them, or none. `convert` refuses one with `None`.
    fn append_to<T: Default>(&self, list: &mut Vec<T>, convert: impl Fn(i128) -> Option<T>) -> Result<()> {
        let start = list.len();
        list.try_reserve(self.len())?;
        with_integer!(self.scalar, Integer => {
            let numbers = cast_slice::<u8, Integer>(self.bytes);
            // A loop that cannot stop early runs at the speed of a copy.
            let mut all_fit = true;
            list.extend(numbers.iter().map(|&number| {
                let item = convert(number.into());
                all_fit &= item.is_some();
                item.unwrap_or_default()
            }));
            if !all_fit && let Some(at) = numbers.iter().position(|&number| convert(number.into()).is_none()) {
                list.truncate(start);
                return fail!(Invalid, "{}, at offset {at} in the {}, is out of range", numbers[at], self.argument);
            }
        }, _ => {});
        Ok(())
    }

    /// Adds them as ids, counts, or indices that count from 0.
    pub(crate) fn append_counted<T: TryFrom<i128> + Default>(&self, list: &mut Vec<T>, base: Base) -> Result<()> {
        let base = base.get()?;
        self.append_to(list, |number| T::try_from(number - base).ok())
    }

    pub(crate) fn counted(&self, base: Base) -> Result<Vec<u64>> {
        let mut list = Vec::new();
        self.append_counted(&mut list, base)?;
        Ok(list)
    }

    /// Adds them as indices, among which the one before the first stands for none.
    pub(crate) fn append_indices(&self, list: &mut Vec<u32>, base: Base) -> Result<()> {
        let base = base.get()?;
        let none = self.before(base);
        self.append_to(list, |number| match number == none {
            true => Some(NO_INDEX),
            false => u32::try_from(number - base).ok().filter(|&index| index != NO_INDEX),
        })
    }

    /// Adds them as labels, among which -1 stands for none.
    pub(crate) fn append_labels(&self, list: &mut Vec<u64>) -> Result<()> {
        let none = self.before(0);
        self.append_to(list, |number| if number == none { Some(NO_LABEL) } else { number.try_into().ok() })
    }

    fn before(&self, base: i128) -> i128 {
        before(base, self.scalar)
    }
}

/// `base - 1` as C would work it out in that type. Narrow unsigned types have no number to spare for it.
fn before(base: i128, scalar: Scalar) -> i128 {
    match scalar {
        Scalar::U32 if base == 0 => u32::MAX.into(),
        Scalar::U64 if base == 0 => u64::MAX.into(),
        _ => base - 1,
    }
}

/// What the unsigned integers of an array stand for, which decides how a base applies to them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Meaning {
    /// Values or ids, which no base applies to.
    Plain,
    /// Indices, where the largest number stands for none.
    Indices,
    /// Ids, where the largest number stands for none.
    Labels,
    /// Pairs of an id and an index.
    IdsAndSides,
}

/// Fills `buffer`, of scalars `to`, from the scalars `from` in `bytes`, which begin at position `first` of their array.
pub(crate) fn copy_out(
    (from, bytes): (Scalar, &[u8]),
    (to, buffer): (Scalar, &mut [MaybeUninit<u8>]),
    meaning: Meaning,
    base: Base,
    first: usize,
) -> Result<()> {
    let base = base.get()?;
    if from == to && (base == 0 || meaning == Meaning::Plain) {
        buffer.write_copy_of_slice(bytes);
        return Ok(());
    }
    let is_float = |scalar| matches!(scalar, Scalar::F32 | Scalar::F64);
    let is_integer = |scalar| largest(scalar).is_some();
    let is_possible = match is_float(to) {
        true => is_float(from) || is_integer(from),
        false => is_integer(to) && (is_integer(from) || from == Scalar::Bool),
    };
    if !is_possible {
        return fail!(WrongType, "values of {from} cannot be read as {to}");
    }
    let none = largest(from).filter(|_| is_unsigned(from));
    let places = buffer.chunks_exact_mut(to.size());
    for (position, (item, place)) in (first..).zip(bytes.chunks_exact(from.size()).zip(places)) {
        match from {
            Scalar::F32 => write_float(pod_read_unaligned::<f32>(item).into(), to, place),
            Scalar::F64 => write_float(pod_read_unaligned(item), to, place),
            _ => {
                let stored: i128 =
                    with_integer!(from, Integer => pod_read_unaligned::<Integer>(item).into(), _ => item[0].into());
                let number = match meaning {
                    Meaning::Indices if Some(stored) == none => before(base, to),
                    Meaning::Labels if Some(stored) == none => before(0, to),
                    Meaning::Indices => stored + base,
                    Meaning::IdsAndSides if position % 2 == 1 => stored + base,
                    _ => stored,
                };
                write_integer(number, to, place)?;
            }
        }
    }
    Ok(())
}

fn write_float(number: f64, to: Scalar, place: &mut [MaybeUninit<u8>]) {
    match to {
        Scalar::F32 => place.write_copy_of_slice(bytes_of(&(number as f32))),
        _ => place.write_copy_of_slice(bytes_of(&number)),
    };
}

fn write_integer(number: i128, to: Scalar, place: &mut [MaybeUninit<u8>]) -> Result<()> {
    with_integer!(to, Integer => match Integer::try_from(number) {
        Ok(integer) => _ = place.write_copy_of_slice(bytes_of(&integer)),
        Err(_) => return fail!(Limit, "{number} does not fit in {to}"),
    }, _ => write_float(number as f64, to, place));
    Ok(())
}
