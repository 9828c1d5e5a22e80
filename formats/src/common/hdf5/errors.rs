//! Turns the errors and panics of the HDF5 crate into errors that name their cause.

use std::panic::{self, AssertUnwindSafe};

use hdf5_pure::FormatError;
use meshstore::{Cancellation, Error, ErrorKind, Result};

/// Runs calls into the crate on the object at `place`. The panic hook belongs to the program, so it sees a panic too.
pub(super) fn guarded<T>(place: &str, call: impl FnOnce() -> Result<T, hdf5_pure::Error>) -> Result<T> {
    Cancellation::check()?;
    let error = match panic::catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(value)) => return Ok(value),
        Ok(Err(error)) => explain(error),
        Err(_) => Error::new(ErrorKind::Malformed, "the HDF5 structure is damaged"),
    };
    Err(if place.is_empty() { error } else { error.context(place) })
}

/// The error for a feature of HDF5 that a copy made by `h5repack` with `options` lacks.
pub(super) fn unsupported(what: &str, options: &str) -> Error {
    let advice = format!("rewrite the file with `h5repack {options} IN OUT`");
    Error::new(ErrorKind::Unsupported, format_args!("{what} cannot be read; {advice}"))
}

fn explain(error: hdf5_pure::Error) -> Error {
    use hdf5_pure::Error::{FileMarkedInUse, Format, Io};
    let malformed = |text: &str| Error::new(ErrorKind::Malformed, text);
    match error {
        Io(error) => error.into(),
        FileMarkedInUse(_) => {
            malformed("a program is writing this HDF5 file, or died while it did; in that case run `h5clear -s` on it")
        }
        Format(FormatError::SignatureNotFound) => malformed("this is no HDF5 file"),
        Format(FormatError::UnexpectedEof { .. }) => malformed("the HDF5 file is cut off or damaged"),
        Format(FormatError::OffsetOverflow { offset: u64::MAX, .. }) => {
            Error::new(ErrorKind::Unsupported, "a soft link in an old-style HDF5 group cannot be read")
        }
        Format(FormatError::InvalidLayoutVersion(version @ 1..=5)) => {
            unsupported(&format!("an HDF5 data layout of version {version}"), "-l CONTI")
        }
        Format(FormatError::UnsupportedFilter(id)) => unsupported(&format!("data under HDF5 filter {id}"), "-f NONE"),
        Format(FormatError::UnsupportedVirtualLayout) => unsupported("a virtual HDF5 dataset", "-l CONTI"),
        Format(FormatError::UnsupportedExternalStorage) => unsupported("data in an external raw file", "-l CONTI"),
        other => malformed(&format!("bad HDF5 structure: {other}")),
    }
}
