//! Stores and their history.

use std::{
    path::{Path, PathBuf},
    time::UNIX_EPOCH,
};

use meshstore::{CompactOptions, Compression, OpenOptions, Result};
use pyo3::prelude::*;

use crate::{
    calls::{detached, without_gil},
    errors::OrRaise,
    long_calls::{Callback, Meter, Patience, interruptible},
    memory::Memory,
    model::Model,
    state::State,
};

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Options {
    mode: String,
    compression: String,
    memory_budget: Option<u64>,
    plain_reads: bool,
    assume_exclusive: bool,
    /// In seconds, or `None` for ever.
    writer_timeout: Option<f64>,
}

impl Options {
    fn patience(&self) -> Patience {
        Patience::from_seconds(self.writer_timeout)
    }

    fn parse(&self) -> Result<OpenOptions> {
        let mut options = OpenOptions::new();
        options.mode(self.mode.parse()?).compression(self.compression.parse()?).memory_budget(self.memory_budget);
        options.plain_reads(self.plain_reads).assume_exclusive(self.assume_exclusive);
        options.writer_timeout(self.patience().slice());
        Ok(options)
    }
}

#[pyfunction]
pub(crate) fn save(
    py: Python<'_>,
    model: &Model,
    path: PathBuf,
    options: Options,
    progress: Callback<'_, '_>,
) -> PyResult<()> {
    // The file is written before the old one's writer is waited for, so this waits in one call.
    let timeout = options.patience().whole();
    let save = |_: &_| options.parse()?.writer_timeout(timeout).save(&model.0.snapshot()?, path);
    interruptible(py, progress, save)?.or_raise(py)
}

#[pyfunction]
pub(crate) fn load(py: Python<'_>, path: PathBuf) -> PyResult<Model> {
    interruptible(py, None, |_| meshstore::Model::load(path).map(Model::free))?.or_raise(py)
}

#[pyfunction]
pub(crate) fn is_store(py: Python<'_>, path: PathBuf) -> PyResult<bool> {
    detached(py, || Ok(meshstore::Store::is_store(path)))
}

/// A revision's number, time in seconds since 1970, message and tags.
type Revision = (u64, f64, String, Vec<String>);
/// The revisions, arrays and bytes that were checked, and the revision, place and cause of each damage.
type Verification = (u64, u64, u64, Vec<(Option<u64>, String, String)>);

#[pyclass(frozen, from_py_object, module = "meshstore._native")]
#[derive(Clone)]
pub(crate) struct Store {
    store: meshstore::Store,
    patience: Patience,
}

impl Store {
    /// Makes a call that waits for another writer.
    fn write<T: Send>(&self, py: Python<'_>, call: impl Fn(&meshstore::Store) -> Result<T> + Sync) -> PyResult<T> {
        self.patience.retry(py, || Ok(without_gil(py, || call(&self.store))))
    }
}

#[pymethods]
impl Store {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, options: Options) -> PyResult<Self> {
        let patience = options.patience();
        let store = patience.retry(py, || Ok(without_gil(py, || options.parse()?.open(&path))))?;
        Ok(Self { store, patience })
    }

    fn path(&self) -> &std::ffi::OsStr {
        Path::as_os_str(self.store.path())
    }

    fn id(&self, py: Python<'_>) -> PyResult<u128> {
        detached(py, || Ok(self.store.id()))
    }

    fn format_version(&self) -> u32 {
        self.store.format_version()
    }

    fn locking(&self, py: Python<'_>) -> PyResult<String> {
        detached(py, || Ok(format!("{:?}", self.store.locking()).to_lowercase()))
    }

    fn memory(&self) -> Memory {
        Memory(self.store.memory().clone())
    }

    /// The model of a revision, by default the newest, with that number and the store's id.
    fn model(&self, py: Python<'_>, revision: Option<u64>) -> PyResult<(Model, u64, u128)> {
        detached(py, || {
            let (revision, model) = match revision {
                Some(revision) => (revision, self.store.model_at(revision)?),
                None => self.store.newest()?,
            };
            Ok((Model(State::Frozen(model)), revision, self.store.id()))
        })
    }

    fn transaction(&self, py: Python<'_>) -> PyResult<Model> {
        self.write(py, |store| Ok(Model(State::pending(store.transaction()?))))
    }

    fn revision(&self, py: Python<'_>) -> PyResult<u64> {
        detached(py, || self.store.revision())
    }

    fn revisions(&self, py: Python<'_>) -> PyResult<Vec<Revision>> {
        let revisions = detached(py, || self.store.revisions())?.into_iter();
        let seconds = |of: &meshstore::Revision| of.time.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64();
        Ok(revisions.map(|of| (of.number, seconds(&of), of.message, of.tags)).collect())
    }

    fn tagged(&self, py: Python<'_>, tag: &str) -> PyResult<u64> {
        detached(py, || self.store.tagged(tag))
    }

    fn tag(&self, py: Python<'_>, revision: u64, tag: &str) -> PyResult<()> {
        self.write(py, |store| store.tag(revision, tag))
    }

    fn untag(&self, py: Python<'_>, tag: &str) -> PyResult<()> {
        self.write(py, |store| store.untag(tag))
    }

    fn revert(&self, py: Python<'_>, revision: u64) -> PyResult<u64> {
        self.write(py, |store| store.revert(revision))
    }

    fn retention(&self, py: Python<'_>) -> PyResult<Option<u64>> {
        detached(py, || self.store.retention())
    }

    fn set_retention(&self, py: Python<'_>, keep: Option<u64>) -> PyResult<()> {
        self.write(py, |store| store.set_retention(keep))
    }

    fn size(&self, py: Python<'_>) -> PyResult<[u64; 5]> {
        detached(py, || self.store.size().map(|of| [of.file, of.arrays, of.uncompressed, of.catalog, of.free]))
    }

    fn compact(
        &self,
        py: Python<'_>,
        keep: Option<u64>,
        compression: &str,
        progress: Callback<'_, '_>,
    ) -> PyResult<()> {
        let mut options = CompactOptions::new();
        options.keep(keep).compression(compression.parse::<Compression>().or_raise(py)?);
        let compact = |meter: &Meter| self.store.compact_with_progress(&options, meter.follower());
        self.patience.retry(py, || interruptible(py, progress, compact))
    }

    fn verify(&self, py: Python<'_>, progress: Callback<'_, '_>) -> PyResult<Verification> {
        let found =
            interruptible(py, progress, |meter| self.store.verify_with_progress(meter.follower()))?.or_raise(py)?;
        let damage = found.damage.into_iter().map(|of| (of.revision, of.place, of.error.to_string()));
        Ok((found.revisions, found.arrays, found.bytes, damage.collect()))
    }

    fn merge(&self, py: Python<'_>, shards: Vec<Self>, message: &str, progress: Callback<'_, '_>) -> PyResult<u64> {
        let shards: Vec<_> = shards.into_iter().map(|shard| shard.store).collect();
        let merge = |meter: &Meter| self.store.merge_with_progress(&shards, message, meter.follower());
        self.patience.retry(py, || interruptible(py, progress, merge))
    }
}
