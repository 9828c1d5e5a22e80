//! Stores where a mesh file is expected, as the command and the Python package both take them.

use std::path::{Path, PathBuf};

use meshstore::{Model, Result, Store};

use crate::common::options::{StepChoice, WriteOptions};

/// Whether the name ends in `.mst`.
pub fn has_store_extension(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("mst"))
}

/// The file and the revision in `STORE@REVISION`, unless a file has that whole name.
pub fn split_revision(argument: &Path) -> Option<(PathBuf, String)> {
    if Store::is_url(argument) {
        return split_url(argument.to_str()?);
    }
    let text = argument.to_str().filter(|_| !argument.exists())?;
    let at = text.rmatch_indices('@').map(|(at, _)| at).find(|&at| Path::new(&text[..at]).is_file())?;
    Some((text[..at].into(), text[at + 1..].into()))
}

/// No file can be looked for, so an `@` divides a URL if a number follows it or `.mst` comes before it.
fn split_url(argument: &str) -> Option<(PathBuf, String)> {
    let (url, revision) = argument.rsplit_once('@')?;
    let has_path = url.matches('/').count() > 2;
    let is_store = has_store_extension(&Store::without_secrets(url));
    let is_revision = revision.parse::<u64>().is_ok() || is_store && !revision.contains(['/', '?']);
    (has_path && is_revision).then(|| (url.into(), revision.into()))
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
