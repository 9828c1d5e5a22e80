//! Telling that a large array is new without hashing all of it, so that it can be hashed while it is written.

use super::tables::{CatalogRows, Query, Table};
use crate::{
    array::{Hash, Layout, PLAIN_CHUNK},
    error::Result,
};

/// The size from which hashing an array is worth a thread of its own.
const SMALLEST: usize = 1 << 20;

/// An array's length, and the checksums of its first and its middle chunk. Equal arrays have equal fingerprints.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Fingerprint([u8; 16]);

impl Fingerprint {
    /// `None` for an array that is too small to have one.
    pub(super) fn of_bytes(bytes: &[u8]) -> Option<Self> {
        Self::new(bytes.len(), |chunk| bytes.chunks(PLAIN_CHUNK).nth(chunk).map(crc32fast::hash))
    }

    /// As [`of_bytes`](Self::of_bytes), and `None` too if the layout lacks the checksums of the plain bytes.
    pub(super) fn of_layout(layout: &Layout) -> Option<Self> {
        if layout.codec.is_some() || layout.chunk as usize != PLAIN_CHUNK {
            return None;
        }
        Self::new(layout.len as usize, |chunk| layout.checksums.get(chunk).copied())
    }

    fn new(len: usize, checksum: impl Fn(usize) -> Option<u32>) -> Option<Self> {
        if len < SMALLEST {
            return None;
        }
        let mut bytes = [0; 16];
        bytes[..8].copy_from_slice(&(len as u64).to_le_bytes());
        bytes[8..12].copy_from_slice(&checksum(0)?.to_le_bytes());
        bytes[12..].copy_from_slice(&checksum(len / PLAIN_CHUNK / 2)?.to_le_bytes());
        Some(Self(bytes))
    }

    /// The key of the row which says that the array of this hash has this fingerprint.
    pub(super) fn key(self, hash: &Hash) -> Vec<u8> {
        [&self.0[..], hash].concat()
    }

    pub(super) fn is_in(self, rows: &dyn CatalogRows) -> Result<bool> {
        let highest = self.key(&[u8::MAX; _]);
        rows.has_any(Query::all(Table::Fingerprints).at_least(&self.0).through(&highest))
    }
}
