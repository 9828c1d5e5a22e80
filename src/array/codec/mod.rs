//! Lossless compression of one chunk: a filter that suits the numbers, then zstd. `docs/format.md` gives the bytes.
//!
//! No chunk depends on another, so an array can be written and read in pieces.

mod multiples;
mod neighbours;
mod packing;
mod planes;
mod scalars;
#[cfg(test)]
mod tests;
mod vertex_cache;

use std::{fmt, str::FromStr};

use self::scalars::Arrangement;
use super::Grain;
use crate::{
    error::{Error, Result, error},
    file::Features,
};

/// Whether arrays are compressed in the file. A compressed array is decoded into memory, so it is not zero-copy.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Compression {
    /// Arrays are stored as they are, and mapped.
    #[default]
    None,
    /// zstd, in chunks that are read singly. An array that would not shrink is stored as it is.
    Zstd,
    /// As `Zstd`, with further codecs for connectivity and for [rounded](crate::Column::with_tolerance) values. Each
    /// array gets the one that packs it best. It is lossless and slower to write. Release 0.1.0 refuses the store.
    Small,
}

impl Compression {
    /// Whether an array that some file holds with `codec` is copied as it is stored, rather than packed again.
    pub(crate) fn accepts(self, codec: Option<Codec>) -> bool {
        match self {
            Self::None => true,
            Self::Zstd => codec.is_some(),
            Self::Small => codec.is_some_and(|codec| codec.features() == Features::SMALL),
        }
    }
}

impl fmt::Display for Compression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::None => "none",
            Self::Zstd => "zstd",
            Self::Small => "small",
        })
    }
}

impl FromStr for Compression {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        match text {
            "none" => Ok(Self::None),
            "zstd" => Ok(Self::Zstd),
            "small" => Ok(Self::Small),
            _ => Err(error!(Invalid, "{text:?} is no compression; choose \"zstd\", \"small\" or \"none\"")),
        }
    }
}

/// The decoded bytes in a chunk, and about those in a chunk of [`Filter::Neighbours`].
const CHUNK: usize = 256 << 10;
const LONG_CHUNK: usize = 4 << 20;
const SAMPLES: usize = 10;
/// A whole number of the usual rows.
const SAMPLE_LEN: usize = 24 << 10;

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
    /// Node indices, each by where it was last used.
    VertexCache = 4,
    /// Floats as whole multiples of one step.
    Multiples = 5,
    /// Node indices, each by its rank among those that have shared a cell with the largest of its own.
    Neighbours = 6,
}

impl Filter {
    /// In the order of their codes in the file.
    pub(crate) const ALL: [Self; 7] =
        [Self::None, Self::Shuffle, Self::Delta, Self::Columns, Self::VertexCache, Self::Multiples, Self::Neighbours];

    /// Those worth trying on a sample, from the quickest to decode to the slowest.
    fn candidates(grain: Grain, compression: Compression) -> Vec<Self> {
        let mut filters = match (grain.width, grain.stride) {
            _ if compression == Compression::None => return Vec::new(),
            (1, _) => vec![Self::None],
            (_, 1) => vec![Self::Shuffle, Self::Delta, Self::None],
            _ => vec![Self::Shuffle, Self::Delta, Self::Columns, Self::None],
        };
        if compression == Compression::Small {
            filters.extend([Self::VertexCache, Self::Multiples]);
        }
        filters
    }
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

impl Codec {
    /// The codec that packs a sample of `bytes` best, or `None` if none that `compression` allows saves a sixteenth.
    pub(crate) fn choose(bytes: &[u8], grain: Grain, compression: Compression) -> Result<Option<Self>> {
        let filters = Filter::candidates(grain, compression);
        if filters.is_empty() || bytes.is_empty() {
            return Ok(None);
        }
        // The nodes on a mesh's surface pack quite unlike those inside it, so the sample comes from all over.
        let stretch = bytes.len().div_ceil(SAMPLES).next_multiple_of(SAMPLE_LEN).max(SAMPLE_LEN);
        let pieces: Vec<_> = bytes.chunks(stretch).map(|part| &part[..part.len().min(SAMPLE_LEN)]).collect();
        let sample = &pieces.concat();
        let mut best = None;
        let mut best_size = sample.len();
        let mut size_to_beat = sample.len() - sample.len() / 16;
        for filter in filters {
            let codec = Self { filter, width: grain.width, stride: grain.stride };
            if !codec.fits(sample.len() as u64) {
                continue;
            }
            let size = codec.encode(sample)?.len();
            if size < size_to_beat {
                best = Some(codec);
                best_size = size;
                // A slower filter has to earn its place.
                size_to_beat = size - size / 64;
            }
        }
        let neighbours = Self { filter: Filter::Neighbours, width: grain.width, stride: grain.stride };
        let is_beaten = compression == Compression::Small && neighbours.beats(bytes, sample, best_size)?;
        Ok(if is_beaten { Some(neighbours) } else { best })
    }

