//! Reads a dataset, whole or by rows, never allocating more than the file's bytes can stand for.

use std::{
    ops::Range,
    sync::{Arc, Mutex, OnceLock, PoisonError},
};

use hdf5_pure::{ChunkIndex, Layout};
use meshstore::{Error, ErrorKind, Result};

use super::{
    Attributes, Element, Number, Numbers, Scalar,
    bands::{Band, Placement, RawFile},
    errors::{guarded, unsupported},
    number::convert,
};

/// The most that deflate expands its input.
const MAX_EXPANSION: u64 = 1032;
/// What may be read of values that were never written, and so take no room in the file.
const UNWRITTEN_BYTES: u64 = 1 << 20;
/// Numbers are converted in slices of about this size.
const SLICE_BYTES: u64 = 1 << 20;

/// A longer row is read in parts, where its layout allows.
const LONG_ROW_BYTES: u64 = 1 << 20;

/// A dataset of an open file. Keep it while reading range after range: it caches its index and last chunks.
#[derive(Clone)]
pub(crate) struct Dataset {
    inner: hdf5_pure::Dataset,
    path: String,
    shape: Vec<u64>,
    element: Element,
    element_bytes: u64,
    file: Arc<RawFile>,
    chunk_capacity: OnceLock<u64>,
    placement: OnceLock<Arc<Placement>>,
    /// What was decoded for the last range, if some of it is left for the next.
    band: Arc<Mutex<Option<Band>>>,
}

impl Dataset {
    pub(super) fn new(inner: hdf5_pure::Dataset, path: String, file: Arc<RawFile>) -> Result<Self> {
        let (shape, element, element_bytes) =
            guarded(&path, || Ok((inner.shape()?, Element::of(&inner.datatype()?), inner.element_size()?)))?;
        Ok(Self {
            inner,
            path,
            shape,
            element,
            element_bytes,
            file,
            chunk_capacity: OnceLock::new(),
            placement: OnceLock::new(),
            band: Arc::default(),
        })
    }

    /// The path from the root.
    pub(crate) fn path(&self) -> &str {
        &self.path
    }

    pub(crate) fn name(&self) -> &str {
        self.path.rsplit('/').next().unwrap_or_default()
    }

    /// The extents, slowest first. They are the file's claim: size no allocation by them.
    pub(crate) fn shape(&self) -> &[u64] {
        &self.shape
    }

    /// The first extent; a scalar has one row.
    pub(crate) fn rows(&self) -> u64 {
        self.shape.first().copied().unwrap_or(1)
    }

    /// The scalars in each row.
    pub(crate) fn row_len(&self) -> u64 {
        self.row_elements().saturating_mul(self.element.count as u64)
    }

    pub(crate) fn scalar(&self) -> Scalar {
        self.element.scalar
    }

    pub(crate) fn attributes(&self) -> Result<Attributes> {
        guarded(&self.path, || Ok(Attributes::new(&self.inner.attrs()?, self.inner.attr_datatypes()?)))
    }

    /// Every number, row after row. A value that `T` cannot hold exactly is an error.
    pub(crate) fn read<T: Number>(&self) -> Result<Vec<T>> {
        self.read_rows(0..self.rows())
    }

    /// The numbers of `rows`, which must all exist.
    pub(crate) fn read_rows<T: Number>(&self, rows: Range<u64>) -> Result<Vec<T>> {
        let chunk_rows = self.check(&rows)?;
        let mut values = Vec::new();
        convert(&[], self.element, &mut values).map_err(|cause| self.error(ErrorKind::Malformed, cause))?;
        let count = (rows.end - rows.start).saturating_mul(self.row_len());
        if count == 0 {
            return Ok(values);
        }
        if self.element.count as u64 > self.element_bytes || values.try_reserve_exact(count as usize).is_err() {
            return Err(self.error(ErrorKind::Limit, format_args!("{count} values do not fit in memory")));
        }
        // Slices end where chunks do, so that no chunk is decoded twice.
        let step = (SLICE_BYTES / self.row_bytes().max(1)).max(1).next_multiple_of(chunk_rows);
        let mut start = rows.start;
        while start < rows.end {
            let end = (start - start % step).saturating_add(step).min(rows.end);
            let bytes = self.raw(start..end)?;
            convert(&bytes, self.element, &mut values).map_err(|cause| self.error(ErrorKind::Malformed, cause))?;
            start = end;
        }
        if values.len() as u64 != count {
            return Err(self.error(ErrorKind::Malformed, "its type and its size disagree"));
        }
        Ok(values)
    }

