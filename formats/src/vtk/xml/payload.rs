//! The bytes of an XML array: as text, base64 or raw, and in compressed blocks.

use std::io::{self, Read, Write};

use base64::Engine;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use lzma_rust2::XzReader;
use meshstore::{Cancellation, Context, Result, Scalar};

use super::element::{Element, Payload};
use crate::Report;
use crate::common::fail::{bail, ensure, error};
use crate::common::text::{ByteOrder, Reader, show, words};
use crate::vtk::array::{DataArray, Item};

const BASE64: GeneralPurpose = GeneralPurpose::new(
    &base64::alphabet::STANDARD,
    GeneralPurposeConfig::new()
        .with_decode_padding_mode(DecodePaddingMode::Indifferent)
        .with_decode_allow_trailing_bits(true),
);
/// The most memory for LZMA's dictionary. Its strongest preset takes a quarter of this.
const MAX_LZMA_KIB: u32 = 256 << 10;
/// The most bytes that are decompressed past those needed, of an array that may be too long.
const MAX_SURPLUS: usize = 1 << 20;
/// The longest number in text.
const MAX_WORD: usize = 1 << 10;

#[derive(Clone, Copy, Default)]
pub(super) struct Coding {
    is_big_endian: bool,
    has_wide_headers: bool,
    codec: Option<Codec>,
}

#[derive(Clone, Copy)]
enum Codec {
    Zlib,
    Lz4,
    Lzma,
}

/// An array's element, without values.
fn empty(array: &Element) -> Result<DataArray> {
    let item =
        Item::named(array.require("type", array.get("type"))?.as_bytes()).map_err(|error| array.locate(error))?;
    Ok(DataArray::new(item, array.number("NumberOfComponents")?.unwrap_or(1).max(1)))
}

fn format_is(array: &Element, format: &str) -> bool {
    array.get("format").unwrap_or("ascii").eq_ignore_ascii_case(format)
}

/// Reads the text of an array up to the next tag. False if the file ends first.
pub(super) fn read_inline(reader: &mut Reader, array: &mut Element) -> Result<bool> {
    if matches!(array.payload, Payload::Missing) && !format_is(array, "appended") {
        array.payload =
            if format_is(array, "binary") { Payload::Base64(Vec::new()) } else { Payload::Parsed(empty(array)?) };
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
        Payload::Base64(text) => {
            text.extend_from_slice(piece);
            Ok(())
        }
        _ => Ok(()),
    })?;
    if let Payload::Parsed(values) = &mut payload {
        parse(&rest, values)?;
    }
    array.payload = payload;
    Ok(found)
}

/// Gives each appended array of `root` its payload, in one pass over the rest of the file.
pub(super) fn read_appended(
    reader: &mut Reader,
    appended: &Element,
    root: &mut Element,
    coding: Coding,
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
        let (offset, mut bytes) = (sharers[0].0, Vec::new());
        let what = format!("array {:?}", sharers[0].1.get("Name").unwrap_or_default());
        ensure!(offset >= at, sharers[0].1 => Malformed, "{what} starts at offset {offset}, inside the one before");
        ensure!(sharers.len() <= 64, sharers[0].1 => Limit, "more than 64 arrays start at offset {offset}");
        while at < offset {
            at += reader.next_bytes((offset - at).min(1 << 16) as usize, &what)?.len() as u64;
        }
        match offsets.get(offsets.partition_point(|&other| other <= offset)) {
            _ if is_raw => coding.read_framed(reader, &mut bytes, &what)?,
            Some(next) => reader.extend_bytes(&mut bytes, next - offset, &what)?,
            None => {
                let found = reader.until(b'<', |piece| Ok(bytes.write_all(piece)?))?;
                ensure!(found, reader => Malformed, "the file ends inside {what}");
            }
        }
        at += bytes.len() as u64;
        let payload = if is_raw { Payload::Framed(bytes) } else { Payload::Base64(bytes) };
        sharers[1..].iter_mut().for_each(|(_, array)| array.payload = payload.clone());
        sharers[0].1.payload = payload;
        reader.report_progress(report);
    }
    Ok(())
}

