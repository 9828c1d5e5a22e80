//! Values and members that a file lists by id, in any order.

use meshstore::{Column, Id, Ids, Kind, Part, Result};

use crate::common::fail::error;

/// The index in `part` of each of `ids`.
pub(crate) fn indices(part: &Part, kind: Kind, ids: &Ids) -> Result<Vec<u32>> {
    let lookup = part.lookup(kind)?;
    let index = |id| lookup.get(Id(id)).ok_or_else(|| error!(Malformed, "the file never defines {kind} {id}"));
    ids.view()?.iter().map(index).collect()
}

/// A column of `len` rows, where `listed` gives the values of `rows`. Of two for one row, the later counts.
pub(crate) fn scatter(listed: Column, rows: &[u32], len: u32) -> Result<Column> {
    if rows.is_sorted_by(|a, b| a < b) {
        return listed.spread(len as usize, rows.iter().map(|&row| u64::from(row)).collect());
    }
    let mut order: Vec<usize> = (0..rows.len()).rev().collect();
    order.sort_by_key(|&position| rows[position]);
    order.dedup_by_key(|position| rows[*position]);
    let rising = order.iter().map(|&position| u64::from(rows[position])).collect();
    listed.gather(order)?.spread(len as usize, rising)
}

/// As [`scatter`], for some of `listed`: each of `places` is a row, and the position of its value.
pub(crate) fn scatter_some(listed: &Column, places: impl Iterator<Item = (u32, usize)>, len: u32) -> Result<Column> {
    let (rows, positions): (Vec<u32>, Vec<usize>) = places.unzip();
    let is_whole = positions.iter().copied().eq(0..listed.len());
    scatter(if is_whole { listed.clone() } else { listed.gather(positions)? }, &rows, len)
}
