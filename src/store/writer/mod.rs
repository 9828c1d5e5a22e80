//! One change to the catalog and to the file's free space, made whole or not at all.
//!
//! A [`Writer`] collects changed rows in an [`Edit`] and hands out extents. [`commit`] then sends the rows one of two
//! ways: a small change becomes a frame of the commit log, with one sync; any other goes to redb's tables, with two,
//! and takes the log's frames along. A commit to the tables also does the [`upkeep`] of the log, and leaves a [`reserve`].
//! [`sweep`] frees what no revision reaches, and [`full_disk`] turns to it when a write finds no room.

mod commit;
mod edit;
mod full_disk;
mod gaps;
mod pieces;
mod placeholders;
mod reserve;
mod sweep;
#[cfg(test)]
mod tests;
mod upkeep;

use std::{
    collections::{BTreeMap, BTreeSet},
    ops::Range,
    sync::Arc,
};

use self::{edit::Edit, gaps::GapTable, sweep::InUse};
pub(super) use self::{full_disk::in_batches, placeholders::is_placeholder, reserve::Purpose};
use super::{
    catalog::{Catalog, Newest},
    rows::{self, ArrayRow, RecordRow, State, Totals, key},
    tables::{CatalogRows, Table},
};
use crate::{
    array::{Hash, Layout, Token},
    error::{Result, ensure},
    file::{Features, Room, Space, WriteLock},
    sync::lock,
};

/// The last kind of record that a store without [`Features::TREES`] may have.
const LAST_PLAIN_KIND: u16 = 9;

/// Rolls back on drop.
pub(super) struct Writer {
    pub(super) catalog: Arc<Catalog>,
    /// The state as this change will leave it, but for its generation, end and totals.
    pub(super) state: State,
    /// The state as the newest commit left it.
    committed: State,
    /// Where the commit log is, as of that commit.
    log: Option<Range<u64>>,
    /// The length of the file, and the sequence of its header, before the change.
    file_len: u64,
    header_sequence: u64,
    change: Change,
    /// The extents of a change that waits while room is made for it.
    suspended: Vec<Range<u64>>,
    session: Session,
    /// False while it is unknown whether a commit took place. Its extents must then stay.
    knows_the_file: bool,
    write_lock: WriteLock,
}

/// What a change has done so far.
struct Change {
    edit: Edit,
    /// The end of each extent that it has allocated, by its start.
    allocated: BTreeMap<u64, u64>,
    /// Extents that become free with the commit, and no earlier.
    freed: Vec<Range<u64>>,
    /// What it has found in the store, and so will not write.
    in_use: InUse,
    added_arrays: Totals,
    removed_arrays: Totals,
    /// What a reader must know in order to read the new records.
    features: Features,
    purpose: Purpose,
    /// Whether it lists room without checksums, which a frame of the log cannot.
    has_placeholders: bool,
}

/// What one transaction of a handle leaves for the next. It holds until another handle changes the file.
#[derive(Default)]
pub(super) struct Session {
    generation: u64,
    header_sequence: u64,
    gaps: GapTable,
    /// The revisions that have a tag, once they have been asked for.
    tagged: Option<BTreeSet<u64>>,
    /// How many commits in a row have been small, and by how many bytes they have lengthened the file's arrays.
    small_commits: u64,
    appended: u64,
    /// Whether a write has found no room since the last sweep.
    ran_out_of_room: bool,
}

impl Change {
    fn new(catalog: &Arc<Catalog>) -> Self {
        Self {
            edit: Edit::new(catalog),
            allocated: BTreeMap::new(),
            freed: Vec::new(),
            in_use: InUse::default(),
            added_arrays: Totals::default(),
            removed_arrays: Totals::default(),
            features: Features::NONE,
            purpose: Purpose::Ordinary,
            has_placeholders: false,
        }
    }

    fn extents(&self) -> impl Iterator<Item = Range<u64>> {
        self.allocated.iter().map(|(&start, &end)| start..end)
    }
}

impl Session {
    /// The session that fits the file, and the newest commit.
    fn resume(catalog: &Catalog) -> Result<(Self, Newest)> {
        let file = &catalog.file;
        let last = lock(&catalog.session).take();
        if let Some(session) = last.filter(|session| session.header_sequence == file.header_sequence()) {
            let newest = catalog.refresh()?;
            if newest.is_settled && newest.state.generation == session.generation && catalog.has_written() {
                return Ok((session, newest));
            }
        }
        let newest = catalog.recover()?;
        let for_segments = rows::room_for_segments(catalog, &newest.state)?;
        *file.room() = Room::new(newest.state.end, for_segments, &file.segments());
        Ok((Self { gaps: GapTable::new(&newest.state), ..Self::default() }, newest))
    }
}

impl Writer {
    pub(super) fn begin(catalog: &Arc<Catalog>, write_lock: &WriteLock) -> Result<Self> {
        let file = &catalog.file;
        file.reload_header()?;
        file.ensure_writable()?;
        let (session, newest) = Session::resume(catalog)?;
        Ok(Self {
            catalog: catalog.clone(),
            state: newest.state,
            committed: newest.state,
            log: newest.log,
            file_len: file.disk.len()?,
            header_sequence: file.header_sequence(),
            change: Change::new(catalog),
            suspended: Vec::new(),
            session,
            knows_the_file: true,
            write_lock: write_lock.clone(),
        })
    }

    /// The catalog with this change made.
    pub(super) fn rows(&self) -> &dyn CatalogRows {
        &self.change.edit
    }

    pub(super) fn put(&mut self, table: Table, key: &[u8], value: Vec<u8>) -> Result<()> {
        self.set(table, key, Some(value))
    }

