//! What a command reads: a store, one of its revisions, or an exchange file.

use std::path::{Path, PathBuf};

use meshstore::{Error, ErrorKind, Model, Result, Step, Steps, Store};
use meshstore_formats::ReadOptions;
pub(crate) use meshstore_formats::store_files::has_store_extension;
use meshstore_formats::store_files::split_revision;

use crate::{access::open_options, terminal::reporting, urls};

/// A file, and the revision wanted if it is a store.
pub(crate) struct Source {
    pub(crate) path: PathBuf,
    revision: Option<String>,
}

/// A model, with its store and its revision if it has those.
pub(crate) struct Opened {
    pub(crate) model: Model,
    pub(crate) store: Option<(Store, u64)>,
}

/// The step at a position, which counts from the end if it is negative.
pub(crate) fn step_at(steps: Steps<'_>, position: isize) -> Result<Step> {
    let count = steps.len();
    let from_start = if position < 0 { count.checked_add_signed(position) } else { Some(position.unsigned_abs()) };
    let missing = || Error::new(ErrorKind::NotFound, format!("there is no step {position}; there are {count}"));
    steps.get(from_start.filter(|&from_start| from_start < count).ok_or_else(missing)?)
}

/// The number of a revision that is given by its number or its tag.
pub(crate) fn revision_number(store: &Store, revision: &str) -> Result<u64> {
    revision.parse().or_else(|_| store.tagged(revision))
}

impl Source {
    /// Takes a path, or `STORE@REVISION` where no file has that whole name. `revision` is one given separately.
    pub(crate) fn new(argument: &Path, revision: Option<&str>) -> Self {
        match split_revision(argument).filter(|_| revision.is_none()) {
            Some((path, revision)) => Self { path, revision: Some(revision) },
            None => Self { path: argument.into(), revision: revision.map(Into::into) },
        }
    }

    /// Opens a store, or reads an exchange file into `empty`. Either keeps to the memory budget of `empty`.
    pub(crate) fn open_into(&self, mut empty: Model, options: &ReadOptions) -> Result<Opened> {
        let path = &self.path;
        // A store whose first bytes are damaged is still best explained by the store's own error.
        if Store::is_url(path) || Store::is_store(path) || has_store_extension(path) && options.format.is_none() {
            let store = open_options().memory_budget(empty.memory().budget()).open(urls::with_secrets(path))?;
            store.memory().set_spool_folder(empty.memory().spool_folder());
            let (revision, model) = match self.revision.as_deref().map(|it| revision_number(&store, it)).transpose()? {
                Some(number) => (number, store.model_at(number)?),
                None => store.newest()?,
            };
            return Ok(Opened { model, store: Some((store, revision)) });
        }
        if self.revision.is_some() && path.exists() {
            return Err(Error::new(ErrorKind::Invalid, "only a store has revisions").context(path.display()));
        }
        let mut options = options.clone();
        options.analysis = true;
        reporting("Reading", path, |report| meshstore_formats::read_into(path, &options, &mut empty, report))?;
        Ok(Opened { model: empty, store: None })
    }

    pub(crate) fn open(&self) -> Result<Opened> {
        self.open_into(Model::new(), &ReadOptions::default())
    }
}

/// An empty model with this memory budget.
pub(crate) fn budgeted(bytes: Option<u64>) -> Result<Model> {
    let model = Model::new();
    model.memory().set_budget(bytes).map(|()| model)
}
