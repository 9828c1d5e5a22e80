//! Bytes: the header, extents, the redb backend and locks, with all I/O behind [`Disk`] and [`Volume`].
#![cfg_attr(not(feature = "simulation"), allow(unreachable_pub))]

mod backend;
mod bytes;
mod container;
mod disk;
mod draft;
mod header;
mod locks;
mod map;
mod os;
mod space;

pub(crate) use backend::Backend;
pub(crate) use bytes::Cursor;
pub(crate) use container::{Address, Container};
pub use disk::{Disk, LockMode, Span, Volume};
pub(crate) use draft::Draft;
pub(crate) use header::{DATA_START, FORMAT_VERSION, Features, Header};
pub(crate) use locks::Guard;
pub use locks::Locking;
pub use map::Region;
pub(crate) use os::{OsDisk, OsVolume};
pub(crate) use space::Space;
