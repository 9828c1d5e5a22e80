//! Connectivity whose cells are in no order, as Delaunay meshers leave them. It is lossless and keeps that order.
//!
//! Cells that follow each other then share nothing, but a node has few neighbours however far apart its cells lie.
//! So each cell is stored as its *anchor*, which is its largest index, and each other index as a rank in the list of
//! those that have been seen with that anchor. One that is not in the list is a *miss*, and is written out and added.
//! The lists fill slowly, so this codec has long chunks.

use std::hint::{black_box, select_unpredictable};

use super::{
    packing::{broken, pack, take, unpack_into},
    planes::occurrences,
    scalars::Arrangement,
    vertex_cache,
};
use crate::{
    array::{Grain, Heap},
    error::Result,
};

/// The rank of a miss, and the length of a list. Ranks then go two to a byte.
const MISS: u8 = 15;
/// The entries that a list takes up, so that it fills one line of the processor's cache.
const LIST_ROOM: usize = 16;
/// Anchors share the lists, of which there is one for every two cells, up to this many. Four times as many make
/// connectivity 1% smaller, and slower to decode.
const MOST_LISTS: usize = 1 << 15;
/// How many cells go through the passes of decoding together.
const CELLS_AT_ONCE: usize = 512;
/// How anchors and misses are stored.
const AS_PLANES: u8 = 0;
const BY_VERTEX_CACHE: u8 = 1;
const INDEX: Grain = Grain { width: 4, stride: 1 };

/// For each anchor, the indices that have been seen with it. There is a power of two of lists.
struct Lists<'a> {
    entries: &'a mut [[u8; 4]],
    /// Where each list takes its next miss.
    cursors: Vec<u8>,
}

impl<'a> Lists<'a> {
    /// The bytes that the lists of so many cells take.
    fn room_for(cells: usize) -> usize {
        (cells / 2).next_power_of_two().min(MOST_LISTS) * LIST_ROOM * size_of::<u32>()
    }

    fn new(zeros: &'a mut [u8]) -> Self {
        let entries = zeros.as_chunks_mut().0;
        Self { cursors: vec![0; entries.len() / LIST_ROOM], entries }
    }

    /// The number of an anchor's list.
    #[inline]
    fn of(&self, anchor: [u8; 4]) -> usize {
        u32::from_le_bytes(anchor) as usize & (self.cursors.len() - 1)
    }
}

/// A list's cursor after a hit or a miss. A full list starts again at its beginning.
#[inline]
fn moved(cursor: u8, is_miss: bool) -> u8 {
    let next = cursor + u8::from(is_miss);
    select_unpredictable(next == MISS, 0, next)
}

pub(super) fn encode(stride: usize, indices: &[[u8; 4]], packed: &mut Vec<u8>) -> Result<()> {
    let cells = indices.len() / stride;
    let mut room = Heap::zeroed(Lists::room_for(cells))?;
    let mut lists = Lists::new(room.bytes_mut());
    let mut places = Vec::with_capacity(cells);
    let mut anchors = Vec::with_capacity(cells);
    let mut ranks = Vec::with_capacity(indices.len());
    let mut misses = Vec::new();
    for cell in indices.chunks_exact(stride) {
        // Adding one keeps `NO_INDEX` from being the largest.
        let anchor_place =
            (0..stride).max_by_key(|&place| u32::from_le_bytes(cell[place]).wrapping_add(1)).unwrap_or(0);
        places.push(anchor_place as u8);
        anchors.push(cell[anchor_place]);
        let number = lists.of(cell[anchor_place]);
        let mut cursor = lists.cursors[number];
        let list = &mut lists.entries[number * LIST_ROOM..][..usize::from(MISS)];
        for (_, &index) in cell.iter().enumerate().filter(|(place, _)| *place != anchor_place) {
            let rank = list.iter().position(|&known| known == index);
            ranks.push(rank.map_or(MISS, |rank| rank as u8));
            if rank.is_none() {
                misses.push(index);
                list[usize::from(cursor)] = index;
                cursor = moved(cursor, true);
            }
        }
        lists.cursors[number] = cursor;
    }
    ranks.resize(ranks.len().next_multiple_of(2), 0);
    pack(&places, packed)?;
    pack(&ranks, packed)?;
    encode_written_out(&anchors, packed)?;
    encode_written_out(&misses, packed)
}

