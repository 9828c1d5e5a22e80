//! Many values of one type, in a flat array.

use std::{fmt, ops::Range, sync::Arc};

use super::{Data, Number, Scalar, Value, ValueType};
use crate::{
    array::{Array, ArrayOwner, Blob, Compression, Grain, Heap, HoldsArrays, Plain, View, check_offsets},
    error::{Result, ensure, error},
};

/// Values of one type, laid end to end. Clones share them.
///
/// ```
/// use meshstore::Values;
///
/// let velocity = Values::from_flat(vec![1.0, 0.0, 0.0, 2.0, 0.0, 0.0], 3)?;
/// assert_eq!(velocity.array::<[f64; 3]>()?.get(1)?, [2.0, 0.0, 0.0]);
/// let names = Values::from(vec!["inlet".to_string(), "wall".to_string()]);
/// assert_eq!(names.get(1)?.as_text(), Some("wall"));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone)]
pub struct Values {
    value_type: ValueType,
    /// Aligned for the type's scalar.
    bytes: Array<u8>,
    /// For a type without a fixed size: where each value starts, then where the last ends.
    offsets: Option<Array<u64>>,
}

/// [`Values`] borrowed for reading, with their offsets checked.
pub(crate) struct Reader {
    /// The bytes in a value, where there are no offsets.
    size: usize,
    bytes: View<u8>,
    offsets: Option<View<u64>>,
}

impl Reader {
    /// The bytes of the values at `rows`, which must exist.
    pub(crate) fn span(&self, rows: Range<usize>) -> &[u8] {
        match &self.offsets {
            Some(offsets) => &self.bytes[offsets[rows.start] as usize..offsets[rows.end] as usize],
            None => &self.bytes[rows.start * self.size..rows.end * self.size],
        }
    }
}

/// Collects values from their bytes.
pub(super) struct Writer {
    value_type: ValueType,
    bytes: Vec<u8>,
    offsets: Option<Vec<u64>>,
}

impl Writer {
    pub(super) fn new(value_type: &ValueType) -> Self {
        Self {
            value_type: value_type.clone(),
            bytes: Vec::new(),
            offsets: value_type.size().is_none().then(|| vec![0]),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, value: &[u8]) {
        self.bytes.extend_from_slice(value);
        if let Some(offsets) = &mut self.offsets {
            offsets.push(self.bytes.len() as u64);
        }
    }

    pub(super) fn copy(&mut self, from: &Reader, rows: Range<usize>) {
        if self.offsets.is_none() {
            self.bytes.extend_from_slice(from.span(rows));
            return;
        }
        for row in rows {
            self.push(from.span(row..row + 1));
        }
    }

    /// Adds the same value `count` times.
    pub(super) fn repeat(&mut self, value: &[u8], count: usize) {
        for _ in 0..count {
            self.push(value);
        }
    }

    pub(super) fn finish(self) -> Values {
        let Self { value_type, bytes, offsets } = self;
        // A copy into wider integers aligns the bytes for their scalar.
        let bytes = match value_type.grain().width {
            1 => bytes.into(),
            2 => Array::from(bytemuck::pod_collect_to_vec::<u8, u16>(&bytes)).into_bytes(),
            4 => Array::from(bytemuck::pod_collect_to_vec::<u8, u32>(&bytes)).into_bytes(),
            _ => Array::from(bytemuck::pod_collect_to_vec::<u8, u64>(&bytes)).into_bytes(),
        };
        Values { value_type, bytes, offsets: offsets.map(Into::into) }
    }
}

impl Values {
    /// Values of `components` scalars each: scalars for 1, else vectors. Nothing is copied.
    ///
    /// # Errors
    /// `components` is 0, or does not divide the scalars.
    pub fn from_flat<S: Number>(scalars: impl Into<Array<S>>, components: usize) -> Result<Self> {
        let value_type = match components {
            1 => ValueType::Scalar(S::SCALAR),
            _ => ValueType::Vector(S::SCALAR, components.try_into().unwrap_or(u32::MAX)),
        };
        Self::from_parts(value_type, scalars.into().into_bytes(), None)
    }

