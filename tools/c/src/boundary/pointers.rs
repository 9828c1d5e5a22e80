//! The caller's strings, arrays and places for results.

use std::{
    ffi::{CStr, c_char, c_void},
    mem::MaybeUninit,
    path::Path,
    slice,
    str::FromStr,
};

use bytemuck::{Pod, cast_slice};
use meshstore::Scalar;

use super::{AnyHandle, HandleType, Result, fail};

/// `const char *`: NULL, or a string that ends in NUL and lives through the call.
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub(crate) struct Text(*const c_char);

impl Text {
    /// A string for the caller, which is only handed out and never read here.
    pub(crate) fn lent(text: &CStr) -> Self {
        Self(text.as_ptr())
    }

    fn bytes(&self) -> Option<&[u8]> {
        // SAFETY: the header requires a string that ends in NUL, where the pointer is not null.
        (!self.0.is_null()).then(|| unsafe { CStr::from_ptr(self.0) }.to_bytes())
    }

    pub(crate) fn optional(&self, argument: &str) -> Result<Option<&str>> {
        match self.bytes().map(str::from_utf8) {
            None => Ok(None),
            Some(Ok(text)) => Ok(Some(text)),
            Some(Err(_)) => fail!(Invalid, "the {argument} is not UTF-8"),
        }
    }

    pub(crate) fn required(&self, argument: &str) -> Result<&str> {
        match self.optional(argument)? {
            Some(text) => Ok(text),
            None => fail!(Misuse, "the {argument} is NULL"),
        }
    }

    pub(crate) fn parse<T: FromStr<Err = meshstore::Error>>(&self, argument: &str) -> Result<T> {
        Ok(self.required(argument)?.parse()?)
    }

    pub(crate) fn parse_optional<T: FromStr<Err = meshstore::Error>>(&self, argument: &str) -> Result<Option<T>> {
        Ok(self.optional(argument)?.map(str::parse).transpose()?)
    }

    /// A path is any bytes on Unix, and elsewhere UTF-8.
    pub(crate) fn path(&self) -> Result<&Path> {
        match self.bytes() {
            #[cfg(unix)]
            Some(bytes) => Ok(Path::new(<std::ffi::OsStr as std::os::unix::ffi::OsStrExt>::from_bytes(bytes))),
            #[cfg(not(unix))]
            Some(_) => Ok(Path::new(self.required("path")?)),
            None => fail!(Misuse, "the path is NULL"),
        }
    }
}

/// `size_t`: the number of items that the caller vouches for in an [`Input`] or an [`Output`].
#[derive(Clone, Copy, Default)]
#[repr(transparent)]
pub(crate) struct Length(usize);

impl Length {
    pub(crate) fn get(self) -> usize {
        self.0
    }

    /// The length in units that are `factor` times smaller, such as bytes for scalars.
    fn times(self, factor: usize) -> Self {
        Self(self.0.saturating_mul(factor))
    }

    /// Checks all that can be known of an array of this length without touching it.
    fn check<T>(self, pointer: *const T, argument: &str) -> Result<()> {
        // No address space is larger, and a negative number that was cast to size_t is.
        const MOST_BYTES: u64 = 1 << 56;
        if pointer.is_null() {
            return fail!(Misuse, "the pointer to the {argument} is NULL, and the length is not 0");
        }
        if !pointer.is_aligned() {
            return fail!(Misuse, "the pointer to the {argument} is not aligned for its type");
        }
        let bytes = self.0.saturating_mul(size_of::<T>());
        if bytes as u64 > MOST_BYTES || bytes > isize::MAX as usize {
            return fail!(Invalid, "the length of the {argument} is more than any array can have");
        }
        Ok(())
    }
}

/// `const T *`: an array that the call reads.
#[repr(transparent)]
pub(crate) struct Input<T = c_void>(*const T);

impl<T> Input<T> {
    pub(crate) fn is_null(&self) -> bool {
        self.0.is_null()
    }

    /// The items, which are of the type that the caller named.
    pub(crate) fn items<Item: Pod>(&self, length: Length, argument: &str) -> Result<&[Item]> {
        if length.0 == 0 {
            return Ok(&[]);
        }
        length.check(self.0.cast::<Item>(), argument)?;
        // SAFETY: the pointer is aligned and not null, the header requires `length` items, and any bits are valid.
        Ok(unsafe { slice::from_raw_parts(self.0.cast(), length.0) })
    }

    /// The bytes of `length` scalars.
    pub(crate) fn scalars(&self, scalar: Scalar, length: Length, argument: &str) -> Result<&[u8]> {
        Ok(match scalar {
            Scalar::I16 | Scalar::U16 => cast_slice(self.items::<u16>(length, argument)?),
            Scalar::I32 | Scalar::U32 | Scalar::F32 => cast_slice(self.items::<u32>(length, argument)?),
            Scalar::I64 | Scalar::U64 | Scalar::F64 => cast_slice(self.items::<u64>(length, argument)?),
            _ => self.items(length.times(scalar.size()), argument)?,
        })
    }

    /// An optional array whose length the header fixes, as one `Array`.
    pub(crate) fn fixed<Array: Pod>(&self, argument: &str) -> Result<Option<Array>> {
        if self.is_null() {
            return Ok(None);
        }
        Ok(self.items(Length(1), argument)?.first().copied())
    }
}

impl<T> Clone for Input<T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Input<T> {}

impl<T> Default for Input<T> {
    fn default() -> Self {
        Self(std::ptr::null())
    }
}

/// `void *`: an array that the call fills.
#[repr(transparent)]
pub(crate) struct Output(*mut c_void);

impl Output {
    /// The room for `length` scalars, which may not have been initialised.
    pub(crate) fn scalars(&mut self, scalar: Scalar, length: Length) -> Result<&mut [MaybeUninit<u8>]> {
        let bytes = length.times(scalar.size());
        if bytes.0 == 0 {
            return Ok(&mut []);
        }
        bytes.check(self.0.cast::<u8>(), "buffer")?;
        // SAFETY: the pointer is not null, and the header requires room for `length` scalars there.
        Ok(unsafe { slice::from_raw_parts_mut(self.0.cast(), bytes.0) })
    }
}

/// `T *`: the place for one result, or NULL if the caller does not want it.
#[repr(transparent)]
pub(crate) struct Out<T>(*mut T);

impl<T> Out<T> {
    /// Refuses NULL, for the result without which a call is pointless.
    pub(crate) fn required(self) -> Result<Self> {
        if self.0.is_null() {
            return fail!(Misuse, "the pointer for the result is NULL");
        }
        Ok(self)
    }

    pub(crate) fn set(&self, value: T) {
        if !self.0.is_null() {
            // SAFETY: the header requires room for a `T`, where the pointer is not null.
            unsafe { self.0.write_unaligned(value) };
        }
    }
}

impl<H: HandleType> Out<H> {
    /// Sets the handle to NULL. Each call does this first, so that the caller can free it whatever happens.
    pub(crate) fn cleared(self) -> Self {
        self.set(AnyHandle::NULL.into());
        self
    }

    /// Gives the caller a new handle, if it wants one.
    pub(crate) fn give(&self, resource: H::Resource) {
        if !self.0.is_null() {
            self.set(AnyHandle::register(H::NOUN, resource).into());
        }
    }
}
