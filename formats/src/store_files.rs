//! Stores where a mesh file is expected, as the command and the Python package both take them.

use std::path::{Path, PathBuf};

use meshstore::{Model, Result};

use crate::common::options::{StepChoice, WriteOptions};

/// Whether the name ends in `.mst`.
pub fn has_store_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mst"))
}

/// The file and the revision in `STORE@REVISION`, unless a file has that whole name.
pub fn split_revision(argument: &Path) -> Option<(PathBuf, String)> {
    let text = argument.to_str().filter(|_| !argument.exists())?;
    let at = text.rmatch_indices('@').map(|(at, _)| at).find(|&at| Path::new(&text[..at]).is_file())?;
    Some((text[..at].into(), text[at + 1..].into()))
}

/// What the options choose of a model, for a new store.
///
/// # Errors
/// They name something that the model lacks, or it cannot be read.
pub fn chosen(mut model: Model, options: &WriteOptions) -> Result<Model> {
    if options.step == StepChoice::None {
        model = model.with_steps_of("")?;
        model.steps_mut().truncate(0)?;
    }
    let position = if let StepChoice::Index(position) = options.step { Some(position) } else { None };
    match (options.configuration.as_deref(), options.part.as_deref(), position) {
        (None, None, None) => Ok(model),
        (configuration, part, position) => model.extract(configuration, part, position),
    }
}
