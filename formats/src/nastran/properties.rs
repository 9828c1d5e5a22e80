//! Property and material cards as `Properties`.

use std::collections::BTreeMap;

use foldhash::HashSet;
use meshstore::Properties;

use super::LARGE;
use super::card::{COMMAS, Card};
use super::names::is_thermal;
use crate::Report;
use crate::common::deck::{CROSS_AREA, DENSITY, POISSON_RATIO, THICKNESS, YOUNG_MODULUS};
use crate::common::text::{parse_float, parse_int, parse_nastran_float};

/// Values of `Properties`: a card in free field, less the fields that have a value of their own.
pub(super) const PROPERTY_CARD: &str = "NASTRAN_PROPERTY";
pub(super) const MATERIAL_CARD: &str = "NASTRAN_MATERIAL";

/// A card's name, then its fields.
pub(super) type Words = Vec<String>;

/// The positions among a card's words of those that become values.
pub(super) fn named_fields(card: &str) -> &'static [(usize, &'static str)] {
    match card {
        "PSHELL" | "PSHEAR" => &[(3, THICKNESS)],
        "PROD" | "PBAR" | "PBEAM" => &[(3, CROSS_AREA)],
        "MAT1" => &[(2, YOUNG_MODULUS), (4, POISSON_RATIO), (5, DENSITY)],
        _ => &[],
    }
}

/// The positions among the words of a property card of those that may name its one material.
pub(super) fn material_fields(card: &str) -> &'static [usize] {
    match card {
        "PSHELL" => &[2, 4, 6, 11],
        "PSOLID" | "PLSOLID" | "PSHEAR" | "PLPLANE" | "PPLANE" | "PBAR" | "PBARL" | "PBEAM" | "PBEAML" | "PBEAM3"
        | "PBCOMP" | "PBEND" | "PROD" | "PTUBE" | "PWELD" | "PSEAM" => &[2],
        _ => &[],
    }
}

#[derive(Default)]
pub(super) struct PropertyCards {
    /// By id, and by whether the card is a thermal material.
    properties: BTreeMap<(u32, bool), Words>,
    materials: BTreeMap<(u32, bool), Words>,
}

impl PropertyCards {
    /// Takes a card. False if the properties will not give it back.
    pub(super) fn add(&mut self, card: &Card, is_material: bool, report: &mut Report) -> meshstore::Result<bool> {
        let is_split =
            |&(at, _): &(usize, &str)| (at - 1..=at).all(|at| parse_int::<i64>(card.fields.get(at)).is_some());
        if !card.fields.has_decimal_point() && named_fields(&card.name).iter().any(is_split) {
            report.count(COMMAS, &card.place.to_string());
        }
        let mut comes_back = true;
        // These hold several properties each.
        let each = match card.name.as_str() {
            "PELAS" | "PVISC" => 4,
            "PDAMP" | "PMASS" => 2,
            _ => card.fields.len().max(1),
        };
        for first in (0..card.fields.len()).step_by(each).filter(|&first| first == 0 || card.uses([first])) {
            let fields = (first..first + each).map(|at| spelled(card.fields.get(at)));
            let mut words: Words = [card.name.clone()].into_iter().chain(fields).collect();
            while words.pop_if(|word| word.is_empty()).is_some() {}
            let (id, cards) =
                (card.id(first, "an id")?, if is_material { &mut self.materials } else { &mut self.properties });
            comes_back &= words.iter().all(|word| is_plain(word));
            if *cards.entry((id, is_thermal(&card.name))).or_insert_with(|| words.clone()) != words {
                report.count("property and material cards skipped, since an earlier one has their id", &card.name);
                comes_back = false;
            }
        }
        Ok(comes_back)
    }

    pub(super) fn ids(&self) -> impl Iterator<Item = u64> {
        self.properties.keys().map(|&(id, _)| id.into())
    }

    /// Each property card with its material, by its id; then the other materials, by the ids after `last`.
    pub(super) fn finish(self, last: u64) -> Vec<(u64, Properties)> {
        let (mut all, mut used) = (Vec::new(), HashSet::default());
        for ((id, _), mut words) in self.properties {
            let mut properties = Properties::default();
            let named = material_fields(&words[0]).iter().find_map(|&at| words.get(at)?.parse().ok());
            words[1].clear();
            describe(words, PROPERTY_CARD, &mut properties);
            let find = |id| [false, true].into_iter().find_map(|thermal| self.materials.get_key_value(&(id, thermal)));
            if let Some((&material, words)) = named.and_then(find) {
                describe(words.clone(), MATERIAL_CARD, &mut properties);
                used.insert(material);
            }
            all.push((id.into(), properties));
        }
        for ((_, words), id) in self.materials.into_iter().filter(|(id, _)| !used.contains(id)).zip(last + 1..) {
            let mut properties = Properties::default();
            describe(words, MATERIAL_CARD, &mut properties);
            all.push((id, properties));
        }
        all
    }
}

/// Whether a word of a card can be written as a field.
pub(super) fn is_plain(word: &str) -> bool {
    let is_short =
        word.len() <= LARGE && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"_-.".contains(&byte));
    is_short || as_real(word).is_some()
}

pub(super) fn as_real(word: &str) -> Option<f64> {
    parse_float(word.as_bytes()).filter(|real| real.is_finite() && word.contains(['.', 'e']))
}

/// A field spelled in one way, however the deck did.
fn spelled(field: &[u8]) -> String {
    match (parse_int::<i64>(field), parse_nastran_float(field)) {
        (Some(integer), _) => integer.to_string(),
        (_, Some(real)) if real.is_finite() => format!("{real:?}"),
        _ => String::from_utf8_lossy(field).to_ascii_uppercase(),
    }
}

fn describe(mut words: Words, key: &str, properties: &mut Properties) {
    for &(at, name) in named_fields(&words[0]) {
        if let Some(value) = words.get(at).and_then(|word| parse_nastran_float(word.as_bytes())) {
            properties.values.insert(name, value);
            words[at].clear();
        }
    }
    properties.values.insert(key, words.join(",").trim_end_matches(','));
}
