//! The families of a file, which every base repeats.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use meshstore::{Assembly, Attributes, Handle, Result, Set};

use super::node::{Namer, NewNode};
use crate::Report;
use crate::cgns::conventions::{AUXILIARY, Note, attribute};

pub(super) fn text<'a>(attributes: &'a Attributes, key: &str) -> Option<&'a str> {
    attributes.get(key)?.as_text().filter(|text| !text.is_empty())
}

/// The families that the model has: the assembly's own sets, and those that attributes name.
pub(super) struct Families {
    pub(super) by_name: IndexMap<String, Family>,
    /// For each instance, by its position: its members of each family, as its part has them.
    pub(super) members: HashMap<u32, IndexMap<String, Vec<(Handle, u32)>>>,
    /// The names that a lone instance's sets cannot have, as sets of the assembly do.
    pub(super) hidden: HashSet<String>,
}

/// Families made up for conditions that have neither type nor family. VTK shows no such condition otherwise.
pub(super) struct MadeFamilies {
    /// Names the children of bases.
    namer: Namer,
    by_set: IndexMap<String, String>,
}

#[derive(Default)]
pub(super) struct Family {
    pub(super) node_name: String,
    condition: Option<String>,
}

impl Families {
    /// `namer` names the children of bases.
    pub(super) fn new(assembly: &Assembly, namer: &mut Namer, report: &mut Report) -> Result<Self> {
        let mut families = IndexMap::<String, Family>::new();
        let mut members = HashMap::<_, IndexMap<String, Vec<_>>>::default();
        for set in assembly.own_sets()?.iter() {
            let name = text(set.attributes(), attribute::FAMILY).unwrap_or(set.name());
            let family = families.entry(name.into()).or_default();
            family.condition = text(set.attributes(), attribute::FAMILY_TYPE).map(Into::into);
            for (first, count) in set.range()?.runs() {
                let of_instance = members.entry(first.instance()).or_default();
                of_instance.entry(name.into()).or_default().push((first.in_instance(0)?, count));
            }
            if set.is_ordered() {
                report.count("the order of members is not written, in sets", set.name());
            }
        }
        for instance in assembly.instances() {
            let part = instance.part()?;
            for attributes in part.sets().iter().map(Set::attributes).chain([part.attributes()]) {
                let Some(name) = text(attributes, attribute::FAMILY) else { continue };
                let condition = &mut families.entry(name.into()).or_default().condition;
                *condition = condition.take().or(text(attributes, attribute::FAMILY_TYPE).map(Into::into));
            }
        }
        families.iter_mut().for_each(|(name, family)| family.node_name = namer.name(name, "Family_t", report));
        let mut hidden = HashSet::default();
        if assembly.instance_count() == 1 {
            hidden.extend(assembly.own_sets()?.iter().map(|set| set.name().to_owned()));
        }
        Ok(Self { by_name: families, members, hidden })
    }

    pub(super) fn add_to(&self, base: &mut NewNode) {
        for (name, family) in &self.by_name {
            let mut node = NewNode::new(&family.node_name, "Family_t");
            family.condition.iter().for_each(|condition| node.add_text("FamilyBC_t", condition));
            // VTK complains of a family without children.
            node.note(Note::Name, name);
            base.add(node);
        }
    }
}

impl MadeFamilies {
    pub(super) fn new(namer: Namer) -> Self {
        Self { namer, by_set: IndexMap::new() }
    }

    pub(super) fn of_set(&mut self, set: &str) -> &str {
        self.by_set.entry(set.into()).or_insert_with(|| self.namer.invented(set.trim(), "Family_t").name)
    }

    pub(super) fn add_to(&self, base: &mut NewNode) {
        for name in self.by_set.values() {
            let mut node = NewNode::new(name, "Family_t");
            node.add_text("FamilyBC_t", "UserDefined");
            node.note(Note::Kind, AUXILIARY);
            base.add(node);
        }
    }
}
