//! Reading up to a mark, for markup that has no lines.

use meshstore::Result;

use super::Reader;

impl Reader {
    /// Passes what comes before the next `mark` to `take`, in pieces, and moves past it. False if the file ends first.
    /// The place is then where the mark is.
    pub(crate) fn until(&mut self, mark: u8, mut take: impl FnMut(&[u8]) -> Result<()>) -> Result<bool> {
        loop {
            let found = memchr::memchr(mark, self.unread());
            let piece = &self.unread()[..found.unwrap_or(self.unread().len())];
            let (len, lines) = (piece.len(), memchr::memchr_iter(b'\n', piece).count());
            take(piece)?;
            self.at += len + usize::from(found.is_some());
            self.cursor_line += lines as u64;
            self.number = self.cursor_line;
            if found.is_some() || !self.refill()? {
                return Ok(found.is_some());
            }
        }
    }

    /// Appends `count` bytes. Memory grows with what the file holds, whatever `count` claims.
    pub(crate) fn extend_bytes(&mut self, bytes: &mut Vec<u8>, mut count: u64, what: &str) -> Result<()> {
        while count > 0 {
            let batch = count.min(1 << 16);
            bytes.extend_from_slice(self.next_bytes(batch as usize, what)?);
            count -= batch;
        }
        Ok(())
    }
}
