//! Floats that are whole multiples of one step, as rounding to a tolerance leaves them, stored as small integers.
//!
//! The codec is lossless. It finds the step from the values of each chunk, so a copy of rounded values packs as well
//! as they did. A value that is no such multiple, such as NaN or a huge marker, is an *exception* and keeps its bits.

use super::{
    packing::{broken, pack, take, unpack_into},
    scalars::Arrangement,
};
use crate::{array::Grain, error::Result};

/// The arrangements of the integers, in the order of their codes in the file.
const ARRANGEMENTS: [Arrangement; 2] = [Arrangement::Rows, Arrangement::Differences];
/// Every integer below this is a float.
const EXACT: f64 = (1u64 << 53) as f64;
/// The powers of two that are normal floats, and whose inverses are.
const EXPONENTS: std::ops::RangeInclusive<i32> = -1022..=1022;

/// The bytes of an `f32` or an `f64`.
trait Float: bytemuck::Pod + Eq {
    fn widened(self) -> f64;
    fn narrowed(value: f64) -> Self;
}

impl Float for [u8; 4] {
    fn widened(self) -> f64 {
        f32::from_le_bytes(self).into()
    }

    fn narrowed(value: f64) -> Self {
        (value as f32).to_le_bytes()
    }
}

impl Float for [u8; 8] {
    fn widened(self) -> f64 {
        f64::from_le_bytes(self)
    }

    fn narrowed(value: f64) -> Self {
        value.to_le_bytes()
    }
}

/// The levels that the values of a chunk are on: `(base + level) * step`.
#[derive(Clone, Copy)]
struct Scale {
    step: f64,
    base: i64,
}

pub(super) fn encode(grain: Grain, chunk: &[u8], packed: &mut Vec<u8>) -> Result<()> {
    match grain.width {
        4 => encode_floats::<[u8; 4]>(grain, chunk.as_chunks().0, packed),
        _ => encode_floats::<[u8; 8]>(grain, chunk.as_chunks().0, packed),
    }
}

pub(super) fn decode(grain: Grain, packed: &mut &[u8], chunk: &mut [u8]) -> Result<()> {
    match grain.width {
        4 => decode_floats::<[u8; 4]>(grain, packed, chunk.as_chunks_mut().0),
        _ => decode_floats::<[u8; 8]>(grain, packed, chunk.as_chunks_mut().0),
    }
}

fn encode_floats<F: Float>(grain: Grain, floats: &[F], packed: &mut Vec<u8>) -> Result<()> {
    let (scale, found) = find_levels(floats);
    let mut levels = Vec::with_capacity(floats.len());
    let mut exceptions = Vec::new();
    for (place, (level, float)) in found.iter().zip(floats).enumerate() {
        if level.is_none() {
            exceptions.push(*float);
        }
        // An exception repeats the level of the row before, which costs least.
        levels.push(level.unwrap_or_else(|| place.checked_sub(grain.stride.into()).map_or(0, |before| levels[before])));
    }
    let (width, integers) = narrowest(&levels);
    let mut best: Option<(u8, Vec<u8>)> = None;
    for (code, arrangement) in (0..).zip(ARRANGEMENTS) {
        let mut planes = Vec::new();
        arrangement.encode(Grain { width, ..grain }, &integers, &mut planes)?;
        if best.as_ref().is_none_or(|(_, shortest)| planes.len() < shortest.len()) {
            best = Some((code, planes));
        }
    }
    let (code, planes) = best.unwrap_or_default();
    packed.extend(scale.step.to_le_bytes());
    packed.extend(scale.base.to_le_bytes());
    packed.extend([width, code, u8::from(!exceptions.is_empty())]);
    packed.extend(planes);
    if !exceptions.is_empty() {
        pack(&Vec::from_iter(found.iter().map(|level| u8::from(level.is_none()))), packed)?;
        Arrangement::Rows.encode(grain, bytemuck::cast_slice(&exceptions), packed)?;
    }
    Ok(())
}

