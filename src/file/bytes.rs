//! Reads little-endian fields from bytes that came from a file.

use crate::error::{Result, error};

pub(crate) struct Cursor<'a>(pub(crate) &'a [u8]);

macro_rules! integers {
    ($($integer:ident),+) => {
        $(pub(crate) fn $integer(&mut self) -> Result<$integer> {
            self.bytes().map($integer::from_le_bytes)
        })+
    };
}

impl<'a> Cursor<'a> {
    integers!(u8, u16, u32, u64);

    pub(crate) fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (head, rest) = self.0.split_first_chunk().ok_or_else(|| error!(Damaged, "a catalog row is cut short"))?;
        self.0 = rest;
        Ok(*head)
    }

    pub(crate) fn slice(&mut self, len: usize) -> Result<&'a [u8]> {
        self.0.split_off(..len).ok_or_else(|| error!(Damaged, "a catalog row is cut short"))
    }

    /// `count` items. The list grows as they are read, so a false count allocates nothing.
    pub(crate) fn list<T>(&mut self, count: u64, mut item: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        // The count comes from the file, so no more room is taken ahead than the bytes that are left.
        let mut items = Vec::with_capacity((count as usize).min(self.0.len() / size_of::<T>().max(1)));
        for _ in 0..count {
            items.push(item(self)?);
        }
        Ok(items)
    }
}
