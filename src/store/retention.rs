//! How many revisions are kept. The others are *retired*: they can no longer be opened, but stay whole until a sweep
//! finds that no reader pins them.

use std::collections::BTreeSet;

use super::{
    Store,
    rows::{self, RevisionRow, key},
    tables::{CatalogRows, Table},
    writer::{Purpose, Writer, in_batches},
};
use crate::error::{Result, ensure};

/// The most revisions that one commit retires on a full disk.
const MOST_RETIRED: usize = 1024;

impl Store {
    /// How many of the newest revisions are kept beside the tagged ones, or `None` for all.
    ///
    /// # Errors
    /// - `NotFound`: the handle is writable, and another store has taken its path.
    /// - `Damaged` or `Io`: the catalog cannot be read from the store.
    pub fn retention(&self) -> Result<Option<u64>> {
        self.with_catalog(|catalog| catalog.read_newest(|_, state| Ok(Some(state.keep).filter(|&keep| keep > 0))))
    }

    /// Keeps only the newest `keep` revisions and the tagged ones, from now on and for every writer of the file.
    /// The room of the others is reused once no reader can reach it. If the disk has no room to drop them all in
    /// one commit, they go in several, oldest first.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::create(folder.path().join("run.mst"))?;
    /// # store.transaction()?.commit("mesh")?;
    /// # let mut first = store.transaction()?;
    /// # first.add_step(0.5)?;
    /// # first.commit("step 1")?;
    /// // `store` has revision 1, "mesh", and revision 2, "step 1", which added a step.
    /// store.set_retention(Some(1))?;
    /// assert_eq!(store.revisions()?.len(), 1);
    /// assert_eq!(store.model_at(1).unwrap_err().kind(), ErrorKind::NotFound);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Invalid`: `keep` is zero.
    /// - `NotFound`: the file has been removed or replaced.
    /// - `ReadOnly`: the handle was opened read-only, or an earlier write through it failed.
    /// - `Busy`: another writer outlasts the [timeout](crate::OpenOptions::writer_timeout).
    /// - `Damaged` or `Io`: the catalog fails its checksums, or cannot be read or written.
    pub fn set_retention(&self, keep: Option<u64>) -> Result<()> {
        let set = |writer: &mut Writer| {
            let retired = set_retention(writer, keep)?;
            writer.set_purpose(Purpose::reclaiming(retired));
            Ok(())
        };
        match self.change(set) {
            Err(error) if error.is_out_of_room() => {
                self.retire_few_at_a_time(checked_keep(keep)?)?;
                self.change(set)
            }
            outcome => outcome,
        }
    }

    /// Retires the revisions that `keep` lets go in small commits, which a full disk has room for.
    fn retire_few_at_a_time(&self, keep: u64) -> Result<()> {
        let expired = self.with_writer(|writer| expired(writer.rows(), writer.state.newest, keep))?;
        in_batches(&expired, MOST_RETIRED, |batch| {
            self.change(|writer| {
                writer.set_purpose(Purpose::reclaiming(batch.len()));
                batch.iter().try_for_each(|(number, _)| retire_unless_tagged(writer, *number))
            })
        })
    }
}

/// A count of revisions to keep as the file holds it, where 0 stands for all.
pub(super) fn checked_keep(keep: Option<u64>) -> Result<u64> {
    ensure!(keep != Some(0), Invalid, "at least one revision must be kept");
    Ok(keep.unwrap_or(0))
}

/// Gives the number of revisions that it retires.
pub(super) fn set_retention(writer: &mut Writer, keep: Option<u64>) -> Result<usize> {
    let keep = checked_keep(keep)?;
    if keep != writer.state.keep {
        writer.state.keep = keep;
        writer.set_purpose(Purpose::Dropping);
        // The next transaction sweeps.
        writer.state.allowance = 0;
    }
    retire_expired(writer)
}

/// The untagged revisions that are older than the newest `keep`.
pub(super) fn expired(rows: &dyn CatalogRows, newest: u64, keep: u64) -> Result<Vec<(u64, RevisionRow)>> {
    if keep == 0 {
        return Ok(Vec::new());
    }
    let tagged: BTreeSet<u64> = rows::tags(rows)?.into_values().collect();
    let mut old = RevisionRow::list(rows, Table::Revisions, newest.saturating_sub(keep))?;
    old.retain(|(number, _)| !tagged.contains(number));
    Ok(old)
}

/// Gives the number of revisions that it retires.
pub(super) fn retire_expired(writer: &mut Writer) -> Result<usize> {
    let expired = expired(writer.rows(), writer.state.newest, writer.state.keep)?;
    for (number, row) in &expired {
        writer.set_purpose(Purpose::Dropping);
        retire(writer, *number, row)?;
    }
    Ok(expired.len())
}

pub(super) fn retire_unless_tagged(writer: &mut Writer, number: u64) -> Result<()> {
    match RevisionRow::find(writer.rows(), number)? {
        Some(row) if !writer.was_tagged(number)? => retire(writer, number, &row),
        _ => Ok(()),
    }
}

fn retire(writer: &mut Writer, number: u64, row: &RevisionRow) -> Result<()> {
    writer.remove(Table::Revisions, &key(number))?;
    writer.put(Table::Retired, &key(number), row.encode())
}
