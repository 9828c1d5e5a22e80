//! Duplicate and unused nodes.

use std::ops::ControlFlow;

use crate::{
    cancel::Cancellation,
    entity::Kind,
    error::Result,
    part::Part,
    topology::{Bounds, Vector},
};

/// For each node of a part, whether any of its cells uses it.
pub(super) fn used_nodes(part: &Part) -> Result<Vec<bool>> {
    let mut used = vec![false; part.count(Kind::Node) as usize];
    for block in part.blocks() {
        for nodes in &block.cells()? {
            for &node in &nodes {
                if let Some(used) = used.get_mut(node as usize) {
                    *used = true;
                }
            }
        }
    }
    Ok(used)
}

/// For each node of a part, whether it lies on an earlier one, allowing for rounding at the size of the part.
pub(super) fn duplicate_nodes(part: &Part) -> Result<Vec<bool>> {
    let points: &[Vector] = &part.points().view()?;
    let mut is_duplicate = vec![false; points.len()];
    let Some(rounding) = part.bounds()?.map(|all| all.rounding()) else { return Ok(is_duplicate) };
    // A tree that is asked only once is not worth keeping.
    let tree = part.tree(Kind::Node, points, &Default::default())?;
    for (node, &point) in points.iter().enumerate() {
        Cancellation::check()?;
        // Only the first of a cluster looks for the rest, so that a large one takes no longer.
        let Some(near) = Bounds::at(point).filter(|_| !is_duplicate[node]).map(|at| at.widened(rounding)) else {
            continue;
        };
        _ = tree.meeting(&near, |other| {
            let other = other as usize;
            is_duplicate[other] |= other > node && Bounds::at(points[other]).is_some_and(|at| near.holds(&at));
            Ok(ControlFlow::Continue(()))
        })?;
    }
    Ok(is_duplicate)
}
