//! Reads entity sets, and names them by MOAB's conventions.

use indexmap::IndexSet;
use meshstore::{Attributes, Handle, Kind, Range, Result, Set};

use super::tables::{Tables, lists, offsets};
use crate::Report;
use crate::common::fail::ensure;
use crate::common::hdf5::Group;
use crate::common::text::{NameRules, Names};

pub(super) const ORDERED: i64 = 4;
/// The contents are pairs of a first id and a count.
pub(super) const AS_RUNS: i64 = 8;

/// How many times over ordered sets may list every entity by way of runs, which take no room in the file.
const MAX_REPEATS: u64 = 256;

/// The tags whose number names a set, in order of precedence.
const NUMBERED: [(&str, &str); 4] = [
    ("MATERIAL_SET", "material"),
    ("NEUMANN_SET", "neumann"),
    ("DIRICHLET_SET", "dirichlet"),
    ("PARALLEL_PARTITION", "partition"),
];

const ANY_NAME: NameRules =
    NameRules { max_len: usize::MAX, allowed: |_| true, starts_with_letter: false, ignores_case: false };

/// The sets as the file has them.
#[derive(Default)]
pub(super) struct SetTable {
    first_id: u64,
    flags: Vec<i64>,
    /// The contents, children and parents: all their ids, and each set's offset.
    lists: [(Vec<u64>, Vec<u64>); 3],
}

impl SetTable {
    /// Reads the sets, and adds their table to `tables`.
    pub(super) fn read(root: &Group, tables: &mut Tables) -> Result<Self> {
        let Some(table) = root.find_dataset("sets/list")? else { return Ok(Self::default()) };
        ensure!(table.row_len() == 4, Malformed, "{}: it has {} columns, not 4", table.path(), table.row_len());
        let (group, rows) = (root.group("sets")?, table.read::<i64>()?);
        let column = |column: usize| rows.iter().copied().skip(column).step_by(4);
        let first_id = tables.add(&group, &table, Kind::Set, rows.len() / 4)?;
        let mut sets = Self { first_id, flags: column(3).collect(), ..Self::default() };
        for (position, name) in ["contents", "children", "parents"].into_iter().enumerate() {
            let ids = group.find_dataset(name)?.map_or(Ok(Vec::new()), |ids| ids.read())?;
            let offsets = offsets(column(position), ids.len(), table.path())?;
            sets.lists[position] = (ids, offsets);
        }
        Ok(sets)
    }

    /// The sets, each with its `tags` as attributes.
    pub(super) fn into_sets(self, tags: Vec<Attributes>, tables: &Tables, report: &mut Report) -> Result<Vec<Set>> {
        let mut taken = Names::new(ANY_NAME);
        let name = |(tags, id)| taken.fresh(&conventional_name(tags, id), report);
        let names: Vec<String> = tags.iter().zip(self.first_id..).map(name).collect();
        let [contents, children, parents] = self.lists.each_ref().map(|(ids, offsets)| lists(ids, offsets));
        let position = |id: &u64| tables.handle(*id).filter(|set| set.kind() == Kind::Set).map(Handle::index);
        let mut links: Vec<IndexSet<u32>> = children.map(|ids| ids.iter().filter_map(position).collect()).collect();
        for (ids, child) in parents.zip(0..) {
            ids.iter().filter_map(position).for_each(|parent| _ = links[parent as usize].insert(child));
        }
        let mut allowance = MAX_REPEATS * tables.iter().map(|table| u64::from(table.len)).sum::<u64>();
        let mut sets = Vec::new();
        for ((((name, ids), flags), tags), links) in names.iter().zip(contents).zip(&self.flags).zip(tags).zip(links) {
            let pairs: Vec<[u64; 2]> = if flags & AS_RUNS == 0 {
                ids.iter().map(|&id| [id, 1]).collect()
            } else {
                ensure!(ids.len().is_multiple_of(2), Malformed, "set {name:?}: its last run has no length");
                ids.as_chunks().0.to_vec()
            };
            let runs: Vec<_> = pairs.iter().flat_map(|&[first, count]| tables.runs(first, count)).collect();
            let len: u64 = runs.iter().map(|run| u64::from(run.1)).sum();
            if len < pairs.iter().fold(0, |sum, pair| pair[1].saturating_add(sum)) {
                report.count("members that the file lacks are left out of the sets", name);
            }
            let set = if flags & ORDERED == 0 {
                Set::ranged(name, Range::from_runs(runs))
            } else {
                let unlisted = len - runs.len() as u64;
                ensure!(unlisted <= allowance, Limit, "ordered sets list each entity more than {MAX_REPEATS} times");
                allowance -= unlisted;
                let members =
                    |(first, count): (Handle, u32)| (0..count).map(move |i| first.with_index(first.index() + i));
                Set::ordered(name, runs.into_iter().flat_map(members))
            };
            let mut set = set.with_children(links.iter().map(|&child| &names[child as usize]));
            *set.attributes_mut() = tags;
            sets.push(set);
        }
        Ok(sets)
    }
}

pub(super) fn conventional_name(tags: &Attributes, id: u64) -> String {
    let text = |tag| tags.get(tag)?.as_text().map(str::trim).filter(|text| !text.is_empty());
    // -1 is the default of these tags, and marks a set that has none.
    let number = |tag| tags.get(tag)?.to_f64()?.first().map(|&number| number as i64).filter(|&number| number != -1);
    let numbered = || NUMBERED.iter().find_map(|&(tag, noun)| Some(format!("{noun}_{}", number(tag)?)));
    let geometric = || {
        let nouns = ["vertex", "curve", "surface", "volume", "group"];
        Some(format!("{}_{}", nouns.get(usize::try_from(number("GEOM_DIMENSION")?).ok()?)?, number("GLOBAL_ID")?))
    };
    let named = text("NAME").or_else(|| text("SET_NAME")).map(str::to_owned);
    named.or_else(numbered).or_else(geometric).unwrap_or_else(|| format!("set_{id}"))
}
