//! Memory that a file stands behind, and that therefore need not be resident.
//!
//! A page of a shared map can be dropped at any moment, and comes back from its file when it is touched. So code that
//! walks a slice need not know how large the slice is. The [`pager`] drops the pages of the maps that it watches, and
//! the [`allocator`] moves large vectors into such maps.
#![allow(unsafe_code)]

mod allocator;
mod limits;
#[cfg(unix)]
mod pager;
#[cfg(unix)]
mod spooled;

pub use allocator::SpoolingAllocator;
pub(crate) use allocator::{HeapBudget, belongs_in_spool};
pub(crate) use limits::Limit;
#[cfg(unix)]
pub(super) use pager::Watch;
