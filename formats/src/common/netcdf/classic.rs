//! Reads the classic containers: CDF-1, CDF-2 (64-bit offsets) and CDF-5 (64-bit data).

use std::cell::Cell;
use std::fs;
use std::io::{BufReader, Read};
use std::ops::Range;
use std::rc::Rc;

use meshstore::{Attributes, Context, Result, Value};

use super::extent::{Extent, decode_into};
use super::file::{File, Storage, Variable, numbers, until_nul};
use crate::Report;
use crate::common::fail::{bail, ensure, error};
use crate::common::hdf5::{Number, Scalar};
use crate::common::text::decode;

/// The tags of the header's lists.
pub(super) const DIMENSIONS: u32 = 10;
pub(super) const VARIABLES: u32 = 11;
pub(super) const ATTRIBUTES: u32 = 12;

/// The types and their sizes, by their codes from 1.
const TYPES: [(Scalar, u64); 11] = {
    use Scalar::*;
    [(I8, 1), (Text, 1), (I16, 2), (I32, 4), (F32, 4), (F64, 8), (U8, 1), (U16, 2), (U32, 4), (I64, 8), (U64, 8)]
};

/// Reads the header of a file that stands at its start.
pub(super) fn open(file: fs::File, report: &mut Report) -> Result<File> {
    let (size, file) = (file.metadata()?.len(), Rc::new(file));
    let mut header = Header { bytes: BufReader::new(&file), file: &file, left: size, version: 0, report };
    let (mut opened, records) = header.read().context(|| format!("byte {} of the header", size - header.left))?;
    lay_out(&mut opened, records, size - header.left..size).map(|()| opened)
}

/// Gives the record variables their rows, and checks that all values lie in the `data` of the file.
fn lay_out(file: &mut File, records: Option<u64>, data: Range<u64>) -> Result<()> {
    let mut extents = Vec::new();
    for Variable { name, shape, storage, .. } in file.variables.values_mut() {
        if let Storage::Classic(extent) = storage {
            extents.push((&*name, shape.first_mut(), extent));
        }
    }
    let in_records = || extents.iter().map(|(_, _, extent)| extent).filter(|extent| extent.record_bytes.is_some());
    // Rows are padded, unless a record holds only one.
    let padding = if in_records().count() == 1 { 1 } else { 4 };
    let padded = in_records().map(|extent| extent.row_bytes.div_ceil(padding).saturating_mul(padding));
    let record_bytes = padded.fold(0, u64::saturating_add);
    let first = in_records().map(|extent| extent.begin).min().unwrap_or(data.end);
    let records = records.or(data.end.saturating_sub(first).checked_div(record_bytes)).unwrap_or(0);
    let mut total = 0u64;
    for (name, mut rows, extent) in extents {
        if let Some(stride) = &mut extent.record_bytes {
            *stride = record_bytes;
            rows.iter_mut().for_each(|rows| **rows = records);
        }
        let rows = rows.map_or(1, |rows| *rows);
        let Some(last) = rows.checked_sub(1) else { continue };
        let last = last.saturating_mul(extent.record_bytes.unwrap_or(extent.row_bytes));
        let (end, size) = (extent.begin.saturating_add(last).saturating_add(extent.row_bytes), data.end);
        ensure!(end <= size, Malformed, "{name}: the file is cut off or damaged: it has {size} bytes, not {end}");
        total = total.saturating_add(rows * extent.row_bytes);
        ensure!(extent.begin >= data.start && total <= size, Malformed, "{name}: its values overlap other data");
    }
    Ok(())
}

struct Header<'a> {
    bytes: BufReader<&'a fs::File>,
    file: &'a Rc<fs::File>,
    /// The bytes of the file that have not been read.
    left: u64,
    version: u8,
    report: &'a mut Report,
}

