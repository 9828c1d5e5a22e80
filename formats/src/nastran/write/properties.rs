//! `Properties` as property and material cards.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use meshstore::{Model, NO_LABEL, Properties, Result};

use super::output::{CardField, CardOutput, MAX_ID, NAME_RULES};
use crate::Report;
use crate::common::deck::{YOUNG_MODULUS, real, report_other_values, text};
use crate::common::fail::error;
use crate::common::flat::Flat;
use crate::common::text::Names;
use crate::nastran::default_body;
use crate::nastran::names::{is_material, is_property, is_thermal};
use crate::nastran::properties::{
    MATERIAL_CARD, PROPERTY_CARD, Words, as_real, is_plain, material_fields, named_fields,
};

/// A body, the id of properties, and the dimension of the cells unless they came with a card of their own.
type SectionKey = (String, Option<u64>, Option<u8>);

/// The property ids of the deck. Each stands for one body, so that bodies come back.
pub(super) struct PropertyIds {
    ids: IndexMap<SectionKey, u32>,
    /// The model's ids that are given out, and all that it has.
    kept: HashSet<u64>,
    reserved: HashSet<u64>,
    last: u32,
    /// The model's ids whose properties are written even if no cell has them. The first is written as 1.
    share: RangeInclusive<u64>,
}

impl PropertyIds {
    pub(super) fn new(flat: &Flat<'_>, share: RangeInclusive<u64>) -> Result<Self> {
        let mut reserved: HashSet<_> = flat.model().properties()?.keys().copied().collect();
        for piece in flat.pieces() {
            for labels in piece.instance.part()?.blocks().filter_map(|block| block.properties()) {
                reserved.extend(labels.view()?.runs().map(|(label, _)| label).filter(|&label| label != NO_LABEL));
            }
        }
        Ok(Self { ids: IndexMap::new(), kept: HashSet::default(), reserved, last: 0, share })
    }

    /// What the model's ids were raised by, which the ids of a superelement are.
    fn offset(&self) -> u64 {
        self.share.start().saturating_sub(1)
    }

    pub(super) fn id(&mut self, body: &str, label: Option<u64>, dimension: Option<u8>) -> Result<u32> {
        let key = (body.to_owned(), label, dimension);
        if let Some(&id) = self.ids.get(&key) {
            return Ok(id);
        }
        let own = label.and_then(|label| label.checked_sub(self.offset()));
        let id = match own.filter(|&label| (1..=MAX_ID.into()).contains(&label) && self.kept.insert(label)) {
            Some(label) => label as u32,
            None => {
                let free = (self.last + 1..=MAX_ID)
                    .find(|&id| !self.reserved.contains(&self.offset().saturating_add(id.into())));
                self.last = free.ok_or_else(|| error!(Limit, "no property ids are left"))?;
                self.last
            }
        };
        self.ids.insert(key, id);
        Ok(id)
    }

