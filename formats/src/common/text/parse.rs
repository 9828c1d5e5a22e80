//! Numbers from text. Blanks around a number are ignored; anything else in the field makes it no number.

use super::fields::trim;

/// A decimal integer with an optional sign, if `T` can hold it.
#[inline]
pub(crate) fn parse_int<T: TryFrom<i128>>(field: &[u8]) -> Option<T> {
    let (negative, digits) = match trim(field) {
        [b'-', digits @ ..] => (true, digits),
        [b'+', digits @ ..] | digits => (false, digits),
    };
    if digits.is_empty() {
        return None;
    }
    let size = i128::from(digits.iter().try_fold(0u64, |size, byte| {
        let digit = byte.wrapping_sub(b'0');
        if digit > 9 { None } else { size.checked_mul(10)?.checked_add(digit.into()) }
    })?);
    T::try_from(if negative { -size } else { size }).ok()
}

/// A correctly rounded float, also with Fortran's exponent (`1.5D3`), or `nan` or `inf`. Too large a one is refused.
#[inline]
pub(crate) fn parse_float(field: &[u8]) -> Option<f64> {
    parse(trim(field), false)
}

/// As [`parse_float`], and the exponent may lack its letter: `1.5-3` is 0.0015.
#[inline]
pub(crate) fn parse_nastran_float(field: &[u8]) -> Option<f64> {
    parse(trim(field), true)
}

#[inline]
fn parse(field: &[u8], bare_exponent: bool) -> Option<f64> {
    let (value, used) = fast_float2::parse_partial::<f64, _>(field).ok()?;
    let (mantissa, rest) = field.split_at_checked(used)?;
    let value = match rest {
        [] => value,
        [b'D' | b'd', exponent @ ..] => with_exponent(mantissa, exponent)?,
        [b'+' | b'-', ..] if bare_exponent => with_exponent(mantissa, rest)?,
        _ => return None,
    };
    (value.is_finite() || !field.iter().any(u8::is_ascii_digit)).then_some(value)
}

/// Parses the two parts as one number, since scaling the mantissa would round twice.
fn with_exponent(mantissa: &[u8], exponent: &[u8]) -> Option<f64> {
    let mut buffer = [b'e'; 128];
    let joined = buffer.get_mut(..mantissa.len() + 1 + exponent.len())?;
    joined[..mantissa.len()].copy_from_slice(mantissa);
    joined[mantissa.len() + 1..].copy_from_slice(exponent);
    fast_float2::parse(joined).ok()
}
