//! A distant file as a [`Disk`] that cannot be written or locked, and its URL as the only name on a [`Volume`].

use std::{
    any::Any,
    fmt, io,
    ops::Range,
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
    thread,
    time::Duration,
};

use super::{
    agent::CONNECTIONS,
    cache::{Cache, Lookup, Request, Reuse},
    client::{Client, Version},
    failure::{CHANGED, changed},
};
use crate::{
    cancel::Cancellation,
    error::Result,
    file::{DATA_START, Disk, Header, LockMode, Span, Volume, fork::hold_off_forks},
    sync::{lock, parallel_map},
};

/// The bounds on what is kept of a file, which is a quarter of any memory budget.
const SMALLEST_CACHE: u64 = 8 << 20;
const LARGEST_CACHE: u64 = 64 << 20;
/// A look-up in the catalog follows a dozen pages, each known only from the one before. So a catalog is fetched whole
/// if it is no longer than this, or than a window and this share of the file. Otherwise it comes in blocks.
const SHORT_CATALOG: u64 = 4 << 20;
const FILE_TO_CATALOG: u64 = 25;
const CATALOG_BLOCK: u64 = 128 << 10;
/// Unannounced reads of up to this length, such as that of the commit log's end, are likely to be repeated.
const SHORT_READ: u64 = 4 << 10;

pub(super) struct RemoteVolume {
    client: Arc<Client>,
    cache_capacity: u64,
}

/// One version of a file. After the server has shown another, nothing more is fetched.
struct RemoteDisk {
    client: Arc<Client>,
    version: Version,
    has_changed: AtomicBool,
    /// Those of the catalog.
    segments: Vec<Range<u64>>,
    /// Locked only while forks are held off.
    cache: Mutex<Cache>,
}

fn read_only<T>() -> io::Result<T> {
    Err(io::ErrorKind::ReadOnlyFilesystem.into())
}

fn no_locks<T>() -> io::Result<T> {
    Err(io::ErrorKind::Unsupported.into())
}

impl RemoteVolume {
    pub(super) fn new(client: Client, budget: Option<u64>) -> Self {
        let cache_capacity = (budget.unwrap_or(u64::MAX) / 4).clamp(SMALLEST_CACHE, LARGEST_CACHE);
        Self { client: Arc::new(client), cache_capacity }
    }
}

impl RemoteDisk {
    /// Makes one request, for the header.
    fn open(volume: &RemoteVolume) -> Result<Self> {
        let (version, start) = volume.client.fetch_start(DATA_START)?;
        let mut cache = Cache::new(volume.cache_capacity);
        cache.keep_start(start);
        let window = cache.window();
        let client = volume.client.clone();
        let mut disk = Self { client, version, has_changed: false.into(), segments: Vec::new(), cache: cache.into() };
        // What is wrong with a header is reported by whoever reads it next.
        let segments = Header::read(&disk).map(|header| header.places_below(header.catalog_len)).unwrap_or_default();
        disk.segments = segments.into_iter().map(|segment| disk.clipped(segment)).collect();
        let catalog_len: u64 = disk.segments.iter().map(|segment| segment.end - segment.start).sum();
        if catalog_len <= SHORT_CATALOG.max(window.min(disk.version.len / FILE_TO_CATALOG)) {
            for segment in &disk.segments {
                disk.with_cache(|cache| cache.announce(segment.clone(), Reuse::Often));
            }
        }
        Ok(disk)
    }

    fn clipped(&self, bytes: Range<u64>) -> Range<u64> {
        bytes.start.min(self.version.len)..bytes.end.min(self.version.len)
    }

    fn with_cache<T>(&self, work: impl FnOnce(&mut Cache) -> T) -> T {
        let _no_fork = hold_off_forks();
        work(&mut lock(&self.cache))
    }

    fn read_inside(&self, mut wanted: Range<u64>, mut out: &mut [u8]) -> Result<()> {
        while !out.is_empty() {
            match self.with_cache(|cache| cache.look_up(&wanted)) {
                Lookup::Found { start, bytes } => {
                    let found = &bytes[(wanted.start - start) as usize..];
                    let (filled, rest) = out.split_at_mut(found.len().min(out.len()));
                    filled.copy_from_slice(&found[..filled.len()]);
                    wanted.start += filled.len() as u64;
                    out = rest;
                }
                Lookup::Fetch(requests) => self.fetch(requests)?,
                Lookup::Wait => {
                    Cancellation::check()?;
                    thread::sleep(Duration::from_millis(1));
                }
                Lookup::Unknown => self.announce_unexpected(wanted.clone()),
            }
        }
        Ok(())
    }

