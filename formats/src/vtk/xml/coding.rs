//! How a file lays out the bytes of its arrays, and decoding those a piece at a time.

use std::io::{self, Read};

use lzma_rust2::XzReader;
use meshstore::{Cancellation, Context, Result, Scalar};

use super::element::{Element, Payload};
use crate::common::fail::{ensure, error};
use crate::common::text::ByteOrder;
use crate::vtk::array::{DataArray, Item};

/// The most memory for LZMA's dictionary. Its strongest preset takes a quarter of this.
const MAX_LZMA_KIB: u32 = 256 << 10;
/// The most bytes that are decompressed past those needed, of an array that may be too long.
const MAX_SURPLUS: usize = 1 << 20;
/// About this many bytes of an array are decoded at a time.
const PIECE: usize = 1 << 18;

/// How many tuples an array must have.
#[derive(Clone, Copy)]
pub(super) enum Tuples {
    Any,
    Exactly(usize),
    /// An array of numbers may have more, as in the boundary meshes of OpenGeoSys. Those are left out.
    AtLeast(usize),
}

impl From<Option<usize>> for Tuples {
    fn from(count: Option<usize>) -> Self {
        count.map_or(Self::Any, Self::Exactly)
    }
}

/// Takes the bytes of an array in order.
type ByteSink<'s> = &'s mut dyn FnMut(&[u8]) -> Result<()>;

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
pub(super) fn empty(array: &Element) -> Result<DataArray> {
    let item =
        Item::named(array.require("type", array.get("type"))?.as_bytes()).map_err(|error| array.locate(error))?;
    Ok(DataArray::new(item, array.number("NumberOfComponents")?.unwrap_or(1).max(1)))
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

    /// The values of an array, whole.
    pub(super) fn decode(self, element: Element, tuples: Option<usize>) -> Result<DataArray> {
        let mut array = empty(&element)?;
        self.decode_pieces(element, tuples.into(), &mut |piece| {
            array.bytes.extend(piece.bytes);
            Ok(())
        })?;
        Ok(array)
    }

    /// Gives `take` the values of an array, in pieces of whole tuples, and tells whether it had too many. Nothing much
    /// past those that are needed is decompressed.
    pub(super) fn decode_pieces(
        self,
        mut element: Element,
        tuples: Tuples,
        take: &mut dyn FnMut(DataArray) -> Result<()>,
    ) -> Result<bool> {
        Cancellation::check()?;
        let array = empty(&element)?;
        let payload = std::mem::replace(&mut element.payload, Payload::Missing);
        self.decode_payload(payload, array, tuples, take)
            .context(|| format!("array {:?}", element.get("Name").unwrap_or_default()))
            .map_err(|error| element.locate(error))
    }

    /// `rest` is empty at first, and collects what has not been given to `take`.
    fn decode_payload(
        self,
        payload: Payload,
        mut rest: DataArray,
        tuples: Tuples,
        take: &mut dyn FnMut(DataArray) -> Result<()>,
    ) -> Result<bool> {
        let DataArray { item, components, .. } = rest;
        let (count, surplus) = match tuples {
            Tuples::Any => (None, 0),
            Tuples::Exactly(tuples) => (Some(tuples.saturating_mul(components)), 0),
            Tuples::AtLeast(tuples) => (Some(tuples.saturating_mul(components)), MAX_SURPLUS),
        };
        let size = count.filter(|_| item != Item::Text).map(|count| count.saturating_mul(item.size()));
        let is_bits = item == Item::Number(Scalar::Bool);
        let mut taken_bytes = 0;
        match payload {
            Payload::Parsed(parsed) => rest = parsed,
            Payload::Missing | Payload::Decoding(_) => {}
            Payload::Framed(framed) => {
                self.unframe(&framed?.view()?, size, surplus, &mut |bytes| {
                    rest.bytes.extend_from_slice(bytes);
                    let ready = rest.bytes.len().min(size.unwrap_or(usize::MAX) - taken_bytes);
                    let ready = ready - ready % components.saturating_mul(item.size());
                    if ready < PIECE || is_bits || item == Item::Text {
                        return Ok(());
                    }
                    let later = rest.bytes.split_off(ready);
                    let mut piece = DataArray { item, components, bytes: std::mem::replace(&mut rest.bytes, later) };
                    if self.is_big_endian {
                        piece.swap_bytes();
                    }
                    taken_bytes += ready;
                    take(piece)
                })?;
                if is_bits {
                    rest.unpack_bits(count.unwrap_or(usize::MAX));
                } else if self.is_big_endian {
                    rest.swap_bytes();
                }
            }
        }
        let len = taken_bytes / item.size() + rest.len();
        let wanted = count.unwrap_or(len.next_multiple_of(components));
        let is_too_long = len > wanted && surplus > 0 && item != Item::Text;
        let is_whole = rest.bytes.len().is_multiple_of(item.size());
        ensure!((len == wanted || is_too_long) && is_whole, Malformed, "it has {len} values, but {wanted} are needed");
        if is_too_long {
            rest.bytes.truncate(wanted * item.size() - taken_bytes);
        }
        take(rest)?;
        Ok(is_too_long)
    }

    /// The bytes in a number of a header.
    pub(super) fn width(self) -> usize {
        if self.has_wide_headers { 8 } else { 4 }
    }

    /// The numbers of a header.
    fn header(self, bytes: &[u8]) -> impl Iterator<Item = u64> + Clone {
        let order = if self.is_big_endian { ByteOrder::Big } else { ByteOrder::Little };
        let read = move |word| if self.has_wide_headers { order.read(word) } else { order.read::<u32>(word).into() };
        bytes.chunks_exact(self.width()).map(read)
    }

    /// How many bytes of a header follow its first number.
    pub(super) fn rest_of_header(self, first: &[u8]) -> u64 {
        match self.codec {
            Some(_) => self.header(first).sum::<u64>().saturating_add(2).saturating_mul(self.width() as u64),
            None => 0,
        }
    }

    /// How many bytes follow a header.
    pub(super) fn framed_len(self, header: &[u8]) -> u64 {
        let sizes = self.header(header).skip(if self.codec.is_some() { 3 } else { 0 });
        sizes.fold(0, u64::saturating_add)
    }

    /// Gives `sink` the plain bytes after a header, if there is one. Compressed blocks may not claim more than `most`
    /// and `surplus`, and those that start past `most` are passed over.
    fn unframe(self, framed: &[u8], most: Option<usize>, surplus: usize, sink: ByteSink<'_>) -> Result<()> {
        if framed.is_empty() {
            return Ok(());
        }
        let cut = || error!(Malformed, "it has fewer bytes than its header says");
        let first = self.header(framed).next().ok_or_else(cut)?;
        let Some(codec) = self.codec else {
            let plain = &framed[self.width()..];
            ensure!(
                first <= plain.len() as u64,
                Malformed,
                "it has {} bytes, but its header says {first}",
                plain.len()
            );
            return plain[..first as usize].chunks(2 * PIECE).try_for_each(sink);
        };
        let header_len = (first as usize).saturating_add(3).saturating_mul(self.width());
        let (header, mut blocks) = framed.split_at_checked(header_len).ok_or_else(cut)?;
        let mut sizes = self.header(header).skip(1);
        let full = sizes.next().unwrap_or(0);
        let last = sizes.next().unwrap_or(0);
        let mut done = 0;
        for (number, size) in (1..).zip(sizes) {
            if most.is_some_and(|most| done > most) {
                break;
            }
            let len = if number == first && last > 0 { last } else { full };
            let fits = most.is_none_or(|most| len <= (most - done).saturating_add(surplus) as u64);
            ensure!(fits, Malformed, "its blocks claim more than the {} bytes that are needed", most.unwrap_or(0));
            let block = blocks.split_off(..size as usize).ok_or_else(cut)?;
            codec.unpack(block, len as usize, number, sink)?;
            done += len as usize;
        }
        Ok(())
    }
}

