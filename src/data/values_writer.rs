//! [`ValuesWriter`]: values whose type is known only at run time, written in pieces.

use super::{ValueType, Values};
use crate::{
    array::{ArrayOwner, ArrayWriter, Plain},
    error::{Result, ensure, error},
};

/// As an [`ArrayWriter`], for the bytes of [`Values`] of a type with a fixed size.
/// [`Model::values_writer`](crate::Model::values_writer) makes one.
///
/// ```
/// use meshstore::{Model, Scalar, ValueType};
///
/// let mut writer = Model::new().values_writer(ValueType::Vector(Scalar::F32, 2), Some(1))?;
/// writer.extend_from_bytes(&1.5f32.to_le_bytes())?;
/// writer.extend_from_bytes(&2.5f32.to_le_bytes())?;
/// assert_eq!(writer.finish()?.to_vec::<[f32; 2]>()?, [[1.5, 2.5]]);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Debug)]
pub struct ValuesWriter {
    value_type: ValueType,
    words: Words,
}

/// The bytes, as the integers that have the alignment of their scalar.
#[derive(Debug)]
enum Words {
    U8(ArrayWriter<u8>),
    U16(ArrayWriter<u16>),
    U32(ArrayWriter<u32>),
    U64(ArrayWriter<u64>),
}

macro_rules! each_width {
    ($words:expr, $writer:ident => $result:expr) => {
        match $words {
            Words::U8($writer) => $result,
            Words::U16($writer) => $result,
            Words::U32($writer) => $result,
            Words::U64($writer) => $result,
        }
    };
}

impl ValuesWriter {
    pub(crate) fn new(owner: ArrayOwner, value_type: ValueType, len: Option<usize>) -> Result<Self> {
        value_type.check()?;
        let size = value_type.size();
        let size = size.ok_or_else(|| {
            error!(WrongType, "values of type {value_type} have no fixed size, so they cannot be written in pieces")
        })?;
        let width = usize::from(value_type.grain().width);
        let len = len.and_then(|len| len.checked_mul(size / width));
        let words = match width {
            1 => Words::U8(ArrayWriter::new(owner, len)),
            2 => Words::U16(ArrayWriter::new(owner, len)),
            4 => Words::U32(ArrayWriter::new(owner, len)),
            _ => Words::U64(ArrayWriter::new(owner, len)),
        };
        Ok(Self { value_type, words })
    }

    /// The type of the values.
    pub fn value_type(&self) -> &ValueType {
        &self.value_type
    }

    /// The number of bytes so far.
    pub fn byte_count(&self) -> usize {
        each_width!(&self.words, writer => writer.len()) * usize::from(self.value_type.grain().width)
    }

    /// Adds the little-endian bytes of some scalars. A value may be split between calls.
    ///
    /// # Errors
    /// [`Invalid`](crate::ErrorKind::Invalid), with nothing added, if they are no whole scalars; or as
    /// [`ArrayWriter::push`].
    pub fn extend_from_bytes(&mut self, bytes: &[u8]) -> Result<()> {
        let is_whole = bytes.len().is_multiple_of(self.value_type.grain().width.into());
        ensure!(is_whole, Invalid, "{} bytes are no whole scalars of type {}", bytes.len(), self.value_type);
        each_width!(&mut self.words, writer => extend(writer, bytes))
    }

    /// As [`ArrayWriter::wait`].
    ///
    /// # Errors
    /// As [`ArrayWriter::push`].
    pub fn wait(&mut self) -> Result<()> {
        each_width!(&mut self.words, writer => writer.wait())
    }

    /// The values.
    ///
    /// # Errors
    /// [`Invalid`](crate::ErrorKind::Invalid) if the last one is not whole; or as [`ArrayWriter::push`].
    pub fn finish(self) -> Result<Values> {
        let bytes = each_width!(self.words, writer => writer.finish()?.into_bytes());
        Values::from_parts(self.value_type, bytes, None)
    }
}

fn extend<T: Plain>(writer: &mut ArrayWriter<T>, bytes: &[u8]) -> Result<()> {
    if let Ok(words) = bytemuck::try_cast_slice(bytes) {
        return writer.extend_from_slice(words);
    }
    for unaligned in bytes.chunks(1 << 16) {
        writer.extend_from_slice(&bytemuck::pod_collect_to_vec(unaligned))?;
    }
    Ok(())
}
