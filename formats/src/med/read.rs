//! Reads a file: its meshes as parts, and the steps of its meshes and fields as one series.

use std::path::Path;

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Attributes, Model, Result};

use super::fields::{MedField, Shared};
use super::mesh::Mesh;
use super::tables::{Moment, required};
use super::types::{NO_STEP, all_types};
use crate::Report;
use crate::common::fail::ensure;
use crate::common::hdf5::Group;

const KNOWN_GROUPS: [&str; 6] = ["INFOS_GENERALES", "ENS_MAA", "FAS", "CHA", "PROFILS", "GAUSS"];

/// A step of a mesh or of a field.
struct Entry {
    mesh: usize,
    field: Option<usize>,
    group: Group,
}

/// The entries of each step of the model.
#[derive(Default)]
struct Timeline {
    /// By the number of the step, the bits of its time, and how many iterations with both came before.
    steps: IndexMap<(i64, u64, usize), Vec<Entry>>,
    /// Whether time goes back in any mesh or field.
    goes_back: bool,
}

impl Timeline {
    fn add(&mut self, mesh: usize, field: Option<usize>, steps: Vec<(Moment, Group)>) {
        self.goes_back |= !steps.is_sorted_by(|(a, _), (b, _)| a.time <= b.time);
        let mut seen: HashMap<(i64, u64), usize> = HashMap::default();
        for (Moment { number, time, .. }, group) in steps {
            let repeats = seen.entry((number, time.to_bits())).or_default();
            self.steps.entry((number, time.to_bits(), *repeats)).or_default().push(Entry { mesh, field, group });
            *repeats += 1;
        }
    }

    /// The steps by rising time, unless time goes back; then by their numbers.
    fn into_steps(mut self) -> impl ExactSizeIterator<Item = (f64, Vec<Entry>)> {
        self.steps.sort_by(|a, _, b, _| {
            let by_time = f64::from_bits(a.1).total_cmp(&f64::from_bits(b.1));
            if self.goes_back { a.0.cmp(&b.0) } else { by_time.then(a.cmp(b)) }
        });
        self.steps.into_iter().map(|((_, time, _), entries)| (f64::from_bits(time), entries))
    }
}

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let root = Group::open(path)?;
    let about = root.group("INFOS_GENERALES")?;
    let version = required(&about.attributes()?, "MAJ", about.path())?;
    ensure!(version >= 2, Unsupported, "a file of MED {version} cannot be read");
    for group in root.groups()?.iter().filter(|group| !KNOWN_GROUPS.contains(&group.name())) {
        report.count("skipped", group.path());
    }
    let types = all_types()?;
    let mut timeline = Timeline::default();
    let mut meshes = Vec::new();
    let mut positions = HashMap::default();
    let mut families = by_name(&root, "FAS")?;
    for group in children(&root, "ENS_MAA")? {
        let own = group.name().trim_end();
        let families = if version == 2 { group.find_group("FAS")? } else { families.remove(own) };
        let mut mesh = Mesh::new(&group, if own.is_empty() { name } else { own }.to_owned(), families, &types)?;
        let mut steps = if version == 2 { Vec::new() } else { steps_of(&group, report)? };
        if version == 2 {
            mesh.apply(&group, report)?;
        } else if !steps.is_empty() {
            mesh.apply(&steps.remove(0).1, report)?;
        }
        model.add_part(mesh.build(report)?)?;
        timeline.add(meshes.len(), None, steps);
        positions.insert(own.to_owned(), meshes.len());
        meshes.push(mesh);
    }

    let shared = Shared { profiles: by_name(&root, "PROFILS")?, gauss_points: by_name(&root, "GAUSS")? };
    let mut notes = Attributes::new();
    let mut fields = Vec::new();
    for group in children(&root, "CHA")? {
        if version == 2 {
            report.count("the fields of MED 2 are skipped; convert the file with `medimport`", group.name());
            continue;
        }
        let Some(&position) = positions.get(group.attributes()?.text("MAI").unwrap_or_default().trim_end()) else {
            ensure!(!meshes.is_empty(), Unsupported, "the file has fields, but not the mesh that they are on");
            report.count("fields on a mesh that the file lacks are skipped", group.name());
            continue;
        };
        let field = MedField::new(&group, model, report)?;
        let steps = steps_of(&group, report)?;
        match &steps[..] {
            [(Moment { number: NO_STEP, .. }, step)] => {
                let mesh = &meshes[position];
                let columns = field.read(step, mesh, model.part(&mesh.name)?, &shared, &mut notes, report)?;
                for (location, column) in columns {
                    model.fields_mut(&mesh.name)?.insert(location, field.name(), column)?;
                }
            }
            _ => timeline.add(position, Some(fields.len()), steps),
        }
        fields.push(field);
    }

    let steps = timeline.into_steps();
    let total = steps.len() as u64;
    for (done, (time, entries)) in steps.enumerate() {
        report.progress(done as u64, total);
        let mut columns = Vec::new();
        for Entry { mesh: position, field, group } in entries {
            let mesh = &mut meshes[position];
            if let Some(field) = field.map(|field| &fields[field]) {
                let found = field.read(&group, mesh, model.part(&mesh.name)?, &shared, &mut notes, report)?;
                columns.extend(found.into_iter().map(|(location, column)| (position, location, field.name(), column)));
            } else {
                mesh.apply(&group, report)?;
                let old = model.part(&mesh.name)?.clone();
                let new = mesh.build(report)?;
                if !old.same_entities(&new)? {
                    report
                        .warn("the cells change between the steps, so fields without a time stay with the first mesh");
                }
                model.replace_part(&mesh.name, new)?;
                old.spool()?;
            }
        }
        let mut step = model.steps_mut().add_empty(time)?;
        for (position, location, name, column) in columns {
            step.fields_mut(&meshes[position].name)?.insert(location, name, column)?;
        }
        step.spool()?;
    }
    for (key, value) in notes {
        model.attributes_mut()?.insert(key, value);
    }
    Ok(())
}

fn children(root: &Group, name: &str) -> Result<Vec<Group>> {
    root.find_group(name)?.map_or(Ok(Vec::new()), |group| group.groups())
}

fn by_name(root: &Group, name: &str) -> Result<HashMap<String, Group>> {
    Ok(children(root, name)?.into_iter().map(|group| (group.name().trim_end().to_owned(), group)).collect())
}

/// The steps of a mesh or a field, by their numbers.
fn steps_of(owner: &Group, report: &mut Report) -> Result<Vec<(Moment, Group)>> {
    let mut steps = Vec::new();
    for group in owner.groups()? {
        let attributes = group.attributes()?;
        if attributes.get("NDT").is_some() {
            steps.push((Moment::of(&attributes, group.path())?, group));
        } else {
            ensure!(
                !group.name().ends_with(|last: char| last.is_ascii_digit()),
                Malformed,
                "{}: the step has no number",
                group.path()
            );
            report.count("skipped", group.path());
        }
    }
    steps.sort_by_key(|(moment, _)| (moment.number, moment.iteration));
    Ok(steps)
}
