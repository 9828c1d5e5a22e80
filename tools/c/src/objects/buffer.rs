//! Memory for values of a type that is known only at run time, which a model takes over without a copy.

use std::ffi::c_void;

use meshstore::{Number, Scalar, ValueType, Values};

use crate::boundary::Result;

pub(super) trait Buffer: Send {
    fn bytes(&self) -> &[u8];
    fn as_mut_ptr(&mut self) -> *mut c_void;
    /// Adds whole scalars.
    fn append(&mut self, bytes: &[u8]) -> Result<()>;
    /// Adds zeros, until there are this many bytes.
    fn grow_to(&mut self, bytes: usize) -> Result<()>;
    /// The values, for a type of a fixed size.
    fn into_values(self: Box<Self>, value_type: ValueType) -> Result<Values>;
}

pub(super) fn buffer_of(scalar: Scalar) -> Box<dyn Buffer> {
    fn of<S: Number>() -> Box<dyn Buffer> {
        Box::new(Vec::<S>::new())
    }
    match scalar {
        Scalar::I8 => of::<i8>(),
        Scalar::I16 => of::<i16>(),
        Scalar::I32 => of::<i32>(),
        Scalar::I64 => of::<i64>(),
        Scalar::U16 => of::<u16>(),
        Scalar::U32 => of::<u32>(),
        Scalar::U64 | Scalar::Entity => of::<u64>(),
        Scalar::F32 | Scalar::Complex32 => of::<f32>(),
        Scalar::F64 | Scalar::Complex64 => of::<f64>(),
        _ => of::<u8>(),
    }
}

impl<S: Number> Buffer for Vec<S> {
    fn bytes(&self) -> &[u8] {
        bytemuck::cast_slice(self)
    }

    fn as_mut_ptr(&mut self) -> *mut c_void {
        Vec::as_mut_ptr(self).cast()
    }

    fn append(&mut self, bytes: &[u8]) -> Result<()> {
        self.try_reserve(bytes.len() / size_of::<S>())?;
        match bytemuck::try_cast_slice(bytes) {
            Ok(scalars) => self.extend_from_slice(scalars),
            Err(_) => self.extend(bytes.chunks_exact(size_of::<S>()).map(bytemuck::pod_read_unaligned::<S>)),
        }
        Ok(())
    }

    fn grow_to(&mut self, bytes: usize) -> Result<()> {
        let length = bytes / size_of::<S>();
        self.try_reserve_exact(length.saturating_sub(self.len()))?;
        self.resize(length, bytemuck::Zeroable::zeroed());
        Ok(())
    }

    fn into_values(mut self: Box<Self>, value_type: ValueType) -> Result<Values> {
        self.shrink_to_fit();
        Ok(Values::from_flat::<S>(*self, 1)?.reshaped(value_type)?)
    }
}
