//! The arrays and records of a commit in the making.

use std::sync::{Arc, Weak};

use foldhash::{HashMap, HashSet};

use super::{
    graph::{Record, RecordWriter},
    rows::{ArrayRow, RecordRow},
    tables::Table,
    writer::Writer,
};
use crate::{
    array::{
        Backing, Blob, Compression, Extent, Grain, Hash, Heap, Layout, Token, hash, hash_array, hash_beside,
        write_extent,
    },
    cancel::{Cancellation, Scope},
    error::{ErrorKind, Result},
    file::Disk,
};

/// A longer body is stored as an array, since redb rounds a large row up to a power of two.
const LONGEST_BODY: usize = 16 << 10;
/// The size from which hashing an array is worth a thread of its own.
const HASHED_BESIDE: usize = 1 << 20;

/// On drop, whatever still points at an extent that was not committed gets its bytes back.
pub(super) struct Staging {
    pub(super) writer: Writer,
    pub(super) compression: Compression,
    arrays: HashMap<Hash, Placed>,
    /// The length of each large array so far, and the checksum of its first bytes.
    beginnings: HashSet<(usize, u32)>,
}

/// An array that is in the file.
struct Placed {
    /// Safe to read for as long as the right to write is held.
    extent: Arc<Extent>,
    grain: Grain,
    /// Whether the catalog has its row.
    listed: bool,
    /// The arrays in memory that have these bytes.
    holders: Vec<Weak<Blob>>,
}

