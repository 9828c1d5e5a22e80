//! [`Array<T>`] and the [`View<T>`] through which it is read.

use std::{
    fmt,
    marker::PhantomData,
    ops::{Deref, Range},
    sync::Arc,
};

use bytemuck::Pod;
use num_complex::Complex;

use super::{ArrayOwner, Blob, Compression, Grain, Heap, HoldsArrays, buffer::Buffer};
use crate::{
    error::{Result, ensure, error},
    sync::{parallel_map, threads_for},
};

#[cfg(not(all(target_endian = "little", target_pointer_width = "64")))]
compile_error!("meshstore reads arrays where they lie in the file, which needs a little-endian 64-bit target");

/// The index that stands for no entity: a missing mid-side node, no child, no neighbour.
pub const NO_INDEX: u32 = u32::MAX;

mod sealed {
    pub trait Sealed: super::Pod + Send + Sync {}
}
use sealed::Sealed;

/// A type that lies in the file as it lies in memory: an integer, a float, a complex number, or an array of them.
pub trait Plain: Sealed {}

macro_rules! plain {
    ($($scalar:ty),+) => { $(impl Sealed for $scalar {} impl Plain for $scalar {})+ };
}
plain!(u8, i8, u16, i16, u32, i32, u64, i64, f32, f64, Complex<f32>, Complex<f64>);
impl<T: Plain, const N: usize> Sealed for [T; N] {}
impl<T: Plain, const N: usize> Plain for [T; N] {}

/// An immutable array that is on the heap, in the spool, or in a store. Clones share it.
///
/// ```
/// let array = meshstore::Array::from(vec![1.0, 2.0, 3.0]);
/// assert_eq!(array.view()?.iter().sum::<f64>(), 6.0);
/// assert_eq!(array.get(1)?, 2.0);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone)]
pub struct Array<T> {
    blob: Arc<Blob>,
    item: PhantomData<T>,
}

/// Items of an array, borrowed: a slice of the file when the array is mapped.
///
/// A view keeps its items in memory and unchanged. It outlives the array, model and store that it came from.
#[derive(Clone)]
pub struct View<T> {
    buffer: Arc<Buffer>,
    bytes: Range<usize>,
    item: PhantomData<T>,
}

impl<T: Plain> Array<T> {
    pub(crate) const GRAIN: Grain =
        Grain { width: align_of::<T>() as u8, stride: (size_of::<T>() / align_of::<T>()) as u16 };

    pub(crate) fn from_blob(blob: Arc<Blob>) -> Result<Self> {
        let whole = size_of::<T>() > 0 && blob.len().is_multiple_of(size_of::<T>());
        ensure!(whole, Damaged, "an array of {} bytes cannot hold items of {}", blob.len(), size_of::<T>());
        Ok(Self { blob, item: PhantomData })
    }

    /// A copy of `items`, in rows of `row`, which goes straight to the file if `array_owner` is in a transaction.
    pub(crate) fn copy_for(array_owner: &ArrayOwner, items: &[T], row: usize) -> Result<Self> {
        let stride = u16::try_from(row.max(1).saturating_mul(Self::GRAIN.stride.into())).unwrap_or(1);
        let blob = array_owner.copy(bytemuck::cast_slice(items), Grain { stride, ..Self::GRAIN })?;
        if std::any::TypeId::of::<T>() == std::any::TypeId::of::<u32>() {
            // Building a part needs this, and should not have to read the array back for it.
            blob.bound.get_or_init(|| bound(bytemuck::cast_slice(items)));
        }
        Self::from_blob(blob)
    }

    pub(crate) fn into_bytes(self) -> Array<u8> {
        Array { blob: self.blob, item: PhantomData }
    }

    pub(crate) fn blob(&self) -> &Arc<Blob> {
        &self.blob
    }

    /// The number of items. This reads nothing.
    pub fn len(&self) -> usize {
        self.blob.len().checked_div(size_of::<T>()).unwrap_or(0)
    }

    /// Whether there are no items.
    pub fn is_empty(&self) -> bool {
        self.blob.len() == 0
    }

    /// Borrows all the items. Chunks are checked against their checksums when first used.
    ///
    /// # Errors
    /// The array is damaged or cannot be read.
    pub fn view(&self) -> Result<View<T>> {
        self.slice(0..self.len())
    }

    /// Borrows some of the items, reading only the chunks that hold them.
    ///
    /// # Errors
    /// The range passes the end, or those chunks are damaged or cannot be read.
    pub fn slice(&self, items: Range<usize>) -> Result<View<T>> {
        let len = self.len();
        ensure!(items.start <= items.end && items.end <= len, Invalid, "items {items:?} are not in an array of {len}");
        if items.is_empty() {
            return Ok(Vec::new().into());
        }
        let (buffer, bytes) = self.blob.lend(items.start * size_of::<T>()..items.end * size_of::<T>())?;
        Ok(View { buffer, bytes, item: PhantomData })
    }

    /// The items in turn, `len` at a time. Under a budget, those that were passed leave memory.
    ///
    /// ```
    /// let array = meshstore::Array::from(vec![1.0, 2.0, 3.0]);
    /// let mut sum = 0.0;
    /// for chunk in array.chunks(2) {
    ///     sum += chunk?.iter().sum::<f64>();
    /// }
    /// assert_eq!(sum, 6.0);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Panics
    /// `len` is 0.
    pub fn chunks(&self, len: usize) -> impl ExactSizeIterator<Item = Result<View<T>>> + use<T> {
        let array = self.clone();
        (0..self.len()).step_by(len).map(move |start| array.slice(start..start.saturating_add(len).min(array.len())))
    }

