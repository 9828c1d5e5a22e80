//! Reads the bytes of XML arrays from their file: as text, base64 or raw. Large ones wait in the spool.

use meshstore::{Array, Model, Result};

use super::base64::Base64Decoder;
use super::coding::{Coding, empty};
use super::element::{Element, Payload};
use crate::Report;
use crate::common::fail::{bail, ensure};
use crate::common::text::{Reader, show, words};
use crate::vtk::array::DataArray;

/// The longest number in text.
const MAX_WORD: usize = 1 << 10;

fn format_is(array: &Element, format: &str) -> bool {
    array.get("format").unwrap_or("ascii").eq_ignore_ascii_case(format)
}

/// Reads the text of an array up to the next tag. False if the file ends first.
pub(super) fn read_inline(reader: &mut Reader, array: &mut Element, model: &Model) -> Result<bool> {
    if matches!(array.payload, Payload::Missing) && !format_is(array, "appended") {
        array.payload = if format_is(array, "binary") {
            Payload::Decoding(Base64Decoder::new(model).into())
        } else {
            Payload::Parsed(empty(array)?)
        };
    }
    let (mut rest, mut payload) = (Vec::new(), std::mem::replace(&mut array.payload, Payload::Missing));
    let parse = |text: &[u8], values: &mut DataArray| {
        let Some(word) = words(text).find(|word| !values.push_word(word)) else { return Ok(()) };
        let (name, of) = (array.get("Name").unwrap_or_default(), values.item.name());
        bail!(array => Malformed, "array {name:?}: its value number {}, {}, is no {of}", values.len(), show(word))
    };
    let found = reader.until(b'<', |piece| match &mut payload {
        Payload::Parsed(values) => {
            // The last word may go on in the next piece.
            rest.extend_from_slice(piece);
            let end = rest.iter().rev().take(MAX_WORD).position(u8::is_ascii_whitespace).map(|len| rest.len() - len);
            let end = end.unwrap_or(if rest.len() > MAX_WORD { rest.len() } else { 0 });
            parse(&rest[..end], values).map(|()| drop(rest.drain(..end)))
        }
        Payload::Decoding(decoder) => decoder.push(piece),
        _ => Ok(()),
    })?;
    if let Payload::Parsed(values) = &mut payload {
        parse(&rest, values)?;
    }
    array.payload = payload;
    Ok(found)
}

/// Completes the payload of an element that has ended.
pub(super) fn end_inline(element: &mut Element) -> Result<()> {
    element.payload = match std::mem::replace(&mut element.payload, Payload::Missing) {
        Payload::Decoding(decoder) => Payload::Framed(decoder.finish()?),
        other => other,
    };
    Ok(())
}

/// Gives each appended array of `root` its payload, in one pass over the rest of the file.
pub(super) fn read_appended(
    reader: &mut Reader,
    appended: &Element,
    root: &mut Element,
    coding: Coding,
    model: &Model,
    report: &mut Report,
) -> Result<()> {
    let mut arrays = Vec::new();
    root.arrays(&mut |array| {
        if format_is(array, "appended") {
            arrays.push((array.require("offset", array.number::<u64>("offset")?)?, array));
        }
        Ok(())
    })?;
    arrays.sort_by_key(|array| array.0);
    let is_raw = appended.get("encoding").is_some_and(|encoding| encoding.eq_ignore_ascii_case("raw"));
    ensure!(arrays.is_empty() || reader.until(b'_', |_| Ok(()))?, appended => Malformed, "the file ends before the appended data");
    let (mut at, offsets) = (0, arrays.iter().map(|array| array.0).collect::<Vec<_>>());
    for sharers in arrays.chunk_by_mut(|a, b| a.0 == b.0) {
        let offset = sharers[0].0;
        let what = format!("array {:?}", sharers[0].1.get("Name").unwrap_or_default());
        ensure!(offset >= at, sharers[0].1 => Malformed, "{what} starts at offset {offset}, inside the one before");
        ensure!(sharers.len() <= 64, sharers[0].1 => Limit, "more than 64 arrays start at offset {offset}");
        take_bytes(reader, offset - at, &what, report, |_| Ok(()))?;
        let framed = if is_raw {
            let framed = read_framed(reader, coding, &what, model, report)?;
            at = offset + framed.len() as u64;
            Ok(framed)
        } else {
            let mut decoder = Base64Decoder::new(model);
            match offsets.get(offsets.partition_point(|&other| other <= offset)) {
                Some(&next) => {
                    take_bytes(reader, next - offset, &what, report, |text| decoder.push(text))?;
                    at = next;
                }
                None => {
                    ensure!(reader.until(b'<', |text| decoder.push(text))?, reader => Malformed, "the file ends inside {what}")
                }
            }
            decoder.finish()?
        };
        for (_, array) in sharers {
            array.payload = Payload::Framed(framed.clone());
        }
        reader.report_progress(report);
    }
    Ok(())
}

/// Passes the next `count` bytes to `take`, in pieces.
fn take_bytes(
    reader: &mut Reader,
    mut count: u64,
    what: &str,
    report: &mut Report,
    mut take: impl FnMut(&[u8]) -> Result<()>,
) -> Result<()> {
    while count > 0 {
        let piece = count.min(1 << 16);
        take(reader.next_bytes(piece as usize, what)?)?;
        reader.report_progress(report);
        count -= piece;
    }
    Ok(())
}

/// Reads a raw header, and the bytes or the blocks that it announces.
fn read_framed(
    reader: &mut Reader,
    coding: Coding,
    what: &str,
    model: &Model,
    report: &mut Report,
) -> Result<Array<u8>> {
    let mut header = Vec::new();
    reader.extend_bytes(&mut header, coding.width() as u64, what)?;
    let rest = coding.rest_of_header(&header);
    reader.extend_bytes(&mut header, rest, what)?;
    let mut framed = model.array_writer(None);
    framed.extend_from_slice(&header)?;
    take_bytes(reader, coding.framed_len(&header), what, report, |bytes| framed.extend_from_slice(bytes))?;
    framed.finish()
}
