//! Abaqus and CalculiX input decks.

mod analysis;
mod build;
mod deck;
mod generate;
mod kept;
mod keyword;
mod keywords;
mod lines;
mod listed_sets;
mod members;
mod mesh;
mod placement;
mod properties;
mod read;
mod sections;
mod sets;
mod sides;
mod spelling;
mod types;
mod write;

pub(crate) use read::{read, read_with_analysis};
pub(crate) use write::write;

/// The body of the elements that name no set where they are defined.
const DEFAULT_BODY: &str = "elements";
/// The attribute of a set whose nodes are a surface.
const NODE_SURFACE: &str = "ABAQUS_NODE_SURFACE";
/// The attribute of the independent entities that tells what was added to the ids of their nodes and elements.
const ID_OFFSETS: &str = "ABAQUS_ID_OFFSETS";
/// The attribute of a turned instance that keeps the numbers which placed it, since a matrix does not give them back.
const PLACEMENT: &str = "ABAQUS_PLACEMENT";
/// Values of `Properties`: the name of the material, and the lines of a section or a material that have no value of
/// their own.
const MATERIAL: &str = "MATERIAL";
const SECTION_LINES: &str = "ABAQUS_SECTION";
const MATERIAL_LINES: &str = "ABAQUS_MATERIAL";
