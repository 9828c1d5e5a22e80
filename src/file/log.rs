//! The commit log: room in the file that is filled with frames, each a small commit that took one sync.
//!
//! A frame counts only if it has the next generation, so the log needs no erasing when it starts again from its
//! beginning. A frame is written only once the one before is durable, and so is a witness to that. The last frame's
//! witness is the *seal*: an empty frame, which the next commit overwrites.

use std::ops::Range;

use super::{Container, Cursor};
use crate::error::Result;

/// A frame's generation, the length of its payload, and its checksum. Frames start on multiples of this.
const HEAD_LEN: usize = 16;
/// Most looks find nothing new, or one frame, and should not read the whole log to learn that.
const FIRST_READ: usize = 4 << 10;

/// A log, and how far it has been read or written.
#[derive(Clone, Debug)]
pub(crate) struct Log {
    store_id: u128,
    room: Range<u64>,
    /// Where the next frame starts.
    next: u64,
    /// The generation of the commit before that.
    generation: u64,
}

#[derive(Clone, Debug)]
pub(crate) struct Frame {
    offset: u64,
    pub(crate) generation: u64,
    checksum: u32,
    pub(crate) payload: Vec<u8>,
}

/// What a log has past some place.
#[derive(Default)]
pub(crate) struct LogTail {
    pub(crate) frames: Vec<Frame>,
    /// Whether a seal follows them.
    pub(crate) is_sealed: bool,
    /// A generation that the log shows to have been durable, or 0. If `frames` end before it, the log is damaged.
    pub(crate) witness: u64,
}

impl Log {
    /// The start of a log that follows the tables' commit of `generation`.
    pub(crate) fn new(file: &Container, room: Range<u64>, generation: u64) -> Self {
        Self { store_id: file.id(), next: room.start, room, generation }
    }

    pub(crate) fn room(&self) -> Range<u64> {
        self.room.clone()
    }

    /// The frame that would come next with this payload, if it fits with its seal.
    pub(crate) fn next_frame(&self, payload: Vec<u8>) -> Option<Frame> {
        let frame = self.frame(self.next, self.generation + 1, payload);
        (frame.end() + HEAD_LEN as u64 <= self.room.end).then_some(frame)
    }

    /// Moves past `frame`, which is the next.
    pub(crate) fn advance(&mut self, frame: &Frame) {
        self.next = frame.end();
        self.generation = frame.generation;
    }

    /// Notes that all so far is durable. The note needs no sync: without it, readers merely check more.
    pub(crate) fn seal(&self, file: &Container) {
        if self.next + HEAD_LEN as u64 <= self.room.end {
            let _ = self.frame(self.next, self.generation + 1, Vec::new()).write(file);
        }
    }

    /// The frames that come next in the file.
    pub(crate) fn read_on(&self, file: &Container) -> Result<LogTail> {
        let mut tail = LogTail::default();
        let mut position = self.clone();
        position.read_frames(file, &mut tail)?;
        if !tail.is_sealed {
            // A writer is at work, or was cut off, or a frame is damaged. Only in the last case is there a witness
            // further on whose frame still cannot be read afterwards.
            tail.witness = position.latest_witness(file)?;
            if tail.witness > position.generation {
                position.read_frames(file, &mut tail)?;
            }
        }
        Ok(tail)
    }

    /// Moves past the frames that follow each other from here, and adds them to `tail`.
    fn read_frames(&mut self, file: &Container, tail: &mut LogTail) -> Result<()> {
        let mut bytes = LogBytes { file, room: self.next..self.room.end, read: Vec::new() };
        let wanted = |log: &Self| log.generation + 1..log.generation + 2;
        while let Some(frame) = self.frame_at(&mut bytes, self.next, wanted(self))? {
            if frame.payload.is_empty() {
                tail.is_sealed = true;
                tail.witness = tail.witness.max(self.generation);
                break;
            }
            self.advance(&frame);
            tail.frames.push(frame);
        }
        Ok(())
    }

    /// The latest generation, from this one on, that any frame in the rest of the log is a witness to; or 0.
    fn latest_witness(&self, file: &Container) -> Result<u64> {
        let mut bytes = LogBytes { file, room: self.next..self.room.end, read: Vec::new() };
        let mut latest = 0;
        let mut offset = self.next;
        while offset < self.room.end {
            match self.frame_at(&mut bytes, offset, self.generation + 1..u64::MAX)? {
                Some(frame) => {
                    latest = latest.max(frame.generation - 1);
                    offset = frame.end();
                }
                None => offset += HEAD_LEN as u64,
            }
        }
        Ok(latest)
    }

    /// The frame at `offset`, if there is a sound one of these generations.
    fn frame_at(&self, bytes: &mut LogBytes<'_>, offset: u64, generations: Range<u64>) -> Result<Option<Frame>> {
        let Some(head) = bytes.get(offset, HEAD_LEN)? else { return Ok(None) };
        let mut head = Cursor(head);
        let generation = head.u64()?;
        let len = head.u32()? as usize;
        let checksum = head.u32()?;
        // No log has room for more frames than this, which spares most stale bytes a checksum.
        let last_possible = self.generation + (self.room.end - self.room.start) / HEAD_LEN as u64;
        if !generations.contains(&generation) || generation > last_possible {
            return Ok(None);
        }
        let Some(payload) = bytes.get(offset + HEAD_LEN as u64, len)? else { return Ok(None) };
        let frame = self.frame(offset, generation, payload.to_vec());
        Ok((frame.checksum == checksum).then_some(frame))
    }

    fn frame(&self, offset: u64, generation: u64, payload: Vec<u8>) -> Frame {
        let mut hasher = crc32fast::Hasher::new();
        hasher.update(&self.store_id.to_le_bytes());
        hasher.update(&offset.to_le_bytes());
        hasher.update(&generation.to_le_bytes());
        hasher.update(&(payload.len() as u32).to_le_bytes());
        hasher.update(&payload);
        Frame { offset, generation, checksum: hasher.finalize(), payload }
    }
}

/// Some room of the file, read from its start as far as it is needed.
struct LogBytes<'a> {
    file: &'a Container,
    room: Range<u64>,
    read: Vec<u8>,
}

impl LogBytes<'_> {
    /// `None` if the bytes pass the end of the room.
    fn get(&mut self, offset: u64, len: usize) -> Result<Option<&[u8]>> {
        let room_len = (self.room.end - self.room.start) as usize;
        let start = (offset - self.room.start) as usize;
        let end = start + len;
        if end > room_len {
            return Ok(None);
        }
        let known = self.read.len();
        if end > known {
            self.read.resize(end.max(4 * known).max(FIRST_READ).min(room_len), 0);
            self.file.read_catalog(self.room.start + known as u64, &mut self.read[known..])?;
        }
        Ok(Some(&self.read[start..end]))
    }
}

impl Frame {
    fn end(&self) -> u64 {
        self.offset + (HEAD_LEN + self.payload.len().next_multiple_of(HEAD_LEN)) as u64
    }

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
