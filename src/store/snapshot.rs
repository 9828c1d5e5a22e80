//! One revision, pinned so that nothing it reaches is reused.

use std::sync::{Arc, Mutex};

use super::{
    Mode,
    catalog::Catalog,
    graph::{Record, RecordReader},
    records,
    rows::{ArrayRow, RecordRow, RevisionRow},
    tables::Rows,
};
use crate::{
    array::{Backing, Blob, Extent, Hash, Home, Medium, Token},
    cancel::Cancellation,
    error::{Context, Result, ensure, error},
    model::Model,
    sync::lock,
};

pub(super) struct Snapshot {
    pub(super) revision: u64,
    pub(super) root: Token,
    source: Source,
    /// What a forked process reads through, as it holds none of its parent's locks.
    forked: Mutex<Option<Source>>,
}

#[derive(Clone)]
struct Source {
    catalog: Arc<Catalog>,
    shelf: Arc<dyn Medium>,
}

impl Source {
    fn pin(catalog: &Arc<Catalog>, revision: u64) -> Result<Self> {
        Ok(Self { catalog: catalog.clone(), shelf: catalog.shelf(Some(catalog.file.locks.pin_revision(revision)?)) })
    }
}

impl Snapshot {
    /// Pins first and looks second: a writer frees a revision only if it finds no pin after retiring it.
    pub(super) fn at(catalog: &Arc<Catalog>, revision: u64) -> Result<Arc<Self>> {
        let source = Source::pin(catalog, revision)?;
        let root = catalog.read(|rows| RevisionRow::read(rows, revision))?.root;
        Ok(Arc::new(Self { revision, root, source, forked: Mutex::default() }))
    }

    /// The newest revision, or `None` in an empty store.
    pub(super) fn newest(catalog: &Arc<Catalog>) -> Result<Option<Arc<Self>>> {
        let newest = || catalog.read_newest(|_, state| Ok(state.newest));
        let mut revision = newest()?;
        while revision != 0 {
            match Self::at(catalog, revision) {
                Ok(snapshot) => return Ok(Some(snapshot)),
                // A writer may have retired it in the meantime.
                Err(error) if std::mem::replace(&mut revision, newest()?) == revision => return Err(error),
                Err(_) => {}
            }
        }
        Ok(None)
    }

    pub(super) fn model(self: Arc<Self>) -> Result<Model> {
        let (root, memory) = (self.root, self.source.catalog.memory.clone());
        records::decode(self, root, memory)
    }

    fn source(&self) -> Result<Source> {
        let Catalog { file, options, memory, .. } = &*self.source.catalog;
        if !file.disk.is_inherited() {
            return Ok(self.source.clone());
        }
        let mut forked = lock(&self.forked);
        if let Some(source) = forked.as_ref().filter(|source| !source.catalog.file.disk.is_inherited()) {
            return Ok(source.clone());
        }
        // Nobody writes to a file that has lost its name, so that one needs no locks.
        let reopened = Catalog::open(&file.address, options.clone().mode(Mode::Read), memory);
        if file.address.holds(&*file.disk)? != Some(true) {
            return Ok(self.source.clone());
        }
        let source = Source::pin(&reopened?, self.revision)?;
        let kept = source.catalog.read(|rows| RecordRow::is_in(rows, self.root))?;
        ensure!(kept, NotFound, "revision {} is no longer kept", self.revision);
        Ok(forked.insert(source).clone())
    }

    fn look<T>(&self, look: impl FnOnce(&dyn Rows, &Source) -> Result<T>) -> Result<T> {
        let outcome = self.source().and_then(|source| source.catalog.read(|rows| look(rows, &source)));
        outcome.context(|| &self.source.catalog.file.address.name)
    }

    pub(super) fn extent(&self, array: (Hash, u64)) -> Result<Arc<Extent>> {
        self.look(|rows, source| Ok(Arc::new(Extent::new(source.shelf.clone(), ArrayRow::read(rows, array)?.layout))))
    }
}

impl RecordReader for Snapshot {
    fn record(&self, token: Token) -> Result<Record> {
        Cancellation::check()?;
        let RecordRow { mut record, spilled } = self.look(|rows, _| RecordRow::read(rows, token))?;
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
