//! Raw numbers in the middle of a text file.

use bytemuck::Pod;
use meshstore::Result;

use super::Reader;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum ByteOrder {
    Little,
    Big,
}

impl ByteOrder {
    /// The number that `bytes`, which are as many as `T` has, stand for.
    #[inline]
    pub(crate) fn read<T: Pod>(self, bytes: &[u8]) -> T {
        let mut value: T = bytemuck::pod_read_unaligned(bytes);
        if (self == Self::Big) != cfg!(target_endian = "big") {
            bytemuck::bytes_of_mut(&mut value).reverse();
        }
        value
    }
}

impl Reader {
    /// The next `count` bytes, which must be fewer than a line may have. From here on places are byte offsets.
    #[inline]
    pub(crate) fn next_bytes(&mut self, count: usize, what: &str) -> Result<&[u8]> {
        self.binary = true;
        if self.unread().len() < count && self.peek(count)?.len() < count {
            return Err(self.cut_off(what));
        }
        self.current = self.at..self.at + count;
        self.at += count;
        Ok(self.line())
    }

    /// The next raw integer or float.
    #[inline]
    pub(crate) fn next_raw<T: Pod>(&mut self, order: ByteOrder, what: &str) -> Result<T> {
        Ok(order.read(self.next_bytes(size_of::<T>(), what)?))
    }
}
