//! STL: surfaces of triangles, as text or binary.

mod read;
mod surface;
mod triangulate;
mod write;

pub(crate) use read::{has_binary_size, read, starts_as_text};
pub(crate) use write::write;

/// A binary file has a title, a count, and then a record for each facet.
const TITLE_BYTES: usize = 80;
const HEADER_BYTES: usize = TITLE_BYTES + 4;
const RECORD_BYTES: usize = 50;

/// The variable that holds the last two bytes of each record, in which some programs keep a colour.
const ATTRIBUTE: &str = "stl:attribute";
