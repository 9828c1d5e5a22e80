//! The analysis of a Nastran deck: its control statements, the cards that are not interpreted, in their order, and the
//! fields of grids and elements that the model has no place for.

use std::ops::RangeInclusive;

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Part, Result};

use super::card::Card;
use crate::common::deck::kept::{
    Entry, Fingerprint, IdTables, KeptText, RecordedIds, RemainderText, Remainders, entries,
};
use crate::common::text::to_text;

/// The tags of the entries.
const CONTROL: &str = "control";
/// Starts the entries of the main bulk data or of a superelement. The words are the name of its part, its `BEGIN` line,
/// the first and the last id of its properties, and the fingerprint of its coordinates.
const BULK: &str = "bulk";
/// The remainders of the cards that its word names.
const FIELDS: &str = "fields";
const CARDS: &str = "cards";
/// The words are the set's name, the card, its id, `GRID` or `ELEM`, and the fingerprint of the members.
pub(super) const SET: &str = "set";

/// In place of a card's name: the coordinates that grids were given by, and the solids that were left-handed.
pub(super) const LOCAL_POINTS: &str = "GRID in its frame";
pub(super) const LEFT_HANDED: &str = "left-handed";

/// A set as its card has it.
pub(super) struct KeptSet {
    pub(super) name: String,
    pub(super) card: String,
    pub(super) id: u32,
    pub(super) of_nodes: bool,
}

/// What is kept of one bulk data section while it is read.
#[derive(Default)]
pub(super) struct KeptBulk {
    begin: String,
    /// The lines of cards, each with the position of the set that they define, if they do.
    cards: Vec<(Option<usize>, String)>,
    remainders: IndexMap<&'static str, RemainderText>,
    pub(super) sets: Vec<KeptSet>,
    /// The lines of the property and material cards, which are needed if the section makes no part.
    pub(super) property_lines: String,
    pub(super) has_analysis: bool,
    fields: String,
}

impl KeptBulk {
    /// `begin` is the line that starts a superelement.
    pub(super) fn new(begin: &str) -> Self {
        Self { begin: begin.to_owned(), ..Self::default() }
    }

    pub(super) fn add_card(&mut self, card: &Card) {
        self.has_analysis = true;
        match self.cards.last_mut() {
            Some((None, text)) => *text += &to_text(&card.text),
            _ => self.cards.push((None, to_text(&card.text).into_owned())),
        }
    }

    pub(super) fn add_set(&mut self, position: usize, card: &Card) {
        self.cards.push((Some(position), to_text(&card.text).into_owned()));
    }

    /// Keeps the fields of a card for which `is_kept` is true, in their places.
    pub(super) fn add_fields(&mut self, name: &'static str, id: u32, card: &Card, is_kept: impl Fn(usize) -> bool) {
        self.fields.clear();
        for (at, field) in card.fields.iter().enumerate() {
            if is_kept(at) {
                self.fields += &to_text(field);
            }
            self.fields.push(',');
        }
        self.remainders.entry(name).or_default().push(id, self.fields.trim_end_matches(','));
    }

    pub(super) fn add_remainder(&mut self, name: &'static str, id: u32, fields: &str) {
        self.remainders.entry(name).or_default().push(id, fields);
    }

    /// Whether a deck that is written from the model alone has the same cards.
    pub(super) fn is_empty(&self) -> bool {
        self.cards.is_empty() && self.remainders.is_empty()
    }

