//! Reads the values of one variable in a classic file.

use std::fs;
use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;
use std::rc::Rc;

use meshstore::{Cancellation, Result};

use crate::common::fail::{ensure, error};
use crate::common::hdf5::{Element, Number, Scalar, convert};

/// Numbers are converted in slices of this size.
const SLICE_BYTES: u64 = 1 << 20;

/// Where a variable's values lie. They are known to be inside the file.
pub(super) struct Extent {
    pub(super) file: Rc<fs::File>,
    pub(super) scalar: Scalar,
    pub(super) size: u64,
    pub(super) begin: u64,
    pub(super) row_bytes: u64,
    /// The bytes from one row to the next, for a variable that has a row in each record.
    pub(super) record_bytes: Option<u64>,
}

impl Extent {
    pub(super) fn numbers<T: Number>(&self, rows: Range<u64>) -> Result<Vec<T>> {
        let mut values = Vec::with_capacity(((rows.end - rows.start) * self.row_bytes / self.size) as usize);
        self.slices(rows, |bytes| decode_into(bytes, self.scalar, &mut values)).map(|()| values)
    }

    pub(super) fn characters(&self, rows: u64) -> Result<Vec<u8>> {
        ensure!(self.size == 1, Malformed, "it holds no characters");
        let mut all = Vec::new();
        self.slices(0..rows, |bytes| {
            all.extend_from_slice(bytes);
            Ok(())
        })?;
        Ok(all)
    }

    fn slices(&self, rows: Range<u64>, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let (mut file, mut buffer) = (&*self.file, Vec::new());
        let together = if self.record_bytes.is_some() { 1 } else { (rows.end - rows.start).max(1) };
        for row in rows.step_by(together as usize) {
            file.seek(SeekFrom::Start(self.begin + row * self.record_bytes.unwrap_or(self.row_bytes)))?;
            let mut left = together * self.row_bytes;
            while left > 0 {
                buffer.resize(left.min(SLICE_BYTES) as usize, 0);
                Cancellation::check()?;
                file.read_exact(&mut buffer)?;
                visit(&buffer)?;
                left -= buffer.len() as u64;
            }
        }
        Ok(())
    }
}

pub(super) fn decode_into<T: Number>(bytes: &[u8], scalar: Scalar, values: &mut Vec<T>) -> Result<()> {
    convert(bytes, Element { scalar, count: 1, big_endian: true }, values).map_err(|cause| error!(Malformed, "{cause}"))
}
