//! The catalog of one open file, which outlives a failure of redb by opening it again.

use std::{
    ops::Range,
    sync::{Arc, Mutex, TryLockError},
};

use super::{
    OpenOptions,
    changes::Changes,
    database::{TablesTransaction, WriteDatabase},
    pinned_file::PinnedFile,
    rows::{STATE_KEY, State},
    tables::{Batch, CatalogRows, Query, Table},
    view::CatalogView,
    writer::Session,
};
use crate::{
    array::{Charge, Class, Memory},
    error::Result,
    file::{Address, Container, Guard, Log, Overwrite, UnpublishedFile, WriteLock},
    sync::lock,
};

/// The most that the reader's cache may take, and the writer's.
const CACHE: u64 = 2 << 20;

/// As [`CatalogRows`], it shows some commit that is no older than any seen through it before. That suits a pinned revision,
/// and takes no system call for what is cached.
pub(super) struct Catalog {
    pub(super) file: Arc<Container>,
    pub(super) options: OpenOptions,
    pub(super) memory: Memory,
    cache: usize,
    view: Mutex<Option<CatalogView>>,
    /// Opened by the first transaction, so that a handle which commits nothing writes nothing.
    writer: Mutex<Option<WriteDatabase>>,
    /// What the last transaction left for the next.
    pub(super) session: Mutex<Option<Session>>,
    /// The file, if it is to get its name with the next commit, and what it may then replace.
    unpublished: Mutex<Option<(UnpublishedFile, Overwrite)>>,
    _charge: Charge,
}

/// The newest commit, as a writer needs to know it.
pub(super) struct Newest {
    pub(super) state: State,
    pub(super) log: Option<Range<u64>>,
    /// Whether it can be built on without [recovery](Catalog::recover).
    pub(super) is_settled: bool,
}

impl Catalog {
    fn new(file: Arc<Container>, options: &OpenOptions, memory: &Memory) -> Arc<Self> {
        let cache = memory.budget().map_or(CACHE, |budget| CACHE.min(budget / 32)) as usize;
        Arc::new(Self {
            file,
            options: options.clone(),
            memory: memory.clone(),
            cache,
            view: Mutex::default(),
            writer: Mutex::default(),
            session: Mutex::default(),
            unpublished: Mutex::default(),
            _charge: memory.charge(Class::Catalog, cache * if options.is_writable() { 2 } else { 1 }),
        })
    }

    pub(super) fn open(address: &Address, options: &OpenOptions, memory: &Memory) -> Result<Arc<Self>> {
        Ok(Self::new(Container::open(address, options.is_writable())?, options, memory))
    }

    /// Gives a new file an empty catalog.
    pub(super) fn create(new: &UnpublishedFile, options: &OpenOptions, memory: &Memory) -> Result<Arc<Self>> {
        let catalog = Self::new(new.file.clone(), options, memory);
        let mut rows = Changes::default();
        rows.set(Table::State, STATE_KEY, Some(State::EMPTY.encode()));
        let transaction = catalog.begin_in_redb()?;
        transaction.create_tables()?;
        transaction.apply(&rows)?;
        transaction.commit()?;
        Ok(catalog)
    }

    /// Makes the next commit give the file its name.
    pub(super) fn publish_later(&self, new: UnpublishedFile, overwrite: Overwrite) {
        *lock(&self.unpublished) = Some((new, overwrite));
    }

    /// Gives the file its name, if that was put off until now.
    pub(super) fn publish(&self, write_lock: &WriteLock) -> Result<()> {
        let Some((new, overwrite)) = lock(&self.unpublished).take() else { return Ok(()) };
        new.publish(write_lock, overwrite, self.options.timeout)
    }

    /// Runs `look` on the newest commit.
    pub(super) fn read<T>(&self, look: impl FnOnce(&dyn CatalogRows) -> Result<T>) -> Result<T> {
        self.read_newest(|rows, _| look(rows))
    }

    /// As [`read`](Self::read), with the state.
    pub(super) fn read_newest<T>(&self, look: impl FnOnce(&dyn CatalogRows, State) -> Result<T>) -> Result<T> {
        look(self, self.refresh()?.state)
    }

