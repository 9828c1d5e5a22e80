//! A source of bytes that shows the data layouts and array types of HDF5 1.6 and older in the form that came after them.

use std::{
    fs::File,
    sync::Arc,
    sync::atomic::{AtomicU8, Ordering::Relaxed},
};

use hdf5_pure::{FormatError, ReadSeekSource, Source};

const TYPE_MESSAGE: u16 = 3;
const LAYOUT_MESSAGE: u16 = 8;
const LAST_MESSAGE: u16 = 0x18;
/// The first byte of an array type as HDF5 1.6 numbered it, and as it should have: the rest is the same.
const ARRAY_TYPE: [u8; 2] = [0x1a, 0x2a];

/// The widths of the file's addresses and lengths, which are 0 until its superblock is read.
pub(super) type Widths = Arc<[AtomicU8; 2]>;

pub(super) struct Modernised {
    pub(super) file: ReadSeekSource<File>,
    pub(super) widths: Widths,
}

impl Source for Modernised {
    fn len(&self) -> u64 {
        self.file.len()
    }

    fn read_at(&self, offset: u64, buf: &mut [u8]) -> Result<(), FormatError> {
        self.file.read_at(offset, buf)
    }

    fn read_metadata_at(&self, offset: u64, len: usize) -> Result<Vec<u8>, FormatError> {
        let mut block = self.read_exact_at(offset, len)?;
        let [address, length] = [0, 1].map(|i| usize::from(self.widths[i].load(Relaxed)));
        modernise(&mut block, address, length);
        Ok(block)
    }
}

fn modernise(block: &mut [u8], address: usize, length: usize) {
    for (kind, body) in messages(block).unwrap_or_default() {
        match (kind, &mut block[body]) {
            (TYPE_MESSAGE, [first, ..]) if *first == ARRAY_TYPE[0] => *first = ARRAY_TYPE[1],
            (LAYOUT_MESSAGE, body) => {
                if let Some(new) = version_3(body, address, length).filter(|new| new.len() <= body.len()) {
                    body[..new.len()].copy_from_slice(&new);
                }
            }
            _ => {}
        }
    }
}

/// The kind and place of each message, if `block` is exactly a run of the messages of a version 1 object header.
fn messages(block: &[u8]) -> Option<Vec<(u16, std::ops::Range<usize>)>> {
    let (mut at, mut found) = (0, Vec::new());
    while at < block.len() {
        let &[k0, k1, s0, s1, _flags, 0, 0, 0] = block.get(at..at + 8)? else { return None };
        let (kind, size) = (u16::from_le_bytes([k0, k1]), usize::from(u16::from_le_bytes([s0, s1])));
        let body = at + 8..at + 8 + size;
        if kind > LAST_MESSAGE || size % 8 != 0 || body.end > block.len() {
            return None;
        }
        at = body.end;
        found.push((kind, body));
    }
    Some(found)
}

/// A layout message of version 1 or 2 as version 3 words it.
fn version_3(old: &[u8], address_width: usize, length_width: usize) -> Option<Vec<u8>> {
    let (&[1 | 2, rank, class, 0, 0, 0, 0, 0], rest) = old.split_first_chunk()? else { return None };
    let (address, rest) = rest.split_at_checked(if class == 0 { 0 } else { address_width })?;
    // The last extent is the size of one element.
    let (extents, rest) = rest.split_at_checked(4 * usize::from(rank))?;
    match class {
        0 => {
            let (size, rest) = rest.split_first_chunk()?;
            let size = u16::try_from(u32::from_le_bytes(*size)).ok()?;
            Some([&[3, 0][..], &size.to_le_bytes(), rest.get(..size.into())?].concat())
        }
        1 => {
            let mut extents = extents.as_chunks().0.iter().map(|&bytes| u64::from(u32::from_le_bytes(bytes)));
            let size = extents.try_fold(1, u64::checked_mul)?;
            Some([&[3, 1], address, size.to_le_bytes().get(..length_width)?].concat())
        }
        2 => Some([&[3, 2, rank], address, extents].concat()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::modernise;

    #[test]
    fn old_messages_are_reworded_and_other_bytes_are_left_alone() {
        let array_type = [3, 0, 8, 0, 0, 0, 0, 0, 0x1a, 0, 0, 0, 24, 0, 0, 0];
        // Version 2: 5 contiguous elements of 24 bytes at address 0x40, with addresses and lengths of 4 bytes.
        let layout =
            [8, 0, 24, 0, 0, 0, 0, 0, 2, 2, 1, 0, 0, 0, 0, 0, 0x40, 0, 0, 0, 5, 0, 0, 0, 24, 0, 0, 0, 0, 0, 0, 0];
        let old = [&array_type[..], &layout].concat();
        let (mut header, mut other) = (old.clone(), old[..44].to_vec());
        modernise(&mut header, 4, 4);
        modernise(&mut other, 4, 4);
        assert_eq!((header[8], &header[24..34]), (0x2a, &[3, 1, 0x40, 0, 0, 0, 120, 0, 0, 0][..]));
        assert_eq!(other, old[..44]);
    }
}
