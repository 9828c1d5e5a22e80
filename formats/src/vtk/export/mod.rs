//! A flat mesh as one VTK grid: the list of its arrays, and their bytes, an instance at a time.

mod emit;
mod field_data;
mod in_memory;
mod layout;
mod ordering;
mod pieces;
mod plan;

pub(super) use emit::ByteSink;
pub use in_memory::VtkGrid;
pub(super) use plan::{ArrayContent, Export, Spec};
