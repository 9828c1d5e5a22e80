//! Records, the catalog, transactions, revisions, reclaiming, verifying and merging.

mod catalog;
mod changes;
mod checkpoint;
mod compact;
mod database;
mod fingerprint;
mod graph;
mod handle;
mod history;
mod merge;
mod open;
mod options;
mod pinned_file;
mod progress;
mod reachable;
mod records;
mod remote;
mod retention;
mod rows;
mod snapshot;
mod stage;
mod staging;
mod tables;
mod transaction;
#[cfg(feature = "simulation")]
pub(crate) mod unchecked;
mod verify;
mod view;
mod writer;

pub use checkpoint::{Checkpoints, Communicator, Restart, SharedFile};
pub use compact::CompactOptions;
pub use handle::{Store, StoreSize};
pub use history::Revision;
pub use options::{Mode, OpenOptions};
pub use progress::Progress;
pub use transaction::Transaction;
pub use verify::{Damage, Verification};