/// What an array is written from.
#[derive(Clone, Copy)]
enum Source<'a> {
    Bytes(&'a [u8]),
    Blob(&'a Arc<Blob>),
}

impl Staging {
    pub(super) fn new(writer: Writer) -> Self {
        let (arrays, beginnings) = Default::default();
        Self { compression: writer.catalog.options.compression, writer, arrays, beginnings }
    }

    /// Writes `blob` ahead of the commit, and points it at what was written.
    pub(super) fn stage(&mut self, blob: &Arc<Blob>, grain: Grain) -> Result<()> {
        let hash = self.name(Source::Blob(blob), grain)?;
        let placed = self.place(hash, Source::Blob(blob), grain)?;
        placed.holders.push(Arc::downgrade(blob));
        blob.move_to(placed.extent.clone());
        Ok(())
    }

    /// Writes `bytes` ahead of the commit, and gives an array that points at what was written.
    pub(super) fn stage_bytes(&mut self, bytes: &[u8], grain: Grain) -> Result<Arc<Blob>> {
        let hash = self.name(Source::Bytes(bytes), grain)?;
        let placed = self.place(hash, Source::Bytes(bytes), grain)?;
        let blob = Blob::stored(bytes.len(), hash, Backing::Found(placed.extent.clone()), None);
        placed.holders.push(Arc::downgrade(&blob));
        Ok(blob)
    }

    /// The array's hash. An array that is sure to be new is written meanwhile.
    fn name(&mut self, source: Source<'_>, grain: Grain) -> Result<Hash> {
        match source {
            Source::Bytes(bytes) => self.hash_and_write(bytes, source, grain),
            Source::Blob(blob) => match blob.known_hash() {
                Some(hash) => Ok(hash),
                None => self.hash_and_write(blob.load()?.bytes(), source, grain).inspect(|hash| blob.set_hash(*hash)),
            },
        }
    }

    fn hash_and_write(&mut self, bytes: &[u8], source: Source<'_>, grain: Grain) -> Result<Hash> {
        // An empty store has only what this commit gave it, so an array that begins like none of those is new.
        let is_new = self.writer.state.newest == 0
            && bytes.len() >= HASHED_BESIDE
            && self.beginnings.insert((bytes.len(), crc32fast::hash(&bytes[..HASHED_BESIDE / 16])));
        if !is_new {
            return hash_array(bytes);
        }
        self.writer.catalog.file.ensure_writable()?;
        let (hash, layout) = hash_beside(bytes, || self.write(source, grain));
        let layout = layout?;
        let hash =
            hash.inspect_err(|_| self.writer.catalog.file.space().release(layout.offset, layout.stored_len()))?;
        if self.arrays.contains_key(&hash) {
            // Its twin came with a known hash, and so was never looked at.
            self.writer.catalog.file.space().release(layout.offset, layout.stored_len());
        } else {
            let extent = self.writer.catalog.extent(layout);
            self.arrays.insert(hash, Placed { extent, grain, listed: false, holders: Vec::new() });
        }
        Ok(hash)
    }

    /// Finds the array in the file, or writes it there.
    fn place(&mut self, hash: Hash, source: Source<'_>, grain: Grain) -> Result<&mut Placed> {
        let placed = match self.arrays.remove(&hash) {
            Some(placed) => placed,
            None => {
                self.writer.catalog.file.ensure_writable()?;
                let (layout, listed) = match self.sound_copy(&hash, source)? {
                    Some(layout) => (layout, true),
                    None => (self.write(source, grain)?, false),
                };
                Placed { extent: self.writer.catalog.extent(layout), grain, listed, holders: Vec::new() }
            }
        };
        Ok(self.arrays.entry(hash).or_insert(placed))
    }

    /// The copy that the store has, unless it is damaged. A damaged one is replaced for every revision that names
    /// it; its room waits for compaction, as a reader may have mapped it.
    fn sound_copy(&self, hash: &Hash, source: Source<'_>) -> Result<Option<Layout>> {
        let Some(ArrayRow { layout, .. }) = ArrayRow::find(self.writer.rows()?, hash)? else { return Ok(None) };
        if let Source::Blob(blob) = source
            && blob.extent()?.is_some_and(|own| own.is_on(self.disk()) && own.layout().offset == layout.offset)
        {
            return Ok(Some(layout));
        }
        match self.writer.catalog.extent(layout.clone()).stream(|_, _| Ok(())) {
            Err(error) if error.kind() == ErrorKind::Damaged => Ok(None),
            outcome => outcome.map(|()| Some(layout)),
        }
    }

    fn disk(&self) -> &dyn Disk {
        &*self.writer.catalog.file.disk
    }

    fn write(&mut self, source: Source<'_>, grain: Grain) -> Result<Layout> {
        let (file, mut taken) = (&self.writer.catalog.file, None);
        let allocate = |len| taken.insert((file.space().allocate(len), len)).0;
        let compression = self.compression;
        let written = match source {
            Source::Bytes(bytes) => write_extent(self.disk(), bytes, grain, compression, true, allocate),
            Source::Blob(blob) => {
                write_blob(self.disk(), blob, grain, blob.compression().unwrap_or(compression), allocate)
            }
        };
        match (&written, taken) {
            (Err(_), Some((offset, len))) => file.space().release(offset, len),
            (_, taken) => self.count_added(taken.map_or(0, |(_, len)| len)),
        }
        written
    }

    fn count_added(&mut self, bytes: u64) {
        self.writer.state.allowance = self.writer.state.allowance.saturating_sub(bytes);
    }

    /// Places an array and gives it its row.
    fn list(&mut self, hash: Hash, source: Source<'_>, grain: Grain) -> Result<()> {
        let placed = self.place(hash, source, grain)?;
        if let Source::Blob(blob) = source {
            placed.holders.push(Arc::downgrade(blob));
        }
        if std::mem::replace(&mut placed.listed, true) {
            return Ok(());
        }
        let row = ArrayRow { layout: placed.extent.layout().clone(), grain: placed.grain };
        self.writer.rows()?.put(Table::Arrays, &hash, &row.encode())
    }

    /// Commits. With `repoint`, the arrays that are still in use then read from the file and give up their memory.
    pub(super) fn commit(mut self, repoint: bool) -> Result<()> {
        let catalog = self.writer.catalog.clone();
        let mut moves = Vec::new();
        for placed in self.arrays.values() {
            let (layout, holders) = (placed.extent.layout(), placed.holders.iter().filter_map(Weak::upgrade));
            let holders: Vec<_> = holders.collect();
            if !placed.listed {
                self.writer.free(layout.room());
            } else if repoint && !holders.is_empty() {
                // A pin on the revision would keep far more than this one array from being reused.
                let shelf = catalog.shelf(Some(catalog.file.locks.pin_extent(layout.room())?));
                moves.push((Arc::new(Extent::new(shelf, layout.clone())), holders));
            }
        }
        self.rescue(|placed| !placed.listed);
        self.writer.commit()?;
        for (extent, holders) in moves {
            holders.iter().for_each(|blob| blob.move_to(extent.clone()));
        }
        Ok(())
    }

    /// An array that cannot be rescued keeps the error, and gives it to whoever reads it.
    fn rescue(&self, chosen: impl Fn(&Placed) -> bool) {
        for placed in self.arrays.values().filter(|placed| chosen(placed)) {
            for blob in placed.holders.iter().filter_map(Weak::upgrade).filter(|blob| blob.is_at(&placed.extent)) {
                let _ = Scope::default().enter(|| blob.rescue());
            }
        }
    }
}

impl Drop for Staging {
    fn drop(&mut self) {
        self.rescue(|_| true);
    }
}

/// Copies an array that is in some file without decoding it, unless it has yet to be compressed.
fn write_blob(
    disk: &dyn Disk,
    blob: &Arc<Blob>,
    grain: Grain,
    compression: Compression,
    allocate: impl FnOnce(u64) -> u64,
) -> Result<Layout> {
    match blob.extent()?.filter(|extent| compression == Compression::None || extent.layout().codec.is_some()) {
        Some(extent) => extent.copy_to(disk, allocate),
        None => write_extent(disk, blob.load()?.bytes(), grain, compression, true, allocate),
    }
}

impl RecordWriter for Staging {
    fn holds(&mut self, token: Token) -> Result<bool> {
        RecordRow::is_in(self.writer.rows()?, token)
    }

    fn put_array(&mut self, blob: &Arc<Blob>, grain: Grain) -> Result<Hash> {
        let hash = self.name(Source::Blob(blob), grain)?;
        self.list(hash, Source::Blob(blob), grain)?;
        Ok(hash)
    }

    fn put_record(&mut self, mut record: Record) -> Result<Token> {
        Cancellation::check()?;
        let spilled = record.body.len() > LONGEST_BODY;
        if spilled {
            let body = Blob::resident(Heap::new(std::mem::take(&mut record.body)));
            record.arrays.push((self.put_array(&body, Grain::BYTES)?, body.len() as u64));
        }
        let number = self.writer.state.next_record;
        let row = self.writer.put_record(number, &RecordRow { record, spilled })?;
        self.writer.state.next_record += 1;
        self.count_added(row.len() as u64);
        Ok(Token { number, hash: hash(&row) })
    }
}