    /// The bytes of every element as the file has them, for characters and opaque values.
    pub(crate) fn read_bytes(&self) -> Result<Vec<u8>> {
        self.check(&(0..self.rows()))?;
        self.raw(0..self.rows())
    }

    /// The strings of `rows`, of fixed or variable length.
    pub(crate) fn read_texts(&self, rows: Range<u64>) -> Result<Vec<String>> {
        self.check(&rows)?;
        guarded(&self.path, || self.inner.read_string_rows(rows.start, rows.end - rows.start))
    }

    fn row_elements(&self) -> u64 {
        self.shape.iter().skip(1).fold(1, |product, &extent| product.saturating_mul(extent))
    }

    fn row_bytes(&self) -> u64 {
        self.row_elements().saturating_mul(self.element_bytes)
    }

    fn raw(&self, rows: Range<u64>) -> Result<Vec<u8>> {
        let count = rows.end - rows.start;
        let expected = count.saturating_mul(self.row_bytes());
        if expected == 0 {
            return Ok(Vec::new());
        }
        let bytes = guarded(&self.path, || self.inner.read_raw_rows(rows.start, count))?;
        if bytes.len() as u64 != expected {
            return Err(self.error(ErrorKind::Malformed, format_args!("it has {} of {expected} bytes", bytes.len())));
        }
        Ok(bytes)
    }

    /// Refuses rows that do not exist or that the file cannot hold, and gives the number of rows in a chunk.
    fn check(&self, rows: &Range<u64>) -> Result<u64> {
        if rows.start > rows.end || rows.end > self.rows() {
            let cause = format!("rows {} to {} are needed, but it has {}", rows.start, rows.end, self.rows());
            return Err(self.error(ErrorKind::Malformed, cause));
        }
        let wanted = (rows.end - rows.start).saturating_mul(self.row_bytes());
        let (claimed, held, chunk_rows) = match guarded(&self.path, || self.inner.layout())? {
            Layout::Chunked { index: ChunkIndex::BTreeV2, .. } => {
                return Err(unsupported("a dataset with two unlimited dimensions", "-l CONTI").context(&self.path));
            }
            Layout::Chunked { chunk_shape, .. } if wanted > 0 => {
                let chunk = chunk_shape.iter().fold(self.element_bytes, |bytes, &n| bytes.saturating_mul(n));
                let held = self.chunk_capacity()?.max(self.file.size);
                (wanted.max(chunk), held, chunk_shape.first().copied().unwrap_or(1).max(1))
            }
            _ => (wanted, self.file.size, 1),
        };
        if claimed > held.max(UNWRITTEN_BYTES) {
            let cause = format!("it claims {claimed} bytes of values, which the file does not hold");
            return Err(self.error(ErrorKind::Malformed, cause));
        }
        Ok(chunk_rows)
    }

    /// The most bytes that the stored chunks can decode to.
    fn chunk_capacity(&self) -> Result<u64> {
        if let Some(&known) = self.chunk_capacity.get() {
            return Ok(known);
        }
        let (chunks, filters) = guarded(&self.path, || Ok((self.inner.chunks()?, self.inner.filters())))?;
        let stored = chunks.iter().fold(0, |sum, chunk| chunk.storage_size.saturating_add(sum));
        if stored > self.file.size {
            return Err(self.error(ErrorKind::Malformed, "its chunks claim more bytes than the file has"));
        }
        let expansion = if filters.is_empty() { 1 } else { MAX_EXPANSION };
        Ok(*self.chunk_capacity.get_or_init(|| stored.saturating_mul(expansion)))
    }

