//! One plane of bytes as it is stored: a length with marks, then a zstd frame or the bytes themselves.

use std::cell::RefCell;

use zstd::bulk::{Compressor, Decompressor};

use super::planes::{pair, unpair};
use crate::error::{Error, Result, error};

const LEVEL: i32 = 1;
/// Marks, in a plane's length, a plane that is stored as it is.
const RAW: u32 = 1 << 31;
/// Marks a plane of values below 16, such as the top bits of node indices, that has two of them to a byte.
const PAIRED: u32 = 1 << 30;

thread_local! {
    static COMPRESSOR: RefCell<Option<Compressor<'static>>> = const { RefCell::new(None) };
    static DECOMPRESSOR: RefCell<Option<Decompressor<'static>>> = const { RefCell::new(None) };
}

/// Appends `plane` to `packed`.
pub(super) fn pack(plane: &[u8], packed: &mut Vec<u8>) -> Result<()> {
    let pairs = pair(plane);
    let paired = if pairs.is_some() { PAIRED } else { 0 };
    let plane = pairs.as_deref().unwrap_or(plane);
    let frame = COMPRESSOR.with_borrow_mut(|slot| match slot {
        Some(compressor) => compressor.compress(plane),
        None => slot.insert(Compressor::new(LEVEL)?).compress(plane),
    })?;
    // A plane that barely shrinks is not worth the time to decode it.
    let (mark, bytes) = if frame.len() < plane.len() - plane.len() / 32 { (0, &frame[..]) } else { (RAW, plane) };
    packed.extend((paired | mark | bytes.len() as u32).to_le_bytes());
    packed.extend(bytes);
    Ok(())
}

/// Takes the next `N` bytes from `packed`.
pub(super) fn take<const N: usize>(packed: &mut &[u8]) -> Result<[u8; N]> {
    let (bytes, rest) = packed.split_first_chunk().ok_or_else(broken)?;
    *packed = rest;
    Ok(*bytes)
}

/// Takes the next plane from `packed`, and fills `plane` with it.
pub(super) fn unpack_into(packed: &mut &[u8], plane: &mut [u8]) -> Result<()> {
    if let Some(raw) = unpack(packed, plane)? {
        plane.copy_from_slice(raw);
    }
    Ok(())
}

/// Takes the next plane, which is as long as `room`, from `packed`. Gives it if it is raw, else decodes it into `room`.
pub(super) fn unpack<'a>(packed: &mut &'a [u8], room: &mut [u8]) -> Result<Option<&'a [u8]>> {
    let head = u32::from_le_bytes(take(packed)?);
    let (bytes, rest) = packed.split_at_checked((head & !(RAW | PAIRED)) as usize).ok_or_else(broken)?;
    *packed = rest;
    let half = room.len() / 2;
    let is_even = room.len().is_multiple_of(2);
    match (head & RAW != 0, head & PAIRED != 0) {
        (true, false) if bytes.len() == room.len() => return Ok(Some(bytes)),
        (true, true) if is_even && bytes.len() == half => unpair(bytes, room),
        (false, false) => decompress(bytes, room)?,
        (false, true) if is_even => {
            let mut pairs = vec![0; half];
            decompress(bytes, &mut pairs)?;
            unpair(&pairs, room);
        }
        _ => return Err(broken()),
    }
    Ok(None)
}

fn decompress(frame: &[u8], out: &mut [u8]) -> Result<()> {
    let written = DECOMPRESSOR.with_borrow_mut(|slot| match slot {
        Some(decompressor) => decompressor.decompress_to_buffer(frame, out),
        None => slot.insert(Decompressor::new()?).decompress_to_buffer(frame, out),
    });
    if written.is_ok_and(|written| written == out.len()) { Ok(()) } else { Err(broken()) }
}

pub(super) fn broken() -> Error {
    error!(Damaged, "a compressed chunk does not decode")
}
