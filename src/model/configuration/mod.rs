//! A configuration: parts, the instances that place them, sets, and independent entities.
//!
//! Parts, instances and sets are [trees](crate::tree), so a look-up or an edit reads and copies only a few nodes, and a
//! clone costs nothing. The edits here may stop halfway. The model applies them to a clone, which then passes its gate.
//!
//! An instance has two numbers. Its *position* counts from 0 and is what handles hold. Its *serial* stays the same when
//! an earlier instance is removed. The configuration's sets hold serials, so that removing an instance changes only the
//! sets that have members in it; they are translated to positions when they are shown.

mod changes;
mod contents;
mod dropped;
mod id_sets;
mod ids;
mod independent;
mod instance;
mod instances;
mod list;
mod listing;
mod parts;
mod remap;
mod set_edits;
mod sets;
mod slot;

pub(crate) use contents::{Caches, Configuration, IdRow, Independent, InstanceTotals, Placement};
pub use dropped::Dropped;
pub(crate) use id_sets::{IdSets, PackedIds};
pub use instance::Instance;
pub(crate) use instance::{NO_FIELDS, UNREADABLE};
pub(crate) use list::Configurations;
pub(crate) use listing::Listing;
pub(crate) use sets::{FoundSet, SetNames};
pub(crate) use slot::{Slot, Summary};
