//! All that has been read of a deck: its parts, its instances and its materials.

use std::path::PathBuf;

use foldhash::HashMap;
use indexmap::{IndexMap, IndexSet};
use meshstore::Transform;

use super::kept::{KeptInDeck, KeptInScope, Passage};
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
    pub(super) kept: KeptInScope,
}

pub(super) struct Placed {
    pub(super) name: String,
    /// The scope of the part that it names, and the one that holds its mesh: a copy, if it adds to the part.
    pub(super) part: usize,
    pub(super) scope: usize,
    pub(super) placement: Placement,
    pub(super) kept: Vec<Passage>,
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
    /// Whether it has a `*HEADING` or an `*ASSEMBLY`, and so is a deck even without nodes.
    pub(super) has_frame: bool,
    /// The deck's file, until it has been searched for user elements that are declared after their use.
    pub(super) unsearched: Option<PathBuf>,
    pub(super) kept: KeptInDeck,
}

impl Deck {
    pub(super) fn scope(&mut self) -> &mut Scope {
        &mut self.scopes[self.current]
    }

    /// Keeps a passage in the part, the instance or the assembly that is open.
    pub(super) fn keep(&mut self, passage: Passage) {
        let list = match (self.open.last(), self.instances.last_mut()) {
            _ if passage.is_material() => &mut self.kept.end,
            _ if self.current != ROOT => &mut self.scopes[self.current].kept.passages,
            (Some(&"INSTANCE"), Some((_, placed))) => &mut placed.kept,
            (Some(_), _) => &mut self.kept.assembly,
            (None, _) if self.kept.is_past_start => &mut self.kept.end,
            (None, _) => &mut self.kept.start,
        };
        passage.add_to(list);
    }
}
