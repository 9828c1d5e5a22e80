//! The analysis of a deck as it is stored, divided among its parts, instances and assembly.

use foldhash::HashMap;
use indexmap::IndexMap;

use super::prints::field_names;
use crate::common::deck::kept::{Entry, RecordedIds, Remainders, entries};

/// The tags of the entries.
pub(in crate::abaqus) mod tag {
    /// These say where the entries that follow them belong. The first word is a name, where there is one.
    pub(in crate::abaqus) const START: &str = "start";
    pub(in crate::abaqus) const PART: &str = "part";
    /// The one part of a deck that has no `*PART`.
    pub(in crate::abaqus) const FLAT: &str = "flat";
    pub(in crate::abaqus) const INSTANCE: &str = "instance";
    pub(in crate::abaqus) const ASSEMBLY: &str = "assembly";
    pub(in crate::abaqus) const END: &str = "end";

    /// Passages. The words of a definition are its name and its fingerprint, and then a section's references.
    pub(in crate::abaqus) const KEYWORDS: &str = "keywords";
    pub(in crate::abaqus) const SURFACE: &str = "surface";
    pub(in crate::abaqus) const NODE_SET: &str = "node-set";
    pub(in crate::abaqus) const ELEMENT_SET: &str = "element-set";
    pub(in crate::abaqus) const SECTION: &str = "section";
    pub(in crate::abaqus) const MATERIAL: &str = "material";

    /// Keywords that come before the mesh of a part.
    pub(in crate::abaqus) const DECLARATIONS: &str = "declarations";
    /// The names of the sets and surfaces, one on a line.
    pub(in crate::abaqus) const SETS: &str = "sets";
    pub(in crate::abaqus) const NORMALS: &str = "normals";
    pub(in crate::abaqus) const EXTRA_NODES: &str = "extra-nodes";
}

/// What is stored of a part, or of the assembly's own entities.
#[derive(Default)]
pub(in crate::abaqus) struct StoredScope<'a> {
    pub(in crate::abaqus) name: &'a str,
    pub(in crate::abaqus) ids: RecordedIds,
    pub(in crate::abaqus) sets: &'a str,
    pub(in crate::abaqus) normals: Remainders<'a>,
    pub(in crate::abaqus) extra_nodes: Remainders<'a>,
    pub(in crate::abaqus) declarations: Vec<&'a str>,
    pub(in crate::abaqus) passages: Vec<Entry<'a>>,
}

impl<'a> StoredScope<'a> {
    fn take(&mut self, entry: Entry<'a>) {
        match entry.tag {
            tag::SETS => self.sets = entry.text,
            tag::NORMALS => self.normals = Remainders::parse(entry.text),
            tag::EXTRA_NODES => self.extra_nodes = Remainders::parse(entry.text),
            tag::DECLARATIONS => self.declarations.push(entry.text),
            _ if self.ids.take(entry) => {}
            _ => self.passages.push(entry),
        }
    }
}

/// It is empty if no analysis is to be written.
#[derive(Default)]
pub(in crate::abaqus) struct StoredDeck<'a> {
    pub(in crate::abaqus) start: StoredScope<'a>,
    pub(in crate::abaqus) parts: IndexMap<&'a str, StoredScope<'a>>,
    pub(in crate::abaqus) is_flat: bool,
    pub(in crate::abaqus) instances: IndexMap<&'a str, StoredScope<'a>>,
    pub(in crate::abaqus) assembly: Option<StoredScope<'a>>,
    pub(in crate::abaqus) end: StoredScope<'a>,
}

impl<'a> StoredDeck<'a> {
    pub(in crate::abaqus) fn parse(text: &'a str) -> Self {
        let mut deck = Self::default();
        let mut entries = entries(text).peekable();
        let is_place = |entry: &Entry<'_>| {
            [tag::START, tag::PART, tag::FLAT, tag::INSTANCE, tag::ASSEMBLY, tag::END].contains(&entry.tag)
        };
        while let Some(place) = entries.find(is_place) {
            let mut scope = StoredScope { name: place.word(0), ..StoredScope::default() };
            while let Some(entry) = entries.next_if(|entry| !is_place(entry)) {
                scope.take(entry);
            }
            deck.is_flat |= place.tag == tag::FLAT;
            match place.tag {
                tag::START => deck.start = scope,
                tag::PART | tag::FLAT => _ = deck.parts.insert(scope.name, scope),
                tag::INSTANCE => _ = deck.instances.insert(scope.name, scope),
                tag::ASSEMBLY => deck.assembly = Some(scope),
                _ => deck.end = scope,
            }
        }
        deck
    }

    /// All that its passages may name, in capitals, and whether each name is in quotes there.
    pub(in crate::abaqus) fn mentions(&self) -> HashMap<String, bool> {
        let scopes = self.parts.values().chain(self.instances.values()).chain(&self.assembly);
        let passages = scopes.chain([&self.start, &self.end]).flat_map(|scope| &scope.passages);
        let mut mentions = HashMap::<String, bool>::default();
        for field in passages.flat_map(|passage| field_names(passage.text)) {
            // `Bolt.Head` names an instance and its set.
            for name in field.split('.').chain([field.as_str()]).filter(|name| name.parse::<u32>().is_err()) {
                *mentions.entry(name.replace('"', "").to_uppercase()).or_default() |= name.contains('"');
            }
        }
        mentions
    }
}
