//! Output files that appear whole or not at all, and leave nothing behind for good.
//!
//! A file is written without a name where the system allows it, so that it vanishes with a process that is killed.
//! Once it is complete, or from the start on other systems, it waits in a hidden staging folder beside its target,
//! and is renamed from there. The staging folder of a writer that died is removed by the next one.

mod file;
mod staging;
mod unnamed;

pub(crate) use file::{Output, Staged, is_gzip_name, publish};
pub(crate) use staging::Staging;
