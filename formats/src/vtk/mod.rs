//! VTK's formats: XML, legacy and HDF5. All are read into one `Grid`, and written from one `Export`.

mod array;
mod cell_types;
mod cells;
mod export;
mod grid;
pub(crate) mod hdf;
mod import;
pub(crate) mod legacy;
mod notes;
mod numbers;
pub mod scene;
pub(crate) mod xml;

pub use export::VtkGrid;
