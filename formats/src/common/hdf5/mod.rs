//! HDF5 files, read piece by piece and written whole: the one module that names `hdf5_pure`.
//!
//! Errors name the object inside the file; the caller adds the file's name.

mod attributes;
mod bands;
mod dataset;
mod errors;
mod group;
mod number;
mod old_messages;
mod ranges;
mod sniff;
mod stream;
mod stream_types;
mod values;
#[cfg(test)]
mod write;

pub(crate) use attributes::{Attribute, Attributes};
pub(crate) use dataset::Dataset;
pub(crate) use group::Group;
pub(crate) use number::{Element, Number, Scalar, convert};
pub(crate) use ranges::{Numbers, Stretch, for_each_interleaved};
pub(crate) use sniff::{Content, sniff};
pub(crate) use stream::{Address, Links, StreamWriter};
pub(crate) use stream_types::{NewAttribute, StoredType};
#[cfg(test)]
use write::{NewDataset, NewGroup};

#[cfg(test)]
mod tests;
