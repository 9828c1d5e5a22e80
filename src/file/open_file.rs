//! A file as this process has it open. All handles on one file share it, and so its descriptors, map and locks.

use std::{
    collections::BTreeMap,
    path::PathBuf,
    sync::{
        Arc, Mutex, Weak,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use super::{Address, Disk, FileIdentity, Locking, fork::hold_off_forks, locks::Locks};
use crate::{error::Result, sync::lock};

/// Locked only while forks are held off.
static OPEN_FILES: Mutex<BTreeMap<Key, Weak<OpenFile>>> = Mutex::new(BTreeMap::new());

/// The path guards against file systems that give several files one identity.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Key {
    path: PathBuf,
    identity: FileIdentity,
    writable: bool,
}

#[derive(Debug)]
pub(super) struct OpenFile {
    pub(super) disk: Arc<dyn Disk>,
    pub(super) locks: Arc<Locks>,
    /// The system reports a failed sync once for each opening, so it counts for all who share this one.
    pub(super) sync_failed: AtomicBool,
    /// Whether this process has put another file under the store's name.
    pub(super) replaced_here: AtomicBool,
    key: Option<Key>,
}

impl OpenFile {
    /// The file that has the store's name.
    pub(super) fn open(address: &Address, writable: bool) -> Result<Arc<Self>> {
        // Opening it in any case checks the permissions, and makes a network file system refresh its cache.
        let disk = address.volume.open(&address.path, writable)?;
        match Key::new(&*disk, address, writable).and_then(|key| find(&key)) {
            Some(known) if known.can_be_shared(writable) => Ok(known),
            _ => Self::new(disk, address, None, writable),
        }
    }

    /// `draft` is the file's name until it has that of `address`.
    pub(super) fn new(
        disk: Arc<dyn Disk>,
        address: &Address,
        draft: Option<PathBuf>,
        writable: bool,
    ) -> Result<Arc<Self>> {
        let locks = Locks::new(disk.clone(), address, draft, writable)?;
        let key = Key::new(&*disk, address, writable);
        let file = Arc::new(Self { disk, locks, sync_failed: false.into(), replaced_here: false.into(), key });
        if let Some(key) = &file.key {
            let _no_fork = hold_off_forks();
            lock(&OPEN_FILES).insert(key.clone(), Arc::downgrade(&file));
        }
        Ok(file)
    }

    fn can_be_shared(&self, writable: bool) -> bool {
        let is_exclusive = writable && self.locks.locking() == Locking::Exclusive;
        // On NFS another host may have removed the file, and a new one have got its identity.
        let is_stale = self.disk.len().is_err();
        !is_exclusive && !is_stale && !self.locks.is_inherited() && !self.sync_failed.load(Relaxed)
    }
}

impl Key {
    fn new(disk: &dyn Disk, address: &Address, writable: bool) -> Option<Self> {
        Some(Self { path: address.path.clone(), identity: disk.identity()?, writable })
    }
}

fn find(key: &Key) -> Option<Arc<OpenFile>> {
    let _no_fork = hold_off_forks();
    lock(&OPEN_FILES).get(key)?.upgrade()
}

impl Drop for OpenFile {
    fn drop(&mut self) {
        let Some(key) = &self.key else { return };
        let _no_fork = hold_off_forks();
        let mut open_files = lock(&OPEN_FILES);
        if open_files.get(key).is_some_and(|file| file.strong_count() == 0) {
            open_files.remove(key);
        }
    }
}