    fn announce_unexpected(&self, wanted: Range<u64>) {
        let (bytes, reuse) = match self.segments.iter().find(|segment| segment.contains(&wanted.start)) {
            Some(segment) => {
                let start = wanted.start - (wanted.start - segment.start) % CATALOG_BLOCK;
                (start..segment.end.min(start + CATALOG_BLOCK), Reuse::Often)
            }
            None if wanted.end - wanted.start <= SHORT_READ => (wanted, Reuse::Often),
            None => (wanted, Reuse::Once),
        };
        self.with_cache(|cache| cache.announce(bytes, reuse));
    }

    /// Makes the requests side by side. Once one has failed, no more are begun.
    fn fetch(&self, requests: Vec<Request>) -> Result<()> {
        let failure = Mutex::new(self.has_changed.load(Relaxed).then(changed));
        parallel_map(requests.len().min(CONNECTIONS), requests.into_iter(), |request| {
            let mut bytes = None;
            if lock(&failure).is_none() {
                match self.client.fetch(request.bytes.clone(), &self.version) {
                    Ok(fetched) => bytes = Some(fetched),
                    Err(error) => _ = lock(&failure).get_or_insert(error),
                }
            }
            self.with_cache(|cache| cache.deliver(&request, bytes));
        });
        let Some(error) = lock(&failure).take() else { return Ok(()) };
        self.has_changed.fetch_or(error.io_kind() == Some(CHANGED), Relaxed);
        Err(error)
    }
}

impl Disk for RemoteDisk {
    fn len(&self) -> io::Result<u64> {
        Ok(self.version.len)
    }

    fn read(&self, offset: u64, out: &mut [u8]) -> io::Result<()> {
        let end = offset.checked_add(out.len() as u64).filter(|&end| end <= self.version.len);
        self.read_inside(offset..end.ok_or(io::ErrorKind::UnexpectedEof)?, out).map_err(io::Error::other)
    }

    fn will_read(&self, offset: u64, len: u64) {
        /// This bounds the list of pieces, whatever lengths a file claims.
        const LONGEST: u64 = 1 << 38;
        let bytes = self.clipped(offset..offset.saturating_add(len.min(LONGEST)));
        self.with_cache(|cache| cache.announce(bytes, Reuse::Once));
    }

    fn is_remote(&self) -> bool {
        true
    }

    fn write(&self, _: u64, _: &[u8]) -> io::Result<()> {
        read_only()
    }

    fn set_len(&self, _: u64) -> io::Result<()> {
        read_only()
    }

    fn sync(&self) -> io::Result<()> {
        read_only()
    }

    fn try_lock(&self, _: Span, _: LockMode) -> io::Result<bool> {
        no_locks()
    }

    fn unlock(&self, _: Span) -> io::Result<()> {
        no_locks()
    }

    fn is_locked(&self, _: Span) -> io::Result<bool> {
        no_locks()
    }
}

impl Volume for RemoteVolume {
    fn resolve(&self, path: &Path) -> io::Result<PathBuf> {
        Ok(path.into())
    }

    fn open(&self, _: &Path, writable: bool) -> io::Result<Arc<dyn Disk>> {
        if writable { read_only() } else { Ok(Arc::new(RemoteDisk::open(self).map_err(io::Error::other)?)) }
    }

    fn create_draft(&self, _: &Path) -> io::Result<(PathBuf, Arc<dyn Disk>)> {
        read_only()
    }

    fn drafts(&self, _: &Path) -> io::Result<Vec<PathBuf>> {
        Ok(Vec::new())
    }

    fn rename(&self, _: &Path, _: &Path, _: bool) -> io::Result<()> {
        read_only()
    }

    fn remove(&self, _: &Path) -> io::Result<()> {
        read_only()
    }

    fn sync_folder(&self, _: &Path) -> io::Result<()> {
        read_only()
    }

    /// Asking the server would add a round trip to every call, so this tells only what a read has found.
    fn is_at(&self, disk: &dyn Disk, _: &Path) -> io::Result<bool> {
        Ok((disk as &dyn Any).downcast_ref::<RemoteDisk>().is_some_and(|disk| !disk.has_changed.load(Relaxed)))
    }
}

impl fmt::Debug for RemoteVolume {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad("RemoteVolume")
    }
}

impl fmt::Debug for RemoteDisk {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("RemoteDisk").field(&self.version).finish()
    }
}
