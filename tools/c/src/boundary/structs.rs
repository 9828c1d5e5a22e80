//! Structs that begin with their size, so that later versions can add fields at the end.

use std::{ptr, slice};

use super::{Result, fail};

/// A larger size is taken for a struct that was not initialised.
const LARGEST: usize = 4096;

/// A struct of the header whose first field is `size`.
///
/// # Safety
/// It is `repr(C)`, begins with a `usize`, has no padding, and is valid with all its bits zero.
pub(crate) unsafe trait SizedStruct: Copy + Default {
    /// Its name in the header.
    const NAME: &'static str;
    /// Its size when it was first released. Spell that out when adding a field.
    const FIRST_SIZE: usize = size_of::<Self>();
}

/// The size that the caller's struct states.
///
/// # Safety
/// `pointer` points to at least a `usize`.
unsafe fn stated_size<T: SizedStruct>(pointer: *const T) -> Result<usize> {
    // SAFETY: the caller's promise.
    let size = unsafe { pointer.cast::<usize>().read_unaligned() };
    if !(T::FIRST_SIZE..=LARGEST).contains(&size) {
        return fail!(Misuse, "the size of a {0} is {size}; set it to sizeof({0})", T::NAME);
    }
    Ok(size)
}

/// `const T *`: options, or NULL for the defaults. Zero is the default of every field.
#[repr(transparent)]
pub(crate) struct Options<T>(*const T);

impl<T: SizedStruct> Options<T> {
    pub(crate) fn read(&self) -> Result<T> {
        let mut options = T::default();
        if self.0.is_null() {
            return Ok(options);
        }
        // SAFETY: the header requires a struct that is as large as it says.
        let bytes = unsafe { slice::from_raw_parts(self.0.cast::<u8>(), stated_size(self.0)?) };
        let (known, newer) = bytes.split_at(bytes.len().min(size_of::<T>()));
        if newer.iter().any(|&byte| byte != 0) {
            return fail!(Unsupported, "a {} sets a field that this version of the library does not have", T::NAME);
        }
        // SAFETY: `known` is no longer than a `T`, and holds the first fields of one.
        unsafe { ptr::copy_nonoverlapping(known.as_ptr(), (&raw mut options).cast(), known.len()) };
        Ok(options)
    }
}

/// `T *`: a struct that the call fills, as far as the caller's version of it goes.
#[repr(transparent)]
pub(crate) struct Info<T>(*mut T);

impl<T: SizedStruct> Info<T> {
    pub(crate) fn write(&self, info: T) -> Result<()> {
        if self.0.is_null() {
            return fail!(Misuse, "the pointer to the {} is NULL", T::NAME);
        }
        // SAFETY: the header requires a struct that is as large as it says, and no more than that is written.
        unsafe {
            let size = stated_size(self.0)?;
            self.0.cast::<u8>().write_bytes(0, size);
            ptr::copy_nonoverlapping((&raw const info).cast::<u8>(), self.0.cast(), size.min(size_of::<T>()));
            self.0.cast::<usize>().write_unaligned(size);
        }
        Ok(())
    }
}
