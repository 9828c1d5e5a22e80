//! The nameless temporary file that holds unsaved arrays which left memory, and plain copies of large packed ones.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex},
};

use super::{
    Backing, Blob, Codec, Compression, Draft, Durability, Extent, Grain, Hash, Layout, Medium,
    checksums::Checksums,
    extent::{pack_chunks, write_extent},
};
use crate::{
    error::{Context, Result, ensure},
    file::{Disk, ForkMark, OsDisk, Space},
    sync::lock,
};

/// The bytes that are packed at a time.
const PACKED_AT_ONCE: usize = 8 << 20;

#[derive(Default)]
pub(super) struct Spool(Mutex<State>);

#[derive(Default)]
struct State {
    folder: Option<PathBuf>,
    file: Option<Arc<File>>,
    used: u64,
}

struct File {
    disk: OsDisk,
    /// How an error names it.
    name: String,
    space: Mutex<Space>,
    created: ForkMark,
}

/// One array's room in the spool, given back on drop.
pub(super) struct Slot {
    spool: Arc<Spool>,
    file: Arc<File>,
    offset: u64,
    capacity: u64,
    /// The bytes that have been written.
    len: u64,
    reserved: ForkMark,
}

impl Spool {
    pub(super) fn set_folder(&self, folder: PathBuf) {
        lock(&self.0).folder = Some(folder);
    }

    pub(super) fn folder(&self) -> PathBuf {
        lock(&self.0).folder.clone().unwrap_or_else(std::env::temp_dir)
    }

    pub(super) fn used(&self) -> u64 {
        lock(&self.0).used
    }

    pub(super) fn reserve(self: &Arc<Self>, capacity: u64) -> Result<Slot> {
        let folder = self.folder();
        let mut state = lock(&self.0);
        // A forked child starts a spool of its own, as its parent goes on using the first.
        let file = match state.file.clone().filter(|file| !file.created.is_inherited()) {
            Some(file) => file,
            None => {
                let name = format!("the spool file in {}", folder.display());
                let disk = tempfile::tempfile_in(&folder).and_then(OsDisk::new).context(|| &name)?;
                let file = File { disk, name, space: Mutex::default(), created: ForkMark::now() };
                state.file.insert(Arc::new(file)).clone()
            }
        };
        drop(state);
        let offset = lock(&file.space).allocate(capacity);
        Ok(Slot {
            spool: self.clone(),
            file,
            offset,
            capacity: Space::padded(capacity),
            len: 0,
            reserved: ForkMark::now(),
        })
    }

    pub(super) fn write(self: &Arc<Self>, bytes: &[u8]) -> Result<Arc<Extent>> {
        let mut slot = self.reserve(bytes.len() as u64)?;
        slot.set_len(bytes.len() as u64);
        let disk = &slot.file.disk;
        let layout =
            write_extent(disk, bytes, Grain::BYTES, Compression::None, Durability::Temporary, |_| Ok(slot.offset));
        let layout = layout.context(|| &slot.file.name)?;
        Ok(slot.into_extent(layout))
    }

    /// Packs `bytes` a few chunks at a time.
    pub(super) fn write_packed(self: &Arc<Self>, bytes: &[u8], codec: Codec) -> Result<Arc<Extent>> {
        // No codec doubles a chunk.
        let mut slot = self.reserve(2 * (bytes.len() + codec.chunk_len()) as u64)?;
        let mut layout = Layout::packed(0, bytes.len() as u64, codec);
        for batch in bytes.chunks(PACKED_AT_ONCE - PACKED_AT_ONCE % codec.chunk_len()) {
            for chunk in pack_chunks(batch, codec)? {
                slot.write(slot.len, &chunk)?;
                layout.add_packed_chunk(&chunk);
            }
        }
        Ok(slot.into_extent(layout))
    }

    /// Starts an array of `len` bytes whose hash is not needed.
    pub(super) fn start_copy(self: &Arc<Self>, len: usize) -> Result<SpoolCopy> {
        Ok(SpoolCopy { slot: self.reserve(len as u64)?, checksums: Checksums::default() })
    }
}

/// An array that is being copied to the spool.
pub(super) struct SpoolCopy {
    slot: Slot,
    checksums: Checksums,
}

impl SpoolCopy {
    pub(super) fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.checksums.append(bytes);
        self.slot.write(self.slot.len, bytes)
    }

    pub(super) fn finish(self) -> Arc<Extent> {
        self.slot.into_extent(self.checksums.finish())
    }
}

impl Slot {
    fn set_len(&mut self, len: u64) {
        lock(&self.spool.0).used += len - self.len;
        self.len = len;
    }

    fn into_extent(mut self, layout: Layout) -> Arc<Extent> {
        let needed = Space::padded(self.len);
        if needed < self.capacity {
            lock(&self.file.space).release(self.offset + needed..self.offset + self.capacity);
            self.capacity = needed;
        }
        let layout = Layout { offset: self.offset, ..layout };
        Arc::new(Extent::new(Arc::new(self), layout))
    }
}

impl Draft for Slot {
    fn capacity(&self) -> u64 {
        self.capacity
    }

    fn try_to_grow(&mut self, capacity: u64) -> bool {
        let mut space = lock(&self.file.space);
        let is_last = self.offset + self.capacity == space.end();
        if is_last {
            space.append(capacity - self.capacity);
            self.capacity = Space::padded(capacity);
        }
        is_last
    }

    fn write(&mut self, place: u64, bytes: &[u8]) -> Result<()> {
        ensure!(!self.reserved.is_inherited(), Invalid, "an array can only be finished by the process that began it");
        let end = place + bytes.len() as u64;
        ensure!(end <= self.capacity, Limit, "an array has outgrown its room in the spool");
        self.file.disk.write(self.offset + place, bytes).context(|| &self.file.name)?;
        self.set_len(self.len.max(end));
        Ok(())
    }

    fn read(&self, place: u64, out: &mut [u8]) -> Result<()> {
        self.file.disk.read(self.offset + place, out).context(|| &self.file.name)
    }

    fn finish(self: Box<Self>, layout: Layout, hash: Hash) -> Result<Arc<Blob>> {
        Ok(Blob::stored(layout.len as usize, hash, Backing::Found(self.into_extent(layout)), None))
    }
}

impl Medium for Slot {
    fn disk(&self) -> &dyn Disk {
        &self.file.disk
    }

    fn may_map(&self) -> bool {
        false
    }

    fn is_spool(&self) -> bool {
        true
    }

    fn name(&self) -> String {
        "the spool file".into()
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        // After a fork the other process may still read this room. It comes back when the whole file is let go.
        let is_shared = self.reserved.has_forked();
        if !is_shared {
            lock(&self.file.space).release(self.offset..self.offset + self.capacity);
        }
        let mut state = lock(&self.spool.0);
        state.used -= self.len;
        if is_shared && state.used == 0 {
            state.file = None;
        }
    }
}
