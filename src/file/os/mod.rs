//! [`Disk`](super::Disk) and [`Volume`](super::Volume) on the operating system's files.

#[cfg(unix)]
mod access;
mod disk;
mod volume;

pub(crate) use disk::OsDisk;
pub(crate) use volume::OsVolume;
