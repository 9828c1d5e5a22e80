//! The sets of the file, each of which lists members of one class.

use super::plan::NewEntry;
use crate::exodus::topology::Side;

/// One set of the file: the members of one class that a set of the model has.
pub(super) struct NewSet {
    pub(super) entry: NewEntry,
    /// The position of that set.
    pub(super) set: usize,
    pub(super) items: Vec<NewMember>,
}

pub(super) struct NewMember {
    /// Its position among the members of the flat set.
    pub(super) row: usize,
    /// The file's number for it, or for its element.
    pub(super) number: i64,
    /// The file's number for the side, or the orientation of the edge or face.
    pub(super) second: i64,
    pub(super) side: Option<Side>,
}

/// Those of `lists` that stem from the set at `position`.
pub(super) fn lists_of(lists: &[NewSet], position: usize) -> &[NewSet] {
    &lists[lists.partition_point(|list| list.set < position)..lists.partition_point(|list| list.set <= position)]
}
