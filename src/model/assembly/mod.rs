//! The read view of a configuration: its entities, sets, values, adjacency and filtered views.

mod adjacency;
#[allow(clippy::module_inception)]
mod assembly;
mod finder;
mod sets;
mod values;
mod view;

pub use assembly::Assembly;
pub use finder::Finder;
pub(super) use view::HistoricalValues;
pub use view::{CellBucket, CellRef, CellView, Filter, NodeBucket, NodeRef, NodeView};
