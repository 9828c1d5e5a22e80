//! The traits through which all I/O goes.

use std::{
    any::Any,
    fmt::Debug,
    io,
    ops::{Bound, Range},
    path::{Path, PathBuf},
    sync::Arc,
};

use super::Region;

/// The bytes that a lock covers. They may lie past the end of the file.
pub type Span = (Bound<u64>, Bound<u64>);

/// What tells a file from all others that exist at the same time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct FileIdentity {
    pub(super) device: u64,
    pub(super) inode: u64,
}

/// Whether others may hold the same lock.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LockMode {
    /// Other shared locks may overlap.
    Shared,
    /// No other lock may overlap.
    Exclusive,
}

/// One opening of a file. Its locks conflict with those of every other opening, and end when it is dropped.
///
/// Where byte-range locks are missing, the lock calls fail with [`io::ErrorKind::Unsupported`] for all but the
/// whole file.
#[allow(clippy::missing_errors_doc, clippy::len_without_is_empty)]
pub trait Disk: Any + Debug + Send + Sync {
    /// The file's length.
    fn len(&self) -> io::Result<u64>;
    /// Fills `out`, or fails with [`io::ErrorKind::UnexpectedEof`].
    fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()>;
    /// As [`read`](Self::read), for bytes that will not be wanted again, and so need not displace others from a cache.
    fn read_once(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        self.read(offset, out)
    }
    /// Hints that these bytes will be read soon, so that a distant file can fetch them in few requests.
    fn will_read(&self, _offset: u64, _len: u64) {}
    /// Whether the file is on another machine, so that each read which was not announced costs a round trip.
    fn is_remote(&self) -> bool {
        false
    }
    /// Writes all of `data`, growing the file if needed.
    fn write(&self, offset: u64, data: &[u8]) -> io::Result<()>;
    /// Cuts the file, or extends it with zeros.
    fn set_len(&self, len: u64) -> io::Result<()>;
    /// Makes sure that writing these bytes will not find the disk full. No byte of the file changes, but it may grow.
    fn allocate(&self, offset: u64, len: u64) -> io::Result<()> {
        write_zeros(self, offset.max(self.len()?)..offset + len)
    }
    /// Makes every earlier write, and the length, durable.
    fn sync(&self) -> io::Result<()>;
    /// Hints that these bytes are final and will be synced soon.
    fn start_writeback(&self, _offset: u64, _len: u64) {}
    /// Maps these bytes, or gives `None` where mapping is impossible. The caller keeps them unchanged meanwhile.
    fn map(&self, _offset: u64, _len: usize) -> io::Result<Option<Region>> {
        Ok(None)
    }
    /// Takes a lock if no other conflicts.
    fn try_lock(&self, span: Span, mode: LockMode) -> io::Result<bool>;
    /// Releases the lock on exactly this span.
    fn unlock(&self, span: Span) -> io::Result<()>;
    /// Whether another opening holds a lock that overlaps the span.
    fn is_locked(&self, span: Span) -> io::Result<bool>;
    /// The identity of the file, where that is known.
    fn identity(&self) -> Option<FileIdentity> {
        None
    }
    /// Another opening of the same file, whatever its name is by now, or `None` where that takes a name.
    fn reopen(&self, _writable: bool) -> io::Result<Option<Arc<dyn Disk>>> {
        Ok(None)
    }
}

pub(super) fn write_zeros(disk: &(impl Disk + ?Sized), bytes: Range<u64>) -> io::Result<()> {
    const PIECE: u64 = 64 << 10;
    let zeros = vec![0; PIECE as usize];
    for offset in bytes.clone().step_by(PIECE as usize) {
        disk.write(offset, &zeros[..PIECE.min(bytes.end - offset) as usize])?;
    }
    Ok(())
}

/// The folders that files live in.
#[allow(clippy::missing_errors_doc)]
pub trait Volume: Debug + Send + Sync {
    /// The absolute path of `path`, links followed. The file need not exist.
    fn resolve(&self, path: &Path) -> io::Result<PathBuf>;
    /// Opens an existing file.
    fn open(&self, path: &Path, writable: bool) -> io::Result<Arc<dyn Disk>>;
    /// Creates an empty file, under a name of its own in the folder of `path`, that may later replace `path`.
    fn create_draft(&self, path: &Path) -> io::Result<(PathBuf, Arc<dyn Disk>)>;
    /// The drafts for `path` that exist.
    fn drafts(&self, path: &Path) -> io::Result<Vec<PathBuf>>;
    /// Renames atomically. Without `replace`, an existing `to` is [`io::ErrorKind::AlreadyExists`].
    fn rename(&self, from: &Path, to: &Path, replace: bool) -> io::Result<()>;
    /// Removes a file.
    fn remove(&self, path: &Path) -> io::Result<()>;
    /// Makes the names in the folder of `path` durable.
    fn sync_folder(&self, path: &Path) -> io::Result<()>;
    /// Whether `path` still names the file that `disk` opened.
    fn is_at(&self, disk: &dyn Disk, path: &Path) -> io::Result<bool>;
}
