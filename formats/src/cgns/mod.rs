//! CGNS: read from HDF5 and ADF files, and written as HDF5.

mod adf;
mod connections;
mod conventions;
mod grid;
mod kept;
mod read;
mod types;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
