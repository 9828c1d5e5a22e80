//! The memory map.
#![allow(unsafe_code)]

use std::{fs::File, io, sync::Arc};

use memmap2::{MmapOptions, MmapRaw};

#[cfg(unix)]
use super::paging::Watch;

/// The largest run of pages that one fault may map.
#[cfg(unix)]
const HUGE_PAGE: usize = 2 << 20;

/// Only Unix can drop pages.
#[cfg(not(unix))]
type Watch = ();

/// A read-only map of a file from its start.
#[derive(Clone, Debug)]
pub(super) struct Map(Arc<MmapRaw>);

impl Map {
    /// Maps `file`, which is `len` bytes long. Unix lets a map reach past the end, so a growing file needs few.
    pub(super) fn new(file: &File, len: u64) -> io::Result<Self> {
        let len = usize::try_from(len).map_err(io::Error::other)?;
        let map = |len| MmapOptions::new().len(len).map_raw_read_only(file);
        let roomy = if cfg!(unix) { len.saturating_add(len / 2) } else { len };
        Ok(Self(Arc::new(map(roomy).or_else(|_| map(len))?)))
    }

    /// The given bytes, if the map reaches them. The caller has seen that the file does.
    pub(super) fn region(&self, offset: u64, len: usize) -> Option<Region> {
        let offset = usize::try_from(offset).ok()?;
        (offset.checked_add(len)? <= self.0.len()).then(|| Region { watch: None, map: self.0.clone(), offset, len })
    }
}

/// Mapped bytes of a file, valid for as long as this value lives.
#[derive(Debug)]
pub struct Region {
    // Dropped before the map.
    watch: Option<Watch>,
    map: Arc<MmapRaw>,
    offset: usize,
    len: usize,
}

impl Region {
    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        // SAFETY: the range lies inside the map, which `self` keeps alive, and inside the file. Its bytes do not
        // change: regions are made only of committed extents, whose owner holds a pin on a revision that reaches
        // them, and no writer rewrites, reuses or truncates such an extent.
        unsafe { std::slice::from_raw_parts(self.map.as_ptr().add(self.offset), self.len) }
    }

    /// Maps the pages of a part of the region in one call, which is cheaper than a fault for each.
    ///
    /// After an error, such as a bad sector gives, touching those pages may end the process with `SIGBUS`.
    pub(crate) fn populate(&self, _start: usize, _len: usize) -> io::Result<()> {
        #[cfg(target_os = "linux")]
        match self.map.advise_range(memmap2::Advice::PopulateRead, self.offset + _start, _len) {
            // Linux before 5.14 lacks the call, and a sandbox may forbid it.
            Err(error) if matches!(error.raw_os_error(), Some(libc::EINVAL | libc::ENOSYS | libc::EPERM)) => {}
            outcome => outcome?,
        }
        Ok(())
    }

    /// Has the pages taken out of this process whenever about `_allowance` bytes of them have come in.
    pub(crate) fn page(&mut self, _allowance: usize) {
        #[cfg(unix)]
        {
            let pages = self.pages_around(0, self.len);
            // SAFETY: the pages are part of a shared map, which `self` keeps for longer than the watch.
            self.watch = Some(unsafe { Watch::new(self.map.as_ptr().add(pages.start), pages.len(), _allowance) });
        }
    }

    pub(crate) fn is_paged(&self) -> bool {
        self.watch.is_some()
    }

    /// Takes the pages out of this process, along with the neighbours that the same faults brought in.
    pub(crate) fn release(&self) {
        self.release_part(0, self.len);
    }

    /// As [`release`](Self::release), for a part of the region.
    pub(crate) fn release_part(&self, _start: usize, _len: usize) {
        #[cfg(unix)]
        {
            let pages = self.pages_around(_start, _len);
            // SAFETY: the map is shared and read-only, so a dropped page comes back from the file with the same
            // bytes; nobody who borrows it can tell.
            let _ = unsafe {
                self.map.unchecked_advise_range(memmap2::UncheckedAdvice::DontNeed, pages.start, pages.len())
            };
        }
    }

    /// The bytes of the map that reading a part of the region may bring in.
    #[cfg(unix)]
    fn pages_around(&self, start: usize, len: usize) -> std::ops::Range<usize> {
        let start = self.offset + start;
        start / HUGE_PAGE * HUGE_PAGE..(start + len).next_multiple_of(HUGE_PAGE).min(self.map.len())
    }
}
