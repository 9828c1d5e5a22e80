//! Scalars of 2, 4 or 8 bytes, arranged to suit zstd and stored as byte planes.

use std::cell::RefCell;

use super::{
    packing::{pack, unpack},
    planes::{join, split},
};
use crate::{array::Grain, error::Result};

/// What is done to scalars before they are split into planes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Arrangement {
    /// Nothing.
    Rows,
    /// Each scalar, as an integer, becomes its zigzag difference from the one a row before.
    Differences,
    /// The first scalar of every row, then the second, and so on.
    Columns,
}

thread_local! {
    /// A chunk's planes, and its scalars as they are arranged.
    static SCRATCH: RefCell<[Vec<u8>; 2]> = const { RefCell::new([Vec::new(), Vec::new()]) };
}

/// A scalar as an integer of its width.
trait Word: Copy {
    /// The zigzag difference from `before`.
    fn step_from(self, before: Self) -> Self;
    /// Undoes `step_from`.
    fn after(self, before: Self) -> Self;
}

macro_rules! words {
    ($($unsigned:ty, $signed:ty);+) => {$(
        impl Word for [u8; size_of::<$unsigned>()] {
            #[inline]
            fn step_from(self, before: Self) -> Self {
                let step = <$signed>::from_le_bytes(self).wrapping_sub(<$signed>::from_le_bytes(before));
                ((step << 1) ^ (step >> (<$signed>::BITS - 1))).to_le_bytes()
            }

            #[inline]
            fn after(self, before: Self) -> Self {
                let zigzag = <$unsigned>::from_le_bytes(self);
                <$unsigned>::from_le_bytes(before).wrapping_add((zigzag >> 1) ^ (zigzag & 1).wrapping_neg()).to_le_bytes()
            }
        }
    )+};
}

words!(u16, i16; u32, i32; u64, i64);

impl Arrangement {
    /// Appends the planes of `bytes`, which are at least one scalar, to `packed`.
    pub(super) fn encode(self, grain: Grain, bytes: &[u8], packed: &mut Vec<u8>) -> Result<()> {
        match grain.width {
            2 => self.encode_scalars::<2>(grain.stride, bytes.as_chunks().0, packed),
            4 => self.encode_scalars::<4>(grain.stride, bytes.as_chunks().0, packed),
            _ => self.encode_scalars::<8>(grain.stride, bytes.as_chunks().0, packed),
        }
    }

    /// Fills `bytes`, which are at least one scalar, from the next planes of `packed`.
    pub(super) fn decode(self, grain: Grain, packed: &mut &[u8], bytes: &mut [u8]) -> Result<()> {
        match grain.width {
            2 => self.decode_scalars::<2>(grain.stride, packed, bytes.as_chunks_mut().0),
            4 => self.decode_scalars::<4>(grain.stride, packed, bytes.as_chunks_mut().0),
            _ => self.decode_scalars::<8>(grain.stride, packed, bytes.as_chunks_mut().0),
        }
    }

    fn encode_scalars<const WIDTH: usize>(
        self,
        stride: u16,
        scalars: &[[u8; WIDTH]],
        packed: &mut Vec<u8>,
    ) -> Result<()>
    where
        [u8; WIDTH]: Word,
    {
        let stride = usize::from(stride).min(scalars.len());
        with_scratch(scalars.len(), |planes, filtered| {
            match self {
                Self::Differences => {
                    filtered[..stride].copy_from_slice(&scalars[..stride]);
                    let pairs = scalars[stride..].iter().zip(scalars);
                    for (step, (scalar, before)) in filtered[stride..].iter_mut().zip(pairs) {
                        *step = scalar.step_from(*before);
                    }
                }
                Self::Columns => each_in_columns(scalars.len(), stride, |to, from| filtered[to] = scalars[from]),
                Self::Rows => {}
            }
            split(if self == Self::Rows { scalars } else { filtered }, planes);
            for plane in planes.chunks(scalars.len()) {
                pack(plane, packed)?;
            }
            Ok(())
        })
    }

    fn decode_scalars<const WIDTH: usize>(
        self,
        stride: u16,
        packed: &mut &[u8],
        scalars: &mut [[u8; WIDTH]],
    ) -> Result<()>
    where
        [u8; WIDTH]: Word,
    {
        let count = scalars.len();
        let stride = usize::from(stride).min(count);
        with_scratch(count, |rooms, filtered| {
            let mut planes = [&[][..]; WIDTH];
            for (plane, room) in planes.iter_mut().zip(rooms.chunks_mut(count)) {
                *plane = unpack(packed, room)?.unwrap_or(room);
            }
            join(planes, if self == Self::Columns { filtered } else { scalars });
            match self {
                Self::Differences => {
                    for i in stride..count {
                        scalars[i] = scalars[i].after(scalars[i - stride]);
                    }
                }
                Self::Columns => each_in_columns(count, stride, |from, to| scalars[to] = filtered[from]),
                Self::Rows => {}
            }
            Ok(())
        })
    }
}

/// Lends room for the planes of `count` scalars, and for those scalars.
fn with_scratch<const WIDTH: usize, T>(count: usize, work: impl FnOnce(&mut [u8], &mut [[u8; WIDTH]]) -> T) -> T {
    SCRATCH.with_borrow_mut(|rooms| {
        let [planes, scalars] = rooms;
        planes.resize(count * WIDTH, 0);
        scalars.resize(count * WIDTH, 0);
        work(planes, scalars.as_chunks_mut().0)
    })
}

/// Visits each scalar's place when the columns lie apart, and its place in the rows.
#[inline]
fn each_in_columns(count: usize, stride: usize, mut visit: impl FnMut(usize, usize)) {
    let mut first = 0;
    for column in 0..stride {
        let rows = (count - column).div_ceil(stride);
        for row in 0..rows {
            visit(first + row, column + row * stride);
        }
        first += rows;
    }
}
