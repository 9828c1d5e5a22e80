//! Parses the numbers that stand in the XML, as they stream by.

use meshstore::Result;

use super::element::{Element, Numbers};
use crate::common::fail::error;
use crate::common::hdf5::Scalar;
use crate::common::text::{parse_float, parse_int, show};

/// Keeps numbers in the narrowest of `i32`, `i64`, `u64` and `f64` that holds them all.
pub(super) struct NumberParser {
    numbers: Numbers,
}

impl NumberParser {
    /// Floats are kept as `f64`, however few digits they are said to have. Indices often have no stated type.
    pub(super) fn new(item: &Element, parent: &str) -> Result<Self> {
        let scalar = match item.declared_scalar()? {
            Scalar::F32 | Scalar::F64 if parent != "Topology" => Scalar::F64,
            Scalar::U64 if parent != "Topology" => Scalar::U64,
            _ => Scalar::I32,
        };
        Ok(Self { numbers: Numbers { scalar, bytes: Vec::new() } })
    }

    pub(super) fn push(&mut self, word: &[u8]) -> Result<()> {
        let bytes = &mut self.numbers.bytes;
        let pushed = match self.numbers.scalar {
            Scalar::I32 => parse_int::<i32>(word).map(|number| bytes.extend(number.to_le_bytes())),
            Scalar::I64 => parse_int::<i64>(word).map(|number| bytes.extend(number.to_le_bytes())),
            Scalar::U64 => parse_int::<u64>(word).map(|number| bytes.extend(number.to_le_bytes())),
            _ => parse_float(word).map(|number| bytes.extend(number.to_le_bytes())),
        };
        if pushed.is_some() {
            return Ok(());
        }
        if parse_float(word).is_none() {
            let hint = if word.contains(&b',') { "; blanks separate numbers, and decimals take a point" } else { "" };
            return Err(error!(Malformed, "expected a number, found {}{hint}", show(word)));
        }
        self.widen(parse_int::<i64>(word).is_some());
        self.push(word)
    }

    fn widen(&mut self, keep_integers: bool) {
        let old = std::mem::take(&mut self.numbers.bytes);
        let short = old.as_chunks().0.iter().map(|bytes| i32::from_le_bytes(*bytes));
        let long = old.as_chunks::<8>().0.iter().copied();
        let (scalar, bytes) = match self.numbers.scalar {
            Scalar::I32 if keep_integers => (Scalar::I64, short.flat_map(|it| i64::from(it).to_le_bytes()).collect()),
            Scalar::I32 => (Scalar::F64, short.flat_map(|it| f64::from(it).to_le_bytes()).collect()),
            Scalar::I64 => (Scalar::F64, long.flat_map(|it| (i64::from_le_bytes(it) as f64).to_le_bytes()).collect()),
            _ => (Scalar::F64, long.flat_map(|it| (u64::from_le_bytes(it) as f64).to_le_bytes()).collect()),
        };
        self.numbers = Numbers { scalar, bytes };
    }

    pub(super) fn finish(mut self) -> Numbers {
        self.numbers.bytes.shrink_to_fit();
        self.numbers
    }
}
