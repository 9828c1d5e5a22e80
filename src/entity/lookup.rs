//! From an id to its index.

use foldhash::{HashMap, HashMapExt};

use super::{Id, Ids, Kind, SequenceView};
use crate::{
    array::{NO_INDEX, try_filled},
    error::{Result, ensure, error},
};

/// Finds the index of an id in constant time, or by bisection among a few long runs.
#[derive(Debug)]
pub struct IdLookup(Table);

/// The cheapest form that the ids allow.
#[derive(Debug)]
enum Table {
    /// All the ids are consecutive.
    Run {
        first: u64,
        len: u64,
    },
    /// They form a few runs, here in order of id.
    Runs(Vec<Run>),
    /// They are dense: the index of each id from `first` on, or [`NO_INDEX`].
    Direct {
        first: u64,
        indices: Vec<u32>,
    },
    Hashed(HashMap<u64, u32>),
}

/// Consecutive ids at consecutive indices.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Run {
    first_id: u64,
    count: u32,
    first_index: u32,
}

/// Why there is no table.
enum Failure {
    /// This id occurs twice.
    Duplicate(u64),
    NoMemory,
}

impl Table {
    fn choose(lists: &[SequenceView<1>], len: usize) -> Result<Self, Failure> {
        let mut min = u64::MAX;
        let mut max = 0;
        let mut runs = 0;
        let mut next = None;
        for (first, count) in lists.iter().flat_map(SequenceView::runs) {
            let last = first + (count as u64 - 1);
            min = min.min(first);
            max = max.max(last);
            runs += usize::from(next != Some(first));
            next = last.checked_add(1);
        }
        if runs <= 1 {
            Ok(Self::Run { first: min, len: len as u64 })
        } else if runs <= 16 || runs <= len / 4096 {
            Self::runs(lists)
        } else if max - min < 4 * len as u64 {
            Self::direct(lists, min, max)
        } else {
            Self::hashed(lists, len)
        }
    }

    fn runs(lists: &[SequenceView<1>]) -> Result<Self, Failure> {
        let mut runs: Vec<Run> = Vec::new();
        let mut first_index = 0;
        for (first_id, count) in lists.iter().flat_map(SequenceView::runs) {
            let count = count as u32;
            match runs.last_mut() {
                Some(last) if last.first_id.checked_add(last.count.into()) == Some(first_id) => last.count += count,
                _ => runs.push(Run { first_id, count, first_index }),
            }
            first_index += count;
        }
        runs.sort_unstable();
        for pair in runs.windows(2) {
            if pair[1].first_id - pair[0].first_id < pair[0].count.into() {
                return Err(Failure::Duplicate(pair[1].first_id));
            }
        }
        Ok(Self::Runs(runs))
    }

    fn direct(lists: &[SequenceView<1>], min: u64, max: u64) -> Result<Self, Failure> {
        let mut indices = try_filled(NO_INDEX, (max - min) as usize + 1).map_err(|_| Failure::NoMemory)?;
        for (id, index) in lists.iter().flat_map(SequenceView::iter).zip(0..) {
            let slot = &mut indices[(id - min) as usize];
            if *slot != NO_INDEX {
                return Err(Failure::Duplicate(id));
            }
            *slot = index;
        }
        Ok(Self::Direct { first: min, indices })
    }

    fn hashed(lists: &[SequenceView<1>], len: usize) -> Result<Self, Failure> {
        let mut indices = HashMap::new();
        indices.try_reserve(len).map_err(|_| Failure::NoMemory)?;
        for (id, index) in lists.iter().flat_map(SequenceView::iter).zip(0..) {
            if indices.insert(id, index).is_some() {
                return Err(Failure::Duplicate(id));
            }
        }
        Ok(Self::Hashed(indices))
    }
}

impl IdLookup {
    /// Indexes the ids of `lists`, laid end to end. `kind` is for the error alone.
    ///
    /// # Errors
    /// An id occurs twice, there are more than fit a 32-bit index, or an array cannot be read.
    pub fn new<'a>(kind: Kind, lists: impl IntoIterator<Item = &'a Ids>) -> Result<Self> {
        let views = lists.into_iter().map(Ids::view).collect::<Result<Vec<_>>>()?;
        let len: usize = views.iter().map(SequenceView::len).sum();
        ensure!(len < NO_INDEX as usize, Limit, "a part holds fewer than {NO_INDEX} of each kind of entity");
        match Table::choose(&views, len) {
            Ok(table) => Ok(Self(table)),
            Err(Failure::Duplicate(id)) => Err(error!(AlreadyExists, "{kind} {id} is defined twice")),
            Err(Failure::NoMemory) => Err(error!(Limit, "there is no memory for a table of {len} {kind} ids")),
        }
    }

    /// The index of `id`.
    #[inline]
    pub fn get(&self, Id(id): Id) -> Option<u32> {
        match &self.0 {
            Table::Run { first, len } => {
                let index = id.wrapping_sub(*first);
                (index < *len).then_some(index as u32)
            }
            Table::Runs(runs) => {
                let run = runs[runs.partition_point(|run| run.first_id <= id).checked_sub(1)?];
                let offset = id - run.first_id;
                (offset < run.count.into()).then(|| run.first_index + offset as u32)
            }
            Table::Direct { first, indices } => {
                indices.get(id.wrapping_sub(*first) as usize).copied().filter(|&index| index != NO_INDEX)
            }
            Table::Hashed(indices) => indices.get(&id).copied(),
        }
    }

    /// About how much memory it takes.
    pub(crate) fn bytes(&self) -> usize {
        match &self.0 {
            Table::Run { .. } => 0,
            Table::Runs(runs) => size_of_val(&runs[..]),
            Table::Direct { indices, .. } => size_of_val(&indices[..]),
            Table::Hashed(indices) => indices.capacity() * 20,
        }
    }
}
