//! Gmsh's MSH format.

mod data;
mod elements;
mod entities;
mod groups;
mod input;
mod mesh;
mod nodes;
mod output;
mod periodic;
mod read;
mod tags;
mod types;
mod write;
mod write_data;
mod write_v2;

pub(crate) use read::read;
pub(crate) use write::{write, write_version_2};
