//! Reads assemblies: one of blocks as the set of their cells, and any other as a set with children.

use foldhash::HashMap;
use meshstore::{Handle, Range, Result, Set};

use super::columns::ColumnOwner;
use super::entry::{FileEntry, take_attributes, text};
use super::names::UniqueNames;
use crate::Report;
use crate::common::fail::error;
use crate::common::netcdf::File;
use crate::exodus::schema::{ASSEMBLY, ASSEMBLY_CODE, ASSEMBLY_ID};

/// The assemblies of these blocks and sets, under names that none of `sets` has.
pub(super) fn read(file: &File, entries: &[FileEntry], sets: &[Set], report: &mut Report) -> Result<Vec<Set>> {
    let mut names = UniqueNames::new();
    sets.iter().for_each(|set| _ = names.of(None, || set.name().into(), report));
    let mut assemblies = Vec::new();
    for name in file.remaining().filter(|name| name.starts_with(ASSEMBLY)) {
        let variable = file.variable(name)?;
        let integer = |key| {
            let value = variable.attributes.get(key).and_then(|value| value.get::<i64>().ok());
            value.ok_or_else(|| error!(Malformed, "{name}: the attribute {key} is missing"))
        };
        let (id, given) = (integer("_id")?, text(&variable.attributes, "_name").map(String::from));
        assemblies.push((
            id,
            integer("_type")?,
            names.of(given.as_ref(), || format!("assembly_{id}"), report),
            variable,
        ));
    }
    // What each type and id stands for: cells, or a child.
    let mut known = HashMap::default();
    for FileEntry { class, id, name, rows, .. } in entries {
        let content = match rows.target {
            ColumnOwner::Entities(kind) => (Some((Handle::new(kind, rows.first as u32), rows.len as u32)), None),
            ColumnOwner::Set(_) => (None, Some(name)),
        };
        known.insert((class.code, *id), content);
    }
    known.extend(assemblies.iter().map(|(id, _, name, _)| ((ASSEMBLY_CODE, *id), (None, Some(name)))));
    let mut made = Vec::new();
    for (id, code, name, variable) in &assemblies {
        let (mut runs, mut children) = (Vec::new(), Vec::new());
        for member in variable.read::<i64>()? {
            let Some((run, child)) = known.get(&(*code, member)) else {
                report.count("members that are no block, set or assembly of the file, skipped in assemblies", name);
                continue;
            };
            runs.extend(run.filter(|(_, len)| *len > 0));
            children.extend(*child);
        }
        let mut set = Set::ranged(name, Range::from_runs(runs)).with_children(children);
        set.attributes_mut().insert(ASSEMBLY_ID, *id);
        take_attributes(&variable.attributes, set.attributes_mut());
        made.push(set);
    }
    Ok(made)
}