    /// The rows that have the numbers in `range`.
    fn rows_around(&self, range: &Range<u64>) -> Range<u64> {
        let row_len = self.row_len().max(1);
        range.start / row_len..range.end.div_ceil(row_len)
    }

    /// A band that has at least the first of the bytes `wanted`.
    fn read_band(&self, wanted: &Range<u64>, chunk_rows: u64) -> Result<Band> {
        let row_bytes = self.row_bytes();
        if row_bytes > LONG_ROW_BYTES {
            let placement = match self.placement.get() {
                Some(known) => known,
                None => {
                    let found = Placement::of(&self.inner, &self.file, self.element_bytes, row_bytes);
                    let found = found.map_err(|error| error.context(&self.path))?;
                    self.placement.get_or_init(|| Arc::new(found))
                }
            };
            if let Some(band) = placement.read(&self.file, wanted).map_err(|error| error.context(&self.path))? {
                return Ok(band);
            }
        }
        let mut rows = wanted.start / row_bytes..wanted.end.div_ceil(row_bytes);
        // Reading on to the end of a chunk saves decoding it again. A chunk of long rows may be many steps, though.
        if row_bytes <= 1 << 10 {
            rows.end = rows.end.checked_next_multiple_of(chunk_rows).unwrap_or(u64::MAX).min(self.rows());
            self.check(&rows)?;
        }
        Ok(Band { start: rows.start * row_bytes, bytes: self.raw(rows)? })
    }

    fn error(&self, kind: ErrorKind, cause: impl std::fmt::Display) -> Error {
        Error::new(kind, cause).context(&self.path)
    }
}

impl Numbers for Dataset {
    fn count(&self) -> u64 {
        self.rows().saturating_mul(self.row_len())
    }

    fn check_held(&self, range: &Range<u64>) -> Result<()> {
        let is_countable = self.rows().checked_mul(self.row_bytes()).is_some();
        if !is_countable || range.end > self.count() || self.element.count as u64 > self.element_bytes {
            let cause = format!("{} values are needed, which it does not hold", range.end);
            return Err(self.error(ErrorKind::Malformed, cause));
        }
        self.check(&self.rows_around(range)).map(drop)
    }

    fn read_range<T: Number>(&self, range: Range<u64>) -> Result<Vec<T>> {
        let mut values = Vec::new();
        convert(&[], self.element, &mut values).map_err(|cause| self.error(ErrorKind::Malformed, cause))?;
        if range.is_empty() {
            return Ok(values);
        }
        self.check_held(&range)?;
        let chunk_rows = self.check(&self.rows_around(&range))?;
        let scalar_bytes = self.element_bytes / self.element.count as u64;
        let mut wanted = range.start * scalar_bytes..range.end * scalar_bytes;
        let mut kept = self.band.lock().unwrap_or_else(PoisonError::into_inner);
        while !wanted.is_empty() {
            let band = match kept.take() {
                Some(band) if band.range().contains(&wanted.start) => band,
                _ => self.read_band(&wanted, chunk_rows)?,
            };
            let end = wanted.end.min(band.range().end);
            let bytes = &band.bytes[(wanted.start - band.start) as usize..(end - band.start) as usize];
            convert(bytes, self.element, &mut values).map_err(|cause| self.error(ErrorKind::Malformed, cause))?;
            wanted.start = end;
            if end < band.range().end {
                *kept = Some(band);
            }
        }
        if values.len() as u64 != range.end - range.start {
            return Err(self.error(ErrorKind::Malformed, "its type and its size disagree"));
        }
        Ok(values)
    }
}
