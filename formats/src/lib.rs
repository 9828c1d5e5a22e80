//! Readers and writers of mesh exchange formats.

mod abaqus;
mod cdb;
mod cgns;
mod common;
mod detect;
mod dispatch;
mod exodus;
mod gmsh;
mod mdpa;
mod moab;
mod nastran;
mod vtk;

pub use common::format::Format;
pub use common::options::{ReadOptions, StepChoice, WriteOptions};
pub use common::report::Report;
pub use dispatch::{read, read_into, write};
pub use vtk::VtkGrid;
