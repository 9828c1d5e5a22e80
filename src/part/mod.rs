//! Parts, their bodies and blocks, sets, the refinement hierarchy, node classes and adjacency.
//!
//! A [`Part`] is coordinates, a [`Mesh`], [`Sets`] and values. The mesh holds the ids and the [`Body`]s, and a body
//! holds [`Block`]s of cells of one type. A part is made from whole arrays, or by id through a [`PartBuilder`]
//! (`builder`, `pack`). When its entities change places, [`Moves`] carries the sets and values along (`remap`).

mod block;
mod body;
mod builder;
mod cells;
mod derived;
mod hierarchy;
mod mesh;
mod pack;
#[allow(clippy::module_inception)]
mod part;
mod reader;
mod rearrange;
mod remap;
mod set;
mod set_list;
mod sets;
mod sides;

pub(crate) use block::Layout as BlockLayout;
pub use block::{Block, ParentElement, Sides};
pub use body::Body;
pub use builder::{BlockKey, CellLabels, PartBuilder};
pub use cells::{CellNodes, Cells};
pub use derived::{BodyNodes, Neighbours, NodeCells, NodeClass, NodeClasses, NodeOwner};
pub(crate) use derived::{BoxTree, FlatCells, spatial_order};
pub use hierarchy::{Hierarchy, HierarchyView};
pub use mesh::BlockPlace;
pub(crate) use mesh::Mesh;
pub(crate) use pack::UndefinedNodes;
pub use part::Part;
pub(crate) use part::{PartData, check_name};
pub(crate) use reader::{CellAt, CellReader};
pub(crate) use remap::Moves;
pub(crate) use set::Members;
pub use set::Set;
pub(crate) use set_list::{HeldSet, Reach, SetList};
pub use sets::Sets;
