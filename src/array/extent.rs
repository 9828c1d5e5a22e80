//! An array's bytes in a file: written, and read back in chunks that are checked on first use.

use std::{
    io,
    ops::Range,
    sync::{
        Arc,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use super::{
    Codec, Compression, Grain, Heap,
    buffer::{Buffer, Place},
};
use crate::{
    cancel::Cancellation,
    error::{Context, Error, ErrorKind, Result, ensure, error},
    file::{Disk, Space},
    sync::{parallel_map, threads_for},
};

pub(crate) const PLAIN_CHUNK: usize = 64 << 10;
const LARGEST_CHUNK: usize = 64 << 20;
/// The bytes that one thread takes at a time, and one write call.
const BATCH: usize = 2 << 20;
/// The bytes that one thread maps and checks at a time. With more, threads wait for each other on arrays of a few MB.
const MAPPED_BATCH: usize = 512 << 10;
/// Verifying longer arrays leaves the system's cache as it was. A huge store would push all else out of it.
const LONGEST_CACHED_BY_REHASH: u64 = 4 << 20;

/// What the system's cache should do with the bytes that a read brings in.
#[derive(Clone, Copy)]
pub(super) enum Caching {
    Keep,
    Drop,
}

/// A file that holds extents, and whatever keeps them from being reused.
pub(crate) trait Medium: Send + Sync {
    fn disk(&self) -> &dyn Disk;
    /// Whether the extents stay unchanged for as long as this value lives, and mapping is wanted.
    fn may_map(&self) -> bool;
    fn is_spool(&self) -> bool {
        false
    }
    fn name(&self) -> String;
}

/// Where an array lies, and how to check and decode it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    pub(crate) offset: u64,
    /// The length of the array once decoded.
    pub(crate) len: u64,
    /// Decoded bytes in each chunk but the last.
    pub(crate) chunk: u32,
    pub(crate) codec: Option<Codec>,
    /// The crc32 of each chunk as stored.
    pub(crate) checksums: Vec<u32>,
    /// With a codec, where each stored chunk ends, counted from `offset`.
    pub(crate) ends: Vec<u64>,
}

impl Layout {
    /// That of a packed array whose chunks are yet to be [added](Self::add_packed_chunk).
    pub(super) fn packed(offset: u64, len: u64, codec: Codec) -> Self {
        Self {
            offset,
            len,
            chunk: codec.chunk_len() as u32,
            codec: Some(codec),
            checksums: Vec::new(),
            ends: Vec::new(),
        }
    }

    pub(super) fn add_packed_chunk(&mut self, chunk: &[u8]) {
        self.checksums.push(crc32fast::hash(chunk));
        self.ends.push(self.ends.last().unwrap_or(&0) + chunk.len() as u64);
    }

    pub(crate) fn stored_len(&self) -> u64 {
        self.ends.last().copied().unwrap_or(self.len)
    }

    /// The room that the array takes in the file.
    pub(crate) fn room(&self) -> Range<u64> {
        self.offset..self.offset + Space::padded(self.stored_len())
    }

    /// Checks a layout that came from a file, so that its numbers can be used as indices.
    pub(crate) fn validate(&self) -> Result<()> {
        let chunk = u64::from(self.chunk);
        let chunks = self.checksums.len();
        let sized = (8..=LARGEST_CHUNK as u64).contains(&chunk) && chunk % 8 == 0;
        let packing = match self.codec {
            None => self.ends.is_empty(),
            Some(codec) => codec.fits(self.len) && self.ends.len() == chunks && self.ends.is_sorted(),
        };
        let placed = self.offset.is_multiple_of(8)
            && self.offset.checked_add(self.stored_len()).is_some_and(|end| end < 1 << 59);
        ensure!(
            sized && self.len.div_ceil(chunk) == chunks as u64 && packing && placed,
            Damaged,
            "an array's descriptor is inconsistent"
        );
        Ok(())
    }

    /// Where these chunks are stored, counted from `offset`.
    fn stored(&self, chunks: Range<usize>) -> Range<usize> {
        let start_of = |chunk: usize| match chunk.checked_sub(1).and_then(|before| self.ends.get(before)) {
            Some(&end) => end as usize,
            None => chunk.saturating_mul(self.chunk as usize).min(self.len as usize),
        };
        start_of(chunks.start)..start_of(chunks.end)
    }
}

/// Whether what is written will be synced.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Durability {
    /// The bytes start on their way to the disk at once, while the next ones are prepared.
    Synced,
    Temporary,
}

fn write_batch(disk: &dyn Disk, offset: u64, data: &[u8], durability: Durability) -> Result<()> {
    Cancellation::check()?;
    disk.write(offset, data)?;
    if durability == Durability::Synced && data.len() >= PLAIN_CHUNK {
        disk.start_writeback(offset, data.len() as u64);
    }
    Ok(())
}

