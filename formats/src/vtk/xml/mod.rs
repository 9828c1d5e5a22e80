//! VTK's XML formats, and ParaView's series of them.

mod base64;
mod coding;
mod dataset;
mod document;
mod element;
mod payload;
mod pvd;
mod pvtu;
mod read;
mod restarts;
mod write;

pub(crate) use pvd::write_series;
pub(crate) use pvtu::write_pieces;
pub(crate) use read::read;
pub(crate) use write::write;
