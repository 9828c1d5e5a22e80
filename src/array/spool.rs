//! The nameless temporary file that holds unsaved arrays which left memory.

use std::{
    path::PathBuf,
    sync::{Arc, Mutex},
};

use super::{Compression, Durability, Extent, Grain, Medium, extent::write_extent};
use crate::{
    error::{Context, Result},
    file::{Disk, ForkMark, OsDisk, Space},
    sync::lock,
};

#[derive(Default)]
pub(super) struct Spool(Mutex<State>);

#[derive(Default)]
struct State {
    folder: Option<PathBuf>,
    file: Option<Arc<File>>,
    used: u64,
}

struct File {
    disk: OsDisk,
    space: Mutex<Space>,
    created: ForkMark,
}

/// One array's room in the spool, given back on drop.
struct Slot {
    spool: Arc<Spool>,
    file: Arc<File>,
    offset: u64,
    len: u64,
    written: ForkMark,
}

impl Spool {
    pub(super) fn set_folder(&self, folder: PathBuf) {
        lock(&self.0).folder = Some(folder);
    }

    pub(super) fn used(&self) -> u64 {
        lock(&self.0).used
    }

    pub(super) fn write(self: &Arc<Self>, bytes: &[u8]) -> Result<Arc<Extent>> {
        let mut state = lock(&self.0);
        let folder = state.folder.clone().unwrap_or_else(std::env::temp_dir);
        let place = || format!("the spool file in {}", folder.display());
        // A forked child starts a spool of its own, as its parent goes on using the first.
        let file = match state.file.clone().filter(|file| !file.created.is_inherited()) {
            Some(file) => file,
            None => {
                let disk = tempfile::tempfile_in(&folder).and_then(OsDisk::new).context(place)?;
                state.file.insert(Arc::new(File { disk, space: Mutex::default(), created: ForkMark::now() })).clone()
            }
        };
        let len = bytes.len() as u64;
        state.used += len;
        drop(state);
        let offset = lock(&file.space).allocate(len);
        let slot = Slot { spool: self.clone(), file, offset, len, written: ForkMark::now() };
        let layout =
            write_extent(&slot.file.disk, bytes, Grain::BYTES, Compression::None, Durability::Temporary, |_| {
                Ok(offset)
            })
            .context(place)?;
        Ok(Arc::new(Extent::new(Arc::new(slot), layout)))
    }
}

impl Medium for Slot {
    fn disk(&self) -> &dyn Disk {
        &self.file.disk
    }

    fn may_map(&self) -> bool {
        false
    }

    fn name(&self) -> String {
        "the spool file".into()
    }
}

impl Drop for Slot {
    fn drop(&mut self) {
        // After a fork the other process may still read this room. It comes back when the whole file is let go.
        let is_shared = self.written.has_forked();
        if !is_shared {
            lock(&self.file.space).release(self.offset..self.offset + self.len);
        }
        let mut state = lock(&self.spool.0);
        state.used -= self.len;
        if is_shared && state.used == 0 {
            state.file = None;
        }
    }
}
