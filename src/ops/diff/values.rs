//! Comparing arrays, columns and single values.

use std::fmt::Display;

use super::{Change, Differ, Order};
use crate::{
    array::{Array, Plain},
    cancel::Cancellation,
    data::{Attributes, Column, Fields, Scalar, Value, ValueType, Values},
    entity::Sequence,
    error::Result,
};

/// The bytes of a matrix that give its shape.
const SHAPE: usize = 16;

/// This many values are compared at once, and one by one only if any differs.
const STRETCH: usize = 1 << 10;

/// The values that differ, so far.
#[derive(Default)]
struct Tally {
    count: u64,
    largest: Option<f64>,
}

/// The largest difference between two rows of floats.
fn gap(pairs: impl Iterator<Item = (f64, f64)>) -> f64 {
    let each = pairs.map(|(a, b)| match (a.is_nan(), b.is_nan()) {
        (false, false) if a != b => (a - b).abs(),
        (a, b) if a == b => 0.0,
        _ => f64::INFINITY,
    });
    each.fold(0.0, f64::max)
}

fn lanes<T: bytemuck::Pod + Into<f64>>(bytes: &[u8]) -> impl Iterator<Item = f64> {
    bytes.chunks_exact(size_of::<T>()).map(|bytes| bytemuck::pod_read_unaligned::<T>(bytes).into())
}

impl Tally {
    /// Counts two values of one type if they differ by more than `tolerance`, which is for floats alone.
    fn add(&mut self, value_type: &ValueType, a: &[u8], b: &[u8], tolerance: f64) {
        if a == b {
            return;
        }
        let start = if matches!(value_type, ValueType::Matrix(_)) { SHAPE } else { 0 };
        let scalar = value_type.scalar().filter(|_| a.len() == b.len() && a.get(..start) == b.get(..start));
        let (a_scalars, b_scalars) = (a.get(start..).unwrap_or_default(), b.get(start..).unwrap_or_default());
        let float = match scalar {
            Some(Scalar::F64 | Scalar::Complex64) => Some(gap(lanes::<f64>(a_scalars).zip(lanes::<f64>(b_scalars)))),
            Some(Scalar::F32 | Scalar::Complex32) => Some(gap(lanes::<f32>(a_scalars).zip(lanes::<f32>(b_scalars)))),
            _ => None,
        };
        if tolerance > 0.0 && float.is_some_and(|gap| gap <= tolerance) {
            return;
        }
        let numbers = |bytes| Value::from_bytes(value_type.clone(), bytes).ok()?.to_f64();
        let gap = float.or_else(|| scalar.and_then(|_| Some(gap(numbers(a)?.into_iter().zip(numbers(b)?)))));
        self.count += 1;
        self.largest = self.largest.into_iter().chain(gap).reduce(f64::max);
    }
}

impl Differ {
    fn tally(&mut self, what: impl Display, Tally { count, largest }: Tally, of: usize) {
        if count > 0 {
            self.note(what, Change::Values { count, of: of as u64, largest });
        }
    }

    /// Compares two counts, and says whether they are equal.
    pub(super) fn length(&mut self, what: impl Display, a: usize, b: usize) -> bool {
        self.equal(format_args!("number of {what}"), a, b)
    }

    /// Notes how many of `of` things differ.
    pub(super) fn count(&mut self, what: impl Display, count: usize, of: usize) {
        self.tally(what, Tally { count: count as u64, largest: None }, of);
    }

    pub(super) fn floats<const N: usize>(&mut self, what: impl Display, a: &[[f64; N]], b: &[[f64; N]]) {
        if self.length(&what, a.len(), b.len()) {
            let (mut tally, value_type) = (Tally::default(), ValueType::Vector(Scalar::F64, N as u32));
            for (a, b) in a.iter().zip(b) {
                tally.add(&value_type, bytemuck::bytes_of(a), bytemuck::bytes_of(b), self.tolerance);
            }
            self.tally(what, tally, a.len());
        }
    }

    /// Compares arrays of indices or ids.
    pub(super) fn indices<T: Plain + PartialEq>(&mut self, what: String, a: &Array<T>, b: &Array<T>) -> Result<()> {
        if self.length(&what, a.len(), b.len()) && !a.same_as(b)? {
            self.count(what, a.view()?.iter().zip(b.view()?.iter()).filter(|(a, b)| a != b).count(), a.len());
        }
        Ok(())
    }

