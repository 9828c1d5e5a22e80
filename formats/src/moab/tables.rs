//! The one space of ids that a file's nodes, elements and sets share, and its lists of lists.

use std::collections::BTreeMap;

use meshstore::{Handle, Kind, NO_INDEX, Result};

use crate::common::fail::{ensure, error};
use crate::common::hdf5::{Dataset, Group};

/// Entities with consecutive ids and indices.
pub(super) struct EntityTable {
    /// The group whose `tags` holds their dense values.
    pub(super) group: Group,
    pub(super) first_id: u64,
    pub(super) len: u32,
    first: Handle,
}

/// The tables of a file, by first id.
#[derive(Default)]
pub(super) struct Tables {
    by_id: BTreeMap<u64, EntityTable>,
    counts: BTreeMap<Kind, u32>,
}

impl Tables {
    /// Adds the next `len` entities of `kind`, which `dataset` defines, and gives the id of the first.
    pub(super) fn add(&mut self, group: &Group, dataset: &Dataset, kind: Kind, len: usize) -> Result<u64> {
        if len == 0 {
            return Ok(1);
        }
        let (path, first_id, count) = (dataset.path(), start_id(dataset)?, self.counts.entry(kind).or_default());
        ensure!(len < (NO_INDEX - *count) as usize, Limit, "{path}: a part holds fewer than {NO_INDEX} {kind}s");
        let table = EntityTable { group: group.clone(), first_id, len: len as u32, first: Handle::new(kind, *count) };
        *count += table.len;
        if let Some((_, other)) = self.by_id.range(..table.end()).next_back() {
            ensure!(other.end() <= first_id, Malformed, "{path}: its ids overlap those of {}", other.group.path());
        }
        self.by_id.insert(first_id, table);
        Ok(first_id)
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = &EntityTable> {
        self.by_id.values()
    }

    pub(super) fn count(&self, kind: Kind) -> u32 {
        self.counts.get(&kind).copied().unwrap_or(0)
    }

    pub(super) fn handle(&self, id: u64) -> Option<Handle> {
        self.by_id.range(..=id).next_back()?.1.run(id, id.saturating_add(1)).map(|run| run.0)
    }

    /// The entities among `count` ids from `first` on, as runs.
    pub(super) fn runs(&self, first: u64, count: u64) -> impl Iterator<Item = (Handle, u32)> {
        self.iter().filter_map(move |table| table.run(first, first.saturating_add(count)))
    }
}

impl EntityTable {
    fn end(&self) -> u64 {
        self.first_id + u64::from(self.len)
    }

    fn run(&self, start: u64, end: u64) -> Option<(Handle, u32)> {
        let (start, end) = (start.max(self.first_id), end.min(self.end()));
        let first = || self.first.with_index(self.first.index() + (start - self.first_id) as u32);
        (start < end).then(|| (first(), (end - start) as u32))
    }
}

pub(super) fn start_id(dataset: &Dataset) -> Result<u64> {
    let id = dataset.attributes()?.integer("start_id").and_then(|id| u64::try_from(id).ok());
    id.ok_or_else(|| error!(Malformed, "{}: it has no valid start_id", dataset.path()))
}

/// Where each list starts among `len` items, then where the last ends, from the index of each list's last item.
pub(super) fn offsets(last_items: impl IntoIterator<Item = i64>, len: usize, path: &str) -> Result<Vec<u64>> {
    let ends = last_items.into_iter().map(|last| last.saturating_add(1) as u64);
    let offsets: Vec<u64> = [0].into_iter().chain(ends).collect();
    let fits = offsets.is_sorted() && offsets.last().is_some_and(|&end| end <= len as u64);
    ensure!(fits, Malformed, "{path}: the ends of its lists do not rise, or pass the {len} values");
    Ok(offsets)
}

/// The lists into which checked `offsets` divide `items`.
pub(super) fn lists<'a, T>(items: &'a [T], offsets: &'a [u64]) -> impl Iterator<Item = &'a [T]> {
    offsets.windows(2).map(|span| &items[span[0] as usize..span[1] as usize])
}
