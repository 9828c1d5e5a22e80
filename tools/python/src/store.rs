//! Stores and their history.

use std::{ffi::OsString, path::PathBuf, sync::Mutex, time::UNIX_EPOCH};

use meshstore::{CompactOptions, Compression, OpenOptions, Result};
use pyo3::prelude::*;

use crate::{
    calls::{detached, without_gil},
    errors::{OrRaise, invalid},
    long_calls::{Callback, Meter, Patience, interruptible},
    memory::Memory,
    model::Model,
    remote::StorageOptions,
    state::{State, lock},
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
    storage_options: Option<StorageOptions>,
}

impl Options {
    pub(crate) fn patience(&self) -> Patience {
        Patience::from_seconds(self.writer_timeout)
    }

    pub(crate) fn parse(&self) -> Result<OpenOptions> {
        let mut options = OpenOptions::new();
        options.mode(self.mode.parse()?).compression(self.compression.parse()?).memory_budget(self.memory_budget);
        options.plain_reads(self.plain_reads).assume_exclusive(self.assume_exclusive);
        options.writer_timeout(self.patience().slice());
        if let Some(storage) = &self.storage_options {
            options.remote(&storage.parse()?);
        }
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
    let save = |meter: &Meter| {
        options.parse()?.writer_timeout(timeout).save_with_progress(&model.0.snapshot()?, path, meter.follower())
    };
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

/// A store that is open, or the path of one.
#[derive(FromPyObject)]
enum Shard {
    Open(Py<Store>),
    Path(PathBuf),
}

/// Opens those that are paths, with a bounded number of descriptors for all of them.
fn open_shards(shards: &[Shard]) -> Result<Vec<meshstore::Store>> {
    let paths = shards.iter().filter_map(|shard| match shard {
        Shard::Path(path) => Some(path),
        Shard::Open(_) => None,
    });
    let mut opened = OpenOptions::new().open_shards(paths)?.into_iter();
    let mut stores = Vec::new();
    for shard in shards {
        match shard {
            Shard::Open(store) => stores.push(store.get().handle()?),
            Shard::Path(_) => stores.extend(opened.next()),
        }
    }
    Ok(stores)
}

#[pyclass(frozen, module = "meshstore._native")]
pub(crate) struct Store {
    /// `None` once it is closed.
    handle: Mutex<Option<meshstore::Store>>,
    patience: Patience,
}

impl Store {
    fn handle(&self) -> Result<meshstore::Store> {
        lock(&self.handle).clone().ok_or_else(|| invalid("the store is closed"))
    }

    fn read<T: Send>(&self, py: Python<'_>, call: impl FnOnce(&meshstore::Store) -> Result<T> + Send) -> PyResult<T> {
        detached(py, || call(&self.handle()?))
    }

    /// Makes a call that waits for another writer.
    fn write<T: Send>(&self, py: Python<'_>, call: impl Fn(&meshstore::Store) -> Result<T> + Sync) -> PyResult<T> {
        self.patience.retry(py, || Ok(without_gil(py, || call(&self.handle()?))))
    }
}

#[pymethods]
impl Store {
    #[new]
    fn new(py: Python<'_>, path: PathBuf, options: Options) -> PyResult<Self> {
        let patience = options.patience();
        let store = patience.retry(py, || Ok(without_gil(py, || options.parse()?.open(&path))))?;
        Ok(Self { handle: Mutex::new(Some(store)), patience })
    }

    /// Drops the handle, which may write to the file. A call of another thread runs to its end.
    fn close(&self, py: Python<'_>) {
        without_gil(py, || {
            let handle = lock(&self.handle).take();
            drop(handle);
        });
    }

    fn path(&self, py: Python<'_>) -> PyResult<OsString> {
        self.read(py, |store| Ok(store.path().into()))
    }

    fn id(&self, py: Python<'_>) -> PyResult<u128> {
        self.read(py, |store| Ok(store.id()))
    }

    fn format_version(&self, py: Python<'_>) -> PyResult<u32> {
        self.read(py, |store| Ok(store.format_version()))
    }

    fn locking(&self, py: Python<'_>) -> PyResult<String> {
        self.read(py, |store| Ok(format!("{:?}", store.locking()).to_lowercase()))
    }

    fn memory(&self, py: Python<'_>) -> PyResult<Memory> {
        self.read(py, |store| Ok(Memory(store.memory().clone())))
    }

    /// The model of a revision, by default the newest, with that number and the store's id.
    fn model(&self, py: Python<'_>, revision: Option<u64>) -> PyResult<(Model, u64, u128)> {
        self.read(py, |store| {
            let (revision, model) = match revision {
                Some(revision) => (revision, store.model_at(revision)?),
                None => store.newest()?,
            };
            Ok((Model(State::Frozen(model)), revision, store.id()))
        })
    }

    fn transaction(&self, py: Python<'_>) -> PyResult<Model> {
        self.write(py, |store| Ok(Model(State::pending(store.transaction()?))))
    }

    fn revision(&self, py: Python<'_>) -> PyResult<u64> {
        self.read(py, |store| store.revision())
    }

    fn revisions(&self, py: Python<'_>) -> PyResult<Vec<Revision>> {
        let revisions = self.read(py, |store| store.revisions())?.into_iter();
        let seconds = |of: &meshstore::Revision| of.time.duration_since(UNIX_EPOCH).unwrap_or_default().as_secs_f64();
        Ok(revisions.map(|of| (of.number, seconds(&of), of.message, of.tags)).collect())
    }

    fn tagged(&self, py: Python<'_>, tag: &str) -> PyResult<u64> {
        self.read(py, |store| store.tagged(tag))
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
        self.read(py, |store| store.retention())
    }

    fn set_retention(&self, py: Python<'_>, keep: Option<u64>) -> PyResult<()> {
        self.write(py, |store| store.set_retention(keep))
    }

    fn size(&self, py: Python<'_>) -> PyResult<[u64; 5]> {
        self.read(py, |store| store.size().map(|of| [of.file, of.arrays, of.uncompressed, of.catalog, of.free]))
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
        let compact = |meter: &Meter| self.handle()?.compact_with_progress(&options, meter.follower());
        self.patience.retry(py, || interruptible(py, progress, compact))
    }

    fn verify(&self, py: Python<'_>, progress: Callback<'_, '_>) -> PyResult<Verification> {
        let found =
            interruptible(py, progress, |meter| self.handle()?.verify_with_progress(meter.follower()))?.or_raise(py)?;
        let damage = found.damage.into_iter().map(|of| (of.revision, of.place, of.error.to_string()));
        Ok((found.revisions, found.arrays, found.bytes, damage.collect()))
    }

    fn merge(&self, py: Python<'_>, shards: Vec<Shard>, message: &str, progress: Callback<'_, '_>) -> PyResult<u64> {
        let shards = interruptible(py, None, |_| open_shards(&shards))?.or_raise(py)?;
        let merge = |meter: &Meter| self.handle()?.merge_with_progress(&shards, message, meter.follower());
        self.patience.retry(py, || interruptible(py, progress, merge))
    }
}
