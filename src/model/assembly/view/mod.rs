//! Filtered views of an assembly's cells and nodes.

mod cells;
mod filter;
mod nodes;
mod numbering;
mod select;
mod walk;

pub use cells::{CellBucket, CellRef, CellView};
pub use filter::Filter;
pub(crate) use filter::HistoricalValues;
pub use nodes::{NodeBucket, NodeRef, NodeView};
