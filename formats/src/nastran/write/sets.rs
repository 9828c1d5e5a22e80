//! Sets as cards, and the kept cards among which they stand.

use foldhash::{HashMap, HashSet};
use meshstore::{Handle, Kind, Result, Set};

use super::output::{CardField, NAME_RULES};
use super::writer::BulkWriter;
use crate::common::deck::kept::{Entry, Fingerprint};
use crate::common::flat::{Flat, Piece};
use crate::common::text::Names;
use crate::nastran::kept::SET;

/// The word of a `SET3`, and the kinds that it lists.
const LISTS: [(&str, &[Kind]); 2] = [("GRID", &[Kind::Node]), ("ELEM", &[Kind::Element, Kind::Condition])];

impl BulkWriter<'_> {
    /// Writes the `kept` cards in their order, which are those of the piece `owner`, and then the other sets.
    pub(super) fn sets(&mut self, flat: &Flat<'_>, kept: &[Entry<'_>], owner: Option<Piece<'_>>) -> Result<()> {
        let sets = flat.assembly().sets()?;
        let by_name: HashMap<_, _> = sets.iter().map(|set| (set.name(), set)).collect();
        let mut written = HashSet::default();
        let mut last_id = 0;
        for entry in kept {
            if entry.tag != SET {
                self.out.lines(entry.text)?;
                continue;
            }
            let name = entry.word(0);
            let scoped = owner.map(|owner| format!("{}.{name}", owner.instance.name())).unwrap_or_default();
            let id = entry.word(2).parse().unwrap_or(0);
            last_id = last_id.max(id);
            match by_name.get(scoped.as_str()).or_else(|| by_name.get(name)) {
                Some(set) => {
                    self.kept_set(flat, entry, id, set)?;
                    written.insert(set.name());
                }
                None => self.report.count("the analysis may name sets that are gone or renamed", name),
            }
        }
        let mut names = Names::new(NAME_RULES);
        names.reserve(sets.iter().map(Set::name));
        for set in sets.iter().filter(|set| !written.contains(set.name())) {
            let members = self.members(flat, set)?;
            let name = names.fresh(set.name().trim(), self.report);
            if set.is_empty() {
                self.report.count("empty sets are not written", &name);
            } else if set.is_ordered() {
                self.report.count("the order of sets is not written", &name);
            }
            for ((word, _), ids) in LISTS.into_iter().zip(members).filter(|(_, ids)| !ids.is_empty()) {
                last_id = last_id.saturating_add(1);
                self.out.name("SET", last_id, &name)?;
                self.set_card("SET3", last_id, word, &ids)?;
            }
        }
        Ok(())
    }

    /// Writes a set under the id that it had: in the deck's words, unless its members have changed.
    fn kept_set(&mut self, flat: &Flat<'_>, entry: &Entry<'_>, id: u32, set: &Set) -> Result<()> {
        let (name, card) = (entry.word(0), if entry.word(1) == "SET1" { "SET1" } else { "SET3" });
        if name != format!("{card}_{id}") {
            self.out.name("SET", id, name)?;
        }
        let id_of = |entity: Handle| flat.assembly().id(entity).map(|id| id.0);
        if entry.number(4) == Some(Fingerprint::of_set(set, id_of)?.0) {
            return self.out.lines(entry.text);
        }
        let list = usize::from(entry.word(3) != "GRID");
        match &self.members(flat, set)?[list][..] {
            [] => self.report.count("the analysis may name sets that have lost all their members", name),
            ids => self.set_card(card, id, LISTS[list].0, ids)?,
        }
        Ok(())
    }

    /// The ids in a set for each of [`LISTS`], rising.
    fn members(&mut self, flat: &Flat<'_>, set: &Set) -> Result<[Vec<u32>; 2]> {
        let set = flat.set(set.clone(), self.report)?;
        Ok(LISTS.map(|(_, kinds)| {
            let indices = kinds.iter().flat_map(|&kind| set.indices(kind).map(move |index| (kind, index as usize)));
            let mut ids: Vec<_> =
                indices.map(|(kind, index)| self.numbers.of(kind)[index]).filter(|&id| id > 0).collect();
            ids.sort_unstable();
            ids.dedup();
            ids
        }))
    }

    fn set_card(&mut self, card: &str, id: u32, word: &str, ids: &[u32]) -> Result<()> {
        let mut fields = vec![CardField::Id(id)];
        if card == "SET3" {
            fields.push(CardField::Word(word));
        }
        match *ids {
            [first, _, .., last] if (last - first) as usize == ids.len() - 1 => {
                fields.extend([CardField::Id(first), CardField::Word("THRU"), CardField::Id(last)]);
            }
            _ => fields.extend(ids.iter().copied().map(CardField::Id)),
        }
        self.out.card(card, &fields)
    }
}