    pub(super) fn write(&mut self, model: &Model, out: &mut CardOutput, report: &mut Report) -> Result<()> {
        let all = model.properties()?;
        let used: HashSet<_> = self.ids.keys().filter_map(|key| key.1).collect();
        let share = self.share.clone();
        for &id in all.keys().filter(|id| !used.contains(id) && share.contains(id)) {
            self.id("", Some(id), None)?;
        }
        let own =
            all.values().filter_map(|properties| words(properties, MATERIAL_CARD, is_material)?.get(1)?.parse().ok());
        let mut materials = MaterialCards { last: own.max().unwrap_or(0), ..MaterialCards::default() };
        let (mut bodies, mut names, none) = (Names::new(NAME_RULES), Names::new(NAME_RULES), Properties::default());
        for ((body, label, dimension), &id) in &self.ids {
            let properties = label.and_then(|label| all.get(&label)).unwrap_or(&none);
            if let Some(label) = label.filter(|&label| label != self.offset().saturating_add(id.into())) {
                report.count("properties are written under other ids", &format!("{label} as {id}"));
            }
            if !body.is_empty() && *body != default_body(Some(id.into())) {
                out.name("BODY", id, &bodies.get(body.trim(), report))?;
            }
            let mut written = Vec::new();
            let mut material = words(properties, MATERIAL_CARD, is_material).inspect(|_| written.push(MATERIAL_CARD));
            if material.is_none() && real(properties, YOUNG_MODULUS).is_some() {
                material = Some(vec!["MAT1".into(), String::new()]);
            }
            material.iter_mut().for_each(|words| fill(words, properties, &mut written));
            let mut card = match dimension {
                None => words(properties, PROPERTY_CARD, is_property).inspect(|_| written.push(PROPERTY_CARD)),
                Some(dimension) => {
                    Some(split(["PROD,,0", "PSHELL,,0,,0,,0", "PSOLID,,0"][usize::from(*dimension).clamp(1, 3) - 1]))
                }
            };
            card.iter_mut().for_each(|words| fill(words, properties, &mut written));
            if let (Some(card), Some(dimension)) = (&mut card, dimension) {
                if material.is_none() || *dimension < 3 && card.get(3).is_none_or(String::is_empty) {
                    report.count("bodies that get a modulus, a thickness or an area of 1, since they have none", body);
                }
                material.get_or_insert_with(|| split("MAT1,,1.0,,0.3"));
                card.resize(card.len().max(4), String::new());
                if *dimension < 3 && card[3].is_empty() {
                    card[3] = "1.0".into();
                }
            }
            let renumbered = material.map(|words| materials.add(words));
            if let Some(mut card) = card {
                card[1] = id.to_string();
                for (old, new) in renumbered.iter() {
                    for &at in material_fields(&card[0]) {
                        let is_ours = |word: &&mut String| *word == old || dimension.is_some() && *word == "0";
                        card.get_mut(at).filter(is_ours).into_iter().for_each(|word| *word = new.to_string());
                    }
                }
                if !properties.name.trim().is_empty() {
                    out.name("PROPERTY", id, &names.get(properties.name.trim(), report))?;
                }
                write_card(&card, out)?;
            }
            report_other_values(properties, &written, report);
        }
        materials.cards.values().try_for_each(|words| write_card(words, out))
    }
}

#[derive(Default)]
struct MaterialCards {
    cards: BTreeMap<(u32, bool), Words>,
    /// The id that each card was given, by the card as it came.
    ids: HashMap<Words, u32>,
    last: u32,
}

impl MaterialCards {
    /// The id that the card came with, and the one that it has: another, if it had none or that one is taken.
    fn add(&mut self, words: Words) -> (String, u32) {
        let (own, thermal) = (words[1].clone(), is_thermal(&words[0]));
        let id = *self.ids.entry(words).or_insert_with_key(|words| {
            let id = own.parse().ok().filter(|&id| !self.cards.contains_key(&(id, thermal))).unwrap_or_else(|| {
                self.last = self.last.saturating_add(1);
                self.last
            });
            self.cards.entry((id, thermal)).or_insert(words.clone())[1] = id.to_string();
            id
        });
        (own, id)
    }
}

fn split(card: &str) -> Words {
    card.split(',').map(str::to_owned).collect()
}

/// The card that a value of `properties` holds, if it is one of its class and has only plain fields.
fn words(properties: &Properties, key: &str, belongs: fn(&str) -> bool) -> Option<Words> {
    let mut words = split(text(properties, key)?);
    words.resize(words.len().max(2), String::new());
    (belongs(&words[0]) && words.iter().all(|word| is_plain(word))).then_some(words)
}

/// Puts the values of `properties` in their fields, and notes which these are.
fn fill(words: &mut Words, properties: &Properties, written: &mut Vec<&str>) {
    for &(at, name) in named_fields(&words[0]) {
        if let Some(value) = real(properties, name) {
            words.resize(words.len().max(at + 1), String::new());
            words[at] = format!("{value:?}");
            written.push(name);
        }
    }
}

fn write_card(words: &[String], out: &mut CardOutput) -> Result<()> {
    let fields = words[1..].iter().map(|word| match as_real(word) {
        _ if word.is_empty() => CardField::Blank,
        Some(real) => CardField::Real(real),
        None => CardField::Word(word),
    });
    out.card(&words[0], &fields.collect::<Vec<_>>())
}
