//! Values as mdpa spells them: `2.5`, `true`, `name`, `[3] (1, 2, 3)` and `[2,2] ((1, 0), (0, 1))`.

use meshstore::{Matrix, Result, Scalar, Value, ValueType};

use super::lines::MdpaLines;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::text::{decode, parse_float, parse_int, trim, unquote, words};

/// The most lines that one vector or matrix may span.
const MAX_LINES: usize = 100_000;

/// Reads the value that follows the first `skipped` words of the line, and may go on over the next lines.
pub(super) fn read_value(lines: &mut MdpaLines, skipped: usize, report: &mut Report) -> Result<Value> {
    let text = after_words(lines.text(), skipped);
    if !text.starts_with(b"[") {
        return single(text, report)
            .ok_or_else(|| lines.reader.expected("a name or an id, then one value", lines.text()));
    }
    let (mut seen, mut depth, mut opened) = (0, 0i64, false);
    for count in 0.. {
        for byte in &lines.text()[seen..] {
            depth += i64::from(*byte == b'(') - i64::from(*byte == b')');
            opened |= depth > 0;
        }
        seen = lines.text().len();
        if opened && depth <= 0 {
            break;
        }
        ensure!(count < MAX_LINES, lines.reader => Limit, "a value spans more than the limit of {MAX_LINES} lines");
        if !lines.extend()? {
            return Err(lines.reader.cut_off("the rest of a vector or matrix"));
        }
    }
    let text = after_words(lines.text(), skipped);
    array(text).ok_or_else(|| lines.reader.expected("a vector or matrix of the stated size", text))
}

/// The vector on a line that has an id and then only numbers, as meshio writes it.
pub(super) fn bare_vector(line: &[u8]) -> Option<Value> {
    let numbers: Vec<f64> = words(line).skip(1).map(parse_float).collect::<Option<_>>()?;
    let value_type = ValueType::Vector(Scalar::F64, numbers.len().try_into().ok()?);
    Value::from_bytes(value_type, bytemuck::cast_slice(&numbers)).ok()
}

fn after_words(mut text: &[u8], count: usize) -> &[u8] {
    for _ in 0..count {
        text = trim(&text[words(text).next().map_or(0, <[u8]>::len)..]);
    }
    text
}

/// The file does not say which variables are integers, so a number is a float wherever that is exact.
fn single(text: &[u8], report: &mut Report) -> Option<Value> {
    let is_number = |text: &[u8]| parse_float(text).is_some();
    // Kratos reads a number up to where it ends, so files have stray marks after theirs.
    let bare = text.split_last().filter(|(last, rest)| b"),;".contains(last) && is_number(rest));
    let text = bare.map_or(text, |(_, number)| number);
    Some(match parse_float(text) {
        Some(_) if let Some(large) = parse_int::<i64>(text).filter(|int| int.unsigned_abs() > 1 << 53) => large.into(),
        Some(number) => number.into(),
        None if text.eq_ignore_ascii_case(b"true") => true.into(),
        None if text.eq_ignore_ascii_case(b"false") => false.into(),
        None if words(text).next().is_none_or(is_number) => return None,
        None => decode(unquote(text), report).into(),
    })
}

fn array(text: &[u8]) -> Option<Value> {
    fn parts(text: &[u8]) -> impl Iterator<Item = &[u8]> {
        text.split(|byte| b"[](),".contains(byte)).flat_map(words)
    }
    let (size, body) = text.split_at(memchr::memchr(b']', text)?);
    let size: Vec<u32> = parts(size).map(parse_int).collect::<Option<_>>()?;
    let numbers: Vec<f64> = parts(body).map(parse_float).collect::<Option<_>>()?;
    let value_type = match size[..] {
        [0] => ValueType::List(Scalar::F64),
        [rows, columns] if rows == 0 || columns == 0 => {
            return Matrix::new(rows as usize, columns as usize, numbers).ok().map(Value::from);
        }
        [len] => ValueType::Vector(Scalar::F64, len),
        [rows, columns] => ValueType::Tensor(Scalar::F64, rows, columns),
        _ => return None,
    };
    let whole = size != [0] || numbers.is_empty();
    Value::from_bytes(value_type, bytemuck::cast_slice(&numbers)).ok().filter(|_| whole)
}

/// The same value in the type that holds others of its sort too: a float, a list or a matrix of any size.
pub(super) fn widened(value: Value) -> Result<Value> {
    Ok(match (value.value_type(), value.to_f64()) {
        (ValueType::Scalar(_), Some(numbers)) => numbers.first().copied().map_or(value, Value::from),
        (ValueType::Vector(..), Some(numbers)) => numbers.into(),
        (&ValueType::Tensor(_, rows, columns), Some(numbers)) => {
            Matrix::new(rows as usize, columns as usize, numbers)?.into()
        }
        _ => value,
    })
}
