//! Connectivity whose cells are in no order, as Delaunay meshers leave them. It is lossless and keeps that order.
//!
//! Cells that follow each other then share nothing, but a node has few neighbours however far apart its cells lie.
//! So each cell is stored as its *anchor*, which is its largest index, and each other index as a rank in the list of
//! those that have been seen with that anchor. One that is not in the list is a *miss*, and is written out and added.
//! The lists fill slowly, so this codec has long chunks.

use super::{
    packing::{broken, pack, take, unpack_into},
    scalars::Arrangement,
    vertex_cache,
};
use crate::{
    array::{Grain, Heap},
    error::Result,
};

/// The rank of a miss, and the length of a list. Ranks then go two to a byte.
const MISS: u8 = 15;
/// Anchors share the lists, of which there is one for every two cells, up to this many.
const MOST_LISTS: usize = 1 << 17;
/// How anchors and misses are stored.
const AS_PLANES: u8 = 0;
const BY_VERTEX_CACHE: u8 = 1;
const INDEX: Grain = Grain { width: 4, stride: 1 };

/// The indices that have been seen with an anchor, then the place for the next. It fills one line of the cache.
type List = [u32; MISS as usize + 1];

/// Room for the lists of a chunk of `cells` cells: a power of two of them, all zeros.
fn room_for_lists(cells: usize) -> Result<Heap> {
    Heap::zeroed((cells / 2).next_power_of_two().min(MOST_LISTS) * size_of::<List>())
}

/// Puts `index` at the next place of the list if it is a miss. A full list starts again at its beginning.
#[inline]
fn note(list: &mut List, index: u32, is_miss: bool) {
    let place = list[usize::from(MISS)] as usize % list.len();
    list[place] = std::hint::select_unpredictable(is_miss, index, list[place]);
    let next = place + usize::from(is_miss);
    list[usize::from(MISS)] = if next == usize::from(MISS) { 0 } else { next as u32 };
}

pub(super) fn encode(stride: usize, indices: &[[u8; 4]], packed: &mut Vec<u8>) -> Result<()> {
    let cells = indices.len() / stride;
    let mut room = room_for_lists(cells)?;
    let lists: &mut [List] = bytemuck::cast_slice_mut(room.bytes_mut());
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
        let list = &mut lists[u32::from_le_bytes(cell[anchor_place]) as usize & (lists.len() - 1)];
        for (_, &bytes) in cell.iter().enumerate().filter(|(place, _)| *place != anchor_place) {
            let index = u32::from_le_bytes(bytes);
            let rank = list[..usize::from(MISS)].iter().position(|&known| known == index);
            ranks.push(rank.map_or(MISS, |rank| rank as u8));
            if rank.is_none() {
                misses.push(bytes);
                note(list, index, true);
            }
        }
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
    let mut places = vec![0; cells];
    unpack_into(packed, &mut places)?;
    let mut ranks = vec![0; (cells * (stride - 1)).next_multiple_of(2)];
    unpack_into(packed, &mut ranks)?;
    let highest = |bytes: &[u8]| bytes.iter().copied().max().unwrap_or(0);
    if usize::from(highest(&places)) >= stride || highest(&ranks) > MISS {
        return Err(broken());
    }
    let mut anchors = vec![[0; 4]; cells];
    decode_written_out(packed, &mut anchors)?;
    let miss_count = ranks.iter().map(|&rank| u32::from(rank == MISS)).sum::<u32>() as usize;
    // The one more is what a hit looks at after the last miss.
    let mut misses = vec![[0; 4]; miss_count + 1];
    decode_written_out(packed, &mut misses[..miss_count])?;

    let mut room = room_for_lists(cells)?;
    let lists: &mut [List] = bytemuck::cast_slice_mut(room.bytes_mut());
    let mut misses_used = 0;
    let coded = ranks.chunks_exact(stride - 1).zip(places).zip(anchors);
    // With no branch on what a list holds, the processor fetches the lists of several cells at once.
    for (cell, ((ranks, anchor_place), anchor)) in indices.chunks_exact_mut(stride).zip(coded) {
        let anchor_place = usize::from(anchor_place);
        let list = &mut lists[u32::from_le_bytes(anchor) as usize & (lists.len() - 1)];
        cell[anchor_place] = anchor;
        for (other, &rank) in ranks.iter().enumerate() {
            let is_miss = rank == MISS;
            let missed = u32::from_le_bytes(misses[misses_used]);
            misses_used += usize::from(is_miss);
            let index = std::hint::select_unpredictable(is_miss, missed, list[usize::from(rank) % list.len()]);
            note(list, index, is_miss);
            cell[other + usize::from(other >= anchor_place)] = index.to_le_bytes();
        }
    }
    Ok(())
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
