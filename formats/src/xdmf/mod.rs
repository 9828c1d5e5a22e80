//! XDMF 2 and 3: XML that describes grids, whose numbers lie in the XML, in HDF5 files or in raw files.

mod read;
mod types;
mod write;

pub(crate) use read::read;
pub(crate) use write::write;
