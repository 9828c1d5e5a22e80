//! Rewrites a store into a new file that holds only what its revisions reach.

use std::{collections::BTreeSet, sync::Arc};

use super::{
    Progress, Store,
    catalog::Catalog,
    graph::RecordWriter,
    history::{checked_keep, expired},
    progress::Meter,
    reclaim::Reachable,
    rows::{self, ArrayRow, RecordRow, RevisionRow, State, key},
    staging::Staging,
    tables::{Rows, Table},
    writer::Writer,
};
use crate::{
    array::{Backing, Blob, Compression, Token},
    cancel::Cancellation,
    error::{ErrorKind, Result},
    file::Draft,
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
    /// # Errors
    /// There is no room for the new file, something that is to be kept is damaged, or as
    /// [`transaction`](Self::transaction).
    pub fn compact(&self, options: &CompactOptions) -> Result<()> {
        self.compact_with_progress(options, |_| ())
    }

    /// As [`compact`](Self::compact), calling `progress` after each array.
    ///
    /// # Errors
    /// As [`compact`](Self::compact).
    pub fn compact_with_progress(&self, options: &CompactOptions, mut progress: impl FnMut(Progress)) -> Result<()> {
        self.with_right(|old, right| {
            let keep = checked_keep(options.keep)?;
            // Beginning a change settles a commit that a killed writer left. Damage that only writers meet is no
            // obstacle: the new file will not have it.
            match Writer::begin(old, right) {
                Err(error) if error.kind() != ErrorKind::Damaged => return Err(error),
                _ => {}
            }
            let draft = Draft::new(&old.file.address, Some(old.file.id()))?;
            let new = Catalog::create(&draft, &old.options, &old.memory)?;
            let mut staging = Staging::new(Writer::begin(&new, &draft.right)?);
            staging.compression = options.compression;
            old.read_newest(|rows, state| {
                let roots = copy_history(rows, state, keep, &mut staging.writer)?;
                copy_graph(rows, old, roots, &mut staging, Meter::new(&mut progress))
            })?;
            staging.commit(false)?;
            draft.publish(true)?;
            self.set_catalog(new);
            Ok(())
        })
    }
}

/// Copies the revisions that are kept, with their numbers and tags, and gives their roots.
fn copy_history(old: &dyn Rows, state: State, keep: u64, writer: &mut Writer) -> Result<Vec<Token>> {
    writer.state = State { end: writer.state.end, ..state };
    let new = writer.rows()?;
    let dropped: BTreeSet<u64> = expired(old, state.newest, keep)?.into_iter().map(|(number, _)| number).collect();
    rows::tags(old)?.iter().try_for_each(|(tag, &number)| new.put(Table::Tags, tag.as_bytes(), &key(number)))?;
    let revisions = RevisionRow::list(old, Table::Revisions, state.newest)?;
    let kept = revisions.iter().filter(|(number, _)| !dropped.contains(number));
    kept.map(|(number, row)| new.put(Table::Revisions, &key(*number), &row.encode()).map(|()| row.root)).collect()
}

/// Records keep their numbers, so that a model of the old file still commits only what has changed.
fn copy_graph(
    rows: &dyn Rows,
    old: &Arc<Catalog>,
    roots: Vec<Token>,
    staging: &mut Staging,
    mut meter: Meter<'_>,
) -> Result<()> {
    let Reachable { records, arrays } = Reachable::from_roots(rows, roots)?;
    let arrays = arrays.into_iter().map(|array| Ok((array.0, ArrayRow::read(rows, array)?)));
    let mut arrays = arrays.collect::<Result<Vec<_>>>()?;
    arrays.sort_by_key(|(_, row)| row.layout.offset);
    arrays.iter().for_each(|(_, row)| meter.plan(row.layout.len));
    for (hash, ArrayRow { layout, grain }) in arrays {
        let len = layout.len;
        staging.put_array(&Blob::stored(len as usize, hash, Backing::Found(old.extent(layout)), None), grain)?;
        meter.advance(len);
    }
    for (number, hash) in records {
        Cancellation::check()?;
        staging.writer.put_record(number, &RecordRow::read(rows, Token { number, hash })?)?;
    }
    Ok(())
}
