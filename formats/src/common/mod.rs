//! What the formats share. Nothing here imports a format.

pub(crate) mod deck;
pub(crate) mod fail;
pub(crate) mod fitted;
pub(crate) mod flat;
pub(crate) mod format;
pub(crate) mod hdf5;
pub(crate) mod input;
pub(crate) mod inside_out;
pub(crate) mod members;
pub(crate) mod netcdf;
pub(crate) mod options;
pub(crate) mod output;
pub(crate) mod physical;
pub(crate) mod report;
pub(crate) mod rounding;
pub(crate) mod scatter;
pub(crate) mod sites;
pub(crate) mod text;