/// Decodes base64 in which the header and the data may each be padded.
fn from_base64(mut text: Vec<u8>) -> Result<Vec<u8>> {
    text.retain(|byte| !byte.is_ascii_whitespace());
    let (mut bytes, mut rest) = (Vec::with_capacity(text.len() / 4 * 3), &text[..]);
    while !rest.is_empty() {
        let end = memchr::memchr(b'=', rest).map_or(rest.len(), |at| (at + 1).next_multiple_of(4).min(rest.len()));
        BASE64.decode_vec(&rest[..end], &mut bytes).map_err(|cause| error!(Malformed, "it is no base64: {cause}"))?;
        rest = &rest[end..];
    }
    Ok(bytes)
}

impl Coding {
    pub(super) fn of(root: &Element) -> Result<Self> {
        let choose = |attribute, names: &[&str]| match root.get(attribute).unwrap_or_default() {
            "" => Ok(None),
            given => match names.iter().position(|name| name.eq_ignore_ascii_case(given)) {
                None => {
                    Err(root.locate(error!(Unsupported, "{attribute} is {given:?}, not one of {}", names.join(", "))))
                }
                found => Ok(found),
            },
        };
        let codec = choose("compressor", &["vtkZLibDataCompressor", "vtkLZ4DataCompressor", "vtkLZMADataCompressor"])?;
        Ok(Self {
            is_big_endian: choose("byte_order", &["LittleEndian", "BigEndian"])? == Some(1),
            has_wide_headers: choose("header_type", &["UInt32", "UInt64", "Int32", "Int64"])?
                .is_some_and(|at| at % 2 == 1),
            codec: codec.map(|at| [Codec::Zlib, Codec::Lz4, Codec::Lzma][at]),
        })
    }

    /// The values of an array, which must be `tuples` tuples if that is given. Nothing past them is decompressed.
    pub(super) fn decode(self, element: Element, tuples: Option<usize>) -> Result<DataArray> {
        self.decode_with(element, tuples, 0)
    }

    /// The first `tuples` tuples of an array. It may have more, as in the boundary meshes of OpenGeoSys.
    pub(super) fn decode_first(self, element: Element, tuples: usize, report: &mut Report) -> Result<DataArray> {
        let name = element.get("Name").unwrap_or_default().to_owned();
        let mut array = self.decode_with(element, Some(tuples), MAX_SURPLUS)?;
        if array.len() > tuples * array.components {
            report.count("arrays with more values than points or cells are cut short, as VTK cuts them", &name);
            array.bytes.truncate(tuples * array.components * array.item.size());
        }
        Ok(array)
    }

    /// Unless `surplus` is 0, an array of numbers may be too long.
    fn decode_with(self, mut element: Element, tuples: Option<usize>, surplus: usize) -> Result<DataArray> {
        Cancellation::check()?;
        let (mut array, payload) = (empty(&element)?, std::mem::replace(&mut element.payload, Payload::Missing));
        let decode = || {
            let count = tuples.map(|tuples| tuples.saturating_mul(array.components));
            let is_bits = array.item == Item::Number(Scalar::Bool);
            let size = count.filter(|_| array.item != Item::Text).map(|count| count.saturating_mul(array.item.size()));
            let framed = match payload {
                Payload::Parsed(parsed) => {
                    array = parsed;
                    None
                }
                Payload::Missing => None,
                Payload::Base64(text) => Some(from_base64(text)?).filter(|bytes| !bytes.is_empty()),
                Payload::Framed(bytes) => Some(bytes),
            };
            if let Some(framed) = framed {
                array.bytes = self.unframe(framed, size, surplus)?;
                if is_bits {
                    array.unpack_bits(count.unwrap_or(usize::MAX));
                } else if self.is_big_endian {
                    array.swap_bytes();
                }
            }
            let (len, is_whole) = (array.len(), array.bytes.len().is_multiple_of(array.item.size()));
            let wanted = count.unwrap_or(len.next_multiple_of(array.components));
            let fits = len == wanted || len > wanted && surplus > 0 && array.item != Item::Text;
            ensure!(fits && is_whole, Malformed, "it has {len} values, but {wanted} are needed");
            Ok(array)
        };
        decode()
            .context(|| format!("array {:?}", element.get("Name").unwrap_or_default()))
            .map_err(|error| element.locate(error))
    }

