//! Integers that change in a format whose values are all floats.

use meshstore::{Result, Scalar, Values};

use crate::Report;

/// Warns if the variable `name` has an integer that an `f64` does not hold exactly.
pub(crate) fn report_rounded_integers(name: &str, values: &Values, report: &mut Report) -> Result<()> {
    let widen: fn([u8; 8]) -> i128 = match values.value_type().scalar() {
        Some(Scalar::I64) => |bytes| i64::from_le_bytes(bytes).into(),
        Some(Scalar::U64) => |bytes| u64::from_le_bytes(bytes).into(),
        _ => return Ok(()),
    };
    let bytes = values.bytes().view()?;
    let mut integers = bytes.as_chunks().0.iter().copied().map(widen);
    if integers.any(|integer| integer as f64 as i128 != integer) {
        report.warn(format_args!("variable {name:?} has integers past 2^53, which are rounded to the nearest float"));
    }
    Ok(())
}