    /// Whether [`Filter::Neighbours`] packs `bytes` an eighth smaller than the codec that took `sample` to `size`.
    /// Less is not worth its long chunks. A trial takes a whole one, so hopeless arrays are not tried.
    fn beats(self, bytes: &[u8], sample: &[u8], size: usize) -> Result<bool> {
        /// The bits of all floats but the tiniest are above this.
        const LARGEST_INDEX: u32 = 1 << 28;
        let is_index = |bytes: &[u8; 4]| u32::from_le_bytes(*bytes).wrapping_add(1) <= LARGEST_INDEX;
        if !self.fits(bytes.len() as u64) || size < sample.len() / 4 || !sample.as_chunks().0.iter().all(is_index) {
            return Ok(false);
        }
        let start = (bytes.len() / self.chunk_len() / 2) * self.chunk_len();
        let chunk = &bytes[start..bytes.len().min(start + self.chunk_len())];
        Ok(self.encode(chunk)?.len() * sample.len() < (size - size / 8) * chunk.len())
    }

    /// The decoded bytes in each chunk but the last, when an array is written.
    pub(crate) fn chunk_len(self) -> usize {
        // A chunk holds whole rows, and a multiple of 8 bytes.
        if self.filter == Filter::Neighbours { LONG_CHUNK - LONG_CHUNK % (8 * usize::from(self.stride)) } else { CHUNK }
    }

    /// What a program must know in order to decode it.
    pub(crate) fn features(self) -> Features {
        match self.filter {
            Filter::None | Filter::Shuffle | Filter::Delta | Filter::Columns => Features::NONE,
            Filter::VertexCache | Filter::Multiples | Filter::Neighbours => Features::SMALL,
        }
    }

    /// Whether a chunk of `len` bytes can have been made with this codec.
    pub(crate) fn fits(self, len: u64) -> bool {
        let widths: &[u8] = match self.filter {
            Filter::None => return true,
            Filter::Shuffle | Filter::Delta | Filter::Columns => &[2, 4, 8],
            Filter::VertexCache => &[4],
            Filter::Multiples => &[4, 8],
            Filter::Neighbours => {
                let row = 4 * u64::from(self.stride);
                return self.width == 4 && (2..=256).contains(&self.stride) && len.is_multiple_of(row);
            }
        };
        widths.contains(&self.width) && self.stride > 0 && len.is_multiple_of(self.width.into())
    }

    /// The stored form of a chunk, which is not empty and [fits](Self::fits).
    pub(crate) fn encode(self, chunk: &[u8]) -> Result<Vec<u8>> {
        let grain = self.grain();
        let mut packed = Vec::new();
        match self.filter {
            Filter::None => packing::pack(chunk, &mut packed),
            Filter::Shuffle => Arrangement::Rows.encode(grain, chunk, &mut packed),
            Filter::Delta => Arrangement::Differences.encode(grain, chunk, &mut packed),
            Filter::Columns => Arrangement::Columns.encode(grain, chunk, &mut packed),
            Filter::VertexCache => vertex_cache::encode(chunk.as_chunks().0, &mut packed),
            Filter::Multiples => multiples::encode(grain, chunk, &mut packed),
            Filter::Neighbours => neighbours::encode(self.stride.into(), chunk.as_chunks().0, &mut packed),
        }?;
        Ok(packed)
    }

    /// Fills `chunk`, which is not empty and [fits](Self::fits). `packed` may be any bytes at all.
    pub(crate) fn decode(self, mut packed: &[u8], chunk: &mut [u8]) -> Result<()> {
        let grain = self.grain();
        let packed = &mut packed;
        match self.filter {
            Filter::None => packing::unpack_into(packed, chunk),
            Filter::Shuffle => Arrangement::Rows.decode(grain, packed, chunk),
            Filter::Delta => Arrangement::Differences.decode(grain, packed, chunk),
            Filter::Columns => Arrangement::Columns.decode(grain, packed, chunk),
            Filter::VertexCache => vertex_cache::decode(packed, chunk.as_chunks_mut().0),
            Filter::Multiples => multiples::decode(grain, packed, chunk),
            Filter::Neighbours => neighbours::decode(self.stride.into(), packed, chunk.as_chunks_mut().0),
        }
    }

    fn grain(self) -> Grain {
        Grain { width: self.width, stride: self.stride }
    }
}
