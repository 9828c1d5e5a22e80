//! The BLAKE3 hash that names an array.

use std::thread;

use blake3::hazmat::{ChainingValue, HasherExt, Mode, left_subtree_len, merge_subtrees_non_root, merge_subtrees_root};

use crate::{
    cancel::{Cancellation, Scope},
    error::Result,
    sync::{cores, parallel_map, threads_for},
};

pub(crate) type Hash = [u8; 32];

/// A power of two, so that each piece is a subtree of BLAKE3's tree.
const PIECE: usize = 1 << 20;

/// The hash of a few bytes, such as a record.
pub(crate) fn hash(bytes: &[u8]) -> Hash {
    blake3::hash(bytes).into()
}

/// The same hash, worked out on all cores. It fails only if it is cancelled.
pub(crate) fn hash_array(bytes: &[u8]) -> Result<Hash> {
    hash_on(threads_for(bytes.len(), PIECE), bytes)
}

/// The hash, worked out on the other cores while this thread does `work`.
pub(crate) fn hash_beside<T>(bytes: &[u8], work: impl FnOnce() -> T) -> (Result<Hash>, T) {
    let threads = threads_for(bytes.len(), PIECE).min(cores() - 1);
    let cancellation = Scope::current();
    thread::scope(|scope| {
        let hashing = thread::Builder::new().spawn_scoped(scope, || cancellation.enter(|| hash_on(threads, bytes)));
        let outcome = work();
        match hashing.map(thread::ScopedJoinHandle::join) {
            Ok(Ok(hash)) => (hash, outcome),
            // A thread that cannot start leaves its share to this one.
            _ => (hash_array(bytes), outcome),
        }
    })
}

fn hash_on(threads: usize, bytes: &[u8]) -> Result<Hash> {
    if bytes.len() <= PIECE {
        return Ok(hash(bytes));
    }
    let pieces = parallel_map(threads, bytes.chunks(PIECE).enumerate(), |(place, piece)| {
        Cancellation::check()?;
        Ok(blake3::Hasher::new().set_input_offset((place * PIECE) as u64).update(piece).finalize_non_root())
    });
    let (left, right) = halves(&pieces.into_iter().collect::<Result<Vec<_>>>()?);
    Ok(merge_subtrees_root(&left, &right, Mode::Hash).into())
}

fn halves(pieces: &[ChainingValue]) -> (ChainingValue, ChainingValue) {
    let join = |pieces: &[ChainingValue]| match pieces {
        [only] => *only,
        _ => {
            let (left, right) = halves(pieces);
            merge_subtrees_non_root(&left, &right, Mode::Hash)
        }
    };
    let (left, right) = pieces.split_at(left_subtree_len((pieces.len() * PIECE) as u64) as usize / PIECE);
    (join(left), join(right))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn hashing_in_pieces_gives_the_standard_hash() {
        let bytes: Vec<u8> = (0..5 * PIECE + 7).map(|i| (i % 251) as u8).collect();
        for len in [0, PIECE, PIECE + 1, 2 * PIECE, 3 * PIECE - 1, 4 * PIECE, bytes.len()] {
            assert_eq!(hash_on(2, &bytes[..len]).unwrap(), *blake3::hash(&bytes[..len]).as_bytes());
        }
    }
}
