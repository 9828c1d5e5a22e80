//! A new file that takes a store's name only once it is whole and durable.

use std::{
    io,
    path::PathBuf,
    sync::{Arc, atomic::Ordering::Relaxed},
    time::Duration,
};

use super::{Address, Container, Guard, Header, locks::Locks};
use crate::{cancel::Cancellation, error::Result};

/// Removed on drop unless it was published.
pub(crate) struct Draft {
    pub(crate) file: Arc<Container>,
    /// The right to write to the new file, kept until its name is durable.
    pub(crate) right: Arc<Guard>,
    name: DraftName,
}

struct DraftName {
    address: Address,
    path: Option<PathBuf>,
}

impl Draft {
    /// An empty file that continues the store `id`, or begins a new one.
    pub(crate) fn new(address: &Address, id: Option<u128>) -> Result<Self> {
        remove_abandoned(address);
        let (path, disk) = address.volume.create_draft(&address.path)?;
        let name = DraftName { address: address.clone(), path: Some(path) };
        let locks = Locks::new(disk.clone(), true)?;
        let right = Arc::new(locks.writer(Duration::ZERO)?);
        let header = Header::new(id);
        header.write_unchanged(&*disk)?;
        let file = Container::new(address, disk, locks, header);
        file.is_draft.store(true, Relaxed);
        Ok(Self { file, right, name })
    }

    /// Gives the draft the store's name. Without `replace`, the name must be free.
    pub(crate) fn publish(mut self, replace: bool) -> Result<()> {
        self.file.is_draft.store(false, Relaxed);
        self.file.sync()?;
        Cancellation::check()?;
        let Address { volume, path, .. } = &self.file.address;
        self.name.path.iter().try_for_each(|draft| volume.rename(draft, path, replace))?;
        self.name.path = None;
        self.file.sync_folder()
    }
}

impl Drop for DraftName {
    fn drop(&mut self) {
        if let Some(path) = &self.path {
            let _ = self.address.volume.remove(path);
        }
    }
}

/// Removes the drafts of processes that died. A live draft is locked before it gets its header.
fn remove_abandoned(Address { volume, path, .. }: &Address) {
    for draft in volume.drafts(path).unwrap_or_default() {
        let Ok(disk) = volume.open(&draft, true) else { continue };
        if Header::is_present(&*disk)
            && let Ok(locks) = Locks::new(disk, true)
            && locks.locking() != super::Locking::None
            && locks.writer(Duration::ZERO).is_ok()
        {
            let _ = volume.remove(&draft);
        }
    }
}

impl Address {
    /// Waits for the right to write to whatever file has the store's name, so that no commit goes to a file that
    /// is being replaced. Gives the file's length too, or `None` if there is no file.
    pub(crate) fn lock_for_replacing(&self, timeout: Duration) -> Result<Option<(Guard, u64)>> {
        loop {
            let disk = match self.volume.open(&self.path, true) {
                Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(None),
                outcome => outcome?,
            };
            let right = Locks::new(disk.clone(), true)?.writer(timeout)?;
            if self.holds(&*disk)? == Some(true) {
                return Ok(Some((right, disk.len()?)));
            }
        }
    }
}
