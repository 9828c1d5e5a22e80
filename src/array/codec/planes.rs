//! Scalars as byte planes, and back: plane `k` holds byte `k` of every scalar.

/// Fills `planes`, which lie end to end, from `scalars` of `WIDTH` bytes.
pub(super) fn split<const WIDTH: usize>(scalars: &[[u8; WIDTH]], planes: &mut [u8]) {
    let mut planes = planes.chunks_exact_mut(scalars.len());
    let mut planes: [&mut [u8]; WIDTH] = std::array::from_fn(|_| planes.next().unwrap_or_default());
    let squares = if WIDTH == 8 { scalars.as_flattened().as_chunks::<8>().0.as_chunks::<8>().0 } else { &[] };
    for (place, square) in squares.iter().enumerate() {
        for (plane, bytes) in planes.iter_mut().zip(transposed(*square)) {
            plane.as_chunks_mut().0[place] = bytes;
        }
    }
    let done = 8 * squares.len();
    for (k, plane) in planes.into_iter().enumerate() {
        // Shifting whole scalars, unlike picking out bytes, compiles to vector instructions.
        let byte_of = |scalar: &[u8; WIDTH]| match scalar.as_slice().try_into() {
            Ok(word) => (u32::from_le_bytes(word) >> (8 * k)) as u8,
            Err(_) => scalar[k],
        };
        for (byte, scalar) in plane[done..].iter_mut().zip(&scalars[done..]) {
            *byte = byte_of(scalar);
        }
    }
}

/// Fills `scalars` from `planes`, each of which has a byte for every one.
pub(super) fn join<const WIDTH: usize>(planes: [&[u8]; WIDTH], scalars: &mut [[u8; WIDTH]]) {
    let planes = planes.map(|plane| &plane[..scalars.len()]);
    let squares = match WIDTH {
        8 => scalars.as_flattened_mut().as_chunks_mut::<8>().0.as_chunks_mut::<8>().0,
        _ => &mut [],
    };
    for (place, square) in squares.iter_mut().enumerate() {
        *square = transposed(std::array::from_fn(|k| planes[k].as_chunks().0[place]));
    }
    for place in 8 * squares.len()..scalars.len() {
        let word = (0..WIDTH).fold(0, |word, k| word | u64::from(planes[k][place]) << (8 * k));
        scalars[place].copy_from_slice(&word.to_le_bytes()[..WIDTH]);
    }
}

/// The plane with two values to a byte, the first in the low bits, if it has an even number and all are below 16.
pub(super) fn pair(plane: &[u8]) -> Option<Vec<u8>> {
    let (pairs, []) = plane.as_chunks() else { return None };
    let fits = plane.chunks(256).all(|run| run.iter().fold(0, |all, value| all | value) < 16);
    fits.then(|| pairs.iter().map(|pair| u16::from_le_bytes(*pair)).map(|pair| (pair | pair >> 4) as u8).collect())
}

/// Undoes [`pair`].
pub(super) fn unpair(pairs: &[u8], plane: &mut [u8]) {
    for (values, &pair) in plane.as_chunks_mut().0.iter_mut().zip(pairs) {
        *values = ((u16::from(pair) | u16::from(pair) << 4) & 0x0f0f).to_le_bytes();
    }
}

/// How often a plane has `value`.
pub(super) fn occurrences(plane: &[u8], value: u8) -> usize {
    // Sums that fit in a byte compile to the widest vector instructions.
    let in_run = |run: &[u8]| run.iter().map(|&byte| u8::from(byte == value)).sum::<u8>();
    plane.chunks(128).map(|run| usize::from(in_run(run))).sum()
}

/// Transposes eight rows of eight bytes, by swapping corners of four, two and one bytes within words.
#[inline(always)]
fn transposed(rows: [[u8; 8]; 8]) -> [[u8; 8]; 8] {
    let mut words = bytemuck::cast(rows);
    swap_corners(&mut words, 4, 0x0000_0000_ffff_ffff, [0, 1, 2, 3]);
    swap_corners(&mut words, 2, 0x0000_ffff_0000_ffff, [0, 1, 4, 5]);
    swap_corners(&mut words, 1, 0x00ff_00ff_00ff_00ff, [0, 2, 4, 6]);
    bytemuck::cast(words)
}

#[inline(always)]
fn swap_corners(words: &mut [u64; 8], size: usize, mask: u64, uppers: [usize; 4]) {
    for upper in uppers {
        let difference = ((words[upper] >> (8 * size)) ^ words[upper + size]) & mask;
        words[upper] ^= difference << (8 * size);
        words[upper + size] ^= difference;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<const WIDTH: usize>() {
        let scalars: Vec<[u8; WIDTH]> = (0..19).map(|i| std::array::from_fn(|k| (WIDTH * i + k) as u8)).collect();
        let mut planes = vec![0; 19 * WIDTH];
        split(&scalars, &mut planes);
        assert!(planes.iter().enumerate().all(|(place, byte)| *byte == scalars[place % 19][place / 19]));
        let mut back = vec![[0; WIDTH]; 19];
        join(std::array::from_fn(|k| &planes[19 * k..]), &mut back);
        assert_eq!(back, scalars);
    }

    #[test]
    fn plane_k_holds_byte_k_of_every_scalar() {
        check::<2>();
        check::<4>();
        check::<8>();
    }
}
