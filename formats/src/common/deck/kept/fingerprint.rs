//! Fingerprints that tell whether a mesh, a set or a value has changed since its deck was read.
//!
//! They are stored, so the arithmetic must never change.

use meshstore::{Handle, Kind, Part, Result, Set, View};

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Fingerprint(pub(crate) u64);

impl Fingerprint {
    /// The fingerprint of a sequence that goes on with `number`.
    #[inline]
    pub(crate) fn then(self, number: u64) -> Self {
        let mixed = (self.0.rotate_left(23) ^ number).wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        Self(mixed ^ mixed >> 29)
    }

    pub(crate) fn then_bytes(self, bytes: &[u8]) -> Self {
        bytes.iter().fold(self.then(bytes.len() as u64), |print, &byte| print.then(byte.into()))
    }

    /// Adds a member to the fingerprint of a collection whose order means nothing.
    #[inline]
    pub(crate) fn include(&mut self, member: Self) {
        self.0 = self.0.wrapping_add(member.then(0).0);
    }

    /// The fingerprint of a set's members. `id` gives that of a node or a cell.
    pub(crate) fn of_set(set: &Set, id: impl Fn(Handle) -> Result<u64>) -> Result<Self> {
        let mut print = Self::default();
        for member in set.range()?.iter().filter(|member| member.kind() != Kind::Set) {
            let side = member.side().map_or(0, |side| u64::from(side) + 1);
            print.include(Self::default().then(member.kind() as u64).then(side).then(id(member.owner())?));
        }
        Ok(print)
    }
}

/// The ids of a part's nodes and elements, by index.
pub(crate) struct IdTables {
    nodes: View<u64>,
    elements: View<u64>,
}

impl IdTables {
    pub(crate) fn new(part: &Part) -> Result<Self> {
        Ok(Self { nodes: part.node_ids().view()?.to_flat(), elements: part.ids(Kind::Element)?.view()?.to_flat() })
    }

    /// The id of a node or an element, in whatever instance; 0 for anything else.
    pub(crate) fn id(&self, entity: Handle) -> u64 {
        let table: &[u64] = match entity.kind() {
            Kind::Node => &self.nodes,
            Kind::Element => &self.elements,
            _ => &[],
        };
        table.get(entity.index() as usize).copied().unwrap_or(0)
    }
}
