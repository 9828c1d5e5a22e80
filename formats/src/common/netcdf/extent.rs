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
    /// The numbers in `range`, counted through all the rows.
    pub(super) fn numbers<T: Number>(&self, range: Range<u64>) -> Result<Vec<T>> {
        let mut values = Vec::with_capacity((range.end - range.start) as usize);
        let bytes = range.start * self.size..range.end * self.size;
        self.slices(bytes, |bytes| decode_into(bytes, self.scalar, &mut values)).map(|()| values)
    }

    pub(super) fn characters(&self, rows: u64) -> Result<Vec<u8>> {
        ensure!(self.size == 1, Malformed, "it holds no characters");
        let mut all = Vec::new();
        self.slices(0..rows * self.row_bytes, |bytes| {
            all.extend_from_slice(bytes);
            Ok(())
        })?;
        Ok(all)
    }

    fn slices(&self, mut bytes: Range<u64>, mut visit: impl FnMut(&[u8]) -> Result<()>) -> Result<()> {
        let mut file = &*self.file;
        let mut buffer = Vec::new();
        while !bytes.is_empty() {
            let mut len = (bytes.end - bytes.start).min(SLICE_BYTES);
            let mut offset = bytes.start;
            if let Some(record_bytes) = self.record_bytes {
                let in_row = bytes.start % self.row_bytes;
                offset = bytes.start / self.row_bytes * record_bytes + in_row;
                len = len.min(self.row_bytes - in_row);
            }
            Cancellation::check()?;
            buffer.resize(len as usize, 0);
            file.seek(SeekFrom::Start(self.begin + offset))?;
            file.read_exact(&mut buffer)?;
            visit(&buffer)?;
            bytes.start += len;
        }
        Ok(())
    }
}

pub(super) fn decode_into<T: Number>(bytes: &[u8], scalar: Scalar, values: &mut Vec<T>) -> Result<()> {
    convert(bytes, Element { scalar, count: 1, big_endian: true }, values).map_err(|cause| error!(Malformed, "{cause}"))
}
