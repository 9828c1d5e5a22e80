//! Reads the keywords that define node sets, element sets and surfaces.

use meshstore::Result;

use super::deck::{Deck, ROOT};
use super::kept::Defines;
use super::keyword::Keyword;
use super::lines::{Lines, plain_ids};
use super::listed_sets::{Reference, Role, SetEntry, SetSpace};
use super::sides::Label;
use crate::common::deck::{Generated, MAX_ID, Span};
use crate::common::fail::{bail, ensure};
use crate::common::text::{Place, comma_fields, parse_int, show};

/// The most ranges that a deck may copy from set to set.
const MAX_COPIED: usize = 50_000_000;

impl Deck {
    pub(super) fn set(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        let space = if keyword.name == "NSET" { SetSpace::Nodes } else { SetSpace::Elements };
        let instance = match keyword.named("INSTANCE").filter(|_| self.current == ROOT) {
            None => None,
            Some(name) => match self.instances.get_index_of(&name.to_uppercase()) {
                Some(instance) => Some(instance as u32),
                None => bail!(keyword.place => Malformed, "instance {name:?} is not defined before it is used"),
            },
        };
        let sets = &mut self.scopes[self.current].sets;
        let set = sets.open(space, keyword.require(&keyword.name)?, instance);
        let takes_elements = space == SetSpace::Nodes && keyword.named("ELSET").is_some();
        // A set stays unsorted only while all that is added to it is.
        let listed = &mut sets.listed[set];
        let unsorted = keyword.has("UNSORTED") && !takes_elements;
        if unsorted && !listed.unsorted {
            listed.entries = rising(&listed.entries, &mut self.generated).map_err(|error| lines.locate(error))?;
        }
        listed.unsorted = unsorted;
        let refer = |text: &str, space, role, place: &Place| Reference {
            set,
            text: text.to_owned(),
            space,
            role,
            instance,
            place: place.clone(),
        };
        if let Some(elements) = keyword.named("ELSET").filter(|_| space == SetSpace::Nodes) {
            self.refer(refer(elements, SetSpace::Elements, Some(Role::NodesOfElement), &keyword.place))?;
        }
        let generates = keyword.has("GENERATE");
        let mut is_empty = !takes_elements;
        let (role, mut ids) = (space.role(), Vec::new());
        while lines.next_data()? {
            is_empty = false;
            ids.clear();
            if generates {
                if let Some(span) = range(lines)? {
                    self.scope().sets.listed[set].push(SetEntry { instance, role, span });
                }
            } else if plain_ids(lines.line(), &mut ids) {
                let listed = &mut self.scope().sets.listed[set];
                ids.iter().for_each(|&id| listed.push(SetEntry { instance, role, span: Span::one(id) }));
            } else {
                for field in lines.fields().iter().filter(|field| !field.is_empty()) {
                    self.refer(refer(field, space, None, &lines.place))?;
                }
            }
        }
        // A set without members does not tell what kind it is.
        if is_empty && space == SetSpace::Elements {
            lines.record(keyword);
            self.keep_recorded(Defines::Nothing, lines);
        }
        Ok(())
    }

    pub(super) fn surface(&mut self, keyword: &Keyword, lines: &mut Lines<'_>) -> Result<()> {
        let name = keyword.require("NAME")?;
        let kind = keyword.choice_among("TYPE", &["ELEMENT", "NODE"]);
        let combine = keyword.choice_among("COMBINE", &["UNION"]);
        if !matches!((&*kind, &*combine), ("" | "ELEMENT" | "NODE", "" | "UNION")) || keyword.has("CROP") {
            lines.report_skipped("analytical, cropped and intersected surfaces", name);
            lines.skip_data()?;
            self.kept.has_analysis = true;
            self.keep_recorded(Defines::Nothing, lines);
            return Ok(());
        }
        let set = self.scope().sets.open(SetSpace::Surfaces, name, None);
        while lines.next_data()? {
            let mut fields = lines.fields();
            let (space, role) = if keyword.has("COMBINE") {
                (SetSpace::Surfaces, None)
            } else if kind == "NODE" {
                (SetSpace::Nodes, None)
            } else {
                let label = fields.get(1).map_or("", String::as_str);
                let Some(label) = Label::parse(&label.to_ascii_uppercase()) else {
                    return Err(lines.reader.expected("the label of a face or an edge", label.as_bytes()));
                };
                (SetSpace::Elements, Some(Role::Side(label)))
            };
            fields.truncate(if space == SetSpace::Surfaces { fields.len() } else { 1 });
            for text in fields.into_iter().filter(|field| !field.is_empty()) {
                let reference = Reference { set, text, space, role, instance: None, place: lines.place.clone() };
                // A set may still grow after the surface that names it.
                if reference.text.rsplit('.').next().and_then(as_id).is_some() {
                    self.refer(reference)?;
                } else {
                    self.scope().sets.later.push(reference);
                }
            }
        }
        self.keep_recorded(Defines::Surface(name.to_owned()), lines);
        Ok(())
    }

    /// Looks up the names that were not known where they stood.
    pub(super) fn settle_sets(&mut self) -> Result<()> {
        for scope in (0..self.scopes.len()).rev() {
            self.current = scope;
            let sets = &mut self.scope().sets;
            let mut later = std::mem::take(&mut sets.later);
            later.sort_by_key(|it| {
                (sets.listed.get_index(it.set).map(|(key, _)| key.0 == SetSpace::Surfaces), it.space)
            });
            for reference in later {
                let as_surface = || Reference { space: SetSpace::Surfaces, role: None, ..reference.clone() };
                let is_free = reference.role == Some(Role::Side(Label::Free));
                let found = self.add(&reference)? || is_free && self.add(&as_surface())?;
                ensure!(found, reference.place => Malformed, "the set {} is never defined", show(reference.text.as_bytes()));
            }
        }
        Ok(())
    }

