//! Gmsh's MSH format.

mod data;
mod elements;
mod entities;
mod groups;
mod input;
mod mesh;
mod nodes;
mod output;
mod read;
mod types;
mod write;
mod write_data;

pub(crate) use read::read;
pub(crate) use write::write;
