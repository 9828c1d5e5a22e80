//! Arrays of a file, read a slice at a time.

use std::ops::Range;

use meshstore::{Array, Model, Plain, Result};

use super::Number;

/// About this many numbers are read at a time.
const SLICE: u64 = 1 << 17;

/// The numbers of an array in a file, counted through all its dimensions.
pub(crate) trait Numbers {
    /// How many the file claims to have. Size nothing by that before [`check_held`](Self::check_held).
    fn count(&self) -> u64;

    /// Fails unless the numbers in `range` exist, and the file is large enough to hold them.
    fn check_held(&self, range: &Range<u64>) -> Result<()>;

    /// Some of the numbers. A value that `T` cannot hold exactly is an error.
    fn read_range<T: Number>(&self, range: Range<u64>) -> Result<Vec<T>>;

    /// Visits all the numbers, in slices whose lengths are multiples of `group`, as far as the count is.
    fn for_each_slice<T: Number>(&self, group: usize, mut visit: impl FnMut(&mut [T]) -> Result<()>) -> Result<()> {
        self.check_held(&(0..self.count()))?;
        for range in slices(self.count(), SLICE.next_multiple_of(group.max(1) as u64)) {
            visit(&mut self.read_range(range)?)?;
        }
        Ok(())
    }

    /// All the numbers, as an array that is kept where `model` keeps its large ones.
    fn to_array<T: Number + Plain>(&self, model: &Model) -> Result<Array<T>> {
        self.check_held(&(0..self.count()))?;
        let mut array = model.array_writer(Some(self.count() as usize));
        self.for_each_slice(1, |slice| array.extend_from_slice(slice))?;
        array.finish()
    }
}

fn slices(count: u64, len: u64) -> impl Iterator<Item = Range<u64>> {
    (0..count).step_by(len as usize).map(move |start| start..count.min(start.saturating_add(len)))
}

/// The numbers of an array from some position on.
pub(crate) struct Stretch<'a, N> {
    pub(crate) array: &'a N,
    pub(crate) first: u64,
}

impl<N: Numbers> Stretch<'_, N> {
    /// Fails unless it has `len` numbers.
    pub(crate) fn check_held(&self, len: u64) -> Result<()> {
        self.array.check_held(&(self.first..self.first.saturating_add(len)))
    }
}

/// Visits `len` tuples, a slice at a time, each with a number from every one of `components`.
pub(crate) fn for_each_interleaved<T: Number, N: Numbers>(
    components: &[Stretch<'_, N>],
    len: u64,
    mut visit: impl FnMut(&mut [T]) -> Result<()>,
) -> Result<()> {
    for component in components {
        component.check_held(len)?;
    }
    let width = components.len();
    let mut tuples = Vec::new();
    for rows in slices(len, SLICE.div_ceil(width.max(1) as u64)) {
        let read = |of: &Stretch<'_, N>| of.array.read_range::<T>(of.first + rows.start..of.first + rows.end);
        if let [only] = components {
            visit(&mut read(only)?)?;
            continue;
        }
        tuples.resize((rows.end - rows.start) as usize * width, T::zeroed());
        for (position, component) in components.iter().enumerate() {
            for (tuple, number) in tuples.chunks_exact_mut(width).zip(read(component)?) {
                tuple[position] = number;
            }
        }
        visit(&mut tuples)?;
    }
    Ok(())
}
