//! From an entity to the sets that hold it, and from a set to those that link to it.

use foldhash::HashMap;

use crate::{
    entity::{Handle, Kind},
    error::Result,
    part::Set,
};

/// Finds the sets that hold an entity of one kind, in logarithmic time for each.
///
/// The runs of all the sets are sorted by their first handle, and read as a balanced binary tree: the middle run of a
/// stretch is its root. Each root notes how far the runs of its stretch reach, so a search skips those that end early.
pub(crate) struct SetOwners {
    runs: Vec<OwnedRun>,
}

struct OwnedRun {
    first: u64,
    /// The largest end in the stretch of which this run is the root.
    reach: u64,
    count: u32,
    /// The position of the set.
    set: u32,
}

impl OwnedRun {
    fn end(&self) -> u64 {
        self.first + u64::from(self.count)
    }
}

impl SetOwners {
    pub(crate) fn new<'a>(sets: impl Iterator<Item = &'a Set>, kind: Kind) -> Result<Self> {
        let mut runs = Vec::new();
        for (set, position) in sets.zip(0..).filter(|(set, _)| set.has_kind(kind)) {
            for (first, count) in set.range()?.runs().filter(|(first, _)| first.kind() == kind) {
                runs.push(OwnedRun { first: first.0, reach: 0, count, set: position });
            }
        }
        runs.shrink_to_fit();
        runs.sort_unstable_by_key(|run| run.first);
        note_reaches(&mut runs);
        Ok(Self { runs })
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.runs[..])
    }

    /// The positions, rising, of the sets that hold `entity`.
    pub(crate) fn of(&self, entity: Handle) -> Vec<u32> {
        let mut sets = Vec::new();
        find_holders(&self.runs, entity.0, &mut sets);
        sets.sort_unstable();
        sets
    }
}

/// Fills in the reach of every root in a stretch, and gives that of the whole.
fn note_reaches(stretch: &mut [OwnedRun]) -> u64 {
    let (before, rest) = stretch.split_at_mut(stretch.len() / 2);
    let Some((root, after)) = rest.split_first_mut() else { return 0 };
    root.reach = root.end().max(note_reaches(before)).max(note_reaches(after));
    root.reach
}

fn find_holders(stretch: &[OwnedRun], entity: u64, sets: &mut Vec<u32>) {
    let (before, rest) = stretch.split_at(stretch.len() / 2);
    let Some((root, after)) = rest.split_first() else { return };
    if root.reach <= entity {
        return;
    }
    find_holders(before, entity, sets);
    if root.first <= entity {
        if entity < root.end() {
            sets.push(root.set);
        }
        find_holders(after, entity, sets);
    }
}

/// For the name of each child: the positions, rising, of the sets that link to it.
pub(crate) struct SetParents(HashMap<String, Vec<u32>>);

impl SetParents {
    pub(crate) fn new<'a>(sets: impl Iterator<Item = &'a Set>) -> Self {
        let mut parents = HashMap::<String, Vec<u32>>::default();
        for (set, position) in sets.zip(0..) {
            for child in set.children() {
                let of_child = parents.entry(child.clone()).or_default();
                // A set may name a child twice.
                if of_child.last() != Some(&position) {
                    of_child.push(position);
                }
            }
        }
        Self(parents)
    }

    pub(crate) fn bytes(&self) -> usize {
        let entries = self.0.capacity() * size_of::<(String, Vec<u32>)>();
        entries + self.0.iter().map(|(name, parents)| name.len() + size_of_val(&parents[..])).sum::<usize>()
    }

    pub(crate) fn of(&self, child: &str) -> &[u32] {
        self.0.get(child).map_or(&[], Vec::as_slice)
    }
}