    /// Adds its entries. `part` is what it became, with properties in that range of ids.
    pub(super) fn record(
        self,
        part: Option<&Part>,
        properties: RangeInclusive<u64>,
        text: &mut KeptText,
    ) -> Result<()> {
        text.has_analysis |= self.has_analysis;
        let points = part.map(points_print).transpose()?.unwrap_or_default();
        let numbers = [*properties.start(), *properties.end(), points.0].map(|number| number.to_string());
        text.begin(BULK, &[part.map_or("", Part::name), &self.begin, &numbers[0], &numbers[1], &numbers[2]]);
        match part {
            Some(part) => RecordedIds::record(part, text)?,
            None => {
                text.begin(CARDS, &[]);
                text.add_lines(&self.property_lines);
            }
        }
        for (name, remainders) in self.remainders {
            text.begin(FIELDS, &[name]);
            text.add_lines(&remainders.finish());
        }
        let ids = part.filter(|_| !self.sets.is_empty()).map(IdTables::new).transpose()?;
        let mut prints = HashMap::<&str, Fingerprint>::default();
        for (position, lines) in &self.cards {
            let set = position.and_then(|position| self.sets.get(position));
            let members = set.and_then(|set| part?.sets().get(&set.name));
            if let (Some(set), Some(members), Some(ids)) = (set, members, &ids) {
                if !prints.contains_key(set.name.as_str()) {
                    prints.insert(&set.name, Fingerprint::of_set(members, |entity| Ok(ids.id(entity)))?);
                }
                let kind = if set.of_nodes { "GRID" } else { "ELEM" };
                text.begin(
                    SET,
                    &[&set.name, &set.card, &set.id.to_string(), kind, &prints[set.name.as_str()].0.to_string()],
                );
            } else {
                text.begin(CARDS, &[]);
            }
            text.add_lines(lines);
        }
        Ok(())
    }
}

pub(super) fn record_control(lines: &str, text: &mut KeptText) {
    // `CEND` alone is what a deck without an analysis starts with.
    if !["", "CEND"].contains(&lines.trim()) {
        text.has_analysis = true;
        text.begin(CONTROL, &[]);
        text.add_lines(lines);
    }
}

/// The fingerprint of where each node is.
pub(super) fn points_print(part: &Part) -> Result<Fingerprint> {
    let mut print = Fingerprint::default();
    for (id, point) in part.node_ids().view()?.iter().zip(part.points().view()?.iter()) {
        print.include(point.iter().fold(Fingerprint(id), |print, coordinate| print.then(coordinate.to_bits())));
    }
    Ok(print)
}

/// The analysis as it is stored. It is empty if none is to be written.
#[derive(Default)]
pub(super) struct StoredDeck<'a> {
    pub(super) control: &'a str,
    pub(super) bulks: Vec<StoredBulk<'a>>,
}

pub(super) struct StoredBulk<'a> {
    /// Empty if it has neither grids nor elements.
    pub(super) part: &'a str,
    /// Empty for the main bulk data.
    pub(super) begin: &'a str,
    pub(super) properties: RangeInclusive<u64>,
    pub(super) points: Fingerprint,
    pub(super) ids: RecordedIds,
    pub(super) remainders: HashMap<&'a str, Remainders<'a>>,
    pub(super) cards: Vec<Entry<'a>>,
}

impl<'a> StoredDeck<'a> {
    pub(super) fn parse(text: &'a str) -> Self {
        let mut deck = Self::default();
        for entry in entries(text) {
            match (entry.tag, deck.bulks.last_mut()) {
                (CONTROL, _) => deck.control = entry.text,
                (BULK, _) => deck.bulks.push(StoredBulk {
                    part: entry.word(0),
                    begin: entry.word(1),
                    properties: entry.number(2).unwrap_or(1)..=entry.number(3).unwrap_or(0),
                    points: Fingerprint(entry.number(4).unwrap_or(0)),
                    ids: RecordedIds::default(),
                    remainders: HashMap::default(),
                    cards: Vec::new(),
                }),
                (FIELDS, Some(bulk)) => _ = bulk.remainders.insert(entry.word(0), Remainders::parse(entry.text)),
                (CARDS | SET, Some(bulk)) => bulk.cards.push(entry),
                (_, Some(bulk)) => _ = bulk.ids.take(entry),
                (_, None) => {}
            }
        }
        deck
    }
}

impl<'a> StoredBulk<'a> {
    pub(super) fn remainder(&self, card: &str, id: u64) -> Option<&'a str> {
        self.remainders.get(card)?.get(id)
    }
}