/// Writes `bytes` where `allocate` finds room for their stored length.
pub(crate) fn write_extent(
    disk: &dyn Disk,
    bytes: &[u8],
    grain: Grain,
    compression: Compression,
    durability: Durability,
    allocate: impl FnOnce(u64) -> Result<u64>,
) -> Result<Layout> {
    let len = bytes.len() as u64;
    let codec = Codec::choose(bytes, grain, compression)?;
    let Some(codec) = codec else {
        let offset = allocate(len)?;
        let mut checksums = Vec::with_capacity(bytes.len().div_ceil(PLAIN_CHUNK));
        for (place, batch) in bytes.chunks(BATCH).enumerate() {
            checksums.extend(batch.chunks(PLAIN_CHUNK).map(crc32fast::hash));
            write_batch(disk, offset + (place * BATCH) as u64, batch, durability)?;
        }
        return Ok(Layout { offset, len, chunk: PLAIN_CHUNK as u32, codec: None, checksums, ends: Vec::new() });
    };
    let packed = pack_chunks(bytes, codec)?;
    let offset = allocate(packed.iter().map(|chunk| chunk.len() as u64).sum())?;
    let mut layout = Layout::packed(offset, len, codec);
    for batch in packed.chunks(BATCH.div_ceil(codec.chunk_len())) {
        write_batch(disk, offset + layout.ends.last().unwrap_or(&0), &batch.concat(), durability)?;
        for chunk in batch {
            layout.add_packed_chunk(chunk);
        }
    }
    Ok(layout)
}

pub(super) fn pack_chunks(bytes: &[u8], codec: Codec) -> Result<Vec<Vec<u8>>> {
    let chunk_len = codec.chunk_len();
    let packed = parallel_map(threads_for(bytes.len(), chunk_len), bytes.chunks(chunk_len), |chunk| {
        Cancellation::check()?;
        codec.encode(chunk)
    });
    packed.into_iter().collect()
}

fn in_steps(chunks: Range<usize>, step: usize) -> impl Iterator<Item = Range<usize>> + Send {
    let end = chunks.end;
    chunks.step_by(step).map(move |start| start..end.min(start + step))
}

/// Jobs on consecutive memory, in an order that keeps the threads far apart. Two that touch one new huge page both wait
/// for it to be cleared, and two that map neighbouring pages wait for the same lock.
fn far_apart<J>(jobs: Vec<J>, threads: usize) -> impl Iterator<Item = J> {
    let each = jobs.len().div_ceil(threads);
    let mut jobs: Vec<_> = jobs.into_iter().map(Some).collect();
    let order = (0..each).flat_map(move |turn| (0..threads).map(move |thread| thread * each + turn));
    order.filter_map(move |place| jobs.get_mut(place)?.take())
}

pub(crate) struct Extent {
    medium: Arc<dyn Medium>,
    layout: Layout,
    /// The chunks that were seen to be sound through the map.
    checked: Box<[AtomicBool]>,
}

impl Extent {
    pub(crate) fn new(medium: Arc<dyn Medium>, layout: Layout) -> Self {
        let checked = layout.checksums.iter().map(|_| AtomicBool::new(false)).collect();
        Self { medium, layout, checked }
    }

    pub(crate) fn layout(&self) -> &Layout {
        &self.layout
    }

    pub(super) fn is_spooled(&self) -> bool {
        self.medium.is_spool()
    }

    pub(crate) fn is_on(&self, disk: &dyn Disk) -> bool {
        std::ptr::addr_eq(self.medium.disk(), disk)
    }

    pub(crate) fn is_remote(&self) -> bool {
        self.medium.disk().is_remote()
    }

    /// Hints that these decoded bytes will be read soon.
    pub(crate) fn will_read(&self, bytes: &Range<usize>) {
        self.will_read_chunks(self.chunks_of(bytes));
    }

    fn will_read_chunks(&self, chunks: Range<usize>) {
        let count = self.checked.len();
        let stored = self.layout.stored(chunks.start.min(count)..chunks.end.min(count));
        self.medium.disk().will_read(self.layout.offset + stored.start as u64, stored.len() as u64);
    }

    /// The chunks that hold these decoded bytes.
    fn chunks_of(&self, bytes: &Range<usize>) -> Range<usize> {
        let chunk = self.layout.chunk as usize;
        bytes.start / chunk..bytes.end.div_ceil(chunk)
    }

    fn batches(&self, chunks: Range<usize>) -> impl Iterator<Item = Range<usize>> + Send + use<> {
        in_steps(chunks, self.chunks_per_batch())
    }