impl Codec {
    /// Gives `sink` the `len` bytes of the block of that number.
    fn unpack(self, block: &[u8], len: usize, number: u64, sink: ByteSink<'_>) -> Result<()> {
        let damaged = |cause: &dyn std::fmt::Display| error!(Malformed, "block {number} is damaged: {cause}");
        let mut plain: Box<dyn Read> = match self {
            Self::Zlib => Box::new(flate2::bufread::ZlibDecoder::new(block)),
            Self::Lzma => Box::new(XzReader::new_mem_limit(block, false, MAX_LZMA_KIB)),
            Self::Lz4 => {
                let no_memory = |()| error!(Limit, "there is no memory for the {len} bytes of block {number}");
                let mut whole = bytemuck::try_zeroed_vec(len.min(255 * block.len())).map_err(no_memory)?;
                let written = lz4_flex::block::decompress_into(block, &mut whole).map_err(|cause| damaged(&cause))?;
                whole.truncate(written);
                Box::new(io::Cursor::new(whole))
            }
        };
        let mut piece = Vec::with_capacity(len.min(PIECE) + 1);
        let mut left = len;
        loop {
            Cancellation::check()?;
            // The last piece asks for a byte more, which a sound block does not have.
            let is_last = left <= PIECE;
            let wanted = left.min(PIECE);
            piece.clear();
            let mut next = plain.by_ref().take((wanted + usize::from(is_last)) as u64);
            next.read_to_end(&mut piece).map_err(|cause| damaged(&cause))?;
            if piece.len() != wanted {
                return Err(damaged(&format_args!("it does not hold {len} bytes")));
            }
            sink(&piece)?;
            if is_last {
                return Ok(());
            }
            left -= wanted;
        }
    }
}
