//! Files that are read through a few descriptors, however many files there are.

use std::{
    any::Any,
    collections::VecDeque,
    io,
    path::{Path, PathBuf},
    sync::{Arc, Mutex},
};

use super::{Disk, FileIdentity, LockMode, Span, Volume};
use crate::sync::lock;

/// How many of a pool's files are open at a time.
const OPEN_AT_ONCE: usize = 16;

/// A read-only volume that closes the file used longest ago, and opens it again when it is needed. Locks and maps
/// would need the file to stay open, so it has neither.
#[derive(Clone, Debug)]
pub(crate) struct PooledVolume {
    volume: Arc<dyn Volume>,
    /// The file used last is at the back.
    open: Arc<Mutex<VecDeque<Opening>>>,
}

#[derive(Debug)]
struct Opening {
    path: PathBuf,
    disk: Arc<dyn Disk>,
}

#[derive(Debug)]
struct PooledDisk {
    pool: PooledVolume,
    path: PathBuf,
    identity: Option<FileIdentity>,
}

impl PooledVolume {
    pub(crate) fn new(volume: Arc<dyn Volume>) -> Self {
        Self { volume, open: Arc::default() }
    }

    fn remember(&self, path: &Path, disk: Arc<dyn Disk>) {
        let mut open = lock(&self.open);
        open.retain(|opening| opening.path != path);
        if open.len() == OPEN_AT_ONCE {
            open.pop_front();
        }
        open.push_back(Opening { path: path.into(), disk });
    }
}

impl PooledDisk {
    fn opening(&self) -> io::Result<Arc<dyn Disk>> {
        let is_ours = |opening: &&Opening| opening.path == self.path && opening.disk.identity() == self.identity;
        let known = lock(&self.pool.open).iter().rfind(is_ours).map(|opening| opening.disk.clone());
        let disk = match known {
            Some(disk) => disk,
            None => self.pool.volume.open(&self.path, false)?,
        };
        if disk.identity() != self.identity {
            return Err(io::Error::other("the file was replaced while it was being read"));
        }
        self.pool.remember(&self.path, disk.clone());
        Ok(disk)
    }
}

fn unsupported<T>() -> io::Result<T> {
    Err(io::ErrorKind::Unsupported.into())
}

impl Disk for PooledDisk {
    fn len(&self) -> io::Result<u64> {
        self.opening()?.len()
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        self.opening()?.read(offset, out)
    }

    fn write(&self, _: u64, _: &[u8]) -> io::Result<()> {
        unsupported()
    }

    fn set_len(&self, _: u64) -> io::Result<()> {
        unsupported()
    }

    fn sync(&self) -> io::Result<()> {
        unsupported()
    }

    fn try_lock(&self, _: Span, _: LockMode) -> io::Result<bool> {
        unsupported()
    }

    fn unlock(&self, _: Span) -> io::Result<()> {
        unsupported()
    }

    fn is_locked(&self, _: Span) -> io::Result<bool> {
        unsupported()
    }
}

impl Volume for PooledVolume {
    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        self.volume.resolve(path)
    }

    fn open(&self, path: &Path, writable: bool) -> io::Result<Arc<dyn Disk>> {
        if writable {
            return unsupported();
        }
        let disk = self.volume.open(path, false)?;
        let identity = disk.identity();
        self.remember(path, disk);
        Ok(Arc::new(PooledDisk { pool: self.clone(), path: path.into(), identity }))
    }

    fn create_draft(&self, _: &Path) -> io::Result<(PathBuf, Arc<dyn Disk>)> {
        unsupported()
    }

    fn drafts(&self, _: &Path) -> io::Result<Vec<PathBuf>> {
        unsupported()
    }

    fn rename(&self, _: &Path, _: &Path, _: bool) -> io::Result<()> {
        unsupported()
    }

    fn remove(&self, _: &Path) -> io::Result<()> {
        unsupported()
    }

    fn sync_folder(&self, _: &Path) -> io::Result<()> {
        unsupported()
    }

    fn is_at(&self, disk: &dyn Disk, path: &Path) -> io::Result<bool> {
        let Some(disk) = (disk as &dyn Any).downcast_ref::<PooledDisk>() else { return Ok(false) };
        Ok(self.volume.open(path, false)?.identity() == disk.identity)
    }
}
