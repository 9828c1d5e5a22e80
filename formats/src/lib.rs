//! Readers and writers of mesh exchange formats.

mod abaqus;
mod cdb;
mod cgns;
mod common;
mod detect;
mod dispatch;
mod exodus;
mod frd;
mod gmsh;
mod mdpa;
mod med;
mod moab;
mod nastran;
mod stl;
/// Shared by the command and the Python package. Not a stable API.
#[doc(hidden)]
pub mod store_files;
mod vtk;
mod xdmf;

pub use common::format::Format;
pub use common::options::{ReadOptions, StepChoice, WriteOptions};
pub use common::report::Report;
pub use dispatch::{add_results, read, read_into, write};
pub use vtk::VtkGrid;
/// For the viewers of the Python package. Not a stable API.
#[doc(hidden)]
pub use vtk::scene;
