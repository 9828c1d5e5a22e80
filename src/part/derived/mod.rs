//! What a part works out from its cells and nodes on first use, and never stores.
//!
//! | Job | Types |
//! |---|---|
//! | Adjacency | [`NodeCells`], [`Neighbours`] |
//! | Numbering | [`BodyNodes`], [`NodeClasses`], and [`FlatCells`] for cells that are not stored in a row |
//! | Owner tracking | [`SetOwners`], [`SetParents`] |
//! | Searching | [`BoxTree`] |
//!
//! Each is cached, counts against the memory budget, and is built again if it had to leave.

mod body_nodes;
mod caches;
mod classes;
mod flat;
mod neighbours;
mod node_cells;
mod set_owners;
mod spatial_order;
mod tree;

pub use body_nodes::BodyNodes;
pub(super) use caches::{CellCaches, PointCaches};
pub use classes::{NodeClass, NodeClasses, NodeOwner};
pub(crate) use flat::FlatCells;
pub use neighbours::Neighbours;
pub use node_cells::NodeCells;
pub(super) use set_owners::{SetOwners, SetParents};
pub(crate) use spatial_order::spatial_order;
pub(crate) use tree::BoxTree;
