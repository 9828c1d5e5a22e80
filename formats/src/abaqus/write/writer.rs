//! What the parts of a deck's writer share: the file, the spelling of numbers and the materials so far.

use foldhash::HashSet;
use indexmap::IndexMap;
use meshstore::{Model, Result};

use super::output::{DeckOutput, Labels};
use crate::Report;
use crate::common::deck::Floats;

pub(super) struct DeckWriter<'a> {
    pub(super) model: &'a Model,
    pub(super) out: DeckOutput,
    pub(super) floats: Floats,
    pub(super) materials: WrittenMaterials,
    pub(super) report: &'a mut Report,
}

impl DeckWriter<'_> {
    pub(super) fn numbers(&mut self, numbers: &[f64]) -> Result<()> {
        numbers.iter().try_for_each(|&number| self.out.field(&self.floats.text(number)?))?;
        self.out.end_line()
    }
}

/// The materials of the deck.
pub(super) struct WrittenMaterials {
    pub(super) labels: Labels,
    /// The label for each name and its lines.
    pub(super) defined: IndexMap<(String, String), String>,
    /// The properties that a section was written for.
    pub(super) used: HashSet<u64>,
}

impl Default for WrittenMaterials {
    fn default() -> Self {
        Self { labels: Labels::new(), defined: IndexMap::new(), used: HashSet::default() }
    }
}
