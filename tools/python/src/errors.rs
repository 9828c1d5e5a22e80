//! The library's errors as the exceptions of `meshstore.errors`.

use std::fmt;

use meshstore::{Error, ErrorKind, Result};
use pyo3::prelude::*;

/// Turns the library's error into an exception.
pub(crate) trait OrRaise<T> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T>;
}

impl<T> OrRaise<T> for Result<T> {
    fn or_raise(self, py: Python<'_>) -> PyResult<T> {
        self.map_err(|error| exception(py, &error))
    }
}

fn exception(py: Python<'_>, error: &Error) -> PyErr {
    let io_kind = error.io_kind().map(|kind| format!("{kind:?}"));
    // Elsewhere the system's numbers are not those of `errno`.
    let number = error.raw_os_error().filter(|_| cfg!(unix));
    let cause = (format!("{:?}", error.kind()), io_kind, error.to_string(), number);
    match py.import("meshstore.errors").and_then(|errors| errors.call_method1("_from_native", cause)) {
        Ok(made) => PyErr::from_value(made),
        Err(failure) => failure,
    }
}

pub(crate) fn invalid(message: impl fmt::Display) -> Error {
    Error::new(ErrorKind::Invalid, message)
}

/// The error for a `noun` that nothing is named or numbered after.
pub(crate) fn missing(noun: &str, key: impl fmt::Debug) -> Error {
    Error::new(ErrorKind::NotFound, format_args!("there is no {noun} {key:?}"))
}
