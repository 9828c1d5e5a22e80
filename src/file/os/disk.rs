//! One opening of one of the operating system's files.
#![allow(unsafe_code)]

use std::{
    fs::{File, Metadata},
    io,
    ops::Deref,
    sync::Mutex,
};

use redb::{BackendError, StorageBackend, backends::FileBackend};

use crate::{
    file::{Disk, FileIdentity, ForkMark, LockMode, Region, Span, map::Map},
    sync::lock,
};

#[derive(Debug)]
pub(crate) struct OsDisk {
    /// The same opening as `backend` has.
    file: Alias,
    /// redb's portable positioned I/O and byte-range locks.
    backend: FileBackend,
    identity: Option<FileIdentity>,
    map: Mutex<Option<Map>>,
    opened: ForkMark,
}

/// A second way to a file that something else owns. On Unix it takes no descriptor of its own.
#[cfg(unix)]
type Alias = std::mem::ManuallyDrop<File>;
#[cfg(not(unix))]
type Alias = Box<File>;

impl OsDisk {
    pub(crate) fn new(file: File) -> io::Result<Self> {
        let identity = identity_of(&file.metadata()?);
        #[cfg(unix)]
        let alias = {
            use std::os::fd::{AsRawFd, FromRawFd};
            // SAFETY: the backend keeps the descriptor open for as long as `Self` lives. The alias does not outlive
            // `Self`, and never closes it.
            Alias::new(unsafe { File::from_raw_fd(file.as_raw_fd()) })
        };
        #[cfg(not(unix))]
        let alias = Alias::new(file.try_clone()?);
        let backend = FileBackend::new(file);
        Ok(Self { file: alias, backend, identity, map: Mutex::default(), opened: ForkMark::now() })
    }

    pub(super) fn file(&self) -> &File {
        self.file.deref()
    }
}

pub(super) fn identity_of(_metadata: &Metadata) -> Option<FileIdentity> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        Some(FileIdentity { device: _metadata.dev(), inode: _metadata.ino() })
    }
    #[cfg(not(unix))]
    None
}

fn to_io(error: BackendError) -> io::Error {
    match error {
        BackendError::Io(error) => error,
        BackendError::Unsupported => io::ErrorKind::Unsupported.into(),
        other => io::Error::other(other.to_string()),
    }
}

/// On macOS a sync is `F_FULLFSYNC`, which network and some other file systems refuse. A plain `fsync` is then the
/// most that there is. Any other failure stands, since a second try could hide lost writes.
#[cfg(any(target_vendor = "apple", all(test, unix)))]
fn or_plain_sync(full_sync: io::Result<()>, plain_sync: impl FnOnce() -> io::Result<()>) -> io::Result<()> {
    let refusals = [libc::ENOTSUP, libc::EOPNOTSUPP, libc::ENOTTY, libc::EINVAL].map(Some);
    match full_sync {
        Err(error) if refusals.contains(&error.raw_os_error()) => plain_sync(),
        outcome => outcome,
    }
}

/// Runs `sync` on a file or a folder.
pub(super) fn sync_with(file: &File, sync: fn(&File) -> io::Result<()>) -> io::Result<()> {
    #[cfg(target_vendor = "apple")]
    return or_plain_sync(sync(file), || Ok(rustix::fs::fsync(file)?));
    #[cfg(not(target_vendor = "apple"))]
    sync(file)
}

impl Disk for OsDisk {
    fn len(&self) -> io::Result<u64> {
        Ok(self.file.metadata()?.len())
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        self.backend.read(offset, out).map_err(to_io)
    }

    #[cfg(target_os = "linux")]
    fn read_once(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        use rustix::io::{ReadWriteFlags, preadv2};
        /// `RWF_DONTCACHE` drops the pages that the read brings in, and leaves those that were cached before.
        const DONT_CACHE: ReadWriteFlags = ReadWriteFlags::from_bits_retain(0x80);
        // Linux before 6.14 and many file systems refuse it. A plain read also tells any other failure.
        let done = preadv2(self.file(), &mut [io::IoSliceMut::new(out)], offset, DONT_CACHE).unwrap_or(0);
        if done == out.len() { Ok(()) } else { self.read(offset + done as u64, &mut out[done..]) }
    }

