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

impl Storage {
    pub(crate) fn options(&self) -> OpenOptions {
        open_options().compression(compression(self.compress)).memory_budget(self.memory_budget).clone()
    }

    /// Runs `change` on the store at `path`. A store that was created for it goes again if it fails.
    pub(crate) fn change<T>(&self, path: &Path, change: impl FnOnce(&Store) -> Result<T>) -> Result<T> {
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
        let store = self.options().mode(Mode::Append).open(path)?;
        change(&store).inspect_err(|error| {
            if is_new && error.kind() != ErrorKind::Busy {
                remove_if_empty(&store);
            }
        })
    }
}

fn remove_if_empty(store: &Store) {
    // Holding the right to write keeps another process from committing between the look and the removal.
    let right = store.transaction();
    if right.as_ref().err().is_none_or(|error| error.kind() != ErrorKind::Busy) && matches!(store.revision(), Ok(0)) {
        // The failure that led here is the one to report.
        let _ = fs::remove_file(store.path());
    }
}