impl Header<'_> {
    /// The file, and its number of records unless its writer left that open.
    fn read(&mut self) -> Result<(File, Option<u64>)> {
        self.version = match self.padded(4)?[..] {
            [b'C', b'D', b'F', version @ (1 | 2 | 5)] => version,
            _ => bail!(Malformed, "this is no classic netCDF file"),
        };
        let left_open = if self.version == 5 { u64::MAX } else { u32::MAX.into() };
        let records = Some(self.count()?).filter(|&records| records != left_open);
        let (mut file, mut lengths) = (File::default(), Vec::new());
        for _ in 0..self.list(DIMENSIONS)? {
            let (name, length) = (self.name()?, self.count()?);
            file.dimensions.insert(name, length);
            lengths.push(length);
        }
        file.attributes = self.attributes()?;
        for _ in 0..self.list(VARIABLES)? {
            let variable = self.variable(&lengths)?;
            if let Some(twin) = file.variables.insert(variable.name.clone(), variable) {
                bail!(Malformed, "two variables are named {:?}", twin.name);
            }
        }
        Ok((file, records))
    }

    fn variable(&mut self, lengths: &[u64]) -> Result<Variable> {
        let (name, mut shape) = (self.name()?, Vec::new());
        for _ in 0..self.count()? {
            // A length of 0 stands for the records, which only the first dimension can run through.
            let length = lengths.get(self.count()? as usize).filter(|&&length| length > 0 || shape.is_empty());
            shape.push(*length.ok_or_else(|| error!(Malformed, "variable {name:?} has an impossible dimension"))?);
        }
        let (attributes, (scalar, size)) = (self.attributes()?, self.value_type()?);
        // The stated size overflows for large variables, so the shape decides.
        self.count()?;
        let begin = self.number(if self.version == 1 { 4 } else { 8 })?;
        let row_bytes = shape.iter().skip(1).fold(size, |bytes, &length| bytes.saturating_mul(length));
        let record_bytes = (shape.first() == Some(&0)).then_some(0);
        let extent = Extent { file: self.file.clone(), scalar, size, begin, row_bytes, record_bytes };
        Ok(Variable { name, shape, attributes, storage: Storage::Classic(extent), asked_for: Cell::default() })
    }

    fn attributes(&mut self) -> Result<Attributes> {
        fn read<T: Number + meshstore::Number>(bytes: &[u8], scalar: Scalar) -> Result<Value> {
            let mut values = Vec::<T>::new();
            decode_into(bytes, scalar, &mut values).map(|()| numbers(values))
        }
        let mut attributes = Attributes::new();
        for _ in 0..self.list(ATTRIBUTES)? {
            let (name, (scalar, size), count) = (self.name()?, self.value_type()?, self.count()?);
            let bytes = self.padded(count.saturating_mul(size))?;
            let value = match scalar {
                Scalar::Text => decode(until_nul(&bytes), self.report).into(),
                Scalar::F32 | Scalar::F64 => read::<f64>(&bytes, scalar)?,
                _ => read::<i64>(&bytes, scalar).or_else(|_| read::<u64>(&bytes, scalar))?,
            };
            attributes.insert(name, value);
        }
        Ok(attributes)
    }

    /// The length of the list that must come next. Each item takes bytes, so a loop over a false length soon fails.
    fn list(&mut self, tag: u32) -> Result<u64> {
        let (found, count) = (self.number(4)?, self.count()?);
        ensure!(
            found == u64::from(tag) || (found, count) == (0, 0),
            Malformed,
            "expected the tag {tag}, found {found}"
        );
        Ok(count)
    }

    fn value_type(&mut self) -> Result<(Scalar, u64)> {
        let code = self.number(4)?;
        let known = TYPES.get((code as usize).wrapping_sub(1));
        known.copied().ok_or_else(|| error!(Malformed, "{code} is no netCDF type"))
    }

    fn name(&mut self) -> Result<String> {
        let bytes = self.count().and_then(|length| self.padded(length))?;
        let name = decode(&bytes, self.report);
        ensure!(!name.is_empty() && !name.contains(char::is_control), Malformed, "a name is damaged");
        Ok(name)
    }

    fn count(&mut self) -> Result<u64> {
        self.number(if self.version == 5 { 8 } else { 4 })
    }

    fn number(&mut self, size: u64) -> Result<u64> {
        Ok(self.padded(size)?.iter().fold(0, |number, &byte| number << 8 | u64::from(byte)))
    }

    /// The next `count` bytes, which are padded to a multiple of four.
    fn padded(&mut self, count: u64) -> Result<Vec<u8>> {
        let stored = count.checked_next_multiple_of(4).filter(|&stored| stored <= self.left);
        let stored = stored.ok_or_else(|| error!(Malformed, "the file is cut off or damaged"))?;
        let mut bytes = vec![0; stored as usize];
        self.bytes.read_exact(&mut bytes)?;
        self.left -= stored;
        bytes.truncate(count as usize);
        Ok(bytes)
    }
}
