//! Frees the records and arrays that no revision and no reader can reach.

use std::{collections::BTreeMap, ops::Range};

use foldhash::HashSet;

use super::{
    rows::{self, ArrayRow, RecordRow, RevisionRow, key},
    tables::{Rows, Table},
    writer::Writer,
};
use crate::{
    array::{Hash, Token},
    cancel::Cancellation,
    error::{ErrorKind, Result},
    file::{Container, Cursor},
};

/// A sweep reads every live row and costs a commit. It is due once this much has been written for each, which
/// keeps its share of the time small, and bounds the garbage.
const BYTES_PER_ROW: u64 = 1 << 10;
const BYTES_PER_SWEEP: u64 = 256 << 10;

/// All that some revisions reach.
#[derive(Default)]
pub(super) struct Reachable {
    /// The hash of each record, by its number.
    pub(super) records: BTreeMap<u64, Hash>,
    /// The hash and length of each array.
    pub(super) arrays: HashSet<(Hash, u64)>,
}

impl Reachable {
    pub(super) fn from_roots(rows: &dyn Rows, mut pending: Vec<Token>) -> Result<Self> {
        let mut reached = Self::default();
        while let Some(token) = pending.pop() {
            Cancellation::check()?;
            if reached.records.insert(token.number, token.hash).is_none() {
                let record = RecordRow::read(rows, token)?.record;
                reached.arrays.extend(record.arrays);
                pending.extend(record.children);
            }
        }
        Ok(reached)
    }
}

#[derive(Default)]
struct Garbage {
    revisions: Vec<u64>,
    records: Vec<u64>,
    arrays: Vec<(Hash, Range<u64>)>,
    live_rows: u64,
}

/// Sweeps in a commit of its own, so that the transaction which follows can use the room.
pub(super) fn sweep_if_due(mut writer: Writer) -> Result<Writer> {
    if writer.state.allowance > 0 || RevisionRow::list(writer.rows()?, Table::Retired, u64::MAX)?.is_empty() {
        return Ok(writer);
    }
    let garbage = match writer.catalog.read(|rows| find_garbage(rows, &writer.catalog.file)) {
        Ok(Some(garbage)) => garbage,
        Ok(None) => return Ok(writer),
        // What a damaged record names is unknown, so nothing may be freed; but the store can still take commits.
        Err(error) if error.kind() == ErrorKind::Damaged => return Ok(writer),
        Err(error) => return Err(error),
    };
    let rows = writer.rows()?;
    garbage.revisions.iter().try_for_each(|&number| rows.remove(Table::Retired, &key(number)))?;
    garbage.records.iter().try_for_each(|&number| rows.remove(Table::Records, &key(number)))?;
    garbage.arrays.iter().try_for_each(|(hash, _)| rows.remove(Table::Arrays, hash))?;
    garbage.arrays.into_iter().for_each(|(_, room)| writer.free(room));
    writer.state.allowance = BYTES_PER_SWEEP + BYTES_PER_ROW * garbage.live_rows;
    writer.commit_and_continue()
}

/// `None` if readers pin every retired revision.
fn find_garbage(rows: &dyn Rows, file: &Container) -> Result<Option<Garbage>> {
    let (mut garbage, mut roots) = (Garbage::default(), Vec::new());
    for (number, row) in RevisionRow::list(rows, Table::Retired, u64::MAX)? {
        if file.locks.is_revision_pinned(number)? {
            roots.push(row.root);
        } else {
            garbage.revisions.push(number);
        }
    }
    if garbage.revisions.is_empty() {
        return Ok(None);
    }
    roots.extend(RevisionRow::list(rows, Table::Revisions, u64::MAX)?.iter().map(|(_, row)| row.root));
    let live = Reachable::from_roots(rows, roots)?;
    garbage.live_rows = (live.records.len() + live.arrays.len()) as u64;
    rows.scan(Table::Records, None, &mut |number, _| {
        garbage.records.extend(Some(rows::number(number)?).filter(|number| !live.records.contains_key(number)));
        Ok(())
    })?;
    rows.scan(Table::Arrays, None, &mut |hash, row| {
        let (hash, layout) = (Cursor(hash).bytes()?, ArrayRow::decode(row)?.layout);
        if !live.arrays.contains(&(hash, layout.len)) && !file.locks.is_extent_pinned(layout.room())? {
            garbage.arrays.push((hash, layout.room()));
        }
        Ok(())
    })?;
    Ok(Some(garbage))
}
