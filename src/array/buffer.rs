//! Bytes of an array that are in memory now: on the heap, or in the map.

use std::{
    ops::Range,
    sync::{Arc, Mutex},
};

use bytemuck::Pod;
use memmap2::MmapMut;

use super::{
    Extent,
    memory::{Charge, Class, Home},
};
use crate::{
    error::{Error, Result},
    file::{Region, belongs_in_spool},
    sync::lock,
};

/// The size from which huge pages pay: they take most of the page faults out of filling an array.
const LARGE: usize = 4 << 20;

/// A vector of any plain type, kept as one of the integer that has its alignment.
pub(crate) enum Heap {
    U8(Vec<u8>),
    U16(Vec<u16>),
    U32(Vec<u32>),
    U64(Vec<u64>),
    /// Memory straight from the system, for a large array that is about to be filled.
    Pages(MmapMut),
}

macro_rules! each_width {
    ($heap:expr, $vector:ident => $result:expr) => {
        match $heap {
            Heap::U8($vector) => $result,
            Heap::U16($vector) => $result,
            Heap::U32($vector) => $result,
            Heap::U64($vector) => $result,
            Heap::Pages($vector) => $result,
        }
    };
}

impl Heap {
    /// Takes over `items` without copying.
    pub(crate) fn new<T: Pod>(mut items: Vec<T>) -> Self {
        items.shrink_to_fit();
        match align_of::<T>() {
            1 => Self::U8(bytemuck::cast_vec(items)),
            2 => Self::U16(bytemuck::cast_vec(items)),
            4 => Self::U32(bytemuck::cast_vec(items)),
            _ => Self::U64(bytemuck::cast_vec(items)),
        }
    }

    /// `len` zero bytes, aligned for any scalar that divides them. Running out of memory is an error.
    pub(crate) fn zeroed(len: usize) -> Result<Self> {
        let heap = match len.trailing_zeros() {
            _ if let Some(pages) = huge_pages(len) => Ok(Self::Pages(pages)),
            0 => bytemuck::try_zeroed_vec(len).map(Self::U8),
            1 => bytemuck::try_zeroed_vec(len / 2).map(Self::U16),
            2 => bytemuck::try_zeroed_vec(len / 4).map(Self::U32),
            _ => bytemuck::try_zeroed_vec(len / 8).map(Self::U64),
        };
        heap.map_err(|()| Error::out_of_memory(len))
    }

    pub(crate) fn copy_of(bytes: &[u8]) -> Result<Self> {
        let mut heap = Self::zeroed(bytes.len())?;
        heap.bytes_mut().copy_from_slice(bytes);
        Ok(heap)
    }

    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        each_width!(self, vector => bytemuck::cast_slice(vector))
    }

    pub(crate) fn bytes_mut(&mut self) -> &mut [u8] {
        each_width!(self, vector => bytemuck::cast_slice_mut(vector))
    }
}

/// `None` for memory that is better left to the allocator.
fn huge_pages(len: usize) -> Option<MmapMut> {
    if len < LARGE || belongs_in_spool(len, 0) {
        return None;
    }
    let pages = MmapMut::map_anon(len).ok()?;
    #[cfg(target_os = "linux")]
    let _ = pages.advise(memmap2::Advice::HugePage);
    Some(pages)
}

pub(super) enum Place {
    Heap(Heap),
    /// The extent keeps the revision pinned, and so the region unchanged.
    Mapped {
        region: Region,
        extent: Arc<Extent>,
    },
}

/// A run of an array's bytes, checked and ready to read.
pub(crate) struct Buffer {
    pub(super) place: Place,
    /// Where the run starts in its array.
    start: usize,
    charge: Mutex<Option<Charge>>,
}

impl Buffer {
    pub(super) fn new(place: Place, start: usize) -> Self {
        Self { place, start, charge: Mutex::default() }
    }

    pub(super) fn starting_at(mut self, start: usize) -> Self {
        self.start = start;
        self
    }

    #[inline]
    pub(crate) fn bytes(&self) -> &[u8] {
        match &self.place {
            Place::Heap(heap) => heap.bytes(),
            Place::Mapped { region, .. } => region.bytes(),
        }
    }

    /// Where these bytes of the array lie in the buffer, if it holds them all.
    pub(super) fn locate(&self, wanted: &Range<usize>) -> Option<Range<usize>> {
        let start = wanted.start.checked_sub(self.start)?;
        (start + wanted.len() <= self.bytes().len()).then(|| start..start + wanted.len())
    }

    pub(super) fn is_mapped(&self) -> bool {
        matches!(self.place, Place::Mapped { .. })
    }

    /// The extent that it is a map of.
    pub(super) fn mapped_extent(&self) -> Option<&Arc<Extent>> {
        if let Place::Mapped { extent, .. } = &self.place { Some(extent) } else { None }
    }

    /// Counts the buffer against `home` for as long as it lives. One that is paged counts for what may be resident.
    pub(super) fn charge(&self, home: &Home) {
        let len = self.bytes().len();
        let (class, bytes) = match &self.place {
            Place::Heap(_) => (Class::Heap, len),
            Place::Mapped { region, .. } if region.is_paged() => (Class::Mapped, len.min(home.memory.paged_share())),
            Place::Mapped { .. } => (Class::Mapped, len),
        };
        *lock(&self.charge) = Some(home.memory.charge(class, bytes));
    }

    pub(super) fn release_pages(&self) {
        if let Place::Mapped { region, .. } = &self.place {
            region.release();
        }
    }
}

impl Drop for Buffer {
    fn drop(&mut self) {
        // Without a budget the pages stay mapped, which makes the next use cheaper.
        if lock(&self.charge).as_ref().is_some_and(Charge::is_budgeted) {
            self.release_pages();
        }
    }
}