/// The coarsest scale that the values are on, and the level of each that is no exception.
fn find_levels<F: Float>(floats: &[F]) -> (Scale, Vec<Option<u64>>) {
    let exponent = floats.iter().filter_map(|float| lowest_bit(float.widened())).min().unwrap_or(0);
    let unit = power_of_two(exponent);
    let per_unit = power_of_two(-exponent);
    let in_units = |float: &F| {
        let units = float.widened() * per_unit;
        let whole = units as i64;
        // A subnormal float is never a multiple, as a program may have set the processor to flush those to zero.
        let is_subnormal = size_of::<F>() == 4 && (float.widened() as f32).is_subnormal();
        (units.abs() < EXACT && !is_subnormal && F::narrowed(whole as f64 * unit) == *float).then_some(whole)
    };
    let wholes: Vec<Option<i64>> = floats.iter().map(in_units).collect();
    let mut divisor = 0;
    for whole in wholes.iter().flatten() {
        divisor = greatest_common_divisor(whole.abs(), divisor);
        if divisor == 1 {
            break;
        }
    }
    let divisor = divisor.max(1);
    let base = wholes.iter().flatten().min().map_or(0, |least| least / divisor);
    let levels = wholes.into_iter().map(|whole| Some((whole? / divisor - base) as u64)).collect();
    (Scale { step: divisor as f64 * unit, base }, levels)
}

/// The exponent of the largest power of two that divides `value`, if that is among [`EXPONENTS`].
fn lowest_bit(value: f64) -> Option<i32> {
    let bits = value.to_bits();
    let exponent = (bits >> 52 & 0x7ff) as i32 - 1075 + (bits | 1 << 52).trailing_zeros() as i32;
    (value.is_normal() && EXPONENTS.contains(&exponent)).then_some(exponent)
}

fn power_of_two(exponent: i32) -> f64 {
    f64::from_bits(((exponent + 1023) as u64) << 52)
}

fn greatest_common_divisor(a: i64, b: i64) -> i64 {
    if b == 0 { a } else { greatest_common_divisor(b, a % b) }
}

/// The fewest bytes, of 2, 4 and 8, that hold each level, and the levels in that width.
fn narrowest(levels: &[u64]) -> (u8, Vec<u8>) {
    match levels.iter().max().copied().unwrap_or(0) {
        0..=0xffff => (2, levels.iter().flat_map(|&level| (level as u16).to_le_bytes()).collect()),
        0x1_0000..=0xffff_ffff => (4, levels.iter().flat_map(|&level| (level as u32).to_le_bytes()).collect()),
        _ => (8, bytemuck::cast_slice(levels).to_vec()),
    }
}

fn decode_floats<F: Float>(grain: Grain, packed: &mut &[u8], floats: &mut [F]) -> Result<()> {
    let scale = Scale { step: f64::from_le_bytes(take(packed)?), base: i64::from_le_bytes(take(packed)?) };
    let [width @ (2 | 4 | 8), code, has_exceptions] = take(packed)? else { return Err(broken()) };
    let arrangement = ARRANGEMENTS.get(usize::from(code)).ok_or_else(broken)?;
    let mut integers = vec![0; floats.len() * usize::from(width)];
    arrangement.decode(Grain { width, ..grain }, packed, &mut integers)?;
    match width {
        2 => scale.fill::<F, 2>(&integers, floats),
        4 => scale.fill::<F, 4>(&integers, floats),
        _ => scale.fill::<F, 8>(&integers, floats),
    }
    if has_exceptions == 0 {
        return Ok(());
    }
    let mut marks = vec![0; floats.len()];
    unpack_into(packed, &mut marks)?;
    let mut exceptions = vec![F::zeroed(); marks.iter().filter(|&&mark| mark != 0).count()];
    if exceptions.is_empty() {
        return Err(broken());
    }
    Arrangement::Rows.decode(grain, packed, bytemuck::cast_slice_mut(&mut exceptions))?;
    let marked = floats.iter_mut().zip(marks).filter(|(_, mark)| *mark != 0);
    for ((float, _), exception) in marked.zip(exceptions) {
        *float = exception;
    }
    Ok(())
}

impl Scale {
    /// Fills `floats` from levels of `WIDTH` bytes.
    fn fill<F: Float, const WIDTH: usize>(self, levels: &[u8], floats: &mut [F]) {
        for (float, level) in floats.iter_mut().zip(levels.as_chunks::<WIDTH>().0) {
            let mut bytes = [0; 8];
            bytes[..WIDTH].copy_from_slice(level);
            *float = F::narrowed(self.base.wrapping_add(i64::from_le_bytes(bytes)) as f64 * self.step);
        }
    }
}
