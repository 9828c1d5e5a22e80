//! A store's file as a place of extents.

use std::sync::Arc;

use crate::{
    array::{Extent, Layout, Medium},
    file::{Container, Disk, Guard, Locking},
};

/// The file, and the pin that keeps some of its extents from being reused.
pub(super) struct PinnedFile {
    file: Arc<Container>,
    may_map: bool,
    _pin: Option<Guard>,
}

impl PinnedFile {
    /// Extents are mapped unless the user wants `plain_reads`, or the pin binds no other process.
    pub(super) fn new(file: &Arc<Container>, pin: Guard, plain_reads: bool) -> Arc<Self> {
        let may_map = !plain_reads && file.locks.locking() != Locking::None;
        Arc::new(Self { file: file.clone(), may_map, _pin: Some(pin) })
    }
}

/// An extent that is read and never mapped. Its checksums fail if the caller lets it be reused.
pub(super) fn unpinned_extent(file: &Arc<Container>, layout: Layout) -> Arc<Extent> {
    Arc::new(Extent::new(Arc::new(PinnedFile { file: file.clone(), may_map: false, _pin: None }), layout))
}

impl Medium for PinnedFile {
    fn disk(&self) -> &dyn Disk {
        &*self.file.disk
    }

    fn may_map(&self) -> bool {
        self.may_map
    }

    fn name(&self) -> String {
        self.file.address.name.clone()
    }
}
