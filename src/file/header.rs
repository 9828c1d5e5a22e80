//! The two copies of the header, and the geometry of the catalog's segments.

use std::{
    hash::{BuildHasher, RandomState},
    io,
    ops::Range,
    time::SystemTime,
};

use super::{Cursor, Disk, Space};
use crate::error::{Result, ensure, error};

/// The version of the file format that this release reads and writes.
pub(crate) const FORMAT_VERSION: u32 = 1;
const MAGIC: [u8; 8] = *b"\x89MST\r\n\x1a\n";
const COPY_LEN: usize = 1024;
/// Each copy has a disk block to itself.
const COPIES: [usize; 2] = [0, 4096];
/// Where redb's own header lies.
pub(super) const COMMIT_BLOCK: u64 = 8192;
/// Where the number of the newest catalog generation is noted.
pub(super) const WITNESS: u64 = COMMIT_BLOCK + 512;
/// Where segments and extents begin.
pub(crate) const DATA_START: u64 = 12288;

/// The bytes in a page of redb's.
pub(crate) const PAGE: usize = 4096;
/// A page and its checksum.
pub(super) const SLOT: usize = PAGE + 4;
const SEGMENTS: usize = 96;

/// What a program must know, beyond the format's version, in order to read a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Features(u64);

impl Features {
    pub(crate) const NONE: Self = Self(0);
    /// Records of a kind above 9 or a version above 1, of which trees of records are made.
    pub(crate) const TREES: Self = Self(1);
    /// A commit log, whose frames may be newer than the catalog's tables.
    pub(crate) const LOG: Self = Self(2);
    /// Arrays whose codec is above 4. The bit before it stays unknown to every release, for tests of refusal.
    pub(crate) const SMALL: Self = Self(8);
    const KNOWN: Self = Self::TREES.with(Self::LOG).with(Self::SMALL);

    pub(crate) const fn with(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }

    pub(crate) fn without(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }

