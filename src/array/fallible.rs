//! Vectors that grow with the model, for which running out of memory is an error.

use crate::error::{Error, Result};

/// An empty vector with room for `len` items.
pub(crate) fn try_vec<T>(len: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(len).map_err(|_| Error::out_of_memory(len.saturating_mul(size_of::<T>())))?;
    Ok(items)
}

/// As `vec![item; len]`.
pub(crate) fn try_filled<T: Clone>(item: T, len: usize) -> Result<Vec<T>> {
    let mut items = try_vec(len)?;
    items.resize(len, item);
    Ok(items)
}

/// The `len` items of an iterator.
pub(crate) fn try_collect<T>(len: usize, items: impl IntoIterator<Item = T>) -> Result<Vec<T>> {
    let mut all = try_vec(len)?;
    all.extend(items);
    Ok(all)
}