    /// As [`chunks`](Self::chunks), of a size that suits a single pass.
    pub(crate) fn pieces(&self) -> impl Iterator<Item = Result<View<T>>> + use<T> {
        self.chunks(((2 << 20) / size_of::<T>().max(1)).max(1))
    }

    /// A copy of some of the items, which is an array of its own.
    pub(crate) fn copy_of(&self, items: Range<usize>) -> Result<Self> {
        Self::from_blob(Blob::resident(Heap::copy_of(bytemuck::cast_slice(&self.slice(items)?))?))
    }

    /// One item, reading only its chunk. For many, a [`view`](Self::view) is much faster.
    ///
    /// # Errors
    /// As [`slice`](Self::slice).
    pub fn get(&self, index: usize) -> Result<T> {
        let view = self.slice(index..index.saturating_add(1))?;
        view.first().copied().ok_or_else(|| error!(Invalid, "item {index} is not in an array of {}", self.len()))
    }

    /// Borrows the items for writing: in place if nothing else holds them, else in a copy that replaces them here.
    ///
    /// # Errors
    /// As [`view`](Self::view).
    pub fn make_mut(&mut self) -> Result<&mut [T]> {
        if self.is_empty() {
            return Ok(&mut []);
        }
        Ok(bytemuck::cast_slice_mut(self.blob.make_mut()?))
    }

    /// Chooses how this array and its clones are stored, whatever the store's setting. Equal arrays are stored
    /// once, in the form that came first.
    #[must_use]
    pub fn with_compression(self, compression: Compression) -> Self {
        self.blob.set_compression(compression);
        self
    }

    /// Whether two arrays hold the same bits. Saved arrays are compared by their hashes, without being read.
    ///
    /// # Errors
    /// A spooled array cannot be read.
    pub fn same_as(&self, other: &Self) -> Result<bool> {
        self.blob.same_as(&other.blob)
    }
}

pub(super) fn bound(indices: &[u32]) -> (u32, bool) {
    const PIECE: usize = 1 << 18;
    let pieces = parallel_map(threads_for(indices.len(), PIECE), indices.chunks(PIECE), |piece| {
        piece
            .iter()
            .fold((0, false), |(most, absent), &index| (index.wrapping_add(1).max(most), absent | (index == NO_INDEX)))
    });
    pieces.into_iter().fold((0, false), joined_bounds)
}

/// The [bound](Array::bound) of two arrays together.
pub(super) fn joined_bounds(a: (u32, bool), b: (u32, bool)) -> (u32, bool) {
    (a.0.max(b.0), a.1 | b.1)
}

impl Array<u32> {
    /// One more than the largest index, and whether any is [`NO_INDEX`].
    pub(crate) fn bound(&self) -> Result<(u32, bool)> {
        match self.blob.bound.get() {
            Some(known) => Ok(*known),
            None => self.view().map(|view| *self.blob.bound.get_or_init(|| bound(&view))),
        }
    }
}

impl Array<u64> {
    /// For offsets that divide another array: what these of its `pieces` span there, and their offsets in that span.
    pub(crate) fn divisions(&self, pieces: Range<usize>) -> Result<(Range<usize>, Self)> {
        let offsets = self.slice(pieces.start..pieces.end + 1)?;
        ensure!(offsets.is_sorted(), Damaged, "stored offsets do not rise");
        let first = offsets[0];
        let span = first as usize..offsets[pieces.len()] as usize;
        Ok((span, offsets.iter().map(|offset| offset - first).collect()))
    }
}

/// Checks that `offsets` rise from 0 to `total`.
pub(crate) fn check_offsets(offsets: &[u64], total: usize) -> Result<()> {
    let rises = offsets.first() == Some(&0) && offsets.last() == Some(&(total as u64)) && offsets.is_sorted();
    ensure!(rises, Invalid, "offsets must rise from 0 to {total}, the length of what they divide");
    Ok(())
}

impl<T: Plain> From<Vec<T>> for Array<T> {
    /// Takes over the vector without copying.
    fn from(items: Vec<T>) -> Self {
        Self { blob: Blob::resident(Heap::new(items)), item: PhantomData }
    }
}

impl<T: Plain> FromIterator<T> for Array<T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<T: Plain> Default for Array<T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<T: Plain> HoldsArrays for Array<T> {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        visit(&self.blob, Self::GRAIN);
    }
}

impl<T: Plain> fmt::Debug for Array<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Array<{}>({})", std::any::type_name::<T>(), self.len())
    }
}

impl<T: Plain> View<T> {
    /// Whether the items are a slice of the mapped file.
    pub fn is_mapped(&self) -> bool {
        self.buffer.is_mapped()
    }
}

impl<T: Plain> From<Vec<T>> for View<T> {
    fn from(items: Vec<T>) -> Self {
        let buffer = Buffer::new(super::buffer::Place::Heap(Heap::new(items)), 0);
        Self { bytes: 0..buffer.bytes().len(), buffer: Arc::new(buffer), item: PhantomData }
    }
}

impl<T: Plain> Deref for View<T> {
    type Target = [T];

    #[inline]
    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.buffer.bytes()[self.bytes.clone()])
    }
}

impl<T: Plain> AsRef<[T]> for View<T> {
    fn as_ref(&self) -> &[T] {
        self
    }
}

impl<T: Plain + fmt::Debug> fmt::Debug for View<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        (**self).fmt(f)
    }
}