    fn chunks_per_batch(&self) -> usize {
        if self.layout.codec.is_some() { 1 } else { BATCH.div_ceil(self.layout.chunk as usize) }
    }

    /// Brings the chunks that hold `bytes` into memory: mapped if possible, else read or decoded.
    pub(super) fn load(self: &Arc<Self>, bytes: &Range<usize>) -> Result<Buffer> {
        let chunks = self.chunks_of(bytes);
        let start = chunks.start * self.layout.chunk as usize;
        let mapped = if self.medium.may_map() { self.map(chunks.clone(), None) } else { Ok(None) };
        let place = match mapped {
            Ok(None) => self.read(chunks, Caching::Keep).map(Place::Heap),
            Ok(Some(mapped)) => Ok(mapped),
            Err(error) => Err(error),
        };
        Ok(Buffer::new(place.context(|| self.medium.name())?, start))
    }

    /// Maps the chunks that hold `bytes`, if that is possible, and lets about `allowance` bytes of them be resident.
    pub(super) fn page(self: &Arc<Self>, bytes: &Range<usize>, allowance: usize) -> Result<Option<Buffer>> {
        // The spool is mapped for this alone, so that a small array which comes back from it can be changed in place.
        if !(self.medium.may_map() || self.is_spooled()) {
            return Ok(None);
        }
        let place = self.map(self.chunks_of(bytes), Some(allowance)).context(|| self.medium.name())?;
        Ok(place.map(|place| Buffer::new(place, self.whole_chunks(bytes).start)))
    }

    /// The decoded bytes of the chunks that hold `bytes`.
    pub(super) fn whole_chunks(&self, bytes: &Range<usize>) -> Range<usize> {
        let chunks = self.chunks_of(bytes);
        let chunk = self.layout.chunk as usize;
        chunks.start * chunk..(chunks.end * chunk).min(self.layout.len as usize)
    }

    /// Gives `sink` the chunks that hold `bytes`, decoded, a few at a time.
    pub(super) fn decode_in_pieces(
        &self,
        bytes: &Range<usize>,
        caching: Caching,
        mut sink: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let chunks = self.chunks_of(bytes);
        let step = BATCH.div_ceil(self.layout.chunk as usize);
        self.will_read_chunks(chunks.clone());
        for start in chunks.clone().step_by(step) {
            sink(self.read(start..chunks.end.min(start + step), caching).context(|| self.medium.name())?.bytes())?;
        }
        Ok(())
    }

    /// The whole array on the heap, whether or not it could be mapped.
    pub(crate) fn read_all(&self) -> Result<Heap> {
        self.read(0..self.checked.len(), Caching::Keep).context(|| self.medium.name())
    }

    fn map(self: &Arc<Self>, chunks: Range<usize>, allowance: Option<usize>) -> Result<Option<Place>> {
        if self.layout.codec.is_some() {
            return Ok(None);
        }
        let stored = self.layout.stored(chunks.clone());
        let region = self.medium.disk().map(self.layout.offset + stored.start as u64, stored.len());
        let Some(mut region) = region.map_err(|error| self.cut_off(error))? else { return Ok(None) };
        if let Some(allowance) = allowance {
            region.page(allowance);
        }
        // Pages are released in runs of the usual batch.
        let batch_len = if allowance.is_some() { BATCH } else { MAPPED_BATCH };
        let batches = in_steps(chunks, batch_len.div_ceil(self.layout.chunk as usize)).collect();
        let threads = threads_for(stored.len(), BATCH / 2);
        let outcomes = parallel_map(threads, far_apart(batches, threads), |batch| {
            if self.checked[batch.clone()].iter().all(|checked| checked.load(Relaxed)) {
                return Ok(true);
            }
            Cancellation::check()?;
            let bytes = self.layout.stored(batch.clone());
            let start = bytes.start - stored.start;
            if region.populate(start, bytes.len()).is_err() {
                return Ok(false);
            }
            self.check(batch.clone(), &region.bytes()[start..][..bytes.len()])?;
            if allowance.is_some() {
                region.release_part(start, bytes.len());
            }
            for checked in &self.checked[batch] {
                checked.store(true, Relaxed);
            }
            Ok(true)
        });
        // Pages that the system could not bring in are read instead, which gives an error where the map gives a signal.
        let is_populated = outcomes.into_iter().collect::<Result<Vec<bool>>>()?.into_iter().all(|populated| populated);
        Ok(is_populated.then(|| Place::Mapped { region, extent: self.clone() }))
    }

