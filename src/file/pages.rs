//! redb's pages, laid over the catalog's segments, each with a checksum.

use std::ops::Range;

use super::{
    Container,
    header::{PAGE, SLOT, segment_of},
};
use crate::error::{Result, ensure};

/// Consecutive pages that lie in one segment.
struct Run {
    segment: usize,
    /// Where the run starts in its segment.
    offset: u64,
    first_page: u64,
    /// Where it lies among the bytes that redb reads or writes.
    bytes: Range<usize>,
}

/// Cuts `len` bytes at `offset` of redb's storage into runs.
fn runs(offset: u64, len: usize) -> Result<Vec<Run>> {
    ensure!(offset.is_multiple_of(PAGE as u64) && len.is_multiple_of(PAGE), Damaged, "the catalog is inconsistent");
    let mut runs = Vec::new();
    let mut done = 0;
    while done < len {
        let first_page = offset / PAGE as u64 + (done / PAGE) as u64;
        let (segment, pages) = segment_of(first_page)?;
        let end = len.min(done + (pages.end - first_page) as usize * PAGE);
        runs.push(Run { segment, offset: (first_page - pages.start) * SLOT as u64, first_page, bytes: done..end });
        done = end;
    }
    Ok(runs)
}

fn checksum(page: u64, bytes: &[u8]) -> [u8; 4] {
    let mut hasher = crc32fast::Hasher::new();
    hasher.update(&page.to_le_bytes());
    hasher.update(bytes);
    hasher.finalize().to_le_bytes()
}

pub(super) fn read(file: &Container, offset: u64, out: &mut [u8]) -> Result<()> {
    for run in runs(offset, out.len())? {
        let start = file.find_segment(run.segment)? + run.offset;
        let mut one_slot = [0; SLOT];
        let mut many_slots;
        let slots = if run.bytes.len() == PAGE {
            &mut one_slot[..]
        } else {
            many_slots = vec![0; run.bytes.len() / PAGE * SLOT];
            &mut many_slots[..]
        };
        file.read_catalog(start, slots)?;
        for (place, (slot, page)) in (0..).zip(slots.chunks(SLOT).zip(out[run.bytes].chunks_mut(PAGE))) {
            let (bytes, stored) = slot.split_at(PAGE);
            ensure!(
                checksum(run.first_page + place, bytes) == stored,
                Damaged,
                "the catalog is damaged: the page at byte {} fails its checksum",
                start + place * SLOT as u64
            );
            page.copy_from_slice(bytes);
        }
    }
    Ok(())
}

pub(super) fn write(file: &Container, offset: u64, data: &[u8]) -> Result<()> {
    for run in runs(offset, data.len())? {
        let mut slots = Vec::with_capacity(run.bytes.len() / PAGE * SLOT);
        for (page, bytes) in (run.first_page..).zip(data[run.bytes].chunks(PAGE)) {
            slots.extend_from_slice(bytes);
            slots.extend(checksum(page, bytes));
        }
        file.disk.write(file.place_segment(run.segment)? + run.offset, &slots)?;
    }
    Ok(())
}
