//! Writes the kept analysis around the mesh, and warns of what it names and the deck no longer has.

use std::io::Write;

use foldhash::HashSet;
use meshstore::{Assembly, Instance, Kind, Result};

use super::definitions::{Definitions, Wording};
use super::sets::LabelledSet;
use super::writer::DeckWriter;
use crate::abaqus::ID_OFFSETS;
use crate::abaqus::kept::{Prints, StoredDeck, StoredScope, tag};
use crate::common::deck::Numbers;
use crate::common::deck::kept::{Entry, RecordedIds};

pub(super) fn suitability(text: &str, assembly: &Assembly) -> (usize, usize) {
    RecordedIds::suitability(StoredDeck::parse(text).parts.values().map(|scope| (scope.name, &scope.ids)), assembly)
}

impl<'a> DeckWriter<'a> {
    /// Decides which materials can be written as the deck had them.
    pub(super) fn judge_materials(&mut self) {
        for passage in self.analysis.end.passages.iter().filter(|passage| passage.tag == tag::MATERIAL) {
            let print = self.materials.prints.get(passage.word(0));
            self.materials.definitions.insert(passage.tag, passage.word(0), wording(passage, print.0));
        }
    }

    /// Decides the same for the sections and surfaces of the scope that is about to be written.
    pub(super) fn judge<'e>(
        &mut self,
        passages: impl Iterator<Item = &'e Entry<'e>>,
        mut prints: Prints<'_>,
    ) -> Result<()> {
        self.definitions = Definitions::default();
        for passage in passages {
            let name = passage.word(0);
            let print = match passage.tag {
                tag::SURFACE => prints.surface(name, passage.text)?,
                tag::NODE_SET | tag::ELEMENT_SET => prints.listed_set(name)?,
                tag::SECTION => prints.section(name)?,
                _ => continue,
            };
            self.definitions.insert(passage.tag, name, wording(passage, print.0));
        }
        Ok(())
    }

    /// Writes the passages of a scope in their order.
    pub(super) fn passages(&mut self, scope: &StoredScope<'_>) -> Result<()> {
        for passage in &scope.passages {
            let definitions = match passage.tag {
                tag::MATERIAL => &mut self.materials.definitions,
                tag::SURFACE | tag::SECTION | tag::NODE_SET | tag::ELEMENT_SET => &mut self.definitions,
                _ => {
                    self.out.lines(passage.text)?;
                    continue;
                }
            };
            match definitions.get_mut(passage.tag, passage.word(0)) {
                Some(Wording::Kept) => self.out.lines(passage.text)?,
                Some(Wording::New { text: Some(text), .. }) => self.out.write_all(std::mem::take(text).as_bytes())?,
                Some(Wording::New { text: None, .. }) if matches!(passage.tag, tag::SECTION | tag::MATERIAL) => {
                    let what = format!("{} {}", passage.tag, passage.word(0));
                    self.report.count("the analysis may name definitions that are gone from the model", &what);
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Warns of the ids that a scope had, and that are not among those written.
    pub(super) fn check_ids(
        &mut self,
        scope: &StoredScope<'_>,
        instance: Instance<'_>,
        written: &Numbers,
    ) -> Result<()> {
        // The model raises the ids of independent entities where an instance has them, and the writer lowers them again.
        let offsets: [u64; 2] =
            instance.attributes().get(ID_OFFSETS).and_then(|value| value.get().ok()).unwrap_or_default();
        let raised = [Kind::Node, Kind::Element].map(|kind| -> Vec<u32> {
            let offset = offsets[kind as usize] as u32;
            written.of(kind).iter().map(|&id| if id == 0 { 0 } else { id.wrapping_add(offset) }).collect()
        });
        scope.ids.check(instance.part()?, |kind| &raised[kind as usize], self.report)
    }

    /// Warns of the sets that a scope had, that the analysis names, and that are not among those written.
    pub(super) fn check_sets(&mut self, scope: &StoredScope<'_>, written: &[LabelledSet<'_>]) {
        let labels: HashSet<_> = written.iter().map(|named| named.label.replace('"', "").to_uppercase()).collect();
        let mut reported = HashSet::default();
        for name in scope.sets.lines() {
            let key = name.to_uppercase();
            if self.mentions.contains_key(&key) && !labels.contains(&key) && reported.insert(key) {
                self.report.count("the analysis names sets that are gone or renamed", name);
            }
        }
    }

    /// Warns of the instances and the assembly of the analysis that the deck lacks.
    pub(super) fn check_instances(&mut self, is_written: impl Fn(&str) -> bool) {
        for name in self.analysis.instances.keys().filter(|name| !is_written(name)) {
            self.report.count("the analysis may name instances that are gone, with their ids and sets", name);
        }
    }

    /// What is stored for a part. The only part of a flat deck may have been given another name.
    pub(super) fn stored_part(&self, name: &str, is_only: bool) -> Option<&'a StoredScope<'a>> {
        let parts = &self.analysis.parts;
        parts.get(name).or_else(|| parts.values().next().filter(|_| is_only && parts.len() == 1))
    }
}

fn wording(passage: &Entry<'_>, print: u64) -> Wording {
    if passage.number(1) == Some(print) {
        Wording::Kept
    } else {
        Wording::New { references: passage.word(2).to_owned(), text: None }
    }
}
