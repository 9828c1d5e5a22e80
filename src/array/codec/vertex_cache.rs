//! Connectivity, lossless and in its own order. Cells that follow each other share most of their nodes, so an index
//! is usually one that was used a moment ago.
//!
//! Each index becomes a one-byte *code*: how far back it was last used, or that it is the largest so far plus one, or
//! a *miss*. A miss is a difference from the nearest of the eight indices before. It takes a *head*, which says which
//! of the eight and how many bits the difference has, and then those bits. Codes, heads and bits are a plane each.

use std::hint::select_unpredictable;

use super::{
    packing::{broken, pack, unpack_into},
    planes::occurrences,
};
use crate::error::Result;

/// The code of the largest index so far plus one. The codes between this and [`MISS`] are distances.
const NEXT: u8 = 0;
const MISS: u8 = 255;
/// How many of the latest indices a miss may start from.
const NEIGHBOURS: u8 = 8;
/// The low bits of a head count the bits of the difference, and the others choose the neighbour.
const COUNT_BITS: u32 = 5;
/// The encoder finds an index's last use in a hash table of two to this power entries.
const TABLE_BITS: u32 = 14;
/// The decoder reads the misses of this many indices together, so that they stay in the processor's cache.
const INDICES_AT_ONCE: usize = 1024;

/// The latest indices of a chunk. Those before its start count as 0.
struct Cache {
    recent: [u32; 256],
    position: u8,
    /// The largest index plus one. That wraps for `NO_INDEX`, which therefore does not count.
    next: u32,
}

impl Cache {
    fn new() -> Self {
        Self { recent: [0; 256], position: 0, next: 0 }
    }

    #[inline]
    fn back(&self, distance: u8) -> u32 {
        self.recent[usize::from(self.position.wrapping_sub(distance))]
    }

    #[inline]
    fn push(&mut self, index: u32) {
        self.recent[usize::from(self.position)] = index;
        self.position = self.position.wrapping_add(1);
        self.next = self.next.max(index.wrapping_add(1));
    }

    /// `index` as the smallest difference from one of the neighbours.
    #[inline]
    fn nearest(&self, index: u32) -> Reference {
        let mut least = Reference(u64::MAX);
        for distance in 1..=NEIGHBOURS {
            let step = index.wrapping_sub(self.back(distance)) as i32;
            least = least.min(Reference::new(distance, ((step << 1) ^ (step >> 31)) as u32));
        }
        least
    }
}

/// An index as an earlier one and a difference from that. Both are in one word, so that choosing among references
/// takes no branch.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Reference(u64);

impl Reference {
    fn new(distance: u8, zigzag: u32) -> Self {
        Self(u64::from(zigzag) << 8 | u64::from(distance))
    }

    fn distance(self) -> u8 {
        self.0 as u8
    }

    fn zigzag(self) -> u32 {
        (self.0 >> 8) as u32
    }
}

/// Numbers of any count of bits below 32, laid end to end from the lowest bit of the first byte.
#[derive(Default)]
struct BitWriter {
    bytes: Vec<u8>,
    pending: u64,
    pending_bits: u32,
}

impl BitWriter {
    #[inline]
    fn push(&mut self, number: u32, bits: u32) {
        self.pending |= u64::from(number) << self.pending_bits;
        self.pending_bits += bits;
        if self.pending_bits >= 32 {
            self.bytes.extend_from_slice(&(self.pending as u32).to_le_bytes());
            self.pending >>= 32;
            self.pending_bits -= 32;
        }
    }

    fn finish(mut self) -> Vec<u8> {
        self.bytes.extend_from_slice(&self.pending.to_le_bytes()[..self.pending_bits.div_ceil(8) as usize]);
        self.bytes
    }
}

