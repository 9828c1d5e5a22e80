//! One revision, pinned so that nothing it reaches is reused.

use std::sync::Arc;

use super::{
    catalog::Catalog,
    graph::{Record, RecordReader},
    pinned_file::PinnedFile,
    records,
    rows::{ArrayRow, RecordRow, RevisionRow},
};
use crate::{
    array::{Backing, Blob, Extent, Hash, Home, Token},
    cancel::Cancellation,
    error::{Context, Result, error},
    model::Model,
};

pub(super) struct Snapshot {
    pub(super) revision: u64,
    pub(super) root: Token,
    catalog: Arc<Catalog>,
    file: Arc<PinnedFile>,
}

impl Snapshot {
    /// Pins first and looks second: a writer frees a revision only if it finds no pin after retiring it.
    pub(super) fn at(catalog: &Arc<Catalog>, revision: u64) -> Result<Arc<Self>> {
        let file = catalog.pinned_file(catalog.file.locks.pin_revision(revision)?);
        let root = catalog.read(|rows| RevisionRow::read(rows, revision))?.root;
        Ok(Arc::new(Self { revision, root, catalog: catalog.clone(), file }))
    }

    /// The newest revision, or `None` in an empty store.
    pub(super) fn newest(catalog: &Arc<Catalog>) -> Result<Option<Arc<Self>>> {
        let mut revision = catalog.refresh()?.state.newest;
        while revision != 0 {
            let error = match Self::at(catalog, revision) {
                Ok(snapshot) => return Ok(Some(snapshot)),
                Err(error) => error,
            };
            // A writer may have retired it in the meantime.
            let later = catalog.refresh()?.state.newest;
            if later == revision {
                return Err(error);
            }
            revision = later;
        }
        Ok(None)
    }

    pub(super) fn model(self: Arc<Self>) -> Result<Model> {
        let root = self.root;
        let memory = self.catalog.memory.clone();
        records::decode(self, root, memory)
    }

    pub(super) fn extent(&self, array: (Hash, u64)) -> Result<Arc<Extent>> {
        let row = ArrayRow::read(&*self.catalog, array).context(|| self.name())?;
        Ok(Arc::new(Extent::new(self.file.clone(), row.layout)))
    }

    fn name(&self) -> &str {
        &self.catalog.file.address.name
    }
}

impl RecordReader for Snapshot {
    fn record(&self, token: Token) -> Result<Record> {
        Cancellation::check()?;
        let RecordRow { mut record, spilled } = RecordRow::read(&*self.catalog, token).context(|| self.name())?;
        if spilled {
            let body = record.arrays.pop().ok_or_else(|| error!(Damaged, "record {} has no body", token.number))?;
            record.body = self.extent(body)?.read_all()?.bytes().to_vec();
        }
        Ok(record)
    }

    fn array(self: Arc<Self>, hash: Hash, len: u64, home: Option<Home>) -> Result<Arc<Blob>> {
        let find = move || self.extent((hash, len));
        Ok(Blob::stored(len as usize, hash, Backing::Deferred(Arc::new(find)), home))
    }
}
