//! How every command opens stores.

use std::{
    path::Path,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
};

use meshstore::{Memory, Mode, OpenOptions, Result, Store};

use crate::urls::with_secrets;

static ASSUMES_EXCLUSIVE: AtomicBool = AtomicBool::new(false);

/// Lets every store be opened where the file system's locks fail, as `--assume-exclusive` asks.
pub(crate) fn assume_exclusive() {
    ASSUMES_EXCLUSIVE.store(true, Relaxed);
}

pub(crate) fn assumes_exclusive() -> bool {
    ASSUMES_EXCLUSIVE.load(Relaxed)
}

/// The options for reading a store, to which a command adds its own.
pub(crate) fn open_options() -> OpenOptions {
    let mut options = OpenOptions::new();
    if assumes_exclusive() {
        options.assume_exclusive(true);
    }
    options
}

pub(crate) fn open_for_reading(path: &Path) -> Result<Store> {
    open_options().open(with_secrets(path))
}

/// Opens a store that exists.
pub(crate) fn open_for_writing(path: &Path) -> Result<Store> {
    open_options().mode(Mode::Write).memory_budget(Some(Memory::suggested_budget())).open(path)
}
