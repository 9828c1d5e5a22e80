//! The boundary to redb, which lets no error or panic of redb's through.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    sync::{Arc, OnceLock},
};

use redb::{ConcurrencyMode, ReadOnlyTable, ReadableDatabase, ReadableTable, TableDefinition, TableError};

use super::{
    changes::Changes,
    tables::{Batch, CatalogRows, Order, Query, Row, Table},
};
use crate::{
    error::{Error, Result, error},
    file::{CatalogCommit, Container, ReadBackend, WriteBackend},
};

type Bytes = &'static [u8];

fn definition(table: Table) -> TableDefinition<'static, Bytes, Bytes> {
    TableDefinition::new(table.name())
}

/// Why a call into redb failed.
struct Failure(Error);

impl<E: Into<redb::Error>> From<E> for Failure {
    fn from(failure: E) -> Self {
        Self(match failure.into() {
            redb::Error::Io(error) => error.into(),
            redb::Error::PreviousIo => error!(Io, "an earlier read or write of the catalog failed"),
            redb::Error::DatabaseAlreadyOpen | redb::Error::LockProtocolMismatch => {
                error!(Busy, "another program, or another release of meshstore, has locked the file")
            }
            redb::Error::ValueTooLarge(len) => error!(Limit, "a catalog row of {len} bytes is too large"),
            other => error!(Damaged, "the catalog is damaged: {other}"),
        })
    }
}

/// Page checksums keep damage from reaching redb. This is for pages that are sound but do not belong together.
fn guarded<T>(call: impl FnOnce() -> Result<T, Failure>) -> Result<T> {
    match catch_unwind(AssertUnwindSafe(call)) {
        Ok(outcome) => outcome.map_err(|failure| failure.0),
        Err(_) => Err(error!(Damaged, "the catalog is damaged: its pages contradict each other")),
    }
}

fn builder(cache: usize) -> redb::Builder {
    let mut builder = redb::Builder::new();
    builder.set_concurrency_mode(ConcurrencyMode::MultiWriter).set_cache_size(cache);
    builder
}

fn get_row(table: &impl ReadableTable<Bytes, Bytes>, key: &[u8]) -> Result<Option<Vec<u8>>, Failure> {
    Ok(table.get(key)?.map(|row| row.value().to_vec()))
}

fn get_batch(table: &impl ReadableTable<Bytes, Bytes>, query: Query<'_>, limit: usize) -> Result<Batch, Failure> {
    let mut range = table.range((query.low, query.high))?;
    let mut rows = Vec::new();
    while rows.len() < limit {
        let next = if query.order == Order::Ascending { range.next() } else { range.next_back() };
        let Some((key, value)) = next.transpose()? else { return Ok(Batch { rows, stopped_at: None }) };
        rows.push(Row { key: key.value().to_vec(), value: value.value().to_vec() });
    }
    Ok(Batch { stopped_at: rows.last().map(|row| row.key.clone()), rows })
}

/// The tables as one commit left them. After one read has failed, all do.
pub(super) struct CommittedTables {
    /// Each is opened on first use, and is `None` if the store lacks it.
    tables: [OnceLock<Option<ReadOnlyTable<Bytes, Bytes>>>; Table::ALL.len()],
    transaction: redb::ReadTransaction,
    _database: redb::ReadOnlyDatabase,
}

impl CommittedTables {
    pub(super) fn open(file: &Arc<Container>, commit: CatalogCommit, cache: usize) -> Result<Self> {
        guarded(|| {
            let database = builder(cache).open_read_only_with_backend(ReadBackend::new(file, commit))?;
            Ok(Self { tables: Default::default(), transaction: database.begin_read()?, _database: database })
        })
    }

    fn table(&self, table: Table) -> Result<Option<&ReadOnlyTable<Bytes, Bytes>>, Failure> {
        let slot = &self.tables[table as usize];
        if let Some(opened) = slot.get() {
            return Ok(opened.as_ref());
        }
        let opened = match self.transaction.open_table(definition(table)) {
            Err(TableError::TableDoesNotExist(_)) if table == Table::Fingerprints => None,
            opened => Some(opened?),
        };
        Ok(slot.get_or_init(|| opened).as_ref())
    }
}

impl CatalogRows for CommittedTables {
    fn get(&self, table: Table, key: &[u8]) -> Result<Option<Vec<u8>>> {
        guarded(|| match self.table(table)? {
            Some(table) => get_row(table, key),
            None => Ok(None),
        })
    }

    fn batch(&self, query: Query<'_>, limit: usize) -> Result<Batch> {
        guarded(|| match self.table(query.table)? {
            Some(table) => get_batch(table, query, limit),
            None => Ok(Batch::default()),
        })
    }
}

pub(super) struct WriteDatabase(redb::Database);

impl WriteDatabase {
    pub(super) fn open(file: &Arc<Container>, cache: usize) -> Result<Self> {
        guarded(|| Ok(Self(builder(cache).create_with_backend(WriteBackend::new(file))?)))
    }

    pub(super) fn begin(&self) -> Result<TablesTransaction> {
        guarded(|| Ok(TablesTransaction(self.0.begin_write()?)))
    }
}

/// A write transaction of redb's.
pub(super) struct TablesTransaction(redb::WriteTransaction);

impl TablesTransaction {
    pub(super) fn create_tables(&self) -> Result<()> {
        guarded(|| {
            for table in Table::ALL {
                self.0.open_table(definition(table))?;
            }
            Ok(())
        })
    }

    pub(super) fn apply(&self, changes: &Changes) -> Result<()> {
        guarded(|| {
            for table in Table::ALL {
                let mut rows = changes.rows_of(table).peekable();
                if rows.peek().is_none() {
                    continue;
                }
                let mut table = self.0.open_table(definition(table))?;
                for (key, value) in rows {
                    match value {
                        Some(value) => drop(table.insert(key, value)?),
                        None => drop(table.remove(key)?),
                    }
                }
            }
            Ok(())
        })
    }

    /// The bytes of the pages that are not free. This reads every table.
    pub(super) fn used_len(&self) -> Result<u64> {
        guarded(|| {
            let stats = self.0.stats()?;
            Ok(stats.allocated_pages() * stats.page_size() as u64)
        })
    }

    /// Commits in two phases, as redb always does with several writers: the first sync covers our extents too.
    pub(super) fn commit(self) -> Result<()> {
        guarded(|| Ok(self.0.commit()?))
    }

    pub(super) fn abort(self) -> Result<()> {
        guarded(|| Ok(self.0.abort()?))
    }
}

impl CatalogRows for TablesTransaction {
    fn get(&self, table: Table, key: &[u8]) -> Result<Option<Vec<u8>>> {
        guarded(|| get_row(&self.0.open_table(definition(table))?, key))
    }

    fn batch(&self, query: Query<'_>, limit: usize) -> Result<Batch> {
        guarded(|| get_batch(&self.0.open_table(definition(query.table))?, query, limit))
    }
}
