//! A store's file as one handle sees it: its header, its free space and whether it may still be written.

use std::{
    io,
    ops::Range,
    sync::{
        Arc, Mutex, MutexGuard,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use super::{Address, DATA_START, Disk, Features, Header, Room, disk::write_zeros, locks::Locks, open_file::OpenFile};
use crate::{
    error::{Result, ensure, error},
    sync::lock,
};

#[derive(Debug)]
pub(crate) struct Container {
    pub(crate) address: Address,
    pub(crate) disk: Arc<dyn Disk>,
    pub(crate) locks: Arc<Locks>,
    open: Arc<OpenFile>,
    header: Mutex<Header>,
    /// Meaningful while this handle holds the write lock.
    room: Mutex<Room>,
    /// Nobody can find a file that is not published, so it is synced only once, at the end.
    is_published: AtomicBool,
}

impl Container {
    pub(crate) fn open(address: &Address, writable: bool) -> Result<Arc<Self>> {
        let open = OpenFile::open(address, writable)?;
        let header = Header::read(&*open.disk)?;
        let file = Self::unpublished(address, open, header);
        file.is_published.store(true, Relaxed);
        Ok(file)
    }

    pub(super) fn unpublished(address: &Address, open: Arc<OpenFile>, header: Header) -> Arc<Self> {
        Arc::new(Self {
            address: address.clone(),
            disk: open.disk.clone(),
            locks: open.locks.clone(),
            open,
            header: header.into(),
            room: Room::new(DATA_START, Vec::new(), &[]).into(),
            is_published: false.into(),
        })
    }

    pub(crate) fn id(&self) -> u128 {
        lock(&self.header).id
    }

    /// A number that changes whenever the header does.
    pub(crate) fn header_sequence(&self) -> u64 {
        lock(&self.header).sequence
    }

    pub(crate) fn has_feature(&self, feature: Features) -> bool {
        lock(&self.header).read_features.contains(feature)
    }

    pub(crate) fn is_published(&self) -> bool {
        self.is_published.load(Relaxed)
    }

    /// Whether this process has put another store under the file's name.
    pub(crate) fn was_replaced_here(&self) -> bool {
        self.open.replaced_here.load(Relaxed)
    }

    pub(crate) fn room(&self) -> MutexGuard<'_, Room> {
        lock(&self.room)
    }

    pub(super) fn header(&self) -> MutexGuard<'_, Header> {
        lock(&self.header)
    }

    /// Takes in what other handles have done to the header.
    pub(crate) fn reload_header(&self) -> Result<()> {
        let mut header = lock(&self.header);
        *header = Header::read(&*self.disk)?;
        Ok(())
    }

    /// Readies the file for this handle's first commit, which must not rest on what an earlier writer failed to
    /// make durable: a copy of the header, or the file's name. redb syncs the file next.
    pub(crate) fn prepare_to_write(&self) -> Result<()> {
        if !self.is_published() {
            return Ok(());
        }
        let header = lock(&self.header).clone();
        if header.matches_both_copies(&*self.disk)? {
            header.write_unchanged(&*self.disk)?;
        } else {
            self.change_header(|_| ())?;
        }
        self.sync_folder()
    }

    pub(crate) fn ensure_writable(&self) -> Result<()> {
        ensure!(!self.locks.is_inherited(), ReadOnly, "a transaction cannot go on in a forked process");
        ensure!(
            !self.open.sync_failed.load(Relaxed),
            ReadOnly,
            "the disk failed to sync an earlier write; open the store again to see what was committed"
        );
        let features = lock(&self.header).write_features;
        ensure!(features == 0, Unsupported, "only a newer meshstore can change this store (features {features:#x})");
        Ok(())
    }

    /// Fails if the file has lost the store's name, since nobody would find what is committed to it.
    pub(crate) fn ensure_named(&self) -> Result<()> {
        if !self.is_published() {
            return Ok(());
        }
        match self.address.holds(&*self.disk)? {
            Some(true) => Ok(()),
            Some(false) => Err(error!(NotFound, "the file has been replaced by another, so a commit would be lost")),
            None => Err(error!(NotFound, "the file has been moved or removed, so a commit would be lost")),
        }
    }

    pub(crate) fn sync(&self) -> Result<()> {
        if self.is_published() { self.note_sync(self.disk.sync()) } else { Ok(()) }
    }

    /// Syncs a file that is about to be published, and from then on as any other.
    pub(super) fn sync_whole(&self) -> Result<()> {
        self.is_published.store(true, Relaxed);
        self.sync()
    }

    pub(super) fn sync_folder(&self) -> Result<()> {
        self.note_sync(self.address.volume.sync_folder(&self.address.path))
    }

    /// After a failed sync the system may have dropped the writes, and a later sync would not tell.
    fn note_sync(&self, outcome: io::Result<()>) -> Result<()> {
        self.open.sync_failed.fetch_or(outcome.is_err(), Relaxed);
        Ok(outcome?)
    }

    /// Reads bytes of the catalog, which the file must have.
    pub(super) fn read_catalog(&self, offset: u64, out: &mut [u8]) -> Result<()> {
        match self.disk.read(offset, out) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => {
                Err(error!(Damaged, "the file is cut off: the catalog should reach byte {}", offset + out.len() as u64))
            }
            outcome => Ok(outcome?),
        }
    }

    pub(crate) fn write_zeros(&self, bytes: Range<u64>) -> Result<()> {
        Ok(write_zeros(&*self.disk, bytes)?)
    }

    pub(super) fn change_header(&self, change: impl FnOnce(&mut Header)) -> Result<()> {
        let mut header = lock(&self.header).clone();
        change(&mut header);
        header.write(&*self.disk, || self.sync())?;
        *lock(&self.header) = header;
        Ok(())
    }

    /// Makes programs that do not know `features` refuse the file. This is durable when it returns.
    pub(crate) fn require(&self, features: Features) -> Result<()> {
        if self.has_feature(features) {
            return Ok(());
        }
        self.change_header(|header| header.read_features = header.read_features.with(features))
    }

    /// Undoes [`require`](Self::require), once the file no longer uses `features`.
    pub(crate) fn stop_requiring(&self, features: Features) -> Result<()> {
        self.change_header(|header| header.read_features = header.read_features.without(features))
    }

    /// Cuts off what lies past `end`.
    pub(crate) fn trim(&self, end: u64) -> Result<()> {
        self.ensure_writable()?;
        if self.disk.len()? > end {
            self.disk.set_len(end)?;
        }
        Ok(())
    }
}
