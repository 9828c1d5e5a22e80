//! Shapes, node order, edges, faces and measures: tables, defined once.

mod assemble;
mod bounds;
mod cell_type;
mod contains;
mod frame;
mod lagrange;
mod measure;
mod mirror;
mod orient;
mod reference;
mod sides;
mod tables;
mod transform;
mod vector;

pub(crate) use bounds::Bounds;
pub use cell_type::{CellType, Shape};
pub(crate) use contains::{contains_point, nearest_face, polyhedron_contains};
pub(crate) use measure::{polyhedron_volume, signed_measure};
pub use orient::inward_faces;
pub use sides::Constituent;
pub(crate) use tables::pick_padded;
pub use transform::Transform;

#[cfg(test)]
mod tests;
