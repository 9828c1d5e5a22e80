//! Macros that make a [`meshstore::Error`] from a kind and a format string.

/// Makes an error: `error!(Malformed, "node {id} is defined twice")`.
macro_rules! error {
    ($kind:ident, $($message:tt)+) => {
        meshstore::Error::new(meshstore::ErrorKind::$kind, format_args!($($message)+))
    };
}

/// Returns an error. With `place =>` in front, where `place` is a text reader or a place, the error names the line.
macro_rules! bail {
    ($kind:ident, $($message:tt)+) => {
        return Err($crate::common::fail::error!($kind, $($message)+))
    };
    ($place:expr => $kind:ident, $($message:tt)+) => {
        return Err($place.locate($crate::common::fail::error!($kind, $($message)+)))
    };
}

/// Does what [`bail`] does, unless the condition holds.
macro_rules! ensure {
    ($condition:expr, $($failure:tt)+) => {
        if let false = $condition {
            $crate::common::fail::bail!($($failure)+);
        }
    };
}

pub(crate) use {bail, ensure, error};
