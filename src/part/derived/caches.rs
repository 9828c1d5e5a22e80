//! What a part derives on first use.

use std::sync::{Arc, Mutex, OnceLock};

use foldhash::HashMap;

use super::{BodyNodes, BoxTree, FlatCells, Neighbours, NodeCells, NodeClasses};
use crate::{
    array::Derived,
    entity::{IdLookup, Kind, PerKind},
    sync::lock,
    topology::Bounds,
};

/// A block of a part, as it is stored or mirrored.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct FlatKey {
    pub(super) kind: Kind,
    pub(super) first: u32,
    pub(super) mirrored: bool,
}

/// What follows from the cells and the ids alone. A clone starts empty.
#[derive(Default)]
pub(crate) struct CellCaches {
    pub(crate) lookups: PerKind<Derived<IdLookup>>,
    pub(super) classes: Derived<NodeClasses>,
    /// One for each body.
    pub(super) body_nodes: Vec<Derived<BodyNodes>>,
    pub(super) node_cells: PerKind<Derived<NodeCells>>,
    pub(super) neighbours: Derived<Neighbours>,
    pub(super) flat: Mutex<HashMap<FlatKey, Arc<Derived<FlatCells>>>>,
}

impl CellCaches {
    pub(crate) fn new(bodies: usize) -> Self {
        Self { body_nodes: vec![Derived::default(); bodies], ..Self::default() }
    }

    pub(crate) fn clear(&self) {
        self.classes.clear();
        for cache in &self.lookups.0 {
            cache.clear();
        }
        for cache in &self.body_nodes {
            cache.clear();
        }
        for cache in &self.node_cells.0 {
            cache.clear();
        }
        self.neighbours.clear();
        lock(&self.flat).clear();
    }
}

impl Clone for CellCaches {
    fn clone(&self) -> Self {
        Self::new(self.body_nodes.len())
    }
}

/// What also follows from where the nodes are.
#[derive(Default)]
pub(crate) struct PointCaches {
    pub(super) bounds: OnceLock<Option<Bounds>>,
    pub(super) trees: PerKind<Derived<BoxTree>>,
    /// Those of a refined mesh.
    pub(super) neighbours: Derived<Neighbours>,
}

impl PointCaches {
    /// Frees what is large.
    pub(crate) fn clear(&self) {
        for tree in &self.trees.0 {
            tree.clear();
        }
        self.neighbours.clear();
    }

    /// Forgets everything, since the part is about to change.
    pub(crate) fn reset(&mut self) {
        self.bounds.take();
        self.clear();
    }
}