    pub(super) fn sequences<const STEP: u64>(
        &mut self,
        what: String,
        a: &Sequence<STEP>,
        b: &Sequence<STEP>,
    ) -> Result<()> {
        if self.length(&what, a.len(), b.len()) && !a.same_as(b)? {
            self.count(what, a.view()?.iter().zip(b.view()?.iter()).filter(|(a, b)| a != b).count(), a.len());
        }
        Ok(())
    }

    pub(super) fn value(&mut self, what: String, a: &Value, b: &Value) -> Result<()> {
        /// The most characters of a value that are shown.
        const SHOWN: usize = 80;
        let (mut tally, same_type) = (Tally::default(), a.value_type() == b.value_type());
        if same_type {
            tally.add(a.value_type(), a.bytes(), b.bytes(), self.tolerance);
        }
        let show = |value: &Value| match value.as_text() {
            Some(text) => format!("{text:?}"),
            None if same_type => value.to_string(),
            None => format!("{value:?}"),
        };
        let shorten = |text: String| if text.len() > SHOWN { format!("{text:.SHOWN$}...") } else { text };
        if !same_type || tally.count > 0 {
            self.note(what, Change::Unequal(shorten(show(a)), shorten(show(b))));
        }
        Ok(())
    }

    pub(super) fn attributes(&mut self, a: &Attributes, b: &Attributes) -> Result<()> {
        // The text of a deck's analysis is beside the mesh, and most formats cannot hold it.
        let is_analysis = |name: &str| name.starts_with("analysis:");
        let names = a.iter().chain(b.iter().filter(|(name, _)| a.get(name).is_none())).map(|(name, _)| name);
        for name in names.filter(|name| is_analysis(name)) {
            let change = match [a, b].map(|all| all.get(name).map(Value::bytes).unwrap_or_default()) {
                [first, second] if first == second => continue,
                [_, []] => Change::Removed,
                [[], _] => Change::Added,
                [first, second] => {
                    Change::Unequal(format!("{} bytes", first.len()), format!("{} others", second.len()))
                }
            };
            self.cosmetic(|differ| differ.note(format!("attribute {name:?}"), change));
        }
        self.paired(
            Order::Cosmetic("attributes"),
            [a, b].map(|all| all.iter().filter(|(name, _)| !is_analysis(name)).collect()),
            |name| format!("attribute {name:?}"),
            Self::value,
        )
    }

    pub(super) fn fields(&mut self, a: &Fields, b: &Fields) -> Result<()> {
        let lists = [a, b].map(|all| all.0.iter().collect());
        self.paired(
            Order::Cosmetic("variables"),
            lists,
            |(location, name)| format!("variable {name:?} on {location}"),
            |differ, place, a, b| differ.within(place, |differ| differ.columns(a, b)),
        )
    }

    fn columns(&mut self, a: &Column, b: &Column) -> Result<()> {
        if a.value_type() != b.value_type() {
            self.note("type", Change::Unequal(a.value_type().to_string(), b.value_type().to_string()));
            return Ok(());
        }
        let before = self.found.len();
        if self.length("rows", a.len(), b.len()) {
            let [ours, theirs] =
                [a, b].map(|it| it.rows().cloned().unwrap_or_else(|| Sequence::<1>::consecutive(0, it.len())));
            self.sequences("rows with values".into(), &ours, &theirs)?;
            self.optional("values per row", a.points(), b.points(), Self::sequences)?;
        }
        if self.found.len() > before || a.is_constant() == b.is_constant() && a.stored().same_as(b.stored())? {
            return Ok(());
        }
        self.values(&a.values()?, &b.values()?)?;
        if self.found.len() == before {
            self.equal_cosmetically("stored as a constant", a.is_constant(), b.is_constant());
        }
        Ok(())
    }

    /// Compares values of one type.
    fn values(&mut self, a: &Values, b: &Values) -> Result<()> {
        if !self.length("values", a.len(), b.len()) {
            return Ok(());
        }
        let (ours, theirs, mut tally) = (a.reader()?, b.reader()?, Tally::default());
        for first in (0..a.len()).step_by(STRETCH) {
            Cancellation::check()?;
            let rows = first..a.len().min(first + STRETCH);
            if a.offsets().is_none() && ours.span(rows.clone()) == theirs.span(rows.clone()) {
                continue;
            }
            for row in rows {
                tally.add(a.value_type(), ours.span(row..row + 1), theirs.span(row..row + 1), self.tolerance);
            }
        }
        self.tally("values", tally, a.len());
        Ok(())
    }
}
