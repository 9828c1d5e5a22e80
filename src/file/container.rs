//! A store's file as one handle sees it: its header, its free space and whether it may still be written.

use std::{
    io,
    ops::Range,
    sync::{
        Arc, Mutex, MutexGuard,
        atomic::{AtomicBool, Ordering::Relaxed},
    },
};

use super::{
    Address, DATA_START, Disk, Features, Header, ReserveUse, Room,
    disk::write_zeros,
    header::{PAGE, segment_len, segment_of},
    locks::Locks,
    open_file::OpenFile,
};
use crate::{
    error::{Error, Result, ensure, error},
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

    pub(crate) fn segments(&self) -> Vec<Range<u64>> {
        lock(&self.header).placed_segments()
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

    fn change_header(&self, change: impl FnOnce(&mut Header)) -> Result<()> {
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

    pub(super) fn catalog_len(&self) -> u64 {
        lock(&self.header).catalog_len
    }

    /// redb hands out its shortest runs of free pages first, and those lie at both ends of what its storage has grown by.
    /// If the reserve could not give those their segments, the storage grows only once its new end has one. Otherwise a
    /// commit that failed would leave every later one in need of it.
    pub(super) fn set_catalog_len(&self, len: u64) -> Result<()> {
        if len > self.catalog_len() && self.is_published() {
            let (last_segment, _) = segment_of(len / PAGE as u64 - 1)?;
            if self.room().lacks_reserve_for(segment_len(last_segment)) {
                self.place_segment(last_segment)?;
            }
        }
        if len == self.catalog_len() { Ok(()) } else { self.change_header(|header| header.catalog_len = len) }
    }

    /// Lengthens the storage to the end of the last segment that has a place, and tells whether that changed it. When
    /// redb shortens its storage, the end may fall in a segment that has none. No writer of redb's may be open.
    pub(crate) fn stretch_catalog(&self) -> Result<bool> {
        let len = lock(&self.header).placed_len();
        let is_longer = len > self.catalog_len();
        if is_longer {
            self.set_catalog_len(len)?;
        }
        Ok(is_longer)
    }

    /// The most room that a new segment can need, even after the catalog has got one more and has taken in `incoming`
    /// bytes. redb doubles its storage when that is full, and so only once all of it has segments.
    pub(crate) fn longest_next_segment(&self, incoming: u64) -> Result<u64> {
        let mut pages = (self.catalog_len() / PAGE as u64).max(2);
        let (last_segment, _) = segment_of(pages - 1)?;
        let unplaced = lock(&self.header).segments[..=last_segment].iter().filter(|&&offset| offset == 0).count();
        let mut room = unplaced.saturating_sub(1) as u64 * segment_len(last_segment);
        while room <= incoming {
            room += pages * PAGE as u64 * 3 / 4;
            pages *= 2;
        }
        let (largest_segment, _) = segment_of(pages)?;
        Ok(segment_len(largest_segment))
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

    /// Where a segment lies, after giving it a place if it has none.
    pub(super) fn place_segment(&self, segment: usize) -> Result<u64> {
        let mut offset = lock(&self.header).segments[segment];
        if offset == 0 {
            offset = self.room_for_segment(segment_len(segment))?;
            self.change_header(|header| header.segments[segment] = offset)?;
        }
        Ok(offset)
    }

    /// A segment goes into the reserve or to the end, and never into a gap. The next writer then finds it by the
    /// header alone, even if this one dies before it commits.
    fn room_for_segment(&self, len: u64) -> Result<u64> {
        let mut room = self.room();
        let margin = room.margin;
        if let Some(offset) = room.take_from_reserve(len, margin.units) {
            return Ok(offset);
        }
        if !self.is_published() {
            return Ok(room.space.append(len));
        }
        if let ReserveUse::Refuse(cause) = &room.reserve_use {
            return Err(cause.clone());
        }
        let offset = room.space.append(len);
        let Err(error) = self.disk.allocate(offset, len).map_err(Error::from) else { return Ok(offset) };
        room.space.release(offset..offset + len);
        if error.is_out_of_room() && matches!(room.reserve_use, ReserveUse::UseMargin) {
            return room.take_from_reserve(len, 0).ok_or(error);
        }
        Err(error)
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
