//! Reads a part of a very long row, such as one step of a netCDF-4 variable. The HDF5 crate reads only whole rows.

use std::collections::HashMap;
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use hdf5_pure::{Chunk, Layout};
use meshstore::{Error, ErrorKind, Result};

use super::errors::guarded;

const DEFLATE: u16 = 1;
const SHUFFLE: u16 = 2;

/// Neighbouring bytes of a dataset's values.
pub(super) struct Band {
    /// The position of the first among all the dataset's bytes.
    pub(super) start: u64,
    pub(super) bytes: Vec<u8>,
}

impl Band {
    pub(super) fn range(&self) -> Range<u64> {
        self.start..self.start + self.bytes.len() as u64
    }
}

/// An open file, for reading values without the HDF5 crate.
pub(super) struct RawFile {
    pub(super) size: u64,
    pub(super) handle: Mutex<File>,
}

impl RawFile {
    fn read(&self, address: u64, len: u64) -> Result<Vec<u8>> {
        if address.saturating_add(len) > self.size {
            return Err(damaged());
        }
        let mut handle = self.handle.lock().unwrap_or_else(PoisonError::into_inner);
        let mut bytes = vec![0; len as usize];
        handle.seek(SeekFrom::Start(address))?;
        handle.read_exact(&mut bytes)?;
        Ok(bytes)
    }
}

fn damaged() -> Error {
    Error::new(ErrorKind::Malformed, "its values are cut off or damaged")
}

/// Where the values of a dataset lie, if that is simple enough.
pub(super) enum Placement {
    Contiguous(u64),
    /// Chunks that are each a stretch of one row of a table.
    RowChunks(RowChunks),
    Other,
}

pub(super) struct RowChunks {
    element_bytes: u64,
    row_bytes: u64,
    chunk_bytes: u64,
    filters: Vec<u16>,
    /// By the row, and the byte in it, at which each starts.
    chunks: HashMap<[u64; 2], Chunk>,
}

impl Placement {
    pub(super) fn of(dataset: &hdf5_pure::Dataset, file: &RawFile, element_bytes: u64, row_bytes: u64) -> Result<Self> {
        // Addresses count from the signature, which need not be at the start.
        if file.read(0, 4)? != b"\x89HDF" {
            return Ok(Self::Other);
        }
        let filters = guarded("", || Ok(dataset.filters()))?;
        let is_known = filters.iter().all(|filter| [DEFLATE, SHUFFLE].contains(filter));
        Ok(match guarded("", || dataset.layout())? {
            Layout::Contiguous { address: Some(address), .. } => Self::Contiguous(address),
            Layout::Chunked { chunk_shape, .. } if is_known && let [1, columns @ (1..)] = chunk_shape[..] => {
                let keyed = |chunk: Chunk| match chunk.offset[..] {
                    [row, column] => Some(([row, column.saturating_mul(element_bytes)], chunk)),
                    _ => None,
                };
                let chunks = guarded("", || dataset.chunks())?.into_iter().filter_map(keyed).collect();
                let chunk_bytes = columns.saturating_mul(element_bytes);
                Self::RowChunks(RowChunks { element_bytes, row_bytes, chunk_bytes, filters, chunks })
            }
            _ => Self::Other,
        })
    }

    /// A band that has the first of the bytes `wanted`; `None` if only the HDF5 crate can read it.
    pub(super) fn read(&self, file: &RawFile, wanted: &Range<u64>) -> Result<Option<Band>> {
        match self {
            Self::Contiguous(address) => {
                let bytes = file.read(address.saturating_add(wanted.start), wanted.end - wanted.start)?;
                Ok(Some(Band { start: wanted.start, bytes }))
            }
            Self::RowChunks(chunks) => chunks.read(file, wanted),
            Self::Other => Ok(None),
        }
    }
}

impl RowChunks {
    fn read(&self, file: &RawFile, wanted: &Range<u64>) -> Result<Option<Band>> {
        let (row, in_row) = (wanted.start / self.row_bytes, wanted.start % self.row_bytes);
        let in_chunk = in_row % self.chunk_bytes;
        let Some(chunk) = self.chunks.get(&[row, in_row - in_chunk]) else { return Ok(None) };
        // The last chunk of a row may reach past its end.
        let used = self.chunk_bytes.min(self.row_bytes - (in_row - in_chunk));
        if self.filters.is_empty() {
            let len = (used - in_chunk).min(wanted.end - wanted.start);
            return Ok(Some(Band {
                start: wanted.start,
                bytes: file.read(chunk.address.saturating_add(in_chunk), len)?,
            }));
        }
        let mut bytes = file.read(chunk.address, chunk.storage_size)?;
        for (position, &filter) in self.filters.iter().enumerate().rev() {
            let was_skipped = chunk.filter_mask.checked_shr(position as u32).is_some_and(|mask| mask & 1 == 1);
            if !was_skipped {
                bytes = if filter == DEFLATE { self.inflate(&bytes)? } else { self.unshuffle(&bytes) };
            }
        }
        if bytes.len() as u64 != self.chunk_bytes {
            return Err(damaged());
        }
        bytes.truncate(used as usize);
        Ok(Some(Band { start: wanted.start - in_chunk, bytes }))
    }

    fn inflate(&self, packed: &[u8]) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let mut decoder = flate2::read::ZlibDecoder::new(packed).take(self.chunk_bytes.saturating_add(1));
        decoder.read_to_end(&mut bytes).map_err(|_| damaged())?;
        Ok(bytes)
    }

    /// Shuffled values have all their first bytes, then all their second ones, and so on.
    fn unshuffle(&self, planes: &[u8]) -> Vec<u8> {
        let width = self.element_bytes as usize;
        let mut bytes = planes.to_vec();
        for (position, plane) in planes.chunks_exact((planes.len() / width).max(1)).take(width).enumerate() {
            for (value, &byte) in bytes.chunks_exact_mut(width).zip(plane) {
                value[position] = byte;
            }
        }
        bytes
    }
}