    /// Moves on to the newest commit.
    pub(super) fn refresh(&self) -> Result<Newest> {
        self.with_view_slot(|slot| {
            let view = CatalogView::newest(&self.file, self.cache, slot.take())?;
            let view = slot.insert(view);
            Ok(Newest {
                state: view.state,
                log: view.log.as_ref().map(Log::room),
                is_settled: view.loose_ends.is_empty(),
            })
        })
    }

    /// Finishes or undoes what an earlier writer left, and gives the commit to build on. The caller holds the write
    /// lock.
    pub(super) fn recover(&self) -> Result<Newest> {
        // redb settles its own last commit when a transaction begins.
        self.begin_in_redb()?.abort().inspect_err(|_| self.close_writer())?;
        let newest = self.refresh()?;
        if let Some(log) = self.log()? {
            let loose_ends = self.with_view(|view| Ok(view.loose_ends.clone()))?;
            loose_ends.settle_log(&self.file, &log)?;
        }
        Ok(newest)
    }

    /// Begins a change to redb's tables, which takes in the log. The caller holds the write lock.
    pub(super) fn begin_folding(&self) -> Result<TablesTransaction> {
        let transaction = self.begin_in_redb()?;
        self.with_view(|view| transaction.apply(view.logged()))?;
        Ok(transaction)
    }

    /// Runs `look` on the rows that are in the commit log, and not yet in the tables.
    pub(super) fn with_logged<T>(&self, look: impl Fn(&Changes) -> T) -> Result<T> {
        self.with_view(|view| Ok(look(view.logged())))
    }

    /// The commit log, at its end. The caller holds the write lock.
    pub(super) fn log(&self) -> Result<Option<Log>> {
        self.with_view(|view| Ok(view.log.clone()))
    }

    /// Whether this handle has begun a change to the file.
    pub(super) fn has_written(&self) -> bool {
        lock(&self.writer).is_some()
    }

    /// Closes redb's writer after a failure, so that readers settle on the commit that the next writer will find.
    pub(super) fn close_writer(&self) {
        *lock(&self.writer) = None;
    }

    /// The file as a place of the extents that `pin` keeps from being reused.
    pub(super) fn pinned_file(&self, pin: Guard) -> Arc<PinnedFile> {
        PinnedFile::new(&self.file, pin, self.options.plain_reads)
    }

    fn begin_in_redb(&self) -> Result<TablesTransaction> {
        let mut writer = lock(&self.writer);
        if let Some(Ok(transaction)) = writer.as_ref().map(WriteDatabase::begin) {
            return Ok(transaction);
        }
        *writer = None;
        self.file.reload_header()?;
        self.file.ensure_writable()?;
        self.file.prepare_to_write()?;
        let database = WriteDatabase::open(&self.file, self.cache)?;
        let transaction = database.begin()?;
        *writer = Some(database);
        Ok(transaction)
    }

    /// Runs `look`, and again on a newer view if a writer has overtaken the one that it failed on.
    fn with_view<T>(&self, look: impl Fn(&CatalogView) -> Result<T>) -> Result<T> {
        self.with_view_slot(|slot| {
            loop {
                let view = match slot {
                    Some(view) => view,
                    None => slot.insert(CatalogView::newest(&self.file, self.cache, None)?),
                };
                let error = match look(view) {
                    Ok(found) => return Ok(found),
                    Err(error) => error,
                };
                let is_overtaken = view.is_overtaken(&self.file);
                // After one failed read redb refuses all others, but one bad page should not hide the rest.
                *slot = None;
                if !is_overtaken? {
                    return Err(error);
                }
            }
        })
    }

    fn with_view_slot<T>(&self, work: impl FnOnce(&mut Option<CatalogView>) -> Result<T>) -> Result<T> {
        match self.view.try_lock() {
            Ok(mut slot) => work(&mut slot),
            // The thread that holds it may not exist on this side of a fork.
            Err(TryLockError::WouldBlock) if self.file.locks.is_inherited() => work(&mut None),
            Err(TryLockError::WouldBlock) => work(&mut lock(&self.view)),
            Err(TryLockError::Poisoned(poisoned)) => work(&mut poisoned.into_inner()),
        }
    }
}

impl CatalogRows for Catalog {
    fn get(&self, table: Table, key: &[u8]) -> Result<Option<Vec<u8>>> {
        self.with_view(|view| view.rows().get(table, key))
    }

    fn batch(&self, query: Query<'_>, limit: usize) -> Result<Batch> {
        self.with_view(|view| view.rows().batch(query, limit))
    }
}
