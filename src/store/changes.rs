//! Changes to rows that are not in redb's tables: those of a commit in the making, and those of the commit log.

use std::collections::BTreeMap;

use super::tables::{Batch, CatalogRows, Order, Query, Row, Table};
use crate::{
    error::{Result, error},
    file::Cursor,
};

/// Stands in a frame for the length of a row that is removed.
const REMOVED: u32 = u32::MAX;
/// What a frame spends on a row's table and lengths.
const ROW_HEAD_LEN: usize = 9;

#[derive(Default)]
pub(super) struct Changes {
    /// The new value of each key, or `None` if its row is removed.
    tables: [BTreeMap<Vec<u8>, Option<Vec<u8>>>; Table::ALL.len()],
    encoded_len: usize,
}

impl Changes {
    /// Puts a row, or removes it.
    pub(super) fn set(&mut self, table: Table, key: &[u8], value: Option<Vec<u8>>) {
        let len = |value: &Option<Vec<u8>>| ROW_HEAD_LEN + key.len() + value.as_ref().map_or(0, Vec::len);
        self.encoded_len += len(&value);
        if let Some(replaced) = self.tables[table as usize].insert(key.to_vec(), value) {
            self.encoded_len -= len(&replaced);
        }
    }

    pub(super) fn rows_of(&self, table: Table) -> impl Iterator<Item = (&[u8], Option<&[u8]>)> {
        self.tables[table as usize].iter().map(|(key, value)| (key.as_slice(), value.as_deref()))
    }

    pub(super) fn row_count(&self, table: Table) -> usize {
        self.tables[table as usize].len()
    }

    /// The bytes that [`encode`](Self::encode) adds.
    pub(super) fn encoded_len(&self) -> usize {
        self.encoded_len
    }

    /// Appends the changes to the payload of a frame, which is far too short for a length to overflow.
    pub(super) fn encode(&self, payload: &mut Vec<u8>) {
        for table in Table::ALL {
            for (key, value) in self.rows_of(table) {
                payload.push(table as u8);
                payload.extend((key.len() as u32).to_le_bytes());
                payload.extend(value.map_or(REMOVED, |value| value.len() as u32).to_le_bytes());
                payload.extend(key);
                payload.extend(value.unwrap_or_default());
            }
        }
    }

    /// Makes the changes that the payload of a frame holds.
    pub(super) fn replay(&mut self, payload: &[u8]) -> Result<()> {
        let mut cursor = Cursor(payload);
        while !cursor.0.is_empty() {
            let table = Table::ALL.get(usize::from(cursor.u8()?));
            let table = *table.ok_or_else(|| error!(Damaged, "the commit log names a table that does not exist"))?;
            let key_len = cursor.u32()?;
            let value_len = cursor.u32()?;
            let key = cursor.slice(key_len as usize)?;
            let value = if value_len == REMOVED { None } else { Some(cursor.slice(value_len as usize)?.to_vec()) };
            self.set(table, key, value);
        }
        Ok(())
    }

    /// `base` as it would be after these changes.
    pub(super) fn over<'a>(&'a self, base: &'a dyn CatalogRows) -> Overlay<'a> {
        Overlay { changes: self, base }
    }
}

pub(super) struct Overlay<'a> {
    changes: &'a Changes,
    base: &'a dyn CatalogRows,
}

impl CatalogRows for Overlay<'_> {
    fn get(&self, table: Table, key: &[u8]) -> Result<Option<Vec<u8>>> {
        match self.changes.tables[table as usize].get(key) {
            Some(value) => Ok(value.clone()),
            None => self.base.get(table, key),
        }
    }

    fn batch(&self, query: Query<'_>, limit: usize) -> Result<Batch> {
        let Batch { mut rows, stopped_at } = self.base.batch(query, limit)?;
        let covered = stopped_at.as_deref().map_or(query, |key| query.through(key));
        let changed = &self.changes.tables[query.table as usize];
        rows.retain(|row| !changed.contains_key(&row.key));
        for (key, value) in changed.range::<[u8], _>((covered.low, covered.high)) {
            if let Some(value) = value {
                rows.push(Row { key: key.clone(), value: value.clone() });
            }
        }
        rows.sort_by(|a, b| if query.order == Order::Ascending { a.key.cmp(&b.key) } else { b.key.cmp(&a.key) });
        Ok(Batch { rows, stopped_at })
    }
}
