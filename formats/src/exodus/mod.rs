//! Exodus II: a mesh of blocks and sets, and its results, in a netCDF file.

mod decomposition;
mod read;
mod schema;
mod series;
mod tensors;
mod topology;
mod write;

pub(crate) use read::{read, read_series};
pub(crate) use write::write;
