//! Rounding a column's values to within a tolerance, which lets them be stored in far fewer bits.
//!
//! The values are rounded once, when the tolerance is given. From then on they are ordinary values: what is read
//! before a commit is what is read after it, and their hash and checksums are those of the rounded bits.

use super::Column;
use crate::{
    array::{Array, ArrayOwner, ArrayWriter, Compression},
    data::{Scalar, ValueType, Values},
    error::{Result, ensure, error},
};

/// The most by which a value may differ from the one that was given: a positive, finite number.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Tolerance {
    /// Positive floats sort as their bits do.
    bits: u64,
}

impl Tolerance {
    pub(crate) fn new(value: f64) -> Result<Self> {
        ensure!(
            value > 0.0 && value.is_finite(),
            Invalid,
            "a tolerance must be a positive, finite number, not {value}"
        );
        Ok(Self { bits: value.to_bits() })
    }

    pub(crate) fn value(self) -> f64 {
        f64::from_bits(self.bits)
    }
}

/// The multiples of a step, of which one is within the tolerance of any number.
#[derive(Clone, Copy)]
struct Grid {
    step: f64,
    tolerance: f64,
}

impl Grid {
    fn new(tolerance: f64) -> Self {
        // The step keeps four significant bits, so that its multiples are exact and the codec can find it again. That
        // makes it at most a ninth finer than it might be.
        const DROPPED_BITS: u64 = (1 << 49) - 1;
        Self { step: f64::from_bits((2.0 * tolerance).to_bits() & !DROPPED_BITS), tolerance }
    }

    /// The nearest multiple that `narrow` leaves within the tolerance; else `value` itself, as for NaN and infinities.
    fn round<F: Copy + Into<f64>>(self, value: F, narrow: impl Fn(f64) -> F) -> F {
        // Adding zero turns a negative zero into the usual one.
        let rounded = narrow((value.into() / self.step).round() * self.step + 0.0);
        if (rounded.into() - value.into()).abs() <= self.tolerance { rounded } else { value }
    }
}

impl Column {
    /// The column with its values rounded, so that none is off by more than `tolerance`. NaN and infinities stay.
    ///
    /// It is stored as by [`Compression::Small`] whatever the store's setting, in a fraction of the room. Each
    /// component of a vector or tensor has the whole tolerance; for a complex number it bounds the modulus of the
    /// error. If the values were rounded before and change again, the two tolerances add up.
    ///
    /// ```
    /// let column = meshstore::Column::from(vec![20.4321, f64::INFINITY]).with_tolerance(0.125)?;
    /// assert_eq!(*column.view::<f64>()?, [20.5, f64::INFINITY]);
    /// assert_eq!(column.tolerance(), Some(0.125));
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// `Invalid` if the tolerance is not a positive, finite number; `WrongType` if the values are not floats or are
    /// matrices of varying size; or they cannot be read.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self> {
        let mut bound = Tolerance::new(tolerance)?;
        let values = rounded(&self.values, tolerance)?;
        if let Some(earlier) = self.tolerance {
            bound = if values.same_as(&self.values)? { earlier } else { Tolerance::new(earlier.value() + tolerance)? };
        }
        Ok(Self { values, ..self }.rounded_to(Some(bound)))
    }

    /// The most by which a value differs from the one that was given, if they were [rounded](Self::with_tolerance).
    pub fn tolerance(&self) -> Option<f64> {
        self.tolerance.map(Tolerance::value)
    }

    pub(crate) fn bound(&self) -> Option<Tolerance> {
        self.tolerance
    }

    /// Notes that the values have been rounded, or are copies of values that were.
    pub(crate) fn rounded_to(self, tolerance: Option<Tolerance>) -> Self {
        match tolerance {
            Some(_) => Self { values: self.values.with_compression(Compression::Small), tolerance, ..self },
            None => self,
        }
    }
}

fn rounded(values: &Values, tolerance: f64) -> Result<Values> {
    let value_type = values.value_type();
    let not_floats = || error!(WrongType, "a tolerance is for floats, and the type is {value_type}");
    let scalar = value_type.scalar().filter(|_| !matches!(value_type, ValueType::Matrix(_))).ok_or_else(not_floats)?;
    // A little less than one over the root of two, for each of the two parts.
    let is_complex = matches!(scalar, Scalar::Complex32 | Scalar::Complex64);
    let grid = Grid::new(if is_complex { 0.707 * tolerance } else { tolerance });
    let bytes = match scalar {
        Scalar::F32 | Scalar::Complex32 => mapped(values, |value: f32| grid.round(value, |wide| wide as f32))?,
        Scalar::F64 | Scalar::Complex64 => mapped(values, |value: f64| grid.round(value, |wide| wide))?,
        _ => return Err(not_floats()),
    };
    Values::from_parts(value_type.clone(), bytes, values.offsets().cloned())
}

/// The scalars of `values`, each rounded. Under a memory budget, many go to the spool a piece at a time.
fn mapped<F: crate::Plain>(values: &Values, round: impl Fn(F) -> F) -> Result<Array<u8>> {
    let blob = values.bytes().blob();
    let floats = Array::<F>::from_blob(blob.clone())?;
    let mut writer = match blob.memory() {
        Some(memory) => ArrayWriter::new(ArrayOwner::new(memory), Some(floats.len())),
        None => ArrayWriter::default(),
    };
    for piece in floats.pieces() {
        writer.extend_from_slice(&Vec::from_iter(piece?.iter().copied().map(&round)))?;
    }
    Ok(writer.finish()?.into_bytes())
}
