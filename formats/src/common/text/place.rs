//! A place in a text file, as errors name it.

use std::fmt;
use std::path::Path;
use std::sync::Arc;

use meshstore::Error;

/// `wing.inp:2041`, or `wing.msh at byte 70211` once raw bytes have been read and lines mean nothing.
#[derive(Clone, Debug)]
pub(crate) struct Place {
    pub(super) file: Arc<Path>,
    pub(super) spot: Spot,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Spot {
    Line(u64),
    Byte(u64),
}

impl Place {
    /// Puts this place in front of `error`.
    pub(crate) fn locate(&self, error: Error) -> Error {
        error.context(self)
    }

    /// The place this many lines further on.
    pub(crate) fn lines_later(&self, lines: u64) -> Self {
        match self.spot {
            Spot::Line(line) => Self { file: self.file.clone(), spot: Spot::Line(line + lines) },
            Spot::Byte(_) => self.clone(),
        }
    }
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.spot {
            Spot::Line(line) => write!(f, "{}:{line}", self.file.display()),
            Spot::Byte(byte) => write!(f, "{} at byte {byte}", self.file.display()),
        }
    }
}
