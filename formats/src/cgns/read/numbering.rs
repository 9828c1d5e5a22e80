//! What the element numbers of an unstructured zone stand for.

use foldhash::HashMap;
use meshstore::{Handle, Id, IdLookup, Kind, Result};

use super::section::SectionCells;
use crate::common::fail::error;
use crate::common::members::Members;

pub(super) const KINDS: [Kind; 2] = [Kind::Element, Kind::Condition];

pub(super) struct Numbering {
    lookups: [IdLookup; 2],
    /// The sides of elements that auxiliary cells stand for.
    sides: HashMap<u64, Handle>,
    /// For each dimension, its cells in order of number. Refined elements are not among them.
    pub(super) by_dimension: [Members; 4],
    /// All the cells in order of number.
    pub(super) all: Members,
}

impl Numbering {
    /// The numbering of `pieces`, which are the part's blocks in order. Numbers from `refined` on are not the zone's.
    pub(super) fn new(pieces: &[SectionCells], auxiliary: &[SectionCells], refined: u64) -> Result<Self> {
        let of_kind = |kind| pieces.iter().filter(move |piece| piece.kind == Some(kind));
        let [elements, conditions] = KINDS.map(|kind| IdLookup::new(kind, of_kind(kind).map(|piece| &piece.numbers)));
        let mut runs = Vec::new();
        for kind in KINDS {
            let mut index = 0;
            for piece in of_kind(kind) {
                for (number, count) in piece.numbers.view()?.runs() {
                    let own = refined.saturating_sub(number).min(count as u64) as u32;
                    runs.push((number, piece.cell_type.dimension(), (Handle::new(kind, index), own)));
                    index += count as u32;
                }
            }
        }
        runs.sort_unstable_by_key(|run| run.0);
        let of = |dimension: Option<u8>| {
            let mut members = Members::default();
            for &(_, _, (first, count)) in runs.iter().filter(|run| dimension.is_none_or(|wanted| wanted == run.1)) {
                members.push_run(first, count);
            }
            members
        };
        let (by_dimension, all) = ([0, 1, 2, 3].map(Some).map(of), of(None));
        let mut numbering = Self { lookups: [elements?, conditions?], sides: HashMap::default(), by_dimension, all };
        for piece in auxiliary {
            for (number, &[element, dimension, side]) in piece.numbers.view()?.iter().zip(&piece.owners) {
                let owner = numbering.cell(element).filter(|owner| owner.kind() == Kind::Element);
                let owner = owner.ok_or_else(|| error!(Malformed, "side {number} belongs to no element"))?;
                let side = side.try_into().unwrap_or(u32::MAX);
                numbering.sides.insert(number, if dimension == 1 { owner.edge(side) } else { owner.face(side) }?);
            }
        }
        Ok(numbering)
    }

    pub(super) fn cell(&self, number: i64) -> Option<Handle> {
        let number = Id(number.try_into().ok()?);
        KINDS.iter().zip(&self.lookups).find_map(|(&kind, lookup)| Some(Handle::new(kind, lookup.get(number)?)))
    }

    /// A cell, or the side of one.
    pub(super) fn member(&self, number: i64) -> Option<Handle> {
        self.cell(number).or_else(|| self.sides.get(&number.try_into().ok()?).copied())
    }
}
