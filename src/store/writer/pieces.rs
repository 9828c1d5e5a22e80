//! Filling allocated room piece by piece.

use std::ops::Range;

use super::Writer;
use crate::error::{Error, Result};

impl Writer {
    /// Writes into room that this change has allocated, and starts the bytes on their way to the disk.
    pub(in crate::store) fn write_piece(&mut self, offset: u64, bytes: &[u8]) -> Result<()> {
        self.ensure_usable()?;
        let disk = self.catalog.file.disk.clone();
        match disk.write(offset, bytes).map_err(Error::from) {
            Err(error) if error.is_out_of_room() => {
                self.make_room()?;
                disk.write(offset, bytes)?;
            }
            outcome => outcome?,
        }
        disk.start_writeback(offset, bytes.len() as u64);
        Ok(())
    }

    /// Gives back what was allocated past the end of `room`.
    pub(in crate::store) fn shrink(&mut self, room: Range<u64>) {
        if let Some(end) = self.change.allocated.get_mut(&room.start).filter(|end| **end > room.end) {
            self.catalog.file.room().space.release(room.end..*end);
            *end = room.end;
        }
    }
}
