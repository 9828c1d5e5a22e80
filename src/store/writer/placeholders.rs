//! Rows that hold room for other processes to write to. `checkpoint::reservation` says how they are used.

use std::ops::Range;

use super::Writer;
use crate::{
    array::{Grain, Hash, Layout},
    error::Result,
    file::Space,
    store::{rows::ArrayRow, tables::Table},
};

/// Hosts cache a file in pages, so no two may write to one.
const PAGE: u64 = 4096;
/// The largest that a descriptor may state, which keeps a placeholder's row short.
const CHUNK: u32 = 64 << 20;
/// The zeros that a placeholder's key starts with, and no hash does. Its offset follows.
const KEY_ZEROS: usize = 24;

pub(in crate::store) fn is_placeholder(key: &Hash) -> bool {
    key[..KEY_ZEROS] == [0; KEY_ZEROS]
}

fn key(offset: u64) -> Hash {
    let mut key = Hash::default();
    key[KEY_ZEROS..].copy_from_slice(&offset.to_be_bytes());
    key
}

fn layout(room: &Range<u64>) -> Layout {
    let len = room.end - room.start;
    let checksums = vec![0; len.div_ceil(CHUNK.into()) as usize];
    Layout { offset: room.start, len, chunk: CHUNK, codec: None, checksums, ends: Vec::new() }
}

impl Writer {
    /// As [`allocate`](Self::allocate), for the whole pages that hold `len` bytes.
    pub(in crate::store) fn allocate_pages(&mut self, len: u64) -> Result<Range<u64>> {
        let len = len.next_multiple_of(PAGE);
        let offset = self.allocate(len + PAGE - Space::padded(1))?;
        self.deallocate(offset);
        let start = offset.next_multiple_of(PAGE);
        self.catalog.file.room().space.claim(start..start + len);
        self.change.allocated.insert(start, start + len);
        Ok(start..start + len)
    }

    /// Lists allocated room as an array that no record names.
    pub(in crate::store) fn put_placeholder(&mut self, room: &Range<u64>) -> Result<()> {
        self.change.has_placeholders = true;
        self.put_array(&key(room.start), &ArrayRow { layout: layout(room), grain: Grain::BYTES })
    }

    /// Unlists a placeholder. Its room is the caller's to use or to free.
    pub(in crate::store) fn remove_placeholder(&mut self, room: &Range<u64>) -> Result<()> {
        self.remove(Table::Arrays, &key(room.start))?;
        self.change.removed_arrays.add_array(&layout(room));
        Ok(())
    }

    pub(in crate::store) fn placeholders(&self) -> Result<Vec<Range<u64>>> {
        let mut rooms = Vec::new();
        self.rows().scan(Table::Arrays, Some(&key(u64::MAX)), &mut |_, row| {
            rooms.push(ArrayRow::decode(row)?.layout.room());
            Ok(())
        })?;
        Ok(rooms)
    }

    /// Keeps these placeholders and arrays from a sweep that a full disk brings on before the commit.
    pub(in crate::store) fn rely_on(&mut self, placeholders: &[Range<u64>], arrays: impl Iterator<Item = Hash>) {
        self.change.in_use.arrays.extend(placeholders.iter().map(|room| key(room.start)).chain(arrays));
    }
}
