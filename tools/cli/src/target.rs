//! The store that a command adds a revision to, creating it if need be.

use std::{fs, path::Path};

use clap::Args;
use meshstore::{Compression, Context, Error, ErrorKind, Mode, OpenOptions, Result, Store};
use meshstore_formats::Format;

use crate::{access::open_options, units::parse_size};

/// How arrays are held and written.
#[derive(Args)]
pub(crate) struct Storage {
    /// Compress the arrays, which then cannot be mapped
    #[arg(long)]
    pub(crate) compress: bool,
    /// Keep at most this much of the model in memory, such as 256MiB
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub(crate) memory_budget: Option<u64>,
}

pub(crate) fn compression(compress: bool) -> Compression {
    if compress { Compression::Zstd } else { Compression::None }
}

pub(crate) fn refusal(path: &Path, reason: &str) -> Error {
    Error::new(ErrorKind::Invalid, reason).context(path.display())
}

/// Refuses an output that is the input itself, or is a store unless `force` is given.
pub(crate) fn check_replaceable(output: &Path, input: &Path, force: bool) -> Result<()> {
    // Only regular files are opened: opening a pipe would wait for its other end.
    if output.is_file() && input.is_file() && same_file::is_same_file(input, output).unwrap_or(false) {
        return Err(refusal(output, "is the input itself; choose another name"));
    }
    if !force && output.is_file() && Store::is_store(output) {
        return Err(refusal(output, "is a store; add to it with `import`, or replace it and its history with --force"));
    }
    Ok(())
}

impl Storage {
    pub(crate) fn options(&self) -> OpenOptions {
        open_options().compression(compression(self.compress)).memory_budget(self.memory_budget).clone()
    }

    /// Runs `change` on the store at `path`. A new store appears only with its first commit.
    pub(crate) fn change<T>(&self, path: &Path, mut change: impl FnMut(&Store) -> Result<T>) -> Result<T> {
        let is_new = !path.exists();
        if !is_new && !Store::is_store(path) {
            // A file that cannot be opened may well be a store.
            path.is_file().then(|| fs::File::open(path)).transpose().context(|| path.display())?;
            return Err(refusal(path, "exists and is not a store; the last argument names the store to write to"));
        }
        let is_usual = |format: &Format| {
            path.extension().is_some_and(|it| Some(&&*it.to_string_lossy()) == format.extensions().first())
        };
        if is_new && Format::ALL.iter().any(is_usual) {
            return Err(refusal(path, "is named like an exchange file; end a store's name in .mst, or use `convert`"));
        }
        let store = self.options().mode(Mode::Append).publish_on_commit(true).open(path)?;
        match change(&store) {
            // Another program has created the store meanwhile, and the change goes into that one.
            Err(error) if is_new && error.kind() == ErrorKind::AlreadyExists && Store::is_store(path) => {
                drop(store);
                change(&self.options().mode(Mode::Write).open(path)?)
            }
            outcome => outcome,
        }
    }
}
