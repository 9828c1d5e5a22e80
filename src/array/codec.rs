//! Lossless compression of one chunk: a filter that suits the numbers, then zstd.

use std::{cell::RefCell, fmt, str::FromStr};

use zstd::bulk::{Compressor, Decompressor};

use super::Grain;
use super::planes::{join, pair, split, unpair};
use crate::error::{Error, Result, error};

/// Whether arrays are compressed in the file. A compressed array is decoded into memory, so it is not zero-copy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Arrays are stored as they are, and mapped.
    #[default]
    None,
    /// zstd, in chunks that are read singly. An array that would not shrink is stored as it is.
    Zstd,
}

impl fmt::Display for Compression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::None => "none",
            Self::Zstd => "zstd",
        })
    }
}

impl FromStr for Compression {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "none" => Ok(Self::None),
            "zstd" => Ok(Self::Zstd),
            _ => Err(error!(Invalid, "{text:?} is no compression; choose \"zstd\" or \"none\"")),
        }
    }
}

const LEVEL: i32 = 1;
const SAMPLES: usize = 10;
/// A whole number of the usual rows.
const SAMPLE_LEN: usize = 24 << 10;
/// Marks, in a plane's length, a plane that is stored as it is.
const RAW: u32 = 1 << 31;
/// Marks a plane of values below 16, such as the top bits of node indices, that has two of them to a byte.
const PAIRED: u32 = 1 << 30;

/// What is done to a chunk's scalars before zstd sees them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Filter {
    /// Nothing: the chunk is one plane.
    None = 0,
    /// Plane `k` holds byte `k` of every scalar.
    Shuffle = 1,
    /// Each scalar, as an integer, becomes its zigzag difference from the one `stride` before; then `Shuffle`.
    Delta = 2,
    /// The first scalar of every row, then the second, and so on; then `Shuffle`.
    Columns = 3,
}

impl Filter {
    /// In the order of their codes in the file.
    #[cfg(feature = "simulation")]
    pub(crate) const ALL: [Self; 4] = [Self::None, Self::Shuffle, Self::Delta, Self::Columns];
}

/// How the chunks of one array are compressed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Codec {
    pub(crate) filter: Filter,
    /// Bytes in a scalar: 1, 2, 4 or 8.
    pub(crate) width: u8,
    /// Scalars in a row, such as a point or a cell.
    pub(crate) stride: u16,
}

thread_local! {
    static COMPRESSOR: RefCell<Option<Compressor<'static>>> = const { RefCell::new(None) };
    static DECOMPRESSOR: RefCell<Option<Decompressor<'static>>> = const { RefCell::new(None) };
    /// A chunk's planes, and its scalars as the filter has them.
    static SCRATCH: RefCell<[Vec<u8>; 2]> = const { RefCell::new([Vec::new(), Vec::new()]) };
}

/// A scalar as an integer of its width.
trait Word: Copy {
    /// The zigzag difference from `before`.
    fn step_from(self, before: Self) -> Self;
    /// Undoes `step_from`.
    fn after(self, before: Self) -> Self;
}

macro_rules! words {
    ($($unsigned:ty, $signed:ty);+) => {$(
        impl Word for [u8; size_of::<$unsigned>()] {
            #[inline]
            fn step_from(self, before: Self) -> Self {
                let step = <$signed>::from_le_bytes(self).wrapping_sub(<$signed>::from_le_bytes(before));
                ((step << 1) ^ (step >> (<$signed>::BITS - 1))).to_le_bytes()
            }

            #[inline]
            fn after(self, before: Self) -> Self {
                let zigzag = <$unsigned>::from_le_bytes(self);
                <$unsigned>::from_le_bytes(before).wrapping_add((zigzag >> 1) ^ (zigzag & 1).wrapping_neg()).to_le_bytes()
            }
        }
    )+};
}

words!(u16, i16; u32, i32; u64, i64);

