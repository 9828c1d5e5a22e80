//! Reads XDMF.
//!
//! The XML becomes a [`Document`](document::Document) in which includes and references are resolved. Its grids are
//! sorted into times. At each time, the grids that have the same nodes make one part, and their attributes its
//! variables. A mesh that the time before had too is not read again.

mod attributes;
mod document;
mod element;
mod finite_element;
mod function;
mod geometry;
mod inline;
mod items;
mod part;
mod patchwork;
mod schedule;
mod series;
mod sets;
mod source;
mod topology;
mod xml;
mod xpath;

pub(crate) use series::read;
