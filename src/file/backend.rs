//! redb's storage: one backend for the writer, and one that reads a commit without taking any lock.

use std::{
    collections::HashMap,
    io,
    ops::{Bound, Range},
    sync::{Arc, Mutex},
};

use redb::{BackendError, StorageBackend};

use super::{
    CatalogCommit, CommitBlock, Container, Guard, LockMode,
    commit_block::{CONSISTENT_BYTE, HEADER_LEN, check_geometry},
    header::COMMIT_BLOCK,
    pages,
};
use crate::{
    error::{Error, Result, ensure, error},
    sync::lock,
};

/// The lock of redb's that a write transaction holds.
const WRITER_BYTE: Range<u64> = 1 << 62..(1 << 62) + 1;

/// Shows redb one commit, as if nobody were writing.
///
/// Nothing keeps a writer from reusing that commit's pages, so a reader that is suspended holds nothing back. Instead
/// each page is read first and vouched for afterwards: if a later commit has become complete, the read fails and
/// the caller starts again from that one. redb therefore never sees a page of another commit.
#[derive(Debug)]
pub(crate) struct ReadBackend {
    file: Arc<Container>,
    commit: CatalogCommit,
}

#[derive(Debug)]
pub(crate) struct WriteBackend {
    file: Arc<Container>,
    held: Mutex<HashMap<Range<u64>, Guard>>,
}

fn is_header(offset: u64, len: usize) -> bool {
    offset == 0 && len <= HEADER_LEN
}

fn bytes_of(start: Bound<u64>, end: Bound<u64>) -> Range<u64> {
    let start = match start {
        Bound::Included(byte) => byte,
        Bound::Excluded(byte) => byte.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match end {
        Bound::Included(byte) => byte.saturating_add(1),
        Bound::Excluded(byte) => byte,
        Bound::Unbounded => i64::MAX as u64,
    };
    start..end
}

/// Carries one of our errors through redb, which hands it back as it is.
fn carried(error: Error) -> BackendError {
    BackendError::Io(io::Error::other(error))
}

impl ReadBackend {
    pub(crate) fn new(file: &Arc<Container>, commit: CatalogCommit) -> Self {
        Self { file: file.clone(), commit }
    }

    fn read_pages(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        pages::read(&self.file, offset, out)?;
        ensure!(CommitBlock::read(&self.file)?.preserves(&self.commit), Busy, "the catalog changed while it was read");
        Ok(())
    }

    fn refuse() -> Result<(), BackendError> {
        Err(carried(error!(ReadOnly, "a reader cannot change the catalog")))
    }
}

impl StorageBackend for ReadBackend {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.file.catalog_len())
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        if is_header(offset, out.len()) {
            out.copy_from_slice(&self.commit.0[..out.len()]);
            return Ok(());
        }
        self.read_pages(offset, out).map_err(carried)
    }

    fn write(&self, _: u64, _: &[u8]) -> Result<(), BackendError> {
        Self::refuse()
    }

    fn set_len(&self, _: u64) -> Result<(), BackendError> {
        Self::refuse()
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        Self::refuse()
    }

    fn close(&self) -> Result<(), BackendError> {
        Ok(())
    }

    fn try_lock_range(&self, _: Bound<u64>, _: Bound<u64>) -> Result<bool, BackendError> {
        Ok(false)
    }

    fn try_lock_shared_range(&self, _: Bound<u64>, _: Bound<u64>) -> Result<bool, BackendError> {
        Ok(true)
    }

    fn lock_range(&self, _: Bound<u64>, _: Bound<u64>) -> Result<(), BackendError> {
        Self::refuse()
    }

    fn lock_shared_range(&self, _: Bound<u64>, _: Bound<u64>) -> Result<(), BackendError> {
        Ok(())
    }

    fn unlock_range(&self, _: Bound<u64>, _: Bound<u64>) -> Result<(), BackendError> {
        Ok(())
    }

    /// The commit was chosen by [`CommitBlock::visible_commit`], so there is nothing to recover.
    fn query_lock_range(&self, start: Bound<u64>, end: Bound<u64>) -> Result<bool, BackendError> {
        Ok(bytes_of(start, end) == CONSISTENT_BYTE)
    }
}

