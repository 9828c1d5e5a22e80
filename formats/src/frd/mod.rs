//! CalculiX results, as text or binary.
//!
//! A file is a header, a block of nodes, a block of elements, and then a block for each variable of each increment. Its
//! mesh either becomes a part, or only serves to find the part of the deck that the results belong to.

mod fields;
mod mesh;
mod read;
mod records;
mod results;
mod target;
mod types;

pub(crate) use read::{add_results, read};
