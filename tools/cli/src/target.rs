//! The store that a command adds a revision to, creating it if need be.

use std::{env, fs, path::Path};

use clap::Args;
use meshstore::{Compression, Context, Error, ErrorKind, Memory, Mode, Model, OpenOptions, Result, Store};
use meshstore_formats::Format;

use crate::{access::open_options, source::budgeted, units::parse_size};

/// How arrays are held and written.
#[derive(Args)]
pub(crate) struct Storage {
    #[command(flatten)]
    pub(crate) compress: Compress,
    /// Keep at most this much of the model in memory, such as 1GiB [default: 256MiB; none for partition]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    pub(crate) memory_budget: Option<u64>,
}

#[derive(Args)]
pub(crate) struct Compress {
    /// Compress the arrays, which then cannot be mapped: with zstd, or =small for less room and slower writing
    #[arg(long, value_name = "HOW", num_args = 0..=1, require_equals = true, default_missing_value = "zstd")]
    compress: Option<Compression>,
}

impl Compress {
    pub(crate) fn compression(&self) -> Compression {
        self.compress.unwrap_or_default()
    }

    pub(crate) fn is_asked_for(&self) -> bool {
        self.compression() != Compression::None
    }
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

/// Puts the spool in the folder of `output`, unless `TMPDIR` chooses one. The system's own is often small, or memory.
fn spool_beside(output: &Path, memory: &Memory) {
    let is_file = output.is_file() || !output.exists();
    let real = output.canonicalize().or_else(|_| std::path::absolute(output));
    let folder = real.ok().and_then(|real| Some(real.parent()?.to_owned()));
    // A store may be writable in a folder that is not.
    if let Some(folder) =
        folder.filter(|folder| is_file && env::var_os("TMPDIR").is_none() && tempfile::tempfile_in(folder).is_ok())
    {
        memory.set_spool_folder(folder);
    }
}

impl Storage {
    pub(crate) fn budget(&self) -> u64 {
        self.memory_budget.unwrap_or_else(Memory::suggested_budget)
    }

    pub(crate) fn options(&self) -> OpenOptions {
        open_options().compression(self.compress.compression()).memory_budget(Some(self.budget())).clone()
    }

    /// An empty model that keeps to the budget, for work that ends in `output`.
    pub(crate) fn empty_model(&self, output: &Path) -> Result<Model> {
        let model = budgeted(Some(self.budget()))?;
        spool_beside(output, model.memory());
        Ok(model)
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
        let mut change = |store: &Store| {
            spool_beside(path, store.memory());
            change(store)
        };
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
