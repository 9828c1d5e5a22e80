//! Parts, their bodies and blocks, sets, the refinement hierarchy, node classes and adjacency.

mod block;
mod body;
mod body_nodes;
mod builder;
mod caches;
mod cells;
mod classes;
mod flat;
mod hierarchy;
mod mesh;
mod neighbours;
mod node_cells;
mod pack;
#[allow(clippy::module_inception)]
mod part;
mod reader;
mod rearrange;
mod remap;
mod set;
mod sets;
mod sides;
mod tree;

pub(crate) use block::Layout as BlockLayout;
pub use block::{Block, ParentElement, Sides};
pub use body::Body;
pub use body_nodes::BodyNodes;
pub use builder::{BlockKey, CellLabels, PartBuilder};
pub use cells::{CellNodes, Cells};
pub use classes::{NodeClass, NodeClasses, NodeOwner};
pub(crate) use flat::FlatCells;
pub use hierarchy::{Hierarchy, HierarchyView};
pub use mesh::BlockPlace;
pub(crate) use mesh::Mesh;
pub use neighbours::Neighbours;
pub use node_cells::NodeCells;
pub use part::Part;
pub(crate) use part::{PartData, check_name};
pub(crate) use reader::{CellAt, CellReader};
pub(crate) use remap::Moves;
pub(crate) use set::Members;
pub use set::Set;
pub use sets::Sets;
pub(crate) use tree::BoxTree;