pub(super) fn encode(indices: &[[u8; 4]], packed: &mut Vec<u8>) -> Result<()> {
    let mut cache = Cache::new();
    let mut last_use = vec![0u8; 1 << TABLE_BITS];
    let mut codes = vec![0; indices.len()];
    let mut heads = Vec::new();
    let mut bits = BitWriter::default();
    for (code, index) in codes.iter_mut().zip(indices) {
        let index = u32::from_le_bytes(*index);
        let slot = &mut last_use[(index.wrapping_mul(0x9e37_79b1) >> (32 - TABLE_BITS)) as usize];
        // The entry may be stale, or that of another index, so the cache has the last word.
        let distance = cache.position.wrapping_sub(*slot);
        *slot = cache.position;
        *code = if index == cache.next {
            NEXT
        } else if distance != NEXT && distance != MISS && cache.back(distance) == index {
            distance
        } else {
            let nearest = cache.nearest(index);
            let distance = nearest.distance();
            let zigzag = nearest.zigzag();
            match zigzag.checked_ilog2() {
                None => distance,
                Some(count) => {
                    heads.push((distance - 1) << COUNT_BITS | count as u8);
                    // The highest bit goes without saying.
                    bits.push(zigzag ^ 1 << count, count);
                    MISS
                }
            }
        };
        cache.push(index);
    }
    pack(&codes, packed)?;
    pack(&heads, packed)?;
    pack(&bits.finish(), packed)
}

pub(super) fn decode(packed: &mut &[u8], indices: &mut [[u8; 4]]) -> Result<()> {
    let mut codes = vec![0; indices.len()];
    unpack_into(packed, &mut codes)?;
    let mut misses = MissReader::new(packed, occurrences(&codes, MISS))?;
    let mut cache = Cache::new();
    // The one more is what a hit looks at after the last miss.
    let mut coming = [Reference(0); INDICES_AT_ONCE + 1];
    for (indices, codes) in indices.chunks_mut(INDICES_AT_ONCE).zip(codes.chunks(INDICES_AT_ONCE)) {
        misses.fill(&mut coming[..occurrences(codes, MISS)])?;
        let mut misses_used = 0;
        // Hits and misses come in no order that a processor could predict, so this selects and does not branch.
        for (index, &code) in indices.iter_mut().zip(codes) {
            let is_miss = code == MISS;
            let reference = select_unpredictable(is_miss, coming[misses_used], Reference::new(code, 0));
            misses_used += usize::from(is_miss);
            let zigzag = reference.zigzag();
            let referred = cache.back(reference.distance()).wrapping_add((zigzag >> 1) ^ (zigzag & 1).wrapping_neg());
            let value = select_unpredictable(code == NEXT, cache.next, referred);
            cache.push(value);
            *index = value.to_le_bytes();
        }
    }
    Ok(())
}

/// The misses of a chunk.
struct MissReader {
    heads: Vec<u8>,
    heads_used: usize,
    /// With a word of padding, so that every number can be taken from one whole word.
    bits: Vec<u8>,
    bits_used: usize,
}

impl MissReader {
    fn new(packed: &mut &[u8], count: usize) -> Result<Self> {
        let mut heads = vec![0; count];
        unpack_into(packed, &mut heads)?;
        let len = heads.iter().map(|&head| bit_count(head)).sum::<usize>().div_ceil(8);
        let mut bits = vec![0; len + 8];
        unpack_into(packed, &mut bits[..len])?;
        Ok(Self { heads, heads_used: 0, bits, bits_used: 0 })
    }

    fn fill(&mut self, misses: &mut [Reference]) -> Result<()> {
        let mut position = self.bits_used;
        for (miss, &head) in misses.iter_mut().zip(&self.heads[self.heads_used..]) {
            let word = self.bits.get(position / 8..).and_then(<[u8]>::first_chunk).ok_or_else(broken)?;
            let highest = 1u32 << bit_count(head);
            let lower = (u64::from_le_bytes(*word) >> (position % 8)) as u32 & (highest - 1);
            *miss = Reference::new((head >> COUNT_BITS) + 1, highest | lower);
            position += bit_count(head);
        }
        self.heads_used += misses.len();
        self.bits_used = position;
        Ok(())
    }
}

fn bit_count(head: u8) -> usize {
    usize::from(head) % (1 << COUNT_BITS)
}
