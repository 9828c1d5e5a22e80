//! Frees the records and arrays that no revision and no reader can reach.

use foldhash::HashSet;

use super::{Change, Purpose, Writer, in_batches, upkeep::Upkeep};
use crate::{
    array::{Hash, Layout, Token},
    error::{ErrorKind, Result},
    file::Cursor,
    store::{
        reachable::Reachable,
        rows::{self, ArrayRow, RevisionRow, key},
        tables::{CatalogRows, Query, Table},
    },
};

/// A sweep reads every live row and costs a commit. It is due once this much has been written for each, so that its
/// cost is in proportion to the bytes written and not to the size of the store, and the garbage is bounded.
const BYTES_PER_ROW: u64 = 1 << 10;
const BYTES_PER_SWEEP: u64 = 256 << 10;
/// The most rows that one commit removes. They fit the buffer of an edit.
const MOST_ROWS: usize = 8192;

/// What a waiting change relies on, though perhaps no revision reaches it.
#[derive(Default)]
pub(super) struct InUse {
    pub(super) records: Vec<Token>,
    pub(super) arrays: HashSet<Hash>,
}

/// A row to remove.
enum Garbage {
    Revision(u64),
    Record(u64),
    Array(Hash, Layout),
    Fingerprint(Vec<u8>),
}

impl Writer {
    /// Sweeps in commits of its own, so that the change which follows can use the room.
    pub(in crate::store) fn sweep_if_due(&mut self) -> Result<()> {
        let is_due = self.state.allowance == 0 || self.session.ran_out_of_room;
        if !is_due || !self.catalog.has_any(Query::all(Table::Retired))? {
            return Ok(());
        }
        let retired = RevisionRow::list(&*self.catalog, Table::Retired, u64::MAX)?;
        for (number, _) in retired {
            if !self.catalog.file.locks.is_revision_pinned(number)? {
                return match self.sweep(&InUse::default()) {
                    // The change may still fit, and may be the one that frees what is needed.
                    Err(error) if error.is_out_of_room() && self.knows_the_file => Ok(()),
                    outcome => outcome,
                };
            }
        }
        Ok(())
    }

    pub(super) fn sweep(&mut self, in_use: &InUse) -> Result<()> {
        let (garbage, live_rows) = match self.find_garbage(in_use) {
            // What a damaged record names is unknown, so nothing may be freed; but the store can still take commits.
            Err(error) if error.kind() == ErrorKind::Damaged => (Vec::new(), self.state.next_record),
            found => found?,
        };
        self.state.allowance = BYTES_PER_SWEEP + live_rows.saturating_mul(BYTES_PER_ROW).min(u64::MAX / 2);
        self.session.gaps.read_more(&self.catalog, usize::MAX)?;
        in_batches(&garbage, MOST_ROWS, |batch| {
            let outcome = self.commit_removal(batch);
            self.change = Change::new(&self.catalog);
            outcome
        })?;
        if !garbage.is_empty() {
            self.session.ran_out_of_room = false;
        }
        Ok(())
    }

    fn commit_removal(&mut self, garbage: &[Garbage]) -> Result<()> {
        self.ensure_usable()?;
        for row in garbage {
            match row {
                Garbage::Revision(number) => self.remove(Table::Retired, &key(*number))?,
                Garbage::Record(number) => self.remove(Table::Records, &key(*number))?,
                Garbage::Fingerprint(key) => self.remove(Table::Fingerprints, key)?,
                Garbage::Array(hash, layout) => {
                    self.remove(Table::Arrays, hash)?;
                    self.change.removed_arrays.add_array(layout);
                    self.free(layout.room());
                }
            }
        }
        self.commit_upkeep(Purpose::reclaiming(garbage.len()), Upkeep::default())
    }

    /// The garbage, and the number of live rows. Each row comes before those that it names, so that whatever is left
    /// when a sweep is cut short is whole.
    fn find_garbage(&self, in_use: &InUse) -> Result<(Vec<Garbage>, u64)> {
        let catalog = &*self.catalog;
        let locks = &catalog.file.locks;
        let mut garbage = Vec::new();
        let mut roots = in_use.records.clone();
        for (number, row) in RevisionRow::list(catalog, Table::Retired, u64::MAX)? {
            if locks.is_revision_pinned(number)? {
                roots.push(row.root);
            } else {
                garbage.push(Garbage::Revision(number));
            }
        }
        roots.extend(RevisionRow::list(catalog, Table::Revisions, u64::MAX)?.iter().map(|(_, row)| row.root));
        let live = Reachable::from_roots(catalog, roots)?;

        // A record is written after its children, and so has a higher number.
        catalog.visit(Query::all(Table::Records).descending(), usize::MAX, &mut |number, _| {
            let number = rows::number(number)?;
            if !live.records.contains_key(&number) {
                garbage.push(Garbage::Record(number));
            }
            Ok(())
        })?;
        let mut kept_arrays = HashSet::default();
        catalog.scan(Table::Arrays, None, &mut |hash, row| {
            let hash = Cursor(hash).bytes()?;
            let layout = ArrayRow::decode(row)?.layout;
            let is_named = live.arrays.contains(&(hash, layout.len)) || in_use.arrays.contains(&hash);
            if is_named || locks.is_extent_pinned(layout.room())? {
                kept_arrays.insert(hash);
            } else {
                garbage.push(Garbage::Array(hash, layout));
            }
            Ok(())
        })?;
        catalog.scan(Table::Fingerprints, None, &mut |key, _| {
            if !key.last_chunk().is_some_and(|hash: &Hash| kept_arrays.contains(hash)) {
                garbage.push(Garbage::Fingerprint(key.to_vec()));
            }
            Ok(())
        })?;
        Ok((garbage, (live.records.len() + live.arrays.len()) as u64))
    }
}