    pub(super) fn remove(&mut self, table: Table, key: &[u8]) -> Result<()> {
        self.set(table, key, None)
    }

    fn set(&mut self, table: Table, key: &[u8], value: Option<Vec<u8>>) -> Result<()> {
        if table == Table::Tags {
            self.session.tagged = None;
        }
        self.change
            .edit
            .set(table, key, value)
            .inspect_err(|error| self.session.ran_out_of_room |= error.is_out_of_room())
    }

    /// Whether a revision had a tag before this change.
    pub(super) fn was_tagged(&mut self, revision: u64) -> Result<bool> {
        let tagged = match &self.session.tagged {
            Some(tagged) => tagged,
            None => self.session.tagged.insert(rows::tags(&*self.catalog)?.into_values().collect()),
        };
        Ok(tagged.contains(&revision))
    }

    /// Whether the store has this record. If so it stays, with all below it, at least until the commit.
    pub(super) fn keep_record(&mut self, token: Token) -> Result<bool> {
        let is_stored = RecordRow::is_in(self.rows(), token)?;
        if is_stored && token.number < self.committed.next_record {
            self.change.in_use.records.push(token);
        }
        Ok(is_stored)
    }

    /// Stores a record under `number`, and gives its token.
    pub(super) fn put_record(&mut self, number: u64, row: &RecordRow) -> Result<Token> {
        if row.record.kind > LAST_PLAIN_KIND || row.record.version > 1 {
            self.change.features = self.change.features.with(Features::TREES);
        }
        let bytes = row.encode()?;
        let token = Token { number, hash: crate::array::hash(&bytes) };
        self.count_towards_sweep(bytes.len() as u64);
        self.put(Table::Records, &key(number), bytes)?;
        Ok(token)
    }

    /// Where the store has this array, if it does. It then stays there at least until the commit.
    pub(super) fn keep_array(&mut self, hash: &Hash) -> Result<Option<Layout>> {
        let Some(row) = ArrayRow::find(self.rows(), hash)? else { return Ok(None) };
        self.change.in_use.arrays.insert(*hash);
        Ok(Some(row.layout))
    }

    /// Lists an array that has been written, in place of any damaged copy.
    pub(super) fn put_array(&mut self, hash: &Hash, row: &ArrayRow) -> Result<()> {
        if self.change.in_use.arrays.contains(hash)
            && let Some(damaged) = ArrayRow::find(self.rows(), hash)?
        {
            self.change.removed_arrays.add_array(&damaged.layout);
        }
        if let Some(codec) = row.layout.codec {
            self.change.features = self.change.features.with(codec.features());
        }
        self.put(Table::Arrays, hash, row.encode())?;
        self.change.added_arrays.add_array(&row.layout);
        Ok(())
    }

    /// Room for `len` bytes, which is given back unless the change is committed.
    pub(super) fn allocate(&mut self, len: u64) -> Result<u64> {
        self.ensure_usable()?;
        let offset = match self.allocate_in_gap(len)? {
            Some(offset) => offset,
            None => self.catalog.file.room().space.append(len),
        };
        self.change.allocated.insert(offset, offset + Space::padded(len));
        self.count_towards_sweep(len);
        Ok(offset)
    }

    fn allocate_in_gap(&mut self, len: u64) -> Result<Option<u64>> {
        if let Some(offset) = self.catalog.file.room().space.allocate_in_gap(len) {
            return Ok(Some(offset));
        }
        // The search may take time in proportion to the write that follows.
        self.session.gaps.read_more(&self.catalog, 64 + (len >> 10) as usize)?;
        Ok(self.catalog.file.room().space.allocate_in_gap(len))
    }

    /// Gives back at once the room at `offset`, which this change has allocated and has no use for.
    pub(super) fn deallocate(&mut self, offset: u64) {
        if let Some(end) = self.change.allocated.remove(&offset) {
            self.catalog.file.room().space.release(offset..end);
        }
    }

    /// Frees an extent with the commit.
    pub(super) fn free(&mut self, extent: Range<u64>) {
        self.change.freed.push(extent);
    }

    pub(super) fn set_purpose(&mut self, purpose: Purpose) {
        self.change.purpose = purpose;
    }

    fn count_towards_sweep(&mut self, bytes: u64) {
        self.state.allowance = self.state.allowance.saturating_sub(bytes);
    }

    fn log_len(&self) -> u64 {
        self.log.as_ref().map_or(0, |log| log.end - log.start)
    }

    pub(super) fn ensure_usable(&self) -> Result<()> {
        self.catalog.file.ensure_writable()?;
        ensure!(self.knows_the_file, Io, "an earlier write of the catalog failed");
        Ok(())
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        let file = &self.catalog.file;
        self.change.edit.abort();
        if self.ensure_usable().is_err() {
            return;
        }
        for extent in self.change.extents() {
            file.room().space.release(extent);
        }
        if file.header_sequence() != self.header_sequence {
            // The catalog may have got a segment, which stays.
            let _ = file.trim(self.file_len.max(file.room().space.end()));
        } else if !self.change.allocated.is_empty() || self.session.ran_out_of_room {
            let _ = file.trim(self.file_len);
        }
        // Another failure of redb's may have left a segment half placed, so the next change then looks afresh.
        if self.change.edit.in_memory().is_some() || self.session.ran_out_of_room {
            self.session.generation = self.committed.generation;
            self.session.header_sequence = file.header_sequence();
            *lock(&self.catalog.session) = Some(std::mem::take(&mut self.session));
        }
    }
}