    /// A copy of the little-endian bytes of values of a type with a fixed size.
    ///
    /// # Errors
    /// The type has no fixed size, or that does not divide the bytes.
    pub fn from_bytes(value_type: ValueType, bytes: &[u8]) -> Result<Self> {
        Self::from_parts(value_type, Array::from_blob(Blob::resident(Heap::copy_of(bytes)?))?, None)
    }

    /// As [`from_bytes`](Self::from_bytes), but straight to the file if `array_owner` is in a transaction.
    pub(crate) fn copy_for(array_owner: &ArrayOwner, value_type: ValueType, bytes: &[u8]) -> Result<Self> {
        let bytes = Array::from_blob(array_owner.copy(bytes, value_type.grain())?)?;
        Self::from_parts(value_type, bytes, None)
    }

    /// Values from single ones.
    ///
    /// # Errors
    /// One of them is not of `value_type`.
    pub fn collect(value_type: ValueType, values: impl IntoIterator<Item = Value>) -> Result<Self> {
        value_type.check()?;
        let mut writer = Writer::new(&value_type);
        for value in values {
            value.value_type().require(&value_type)?;
            writer.push(value.bytes());
        }
        Ok(writer.finish())
    }

    pub(super) fn encoded<T>(value_type: ValueType, items: &[T], encode: impl Fn(&T, &mut Vec<u8>)) -> Self {
        let mut writer = Writer::new(&value_type);
        let mut bytes = Vec::new();
        for item in items {
            bytes.clear();
            encode(item, &mut bytes);
            writer.push(&bytes);
        }
        writer.finish()
    }

    pub(crate) fn from_parts(value_type: ValueType, bytes: Array<u8>, offsets: Option<Array<u64>>) -> Result<Self> {
        value_type.check()?;
        let is_whole = match (value_type.size(), &offsets) {
            (Some(size), None) => bytes.len().is_multiple_of(size),
            (None, Some(offsets)) => !offsets.is_empty() && bytes.len().is_multiple_of(value_type.grain().width.into()),
            _ => false,
        };
        ensure!(is_whole, Invalid, "{} bytes are no whole number of values of type {value_type}", bytes.len());
        Ok(Self { value_type, bytes, offsets })
    }

    /// The same bytes read as another type of the same scalar, such as 3 by 3 tensors for vectors of 9. Bytes of
    /// `u8` can also be read as `bool`, and pairs of floats as complex numbers.
    ///
    /// # Errors
    /// The scalars differ in width, or the new size does not divide the bytes.
    pub fn reshaped(self, value_type: ValueType) -> Result<Self> {
        let same = value_type.grain().width == self.value_type.grain().width && self.offsets.is_none();
        ensure!(same, WrongType, "values of type {} cannot be read as {value_type}", self.value_type);
        Self::from_parts(value_type, self.bytes, None)
    }

    /// Chooses how the values are stored; see [`Array::with_compression`].
    #[must_use]
    pub fn with_compression(self, compression: Compression) -> Self {
        Self { bytes: self.bytes.with_compression(compression), ..self }
    }

    /// Their type.
    pub fn value_type(&self) -> &ValueType {
        &self.value_type
    }