impl WriteBackend {
    pub(crate) fn new(file: &Arc<Container>) -> Self {
        Self { file: file.clone(), held: Mutex::default() }
    }

    fn changing(&self, change: impl FnOnce() -> Result<()>) -> Result<(), BackendError> {
        self.file.ensure_writable().and_then(|()| change()).map_err(carried)
    }

    /// redb's lock on its header is left out, since our own lock keeps writers apart and readers take none.
    fn take(&self, bytes: Range<u64>, mode: LockMode) -> Result<bool, BackendError> {
        if bytes == (0..HEADER_LEN as u64) {
            return Ok(true);
        }
        let Some(guard) = self.file.locks.take_private(bytes.clone(), mode).map_err(carried)? else { return Ok(false) };
        lock(&self.held).insert(bytes, guard);
        Ok(true)
    }

    /// What else redb would wait for is free whenever we let it ask, unless another program has locked the file.
    fn insist(&self, bytes: Range<u64>, mode: LockMode) -> Result<(), BackendError> {
        if self.take(bytes, mode)? { Ok(()) } else { Err(carried(error!(Busy, "another program has locked the file"))) }
    }
}

impl StorageBackend for WriteBackend {
    fn len(&self) -> Result<u64, BackendError> {
        Ok(self.file.catalog_len())
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> Result<(), BackendError> {
        if is_header(offset, out.len()) {
            return self.file.read_catalog(COMMIT_BLOCK, out).and_then(|()| check_geometry(out)).map_err(carried);
        }
        pages::read(&self.file, offset, out).map_err(carried)
    }

    fn write(&self, offset: u64, data: &[u8]) -> Result<(), BackendError> {
        if is_header(offset, data.len()) {
            return self.changing(|| Ok(self.file.disk.write(COMMIT_BLOCK, data)?));
        }
        self.changing(|| pages::write(&self.file, offset, data))
    }

    /// New pages are not zeroed: redb reads no page that it has not written, and one would fail its checksum.
    fn set_len(&self, len: u64) -> Result<(), BackendError> {
        self.changing(|| self.file.set_catalog_len(len))
    }

    fn sync_data(&self) -> Result<(), BackendError> {
        self.changing(|| self.file.sync())
    }

    fn close(&self) -> Result<(), BackendError> {
        lock(&self.held).clear();
        Ok(())
    }

    /// redb tries for its writer byte only to make a tidying commit on close. That happens outside any transaction
    /// of ours, where the catalog must not grow, and nothing needs it; so the byte is always taken.
    fn try_lock_range(&self, start: Bound<u64>, end: Bound<u64>) -> Result<bool, BackendError> {
        let bytes = bytes_of(start, end);
        Ok(bytes != WRITER_BYTE && self.take(bytes, LockMode::Exclusive)?)
    }

    fn try_lock_shared_range(&self, start: Bound<u64>, end: Bound<u64>) -> Result<bool, BackendError> {
        self.take(bytes_of(start, end), LockMode::Shared)
    }

    fn lock_range(&self, start: Bound<u64>, end: Bound<u64>) -> Result<(), BackendError> {
        self.insist(bytes_of(start, end), LockMode::Exclusive)
    }

    fn lock_shared_range(&self, start: Bound<u64>, end: Bound<u64>) -> Result<(), BackendError> {
        self.insist(bytes_of(start, end), LockMode::Shared)
    }

    fn unlock_range(&self, start: Bound<u64>, end: Bound<u64>) -> Result<(), BackendError> {
        lock(&self.held).remove(&bytes_of(start, end));
        Ok(())
    }

    fn query_lock_range(&self, start: Bound<u64>, end: Bound<u64>) -> Result<bool, BackendError> {
        self.file.locks.is_taken(bytes_of(start, end)).map_err(carried)
    }
}
