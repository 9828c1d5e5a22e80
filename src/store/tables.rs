//! The catalog's tables of bytes, and how their rows are read wherever they are.

use std::ops::Bound;

use crate::error::Result;

/// The numbers are those of the commit log.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Table {
    State = 0,
    Revisions = 1,
    Retired = 2,
    Tags = 3,
    Records = 4,
    Arrays = 5,
    Gaps = 6,
    /// A store of the first release lacks this one.
    Fingerprints = 7,
}

impl Table {
    pub(super) const ALL: [Self; 8] = [
        Self::State,
        Self::Revisions,
        Self::Retired,
        Self::Tags,
        Self::Records,
        Self::Arrays,
        Self::Gaps,
        Self::Fingerprints,
    ];

    pub(super) fn name(self) -> &'static str {
        match self {
            Self::State => "state",
            Self::Revisions => "revisions",
            Self::Retired => "retired",
            Self::Tags => "tags",
            Self::Records => "records",
            Self::Arrays => "arrays",
            Self::Gaps => "gaps",
            Self::Fingerprints => "fingerprints",
        }
    }
}

pub(super) struct Row {
    pub(super) key: Vec<u8>,
    pub(super) value: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    Ascending,
    Descending,
}

/// The rows of a table that lie between two keys, in an order.
#[derive(Clone, Copy)]
pub(super) struct Query<'a> {
    pub(super) table: Table,
    pub(super) low: Bound<&'a [u8]>,
    pub(super) high: Bound<&'a [u8]>,
    pub(super) order: Order,
}

impl<'a> Query<'a> {
    pub(super) fn all(table: Table) -> Self {
        Self { table, low: Bound::Unbounded, high: Bound::Unbounded, order: Order::Ascending }
    }

    /// Only from `key` upwards.
    pub(super) fn at_least(self, key: &'a [u8]) -> Self {
        Self { low: Bound::Included(key), ..self }
    }

    /// Only below `key`.
    pub(super) fn below(self, key: &'a [u8]) -> Self {
        Self { high: Bound::Excluded(key), ..self }
    }

    pub(super) fn descending(self) -> Self {
        Self { order: Order::Descending, ..self }
    }

    /// What comes after `key`, in the query's order.
    fn after(self, key: &'a [u8]) -> Self {
        match self.order {
            Order::Ascending => Self { low: Bound::Excluded(key), ..self },
            Order::Descending => Self { high: Bound::Excluded(key), ..self },
        }
    }

    /// What does not come after `key`, in the query's order.
    pub(super) fn through(self, key: &'a [u8]) -> Self {
        match self.order {
            Order::Ascending => Self { high: Bound::Included(key), ..self },
            Order::Descending => Self { low: Bound::Included(key), ..self },
        }
    }
}

/// The first rows of a query.
#[derive(Default)]
pub(super) struct Batch {
    pub(super) rows: Vec<Row>,
    /// The key up to which `rows` is complete, unless that is the whole query.
    pub(super) stopped_at: Option<Vec<u8>>,
}

/// Takes a key and its value.
pub(super) type Visit<'a> = &'a mut dyn FnMut(&[u8], &[u8]) -> Result<()>;

/// The most rows that are read in one go.
const BATCH: usize = 128;

/// A way to read the tables.
///
/// Unless the caller holds the write lock, a later call or a later part of a scan may see a later commit.
pub(super) trait CatalogRows {
    fn get(&self, table: Table, key: &[u8]) -> Result<Option<Vec<u8>>>;

    /// About the first `limit` rows.
    fn batch(&self, query: Query<'_>, limit: usize) -> Result<Batch>;

    /// Visits the first `limit` rows.
    fn visit(&self, query: Query<'_>, mut limit: usize, visit: Visit<'_>) -> Result<()> {
        let mut stopped_at: Option<Vec<u8>> = None;
        while limit > 0 {
            let rest = stopped_at.as_deref().map_or(query, |key| query.after(key));
            let batch = self.batch(rest, limit.min(BATCH))?;
            for row in batch.rows.iter().take(limit) {
                visit(&row.key, &row.value)?;
            }
            limit = limit.saturating_sub(batch.rows.len());
            stopped_at = batch.stopped_at;
            if stopped_at.is_none() {
                break;
            }
        }
        Ok(())
    }

    /// Visits the rows in the order of their keys, up to and including `last` if there is one.
    fn scan(&self, table: Table, last: Option<&[u8]>, visit: Visit<'_>) -> Result<()> {
        let all = Query::all(table);
        self.visit(last.map_or(all, |key| all.through(key)), usize::MAX, visit)
    }

    fn has_any(&self, query: Query<'_>) -> Result<bool> {
        let mut found = false;
        self.visit(query, 1, &mut |_, _| {
            found = true;
            Ok(())
        })?;
        Ok(found)
    }
}
