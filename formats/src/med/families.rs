//! Reads families. Each entity is in one family, and a group is a list of families.

use foldhash::HashSet;
use indexmap::IndexMap;
use meshstore::{Handle, Kind, Range, Result, Set};

use super::tables::{padded_names, required};
use super::types::GROUP_NAME_BYTES;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::hdf5::Group;

/// How many groups an entity may be in on average. One family stands for any number of them at no cost in the file.
const MAX_GROUPS_EACH: usize = 1024;

const KINDS: [Kind; 2] = [Kind::Node, Kind::Element];

/// The entities of each family of a mesh.
#[derive(Default)]
pub(super) struct Families {
    /// Runs of nodes or of elements, by that kind and the number of the family.
    runs: IndexMap<(Kind, i64), Vec<(Handle, u32)>, foldhash::fast::RandomState>,
}

impl Families {
    /// Takes the family of each entity from `first` on.
    pub(super) fn add(&mut self, first: Handle, numbers: &[i64]) {
        let mut index = first.index();
        for run in numbers.chunk_by(|a, b| a == b) {
            self.runs.entry((first.kind(), run[0])).or_default().push((first.with_index(index), run.len() as u32));
            index += run.len() as u32;
        }
    }

    /// A set for each group that `definitions` names. Groups of nodes and of cells that share a name make one set.
    /// A mesh without groups may use the numbers of families as tags, so each that it never defines becomes a set.
    pub(super) fn into_sets(self, definitions: Option<&Group>, report: &mut Report) -> Result<Vec<Set>> {
        let families = defined_families(definitions)?;
        let defined: HashSet<(Kind, i64)> = families.iter().map(|family| (family.kind, family.number)).collect();
        let mut groups: IndexMap<String, Vec<&[(Handle, u32)]>> = IndexMap::new();
        let mut allowance = MAX_GROUPS_EACH * self.runs.values().map(Vec::len).sum::<usize>() + (1 << 20);
        for Family { kind, number, group } in &families {
            // The library files a family by the sign of its number, whatever its entities are.
            let kinds = KINDS.into_iter().filter(|other| other == kind || !defined.contains(&(*other, *number)));
            let members: Vec<_> = kinds.filter_map(|kind| self.runs.get(&(kind, *number))).collect();
            let names = group.find_dataset("GRO/NOM")?.map_or(Ok(Vec::new()), |names| names.read_bytes())?;
            let mut names = padded_names(&names, GROUP_NAME_BYTES, report);
            names.retain(|name| !name.is_empty());
            if names.is_empty() && *number != 0 && !members.is_empty() {
                report.count("families that are in no group are not kept", group.name());
            }
            if group.find_group("ATT")?.is_some() {
                report.count("the attributes of families are skipped", group.name());
            }
            let listed = names.len().saturating_mul(members.iter().map(|runs| runs.len()).sum());
            ensure!(listed <= allowance, Limit, "entities are in more than {MAX_GROUPS_EACH} groups each");
            allowance -= listed;
            for name in names {
                groups.entry(name).or_default().extend(members.iter().map(|runs| &runs[..]));
            }
        }
        let has_groups = !groups.is_empty();
        for (&(_, number), runs) in &self.runs {
            if !has_groups && number != 0 && !KINDS.iter().any(|&kind| defined.contains(&(kind, number))) {
                groups.entry(format!("family_{number}")).or_default().push(runs);
            }
        }
        let set = |(name, runs): (String, Vec<&[(Handle, u32)]>)| Set::ranged(name, Range::from_runs(runs.concat()));
        Ok(groups.into_iter().map(set).collect())
    }
}

struct Family {
    kind: Kind,
    number: i64,
    group: Group,
}

fn defined_families(definitions: Option<&Group>) -> Result<Vec<Family>> {
    let mut families = Vec::new();
    for folder in definitions.map_or(Ok(Vec::new()), Group::groups)? {
        let (kind, groups) = match folder.name() {
            "NOEUD" => (Kind::Node, folder.groups()?),
            "ELEME" => (Kind::Element, folder.groups()?),
            _ => (Kind::Element, vec![folder]),
        };
        for group in groups {
            families.push(Family { kind, number: required(&group.attributes()?, "NUM", group.path())?, group });
        }
    }
    Ok(families)
}
