//! The rows that a commit in the making has changed.

use std::sync::Arc;

use super::reserve::Reserve;
use crate::{
    error::{Result, ensure},
    store::{
        catalog::Catalog,
        changes::Changes,
        database::TablesTransaction,
        tables::{Batch, CatalogRows, Query, Table},
    },
};

/// Up to this many bytes of changes wait in memory. They can then go to the log, or be tried again on a full disk.
const MOST_BUFFERED: usize = 1 << 20;

/// As [`CatalogRows`], it shows the catalog with the changes made. Rolls back on drop.
pub(super) struct Edit {
    catalog: Arc<Catalog>,
    buffered: Changes,
    /// Has the changes that outgrew the buffer.
    transaction: Option<TablesTransaction>,
    has_spilled: bool,
}

impl Edit {
    pub(super) fn new(catalog: &Arc<Catalog>) -> Self {
        Self { catalog: catalog.clone(), buffered: Changes::default(), transaction: None, has_spilled: false }
    }

    /// Puts a row, or removes it.
    pub(super) fn set(&mut self, table: Table, key: &[u8], value: Option<Vec<u8>>) -> Result<()> {
        self.buffered.set(table, key, value);
        if self.buffered.encoded_len() > MOST_BUFFERED {
            let transaction = self.transaction_with_all_changes()?;
            self.transaction = Some(transaction);
            self.buffered = Changes::default();
            self.has_spilled = true;
        }
        Ok(())
    }

    /// All the changes, unless some have gone to redb.
    pub(super) fn in_memory(&self) -> Option<&Changes> {
        if self.has_spilled { None } else { Some(&self.buffered) }
    }

    /// Commits the log, these changes and `closing_rows` to redb's tables, if that leaves the `reserve`. Changes that
    /// are [in memory](Self::in_memory) stay there.
    pub(super) fn commit(&mut self, closing_rows: &Changes, reserve: Reserve) -> Result<()> {
        let transaction = self.transaction_with_all_changes()?;
        transaction.apply(closing_rows)?;
        reserve.keep(&self.catalog.file, &transaction)?;
        transaction.commit()
    }

    fn transaction_with_all_changes(&mut self) -> Result<TablesTransaction> {
        self.ensure_whole()?;
        let transaction = match self.transaction.take() {
            Some(transaction) => transaction,
            None => self.catalog.begin_folding()?,
        };
        transaction.apply(&self.buffered)?;
        Ok(transaction)
    }

    fn ensure_whole(&self) -> Result<()> {
        ensure!(!self.has_spilled || self.transaction.is_some(), Io, "an earlier write of the catalog failed");
        Ok(())
    }

    fn base(&self) -> Result<&dyn CatalogRows> {
        self.ensure_whole()?;
        Ok(match &self.transaction {
            Some(transaction) => transaction,
            None => &*self.catalog,
        })
    }

    pub(super) fn abort(&mut self) {
        if self.transaction.take().is_some_and(|transaction| transaction.abort().is_err()) {
            self.catalog.close_writer();
        }
    }
}

impl CatalogRows for Edit {
    fn get(&self, table: Table, key: &[u8]) -> Result<Option<Vec<u8>>> {
        self.buffered.over(self.base()?).get(table, key)
    }

    fn batch(&self, query: Query<'_>, limit: usize) -> Result<Batch> {
        self.buffered.over(self.base()?).batch(query, limit)
    }
}
