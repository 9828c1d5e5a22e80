//! The numbers on a line of data.
//!
//! The format gives each twelve columns, with no blank before a minus. Some builds for Windows write three digits of
//! exponent and so run past the columns, as in `4-5.28012E-0033.06745E-003`. So numbers are told apart by their own form:
//! each has one digit before its point.

use crate::common::text::{parse_float, parse_int, parse_nastran_float, strip_prefix_ignoring_case, trim, words};

const FLOAT_COLUMNS: usize = 12;

fn is_point(byte: Option<&u8>) -> bool {
    matches!(byte, Some(b'.' | b','))
}

fn skip_digits(text: &[u8], from: usize) -> usize {
    from + text[from..].iter().take_while(|byte| byte.is_ascii_digit()).count()
}

/// The end of the digits from `from` on, less a last one that starts the next number.
fn end_of_digits(text: &[u8], from: usize) -> usize {
    let end = skip_digits(text, from);
    if end > from && is_point(text.get(end)) { end - 1 } else { end }
}

/// The id that `text` starts with, and what follows it.
#[inline]
pub(super) fn split_id(text: &[u8]) -> Option<(u32, &[u8])> {
    let text = text.trim_ascii_start();
    let (id, rest) = text.split_at(end_of_digits(text, 0));
    Some((parse_int(id)?, rest))
}

/// Appends the floats that are all of `text`. `None` if it has anything else.
#[inline]
pub(super) fn push_floats(text: &[u8], numbers: &mut Vec<f64>) -> Option<()> {
    let before = numbers.len();
    let mut rest = trim(text);
    while !rest.is_empty() {
        let Some((number, length)) = first_float(rest) else {
            numbers.truncate(before);
            return push_columns(text, numbers);
        };
        numbers.push(number);
        rest = rest[length..].trim_ascii_start();
    }
    Some(())
}

/// For numbers without an exponent that fill their columns.
#[cold]
fn push_columns(text: &[u8], numbers: &mut Vec<f64>) -> Option<()> {
    let text = Some(text.trim_ascii_end()).filter(|text| text.len().is_multiple_of(FLOAT_COLUMNS))?;
    for field in text.chunks(FLOAT_COLUMNS) {
        numbers.push(parse_float(field)?);
    }
    Some(())
}

/// The float that `text` starts with, and its length.
#[inline]
pub(super) fn first_float(text: &[u8]) -> Option<(f64, usize)> {
    let start = usize::from(matches!(text.first(), Some(b'+' | b'-')));
    let point = skip_digits(text, start);
    let has_point = is_point(text.get(point));
    if point == start && !has_point || text.get(point + 1) == Some(&b'#') {
        return not_finite(text, start);
    }
    let mut end = if has_point { skip_digits(text, point + 1) } else { point };
    match text[end..] {
        [b'E' | b'e' | b'D' | b'd', b'+' | b'-', ..] => end = end_of_digits(text, end + 2),
        [b'E' | b'e' | b'D' | b'd', ..] => end = end_of_digits(text, end + 1),
        // Fortran drops the letter before an exponent of three digits.
        [b'+' | b'-', ..] if has_point && end_of_digits(text, end + 1) == end + 4 => end += 4,
        [b'.' | b',', ..] => return None,
        _ => {}
    }
    if text.get(point) == Some(&b',') {
        // The solver ran in a locale with a decimal comma. Commas separate nothing here, so that is beyond doubt.
        let mut with_point = text[..end].to_vec();
        with_point[point] = b'.';
        return Some((parse_nastran_float(&with_point)?, end));
    }
    Some((parse_nastran_float(&text[..end])?, end))
}

/// Infinity or NaN, as the C libraries of Unix and Windows and as Fortran write them.
#[cold]
fn not_finite(text: &[u8], start: usize) -> Option<(f64, usize)> {
    const NAMES: [&str; 7] = ["NAN(IND)", "NAN(SNAN)", "NAN", "INFINITY", "INF", "1.#", "1,#"];
    let name = NAMES.into_iter().find(|name| strip_prefix_ignoring_case(&text[start..], name).is_some())?;
    let mut end = start + name.len();
    let is_infinite = name.starts_with('I') || name.ends_with('#') && text[end..].starts_with(b"INF");
    if name.ends_with('#') {
        // As in `-1.#IND0E+000`.
        end += text[end..].iter().take_while(|byte| byte.is_ascii_alphanumeric()).count();
        if text[..end].ends_with(b"E") && text.get(end) == Some(&b'+') {
            end = end_of_digits(text, end + 1);
        }
    }
    let infinity = if text[0] == b'-' { f64::NEG_INFINITY } else { f64::INFINITY };
    Some((if is_infinite { infinity } else { f64::NAN }, end))
}

/// Appends the ids that are all of `text`. They have `width` columns each, which matters only where they touch.
#[inline]
pub(super) fn push_ids(text: &[u8], width: usize, ids: &mut Vec<u32>) -> Option<()> {
    let text = text.trim_ascii_end();
    if text.len().is_multiple_of(width) && words(text).any(|word| word.len() > width) {
        for field in text.chunks(width) {
            ids.push(parse_int(field)?);
        }
    } else {
        for word in words(text) {
            ids.push(parse_int(word)?);
        }
    }
    Some(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_are_told_apart_however_they_touch() {
        for (line, wanted) in [
            ("        4-5.28012E-03 3.06745E-03", "4 [-0.00528012, 0.00306745]"),
            ("        4-5.28012E-0033.06745E-003-7.00000E+001", "4 [-0.00528012, 0.00306745, -70.0]"),
            ("       141.00000E+0002.00000E+000", "14 [1.0, 2.0]"),
            ("    7 0.10000E+01 1.50000-100-2.00000E+00", "7 [1.0, 1.5e-100, -2.0]"),
            ("    7 1,50000E+00-2,50000E+00", "7 [1.5, -2.5]"),
            ("    7-1.#IND0E+0001.#INF0E+000   -NAN(IND)        -INF 2", "7 [NaN, inf, NaN, -inf, 2.0]"),
            ("    7  0.5 -0.5 12", "7 [0.5, -0.5, 12.0]"),
        ] {
            let (id, rest) = split_id(line.as_bytes()).unwrap();
            let mut numbers = Vec::new();
            push_floats(rest, &mut numbers).unwrap();
            assert_eq!(format!("{id} {numbers:?}"), wanted);
        }
        assert_eq!(push_floats(b" 1.0000OE+00", &mut Vec::new()), None);
    }
}
