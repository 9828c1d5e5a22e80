//! A list of a grid's numbers, which may be too long for memory.

use std::ops::Deref;

use meshstore::{Array, ArrayWriter, Plain, Result, View};

/// Numbers that are read as a slice.
pub(super) enum NumberList<T> {
    Collected(Vec<T>),
    /// Kept within a model's budget.
    Stored(Array<T>, View<T>),
}

impl<T: Plain> NumberList<T> {
    pub(super) fn written_by(writer: ArrayWriter<T>) -> Result<Self> {
        let array = writer.finish()?;
        let view = array.view()?;
        Ok(Self::Stored(array, view))
    }

    /// The numbers for changing. Stored ones are copied.
    #[inline]
    pub(super) fn to_mut(&mut self) -> &mut Vec<T> {
        match self {
            Self::Collected(numbers) => numbers,
            Self::Stored(_, view) => {
                *self = Self::Collected(view.to_vec());
                self.to_mut()
            }
        }
    }

    pub(super) fn into_array(self) -> Array<T> {
        match self {
            Self::Collected(numbers) => numbers.into(),
            Self::Stored(array, _) => array,
        }
    }
}

impl<T> From<Vec<T>> for NumberList<T> {
    fn from(numbers: Vec<T>) -> Self {
        Self::Collected(numbers)
    }
}

impl<T> Default for NumberList<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T: Plain> Deref for NumberList<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        match self {
            Self::Collected(numbers) => numbers,
            Self::Stored(_, view) => view,
        }
    }
}
