//! The checksums of plain bytes that come in pieces of any length.

use super::{Layout, PLAIN_CHUNK};

#[derive(Default)]
pub(super) struct Checksums {
    len: usize,
    /// Those of the whole chunks so far.
    whole: Vec<u32>,
    /// That of the bytes after them.
    rest: crc32fast::Hasher,
}

impl Checksums {
    /// The bytes so far.
    pub(super) fn len(&self) -> u64 {
        self.len as u64
    }

    pub(super) fn append(&mut self, mut bytes: &[u8]) {
        while !bytes.is_empty() {
            let left_in_chunk = PLAIN_CHUNK - self.len % PLAIN_CHUNK;
            let (piece, later) = bytes.split_at(left_in_chunk.min(bytes.len()));
            self.rest.update(piece);
            if piece.len() == left_in_chunk {
                self.whole.push(std::mem::take(&mut self.rest).finalize());
            }
            self.len += piece.len();
            bytes = later;
        }
    }

    /// The layout that the bytes would have at the start of a file.
    pub(super) fn finish(self) -> Layout {
        let mut checksums = self.whole;
        if !self.len.is_multiple_of(PLAIN_CHUNK) {
            checksums.push(self.rest.finalize());
        }
        Layout { offset: 0, len: self.len as u64, chunk: PLAIN_CHUNK as u32, codec: None, checksums, ends: Vec::new() }
    }
}
