//! The arrays and records of a commit in the making.

use std::sync::{Arc, Weak};

use foldhash::{HashMap, HashSet};

use super::{
    fingerprint::Fingerprint,
    graph::{Record, RecordWriter},
    pinned_file::unpinned_extent,
    rows::{ArrayRow, RecordRow},
    tables::Table,
    writer::Writer,
};
use crate::{
    array::{
        Backing, Blob, Codec, Compression, Durability, Extent, Grain, Hash, Heap, Layout, Memory, Token, hash_array,
        hash_beside, write_extent,
    },
    cancel::{Cancellation, Scope},
    error::Result,
    file::Disk,
};

/// A longer body is stored as an array, since redb rounds a large row up to a power of two.
const LONGEST_BODY: usize = 16 << 10;
/// Up to this length a body stays in its row if there is no room for the array.
const LONGEST_BODY_ON_FULL_DISK: usize = 512 << 10;

/// An array up to this size is packed in memory whatever the budget.
const LONGEST_PACKED_IN_MEMORY: usize = 8 << 20;

/// On drop, whatever still points at an extent that was not committed gets its bytes back.
pub(super) struct Staging {
    pub(super) writer: Writer,
    pub(super) compression: Compression,
    arrays: HashMap<Hash, PlacedArray>,
    /// The fingerprints of the arrays that were hashed for this commit, and those of the arrays by their hashes.
    seen: HashSet<Fingerprint>,
    fingerprints: HashMap<Hash, Fingerprint>,
    /// The offsets of the room for arrays that are still coming in pieces.
    drafts: HashSet<u64>,
}

/// What becomes of the arrays in memory once a commit has stored them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum AfterCommit {
    StayInMemory,
    /// They give up their memory, and read from the file.
    MoveToFile,
}

/// An array that is in the file.
struct PlacedArray {
    /// Safe to read for as long as the write lock is held.
    extent: Arc<Extent>,
    /// `None` for an array that came in pieces, until a record names it.
    grain: Option<Grain>,
    /// Whether the catalog has its row.
    is_listed: bool,
    /// The arrays in memory that have these bytes.
    holders: Vec<Weak<Blob>>,
}