    fn read(&self, chunks: Range<usize>, caching: Caching) -> Result<Heap> {
        self.ensure_within_file()?;
        self.will_read_chunks(chunks.clone());
        let chunk = self.layout.chunk as usize;
        let len = (chunks.end * chunk).min(self.layout.len as usize) - chunks.start * chunk;
        let mut heap = Heap::zeroed(len)?;
        let share = chunk * self.chunks_per_batch();
        let jobs = self.batches(chunks).zip(heap.bytes_mut().chunks_mut(share)).collect();
        let threads = threads_for(len, share);
        let reads = parallel_map(threads, far_apart(jobs, threads), |(batch, out)| match self.layout.codec {
            None => self.read_checked(batch, caching, out),
            Some(codec) => codec.decode(&self.read_stored(batch, caching)?, out),
        });
        reads.into_iter().collect::<Result<()>>()?;
        Ok(heap)
    }

    /// Gives `sink` the stored bytes and their place in the extent, checked but not decoded, in bounded memory.
    pub(crate) fn stream(&self, mut sink: impl FnMut(u64, &[u8]) -> Result<()>) -> Result<()> {
        self.ensure_within_file().context(|| self.medium.name())?;
        self.will_read_chunks(0..self.checked.len());
        for batch in self.batches(0..self.checked.len()) {
            let place = self.layout.stored(batch.clone()).start as u64;
            sink(place, &self.read_stored(batch, Caching::Keep).context(|| self.medium.name())?)?;
        }
        Ok(())
    }

    /// Whether the file has all the stored bytes, and they match their checksums.
    pub(crate) fn is_intact(&self) -> Result<bool> {
        match self.stream(|_, _| Ok(())) {
            Ok(()) => Ok(true),
            Err(error) if error.kind() == ErrorKind::Damaged => Ok(false),
            Err(error) => Err(error),
        }
    }

    /// Copies the stored bytes to where `allocate` finds room on `disk`.
    pub(crate) fn copy_to(&self, disk: &dyn Disk, allocate: impl FnOnce(u64) -> Result<u64>) -> Result<Layout> {
        let offset = allocate(self.layout.stored_len())?;
        self.stream(|place, bytes| write_batch(disk, offset + place, bytes, Durability::Synced))?;
        Ok(Layout { offset, ..self.layout.clone() })
    }

    /// The hash of the decoded bytes, read afresh from the file in bounded memory.
    pub(crate) fn rehash(&self) -> Result<super::Hash> {
        let mut hasher = blake3::Hasher::new();
        let caching = if self.layout.stored_len() < LONGEST_CACHED_BY_REHASH { Caching::Keep } else { Caching::Drop };
        self.decode_in_pieces(&(0..self.layout.len as usize), caching, |piece| {
            hasher.update(piece);
            Ok(())
        })?;
        Ok(hasher.finalize().into())
    }

    fn read_stored(&self, chunks: Range<usize>, caching: Caching) -> Result<Vec<u8>> {
        let len = self.layout.stored(chunks.clone()).len();
        let mut bytes = bytemuck::try_zeroed_vec(len).map_err(|()| Error::out_of_memory(len))?;
        self.read_checked(chunks, caching, &mut bytes)?;
        Ok(bytes)
    }

    fn read_checked(&self, chunks: Range<usize>, caching: Caching, out: &mut [u8]) -> Result<()> {
        Cancellation::check()?;
        let offset = self.layout.offset + self.layout.stored(chunks.clone()).start as u64;
        let outcome = match caching {
            Caching::Keep => self.medium.disk().read(offset, out),
            Caching::Drop => self.medium.disk().read_once(offset, out),
        };
        outcome.map_err(|error| self.cut_off(error))?;
        self.check(chunks, out)
    }

    /// Compares `bytes`, which are these chunks as stored, with their checksums.
    fn check(&self, chunks: Range<usize>, bytes: &[u8]) -> Result<()> {
        let base = self.layout.stored(chunks.clone()).start;
        for chunk in chunks {
            let stored = self.layout.stored(chunk..chunk + 1);
            let is_sound =
                crc32fast::hash(&bytes[stored.start - base..stored.end - base]) == self.layout.checksums[chunk];
            let [start, end] = [stored.start, stored.end].map(|place| self.layout.offset + place as u64);
            ensure!(is_sound, Damaged, "an array is damaged: bytes {start} to {end} fail their checksum");
        }
        Ok(())
    }

    fn ensure_within_file(&self) -> Result<()> {
        let within = self.layout.offset + self.layout.stored_len() <= self.medium.disk().len()?;
        if within { Ok(()) } else { Err(self.cut_off(io::ErrorKind::UnexpectedEof.into())) }
    }

    fn cut_off(&self, error: io::Error) -> Error {
        if error.kind() != io::ErrorKind::UnexpectedEof {
            return error.into();
        }
        error!(
            Damaged,
            "the file is cut off: an array should reach byte {}",
            self.layout.offset + self.layout.stored_len()
        )
    }
}
