//! Shapes, node order, edges, faces, shape functions, measures and quality, defined once.

mod assemble;
mod basis;
mod bounds;
mod cell_type;
mod contains;
mod frame;
mod lagrange;
mod measure;
mod mirror;
mod nearest;
mod orient;
mod polytope;
mod quality;
mod reference;
mod sides;
mod tables;
mod terms;
mod tet;
mod transform;
mod vector;

pub(crate) use basis::Basis;
pub(crate) use bounds::Bounds;
pub use cell_type::{CellType, Shape};
pub(crate) use contains::{contains_point, nearest_face, polyhedron_contains};
pub(crate) use measure::{area_vector, polyhedron_volume, signed_measure};
pub(crate) use nearest::Effort;
pub use orient::inward_faces;
pub(crate) use polytope::{blend_in_polygon, blend_in_polyhedron};
pub(crate) use quality::CellQuality;
pub use sides::Constituent;
pub(crate) use tables::pick_padded;
pub(crate) use tet::SplitTet;
pub use transform::Transform;
pub(crate) use vector::{Vector, add, mean, norm, scale, sub};

#[cfg(test)]
mod tests;