/// An array that is to be stored.
#[derive(Clone, Copy)]
enum NewArray<'a> {
    Bytes(&'a [u8]),
    Blob(&'a Arc<Blob>),
}

impl Staging {
    pub(super) fn new(writer: Writer) -> Self {
        Self {
            compression: writer.catalog.options.compression,
            writer,
            arrays: HashMap::default(),
            seen: HashSet::default(),
            fingerprints: HashMap::default(),
            drafts: HashSet::default(),
        }
    }

    /// Writes `blob` ahead of the commit, and points it at what was written.
    pub(super) fn stage(&mut self, blob: &Arc<Blob>, grain: Grain) -> Result<()> {
        let hash = self.hash_blob(blob, grain)?;
        let placed = self.place(hash, NewArray::Blob(blob), grain)?;
        placed.holders.push(Arc::downgrade(blob));
        blob.move_to(placed.extent.clone(), hash);
        Ok(())
    }

    /// Writes `bytes` ahead of the commit, and gives an array that points at what was written.
    pub(super) fn stage_bytes(&mut self, bytes: &[u8], grain: Grain) -> Result<Arc<Blob>> {
        let hash = self.hash_and_write_if_new(bytes, NewArray::Bytes(bytes), grain)?;
        let placed = self.place(hash, NewArray::Bytes(bytes), grain)?;
        let blob = Blob::stored(bytes.len(), hash, Backing::Found(placed.extent.clone()), None);
        placed.holders.push(Arc::downgrade(&blob));
        Ok(blob)
    }

    /// Room for an array that comes in pieces.
    pub(super) fn start_draft(&mut self, len: u64) -> Result<u64> {
        let offset = self.writer.allocate(len)?;
        self.drafts.insert(offset);
        Ok(offset)
    }

    pub(super) fn discard_draft(&mut self, offset: u64) {
        if self.drafts.remove(&offset) {
            self.writer.deallocate(offset);
        }
    }

    /// The array that was written in a draft's room. If the store has it already, the draft stays to be discarded.
    pub(super) fn finish_draft(&mut self, layout: Layout, hash: Hash) -> Result<Arc<Blob>> {
        let len = layout.len as usize;
        let placed = match self.arrays.remove(&hash) {
            Some(placed) => placed,
            None => match self.sound_copy(&hash, None)? {
                Some(stored) => PlacedArray { is_listed: true, ..self.placed_array(stored, Grain::BYTES) },
                None => {
                    self.drafts.remove(&layout.offset);
                    self.writer.shrink(layout.room());
                    PlacedArray { grain: None, ..self.placed_array(layout, Grain::BYTES) }
                }
            },
        };
        let placed = self.arrays.entry(hash).or_insert(placed);
        let blob = Blob::stored(len, hash, Backing::Found(placed.extent.clone()), None);
        placed.holders.push(Arc::downgrade(&blob));
        Ok(blob)
    }

    fn hash_blob(&mut self, blob: &Arc<Blob>, grain: Grain) -> Result<Hash> {
        blob.hash_with(|bytes| self.hash_and_write_if_new(bytes, NewArray::Blob(blob), grain))
    }

    /// The hash of `array`, which has these `bytes`. If its fingerprint shows it to be new, it is written meanwhile.
    fn hash_and_write_if_new(&mut self, bytes: &[u8], array: NewArray<'_>, grain: Grain) -> Result<Hash> {
        let Some(fingerprint) = Fingerprint::of_bytes(bytes) else { return hash_array(bytes) };
        // The first release keeps no fingerprints, and a store that it has written to has no totals.
        let is_new = self.seen.insert(fingerprint)
            && self.writer.state.totals.is_some()
            && !fingerprint.is_in(self.writer.rows())?;
        let hash = if is_new { self.hash_and_write(bytes, array, grain)? } else { hash_array(bytes)? };
        self.fingerprints.insert(hash, fingerprint);
        Ok(hash)
    }

    fn hash_and_write(&mut self, bytes: &[u8], array: NewArray<'_>, grain: Grain) -> Result<Hash> {
        let (hash, layout) = hash_beside(bytes, || self.write(array, grain));
        let layout = layout?;
        let is_stored = hash.clone().and_then(|hash| self.is_stored(&hash));
        if matches!(is_stored, Ok(false)) {
            let placed = self.placed_array(layout, grain);
            self.arrays.insert(hash.clone()?, placed);
        } else {
            // An equal array came with a known hash, and so was never looked at.
            self.writer.deallocate(layout.offset);
        }
        is_stored.and(hash)
    }

    fn is_stored(&self, hash: &Hash) -> Result<bool> {
        Ok(self.arrays.contains_key(hash) || ArrayRow::find(self.writer.rows(), hash)?.is_some())
    }

    fn placed_array(&self, layout: Layout, grain: Grain) -> PlacedArray {
        let extent = unpinned_extent(&self.writer.catalog.file, layout);
        PlacedArray { extent, grain: Some(grain), is_listed: false, holders: Vec::new() }
    }

    /// Moves the body of `record` to an array. If the disk has no room for that it stays, and this gives false: the
    /// catalog's reserve may hold it, and the record may be one that drops data.
    fn store_body_as_array(&mut self, record: &mut Record) -> Result<bool> {
        let body = Blob::resident(Heap::new(std::mem::take(&mut record.body)));
        match self.put_array(&body, Grain::BYTES) {
            Ok(hash) => record.arrays.push((hash, body.len() as u64)),
            Err(error) if error.is_out_of_room() && body.len() <= LONGEST_BODY_ON_FULL_DISK => {
                record.body = body.load_unchanged()?.bytes().to_vec();
                return Ok(false);
            }
            Err(error) => return Err(error),
        }
        Ok(true)
    }

    /// Finds the array in the file, or writes it there.
    fn place(&mut self, hash: Hash, array: NewArray<'_>, grain: Grain) -> Result<&mut PlacedArray> {
        let placed = match self.arrays.remove(&hash) {
            Some(placed) => placed,
            None => match self.sound_copy(&hash, Some(array))? {
                Some(layout) => PlacedArray { is_listed: true, ..self.placed_array(layout, grain) },
                None => {
                    let layout = self.write(array, grain)?;
                    self.placed_array(layout, grain)
                }
            },
        };
        Ok(self.arrays.entry(hash).or_insert(placed))
    }

    /// The copy that the store has, unless it is damaged. A damaged one is replaced for every revision that names
    /// it; its room waits for compaction, as a reader may have mapped it.
    fn sound_copy(&mut self, hash: &Hash, array: Option<NewArray<'_>>) -> Result<Option<Layout>> {
        self.writer.ensure_usable()?;
        let Some(layout) = self.writer.keep_array(hash)? else { return Ok(None) };
        let file = &self.writer.catalog.file;
        let is_that_copy = match array {
            Some(NewArray::Blob(blob)) => {
                blob.extent()?.is_some_and(|own| own.is_on(&*file.disk) && own.layout().offset == layout.offset)
            }
            Some(NewArray::Bytes(_)) | None => false,
        };
        let is_sound = is_that_copy || unpinned_extent(file, layout.clone()).is_intact()?;
        Ok(is_sound.then_some(layout))
    }

    fn write(&mut self, array: NewArray<'_>, grain: Grain) -> Result<Layout> {
        let mut outcome = self.try_to_write(array, grain);
        if outcome.as_ref().is_err_and(|error| error.is_out_of_room()) {
            self.writer.make_room()?;
            outcome = self.try_to_write(array, grain);
        }
        outcome
    }

    /// An array that is in some file is copied without being decoded, unless it has yet to be compressed.
    fn try_to_write(&mut self, array: NewArray<'_>, grain: Grain) -> Result<Layout> {
        let disk = self.writer.catalog.file.disk.clone();
        let memory = self.writer.catalog.memory.clone();
        let mut allocated = None;
        let allocate = |len| Ok(*allocated.insert(self.writer.allocate(len)?));
        let written = match array {
            NewArray::Bytes(bytes) => write_within_budget(&*disk, bytes, grain, self.compression, &memory, allocate),
            NewArray::Blob(blob) => {
                let compression = blob.compression().unwrap_or(self.compression);
                match blob.extent()? {
                    Some(extent) if compression.accepts(extent.layout().codec) => extent.copy_to(&*disk, allocate),
                    _ => {
                        let buffer = blob.load_unchanged()?;
                        write_within_budget(&*disk, buffer.bytes(), grain, compression, &memory, allocate)
                    }
                }
            }
        };
        if let (Err(_), Some(offset)) = (&written, allocated) {
            self.writer.deallocate(offset);
        }
        written
    }

    pub(super) fn commit(mut self, after: AfterCommit) -> Result<()> {
        for offset in std::mem::take(&mut self.drafts) {
            self.writer.deallocate(offset);
        }
        let mut to_move = Vec::new();
        for (hash, placed) in &self.arrays {
            if !placed.is_listed {
                self.writer.free(placed.extent.layout().room());
            } else if after == AfterCommit::MoveToFile && placed.holders.iter().any(|blob| blob.strong_count() > 0) {
                to_move.push((*hash, placed));
            }
        }
        // The system searches its list of a file's locks for each new one, and only neighbours merge in that list.
        to_move.sort_by_key(|(_, placed)| placed.extent.layout().offset);
        let catalog = &self.writer.catalog;
        let mut pinned = Vec::new();
        for (_, placed) in &to_move {
            // A pin on the revision would keep far more than this one array from being reused.
            let layout = placed.extent.layout();
            let file = catalog.pinned_file(catalog.file.locks.pin_extent(layout.room())?);
            pinned.push(Arc::new(Extent::new(file, layout.clone())));
        }
        for placed in self.arrays.values().filter(|placed| !placed.is_listed) {
            placed.rescue_holders();
        }
        self.writer.commit()?;
        for ((hash, placed), extent) in to_move.into_iter().zip(pinned) {
            for blob in placed.holders.iter().filter_map(Weak::upgrade) {
                blob.move_to(extent.clone(), hash);
            }
        }
        Ok(())
    }
}

/// Writes `bytes`. Their room is known only once all are packed, so those of a large array wait in the spool.
fn write_within_budget(
    disk: &dyn Disk,
    bytes: &[u8],
    grain: Grain,
    compression: Compression,
    memory: &Memory,
    allocate: impl FnOnce(u64) -> Result<u64>,
) -> Result<Layout> {
    if compression != Compression::None
        && bytes.len() > LONGEST_PACKED_IN_MEMORY
        && memory.is_most_of_budget(2 * bytes.len())
        && let Some(codec) = Codec::choose(bytes, grain, compression)?
    {
        return memory.spool_packed(bytes, codec)?.copy_to(disk, allocate);
    }
    write_extent(disk, bytes, grain, compression, Durability::Synced, allocate)
}

impl PlacedArray {
    /// Copies the bytes to the arrays that point here. One that cannot be rescued keeps the error, and gives it to
    /// whoever reads it.
    fn rescue_holders(&self) {
        for blob in self.holders.iter().filter_map(Weak::upgrade).filter(|blob| blob.is_at(&self.extent)) {
            // This follows a cancellation too, which must not stop it.
            let _ = Scope::default().enter(|| blob.rescue());
        }
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        for placed in self.arrays.values() {
            placed.rescue_holders();
        }
    }
}

impl RecordWriter for Staging {
    fn holds(&mut self, token: Token) -> Result<bool> {
        self.writer.keep_record(token)
    }

    fn put_array(&mut self, blob: &Arc<Blob>, grain: Grain) -> Result<Hash> {
        let hash = self.hash_blob(blob, grain)?;
        let placed = self.place(hash, NewArray::Blob(blob), grain)?;
        placed.holders.push(Arc::downgrade(blob));
        if std::mem::replace(&mut placed.is_listed, true) {
            return Ok(hash);
        }
        let row = ArrayRow { layout: placed.extent.layout().clone(), grain: placed.grain.unwrap_or(grain) };
        self.writer.put_array(&hash, &row)?;
        if let Some(fingerprint) = self.fingerprints.get(&hash).copied().or_else(|| Fingerprint::of_layout(&row.layout))
        {
            self.writer.put(Table::Fingerprints, &fingerprint.key(&hash), Vec::new())?;
        }
        Ok(hash)
    }

    fn put_record(&mut self, mut record: Record) -> Result<Token> {
        Cancellation::check()?;
        let spilled = record.body.len() > LONGEST_BODY && self.store_body_as_array(&mut record)?;
        let token = self.writer.put_record(self.writer.state.next_record, &RecordRow { record, spilled })?;
        self.writer.state.next_record += 1;
        Ok(token)
    }
}
