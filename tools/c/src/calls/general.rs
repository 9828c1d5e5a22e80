//! The calls that belong to no one kind of handle.

use std::ffi::c_char;

use crate::boundary::{AnyHandle, Status, guard, last_error};

#[unsafe(no_mangle)]
extern "C" fn meshstore_version() -> *const c_char {
    concat!(env!("CARGO_PKG_VERSION"), "\0").as_ptr().cast()
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_last_error() -> *const c_char {
    last_error()
}

#[unsafe(no_mangle)]
extern "C" fn meshstore_free(handle: AnyHandle) -> Status {
    guard(|| handle.free())
}