    fn write(&self, offset: u64, data: &[u8]) -> io::Result<()> {
        self.backend.write(offset, data).map_err(to_io)
    }

    fn set_len(&self, len: u64) -> io::Result<()> {
        self.file.set_len(len)
    }

    #[cfg(target_os = "linux")]
    fn allocate(&self, offset: u64, len: u64) -> io::Result<()> {
        use rustix::{fs::FallocateFlags, io::Errno};
        match rustix::io::retry_on_intr(|| rustix::fs::fallocate(self.file(), FallocateFlags::empty(), offset, len)) {
            Err(error) if !matches!(error, Errno::NOSPC | Errno::DQUOT | Errno::FBIG | Errno::IO) => {
                // File systems that lack the call say so in many ways.
                crate::file::disk::write_zeros(self, offset.max(self.len()?)..offset + len)
            }
            outcome => Ok(outcome?),
        }
    }

    fn sync(&self) -> io::Result<()> {
        sync_with(self.file(), File::sync_data)
    }

    #[cfg(target_os = "linux")]
    fn start_writeback(&self, offset: u64, len: u64) {
        use std::os::fd::AsRawFd;
        if let (Ok(offset), Ok(len)) = (offset.try_into(), len.try_into()) {
            // SAFETY: the call takes no pointer and the descriptor is open. It does not wait, so it consumes no
            // write error that the next fsync should report.
            unsafe { libc::sync_file_range(self.file.as_raw_fd(), offset, len, libc::SYNC_FILE_RANGE_WRITE) };
        }
    }

    fn map(&self, offset: u64, len: usize) -> io::Result<Option<Region>> {
        let file_len = self.len()?;
        if offset.saturating_add(len as u64) > file_len {
            return Err(io::ErrorKind::UnexpectedEof.into());
        }
        let mut map = lock(&self.map);
        if map.as_ref().and_then(|map| map.region(offset, len)).is_none() {
            *map = Map::new(self.file(), file_len).ok();
        }
        Ok(map.as_ref().and_then(|map| map.region(offset, len)))
    }

    fn try_lock(&self, (start, end): Span, mode: LockMode) -> io::Result<bool> {
        let taken = match mode {
            LockMode::Shared => self.backend.try_lock_shared_range(start, end),
            LockMode::Exclusive => self.backend.try_lock_range(start, end),
        };
        taken.map_err(to_io)
    }

    fn unlock(&self, (start, end): Span) -> io::Result<()> {
        self.backend.unlock_range(start, end).map_err(to_io)
    }

    fn is_locked(&self, (start, end): Span) -> io::Result<bool> {
        self.backend.query_lock_range(start, end).map_err(to_io)
    }

    fn identity(&self) -> Option<FileIdentity> {
        self.identity
    }

    #[cfg(target_os = "linux")]
    fn reopen(&self, writable: bool) -> io::Result<Option<std::sync::Arc<dyn Disk>>> {
        use std::os::fd::AsRawFd;
        let link = format!("/proc/self/fd/{}", self.file.as_raw_fd());
        // `/proc` may be missing. Whatever else is wrong shows when the file is opened by its name instead.
        let Ok(file) = File::options().read(true).write(writable).open(link) else { return Ok(None) };
        let opening = Self::new(file)?;
        Ok(if opening.identity == self.identity { Some(std::sync::Arc::new(opening)) } else { None })
    }
}

impl Drop for OsDisk {
    fn drop(&mut self) {
        // Closing is not enough while a program that is being spawned has the descriptor. But after a fork the
        // other process relies on these locks, and they must end only when it has closed them too.
        if !self.opened.has_forked() {
            let _ = self.backend.close();
        }
    }
}

#[cfg(all(test, unix))]
mod tests {
    use super::*;

    #[test]
    fn a_refused_full_sync_falls_back_and_a_failed_one_does_not() {
        let after = |code| or_plain_sync(Err(io::Error::from_raw_os_error(code)), || Ok(()));
        assert!(after(libc::ENOTSUP).is_ok() && after(libc::ENOTTY).is_ok());
        assert_eq!(after(libc::EIO).unwrap_err().raw_os_error(), Some(libc::EIO));
    }
}
