//! Revisions: listing, tagging and reverting.

use std::time::{Duration, SystemTime};

use super::{
    Store,
    retention::{retire_expired, retire_unless_tagged},
    rows::{self, RevisionRow, State, key},
    tables::{CatalogRows, Query, Table},
    writer::{Purpose, Writer},
};
use crate::{
    array::Token,
    error::{Result, ensure, error},
};

/// The model as one commit left it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Revision {
    /// 1 for the first commit, and one more for each after it.
    pub number: u64,
    /// When it was committed, by the writer's clock.
    pub time: SystemTime,
    /// What the writer said of it.
    pub message: String,
    /// Its tags, in alphabetical order.
    pub tags: Vec<String>,
}

impl Store {
    /// The revisions that are kept, oldest first.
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
    /// let messages: Vec<_> = store.revisions()?.into_iter().map(|revision| revision.message).collect();
    /// assert_eq!(messages, ["mesh", "step 1"]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: the handle is writable, and another store has taken its path.
    /// - `Damaged` or `Io`: the catalog cannot be read from the store.
    pub fn revisions(&self) -> Result<Vec<Revision>> {
        self.newest_revisions(usize::MAX)
    }

    /// The newest `count` of the revisions that are kept, oldest first. This reads no other revision.
    ///
    /// ```
    /// # let folder = tempfile::tempdir()?;
    /// let store = meshstore::Store::create(folder.path().join("run.mst"))?;
    /// for message in ["mesh", "step 1", "step 2"] {
    ///     store.transaction()?.commit(message)?;
    /// }
    /// assert_eq!(store.newest_revisions(2)?[0].message, "step 1");
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: the handle is writable, and another store has taken its path.
    /// - `Damaged` or `Io`: the catalog cannot be read from the store.
    pub fn newest_revisions(&self, count: usize) -> Result<Vec<Revision>> {
        let (newest_first, tags) = self.with_catalog(|catalog| {
            catalog.read(|rows| {
                let newest_first = RevisionRow::query(rows, Query::all(Table::Revisions).descending(), count)?;
                Ok((newest_first, rows::tags(rows)?))
            })
        })?;
        let revision = |(number, RevisionRow { time, message, .. })| Revision {
            number,
            time: SystemTime::UNIX_EPOCH + Duration::from_nanos(time),
            message,
            tags: Vec::new(),
        };
        let mut revisions: Vec<_> = newest_first.into_iter().rev().map(revision).collect();
        for (tag, number) in tags {
            if let Ok(place) = revisions.binary_search_by_key(&number, |revision| revision.number) {
                revisions[place].tags.push(tag);
            }
        }
        Ok(revisions)
    }

    /// The number of the revision that has this tag.
    ///
    /// # Errors
    /// - `NotFound`: no revision has the tag.
    /// - `Damaged` or `Io`: the catalog cannot be read from the store.
    pub fn tagged(&self, tag: &str) -> Result<u64> {
        self.with_catalog(|catalog| catalog.read_newest(|rows, _| tagged(rows, tag)))
    }

    /// Names a revision, which is then kept until it loses the name.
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
    /// store.tag(1, "meshed")?;
    /// assert_eq!(store.model_at(store.tagged("meshed")?)?.steps().len(), 0);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such revision, or the file has been removed or replaced.
    /// - `Invalid`: the tag is empty or a number.
    /// - `AlreadyExists`: the tag names another revision.
    /// - `ReadOnly`: the handle was opened read-only, or an earlier write through it failed.
    /// - `Busy`: another writer outlasts the [timeout](crate::OpenOptions::writer_timeout).
    /// - `Damaged` or `Io`: the catalog fails its checksums, or cannot be read or written.
    pub fn tag(&self, revision: u64, tag: &str) -> Result<()> {
        self.change(|writer| {
            ensure!(!tag.bytes().all(|c| c.is_ascii_digit()), Invalid, "a tag cannot be empty or a number: {tag:?}");
            let rows = writer.rows();
            RevisionRow::read(rows, revision)?;
            if let Some(row) = rows.get(Table::Tags, tag.as_bytes())? {
                let owner = rows::number(&row)?;
                ensure!(owner == revision, AlreadyExists, "the tag {tag:?} names revision {owner} already");
            }
            writer.put(Table::Tags, tag.as_bytes(), key(revision).to_vec())
        })
    }

    /// Removes a tag. Its revision is kept or dropped like any other.
    ///
    /// # Errors
    /// - `NotFound`: no revision has the tag, or the file has been removed or replaced.
    /// - `ReadOnly`: the handle was opened read-only, or an earlier write through it failed.
    /// - `Busy`: another writer outlasts the [timeout](crate::OpenOptions::writer_timeout).
    /// - `Damaged` or `Io`: the catalog fails its checksums, or cannot be read or written.
    pub fn untag(&self, tag: &str) -> Result<()> {
        self.change(|writer| {
            tagged(writer.rows(), tag)?;
            writer.remove(Table::Tags, tag.as_bytes())?;
            let retired = retire_expired(writer)?;
            writer.set_purpose(Purpose::reclaiming(retired));
            Ok(())
        })
    }

    /// Commits the model of an earlier revision as a new one, and gives its number. Nothing is copied or lost.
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
    /// assert_eq!(store.revert(1)?, 3);
    /// assert!(store.model()?.steps().is_empty());
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such revision, or the file has been removed or replaced.
    /// - `ReadOnly`: the handle was opened read-only, or an earlier write through it failed.
    /// - `Busy`: another writer outlasts the [timeout](crate::OpenOptions::writer_timeout).
    /// - `Damaged` or `Io`: the catalog fails its checksums, or cannot be read or written.
    pub fn revert(&self, revision: u64) -> Result<u64> {
        self.change(|writer| {
            let root = RevisionRow::read(writer.rows(), revision)?.root;
            add_revision(writer, root, &format!("Revert to revision {revision}"))
        })
    }
}

fn tagged(rows: &dyn CatalogRows, tag: &str) -> Result<u64> {
    let row = rows.get(Table::Tags, tag.as_bytes())?;
    rows::number(&row.ok_or_else(|| error!(NotFound, "no revision has the tag {tag:?}"))?)
}

pub(super) fn add_revision(writer: &mut Writer, root: Token, message: &str) -> Result<u64> {
    let time = SystemTime::UNIX_EPOCH.elapsed().map_or(0, |time| time.as_nanos() as u64);
    writer.state.newest += 1;
    let row = RevisionRow { root, time, message: message.into() };
    let State { newest, keep, .. } = writer.state;
    writer.put(Table::Revisions, &key(newest), row.encode())?;
    // Those before it were retired in their turn.
    if keep > 0 {
        retire_unless_tagged(writer, newest.saturating_sub(keep))?;
    }
    Ok(newest)
}
