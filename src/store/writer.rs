//! One change to the catalog and to the file's free space, made whole or not at all.

use std::{collections::BTreeMap, ops::Range, sync::Arc};

use super::{
    catalog::{Catalog, witnessed_state},
    rows::{self, RecordRow, State, key},
    tables::{Editing, Table},
};
use crate::{
    cancel::Cancellation,
    error::{Result, ensure, error},
    file::{DATA_START, Features, Guard, Space},
};

/// The last kind of record that a store without [`Features::TREES`] may have.
const LAST_PLAIN_KIND: u16 = 9;

/// Rolls back on drop.
pub(super) struct Writer {
    pub(super) catalog: Arc<Catalog>,
    pub(super) state: State,
    editing: Option<Editing>,
    /// The free extents as the catalog lists them.
    gaps: BTreeMap<u64, u64>,
    /// Extents that become free with the commit, and no earlier.
    freed: Vec<Range<u64>>,
    /// What a reader must know in order to read the new records.
    features: Features,
    /// The length of the file before the change.
    file_len: u64,
    /// The right to write.
    right: Arc<Guard>,
}

impl Writer {
    pub(super) fn begin(catalog: &Arc<Catalog>, right: &Arc<Guard>) -> Result<Self> {
        let editing = catalog.edit()?;
        let state = witnessed_state(&editing, catalog.file.witness()?)?;
        let gaps = rows::gaps(&editing)?;
        *catalog.file.space() = free_space(state.end, &gaps, &catalog.file.segments())?;
        let (file_len, catalog, right) = (catalog.file.disk.len()?, catalog.clone(), right.clone());
        Ok(Self {
            catalog,
            state,
            editing: Some(editing),
            gaps,
            freed: Vec::new(),
            features: Features::NONE,
            file_len,
            right,
        })
    }

    pub(super) fn rows(&self) -> Result<&Editing> {
        self.editing.as_ref().ok_or_else(|| error!(Invalid, "the transaction has ended"))
    }

    /// Stores a record under `number`, and gives the bytes of its row.
    pub(super) fn put_record(&mut self, number: u64, row: &RecordRow) -> Result<Vec<u8>> {
        if row.record.kind > LAST_PLAIN_KIND || row.record.version > 1 {
            self.features = self.features.with(Features::TREES);
        }
        let bytes = row.encode()?;
        self.rows()?.put(Table::Records, &key(number), &bytes)?;
        Ok(bytes)
    }

    pub(super) fn free(&mut self, extent: Range<u64>) {
        self.freed.push(extent);
    }

    /// Makes the change durable. After an error the file holds either all of it or none.
    pub(super) fn commit(&mut self) -> Result<()> {
        let file = &self.catalog.file;
        file.ensure_writable()?;
        Cancellation::check()?;
        file.require(self.features)?;
        let mut space = file.space().clone();
        self.freed.iter().for_each(|extent| space.release(extent.start, extent.end - extent.start));
        let rows = self.rows()?;
        for &offset in self.gaps.keys().filter(|offset| !space.gaps().contains_key(offset)) {
            rows.remove(Table::Gaps, &key(offset))?;
        }
        for (&offset, &len) in space.gaps().iter().filter(|(offset, len)| self.gaps.get(offset) != Some(len)) {
            rows.put(Table::Gaps, &key(offset), &key(len))?;
        }
        let state = State { generation: self.state.generation + 1, end: space.end(), ..self.state };
        rows.put(Table::State, &[], &state.encode())?;
        self.editing.take().map_or(Ok(()), Editing::commit).inspect_err(|_| self.catalog.close_writer())?;
        file.set_witness(state.generation);
        let _ = file.trim(state.end.max(file.segments().last().map_or(0, |segment| segment.end)));
        Ok(())
    }

    /// Commits, and begins the next change without giving up the right to write.
    pub(super) fn commit_and_continue(mut self) -> Result<Self> {
        self.commit()?;
        Self::begin(&self.catalog, &self.right)
    }
}

impl Drop for Writer {
    fn drop(&mut self) {
        // Once a commit has been tried, the catalog may point at the new extents, so they stay.
        let Some(editing) = self.editing.take() else { return };
        if editing.abort().is_err() {
            self.catalog.close_writer();
        }
        let _ = self.catalog.file.trim(self.file_len);
    }
}

/// The free space that the catalog lists, less the segments that were placed after it was written.
fn free_space(end: u64, gaps: &BTreeMap<u64, u64>, segments: &[Range<u64>]) -> Result<Space> {
    let (mut space, mut floor) = (Space::new(end), DATA_START);
    for (&offset, &len) in gaps {
        let aligned = [offset, len].iter().all(|&bytes| Space::padded(bytes) == bytes);
        let inside = floor <= offset && offset.saturating_add(len) < end;
        ensure!(aligned && inside, Damaged, "the catalog's list of free space is inconsistent");
        space.release(offset, len);
        floor = offset + len;
    }
    segments.iter().for_each(|segment| space.claim_beyond(segment.start, segment.end - segment.start));
    Ok(space)
}
