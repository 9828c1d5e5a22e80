//! A dataset's numbers as the values of a variable.

use std::ops::Range;

use meshstore::{Error, ErrorKind, Result, Values};

use super::{Dataset, Scalar};

impl Dataset {
    /// The numbers of `rows` as `scalar`s, `components` to a value. Pass [`Self::scalar`] to keep the file's type.
    pub(crate) fn read_values(&self, rows: Range<u64>, scalar: Scalar, components: usize) -> Result<Values> {
        match scalar {
            Scalar::I8 => Values::from_flat(self.read_rows::<i8>(rows)?, components),
            Scalar::I16 => Values::from_flat(self.read_rows::<i16>(rows)?, components),
            Scalar::I32 => Values::from_flat(self.read_rows::<i32>(rows)?, components),
            Scalar::I64 => Values::from_flat(self.read_rows::<i64>(rows)?, components),
            Scalar::U8 => Values::from_flat(self.read_rows::<u8>(rows)?, components),
            Scalar::U16 => Values::from_flat(self.read_rows::<u16>(rows)?, components),
            Scalar::U32 => Values::from_flat(self.read_rows::<u32>(rows)?, components),
            Scalar::U64 => Values::from_flat(self.read_rows::<u64>(rows)?, components),
            Scalar::F32 => Values::from_flat(self.read_rows::<f32>(rows)?, components),
            Scalar::F64 => Values::from_flat(self.read_rows::<f64>(rows)?, components),
            _ => Err(Error::new(ErrorKind::Malformed, "it holds no plain numbers")),
        }
        .map_err(|error| error.context(self.path()))
    }
}

impl Scalar {
    pub(crate) fn is_number(self) -> bool {
        !matches!(self, Self::Text | Self::Opaque | Self::Other)
    }
}
