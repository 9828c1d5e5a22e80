//! What a partition writes on its parts: for a solver to read, and for a join to restore the whole by.

use crate::{
    error::Result,
    part::{Block, Part},
};

/// Begins the name of every mark. A join removes them all.
pub(super) const PREFIX: &str = "partition:";
/// On nodes and cells: the number of the part that owns each.
pub(super) const OWNER: &str = "partition:owner";
/// On nodes, cells and the members of ordered sets: the index of each in the whole, where the ids do not tell it.
pub(super) const INDEX: &str = "partition:index";
/// On a part: its number, from 0.
pub(super) const NUMBER: &str = "partition:number";
/// On a part: the name of the whole.
pub(super) const WHOLE: &str = "partition:whole";
/// On a part: a [`WholeBlock`] for each of its blocks.
pub(super) const BLOCKS: &str = "partition:blocks";

/// The block of the whole that a block of a part was cut from.
#[derive(Clone, Copy)]
pub(super) struct WholeBlock {
    /// Its position among all the blocks.
    pub(super) position: u32,
    /// Its [grid](Block::grid), if it is structured.
    pub(super) grid: Option<(u32, [u32; 3])>,
}

impl WholeBlock {
    pub(super) fn of(position: usize, block: &Block) -> Self {
        Self { position: position as u32, grid: block.grid() }
    }

    /// The numbers that stand for it in [`BLOCKS`]. No grid has a size of 0.
    pub(super) fn to_numbers(self) -> [u32; 5] {
        let (first, [i, j, k]) = self.grid.unwrap_or_default();
        [self.position, first, i, j, k]
    }

    /// Those of a part, unless it has no such mark or has gained or lost a block since.
    pub(super) fn all_of(part: &Part) -> Option<Vec<Self>> {
        let numbers: Result<Vec<u32>> = part.attributes().get(BLOCKS)?.get();
        let from_numbers =
            |&[position, first, i, j, k]: &[u32; 5]| Self { position, grid: (i > 0).then_some((first, [i, j, k])) };
        let blocks: Vec<_> = numbers.ok()?.as_chunks().0.iter().map(from_numbers).collect();
        (blocks.len() == part.blocks().count()).then_some(blocks)
    }
}
