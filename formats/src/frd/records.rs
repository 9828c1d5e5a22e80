//! The records of a file: a key, and the fields that follow it.

use meshstore::Result;

use crate::common::fail::bail;
use crate::common::text::{ByteOrder, Reader, parse_int, trim};

/// What a line is.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Key {
    /// `1C`
    Model,
    /// `1U`
    User,
    /// `1P`
    Parameter,
    /// `2C`
    Nodes,
    /// `3C`
    Elements,
    /// `100C`
    Results,
    /// `9999`
    End,
    /// `-1` to `-6`, within a block.
    Data(u8),
    Unknown,
}

/// The key of a line, and what follows it.
#[inline]
pub(super) fn split_key(line: &[u8]) -> (Key, &[u8]) {
    match line.trim_ascii_start() {
        [b'-', digit @ b'1'..=b'6', rest @ ..] => (Key::Data(digit - b'0'), rest),
        [b'1', b'C', rest @ ..] => (Key::Model, rest),
        [b'1', b'U', rest @ ..] => (Key::User, rest),
        [b'1', b'P', rest @ ..] => (Key::Parameter, rest),
        [b'2', b'C', rest @ ..] => (Key::Nodes, rest),
        [b'3', b'C', rest @ ..] => (Key::Elements, rest),
        [b'1', b'0', b'0', b'C', rest @ ..] => (Key::Results, rest),
        rest if trim(rest) == b"9999" => (Key::End, &[]),
        rest => (Key::Unknown, rest),
    }
}

/// How the data of a block are written.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Coding {
    /// As text, with ids of this many columns.
    Text(usize),
    Floats,
    Doubles,
}

impl Coding {
    /// The coding that the last field of a block's first line stands for.
    pub(super) fn from_field(field: &[u8], reader: &Reader) -> Result<Self> {
        match parse_int(field) {
            _ if trim(field).is_empty() => Ok(Self::Text(5)),
            Some(0) => Ok(Self::Text(5)),
            Some(1) => Ok(Self::Text(10)),
            Some(2) => Ok(Self::Floats),
            Some(3) => Ok(Self::Doubles),
            _ => Err(reader.expected("a format from 0 to 3", field)),
        }
    }

    /// Appends `count` raw numbers.
    #[inline]
    pub(super) fn push_raw(self, count: usize, reader: &mut Reader, numbers: &mut Vec<f64>) -> Result<()> {
        const WHAT: &str = "more values of the block";
        if self == Self::Doubles {
            let bytes = reader.next_bytes(8 * count, WHAT)?;
            numbers.extend(bytes.chunks_exact(8).map(|raw| ByteOrder::Little.read::<f64>(raw)));
        } else {
            let bytes = reader.next_bytes(4 * count, WHAT)?;
            numbers.extend(bytes.chunks_exact(4).map(|raw| f64::from(ByteOrder::Little.read::<f32>(raw))));
        }
        Ok(())
    }
}

/// A raw id or number, which is never negative.
#[inline]
pub(super) fn raw_id(reader: &mut Reader, what: &str) -> Result<u32> {
    let number: i32 = reader.next_raw(ByteOrder::Little, what)?;
    let Ok(id) = u32::try_from(number) else { bail!(reader => Malformed, "expected {what}, found {number}") };
    Ok(id)
}

/// Whether a line starts here, in place of a raw record. CalculiX counts some elements that it does not write.
#[inline]
pub(super) fn is_at_line(reader: &mut Reader) -> Result<bool> {
    Ok(matches!(reader.peek(4)?, b"    " | b"  10" | b" 999"))
}

/// Moves to the next line of a block of text, and gives its key, which is from 1 to 6.
#[inline]
pub(super) fn next_in_block(reader: &mut Reader) -> Result<u8> {
    const WHAT: &str = "a line of data, or -3 to end the block";
    if !reader.advance_to_text()? {
        return Err(reader.cut_off(WHAT));
    }
    match split_key(reader.line()) {
        (Key::Data(key), _) => Ok(key),
        _ => Err(reader.expected(WHAT, reader.line())),
    }
}
