//! [`Store`]: the handle on a file, which follows the file's name when it is replaced.

use std::{
    fmt,
    path::Path,
    sync::{Arc, Mutex},
    time::Duration,
};

use super::{Transaction, catalog::Catalog, rows::Totals, snapshot::Snapshot, writer::Writer};
use crate::{
    array::Memory,
    cancel::Scope,
    error::{Context, Error, Result, ensure, error},
    file::{Address, FORMAT_VERSION, Features, Locking, WriteLock},
    model::Model,
    sync::lock,
};

/// A file that holds a model and its history.
///
/// Clones share one handle, and threads may share it too. The file closes when the last handle, model and array
/// that came from it is dropped.
///
/// A handle follows its path when [compaction](Self::compact) puts a new file there. If another store takes the path,
/// a read-only handle moves to that, and a writable one fails with [`NotFound`](crate::ErrorKind::NotFound).
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// # let path = folder.path().join("run.mst");
/// let store = meshstore::Store::create(&path)?;
/// let reader = meshstore::Store::open_read_only(&path)?;
/// let revision = store.transaction()?.commit("mesh")?;
/// assert_eq!(reader.revision()?, revision);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone)]
pub struct Store(Arc<Handle>);

struct Handle {
    address: Address,
    memory: Memory,
    catalog: Mutex<Arc<Catalog>>,
    /// The id of the store that was opened, which is the only one that this handle writes to.
    own_id: u128,
}

/// What a store's file is spent on, in bytes.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StoreSize {
    /// The length of the file.
    pub file: u64,
    /// The arrays of all revisions as stored, with any that wait to be reclaimed.
    pub arrays: u64,
    /// The same arrays once decompressed.
    pub uncompressed: u64,
    /// The room set aside for the catalog.
    pub catalog: u64,
    /// The room that later commits will reuse.
    pub free: u64,
}

impl Store {
    pub(super) fn new(catalog: Arc<Catalog>) -> Self {
        Self(Arc::new(Handle {
            address: catalog.file.address.clone(),
            memory: catalog.memory.clone(),
            own_id: catalog.file.id(),
            catalog: catalog.into(),
        }))
    }

    /// The model as the newest commit left it, whichever process made that. Later commits do not change it.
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
    /// let before = store.model()?;
    /// let mut transaction = store.transaction()?;
    /// transaction.add_step(1.0)?;
    /// transaction.commit("step 2")?;
    /// assert_eq!(before.steps().len(), 1);
    /// assert_eq!(store.model()?.steps().len(), 2);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: the handle is writable, and another store has taken its path.
    /// - `Damaged` or `Io`: the catalog or the model's own record cannot be read from the store.
    pub fn model(&self) -> Result<Model> {
        Ok(self.newest()?.1)
    }

    /// The number of the newest revision and its model, taken at one moment.
    ///
    /// # Errors
    /// - `NotFound`: the handle is writable, and another store has taken its path.
    /// - `Damaged` or `Io`: the catalog or the model's own record cannot be read from the store.
    pub fn newest(&self) -> Result<(u64, Model)> {
        self.with_catalog(|catalog| match Snapshot::newest(catalog)? {
            Some(snapshot) => Ok((snapshot.revision, snapshot.model()?)),
            None => Ok((0, Model::with_memory(self.0.memory.clone()))),
        })
    }

    /// The model as that revision left it.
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
    /// assert_eq!(store.model_at(1)?.steps().len(), 0);
    /// assert_eq!(store.model_at(2)?.steps().len(), 1);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: there is no such revision, it is no longer kept, or the handle is writable and another store has
    ///   taken its path.
    /// - `Damaged` or `Io`: the catalog or the model's own record cannot be read from the store.
    pub fn model_at(&self, revision: u64) -> Result<Model> {
        if revision == 0
            && let (0, empty) = self.newest()?
        {
            return Ok(empty);
        }
        self.with_catalog(|catalog| Snapshot::at(catalog, revision)?.model())
    }

    /// The number of the newest revision: 0 in an empty store, 1 after the first commit.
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
    /// assert_eq!(store.revision()?, 2);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: the handle is writable, and another store has taken its path.
    /// - `Damaged` or `Io`: the catalog cannot be read from the store.
    pub fn revision(&self) -> Result<u64> {
        self.with_catalog(|catalog| catalog.read_newest(|_, state| Ok(state.newest)))
    }

    /// Begins a change to the newest model, once any other writer has finished.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let folder = tempfile::tempdir()?;
    /// # let store = Store::create(folder.path().join("run.mst"))?;
    /// let mut transaction = store.transaction()?;
    /// transaction.add_part(Part::new("sensors", vec![[0.0; 3]; 4], Vec::new())?)?;
    /// // Nobody sees the part before the commit.
    /// assert_eq!(store.model()?.assembly()?.count(Kind::Node), 0);
    /// transaction.commit("mesh")?;
    /// assert_eq!(store.model()?.assembly()?.count(Kind::Node), 4);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `ReadOnly`: the handle was opened read-only, or an earlier write through it failed.
    /// - `Busy`: another writer outlasts the [timeout](crate::OpenOptions::writer_timeout).
    /// - `NotFound`: the file has been moved, removed, or replaced by another store.
    /// - `Unsupported`: only a newer release can change this store.
    /// - `Damaged` or `Io`: the catalog fails its checksums, or cannot be read or written.
    pub fn transaction(&self) -> Result<Transaction> {
        self.with_writer(|mut writer| {
            writer.sweep_if_due()?;
            Transaction::new(self, writer)
        })
    }

    /// The absolute path of the file, or its URL [without secrets](Self::without_secrets).
    pub fn path(&self) -> &Path {
        &self.0.address.path
    }

