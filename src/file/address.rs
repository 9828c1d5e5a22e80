//! Where a store is, and how its file may be opened.

use std::{
    io,
    path::{Path, PathBuf},
    sync::Arc,
};

use super::{Disk, Volume};
use crate::error::Result;

#[derive(Clone, Debug)]
pub(crate) struct Address {
    pub(crate) volume: Arc<dyn Volume>,
    /// Absolute, so that a change of working directory does not matter.
    pub(crate) path: PathBuf,
    /// The path as the user gave it, for messages.
    pub(crate) name: String,
    /// Whether the user has said that the store needs no locks, should they fail.
    pub(crate) assume_exclusive: bool,
}

impl Address {
    pub(crate) fn new(volume: Arc<dyn Volume>, path: &Path, assume_exclusive: bool) -> Result<Self> {
        Ok(Self { path: volume.resolve(path)?, name: path.display().to_string(), volume, assume_exclusive })
    }

    /// Another name on the same volume, such as that of a draft.
    pub(super) fn with_path(&self, path: &Path) -> Self {
        Self { path: path.into(), ..self.clone() }
    }

    /// Whether the path names the file that `disk` opened, or `None` if it names nothing.
    pub(crate) fn holds(&self, disk: &dyn Disk) -> Result<Option<bool>> {
        match self.volume.is_at(disk, &self.path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => Ok(None),
            outcome => Ok(Some(outcome?)),
        }
    }
}