pub(super) fn decode(stride: usize, packed: &mut &[u8], indices: &mut [[u8; 4]]) -> Result<()> {
    if !indices.len().is_multiple_of(stride) {
        return Err(broken());
    }
    let cells = indices.len() / stride;
    let rank_count = (cells * (stride - 1)).next_multiple_of(2);
    // One allocation for all is large enough for huge pages, and the misses touch only as much of it as they fill.
    let most_written_out = size_of::<u32>() * (cells + rank_count + 1);
    let mut room = Heap::zeroed((Lists::room_for(cells) + cells + rank_count + most_written_out).next_power_of_two())?;
    let (lists, room) = room.bytes_mut().split_at_mut(Lists::room_for(cells));
    let (places, room) = room.split_at_mut(cells);
    let (ranks, room) = room.split_at_mut(rank_count);
    let (anchors, misses) = room.as_chunks_mut().0.split_at_mut(cells);

    unpack_into(packed, places)?;
    unpack_into(packed, ranks)?;
    let highest = |bytes: &[u8]| bytes.iter().copied().max().unwrap_or(0);
    if usize::from(highest(places)) >= stride || highest(ranks) > MISS {
        return Err(broken());
    }
    decode_written_out(packed, anchors)?;
    decode_written_out(packed, &mut misses[..occurrences(ranks, MISS)])?;

    let mut decoder = Decoder { lists: Lists::new(lists), misses, others: vec![0; CELLS_AT_ONCE * (stride - 1)] };
    let ranks = ranks.chunks(CELLS_AT_ONCE * (stride - 1));
    let coded = anchors.chunks(CELLS_AT_ONCE).zip(places.chunks(CELLS_AT_ONCE)).zip(ranks);
    for (cells, ((anchors, places), ranks)) in indices.chunks_mut(CELLS_AT_ONCE * stride).zip(coded) {
        // With a stride that is known when it is compiled, the inner loops are unrolled.
        match stride {
            3 => decoder.decode(3, anchors, places, ranks, cells),
            4 => decoder.decode(4, anchors, places, ranks, cells),
            _ => decoder.decode(stride, anchors, places, ranks, cells),
        }
    }
    Ok(())
}

/// Decodes a few cells at a time, in passes. No branch and no address then depends on what the lists hold, so the
/// processor does not wait for them.
struct Decoder<'a> {
    lists: Lists<'a>,
    /// Those that are still to come, and at least one more for a hit to look at.
    misses: &'a [[u8; 4]],
    /// For each rank of the cells, first the entry of the lists that it reads or fills, and then its index.
    others: Vec<u32>,
}

impl Decoder<'_> {
    #[inline(always)]
    fn decode(&mut self, stride: usize, anchors: &[[u8; 4]], places: &[u8], ranks: &[u8], cells: &mut [[u8; 4]]) {
        self.find_entries(stride, anchors, ranks);
        self.fetch_lists(anchors);
        self.visit_entries(&ranks[..anchors.len() * (stride - 1)]);
        let decoded = self.others.chunks_exact(stride - 1).zip(anchors).zip(places);
        for (cell, ((others, &anchor), &anchor_place)) in cells.chunks_exact_mut(stride).zip(decoded) {
            let anchor_place = usize::from(anchor_place);
            cell[anchor_place] = anchor;
            for (place, index) in others.iter().enumerate() {
                cell[place + usize::from(place >= anchor_place)] = index.to_le_bytes();
            }
        }
    }

    #[inline(always)]
    fn find_entries(&mut self, stride: usize, anchors: &[[u8; 4]], ranks: &[u8]) {
        let lists = &mut self.lists;
        let cells = self.others.chunks_exact_mut(stride - 1).zip(ranks.chunks_exact(stride - 1));
        for ((entries, ranks), &anchor) in cells.zip(anchors) {
            let list = lists.of(anchor);
            let mut cursor = lists.cursors[list];
            for (entry, &rank) in entries.iter_mut().zip(ranks) {
                let is_miss = rank == MISS;
                *entry = (list * LIST_ROOM) as u32 + u32::from(select_unpredictable(is_miss, cursor, rank));
                cursor = moved(cursor, is_miss);
            }
            lists.cursors[list] = cursor;
        }
    }

    /// The lists are seldom in the processor's cache. A loop that does nothing else has many on their way at once.
    fn fetch_lists(&mut self, anchors: &[[u8; 4]]) {
        let lists = &self.lists;
        black_box(anchors.iter().fold(0, |all, &anchor| all | lists.entries[lists.of(anchor) * LIST_ROOM][0]));
    }

    fn visit_entries(&mut self, ranks: &[u8]) {
        let entries = &mut *self.lists.entries;
        let misses = self.misses;
        let mut misses_used = 0;
        for (other, &rank) in self.others.iter_mut().zip(ranks) {
            let is_miss = rank == MISS;
            let entry = &mut entries[*other as usize];
            *other = select_unpredictable(is_miss, u32::from_le_bytes(misses[misses_used]), u32::from_le_bytes(*entry));
            *entry = other.to_le_bytes();
            misses_used += usize::from(is_miss);
        }
        self.misses = &misses[misses_used..];
    }
}

/// Stores anchors or misses as byte planes, or by the vertex cache if that is clearly smaller.
fn encode_written_out(indices: &[[u8; 4]], packed: &mut Vec<u8>) -> Result<()> {
    if indices.is_empty() {
        return Ok(());
    }
    let mut planes = vec![AS_PLANES];
    Arrangement::Rows.encode(INDEX, indices.as_flattened(), &mut planes)?;
    let mut cached = vec![BY_VERTEX_CACHE];
    vertex_cache::encode(indices, &mut cached)?;
    packed.extend(if cached.len() < planes.len() - planes.len() / 16 { cached } else { planes });
    Ok(())
}

fn decode_written_out(packed: &mut &[u8], indices: &mut [[u8; 4]]) -> Result<()> {
    if indices.is_empty() {
        return Ok(());
    }
    match take(packed)? {
        [AS_PLANES] => Arrangement::Rows.decode(INDEX, packed, indices.as_flattened_mut()),
        [BY_VERTEX_CACHE] => vertex_cache::decode(packed, indices),
        _ => Err(broken()),
    }
}
