//! Filtered views of an assembly's cells and nodes.
//!
//! `select` turns a [`Filter`] into runs of indices for each instance. `cells` and `nodes` divide those into buckets,
//! which borrow the part's arrays, and `walk` goes through the cells of buckets one by one.

mod cells;
mod filter;
mod nodes;
mod numbering;
mod runs;
mod select;
mod walk;

pub use cells::{CellBucket, CellRef, CellView};
pub use filter::Filter;
pub(crate) use filter::HistoricalValues;
pub use nodes::{NodeBucket, NodeRef, NodeView};
