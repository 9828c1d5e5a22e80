//! The choices that a caller has in reading and writing.

use crate::Format;

/// How to read a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format; by default what [`Format::detect`] finds.
    pub format: Option<Format>,
    /// The name of the part, where the file gives none; by default the file's stem.
    pub name: Option<String>,
}

/// What to write, and how.
///
/// ```
/// use meshstore_formats::{StepChoice, WriteOptions};
///
/// let mut options = WriteOptions::default();
/// options.step = StepChoice::Index(0);
/// options.binary = Some(true);
/// ```
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct WriteOptions {
    /// The format; by default the one that the file's extension stands for.
    pub format: Option<Format>,
    /// The configuration; by default that of the step written, or else the current one.
    pub configuration: Option<String>,
    /// Write this part alone.
    pub part: Option<String>,
    /// The steps whose variables are written.
    pub step: StepChoice,
    /// Write the elements of every refinement level, and not only the leaves.
    pub all_levels: bool,
    /// Binary or text, where a format has both; by default what is usual for the format.
    pub binary: Option<bool>,
    /// Compress arrays, where a format can.
    pub compress: bool,
}

/// Which steps to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepChoice {
    /// All of them if the format holds a series, and otherwise the last.
    #[default]
    Default,
    /// The last one.
    Last,
    /// The one at this position, counted from 0.
    Index(usize),
}
