//! Which bytes of a distant file are at hand, and which to fetch together.
//!
//! A round trip costs as much as a megabyte or so, so readers *announce* the bytes that they will want. When one of
//! those pieces is first read, the announced pieces after it come along, up to a *window* of bytes. Nothing is fetched
//! that was not announced or read. An array's piece is dropped soon after it has been read, and the catalog's are kept.

use std::{
    collections::{BTreeMap, VecDeque},
    ops::Range,
    sync::Arc,
};

use crate::file::ForkMark;

/// The most bytes in a piece, and in a request.
const LONGEST_PIECE: u64 = 4 << 20;
/// Pieces that are no further apart than this share a request.
const WIDEST_GAP: u64 = 4 << 10;
/// The most requests for one window.
const MOST_REQUESTS: usize = 128;
/// The most bytes that stay although they have been read. Steps share arrays, so a history reads a chunk many times.
const MOST_SPENT: u64 = 1 << 20;

/// How often some bytes are likely to be read.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Reuse {
    Once,
    Often,
}

enum Stage {
    Announced,
    /// A thread is fetching it, unless that thread was left behind in a parent process.
    InFlight(ForkMark),
    Fetched(Arc<Vec<u8>>),
}

struct Piece {
    end: u64,
    stage: Stage,
    reuse: Reuse,
    /// The bytes that are yet to be read, counted from when it was last announced.
    unread: u64,
    last_used: u64,
}

impl Piece {
    fn needs_fetching(&self) -> bool {
        match self.stage {
            Stage::Announced => true,
            Stage::InFlight(since) => since.is_inherited(),
            Stage::Fetched(_) => false,
        }
    }
}

/// Pieces that lie close together, in order, and the bytes that span them.
pub(super) struct Request {
    pub(super) bytes: Range<u64>,
    pieces: Vec<Range<u64>>,
}

/// What a reader is to do next.
pub(super) enum Lookup {
    /// Copy from these bytes, which begin at `start` in the file.
    Found { start: u64, bytes: Arc<Vec<u8>> },
    /// Make these requests, and [`deliver`](Cache::deliver) each.
    Fetch(Vec<Request>),
    /// Another thread is fetching the bytes.
    Wait,
    /// No piece holds the first byte.
    Unknown,
}

pub(super) struct Cache {
    /// By their starts. None overlap.
    pieces: BTreeMap<u64, Piece>,
    /// Those that were to be read once and have been, oldest first.
    spent: VecDeque<Range<u64>>,
    spent_len: u64,
    held: u64,
    capacity: u64,
    clock: u64,
}

impl Cache {
    pub(super) fn new(capacity: u64) -> Self {
        Self { pieces: BTreeMap::new(), spent: VecDeque::new(), spent_len: 0, held: 0, capacity, clock: 0 }
    }

    /// The most bytes that are fetched at once.
    pub(super) fn window(&self) -> u64 {
        self.capacity / 4
    }

    fn longest_piece(&self) -> u64 {
        LONGEST_PIECE.min(self.window())
    }

    fn piece_at(&mut self, offset: u64) -> Option<(u64, &mut Piece)> {
        let (&start, piece) = self.pieces.range_mut(..=offset).next_back()?;
        (offset < piece.end).then_some((start, piece))
    }

    /// Makes pieces of those of `bytes` that are in none.
    pub(super) fn announce(&mut self, bytes: Range<u64>, reuse: Reuse) {
        let mut start = bytes.start;
        while start < bytes.end {
            if let Some((_, known)) = self.piece_at(start) {
                known.unread = known.unread.max(known.end.min(bytes.end) - start);
                start = known.end;
                continue;
            }
            let next_piece = self.pieces.range(start..bytes.end).next().map_or(bytes.end, |(&next, _)| next);
            let end = next_piece.min(start + self.longest_piece());
            self.pieces.insert(start, Piece { end, stage: Stage::Announced, reuse, unread: end - start, last_used: 0 });
            start = end;
        }
    }

    /// Keeps the first bytes of the file.
    pub(super) fn keep_start(&mut self, bytes: Vec<u8>) {
        let range = 0..bytes.len() as u64;
        self.announce(range.clone(), Reuse::Often);
        self.deliver(&Request { bytes: range.clone(), pieces: vec![range] }, Some(bytes));
    }

    /// What it takes to read the start of `wanted`.
    pub(super) fn look_up(&mut self, wanted: &Range<u64>) -> Lookup {
        self.clock += 1;
        let now = self.clock;
        let Some((start, piece)) = self.piece_at(wanted.start) else { return Lookup::Unknown };
        let Stage::Fetched(bytes) = &piece.stage else {
            return if piece.needs_fetching() { Lookup::Fetch(self.take_window(start)) } else { Lookup::Wait };
        };
        let bytes = bytes.clone();
        piece.last_used = now;
        if piece.reuse == Reuse::Once && piece.unread > 0 {
            piece.unread = piece.unread.saturating_sub(wanted.end.min(piece.end) - wanted.start);
            if piece.unread == 0 {
                let spent = start..piece.end;
                self.retire(spent);
            }
        }
        Lookup::Found { start, bytes }
    }

