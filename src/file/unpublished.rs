//! A new file that takes a store's name only once it is whole and durable. Until then it has a hidden name of its
//! own, and is called a draft.

use std::{
    io,
    path::{Path, PathBuf},
    sync::{Arc, atomic::Ordering::Relaxed},
    time::Duration,
};

use super::{Address, Container, Guard, Header, Locking, WriteLock, locks::Locks, open_file::OpenFile};
use crate::{
    cancel::Cancellation,
    error::{Result, ensure, error},
};

/// Removed on drop unless it was published.
pub(crate) struct UnpublishedFile {
    pub(crate) file: Arc<Container>,
    /// `None` once the file has the store's name.
    draft: Option<PathBuf>,
    /// Shows that the draft has not been abandoned.
    _owner: Guard,
}

/// What a new file may replace.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Overwrite {
    Nothing,
    EmptyFile,
    Anything,
}

impl UnpublishedFile {
    /// An empty file that continues the store `id`, or begins a new one.
    pub(crate) fn new(address: &Address, id: Option<u128>) -> Result<Self> {
        for draft in address.volume.drafts(&address.path).unwrap_or_default() {
            let _ = remove_if_abandoned(address, &draft);
        }
        loop {
            if let Some(unpublished) = Self::create(address, Header::new(id))? {
                return Ok(unpublished);
            }
        }
    }

    /// `None` if another process took the file for abandoned before it was locked.
    fn create(address: &Address, header: Header) -> Result<Option<Self>> {
        let (draft, disk) = address.volume.create_draft(&address.path)?;
        let locked = OpenFile::new(disk.clone(), address, Some(draft.clone()), true).and_then(|open| {
            let owner = open.locks.own_unpublished()?;
            let is_named = address.with_path(&draft).holds(&*disk)? == Some(true);
            Ok(owner.filter(|_| is_named).map(|owner| (open, owner)))
        });
        let locked = locked.inspect_err(|_| _ = address.volume.remove(&draft))?;
        let Some((open, owner)) = locked else { return Ok(None) };
        let file = Container::unpublished(address, open, header.clone());
        let unpublished = Self { file, draft: Some(draft), _owner: owner };
        header.write_unchanged(&*disk)?;
        Ok(Some(unpublished))
    }

    /// Gives the file the store's name, once no transaction is writing to a file that has it. The caller holds the
    /// new file's lock, so that nobody commits to it before its name is durable.
    pub(crate) fn publish(mut self, _lock: &WriteLock, overwrite: Overwrite, timeout: Duration) -> Result<()> {
        let file = self.file.clone();
        file.sync_whole()?;
        loop {
            let old = if overwrite == Overwrite::Nothing { None } else { lock_named_file(&file.address, timeout)? };
            if let Some((old, _)) = &old {
                let may_replace = overwrite == Overwrite::Anything || old.disk.len()? == 0;
                ensure!(may_replace, AlreadyExists, "another program has created the file meanwhile");
            }
            match self.rename(old.is_some()) {
                // A file that has appeared since we looked may have a writer, so it is not simply overwritten.
                Err(error) if error.io_kind() == Some(io::ErrorKind::AlreadyExists) => {
                    let is_file = file.address.holds(&*file.disk)?.is_some();
                    ensure!(overwrite != Overwrite::Nothing && is_file, AlreadyExists, "the file exists already");
                    continue;
                }
                renamed => renamed?,
            }
            if let Some((old, _)) = &old {
                old.replaced_here.store(true, Relaxed);
            }
            return file.sync_folder();
        }
    }

    /// Takes the name of `old`. The caller holds the locks of both files.
    pub(crate) fn publish_over(mut self, old: &Container) -> Result<()> {
        self.file.sync_whole()?;
        old.ensure_named()?;
        self.rename(true)?;
        self.file.sync_folder()
    }

    fn rename(&mut self, replace: bool) -> Result<()> {
        Cancellation::check()?;
        let draft = self.own_draft()?.ok_or_else(|| error!(NotFound, "another program has removed the new file"))?;
        self.file.address.volume.rename(draft, &self.file.address.path, replace)?;
        self.draft = None;
        Ok(())
    }

    /// The draft's name, unless it has gone to another file. Names are used again, and a process on another host
    /// may not see the owner's lock.
    fn own_draft(&self) -> Result<Option<&Path>> {
        let Some(draft) = &self.draft else { return Ok(None) };
        let is_ours = self.file.address.with_path(draft).holds(&*self.file.disk)? == Some(true);
        Ok(is_ours.then_some(draft))
    }
}

impl Drop for UnpublishedFile {
    fn drop(&mut self) {
        if !self.file.locks.is_inherited()
            && let Ok(Some(draft)) = self.own_draft()
        {
            let _ = self.file.address.volume.remove(draft);
        }
    }
}

/// Removes a draft whose maker has died.
fn remove_if_abandoned(address: &Address, draft: &Path) -> Result<()> {
    let at_draft = address.with_path(draft);
    let disk = address.volume.open(draft, true)?;
    let has_header = Header::is_present(&*disk);
    if !has_header && disk.len()? > 0 {
        return Ok(());
    }
    let locks = Locks::new(disk.clone(), &at_draft, None, true)?;
    if locks.locking() != Locking::None
        && let Some(_owner) = locks.own_unpublished()?
        && at_draft.holds(&*disk)? == Some(true)
    {
        address.volume.remove(draft)?;
    }
    Ok(())
}

/// Waits for the lock of whatever file has the store's name, so that no commit goes to a file that is being
/// replaced. Gives `None` if there is no file.
fn lock_named_file(address: &Address, timeout: Duration) -> Result<Option<(Arc<OpenFile>, WriteLock)>> {
    loop {
        let file = match OpenFile::open(address, true) {
            Err(error) if error.io_kind() == Some(io::ErrorKind::NotFound) => return Ok(None),
            outcome => outcome?,
        };
        let lock = file.locks.write_lock(timeout)?;
        if address.holds(&*file.disk)? == Some(true) {
            return Ok(Some((file, lock)));
        }
    }
}
