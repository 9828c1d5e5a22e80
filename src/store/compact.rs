//! Rewrites a store into a new file that holds only what its revisions reach.

use std::{collections::BTreeSet, time::Duration};

use super::{
    Progress, Store,
    catalog::Catalog,
    graph::RecordWriter,
    pinned_file::unpinned_extent,
    progress::Meter,
    reachable::Reachable,
    retention::{checked_keep, expired},
    rows::{self, ArrayRow, RecordRow, RevisionRow, State, key},
    staging::{AfterCommit, Staging},
    tables::{CatalogRows, Table},
    writer::Writer,
};
use crate::{
    array::{Backing, Blob, Compression, Hash, Token},
    cancel::Cancellation,
    error::{ErrorKind, Result},
    file::UnpublishedFile,
};

/// What [`Store::compact`] keeps, and in what form.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let store = meshstore::Store::create(folder.path().join("run.mst"))?;
/// store.transaction()?.commit("first")?;
/// store.transaction()?.commit("second")?;
/// store.compact(meshstore::CompactOptions::new().keep(1))?;
/// assert_eq!(store.revisions()?[0].message, "second");
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct CompactOptions {
    keep: Option<u64>,
    compression: Compression,
}

impl CompactOptions {
    /// Every revision stays, and every array keeps its form.
    pub fn new() -> Self {
        Self::default()
    }

    /// Keeps only this many of the newest revisions, and the tagged ones. The store's retention does not change.
    pub fn keep(&mut self, revisions: impl Into<Option<u64>>) -> &mut Self {
        self.keep = revisions.into();
        self
    }

    /// Compresses the arrays that are not compressed yet.
    pub fn compression(&mut self, compression: Compression) -> &mut Self {
        self.compression = compression;
        self
    }
}

impl Store {
    /// Gives unused room back to the file system, by writing a new file and renaming it over the old.
    ///
    /// Other writers wait, and then go on in the new file. Models that are open keep the old one, and its room,
    /// until they are dropped. A crash leaves one file or the other.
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
    /// store.compact(CompactOptions::new().keep(1))?;
    /// let revisions = store.revisions()?;
    /// assert_eq!(revisions.len(), 1);
    /// assert_eq!(revisions[0].number, 2);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `Io`: the new file cannot be written, as when the disk has no room for it.
    /// - `Damaged`: something that is to be kept fails its checksums.
    /// - `Invalid`: the options keep no revision.
    /// - `NotFound`: the file has been removed or replaced.
    /// - `ReadOnly`: the handle was opened read-only, or an earlier write through it failed.
    /// - `Busy`: another writer outlasts the [timeout](crate::OpenOptions::writer_timeout).
    pub fn compact(&self, options: &CompactOptions) -> Result<()> {
        self.compact_with_progress(options, |_| ())
    }

    /// As [`compact`](Self::compact), calling `progress` after each array.
    ///
    /// # Errors
    /// - `Io`: the new file cannot be written, as when the disk has no room for it.
    /// - `Damaged`: something that is to be kept fails its checksums.
    /// - `Invalid`: the options keep no revision.
    /// - `NotFound`: the file has been removed or replaced.
    /// - `ReadOnly`: the handle was opened read-only, or an earlier write through it failed.
    /// - `Busy`: another writer outlasts the [timeout](crate::OpenOptions::writer_timeout).
    pub fn compact_with_progress(&self, options: &CompactOptions, mut progress: impl FnMut(Progress)) -> Result<()> {
        self.with_write_lock(|old, old_lock| {
            let keep = checked_keep(options.keep)?;
            if !old.file.is_published() {
                return Ok(());
            }
            // Beginning a change settles a commit that a killed writer left. Damage that only writers meet is no
            // obstacle: the new file will not have it.
            match Writer::begin(old, old_lock) {
                Err(error) if error.kind() != ErrorKind::Damaged => return Err(error),
                _ => {}
            }
            let unpublished = UnpublishedFile::new(&old.file.address, Some(old.file.id()))?;
            let new_lock = unpublished.file.locks.write_lock(Duration::ZERO)?;
            let new = Catalog::create(&unpublished, &old.options, &old.memory)?;
            let mut staging = Staging::new(Writer::begin(&new, &new_lock)?);
            staging.compression = options.compression;
            let roots = copy_history(&**old, old.refresh()?.state, keep, &mut staging.writer)?;
            copy_graph(old, roots, &mut staging, Meter::new(&mut progress))?;
            staging.commit(AfterCommit::StayInMemory)?;
            unpublished.publish_over(&old.file)?;
            self.set_catalog(new);
            Ok(())
        })
    }
}

/// Copies the revisions that are kept, with their numbers and tags, and gives their roots.
fn copy_history(old: &dyn CatalogRows, state: State, keep: u64, new: &mut Writer) -> Result<Vec<Token>> {
    new.state = state;
    for (tag, number) in rows::tags(old)? {
        new.put(Table::Tags, tag.as_bytes(), key(number).to_vec())?;
    }
    let dropped: BTreeSet<u64> = expired(old, state.newest, keep)?.into_iter().map(|(number, _)| number).collect();
    let mut roots = Vec::new();
    for (number, row) in RevisionRow::list(old, Table::Revisions, state.newest)? {
        if !dropped.contains(&number) {
            new.put(Table::Revisions, &key(number), row.encode())?;
            roots.push(row.root);
        }
    }
    Ok(roots)
}

/// Records keep their numbers, so that a model of the old file still commits only what has changed.
fn copy_graph(old: &Catalog, roots: Vec<Token>, staging: &mut Staging, mut meter: Meter<'_>) -> Result<()> {
    let live = Reachable::from_roots(old, roots)?;
    let mut arrays = Vec::new();
    for &(hash, len) in &live.arrays {
        Cancellation::check()?;
        arrays.push((hash, ArrayRow::read(old, (hash, len))?));
        meter.plan(len);
    }
    arrays.sort_by_key(|(_, row)| row.layout.offset);
    for (hash, ArrayRow { layout, grain }) in arrays {
        let len = layout.len;
        let backing = Backing::Found(unpinned_extent(&old.file, layout));
        staging.put_array(&Blob::stored(len as usize, hash, backing, None), grain)?;
        meter.advance(len);
    }
    // That of a compressed array cannot be told from its layout.
    let hashes: BTreeSet<&Hash> = live.arrays.iter().map(|(hash, _)| hash).collect();
    old.scan(Table::Fingerprints, None, &mut |key, _| match key.last_chunk() {
        Some(hash) if hashes.contains(hash) => staging.writer.put(Table::Fingerprints, key, Vec::new()),
        _ => Ok(()),
    })?;
    for (number, hash) in live.records {
        Cancellation::check()?;
        staging.writer.put_record(number, &RecordRow::read(old, Token { number, hash })?)?;
    }
    Ok(())
}
