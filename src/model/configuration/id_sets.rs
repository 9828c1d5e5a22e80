//! The ids of parts as sets, packed small, so that parts can be compared where reading their arrays costs too much.
//!
//! A set is its ids in ascending order, each as the gap from the one before. The gaps are written seven bits to a
//! byte and go through zstd, which leaves less than a byte for an id where a few ranks take turns.

use std::sync::OnceLock;

use foldhash::HashMap;

use crate::{
    array::{Hash, HoldsArrays, hash},
    entity::Numbered,
    error::{Result, ensure, error},
    part::Part,
};

/// The bit of a byte which says that the gap goes on in the next.
const CONTINUES: u8 = 0x80;
const LONGEST_GAP: usize = 10;

/// The ids that a part has of one kind.
pub(crate) struct PackedIds {
    /// Stands for those ids. It is worked out from the hashes of their arrays, without reading them.
    pub(crate) key: Hash,
    pub(crate) bytes: Vec<u8>,
}

impl PackedIds {
    /// Packs the ids, unless none of their arrays `is_wanted`.
    pub(crate) fn of(part: &Part, kind: Numbered, is_wanted: impl Fn(&Hash) -> bool) -> Result<Option<Self>> {
        let mut has_wanted = false;
        for list in part.0.mesh.id_lists(kind.kind()) {
            for (blob, _) in list.array_list() {
                has_wanted |= is_wanted(&blob.hash()?);
            }
        }
        if !has_wanted {
            return Ok(None);
        }
        let mut ids: Vec<u64> = part.ids(kind.kind())?.view()?.iter().collect();
        ids.sort_unstable();
        Ok(Some(Self { key: key_of(part, kind)?, bytes: pack(&ids)? }))
    }
}

fn key_of(part: &Part, kind: Numbered) -> Result<Hash> {
    let mut description = Vec::new();
    for list in part.0.mesh.id_lists(kind.kind()) {
        let arrays = list.array_list();
        for number in [list.len as u64, list.min, list.max, arrays.len() as u64] {
            description.extend(number.to_le_bytes());
        }
        for (blob, _) in arrays {
            description.extend(blob.hash()?);
        }
    }
    Ok(hash(&description))
}

fn pack(ascending: &[u64]) -> Result<Vec<u8>> {
    let mut gaps = Vec::with_capacity(ascending.len());
    let mut previous = 0;
    for &id in ascending {
        let mut gap = id - previous;
        while gap >= u64::from(CONTINUES) {
            gaps.push(gap as u8 | CONTINUES);
            gap >>= 7;
        }
        gaps.push(gap as u8);
        previous = id;
    }
    Ok(zstd::bulk::compress(&gaps, 1)?)
}

fn unpack(bytes: &[u8], count: usize) -> Result<Vec<u64>> {
    let gaps = zstd::bulk::decompress(bytes, count * LONGEST_GAP);
    let gaps = gaps.map_err(|cause| error!(Malformed, "a packed set of ids is damaged: {cause}"))?;
    let mut ids = Vec::with_capacity(count);
    let mut id = 0_u64;
    for gap in gaps.split_inclusive(|byte| byte & CONTINUES == 0) {
        id = id.wrapping_add(gap.iter().rev().fold(0, |high, byte| high << 7 | u64::from(byte & !CONTINUES)));
        ids.push(id);
    }
    ensure!(ids.len() == count && ids.is_sorted(), Malformed, "a packed set of ids does not fit its part");
    Ok(ids)
}

/// Sets of ids that are at hand. Each is unpacked on first use.
#[derive(Default)]
pub(crate) struct IdSets(HashMap<Hash, IdSet>);

struct IdSet {
    packed: Vec<u8>,
    ascending: OnceLock<Vec<u64>>,
}

impl IdSets {
    pub(crate) fn insert(&mut self, ids: PackedIds) {
        self.0.insert(ids.key, IdSet { packed: ids.bytes, ascending: OnceLock::new() });
    }

    /// The part's ids of one kind in ascending order, if they are at hand.
    pub(super) fn of(&self, part: &Part, kind: Numbered) -> Result<Option<&[u64]>> {
        if self.0.is_empty() {
            return Ok(None);
        }
        let Some(set) = self.0.get(&key_of(part, kind)?) else { return Ok(None) };
        if let Some(ids) = set.ascending.get() {
            return Ok(Some(ids));
        }
        let ids = unpack(&set.packed, part.0.mesh.counts[kind] as usize)?;
        Ok(Some(set.ascending.get_or_init(|| ids)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gaps_of_every_length_come_back_and_a_wrong_count_is_refused() -> Result<()> {
        let ids = [0, 1, 128, 256, 257, 1 << 35, u64::MAX];
        let packed = pack(&ids)?;
        assert_eq!(unpack(&packed, 7)?, ids);
        assert!(unpack(&packed, 6).is_err() && unpack(&packed[1..], 7).is_err());
        Ok(())
    }
}
