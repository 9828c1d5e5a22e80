//! The commit log: room in the file that is filled with frames, each a small commit that took one sync.
//!
//! A frame counts only if it has the next generation and its checksum continues that of the frame before. So the
//! log needs no erasing when it starts again from its beginning.

use std::ops::Range;

use super::{Container, Cursor};
use crate::error::Result;

/// A frame's generation, the length of its payload, and its checksum.
const HEAD_LEN: usize = 16;

/// A log, and how far it has been read or written.
#[derive(Clone, Debug)]
pub(crate) struct Log {
    room: Range<u64>,
    /// Where the next frame starts.
    next: u64,
    /// The generation and the checksum of the frame before that.
    generation: u64,
    checksum: u32,
}

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    offset: u64,
    pub(crate) generation: u64,
    checksum: u32,
    pub(crate) payload: Vec<u8>,
}

impl Log {
    /// The start of a log that follows the tables' commit of `generation`.
    pub(crate) fn new(file: &Container, room: Range<u64>, generation: u64) -> Self {
        Self { next: room.start, room, generation, checksum: crc32fast::hash(&file.id().to_le_bytes()) }
    }

    pub(crate) fn room(&self) -> Range<u64> {
        self.room.clone()
    }

    fn remaining(&self) -> usize {
        (self.room.end - self.next) as usize
    }

    /// The frame that would come next with this payload, if it fits.
    pub(crate) fn next_frame(&self, payload: Vec<u8>) -> Option<Frame> {
        if HEAD_LEN + payload.len() > self.remaining() {
            return None;
        }
        let generation = self.generation + 1;
        let mut hasher = crc32fast::Hasher::new_with_initial(self.checksum);
        hasher.update(&generation.to_le_bytes());
        hasher.update(&(payload.len() as u32).to_le_bytes());
        hasher.update(&payload);
        Some(Frame { offset: self.next, generation, checksum: hasher.finalize(), payload })
    }

    /// Moves past `frame`, which is the next.
    pub(crate) fn advance(&mut self, frame: &Frame) {
        self.next += (HEAD_LEN + frame.payload.len()) as u64;
        self.generation = frame.generation;
        self.checksum = frame.checksum;
    }

    /// The frames that come next in the file.
    pub(crate) fn read_on(&self, file: &Container) -> Result<Vec<Frame>> {
        // Most calls find nothing new, or one frame, and should not read the whole log to learn that.
        const FIRST_READ: usize = 4 << 10;
        let mut frames = Vec::new();
        let mut position = self.clone();
        let mut bytes = Vec::new();
        while position.remaining() >= HEAD_LEN {
            let start = (position.next - self.next) as usize;
            let mut read_up_to = |end: usize| {
                let known = bytes.len();
                if end > known {
                    bytes.resize(end.max(4 * known).max(FIRST_READ).min(self.remaining()), 0);
                    file.read_catalog(self.next + known as u64, &mut bytes[known..])?;
                }
                Result::<_>::Ok(bytes[start..end].to_vec())
            };
            let head = read_up_to(start + HEAD_LEN)?;
            let mut head = Cursor(&head);
            let generation = head.u64()?;
            let len = HEAD_LEN + head.u32()? as usize;
            let checksum = head.u32()?;
            if generation != position.generation + 1 || len > position.remaining() {
                break;
            }
            let payload = read_up_to(start + len)?.split_off(HEAD_LEN);
            let Some(frame) = position.next_frame(payload).filter(|frame| frame.checksum == checksum) else { break };
            position.advance(&frame);
            frames.push(frame);
        }
        Ok(frames)
    }
}

impl Frame {
    pub(crate) fn write(&self, file: &Container) -> Result<()> {
        let mut bytes = Vec::with_capacity(HEAD_LEN + self.payload.len());
        bytes.extend(self.generation.to_le_bytes());
        bytes.extend((self.payload.len() as u32).to_le_bytes());
        bytes.extend(self.checksum.to_le_bytes());
        bytes.extend(&self.payload);
        Ok(file.disk.write(self.offset, &bytes)?)
    }

    pub(crate) fn erase(&self, file: &Container) -> Result<()> {
        file.write_zeros(self.offset..self.offset + HEAD_LEN as u64)
    }
}
