//! MED, the format of Salome and Code_Aster: meshes, families of entities, and fields, in an HDF5 file.
//!
//! Every table is one list in which a column follows a column, and everything is counted from 1.

mod families;
mod fields;
mod mesh;
mod read;
mod tables;
mod types;
mod write;
mod write_families;
mod write_fields;
mod write_mesh;

pub(crate) use read::read;
pub(crate) use write::write;
