//! Finding the cells that several pieces have, such as ghosts.

use super::{
    fusion::{Fusion, GivenIds, Groups},
    layout::Layout,
    pieces::Pieces,
};
use crate::{
    array::NO_INDEX,
    cancel::Cancellation,
    data::Map,
    entity::{Kind, Numbered},
    error::{Result, error},
    model::Step,
};

/// The cells of one kind that could be copies of each other: those of one new block that have the same new nodes.
struct Candidates {
    /// The places of the cells in each such list, which has more than one.
    lists: Vec<Vec<u32>>,
}

/// The joined nodes, as the cells see them.
pub(super) struct JoinedNodes<'a> {
    fusion: &'a Fusion,
    /// Whether each new node stands for several old ones.
    is_shared: Vec<bool>,
    /// What joined them, for an error.
    cause: String,
}

impl<'a> JoinedNodes<'a> {
    pub(super) fn new(fusion: &'a Fusion, groups: &Groups, cause: String) -> Self {
        let mut is_shared = vec![false; fusion.ids.len()];
        for (place, _) in groups.followers() {
            is_shared[fusion.new_indices[place] as usize] = true;
        }
        Self { fusion, is_shared, cause }
    }
}

/// The new index of each node that a piece's connectivity can index.
pub(super) fn new_nodes(pieces: &Pieces<'_>, piece: usize, nodes: &Fusion) -> Result<Vec<u32>> {
    Ok(pieces.node_places(piece)?.into_iter().map(|place| nodes.new_indices[place as usize]).collect())
}

fn distinct(nodes: impl Iterator<Item = u32>) -> Vec<u32> {
    let mut nodes: Vec<_> = nodes.collect();
    nodes.sort_unstable();
    nodes.dedup();
    nodes
}

impl Candidates {
    /// Fails if a cell would collapse.
    fn find(pieces: &Pieces<'_>, kind: Kind, layout: &Layout, nodes: &JoinedNodes<'_>) -> Result<Self> {
        let mut shares = Vec::new();
        for (block, position) in layout.blocks_of(kind).zip(0u32..) {
            shares.extend(block.shares.iter().map(|share| (share, position)));
        }
        shares.sort_by_key(|(share, _)| share.piece);
        let mut lists = Map::<(u32, Vec<u32>), Vec<u32>>::default();
        for shares in shares.chunk_by(|(a, _), (b, _)| a.piece == b.piece) {
            Cancellation::check()?;
            let piece = shares[0].0.piece;
            let new_nodes = new_nodes(pieces, piece, nodes.fusion)?;
            for &(share, position) in shares {
                let block = share.block(pieces);
                for (row, old) in block.cells()?.iter().enumerate() {
                    let old = old.iter().copied().filter(|&node| node != NO_INDEX);
                    let new = old.clone().map(|node| new_nodes[node as usize]);
                    let shared = new.clone().filter(|&node| nodes.is_shared[node as usize]).count();
                    if shared > 1 && distinct(new.clone()).len() < distinct(old.clone()).len() {
                        let cell = format!("{kind} {} of {}", block.ids().get(row)?, pieces.instances[piece].place());
                        return Err(error!(
                            Invalid,
                            "{} would collapse {cell}, by joining two of its nodes", nodes.cause
                        ));
                    }
                    if shared == old.count() {
                        lists.entry((position, distinct(new))).or_default().push((share.first + row) as u32);
                    }
                }
            }
        }
        Ok(Self { lists: lists.into_values().filter(|list| list.len() > 1).collect() })
    }

    /// Joins each cell to the first leader in its list that passes `is_copy`, which is given the two places.
    fn group(&self, groups: &mut Groups, is_copy: impl Fn(u32, u32) -> bool) {
        for list in &self.lists {
            let mut list = list.clone();
            list.sort_by_key(|&place| groups.is_ghost[place as usize]);
            let mut leaders = Vec::new();
            for place in list {
                let leader = leaders.iter().copied().find(|&leader| is_copy(place, leader));
                groups.leaders[place as usize] = leader.unwrap_or(place);
                if leader.is_none() {
                    leaders.push(place);
                }
            }
        }
    }
}

/// Cells on the same nodes are one if they have the same global id, or one is marked as a ghost. Without global ids,
/// they also are if they come from different pieces.
pub(super) fn fuse(
    pieces: &Pieces<'_>,
    kind: Numbered,
    layout: &Layout,
    nodes: &JoinedNodes<'_>,
    step: Option<&Step>,
) -> Result<Fusion> {
    let candidates = Candidates::find(pieces, kind.kind(), layout, nodes)?;
    let blocks = layout.block_positions(pieces, kind);
    let block_at = |place: u32| blocks[place as usize];
    let is_ghost = pieces.ghosts(kind, step)?;
    let mut groups = Groups::new(is_ghost.clone());
    let given = GivenIds::of(pieces, kind, step)?;
    // A partition's ghosts all have the ids of their originals.
    let has_unnumbered_ghosts = !given.are_values && pieces.whole_name().is_none();
    candidates.group(&mut groups, |place, leader| {
        given.ids[place as usize] == given.ids[leader as usize] || has_unnumbered_ghosts && is_ghost[place as usize]
    });
    // A filter may have divided a ghost otherwise than its original, and the two would then overlap.
    if pieces.whole_name().is_none() {
        groups.leave_out_ghosts();
    }
    if groups.are_told_apart_by(&given.ids) {
        return groups.fuse(pieces, kind, Some(given), block_at);
    }
    candidates.group(&mut groups, |place, leader| {
        is_ghost[place as usize] || pieces.piece_at(kind, place) != pieces.piece_at(kind, leader)
    });
    groups.leave_out_ghosts();
    groups.fuse(pieces, kind, None, block_at)
}