impl Codec {
    /// The filter that packs a sample of `bytes` best, or `None` if none saves a sixteenth.
    pub(crate) fn choose(bytes: &[u8], Grain { width, stride }: Grain) -> Result<Option<Self>> {
        // The nodes on a mesh's surface pack quite unlike those inside it, so the sample comes from all over.
        let stretch = bytes.len().div_ceil(SAMPLES).next_multiple_of(SAMPLE_LEN).max(SAMPLE_LEN);
        let pieces: Vec<_> = bytes.chunks(stretch).map(|part| &part[..part.len().min(SAMPLE_LEN)]).collect();
        let sample = &pieces.concat();
        if sample.is_empty() {
            return Ok(None);
        }
        // From the quickest to decode to the slowest, which has to earn its place.
        let filters: &[_] = match (width, stride) {
            (1, _) => &[Filter::None],
            (_, 1) => &[Filter::Shuffle, Filter::Delta, Filter::None],
            _ => &[Filter::Shuffle, Filter::Delta, Filter::Columns, Filter::None],
        };
        let mut best = None;
        let mut size_to_beat = sample.len() - sample.len() / 16;
        for &filter in filters {
            let codec = Self { filter, width, stride };
            let size = codec.encode(sample)?.len();
            if size < size_to_beat {
                best = Some(codec);
                size_to_beat = size - size / 64;
            }
        }
        Ok(best)
    }

    /// Whether a chunk of `len` bytes can have been made with this codec.
    pub(crate) fn fits(self, len: u64) -> bool {
        self.filter == Filter::None
            || matches!(self.width, 2 | 4 | 8) && self.stride > 0 && len.is_multiple_of(self.width.into())
    }

    /// Each plane in turn: its stored length and its marks as a `u32`, then a zstd frame or its [`RAW`] bytes.
    pub(crate) fn encode(self, chunk: &[u8]) -> Result<Vec<u8>> {
        match self.width {
            _ if self.filter == Filter::None => pack([chunk].into_iter()),
            2 => self.encode_scalars::<2>(chunk.as_chunks().0),
            4 => self.encode_scalars::<4>(chunk.as_chunks().0),
            _ => self.encode_scalars::<8>(chunk.as_chunks().0),
        }
    }

    pub(crate) fn decode(self, mut packed: &[u8], chunk: &mut [u8]) -> Result<()> {
        match self.width {
            _ if self.filter == Filter::None => {
                if let Some(raw) = unpack(&mut packed, chunk)? {
                    chunk.copy_from_slice(raw);
                }
                Ok(())
            }
            2 => self.decode_scalars::<2>(packed, chunk.as_chunks_mut().0),
            4 => self.decode_scalars::<4>(packed, chunk.as_chunks_mut().0),
            _ => self.decode_scalars::<8>(packed, chunk.as_chunks_mut().0),
        }
    }

    fn encode_scalars<const WIDTH: usize>(self, scalars: &[[u8; WIDTH]]) -> Result<Vec<u8>>
    where
        [u8; WIDTH]: Word,
    {
        let stride = usize::from(self.stride).min(scalars.len());
        with_scratch(scalars.len(), |planes, filtered| {
            match self.filter {
                Filter::Delta => {
                    filtered[..stride].copy_from_slice(&scalars[..stride]);
                    let pairs = scalars[stride..].iter().zip(scalars);
                    for (step, (scalar, before)) in filtered[stride..].iter_mut().zip(pairs) {
                        *step = scalar.step_from(*before);
                    }
                }
                Filter::Columns => each_in_columns(scalars.len(), stride, |to, from| filtered[to] = scalars[from]),
                Filter::None | Filter::Shuffle => {}
            }
            split(if self.filter == Filter::Shuffle { scalars } else { filtered }, planes);
            pack(planes.chunks(scalars.len()))
        })
    }

    fn decode_scalars<const WIDTH: usize>(self, mut packed: &[u8], scalars: &mut [[u8; WIDTH]]) -> Result<()>
    where
        [u8; WIDTH]: Word,
    {
        let count = scalars.len();
        let stride = usize::from(self.stride).min(count);
        with_scratch(count, |rooms, filtered| {
            let mut planes = [&[][..]; WIDTH];
            for (plane, room) in planes.iter_mut().zip(rooms.chunks_mut(count)) {
                *plane = unpack(&mut packed, room)?.unwrap_or(room);
            }
            join(planes, if self.filter == Filter::Columns { filtered } else { scalars });
            match self.filter {
                Filter::Delta => {
                    for i in stride..count {
                        scalars[i] = scalars[i].after(scalars[i - stride]);
                    }
                }
                Filter::Columns => each_in_columns(count, stride, |from, to| scalars[to] = filtered[from]),
                Filter::None | Filter::Shuffle => {}
            }
            Ok(())
        })
    }
}

