//! Turns errors and panics into a status, and keeps each thread's last message.

use std::{
    any::Any,
    cell::RefCell,
    collections::TryReserveError,
    ffi::{CString, c_char},
    panic::{AssertUnwindSafe, catch_unwind},
    sync::PoisonError,
};

use meshstore::{Error, ErrorKind, Location};

/// What every call returns. The numbers are part of the ABI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(i32)]
pub(crate) enum Status {
    Ok = 0,
    Io = 1,
    NotFound = 2,
    AlreadyExists = 3,
    Invalid = 4,
    WrongType = 5,
    Malformed = 6,
    Damaged = 7,
    Unsupported = 8,
    Limit = 9,
    Busy = 10,
    ReadOnly = 11,
    Cancelled = 12,
    Misuse = 13,
    Ended = 14,
    Internal = 15,
}

/// A status other than `Ok`, with its message.
#[derive(Debug)]
pub(crate) struct Failure {
    pub(crate) status: Status,
    pub(crate) message: String,
}

impl Failure {
    /// Names the variable that the failure is about.
    pub(crate) fn about(self, location: Location, name: &str) -> Self {
        Self { message: format!("variable {name:?} on {location}: {}", self.message), ..self }
    }
}

pub(crate) type Result<T, E = Failure> = std::result::Result<T, E>;

/// Makes an `Err` from a status and a format string.
macro_rules! fail {
    ($status:ident, $($message:tt)+) => {
        Err($crate::boundary::Failure { status: $crate::boundary::Status::$status, message: format!($($message)+) })
    };
}
pub(crate) use fail;

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let status = match error.kind() {
            ErrorKind::Io => Status::Io,
            ErrorKind::NotFound => Status::NotFound,
            ErrorKind::AlreadyExists => Status::AlreadyExists,
            ErrorKind::Invalid => Status::Invalid,
            ErrorKind::WrongType => Status::WrongType,
            ErrorKind::Malformed => Status::Malformed,
            ErrorKind::Damaged => Status::Damaged,
            ErrorKind::Unsupported => Status::Unsupported,
            ErrorKind::Limit => Status::Limit,
            ErrorKind::Busy => Status::Busy,
            ErrorKind::ReadOnly => Status::ReadOnly,
            ErrorKind::Cancelled => Status::Cancelled,
            _ => Status::Internal,
        };
        Self { status, message: error.to_string() }
    }
}

impl From<TryReserveError> for Failure {
    fn from(_: TryReserveError) -> Self {
        Self { status: Status::Limit, message: "there is no memory for an array of that length".into() }
    }
}

/// What a panic left half-changed is never used again, and above all never committed.
impl<T> From<PoisonError<T>> for Failure {
    fn from(_: PoisonError<T>) -> Self {
        Self { status: Status::Internal, message: "an earlier call on this handle met a bug; free the handle".into() }
    }
}

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
}

/// Runs the body of an exported function, so that no panic leaves it.
pub(crate) fn guard(call: impl FnOnce() -> Result<()>) -> Status {
    let failure = match catch_unwind(AssertUnwindSafe(call)) {
        Ok(Ok(())) => return Status::Ok,
        Ok(Err(failure)) => failure,
        Err(panic) => from_panic(&*panic),
    };
    // The message is lost in a thread that is ending, such as one that runs `atexit` handlers.
    _ = LAST_ERROR.try_with(|message| message.replace(c_string(&failure.message)));
    failure.status
}

fn from_panic(panic: &(dyn Any + Send)) -> Failure {
    let cause = match panic.downcast_ref::<String>() {
        Some(text) => text.as_str(),
        None => panic.downcast_ref::<&str>().copied().unwrap_or("a panic"),
    };
    Failure { status: Status::Internal, message: format!("a bug in meshstore: {cause}") }
}

/// The message of this thread's last failure, which lives until its next.
pub(crate) fn last_error() -> *const c_char {
    LAST_ERROR.try_with(|message| message.borrow().as_ptr()).unwrap_or(c"the thread is ending".as_ptr())
}

/// `text` with a replacement character for each NUL, which would cut it short.
pub(super) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\u{fffd}")).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use std::sync::Mutex;

    use super::*;

    fn message() -> String {
        LAST_ERROR.with_borrow(|message| message.to_string_lossy().into_owned())
    }

    #[test]
    fn a_panic_becomes_a_status_and_what_it_held_is_refused_afterwards() {
        let state = Mutex::new(7);
        assert_eq!(guard(|| panic!("at {}", state.lock().unwrap())), Status::Internal);
        assert_eq!(message(), "a bug in meshstore: at 7");
        let status = guard(|| {
            *state.lock()? += 1;
            Ok(())
        });
        assert_eq!(status, Status::Internal);
        assert!(message().contains("free the handle"));
    }
}
