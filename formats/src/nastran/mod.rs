//! Nastran bulk data.

mod bulk;
mod card;
mod cards;
mod elements;
mod frames;
mod handedness;
mod kept;
mod line;
mod names;
mod preamble;
mod properties;
mod read;
mod replicate;
mod superelements;
mod write;

pub(crate) use read::{read, read_with_analysis};
pub(crate) use write::write;

/// The columns of a large field.
const LARGE: usize = 16;

/// Starts the comments that name a set, a body or properties: `$NAME SET 3 inlet`.
const NAME_COMMENT: &str = "$NAME";

/// The body of the elements that have these properties, unless a comment names it.
fn default_body(properties: Option<u64>) -> String {
    properties.map_or_else(|| "elements".to_owned(), |id| format!("property_{id}"))
}
