//! All that has been read of a deck: its parts, its instances and its materials.

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};
use meshstore::Transform;

use super::listed_sets::ListedSets;
use super::placement::Placement;
use super::properties::{Material, Section};
use super::types::ElementType;
use crate::common::deck::{Generated, MeshById};

/// The scope of what is outside all parts: a flat deck, or the assembly's own entities.
pub(super) const ROOT: usize = 0;

/// One space of ids and names.
#[derive(Clone, Default)]
pub(super) struct Scope {
    pub(super) name: String,
    pub(super) mesh: MeshById,
    /// The map from the coordinates that nodes are given in, which `*SYSTEM` sets.
    pub(super) system: Transform,
    pub(super) sets: ListedSets,
    pub(super) sections: Vec<Section>,
}

pub(super) struct Placed {
    pub(super) name: String,
    /// The scope of the part that it names, and the one that holds its mesh: a copy, if it adds to the part.
    pub(super) part: usize,
    pub(super) scope: usize,
    pub(super) placement: Placement,
}

/// All that has been read. Maps go by names in capitals.
#[derive(Default)]
pub(super) struct Deck {
    pub(super) scopes: Vec<Scope>,
    pub(super) current: usize,
    pub(super) parts: HashMap<String, usize>,
    pub(super) instances: IndexMap<String, Placed>,
    pub(super) assembly: String,
    /// The keywords that wait for their `*END`.
    pub(super) open: Vec<&'static str>,
    pub(super) materials: IndexMap<String, Material>,
    pub(super) in_material: bool,
    pub(super) user_types: HashMap<String, ElementType>,
    /// The instance and the id of each node that the assembly's own elements use.
    pub(super) borrowed: IndexSet<(u32, u32)>,
    pub(super) generated: Generated,
    /// How many ranges have been copied from set to set.
    pub(super) copied: usize,
    /// The largest id of properties in the model.
    pub(super) last_properties: u64,
    pub(super) title: Vec<String>,
}

impl Deck {
    pub(super) fn scope(&mut self) -> &mut Scope {
        &mut self.scopes[self.current]
    }
}