    /// The number of values. This reads nothing.
    pub fn len(&self) -> usize {
        match &self.offsets {
            Some(offsets) => offsets.len() - 1,
            None => self.value_type.size().and_then(|size| self.bytes.len().checked_div(size)).unwrap_or(0),
        }
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The little-endian bytes of all the values, aligned for their scalar.
    pub fn bytes(&self) -> &Array<u8> {
        &self.bytes
    }

    /// For a type without a fixed size: the byte at which each value starts, then the one at which the last ends.
    pub fn offsets(&self) -> Option<&Array<u64>> {
        self.offsets.as_ref()
    }

    /// The values as an array of `T`, without a copy.
    ///
    /// # Errors
    /// They have another type. The error names both.
    pub fn array<T: Data + Plain>(&self) -> Result<Array<T>> {
        self.value_type.require(&T::value_type())?;
        Array::from_blob(self.bytes.blob().clone())
    }

    /// The scalars of all the values in a row, without a copy.
    ///
    /// # Errors
    /// They are made of another scalar, or are matrices.
    pub fn flat<S: Number>(&self) -> Result<Array<S>> {
        let is_flat = self.value_type.scalar() == Some(S::SCALAR) && !matches!(self.value_type, ValueType::Matrix(_));
        ensure!(is_flat, WrongType, "its type is {}, which is no row of {}", self.value_type, S::SCALAR);
        Array::from_blob(self.bytes.blob().clone())
    }

    /// The scalars of all the values as `f64`: borrowed if they are, else converted.
    ///
    /// # Errors
    /// They are not real numbers or `bool` in values of a fixed size, or cannot be read.
    pub fn to_f64(&self) -> Result<View<f64>> {
        let converted = match self.value_type.scalar() {
            _ if self.offsets.is_some() => None,
            Some(Scalar::F64) => return self.flat()?.view(),
            Some(scalar) => super::value::to_f64(scalar, &self.bytes.view()?),
            None => None,
        };
        converted.map(Into::into).ok_or_else(|| error!(WrongType, "its type is {}, not a real one", self.value_type))
    }

    /// Decodes all the values.
    ///
    /// # Errors
    /// They have another type, or cannot be read.
    pub fn to_vec<T: Data>(&self) -> Result<Vec<T>> {
        self.value_type.require(&T::value_type())?;
        let reader = self.reader()?;
        (0..self.len()).map(|row| T::decode(reader.span(row..row + 1))).collect()
    }

    /// One value, reading only the chunks that hold it.
    ///
    /// # Errors
    /// The index is past the end, or the value cannot be read.
    pub fn get(&self, index: usize) -> Result<Value> {
        ensure!(index < self.len(), Invalid, "value {index} is not among {}", self.len());
        let size = self.value_type.size().unwrap_or(0);
        let span = match &self.offsets {
            Some(offsets) => offsets.get(index)? as usize..offsets.get(index + 1)? as usize,
            None => index * size..(index + 1) * size,
        };
        Value::from_bytes(self.value_type.clone(), &self.bytes.slice(span)?)
    }

    /// A copy of the values at `rows`, reading only the chunks that hold them.
    ///
    /// # Errors
    /// The range passes the end, or those values cannot be read.
    pub fn slice(&self, rows: Range<usize>) -> Result<Self> {
        let len = self.len();
        ensure!(rows.start <= rows.end && rows.end <= len, Invalid, "values {rows:?} are not among {len}");
        let size = self.value_type.size().unwrap_or(0);
        let (span, offsets) = match &self.offsets {
            Some(offsets) => offsets.divisions(rows).map(|(span, offsets)| (span, Some(offsets)))?,
            None => (rows.start * size..rows.end * size, None),
        };
        Self::from_parts(self.value_type.clone(), self.bytes.copy_of(span)?, offsets)
    }

    /// Whether two sets of values have the same type and bits.
    ///
    /// # Errors
    /// As [`Array::same_as`].
    pub fn same_as(&self, other: &Self) -> Result<bool> {
        if self.value_type != other.value_type || !self.bytes.same_as(&other.bytes)? {
            return Ok(false);
        }
        match (&self.offsets, &other.offsets) {
            (Some(ours), Some(theirs)) => ours.same_as(theirs),
            _ => Ok(true),
        }
    }

    pub(super) fn make_mut<T: Data + Plain>(&mut self) -> Result<&mut [T]> {
        self.value_type.require(&T::value_type())?;
        let bytes = self.bytes.make_mut()?;
        Ok(if bytes.is_empty() { &mut [] } else { bytemuck::cast_slice_mut(bytes) })
    }

    pub(crate) fn reader(&self) -> Result<Reader> {
        let offsets = self.offsets.as_ref().map(Array::view).transpose()?;
        if let Some(offsets) = &offsets {
            check_offsets(offsets, self.bytes.len())?;
        }
        Ok(Reader { size: self.value_type.size().unwrap_or(0), bytes: self.bytes.view()?, offsets })
    }
}

impl<T: Data> From<Vec<T>> for Values {
    fn from(items: Vec<T>) -> Self {
        T::into_values(items)
    }
}

impl<T: Data + Plain> From<Array<T>> for Values {
    fn from(items: Array<T>) -> Self {
        Self { value_type: T::value_type(), bytes: items.into_bytes(), offsets: None }
    }
}

impl HoldsArrays for Values {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        visit(self.bytes.blob(), self.value_type.grain());
        self.offsets.arrays(visit);
    }
}

impl fmt::Debug for Values {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} values of {}", self.len(), self.value_type)
    }
}
