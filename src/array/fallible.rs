//! Vectors that grow with the model, for which running out of memory is an error.

use crate::error::{Error, Result};

/// An empty vector with room for `len` items.
pub(crate) fn try_vec<T>(len: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(len).map_err(|_| Error::out_of_memory(len.saturating_mul(size_of::<T>())))?;
    Ok(items)
}