    pub(crate) fn contains(self, other: Self) -> bool {
        self.with(other) == self
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Header {
    /// Counts the changes to the header.
    pub(super) sequence: u64,
    pub(super) read_features: Features,
    /// Features that a program must know in order to change the file. Version 1 has none.
    pub(super) write_features: u64,
    pub(super) id: u128,
    /// The length that redb takes its storage to have.
    pub(super) catalog_len: u64,
    /// The offset of each segment, or 0 while it has no place.
    pub(super) segments: [u64; SEGMENTS],
}

/// The pages in a segment. Sizes double every fourth segment, which keeps the unused room under a quarter.
fn segment_pages(segment: usize) -> u64 {
    8 << (segment / 4)
}

/// The room that a segment takes in the file.
pub(super) fn segment_len(segment: usize) -> u64 {
    Space::padded(segment_pages(segment) * SLOT as u64)
}

/// The segment that holds redb's page `page`, and the pages that it holds. Page 0 is the commit block.
pub(super) fn segment_of(page: u64) -> Result<(usize, Range<u64>)> {
    let mut pages = 1..1;
    for segment in 0..SEGMENTS {
        pages = pages.end..pages.end + segment_pages(segment);
        if pages.contains(&page) {
            return Ok((segment, pages));
        }
    }
    Err(error!(Limit, "the catalog has no room for page {page}"))
}

/// The shortest storage of whole segments that has `len` bytes.
pub(super) fn storage_len_of(len: u64) -> Result<u64> {
    let last_page = len.div_ceil(PAGE as u64).saturating_sub(1);
    let (_, pages) = segment_of(last_page.max(1))?;
    Ok(pages.end * PAGE as u64)
}

/// Where a segment starts in redb's storage.
fn segment_start(segment: usize) -> u64 {
    (1 + (0..segment).map(segment_pages).sum::<u64>()) * PAGE as u64
}

impl Header {
    /// The header of an empty file that continues the store `id`, or begins a new one.
    pub(super) fn new(id: Option<u128>) -> Self {
        let random = || u128::from(RandomState::new().hash_one((SystemTime::now(), std::process::id())));
        let id = id.unwrap_or_else(|| random() << 64 | random());
        Self {
            sequence: 0,
            read_features: Features::NONE,
            write_features: 0,
            id,
            catalog_len: 0,
            segments: [0; SEGMENTS],
        }
    }

    /// The bytes of each segment that has a place, in the order of the file.
    pub(super) fn placed_segments(&self) -> Vec<Range<u64>> {
        self.places_below(u64::MAX)
    }

    /// As [`placed_segments`](Self::placed_segments), for those of the first `len` bytes of redb's storage.
    pub(super) fn places_below(&self, len: u64) -> Vec<Range<u64>> {
        let placed = self.segments_below(len).filter(|&(_, offset)| offset != 0);
        let mut spans: Vec<_> = placed.map(|(segment, offset)| offset..offset + segment_len(segment)).collect();
        spans.sort_by_key(|span| span.start);
        spans
    }

    /// The segments of the first `len` bytes of redb's storage that have no place.
    pub(super) fn unplaced_segments(&self, len: u64) -> impl Iterator<Item = usize> {
        self.segments_below(len).filter(|&(_, offset)| offset == 0).map(|(segment, _)| segment)
    }

    /// The number and the offset of each segment that starts in the first `len` bytes of redb's storage.
    fn segments_below(&self, len: u64) -> impl Iterator<Item = (usize, u64)> {
        let mut end = PAGE as u64;
        self.segments.iter().copied().enumerate().take_while(move |&(segment, _)| {
            let start = end;
            end += segment_pages(segment) * PAGE as u64;
            start < len
        })
    }

    /// The length of the longest storage in which every segment has a place.
    pub(super) fn len_with_places(&self) -> u64 {
        segment_start(self.unplaced_segments(u64::MAX).next().unwrap_or(SEGMENTS))
    }

    pub(super) fn placed_pages_len(&self) -> u64 {
        let placed = self.segments_below(u64::MAX).filter(|&(_, offset)| offset != 0);
        placed.map(|(segment, _)| segment_pages(segment) * PAGE as u64).sum()
    }

    /// Whether either copy begins as a store's does.
    pub(crate) fn is_present(disk: &dyn Disk) -> bool {
        let has_magic = |offset| {
            let mut start = [0; MAGIC.len()];
            disk.read(offset as u64, &mut start).is_ok() && start == MAGIC
        };
        COPIES.into_iter().any(has_magic)
    }

    /// The newer of the sound copies.
    pub(super) fn read(disk: &dyn Disk) -> Result<Self> {
        // A writer changes one copy after the other, so a slow reader can meet each in the middle of its change.
        let mut copies = read_copies(disk)?;
        if !copies.iter().any(is_sealed) {
            copies = read_copies(disk)?;
        }
        if let Some(newest) = copies.iter().filter(|copy| is_sealed(copy)).max_by_key(|copy| sequence(copy)) {
            return Self::decode(newest);
        }
        ensure!(Header::is_present(disk), Malformed, "not a meshstore file");
        // Another version may seal its header otherwise, and is no damage.
        for copy in copies.iter().filter(|copy| copy.starts_with(&MAGIC)) {
            after_version(copy)?;
        }
        Err(error!(Damaged, "both copies of the header fail their checksum"))
    }

    fn decode(copy: &HeaderCopy) -> Result<Self> {
        let mut cursor = after_version(copy)?;
        let sequence = cursor.u64()?;
        let read_features = cursor.u64()?;
        let write_features = cursor.u64()?;
        let unknown = read_features & !Features::KNOWN.0;
        ensure!(
            unknown == 0,
            Unsupported,
            "the store uses features ({unknown:#x}) that this release does not know; upgrade meshstore"
        );
        let id = u128::from_le_bytes(cursor.bytes()?);
        let catalog_len = cursor.u64()?;
        let mut segments = [0; SEGMENTS];
        for offset in &mut segments {
            *offset = cursor.u64()?;
            ensure!(*offset == 0 || (DATA_START..1 << 59).contains(offset), Damaged, "the header is inconsistent");
        }
        Ok(Self { sequence, read_features: Features(read_features), write_features, id, catalog_len, segments })
    }

    fn encode(&self) -> HeaderCopy {
        let mut bytes = MAGIC.to_vec();
        bytes.extend(u64::from(FORMAT_VERSION).to_le_bytes());
        bytes.extend([self.sequence, self.read_features.0, self.write_features].into_iter().flat_map(u64::to_le_bytes));
        bytes.extend(self.id.to_le_bytes());
        bytes.extend(self.catalog_len.to_le_bytes());
        bytes.extend(self.segments.into_iter().flat_map(u64::to_le_bytes));
        bytes.resize(COPY_LEN - 4, 0);
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        std::array::from_fn(|place| bytes[place])
    }

    /// Writes both copies as they are. This is safe in a new file, and over copies that hold the same bytes.
    pub(super) fn write_unchanged(&self, disk: &dyn Disk) -> io::Result<()> {
        COPIES.into_iter().try_for_each(|offset| disk.write(offset as u64, &self.encode()))
    }

    pub(super) fn matches_both_copies(&self, disk: &dyn Disk) -> Result<bool> {
        Ok(read_copies(disk)? == [self.encode(); 2])
    }

    /// Replaces the header in the file. One copy is sound and durable whenever the other is being written.
    pub(super) fn write(&mut self, disk: &dyn Disk, sync: impl Fn() -> Result<()>) -> Result<()> {
        // An unsound copy has no sequence, and so comes before any that has.
        let sequences = read_copies(disk)?.map(|copy| is_sealed(&copy).then(|| sequence(&copy)));
        let worse = usize::from(sequences[1] < sequences[0]);
        self.sequence = self.sequence.saturating_add(1);
        for copy in [worse, 1 - worse] {
            sync()?;
            disk.write(COPIES[copy] as u64, &self.encode())?;
        }
        Ok(())
    }
}

type HeaderCopy = [u8; COPY_LEN];

fn read_copies(disk: &dyn Disk) -> Result<[HeaderCopy; 2]> {
    let mut copies = [[0; COPY_LEN]; 2];
    for (copy, offset) in copies.iter_mut().zip(COPIES) {
        match disk.read(offset as u64, copy) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                ensure!(!Header::is_present(disk), Damaged, "the file is cut off inside its header");
                return Err(error!(Malformed, "not a meshstore file"));
            }
            outcome => outcome?,
        }
    }
    Ok(copies)
}

fn is_sealed(copy: &HeaderCopy) -> bool {
    let (body, checksum) = copy.split_at(COPY_LEN - 4);
    copy.starts_with(&MAGIC) && crc32fast::hash(body).to_le_bytes() == checksum
}

fn sequence(copy: &HeaderCopy) -> u64 {
    u64::from_le_bytes(std::array::from_fn(|place| copy[16 + place]))
}

/// The fields that follow the version, if it is ours.
fn after_version(copy: &HeaderCopy) -> Result<Cursor<'_>> {
    let mut cursor = Cursor(&copy[MAGIC.len()..]);
    let version = cursor.u32()?;
    let _reserved = cursor.u32()?;
    ensure!(
        version == FORMAT_VERSION,
        Unsupported,
        "the store has format version {version}, and this release reads version {FORMAT_VERSION}; upgrade meshstore"
    );
    Ok(cursor)
}
