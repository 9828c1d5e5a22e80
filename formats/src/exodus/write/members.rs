//! The sets of the file, each of which lists members of one class.

use super::plan::NewEntry;
use crate::exodus::topology::Side;

/// One set of the file: the members of one class that a set of the model has.
pub(super) struct NewSet {
    pub(super) entry: NewEntry,
    /// The position of that set.
    pub(super) set: usize,
    pub(super) items: NewMembers,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) struct NewMember {
    /// Its position among the members of the flat set.
    pub(super) row: usize,
    /// The file's number for it, or for its element.
    pub(super) number: i64,
    /// The file's number for the side, or the orientation of the edge or face.
    pub(super) second: i64,
    pub(super) side: Option<Side>,
}

/// Members in runs, within which the row and the number rise by one.
#[derive(Default)]
pub(super) struct NewMembers {
    runs: Vec<(NewMember, usize)>,
    len: usize,
}

impl NewMember {
    /// The member that comes `count` later in its run.
    fn later(self, count: usize) -> Self {
        Self { row: self.row + count, number: self.number + count as i64, ..self }
    }
}

impl NewMembers {
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn is_empty(&self) -> bool {
        self.len == 0
    }

    pub(super) fn iter(&self) -> impl Iterator<Item = NewMember> {
        self.runs.iter().flat_map(|&(first, count)| (0..count).map(move |step| first.later(step)))
    }

    pub(super) fn push(&mut self, member: NewMember) {
        self.len += 1;
        match self.runs.last_mut() {
            Some((first, count)) if first.later(*count) == member => *count += 1,
            _ => self.runs.push((member, 1)),
        }
    }
}

/// Those of `lists` that stem from the set at `position`.
pub(super) fn lists_of(lists: &[NewSet], position: usize) -> &[NewSet] {
    &lists[lists.partition_point(|list| list.set < position)..lists.partition_point(|list| list.set <= position)]
}
