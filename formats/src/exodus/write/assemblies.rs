//! Writes as assemblies the sets that came from one, and those that only link to other sets.

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Attributes, Kind};

use super::blocks::NewBlocks;
use super::members::{NewSet, lists_of};
use super::plan::{FilePlan, choose_ids, put_attributes};
use crate::Report;
use crate::common::flat::FlatSet;
use crate::exodus::schema::{ASSEMBLY, ASSEMBLY_CODE, ASSEMBLY_ID, Class, SETS};

/// What an assembly holds, which is all of one type.
pub(super) enum AssemblyContent {
    /// Blocks, by their ids.
    Blocks(&'static Class, Vec<i64>),
    /// Sets of this class, or else assemblies, by the positions of the model's sets.
    Children(Option<&'static Class>, Vec<usize>),
}

pub(super) struct Assembly {
    name: String,
    id: i64,
    attributes: Attributes,
    /// The class of its members, unless they are assemblies.
    class: Option<&'static Class>,
    members: Vec<i64>,
}

/// For each set, what it holds if it can be an assembly. The links of the others are reported.
pub(super) fn choose(
    sets: &[FlatSet],
    lists: &[NewSet],
    blocks: &NewBlocks,
    report: &mut Report,
) -> Vec<Option<AssemblyContent>> {
    let positions: HashMap<_, _> = sets.iter().map(|set| set.set.name()).zip(0..).collect();
    let content = |set: &FlatSet| {
        if set.set.children().is_empty() {
            return set.set.attributes().get(ASSEMBLY_ID).and_then(|_| whole_blocks(set, blocks));
        }
        let children = set.set.children().iter().map(|child| positions.get(child.as_str()).copied());
        children
            .collect::<Option<_>>()
            .filter(|_| set.members.is_empty())
            .map(|children| AssemblyContent::Children(None, children))
    };
    let mut contents: Vec<_> = sets.iter().map(content).collect();
    // A set that turns out to be no assembly changes what its parents hold.
    let mut settled = false;
    while !std::mem::replace(&mut settled, true) {
        for position in 0..contents.len() {
            let Some(AssemblyContent::Children(_, children)) = &contents[position] else { continue };
            let is_of = |child: usize, class: Option<&Class>| match class {
                None => contents[child].is_some(),
                Some(class) => {
                    contents[child].is_none() && lists_of(lists, child).iter().any(|list| list.entry.class == class)
                }
            };
            let class = [None]
                .into_iter()
                .chain(SETS.map(Some))
                .find(|class| children.iter().all(|&child| is_of(child, *class)));
            settled &= class.is_some();
            contents[position] = class.map(|class| AssemblyContent::Children(class, children.clone()));
        }
    }
    for (set, content) in sets.iter().zip(&contents) {
        if !set.subsets.is_empty() || !set.set.children().is_empty() && content.is_none() {
            report.count("links to other sets are not written", set.set.name());
        }
    }
    contents
}

/// The blocks whose cells are just the members of a set, if they are of one class.
fn whole_blocks(set: &FlatSet, blocks: &NewBlocks) -> Option<AssemblyContent> {
    let mut counts = IndexMap::new();
    for member in &set.members {
        let entry = &blocks.find(member.kind, member.index).filter(|_| Kind::CELLS.contains(&member.kind))?.entry;
        counts.entry((entry.class.code, entry.id)).or_insert((entry, 0)).1 += 1;
    }
    let class = counts.first()?.1.0.class;
    let is_whole = counts.values().all(|(entry, count)| entry.class == class && entry.len == *count);
    (is_whole && !set.set.is_ordered())
        .then(|| AssemblyContent::Blocks(class, counts.keys().map(|key| key.1).collect()))
}

/// The assemblies with their ids, once `lists` have theirs. `names` are those of all the sets.
pub(super) fn resolve(
    contents: Vec<Option<AssemblyContent>>,
    sets: &[FlatSet],
    names: Vec<String>,
    lists: &[NewSet],
    report: &mut Report,
) -> Vec<Assembly> {
    let chosen: Vec<_> =
        contents.into_iter().enumerate().filter_map(|(position, content)| Some((position, content?))).collect();
    let named: Vec<_> =
        chosen.iter().map(|&(position, _)| (names[position].as_str(), sets[position].set.attributes())).collect();
    let ids: HashMap<_, _> =
        chosen.iter().map(|chosen| chosen.0).zip(choose_ids(&named, ASSEMBLY_ID, report)).collect();
    let assembly = |(position, content): (usize, AssemblyContent)| {
        let (class, members) = match content {
            AssemblyContent::Blocks(class, ids) => (Some(class), ids),
            AssemblyContent::Children(None, children) => (None, children.iter().map(|child| ids[child]).collect()),
            AssemblyContent::Children(Some(class), children) => {
                let entries = children.iter().flat_map(|&child| lists_of(lists, child)).map(|list| &list.entry);
                (Some(class), entries.filter(|entry| entry.class == class).map(|entry| entry.id).collect())
            }
        };
        let (name, attributes) = (names[position].clone(), sets[position].set.attributes().clone());
        Assembly { name, id: ids[&position], attributes, class, members }
    };
    chosen.into_iter().map(assembly).collect()
}

impl Assembly {
    pub(super) fn define(&self, plan: &mut FilePlan<'_>, report: &mut Report) {
        let (id, len) = (self.id, self.members.len() as u64);
        let (name, dimension) = (format!("{ASSEMBLY}{id}"), format!("num_entity_assembly{id}"));
        let mut attributes = plan.file.integers(&name, &[(&dimension, len)], self.members.clone());
        if let Some(attributes) = &mut attributes {
            attributes.insert("_id", id);
            attributes.insert("_type", self.class.map_or(ASSEMBLY_CODE, |class| class.code));
            attributes.insert("_name", self.name.as_str());
            attributes.insert("_typename", self.class.map_or("assembly", |class| class.noun));
        }
        put_attributes(&self.attributes, attributes, report);
    }
}
