//! Reading an array that does not fit the budget: through a map whose pages are dropped as it is walked.
//!
//! What cannot be mapped where it lies, being packed, remote or not yet committed, is first copied to the spool.

use std::{
    collections::VecDeque,
    ops::Range,
    sync::{Arc, Mutex, Weak},
};

use super::{Extent, Memory, buffer::Buffer, extent::Caching};
use crate::{error::Result, sync::lock};

/// This many of the newest copies are kept after their arrays have left memory, and more while all fit these bytes.
const KEPT_COPIES: usize = 8;
const KEPT_BYTES: u64 = 1 << 30;

/// The plain copy of a whole array in the spool, while that is among the [`RecentCopies`]. It spares decoding the
/// array again each time that it is borrowed.
#[derive(Default)]
pub(super) struct PlainCopy(Option<Arc<CopySlot>>);

type CopySlot = Mutex<Option<Arc<Extent>>>;

/// The copies that are kept, oldest first, with their lengths.
#[derive(Default)]
pub(super) struct RecentCopies(Mutex<VecDeque<(Weak<CopySlot>, u64)>>);

impl RecentCopies {
    fn add(&self, copy: Arc<Extent>) -> PlainCopy {
        let len = copy.layout().len;
        let slot = Arc::new(Mutex::new(Some(copy)));
        let mut recent = lock(&self.0);
        recent.retain(|(slot, _)| slot.strong_count() > 0);
        recent.push_back((Arc::downgrade(&slot), len));
        let mut total: u64 = recent.iter().map(|(_, len)| len).sum();
        while recent.len() > KEPT_COPIES
            && total > KEPT_BYTES
            && let Some((oldest, len)) = recent.pop_front()
        {
            total -= len;
            if let Some(oldest) = oldest.upgrade() {
                *lock(&oldest) = None;
            }
        }
        PlainCopy(Some(slot))
    }
}

impl PlainCopy {
    fn get(&self) -> Option<Arc<Extent>> {
        lock(self.0.as_ref()?).clone()
    }

    /// A buffer with the `wanted` bytes of `extent` that takes little memory, unless the system cannot map at all.
    pub(super) fn page(&mut self, extent: &Arc<Extent>, wanted: &Range<usize>, memory: &Memory) -> Result<Buffer> {
        let allowance = memory.page_allowance();
        if let Some(buffer) = extent.page(wanted, allowance)? {
            return Ok(buffer);
        }
        let page_or_load = |copy: &Arc<Extent>, bytes| match copy.page(bytes, allowance)? {
            Some(buffer) => Ok(buffer),
            None => copy.load(bytes),
        };
        if let Some(copy) = self.get() {
            return page_or_load(&copy, wanted);
        }
        let covered = extent.whole_chunks(wanted);
        let mut copy = memory.spool_file().start_copy(covered.len())?;
        extent.decode_in_pieces(&covered, Caching::Keep, |piece| copy.append(piece))?;
        let copy = copy.finish();
        let all = 0..covered.len();
        let buffer = page_or_load(&copy, &all)?.starting_at(covered.start);
        if covered.len() as u64 == extent.layout().len {
            *self = memory.recent_copies().add(copy);
        }
        Ok(buffer)
    }
}
