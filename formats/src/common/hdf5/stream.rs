//! Writes an HDF5 1.8 file from front to back, holding no array in memory.
//!
//! An object is written after all that it refers to: values before their dataset, and children before their group.
//! Groups record the order in which their links were made. The MED library needs that, and the HDF5 crate cannot
//! write it.

use std::io::{Seek, SeekFrom, Write};

use meshstore::Result;

use super::Number;
use super::stream_types::{NewAttribute, StoredType, dataspace};
use crate::common::fail::error;

const SUPERBLOCK_BYTES: usize = 48;
const NO_ADDRESS: [u8; 8] = [0xff; 8];

/// The kinds of message in an object's header.
#[derive(Clone, Copy)]
enum Message {
    Dataspace = 0x01,
    LinkInfo = 0x02,
    Datatype = 0x03,
    FillValue = 0x05,
    Link = 0x06,
    Layout = 0x08,
    GroupInfo = 0x0a,
    Attribute = 0x0c,
    AttributeInfo = 0x15,
}

/// Where an object that has been written lies. Exactly one group links to it.
#[derive(Clone, Copy)]
pub(crate) struct Address(u64);

/// The children of a group. Their names differ, are not empty or `.`, and have no `/`.
#[derive(Default)]
pub(crate) struct Links(Vec<(String, Address)>);

impl Links {
    /// The children of a group that has only one.
    pub(crate) fn one(name: impl Into<String>, object: Address) -> Self {
        Self(vec![(name.into(), object)])
    }

    pub(crate) fn add(&mut self, name: impl Into<String>, object: Address) {
        self.0.push((name.into(), object));
    }

    pub(crate) fn len(&self) -> usize {
        self.0.len()
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }
}

pub(crate) struct StreamWriter<W> {
    out: W,
    position: u64,
    /// Where the values of the next dataset start.
    values_start: u64,
    buffer: Vec<u8>,
}

impl<W: Write + Seek> StreamWriter<W> {
    pub(crate) fn new(mut out: W) -> Result<Self> {
        out.write_all(&[0; SUPERBLOCK_BYTES])?;
        let position = SUPERBLOCK_BYTES as u64;
        Ok(Self { out, position, values_start: position, buffer: Vec::new() })
    }

    /// Adds numbers to the dataset that [`close_dataset`](Self::close_dataset) will end.
    pub(crate) fn append<T: Number>(&mut self, values: &[T]) -> Result<()> {
        for slice in values.chunks(1 << 14) {
            self.buffer.clear();
            T::extend_little_endian(&mut self.buffer, slice);
            self.out.write_all(&self.buffer)?;
            self.position += self.buffer.len() as u64;
        }
        Ok(())
    }

    /// Makes a dataset of all that was appended since the last object.
    pub(crate) fn close_dataset(
        &mut self,
        stored_type: &StoredType,
        shape: &[u64],
        attributes: &[NewAttribute],
    ) -> Result<Address> {
        let size = self.position - self.values_start;
        let start = if size == 0 { NO_ADDRESS } else { self.values_start.to_le_bytes() };
        let messages = vec![
            (Message::Dataspace, dataspace(shape)),
            (Message::Datatype, stored_type.encoded()),
            (Message::FillValue, vec![3, 0x0a]),
            (Message::Layout, [&[3, 1][..], &start, &size.to_le_bytes()].concat()),
        ];
        self.object(messages, attributes)
    }

    /// Writes a dataset of one dimension.
    pub(crate) fn list<T: Number>(&mut self, values: &[T], attributes: &[NewAttribute]) -> Result<Address> {
        self.append(values)?;
        self.close_dataset(&StoredType::Number(T::SCALAR), &[values.len() as u64], attributes)
    }

    /// Writes a type as an object of its own.
    pub(crate) fn datatype(&mut self, stored_type: &StoredType) -> Result<Address> {
        self.object(vec![(Message::Datatype, stored_type.encoded())], &[])
    }

