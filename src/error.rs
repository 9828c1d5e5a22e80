//! The one error type: a kind, and a chain of context.

use std::{fmt, io, panic::AssertUnwindSafe, sync::Arc, time::Duration};

/// The result of every fallible call in this crate.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// What went wrong, for callers that act on the cause.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum ErrorKind {
    /// The operating system failed a call; [`Error::io_kind`] tells how.
    Io,
    /// No part, instance, set, variable, step or revision has that name or number.
    NotFound,
    /// The name or id is taken.
    AlreadyExists,
    /// An argument breaks a rule of the model, such as a wrong length or a missing node.
    Invalid,
    /// A value was read or written as another type than it has.
    WrongType,
    /// An input file does not follow its format.
    Malformed,
    /// A store fails a checksum or is cut off.
    Damaged,
    /// The input is valid, but this version cannot handle it.
    Unsupported,
    /// A stated limit would be passed.
    Limit,
    /// Another writer holds the store.
    Busy,
    /// The handle cannot write: it was opened read-only, or an earlier write failed.
    ReadOnly,
    /// A [`Cancellation`](crate::Cancellation) stopped the work.
    Cancelled,
}

/// An error that says what failed, where and why.
///
/// ```
/// use meshstore::{Error, ErrorKind};
///
/// let error = Error::new(ErrorKind::Malformed, "element 77 uses node 9012").context("wing.inp:2041");
/// assert_eq!(error.to_string(), "wing.inp:2041: element 77 uses node 9012");
/// ```
#[derive(Clone)]
pub struct Error(Box<Inner>);

#[derive(Clone)]
struct Inner {
    kind: ErrorKind,
    /// Never changed once it is here, so a panic cannot leave it half-changed.
    io: Option<Arc<AssertUnwindSafe<io::Error>>>,
    /// How long another writer was waited for.
    waited: Option<Duration>,
    /// The cause first, then each place around it.
    chain: Vec<String>,
}

impl Error {
    /// An error of `kind` with `message` as its cause.
    pub fn new(kind: ErrorKind, message: impl fmt::Display) -> Self {
        Self(Box::new(Inner { kind, io: None, waited: None, chain: vec![message.to_string()] }))
    }

    /// The error of an allocation of `bytes` that failed.
    pub(crate) fn out_of_memory(bytes: usize) -> Self {
        Self::new(ErrorKind::Limit, format_args!("there is no memory for an array of {bytes} bytes"))
    }

    /// Puts a place, such as a file or a part, in front of the message. A place is named once.
    #[must_use]
    pub fn context(mut self, place: impl fmt::Display) -> Self {
        let place = place.to_string();
        self.0.chain.retain(|known| *known != place);
        self.0.chain.push(place);
        self
    }

    /// Takes a place out of the message, for a caller that names it already.
    pub(crate) fn without_context(mut self, place: &str) -> Self {
        self.0.chain.retain(|known| known != place);
        self
    }

    /// The class of the cause.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The operating system's class of the cause, when the kind is [`ErrorKind::Io`].
    pub fn io_kind(&self) -> Option<io::ErrorKind> {
        self.io().map(io::Error::kind)
    }

    /// The operating system's number for the cause (`errno` on Unix), if it gave one.
    ///
    /// ```
    /// let error = meshstore::Model::open("no such file.mst").unwrap_err();
    /// assert_eq!(error.raw_os_error(), Some(2));
    /// ```
    pub fn raw_os_error(&self) -> Option<i32> {
        self.io()?.raw_os_error()
    }

    /// How long the call waited for another writer, if that is why it is [`ErrorKind::Busy`]. Trying again may
    /// then succeed.
    pub fn waited(&self) -> Option<Duration> {
        self.0.waited
    }

    /// Says how long another writer was waited for. A caller that waits in several short calls gives their sum.
    #[doc(hidden)]
    #[must_use]
    pub fn with_waited(mut self, waited: Duration) -> Self {
        self.0.waited = Some(waited);
        self
    }

    /// Whether a disk, a quota or a limit on the size of files had no room for a write.
    pub(crate) fn is_out_of_room(&self) -> bool {
        use io::ErrorKind::{FileTooLarge, QuotaExceeded, StorageFull};
        matches!(self.io_kind(), Some(StorageFull | QuotaExceeded | FileTooLarge))
    }

    fn io(&self) -> Option<&io::Error> {
        self.0.io.as_deref().map(|error| &error.0)
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        for (depth, text) in self.0.chain.iter().rev().enumerate() {
            write!(f, "{}{text}", if depth == 0 { "" } else { ": " })?;
        }
        if let Some(waited) = self.0.waited {
            write!(f, " (waited {} s)", waited.as_secs_f64())?;
        }
        Ok(())
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}: {self}", self.0.kind)
    }
}

impl std::error::Error for Error {
    /// The [`io::Error`] behind an [`ErrorKind::Io`].
    fn source(&self) -> Option<&(dyn std::error::Error + 'static)> {
        Some(self.io()?)
    }
}

impl From<io::Error> for Error {
    fn from(error: io::Error) -> Self {
        error.downcast::<Self>().unwrap_or_else(|error| {
            let mut wrapped = Self::new(ErrorKind::Io, &error);
            wrapped.0.io = Some(Arc::new(AssertUnwindSafe(error)));
            wrapped
        })
    }
}

/// Adds a place to the error of a result.
pub trait Context<T> {
    /// Calls [`Error::context`] with `place()` if this is an error.
    ///
    /// # Errors
    /// The original error, with the place in front.
    fn context<P: fmt::Display>(self, place: impl FnOnce() -> P) -> Result<T>;
}

impl<T, E: Into<Error>> Context<T> for Result<T, E> {
    fn context<P: fmt::Display>(self, place: impl FnOnce() -> P) -> Result<T> {
        self.map_err(|error| error.into().context(place()))
    }
}

/// Makes an [`Error`] from a kind and a format string.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        $crate::error::Error::new($crate::error::ErrorKind::$kind, format_args!($($message)+))
    };
}

/// Returns an [`Error`] unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $kind:ident, $($message:tt)+) => {
        if let false = $condition {
            return Err($crate::error::error!($kind, $($message)+));
        }
    };
}

pub(crate) use {ensure, error};
