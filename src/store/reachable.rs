//! The records and arrays that some revisions reach.

use std::collections::BTreeMap;

use foldhash::HashSet;

use super::{rows::RecordRow, tables::CatalogRows};
use crate::{
    array::{Hash, Token},
    cancel::Cancellation,
    error::Result,
};

/// All that some revisions reach.
#[derive(Default)]
pub(super) struct Reachable {
    /// The hash of each record, by its number.
    pub(super) records: BTreeMap<u64, Hash>,
    /// The hash and length of each array.
    pub(super) arrays: HashSet<(Hash, u64)>,
}

impl Reachable {
    pub(super) fn from_roots(rows: &dyn CatalogRows, mut pending: Vec<Token>) -> Result<Self> {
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