    /// The ids in a set of the current scope, in the order in which generation pairs them.
    pub(super) fn ids_of(&mut self, space: SetSpace, name: &str) -> Result<Vec<i64>> {
        let Some(set) = self.scopes[self.current].sets.get(space, name) else {
            bail!(Malformed, "the set {name:?} is not defined before it is used");
        };
        let is_plain = set.entries.iter().all(|entry| entry.instance.is_none() && entry.role == space.role());
        ensure!(is_plain, Unsupported, "nothing can be generated from {name:?}, which does not list its own members");
        self.generated.add(&[set.entries.iter().map(|entry| u64::from(entry.span.len())).sum()])?;
        let mut ids: Vec<_> = set.entries.iter().flat_map(|entry| entry.span.ids()).map(i64::from).collect();
        if !set.unsorted {
            ids.sort_unstable();
            ids.dedup();
        }
        Ok(ids)
    }

    /// Splits `instance.rest`, which the assembly's name may precede.
    pub(super) fn in_instance<'a>(&self, text: &'a str) -> Option<(u32, &'a str)> {
        let split = |text: &'a str| {
            let at_dot =
                |(dot, _)| Some((self.instances.get_index_of(&text[..dot].to_uppercase())? as u32, &text[dot + 1..]));
            text.match_indices('.').take(8).find_map(at_dot)
        };
        split(text)
            .or_else(|| split(text.split_once('.').filter(|(first, _)| first.to_uppercase() == self.assembly)?.1))
    }

    fn refer(&mut self, reference: Reference) -> Result<()> {
        if !self.add(&reference)? {
            self.scope().sets.later.push(reference);
        }
        Ok(())
    }

    /// Adds the members that a field names. False if it names nothing yet.
    fn add(&mut self, reference: &Reference) -> Result<bool> {
        let &Reference { set, ref text, space, role, instance, ref place } = reference;
        let within = |instance: Option<u32>, text: &str| -> Option<(Vec<SetEntry>, bool)> {
            if let Some(id) = as_id(text) {
                return Some((vec![SetEntry { instance, role: space.role(), span: Span::one(id) }], true));
            }
            let scope = instance.map_or(self.current, |instance| self.instances[instance as usize].scope);
            let source = self.scopes[scope].sets.get(space, text)?;
            let entries =
                source.entries.iter().map(|&entry| SetEntry { instance: instance.or(entry.instance), ..entry });
            Some((entries.collect(), source.unsorted))
        };
        let scoped =
            || self.in_instance(text).filter(|_| self.current == ROOT).and_then(|(at, rest)| within(Some(at), rest));
        let Some((mut entries, is_in_order)) = within(instance, text).or_else(|| within(None, text)).or_else(scoped)
        else {
            return Ok(false);
        };
        if !is_in_order && self.scope().sets.listed[set].unsorted {
            entries = rising(&entries, &mut self.generated).map_err(|error| place.locate(error))?;
        }
        self.copied += entries.len().saturating_sub(1);
        ensure!(self.copied <= MAX_COPIED, place => Limit, "sets copy more ranges than the limit of {MAX_COPIED}");
        let listed = &mut self.scope().sets.listed[set];
        entries.into_iter().for_each(|entry| listed.push(SetEntry { role: role.unwrap_or(entry.role), ..entry }));
        if !listed.unsorted && listed.entries.len() > 2 * listed.tidied + 64 {
            listed.entries.sort();
            listed.entries.dedup();
            listed.tidied = listed.entries.len();
        }
        Ok(true)
    }
}

/// The entries of a sorted set in its own order: by rising id, each once.
fn rising(entries: &[SetEntry], generated: &mut Generated) -> Result<Vec<SetEntry>> {
    let mut entries = entries.to_vec();
    entries.sort_unstable();
    entries.dedup();
    let overlap = |pair: &[SetEntry]| pair[0].instance == pair[1].instance && pair[0].span.last() >= pair[1].span.first;
    if entries.windows(2).any(overlap) {
        generated.add(&[entries.iter().map(|entry| u64::from(entry.span.len())).sum()])?;
        let singly = |&entry: &SetEntry| entry.span.ids().map(move |id| SetEntry { span: Span::one(id), ..entry });
        entries = entries.iter().flat_map(singly).collect();
        entries.sort_unstable();
        entries.dedup();
    }
    Ok(entries)
}

fn as_id(text: &str) -> Option<u32> {
    parse_int(text.as_bytes()).filter(|&id| id <= MAX_ID)
}

/// The range on a line of a set with `GENERATE`.
fn range(lines: &Lines<'_>) -> Result<Option<Span>> {
    let id = |field: &[u8]| if field.is_empty() { Ok(0) } else { lines.id(field, "an id or a step") };
    let span = match comma_fields(lines.line()).map(id).collect::<Result<Vec<_>>>()?[..] {
        [] => return Ok(None),
        [only] => Ok(Span::one(only)),
        [first, last] | [first, last, 0] => Span::new(first, last, 1),
        [first, last, step] => Span::new(first, last, step),
        _ => bail!(lines => Malformed, "expected a first id, a last id and a step"),
    };
    span.map(Some).map_err(|error| lines.locate(error))
}