    fn width(self) -> usize {
        if self.has_wide_headers { 8 } else { 4 }
    }

    /// The numbers of a header.
    fn header(self, bytes: &[u8]) -> impl Iterator<Item = u64> + Clone {
        let order = if self.is_big_endian { ByteOrder::Big } else { ByteOrder::Little };
        let read = move |word| if self.has_wide_headers { order.read(word) } else { order.read::<u32>(word).into() };
        bytes.chunks_exact(self.width()).map(read)
    }

    fn read_framed(self, reader: &mut Reader, bytes: &mut Vec<u8>, what: &str) -> Result<()> {
        let width = self.width() as u64;
        reader.extend_bytes(bytes, width, what)?;
        let mut len = self.header(bytes).sum::<u64>();
        if self.codec.is_some() {
            reader.extend_bytes(bytes, len.saturating_add(2).saturating_mul(width), what)?;
            len = self.header(bytes).skip(3).fold(0, u64::saturating_add);
        }
        reader.extend_bytes(bytes, len, what)
    }

    /// The plain bytes after a header. Compressed blocks may not claim more than `most` and `surplus`, and
    /// those that start past `most` are passed over.
    fn unframe(self, mut framed: Vec<u8>, most: Option<usize>, surplus: usize) -> Result<Vec<u8>> {
        let (width, cut) = (self.width(), || error!(Malformed, "it has fewer bytes than its header says"));
        let first = self.header(&framed).next().ok_or_else(cut)?;
        let Some(codec) = self.codec else {
            framed.drain(..width);
            ensure!(
                first <= framed.len() as u64,
                Malformed,
                "it has {} bytes, but its header says {first}",
                framed.len()
            );
            framed.truncate(first as usize);
            return Ok(framed);
        };
        let (header, mut blocks) =
            framed.split_at_checked((first as usize).saturating_add(3).saturating_mul(width)).ok_or_else(cut)?;
        let (mut sizes, mut plain) = (self.header(header).skip(1), Vec::new());
        let (full, last) = (sizes.next().unwrap_or(0), sizes.next().unwrap_or(0));
        for (number, size) in (1..).zip(sizes) {
            if most.is_some_and(|most| plain.len() > most) {
                break;
            }
            let len = if number == first && last > 0 { last } else { full };
            let fits = most.is_none_or(|most| len <= (most - plain.len()).saturating_add(surplus) as u64);
            ensure!(fits, Malformed, "its blocks claim more than the {} bytes that are needed", most.unwrap_or(0));
            Cancellation::check()?;
            let block = blocks.split_off(..size as usize).ok_or_else(cut)?;
            codec
                .unpack(block, len as usize, &mut plain)
                .map_err(|cause| error!(Malformed, "block {number} is damaged: {cause}"))?;
        }
        Ok(plain)
    }
}

impl Codec {
    /// Appends the `len` bytes of a block.
    fn unpack(self, block: &[u8], len: usize, plain: &mut Vec<u8>) -> io::Result<()> {
        let (start, most) = (plain.len(), (len as u64).saturating_add(1));
        match self {
            Self::Zlib => _ = flate2::bufread::ZlibDecoder::new(block).take(most).read_to_end(plain)?,
            Self::Lz4 => {
                plain.resize(start + len.min(255 * block.len()), 0);
                let written = lz4_flex::block::decompress_into(block, &mut plain[start..]).map_err(io::Error::other)?;
                plain.truncate(start + written);
            }
            Self::Lzma => _ = XzReader::new_mem_limit(block, false, MAX_LZMA_KIB).take(most).read_to_end(plain)?,
        }
        if plain.len() == start + len { Ok(()) } else { Err(io::Error::other(format!("it does not hold {len} bytes"))) }
    }
}
