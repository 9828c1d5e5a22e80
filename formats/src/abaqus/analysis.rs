//! Puts what was kept of a deck in the model, with a record of the mesh that it refers to.

use meshstore::{Model, Part, Result};

use super::deck::{Deck, ROOT, Scope};
use super::kept::{Defines, MaterialPrints, Passage, Prints, tag};
use crate::Format;
use crate::common::deck::kept::{self, KeptText, RecordedIds, RemainderText};

struct Recorder {
    text: KeptText,
    materials: MaterialPrints,
}

impl Deck {
    /// `model` is the one that the deck has been built into.
    pub(super) fn store_analysis(self, model: &mut Model) -> Result<()> {
        let text = if self.kept.has_analysis { self.analysis(model)? } else { KeptText::default() };
        kept::store(model, Format::Abaqus, &self.scopes[ROOT].name, text)
    }

    fn analysis(&self, model: &Model) -> Result<KeptText> {
        let mut recorder = Recorder { text: KeptText::default(), materials: MaterialPrints::new(model)? };
        recorder.text.has_analysis = true;
        let assembly = model.assembly()?;
        // The definitions outside all parts are the assembly's, or those of the one part of a flat deck.
        let mut root_prints = Prints::of_assembly(model, &assembly, &recorder.materials)?;
        recorder.text.begin(tag::START, &[]);
        recorder.passages(&self.kept.start, &mut root_prints)?;
        for &position in &self.kept.built {
            let scope = &self.scopes[position];
            let part = assembly.part(&scope.name)?;
            let mut prints = Prints::of_part(model, part, part.sets().iter(), &recorder.materials)?;
            recorder.text.begin(if position == ROOT { tag::FLAT } else { tag::PART }, &[&scope.name]);
            recorder.mesh(scope, Some(part))?;
            recorder.passages(&scope.kept.passages, &mut prints)?;
            if position == ROOT {
                root_prints = prints;
            }
        }
        for placed in self.instances.values() {
            recorder.text.begin(tag::INSTANCE, &[&placed.name]);
            recorder.passages(&placed.kept, &mut root_prints)?;
        }
        if !self.instances.is_empty() || !self.kept.assembly.is_empty() {
            recorder.text.begin(tag::ASSEMBLY, &[&self.assembly]);
            recorder.mesh(&self.scopes[ROOT], assembly.independent().map(|own| own.part()).transpose()?)?;
            recorder.passages(&self.kept.assembly, &mut root_prints)?;
        }
        recorder.text.begin(tag::END, &[]);
        recorder.passages(&self.kept.end, &mut root_prints)?;
        Ok(recorder.text)
    }
}

impl Recorder {
    fn mesh(&mut self, scope: &Scope, part: Option<&Part>) -> Result<()> {
        if let Some(part) = part {
            RecordedIds::record(part, &mut self.text)?;
        }
        self.text.begin(tag::SETS, &[]);
        for set in scope.sets.listed.values() {
            self.text.add_lines(&set.name);
        }
        self.text.begin(tag::NORMALS, &[]);
        self.text.add_lines(&scope.kept.normals.clone().finish());
        let mut patterns = RemainderText::default();
        for (&element, extra) in &scope.kept.extra_nodes {
            patterns.push(element, &extra.pattern());
        }
        self.text.begin(tag::EXTRA_NODES, &[]);
        self.text.add_lines(&patterns.finish());
        for passage in &scope.kept.start {
            self.text.begin(tag::DECLARATIONS, &[]);
            self.text.add_lines(&passage.text);
        }
        Ok(())
    }

    fn passages(&mut self, passages: &[Passage], prints: &mut Prints<'_>) -> Result<()> {
        for Passage { defines, text } in passages {
            match defines {
                Defines::Nothing => self.text.begin(tag::KEYWORDS, &[]),
                Defines::Surface(name) => {
                    self.text.begin(tag::SURFACE, &[name, &prints.surface(name, text)?.0.to_string()])
                }
                Defines::Material(name) => {
                    self.text.begin(tag::MATERIAL, &[name, &self.materials.get(name).0.to_string()])
                }
                Defines::Section { set, references } => {
                    self.text.begin(tag::SECTION, &[set, &prints.section(set)?.0.to_string(), references]);
                }
            }
            self.text.add_lines(text);
        }
        Ok(())
    }
}
