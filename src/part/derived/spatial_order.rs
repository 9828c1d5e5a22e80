//! An order of items in space that keeps neighbours together, by splitting them along their longest axis.

use super::tree::{SHARE, WIDTH};
use crate::{
    array::{try_collect, try_vec},
    cancel::Cancellation,
    error::Result,
    sync::{parallel_map, threads_for},
    topology::{Bounds, sub},
};

/// An item, and the centre of its box as seen from that of the first item. Only the order depends on this, so it need
/// not be precise.
struct Centre {
    point: [f32; 3],
    item: u32,
}

/// Those of the first `count` items that have a box, in an order in which each run of [`WIDTH`], of its square and so
/// on lies close together. Runs of `unsorted` items are left as they come. Each thread asks its own clone of `bounds`.
pub(crate) fn spatial_order(
    count: u32,
    unsorted: usize,
    bounds: impl FnMut(u32) -> Result<Option<Bounds>> + Clone + Sync,
) -> Result<Vec<u32>> {
    let Some(first) = (0..count).map(bounds.clone()).find_map(Result::transpose).transpose()? else {
        return Ok(Vec::new());
    };
    let origin = first.centre();
    let threads = threads_for(count as usize, SHARE);
    let shares = parallel_map(threads, (0..count).step_by(SHARE), |start| -> Result<Vec<Centre>> {
        Cancellation::check()?;
        let mut bounds = bounds.clone();
        let items = start..count.min(start.saturating_add(SHARE as u32));
        let mut centres = try_vec(items.len())?;
        for item in items {
            if let Some(around) = bounds(item)? {
                let [x, y, z] = sub(around.centre(), origin);
                centres.push(Centre { point: [x as f32, y as f32, z as f32], item });
            }
        }
        Ok(centres)
    });
    let mut centres = try_vec(count as usize)?;
    for share in shares {
        centres.extend(share?);
    }

    // Large pieces are halved side by side, round by round. Then each small one is sorted by one thread.
    let mut pieces = vec![&mut centres[..]];
    while !pieces.is_empty() {
        let halves = parallel_map(threads.min(pieces.len()), pieces.into_iter(), |piece| {
            Cancellation::check()?;
            if piece.len() > SHARE {
                return Ok(Some(split(piece)));
            }
            sort(piece, unsorted);
            Ok(None)
        });
        pieces = halves.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().flatten().collect();
    }
    try_collect(centres.len(), centres.iter().map(|centre| centre.item))
}

fn sort(centres: &mut [Centre], unsorted: usize) {
    if centres.len() > unsorted {
        for half in split(centres) {
            sort(half, unsorted);
        }
    }
}

/// Splits two or more items near the middle, after a whole number of the largest runs that they make.
fn split(centres: &mut [Centre]) -> [&mut [Centre]; 2] {
    let run = WIDTH.pow((centres.len() - 1).ilog(WIDTH));
    let middle = centres.len().div_ceil(run) / 2 * run;
    // A sample tells the longest axis well enough.
    let sample = centres.iter().step_by(centres.len() / 32 + 1).map(|centre| centre.point.map(f64::from));
    let spread = Bounds::around(sample).unwrap_or(Bounds::EMPTY);
    let length = |axis: &usize| spread.high[*axis] - spread.low[*axis];
    let axis = (0..3).max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(0);
    centres.select_nth_unstable_by(middle, |a, b| a.point[axis].total_cmp(&b.point[axis]));
    centres.split_at_mut(middle).into()
}
