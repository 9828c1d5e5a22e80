//! The tags of Gmsh's physical groups, which other formats take as the numbers of their groups.

use meshstore::Attributes;

/// The attribute of a set that lists the dimension and the tag of each physical group that it came from.
pub(crate) const PHYSICAL_TAGS: &str = "gmsh:physical";

/// The dimensions and tags among a set's attributes.
pub(crate) fn physical_tags(attributes: &Attributes) -> Vec<(u8, i32)> {
    let numbers: Vec<u32> = attributes.get(PHYSICAL_TAGS).and_then(|tags| tags.get().ok()).unwrap_or_default();
    let pairs = numbers.as_chunks().0.iter().filter(|[dimension, _]| *dimension < 4);
    pairs.map(|&[dimension, tag]| (dimension as u8, tag as i32)).collect()
}
