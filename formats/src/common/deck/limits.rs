//! Bounds on what a few lines of a deck may ask for.

use meshstore::Result;

use crate::common::fail::{ensure, error};

/// The largest id of a node or an element. No solver here allows more.
pub(crate) const MAX_ID: u32 = i32::MAX as u32;
/// The most nodes, elements and cards that a deck may generate in all.
const MAX_GENERATED: u64 = 10_000_000;

/// A number that was read or computed, as an id.
#[inline]
pub(crate) fn id_from(number: i64) -> Result<u32> {
    let id = u32::try_from(number).ok().filter(|&id| id <= MAX_ID);
    id.ok_or_else(|| error!(Limit, "the id {number} is outside the limits of 0 and {MAX_ID}"))
}

/// Counts what a deck generates.
#[derive(Default)]
pub(crate) struct Generated(u64);

impl Generated {
    /// How many entities one of so many nodes or fields counts as.
    pub(crate) fn weight(fields: usize) -> u64 {
        1 + fields as u64 / 32
    }

    /// Adds the product of `factors`, before any of it is made.
    pub(crate) fn add(&mut self, factors: &[u64]) -> Result<()> {
        self.0 = self.0.saturating_add(factors.iter().fold(1, |all, &factor| factor.saturating_mul(all)));
        ensure!(self.0 <= MAX_GENERATED, Limit, "the deck generates more entities than the limit of {MAX_GENERATED}");
        Ok(())
    }
}
