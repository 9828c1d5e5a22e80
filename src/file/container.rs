//! One opening of a store's file: its header, its locks, its free space and whether it may still be written.

use std::{
    io,
    ops::Range,
    path::{Path, PathBuf},
    sync::{
        Arc, Mutex, MutexGuard,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use super::{
    Cursor, DATA_START, Disk, Features, Header, Space, Volume,
    header::{WITNESS, segment_len},
    locks::Locks,
};
use crate::{
    error::{Result, ensure},
    sync::lock,
};

/// Where a store is.
#[derive(Clone, Debug)]
pub(crate) struct Address {
    pub(crate) volume: Arc<dyn Volume>,
    /// Absolute, so that a change of working directory does not matter.
    pub(crate) path: PathBuf,
    /// The path as the user gave it, for messages.
    pub(crate) name: String,
}

impl Address {
    pub(crate) fn new(volume: Arc<dyn Volume>, path: &Path) -> Result<Self> {
        Ok(Self { path: volume.resolve(path)?, name: path.display().to_string(), volume })
    }

    /// Whether the path names the file that `disk` opened, or `None` if it names nothing.
    pub(crate) fn holds(&self, disk: &dyn Disk) -> Result<Option<bool>> {
        match self.volume.is_at(disk, &self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            outcome => Ok(Some(outcome?)),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Container {
    pub(crate) address: Address,
    pub(crate) disk: Arc<dyn Disk>,
    pub(crate) locks: Arc<Locks>,
    header: Mutex<Header>,
    /// Meaningful while this opening holds the right to write.
    space: Mutex<Space>,
    /// Nobody can find a draft, so it is synced once, when it is published.
    pub(super) is_draft: AtomicBool,
    sync_failed: AtomicBool,
}

impl Container {
    pub(crate) fn open(address: &Address, writable: bool) -> Result<Arc<Self>> {
        let disk = address.volume.open(&address.path, writable)?;
        let locks = Locks::new(disk.clone(), writable)?;
        let header = Header::read(&*disk)?;
        Ok(Self::new(address, disk, locks, header))
    }

    pub(super) fn new(address: &Address, disk: Arc<dyn Disk>, locks: Arc<Locks>, header: Header) -> Arc<Self> {
        Arc::new(Self {
            address: address.clone(),
            disk,
            locks,
            header: header.into(),
            space: Space::new(DATA_START).into(),
            is_draft: false.into(),
            sync_failed: false.into(),
        })
    }

    pub(crate) fn id(&self) -> u128 {
        lock(&self.header).id
    }

    pub(crate) fn space(&self) -> MutexGuard<'_, Space> {
        lock(&self.space)
    }

    pub(crate) fn segments(&self) -> Vec<Range<u64>> {
        lock(&self.header).placed_segments()
    }

    /// Takes in what other processes have done to the header.
    pub(crate) fn reload_header(&self) -> Result<()> {
        let mut header = lock(&self.header);
        *header = Header::read(&*self.disk)?;
        Ok(())
    }

    /// Readies the file for this opening's first commit, which must not rest on what an earlier writer failed to
    /// make durable: a copy of the header, or the file's name. redb syncs the file next.
    pub(crate) fn prepare_to_write(&self) -> Result<()> {
        if self.is_draft.load(Relaxed) {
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
        ensure!(!self.disk.is_inherited(), ReadOnly, "a transaction cannot go on in a forked process");
        ensure!(
            !self.sync_failed.load(Relaxed),
            ReadOnly,
            "the disk failed to sync an earlier write; open the store again to see what was committed"
        );
        let features = lock(&self.header).write_features;
        ensure!(features == 0, Unsupported, "only a newer meshstore can change this store (features {features:#x})");
        Ok(())
    }

    pub(super) fn sync(&self) -> Result<()> {
        if self.is_draft.load(Relaxed) { Ok(()) } else { self.note_sync(self.disk.sync()) }
    }

    pub(super) fn sync_folder(&self) -> Result<()> {
        self.note_sync(self.address.volume.sync_folder(&self.address.path))
    }

    /// After a failed sync the system may have dropped the writes, and a later sync would not tell.
    fn note_sync(&self, outcome: io::Result<()>) -> Result<()> {
        self.sync_failed.fetch_or(outcome.is_err(), Relaxed);
        Ok(outcome?)
    }

    fn change_header(&self, change: impl FnOnce(&mut Header)) -> Result<()> {
        let mut header = lock(&self.header).clone();
        change(&mut header);
        header.write(&*self.disk, || self.sync())?;
        *lock(&self.header) = header;
        Ok(())
    }

    /// Makes programs that do not know `features` refuse the file. The next sync makes this durable.
    pub(crate) fn require(&self, features: Features) -> Result<()> {
        if lock(&self.header).read_features.contains(features) {
            return Ok(());
        }
        self.change_header(|header| header.read_features = header.read_features.with(features))
    }

    pub(super) fn catalog_len(&self) -> u64 {
        lock(&self.header).catalog_len
    }

    pub(super) fn set_catalog_len(&self, len: u64) -> Result<()> {
        if len == self.catalog_len() { Ok(()) } else { self.change_header(|header| header.catalog_len = len) }
    }

    /// Where a segment that should exist lies.
    pub(super) fn find_segment(&self, segment: usize) -> Result<u64> {
        if lock(&self.header).segments[segment] == 0 {
            self.reload_header()?;
        }
        let offset = lock(&self.header).segments[segment];
        ensure!(offset != 0, Damaged, "the header lacks segment {segment} of the catalog");
        Ok(offset)
    }

    /// Where a segment lies. A new one goes to the end, where the next writer finds it even if this one dies.
    pub(super) fn place_segment(&self, segment: usize) -> Result<u64> {
        let mut offset = lock(&self.header).segments[segment];
        if offset == 0 {
            offset = self.space().append(segment_len(segment));
            self.change_header(|header| header.segments[segment] = offset)?;
        }
        Ok(offset)
    }

    /// Cuts off what lies past `end`.
    pub(crate) fn trim(&self, end: u64) -> Result<()> {
        self.ensure_writable()?;
        if self.disk.len()? > end {
            self.disk.set_len(end)?;
        }
        Ok(())
    }

    /// A generation that the catalog is known to have reached, or 0.
    pub(crate) fn witness(&self) -> Result<u64> {
        let mut bytes = [0; 12];
        match self.disk.read(WITNESS, &mut bytes) {
            Err(error) if error.kind() == io::ErrorKind::UnexpectedEof => return Ok(0),
            outcome => outcome?,
        }
        let generation = Cursor(&bytes).u64()?;
        Ok(if sealed(generation) == bytes { generation } else { 0 })
    }

    /// Notes a durable generation. The note needs no sync: an older or a torn one merely says less.
    pub(crate) fn set_witness(&self, generation: u64) {
        let _ = self.disk.write(WITNESS, &sealed(generation));
    }
}

fn sealed(generation: u64) -> Vec<u8> {
    let bytes = generation.to_le_bytes();
    [&bytes[..], &crc32fast::hash(&bytes).to_le_bytes()].concat()
}
