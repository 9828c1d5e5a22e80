//! Telling decimal commas from commas between fields, and lines of numbers from prose.

use super::fields::words;
use super::parse::parse_nastran_float;

/// Whether the comma at `at` stands between two digits.
fn is_tight(line: &[u8], at: usize) -> bool {
    at > 0 && line[at - 1].is_ascii_digit() && line.get(at + 1).is_some_and(u8::is_ascii_digit)
}

/// Whether a field would be one number if its comma were a point.
pub(super) fn is_comma_number(field: &[u8]) -> bool {
    let with_point: Vec<u8> = field.iter().map(|&byte| if byte == b',' { b'.' } else { byte }).collect();
    field.contains(&b',') && parse_nastran_float(&with_point).is_some()
}

/// Whether a line without decimal points has a blank after some commas, and pairs of digits around others, as in
/// `2, 1,5, 0,25`.
#[inline]
pub(crate) fn has_decimal_commas(line: &[u8]) -> bool {
    if line.contains(&b'.') || !memchr::memchr_iter(b',', line).any(|at| is_tight(line, at)) {
        return false;
    }
    let mut numbers = words(line).map(|word| word.strip_suffix(b",").unwrap_or(word));
    numbers.clone().count() > 1
        && numbers.clone().all(|number| is_comma_number(number) || !number.contains(&b','))
        && numbers.any(is_comma_number)
}

/// Whether a line has only numbers, between commas or blanks.
pub(crate) fn is_numbers(line: &[u8]) -> bool {
    line.split(|&byte| byte == b',').flat_map(words).all(|field| parse_nastran_float(field).is_some())
}
