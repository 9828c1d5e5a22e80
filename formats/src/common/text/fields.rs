//! Splitting a line into fields: at blanks, at commas or by columns.

use std::borrow::Cow;

/// White space, and the end-of-file mark of old Windows editors.
#[inline]
pub(super) fn is_blank(byte: u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r' | 0x1a)
}

/// `bytes` without blanks at either end.
#[inline]
pub(crate) fn trim(mut bytes: &[u8]) -> &[u8] {
    while let [first, rest @ ..] = bytes
        && is_blank(*first)
    {
        bytes = rest;
    }
    while let [rest @ .., last] = bytes
        && is_blank(*last)
    {
        bytes = rest;
    }
    bytes
}

/// The runs between blanks.
pub(crate) fn words(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    line.split(|byte| is_blank(*byte)).filter(|word| !word.is_empty())
}

/// The trimmed fields between commas. A comma inside double quotes is text; empty fields at the end are left out.
pub(crate) fn comma_fields(line: &[u8]) -> impl Iterator<Item = &[u8]> + Clone {
    let end = line.iter().rposition(|byte| *byte != b',' && !is_blank(*byte));
    let mut rest = end.map(|last| &line[..=last]);
    std::iter::from_fn(move || {
        let line = rest?;
        let mut quoted = false;
        let comma = line.iter().position(|byte| {
            quoted ^= *byte == b'"';
            *byte == b',' && !quoted
        });
        rest = comma.map(|comma| &line[comma + 1..]);
        Some(trim(&line[..comma.unwrap_or(line.len())]))
    })
}

/// The trimmed field of `width` bytes from column `start`, counted from 0. It is empty past the end of the line.
#[inline]
pub(crate) fn columns(line: &[u8], start: usize, width: usize) -> &[u8] {
    let rest = line.get(start..).unwrap_or_default();
    trim(rest.get(..width).unwrap_or(rest))
}

/// `line` with each tab replaced by blanks up to the next multiple of eight columns.
pub(crate) fn expand_tabs(line: &[u8]) -> Cow<'_, [u8]> {
    if memchr::memchr(b'\t', line).is_none() {
        return line.into();
    }
    let mut expanded = Vec::new();
    for &byte in line {
        if byte == b'\t' { expanded.resize((expanded.len() / 8 + 1) * 8, b' ') } else { expanded.push(byte) }
    }
    expanded.into()
}

/// A trimmed field without the pair of single or double quotes around it, if it has one.
pub(crate) fn unquote(field: &[u8]) -> &[u8] {
    match trim(field) {
        [b'"', inner @ .., b'"'] | [b'\'', inner @ .., b'\''] => inner,
        plain => plain,
    }
}

/// What follows `keyword`, if `line` starts with it in any letter case.
pub(crate) fn strip_prefix_ignoring_case<'a>(line: &'a [u8], keyword: &str) -> Option<&'a [u8]> {
    let (start, rest) = line.split_at_checked(keyword.len())?;
    start.eq_ignore_ascii_case(keyword.as_bytes()).then_some(rest)
}
