//! Bytes: the header, extents, the commit log, the redb backend and locks, with all I/O behind [`Disk`] and
//! [`Volume`].
#![cfg_attr(not(feature = "simulation"), allow(unreachable_pub))]

mod address;
mod backend;
mod bytes;
mod commit_block;
mod container;
mod disk;
mod fork;
mod header;
mod locks;
mod log;
mod map;
mod open_file;
mod os;
mod pages;
mod paging;
mod pool;
mod remote;
mod room;
mod segments;
mod space;
mod unpublished;

pub(crate) use address::Address;
pub(crate) use backend::{ReadBackend, WriteBackend};
pub(crate) use bytes::Cursor;
pub(crate) use commit_block::{CatalogCommit, CommitBlock};
pub(crate) use container::Container;
pub use disk::{Disk, FileIdentity, LockMode, Span, Volume};
pub(crate) use fork::ForkMark;
pub(crate) use header::{DATA_START, FORMAT_VERSION, Features, Header, PAGE};
pub use locks::Locking;
pub(crate) use locks::{ASSUME_EXCLUSIVE_VARIABLE, Guard, WriteLock};
pub(crate) use log::{Frame, Log, LogTail};
pub use map::Region;
pub(crate) use os::{OsDisk, OsVolume};
pub use paging::SpoolingAllocator;
pub(crate) use paging::{HeapBudget, Limit, belongs_in_spool};
pub(crate) use pool::PooledVolume;
pub use remote::RemoteOptions;
pub(crate) use remote::{Url, address_of};
pub(crate) use room::Room;
pub(crate) use space::Space;
pub(crate) use unpublished::{Overwrite, UnpublishedFile};
