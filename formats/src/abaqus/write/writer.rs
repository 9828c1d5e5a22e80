//! What the parts of a deck's writer share: the file, the spelling of numbers and the materials so far.

use foldhash::HashSet;
use indexmap::IndexMap;
use meshstore::{Model, Result};

use super::definitions::Definitions;
use super::output::{DeckOutput, Labels, Mentions};
use crate::Report;
use crate::abaqus::kept::{MaterialPrints, StoredDeck};
use crate::common::deck::Floats;

pub(super) struct DeckWriter<'a> {
    pub(super) model: &'a Model,
    pub(super) out: DeckOutput,
    pub(super) floats: Floats,
    pub(super) materials: WrittenMaterials,
    pub(super) analysis: &'a StoredDeck<'a>,
    pub(super) mentions: Mentions,
    /// The sections and surfaces that the analysis has for the scope that is being written.
    pub(super) definitions: Definitions,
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
    pub(super) prints: MaterialPrints,
    /// The materials that the analysis has.
    pub(super) definitions: Definitions,
}

impl WrittenMaterials {
    pub(super) fn new(mentions: &Mentions, prints: MaterialPrints) -> Self {
        let labels = Labels::new(mentions);
        Self { labels, defined: IndexMap::new(), used: HashSet::default(), prints, definitions: Definitions::default() }
    }
}
