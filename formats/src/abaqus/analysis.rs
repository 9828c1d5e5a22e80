//! Puts what was kept of a deck in the model, with a record of the mesh that it refers to.

use foldhash::{HashMap, HashSet};
use meshstore::{Kind, Model, Part, Result};

use super::DEFAULT_BODY;
use super::deck::{Deck, ROOT, Scope};
use super::kept::{Defines, MaterialPrints, Passage, Prints, tag};
use super::listed_sets::SetSpace;
use super::spelling::is_plain_label;
use crate::Format;
use crate::common::deck::Span;
use crate::common::deck::kept::{self, KeptText, RecordedIds, RemainderText};

/// A set that lists more ids than this many times its members is not worth keeping as it is listed.
const MAX_LISTED: u64 = 16;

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
            recorder.irregular_sets(scope, part, &mut prints)?;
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

    /// Keeps the sets that the deck lists otherwise than the model would: out of order, twice, or with undefined ids.
    fn irregular_sets(&mut self, scope: &Scope, part: &Part, prints: &mut Prints<'_>) -> Result<()> {
        let sets: HashMap<_, _> = part.sets().iter().map(|set| (set.name().to_uppercase(), set)).collect();
        let bodies: HashMap<_, _> = part.bodies().iter().map(|body| (body.name(), body)).collect();
        for ((space, key), listed) in &scope.sets.listed {
            let (tag, keyword, kind) = match space {
                SetSpace::Nodes => (tag::NODE_SET, "NSET", Kind::Node),
                SetSpace::Elements => (tag::ELEMENT_SET, "ELSET", Kind::Element),
                SetSpace::Surfaces => continue,
            };
            let Some(set) = sets.get(key).filter(|set| !set.is_ordered() && is_plain_label(set.name())) else {
                continue;
            };
            let entries = &listed.entries;
            let count: u64 = entries.iter().map(|entry| u64::from(entry.span.len())).sum();
            let rises = entries.windows(2).all(|pair| pair[0].span.last() < pair[1].span.first);
            let lists_own = entries.iter().all(|entry| entry.instance.is_none() && entry.role == space.role());
            let members = set.range()?.of_kind(kind).len();
            if !lists_own || rises && count == members || count > MAX_LISTED * (members + 1000) {
                continue;
            }
            let body = bodies.get(set.name()).filter(|body| kind == Kind::Element && body.name() != DEFAULT_BODY);
            let mut in_body = HashSet::default();
            for block in body.iter().flat_map(|body| body.blocks()) {
                in_body.extend(block.ids().view()?.iter().map(|id| id as u32));
            }
            self.text.begin(tag, &[set.name(), &prints.listed_set(set.name())?.0.to_string()]);
            let head = format!("*{keyword}, {keyword}={}", set.name());
            self.text.add_lines(&listing(&head, entries.iter().map(|entry| entry.span), in_body));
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

/// The lines that list `spans` under the keyword line `head`. An id `in_body` is left out once, as its `*ELEMENT` adds it.
fn listing(head: &str, spans: impl Iterator<Item = Span>, mut in_body: HashSet<u32>) -> String {
    const IDS_ON_A_LINE: usize = 16;
    let mut text = String::new();
    let mut ids = Vec::new();
    let flush = |text: &mut String, ids: &mut Vec<String>| {
        if !ids.is_empty() {
            *text += &format!("{head}\n");
        }
        for line in std::mem::take(ids).chunks(IDS_ON_A_LINE) {
            *text += &(line.join(", ") + "\n");
        }
    };
    for span in spans {
        let overlaps_body = !in_body.is_empty() && span.ids().any(|id| in_body.contains(&id));
        if span.len() as usize > IDS_ON_A_LINE && !overlaps_body {
            flush(&mut text, &mut ids);
            text += &format!("{head}, GENERATE\n{}, {}, {}\n", span.first, span.last(), span.step());
        } else {
            ids.extend(span.ids().filter(|id| !in_body.remove(id)).map(|id| id.to_string()));
        }
    }
    flush(&mut text, &mut ids);
    text
}
