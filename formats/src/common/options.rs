//! The choices that a caller has in reading and writing.

use meshstore::Cancellation;

use crate::Format;

/// How to read a file.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct ReadOptions {
    /// The format; by default what [`Format::detect`] finds.
    pub format: Option<Format>,
    /// The name of the part, where the file gives none; by default the file's stem.
    pub name: Option<String>,
    /// For Exodus: also read the files of later meshes that another program has written, such as `run.e-s002`.
    pub series: bool,
    /// Keep what is not interpreted in an Abaqus or Nastran deck, such as its supports, loads and steps, in an attribute
    /// of the model. [`WriteOptions::analysis`] writes it back.
    pub analysis: bool,
    /// A token that stops the read, as does that of an enclosing [`Cancellation::run`]. The model stays as it was.
    pub cancellation: Option<Cancellation>,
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
    /// The configuration; by default that of the step chosen, or else the current one.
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
    /// Give an Abaqus or Nastran deck back all that [`ReadOptions::analysis`] kept of a deck in the same format.
    pub analysis: bool,
    /// A token that stops the write, as does that of an enclosing [`Cancellation::run`]. No file is left behind.
    pub cancellation: Option<Cancellation>,
}

/// Which steps to write.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StepChoice {
    /// All of them if the format holds a series. Otherwise the current mesh is written with the values of the last
    /// step, and a warning if its nodes have moved since.
    #[default]
    Default,
    /// The last one, on the mesh that it had unless a configuration is chosen.
    Last,
    /// The one at this position, counted from 0, on the mesh that it had.
    Index(usize),
    /// None of them: the mesh alone, with the variables that do not change with the steps.
    None,
}