    /// A random number that the store got when it was created. Compaction and copying keep it.
    pub fn id(&self) -> u128 {
        self.last_catalog().file.id()
    }

    /// The version of the file's format.
    pub fn format_version(&self) -> u32 {
        FORMAT_VERSION
    }

    /// Whether the handle was opened for writing.
    pub fn is_writable(&self) -> bool {
        self.last_catalog().options.is_writable()
    }

    /// Whether other handles can use the store at the same time.
    pub fn locking(&self) -> Locking {
        self.last_catalog().file.locks.locking()
    }

    /// The memory, and the budget, that the models of this handle share.
    pub fn memory(&self) -> &Memory {
        &self.0.memory
    }

    /// What the file is spent on.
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
    /// assert_eq!(store.size()?.file, std::fs::metadata(store.path())?.len());
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: the handle is writable, and another store has taken its path.
    /// - `Damaged` or `Io`: the catalog cannot be read from the store.
    pub fn size(&self) -> Result<StoreSize> {
        self.with_catalog(|catalog| {
            catalog.file.reload_header()?;
            let file = catalog.file.disk.len()?;
            let segments = catalog.file.segments();
            let in_file = segments.iter().map(|segment| segment.end.min(file).saturating_sub(segment.start));
            let totals = catalog.read_newest(|rows, state| match state.totals {
                Some(totals) => Ok(totals),
                None => Totals::count(rows),
            })?;
            Ok(StoreSize {
                file,
                arrays: totals.stored,
                uncompressed: totals.decoded,
                catalog: in_file.sum(),
                free: totals.free,
            })
        })
    }

    /// The path as the user gave it.
    pub(super) fn name(&self) -> &str {
        &self.0.address.name
    }

    fn last_catalog(&self) -> Arc<Catalog> {
        lock(&self.0.catalog).clone()
    }

    pub(super) fn set_catalog(&self, catalog: Arc<Catalog>) {
        *lock(&self.0.catalog) = catalog;
    }

    /// The catalog of the file that has the store's name now, opened by this process. A file that was removed
    /// can still be read.
    fn catalog(&self) -> Result<Arc<Catalog>> {
        let mut catalog = lock(&self.0.catalog);
        let file = &catalog.file;
        if !file.is_published() {
            return Ok(catalog.clone());
        }
        if self.0.address.holds(&*file.disk)?.is_some_and(|same| !same || file.locks.is_inherited()) {
            let next = Catalog::open(&self.0.address, &catalog.options, &self.0.memory)?;
            // A program that has itself replaced the store expects to read the new one.
            if catalog.options.is_writable() && next.file.id() != file.id() && !file.was_replaced_here() {
                return Err(replaced());
            }
            *catalog = next;
        }
        Ok(catalog.clone())
    }

    /// Runs `work` on the catalog, and names the store in any error.
    pub(super) fn with_catalog<T>(&self, work: impl FnOnce(&Arc<Catalog>) -> Result<T>) -> Result<T> {
        self.catalog().and_then(|catalog| work(&catalog)).context(|| self.name())
    }

    /// Runs `work` with the write lock of the file that has the store's name.
    pub(super) fn with_write_lock<T>(&self, work: impl FnOnce(&Arc<Catalog>, &WriteLock) -> Result<T>) -> Result<T> {
        let outcome = self.lock_for_writing().and_then(|(catalog, write_lock)| work(&catalog, &write_lock));
        outcome.context(|| self.name())
    }

    pub(super) fn with_writer<T>(&self, work: impl FnOnce(Writer) -> Result<T>) -> Result<T> {
        self.with_write_lock(|catalog, write_lock| work(Writer::begin(catalog, write_lock)?))
    }

    /// Commits what `change` does to the catalog.
    pub(super) fn change<T>(&self, change: impl FnOnce(&mut Writer) -> Result<T>) -> Result<T> {
        self.with_writer(|mut writer| {
            let outcome = change(&mut writer)?;
            writer.commit()?;
            Ok(outcome)
        })
    }

    fn lock_for_writing(&self) -> Result<(Arc<Catalog>, WriteLock)> {
        loop {
            let catalog = self.catalog()?;
            let file = &catalog.file;
            ensure!(catalog.options.is_writable(), ReadOnly, "the store was opened read-only");
            if file.id() != self.0.own_id {
                return Err(replaced());
            }
            let write_lock = file.locks.write_lock(catalog.options.timeout)?;
            // The writer that we waited for may have replaced the file.
            let is_named = if file.is_published() { self.0.address.holds(&*file.disk)? } else { Some(true) };
            match is_named {
                Some(true) => return Ok((catalog, write_lock)),
                Some(false) => {}
                None => return Err(error!(NotFound, "the file has been moved or removed, so a commit would be lost")),
            }
        }
    }
}

fn replaced() -> Error {
    error!(
        NotFound,
        "the store has been replaced by another since it was opened, as happens when a job runs twice; \
         open it again if the new one is meant"
    )
}

impl Drop for Handle {
    fn drop(&mut self) {
        // The log is as durable as the tables, so nothing is lost if this fails.
        let catalog = lock(&self.catalog).clone();
        let _ = Scope::default().enter(|| end_log(&catalog));
    }
}

/// Leaves the file without a commit log, which makes it quicker to open, and readable by the first release. If
/// another handle is writing, that one will do it.
fn end_log(catalog: &Arc<Catalog>) -> Result<()> {
    let file = &catalog.file;
    if file.locks.is_inherited() || !file.has_feature(Features::LOG) || !catalog.has_written() {
        return Ok(());
    }
    let write_lock = file.locks.write_lock(Duration::ZERO)?;
    file.ensure_named()?;
    Writer::begin(catalog, &write_lock)?.end_log()
}

impl fmt::Debug for Store {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Store").field(&self.path()).finish()
    }
}