    fn retire(&mut self, piece: Range<u64>) {
        self.spent_len += piece.end - piece.start;
        self.spent.push_back(piece);
        while self.spent_len > MOST_SPENT
            && let Some(oldest) = self.spent.pop_front()
        {
            self.spent_len -= oldest.end - oldest.start;
            // It may have been announced again, or be in the list again.
            let is_spent = self.pieces.get(&oldest.start).is_some_and(|piece| piece.unread == 0);
            if is_spent && !self.spent.back().is_some_and(|newest| *newest == oldest) {
                self.remove(oldest.start);
            }
        }
    }

    /// The requests for the piece at `first` and for other announced ones, going on from there and round the file.
    fn take_window(&mut self, first: u64) -> Vec<Request> {
        let mut requests: Vec<Request> = Vec::new();
        let mut room = self.window();
        let round = self.pieces.range(first..).chain(self.pieces.range(..first));
        for (&start, &Piece { end, .. }) in round.filter(|(_, piece)| piece.needs_fetching()) {
            if end - start > room || requests.len() == MOST_REQUESTS {
                break;
            }
            room -= end - start;
            let can_join = |last: &Range<u64>| {
                (last.end..=last.end + WIDEST_GAP).contains(&start) && end - last.start <= self.longest_piece()
            };
            match requests.last_mut().filter(|last| can_join(&last.bytes)) {
                Some(last) => {
                    room = room.saturating_sub(start - last.bytes.end);
                    last.bytes.end = end;
                    last.pieces.push(start..end);
                }
                None => requests.push(Request { bytes: start..end, pieces: std::iter::once(start..end).collect() }),
            }
        }
        for range in requests.iter().flat_map(|request| &request.pieces) {
            if let Some(piece) = self.pieces.get_mut(&range.start) {
                piece.stage = Stage::InFlight(ForkMark::now());
            }
        }
        requests
    }

    /// Takes in the bytes that a request has brought, or forgets its pieces if it failed.
    pub(super) fn deliver(&mut self, request: &Request, bytes: Option<Vec<u8>>) {
        let Some(mut bytes) = bytes else {
            for range in &request.pieces {
                self.remove(range.start);
            }
            return;
        };
        self.make_room(bytes.len() as u64);
        self.clock += 1;
        for range in &request.pieces {
            let Some(piece) = self.pieces.get_mut(&range.start) else { continue };
            let len = range.end - range.start;
            let own = match request.pieces.len() {
                1 => std::mem::take(&mut bytes),
                _ => bytes[(range.start - request.bytes.start) as usize..][..len as usize].to_vec(),
            };
            piece.stage = Stage::Fetched(Arc::new(own));
            piece.last_used = self.clock;
            self.held += len;
        }
    }

    /// Drops the pieces that have lain unused for longest, until `len` more bytes fit.
    fn make_room(&mut self, len: u64) {
        if self.held + len <= self.capacity {
            return;
        }
        let fetched = self.pieces.iter().filter(|(_, piece)| matches!(piece.stage, Stage::Fetched(_)));
        let mut by_age: Vec<_> = fetched.map(|(&start, piece)| (piece.last_used, start)).collect();
        by_age.sort_unstable();
        for (_, start) in by_age {
            if self.held + len <= self.capacity {
                break;
            }
            self.remove(start);
        }
    }

    fn remove(&mut self, start: u64) {
        if let Some(Piece { end, stage: Stage::Fetched(_), .. }) = self.pieces.remove(&start) {
            self.held -= end - start;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads from a file in which each byte is its offset, and gives the requests that this took.
    fn read(cache: &mut Cache, offset: u64, len: u64) -> Vec<[u64; 2]> {
        let mut made = Vec::new();
        loop {
            match cache.look_up(&(offset..offset + len)) {
                Lookup::Found { start, bytes } => {
                    assert_eq!(bytes[(offset - start) as usize], offset as u8);
                    return made;
                }
                Lookup::Fetch(requests) => {
                    for request in requests {
                        cache.deliver(&request, Some(request.bytes.clone().map(|byte| byte as u8).collect()));
                        made.push([request.bytes.start, request.bytes.end]);
                    }
                }
                Lookup::Wait | Lookup::Unknown => panic!("byte {offset} was not announced"),
            }
        }
    }

    #[test]
    fn announced_pieces_come_together() {
        let mut cache = Cache::new(1 << 20);
        for range in [100..200, 50_000..50_100, 50_130..50_200] {
            cache.announce(range, Reuse::Once);
        }
        assert_eq!(read(&mut cache, 50_000, 100), [[50_000, 50_200], [100, 200]]);
        assert!(read(&mut cache, 50_130, 70).is_empty() && read(&mut cache, 100, 100).is_empty());
    }

    #[test]
    fn pieces_that_are_read_once_do_not_pile_up() {
        let mut cache = Cache::new(64 << 20);
        for offset in (0..3 << 20).step_by(1 << 18) {
            cache.announce(offset..offset + (1 << 18), Reuse::Once);
            read(&mut cache, offset, 1 << 18);
        }
        assert_eq!(cache.held, MOST_SPENT);
    }

    #[test]
    fn no_more_is_held_than_the_capacity() {
        let mut cache = Cache::new(4000);
        cache.announce(0..100_000, Reuse::Often);
        for offset in (0..100_000).step_by(500) {
            assert_eq!(read(&mut cache, offset, 500).len(), usize::from(offset % 1000 == 0));
            assert!(cache.held <= 4000);
        }
    }
}
