//! The bytes that say which commit is the newest: redb's header, and the witness beside it.

use std::ops::Range;

use super::{
    Container, Cursor,
    header::{COMMIT_BLOCK, PAGE, WITNESS},
};
use crate::error::{Result, ensure};

// These come from redb's docs/design.md.
pub(super) const HEADER_LEN: usize = 320;
/// The byte of flags in its header.
const FLAGS: usize = 9;
/// The flag that says which of the two slots has the newer commit.
const PRIMARY: u8 = 1;
/// The flag of a commit whose last sync is not known to have ended.
const UNFLUSHED: u8 = 1 << 3;
const SLOTS: [Range<usize>; 2] = [64..192, 192..320];
/// Where it has its page size, pages of region header and pages in a region: under no checksum of its own.
const GEOMETRY: Range<usize> = 12..24;
const OUR_GEOMETRY: [u32; 3] = [PAGE as u32, 0, 1 << 20];
/// Locked by each writer that has been through recovery.
pub(super) const CONSISTENT_BYTE: Range<u64> = (1 << 62) + 4..(1 << 62) + 5;

const WITNESS_START: usize = (WITNESS - COMMIT_BLOCK) as usize;
const WITNESS_LEN: usize = 12;

/// Both, as they were at one moment.
#[derive(PartialEq, Eq)]
pub(crate) struct CommitBlock([u8; WITNESS_START + WITNESS_LEN]);

/// One commit of the catalog's tables, as the header of redb's that selects it.
#[derive(Clone, Debug)]
pub(crate) struct CatalogCommit(pub(super) [u8; HEADER_LEN]);

impl CommitBlock {
    pub(crate) fn read(file: &Container) -> Result<Self> {
        let mut bytes = [0; _];
        file.read_catalog(COMMIT_BLOCK, &mut bytes)?;
        Ok(Self(bytes))
    }

    /// A generation that the catalog is known to have reached, or 0.
    pub(crate) fn witness(&self) -> u64 {
        let stored = &self.0[WITNESS_START..];
        Cursor(stored).u64().ok().filter(|&generation| sealed(generation) == stored).unwrap_or(0)
    }

    /// Notes a durable generation. The note needs no sync: an older or a torn one merely says less.
    pub(crate) fn set_witness(file: &Container, generation: u64) {
        let _ = file.disk.write(WITNESS, &sealed(generation));
    }

    /// Whether a writer is in the last step of a commit, or died there.
    pub(crate) fn is_unflushed(&self) -> bool {
        self.0[FLAGS] & UNFLUSHED != 0
    }

    /// The commit that readers are to see.
    pub(crate) fn visible_commit(&self, file: &Container) -> Result<CatalogCommit> {
        let mut header = Cursor(&self.0).bytes()?;
        check_geometry(&header)?;
        // With no writer alive, recovery is this one bit: a two-phase commit is whole before it is pointed at.
        // Making the repair in memory lets a reader see a killed job's last commit without writing.
        if self.is_unflushed() && !file.locks.is_taken(CONSISTENT_BYTE)? {
            header[FLAGS] &= !UNFLUSHED;
        }
        Ok(CatalogCommit(header))
    }

    /// Whether no page of `commit` can have been reused yet. That starts only once a later commit is complete.
    pub(crate) fn preserves(&self, commit: &CatalogCommit) -> bool {
        let primary = usize::from(self.0[FLAGS] & PRIMARY);
        let is_in = |slot: usize| self.0[SLOTS[slot].clone()] == *commit.slot();
        is_in(primary) || self.is_unflushed() && is_in(1 - primary)
    }
}

impl CatalogCommit {
    /// The slot that redb reads: the primary, unless that is marked as unflushed.
    fn slot(&self) -> &[u8] {
        let flags = self.0[FLAGS];
        let slot = (flags & PRIMARY != 0) != (flags & UNFLUSHED != 0);
        &self.0[SLOTS[usize::from(slot)].clone()]
    }
}

impl PartialEq for CatalogCommit {
    fn eq(&self, other: &Self) -> bool {
        self.slot() == other.slot()
    }
}

/// Checks the start of redb's header, if `header` reaches that far.
pub(super) fn check_geometry(header: &[u8]) -> Result<()> {
    let expected = OUR_GEOMETRY.map(u32::to_le_bytes);
    let sound = header.get(GEOMETRY).is_none_or(|geometry| geometry == expected.as_flattened());
    ensure!(sound, Damaged, "the catalog's header is damaged");
    Ok(())
}

fn sealed(generation: u64) -> Vec<u8> {
    let bytes = generation.to_le_bytes();
    [&bytes[..], &crc32fast::hash(&bytes).to_le_bytes()].concat()
}