    pub(crate) fn group(&mut self, links: Links, attributes: &[NewAttribute]) -> Result<Address> {
        const ORDER_IS_TRACKED_AND_INDEXED: u8 = 3;
        /// A link has its place in the order, an encoding, and two bytes for the length of its name.
        const LINK_FLAGS: u8 = 0x15;
        let count = (links.len() as u64).to_le_bytes();
        let info = [&[0, ORDER_IS_TRACKED_AND_INDEXED][..], &count, &NO_ADDRESS, &NO_ADDRESS, &NO_ADDRESS].concat();
        let mut messages = vec![(Message::LinkInfo, info), (Message::GroupInfo, vec![0, 0])];
        for (order, (name, Address(address))) in (0u64..).zip(links.0) {
            let mut link = vec![1, LINK_FLAGS];
            link.extend(order.to_le_bytes());
            link.push(u8::from(!name.is_ascii()));
            link.extend((name.len() as u16).to_le_bytes());
            link.extend(name.bytes());
            link.extend(address.to_le_bytes());
            messages.push((Message::Link, link));
        }
        self.object(messages, attributes)
    }

    /// Ends the file with a root group of these children, and gives the output back.
    pub(crate) fn finish(self, root: Links) -> Result<W> {
        self.finish_with(root, &[])
    }

    /// As [`finish`](Self::finish), for a root group that has attributes.
    pub(crate) fn finish_with(mut self, root: Links, attributes: &[NewAttribute]) -> Result<W> {
        let Address(root) = self.group(root, attributes)?;
        let mut superblock = b"\x89HDF\r\n\x1a\n\x02\x08\x08\x00".to_vec();
        superblock.extend([[0; 8], NO_ADDRESS, self.position.to_le_bytes(), root.to_le_bytes()].concat());
        superblock.extend(checksum(&superblock).to_le_bytes());
        self.out.seek(SeekFrom::Start(0))?;
        self.out.write_all(&superblock)?;
        Ok(self.out)
    }

    fn object(&mut self, mut messages: Vec<(Message, Vec<u8>)>, attributes: &[NewAttribute]) -> Result<Address> {
        if !attributes.is_empty() {
            messages.push((Message::AttributeInfo, [&[0, 0][..], &NO_ADDRESS, &NO_ADDRESS].concat()));
            messages.extend(attributes.iter().map(|attribute| (Message::Attribute, attribute.encoded())));
        }
        let too_large = |_| error!(Limit, "a name, an attribute or a group is too large for HDF5");
        let mut body = Vec::new();
        for (kind, message) in messages {
            body.push(kind as u8);
            body.extend(u16::try_from(message.len()).map_err(too_large)?.to_le_bytes());
            body.push(0);
            body.extend(message);
        }
        let size = u32::try_from(body.len()).map_err(too_large)?;
        let mut header = [&b"OHDR\x02\x02"[..], &size.to_le_bytes(), &body].concat();
        header.extend(checksum(&header).to_le_bytes());
        self.out.write_all(&header)?;
        let address = Address(self.position);
        self.position += header.len() as u64;
        self.values_start = self.position;
        Ok(address)
    }
}

/// Jenkins's lookup3 hash, with which HDF5 guards its metadata. `bytes` is not empty.
fn checksum(bytes: &[u8]) -> u32 {
    let mut state = [0xdead_beef_u32.wrapping_add(bytes.len() as u32); 3];
    let mut blocks = bytes.chunks(12).peekable();
    while let Some(block) = blocks.next() {
        let mut padded = [0; 12];
        padded[..block.len()].copy_from_slice(block);
        for (word, bytes) in state.iter_mut().zip(padded.as_chunks().0) {
            *word = word.wrapping_add(u32::from_le_bytes(*bytes));
        }
        if blocks.peek().is_none() {
            break;
        }
        for (round, rotation) in [4, 6, 8, 16, 19, 4].into_iter().enumerate() {
            let [own, next, last] = [round % 3, (round + 1) % 3, (round + 2) % 3];
            state[own] = state[own].wrapping_sub(state[last]) ^ state[last].rotate_left(rotation);
            state[last] = state[last].wrapping_add(state[next]);
        }
    }
    for (round, rotation) in [14, 11, 25, 16, 4, 14, 24].into_iter().enumerate() {
        let other = state[(round + 1) % 3];
        let own = &mut state[(round + 2) % 3];
        *own = (*own ^ other).wrapping_sub(other.rotate_left(rotation));
    }
    state[2]
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_checksum_is_the_one_that_lookup3_publishes() {
        assert_eq!(super::checksum(b"Four score and seven years ago"), 0x1777_0551);
    }
}