/// Lends room for the planes of `count` scalars, and for those scalars.
fn with_scratch<const WIDTH: usize, T>(count: usize, work: impl FnOnce(&mut [u8], &mut [[u8; WIDTH]]) -> T) -> T {
    SCRATCH.with_borrow_mut(|rooms| {
        let [planes, scalars] = rooms;
        planes.resize(count * WIDTH, 0);
        scalars.resize(count * WIDTH, 0);
        work(planes, scalars.as_chunks_mut().0)
    })
}

/// Visits each scalar's place when the columns lie apart, and its place in the rows.
#[inline]
fn each_in_columns(count: usize, stride: usize, mut visit: impl FnMut(usize, usize)) {
    let mut first = 0;
    for column in 0..stride {
        let rows = (count - column).div_ceil(stride);
        for row in 0..rows {
            visit(first + row, column + row * stride);
        }
        first += rows;
    }
}

fn pack<'a>(planes: impl Iterator<Item = &'a [u8]>) -> Result<Vec<u8>> {
    let mut packed = Vec::new();
    for plane in planes {
        let pairs = pair(plane);
        let paired = if pairs.is_some() { PAIRED } else { 0 };
        let plane = pairs.as_deref().unwrap_or(plane);
        let frame = COMPRESSOR.with_borrow_mut(|slot| match slot {
            Some(compressor) => compressor.compress(plane),
            None => slot.insert(Compressor::new(LEVEL)?).compress(plane),
        })?;
        // A plane that barely shrinks is not worth the time to decode it.
        let (mark, bytes) = if frame.len() < plane.len() - plane.len() / 32 { (0, &frame[..]) } else { (RAW, plane) };
        packed.extend((paired | mark | bytes.len() as u32).to_le_bytes());
        packed.extend(bytes);
    }
    Ok(packed)
}

/// Takes the next plane, which is as long as `room`, from `packed`. Gives it if it is raw, else decodes it into `room`.
fn unpack<'a>(packed: &mut &'a [u8], room: &mut [u8]) -> Result<Option<&'a [u8]>> {
    let (head, rest) = packed.split_first_chunk().ok_or_else(broken)?;
    let head = u32::from_le_bytes(*head);
    let (bytes, rest) = rest.split_at_checked((head & !(RAW | PAIRED)) as usize).ok_or_else(broken)?;
    *packed = rest;
    let half = room.len() / 2;
    let is_even = room.len().is_multiple_of(2);
    match (head & RAW != 0, head & PAIRED != 0) {
        (true, false) if bytes.len() == room.len() => return Ok(Some(bytes)),
        (true, true) if is_even && bytes.len() == half => unpair(bytes, room),
        (false, false) => decompress(bytes, room)?,
        (false, true) if is_even => {
            let mut pairs = vec![0; half];
            decompress(bytes, &mut pairs)?;
            unpair(&pairs, room);
        }
        _ => return Err(broken()),
    }
    Ok(None)
}

fn decompress(frame: &[u8], out: &mut [u8]) -> Result<()> {
    let written = DECOMPRESSOR.with_borrow_mut(|slot| match slot {
        Some(decompressor) => decompressor.decompress_to_buffer(frame, out),
        None => slot.insert(Decompressor::new()?).decompress_to_buffer(frame, out),
    });
    if written.is_ok_and(|written| written == out.len()) { Ok(()) } else { Err(broken()) }
}

fn broken() -> Error {
    error!(Damaged, "a compressed chunk does not decode")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_values_take_half_a_byte_even_if_they_are_noise() {
        let mut random = fastrand::Rng::with_seed(1);
        let codec = Codec { filter: Filter::None, width: 1, stride: 1 };
        for len in [4096, 4097] {
            let chunk: Vec<_> = (0..len).map(|_| random.u8(..16)).collect();
            let mut back = vec![0; len];
            let packed = codec.encode(&chunk).unwrap();
            codec.decode(&packed, &mut back).unwrap();
            assert_eq!((back, packed.len() == 4 + 2048), (chunk, len == 4096));
        }
    }

    #[test]
    fn every_filter_gives_back_every_bit() {
        let mut random = fastrand::Rng::with_seed(1);
        let chunk: Vec<u8> = (0..4096).map(|i| if i % 4 < 2 { random.u8(..) } else { (i / 512) as u8 }).collect();
        for filter in Filter::ALL {
            for (width, stride) in [(2, 1), (4, 4), (8, 3), (8, 9000)] {
                let codec = Codec { filter, width, stride };
                let mut back = vec![0; chunk.len()];
                codec.decode(&codec.encode(&chunk).unwrap(), &mut back).unwrap();
                assert_eq!(back, chunk, "{codec:?}");
            }
        }
    }
}
