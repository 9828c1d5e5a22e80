//! The ids and element types under which a part was written, for the sets that refer to it.

use std::rc::Rc;

use foldhash::HashMap;
use meshstore::{Range, Shape};

use crate::common::deck::Numbers;

/// How a part was written. Its entities go by their flat index in their piece.
pub(super) struct WrittenPart {
    pub(super) numbers: Numbers,
    /// The first element of each block, its shape, and whether it was written as shells.
    pub(super) blocks: Vec<(usize, Shape, bool)>,
    /// The cells that `*ELEMENT` has put in the set of each label.
    pub(super) in_sets: HashMap<String, Range>,
}

impl WrittenPart {
    pub(super) fn shape_of(&self, element: usize) -> Option<(Shape, bool)> {
        let after = self.blocks.partition_point(|block| block.0 <= element);
        self.blocks.get(after.checked_sub(1)?).map(|&(_, shape, is_shell)| (shape, is_shell))
    }
}

/// What holds members of a set: an instance, which has a label, or the scope that is being written.
pub(super) struct MemberOwner {
    pub(super) label: Option<String>,
    pub(super) written: Rc<WrittenPart>,
}
