//! Writes the sets, and a material set for each body.

use std::ops::Range;

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Attributes, Kind, Result};

use super::elements::Elements;
use crate::Report;
use crate::common::fitted::FittedBlock;
use crate::common::flat::Flat;
use crate::common::hdf5::{Links, NewAttribute, Scalar, StoredType, StreamWriter};
use crate::common::output::Output;
use crate::common::text::{NameRules, Names};
use crate::moab::sets::{AS_RUNS, ORDERED, conventional_name};

const UNORDERED: i64 = 2;
/// The tag `NAME` has 32 bytes.
const NAMES: NameRules = NameRules { max_len: 32, allowed: |_| true, starts_with_letter: false, ignores_case: false };

#[derive(Default)]
pub(super) struct NewSet {
    pub(super) tags: Attributes,
    is_ordered: bool,
    contents: Vec<u64>,
    children: Vec<u64>,
    parents: Vec<u64>,
}

pub(super) struct SetList {
    first_id: u64,
    /// By the name that each has in the model.
    pub(super) sets: IndexMap<String, NewSet>,
}

impl SetList {
    pub(super) fn new(
        flat: &Flat<'_>,
        blocks: &[FittedBlock<'_>],
        elements: &Elements,
        report: &mut Report,
    ) -> Result<Self> {
        let own = flat.assembly().sets()?;
        let ids: HashMap<String, u64> = own.iter().map(|set| set.name().to_owned()).zip(elements.end..).collect();
        let mut list = Self { first_id: elements.end, sets: IndexMap::new() };
        for set in own {
            let set = flat.set(set, report)?;
            let mut contents = Vec::new();
            for member in set.members.iter().filter(|member| member.side.is_none()) {
                let id = if member.kind == Kind::Node {
                    Some(member.index + 1)
                } else {
                    flat.cell_number(member).map(|at| elements.ids[at])
                };
                contents.extend(id.filter(|&id| id != 0));
            }
            contents.extend(set.subsets.iter().filter_map(|name| ids.get(name)));
            let children = set.set.children().iter().filter_map(|name| ids.get(name).copied()).collect();
            let tags = set.set.attributes().clone();
            let new = NewSet { tags, is_ordered: set.set.is_ordered(), contents, children, parents: Vec::new() };
            list.sets.insert(set.set.name().into(), new);
        }
        for (position, parent) in (0..list.sets.len()).zip(list.first_id..) {
            for child in list.sets[position].children.clone() {
                list.sets[(child - elements.end) as usize].parents.push(parent);
            }
        }
        list.add_bodies(blocks, elements);
        list.add_names(report);
        Ok(list)
    }

    /// Where there are several bodies, each is a material set. A set that has its name and its cells becomes that.
    fn add_bodies(&mut self, blocks: &[FittedBlock<'_>], elements: &Elements) {
        let mut bodies: IndexMap<&str, Vec<u64>> = IndexMap::new();
        for block in blocks {
            bodies.entry(&block.body).or_default().extend(&elements.ids[block.numbers()]);
        }
        if bodies.len() <= 1 {
            return;
        }
        let numbers = self.sets.values().filter_map(|set| set.tags.get("MATERIAL_SET")?.get::<i32>().ok());
        let mut number = numbers.max().unwrap_or(0).max(0);
        for (body, mut contents) in bodies {
            contents.sort_unstable();
            let set = self
                .sets
                .entry(body.into())
                .or_insert_with(|| NewSet { contents: contents.clone(), ..NewSet::default() });
            let mut own = set.contents.clone();
            own.sort_unstable();
            if own == contents && set.tags.get("MATERIAL_SET").is_none() {
                number = number.saturating_add(1);
                set.tags.insert("MATERIAL_SET", number);
            }
        }
    }

    /// Gives a `NAME` to each set whose other tags do not name it as the model does.
    fn add_names(&mut self, report: &mut Report) {
        let mut names = Names::new(NAMES);
        names.reserve(self.sets.keys().map(String::as_str).filter(|name| name.trim() == *name));
        for ((name, set), id) in self.sets.iter_mut().zip(self.first_id..) {
            let conventional = conventional_name(&set.tags, id);
            // Sets that share a name in a file are told apart by a number when it is read.
            let number = name.strip_prefix(&conventional).and_then(|rest| rest.strip_prefix('_'));
            let is_repeat =
                set.tags.get("NAME").is_some() && number.is_some_and(|number| number.parse::<u64>().is_ok());
            if conventional != *name && !is_repeat {
                let written = names.invent(name[..name.floor_char_boundary(NAMES.max_len)].trim());
                Names::report_change(name, &written, report);
                set.tags.insert("NAME", written);
            }
        }
    }

    pub(super) fn ids(&self) -> Range<u64> {
        self.first_id..self.first_id + self.sets.len() as u64
    }

    pub(super) fn id_of(&self, name: &str) -> Option<u64> {
        Some(self.first_id + self.sets.get_index_of(name)? as u64)
    }

    /// Writes the contents, children and parents of all sets, and the table of where each set's end.
    pub(super) fn write(&self, file: &mut StreamWriter<Output>) -> Result<Links> {
        let mut lists: [Vec<u64>; 3] = Default::default();
        let mut table = Vec::new();
        for set in self.sets.values() {
            let (contents, flags) =
                if set.is_ordered { (set.contents.clone(), ORDERED) } else { packed(&set.contents) };
            for (all, own) in lists.iter_mut().zip([&contents, &set.children, &set.parents]) {
                all.extend(own);
                table.push(all.len() as i64 - 1);
            }
            table.push(flags);
        }
        let mut links = Links::default();
        if self.sets.is_empty() {
            return Ok(links);
        }
        file.append(&table)?;
        let start = NewAttribute::number("start_id", self.first_id as i64);
        links
            .add("list", file.close_dataset(&StoredType::Number(Scalar::I64), &[self.sets.len() as u64, 4], &[start])?);
        for (name, list) in ["contents", "children", "parents"].into_iter().zip(lists) {
            if !list.is_empty() {
                links.add(name, file.list(&list, &[])?);
            }
        }
        Ok(links)
    }
}

/// The contents of an unordered set, as runs if that is shorter, and its flags.
fn packed(contents: &[u64]) -> (Vec<u64>, i64) {
    let mut ids = contents.to_vec();
    ids.sort_unstable();
    let runs: Vec<u64> = ids.chunk_by(|a, b| a + 1 == *b).flat_map(|run| [run[0], run.len() as u64]).collect();
    if runs.len() < ids.len() { (runs, UNORDERED | AS_RUNS) } else { (ids, UNORDERED) }
}
