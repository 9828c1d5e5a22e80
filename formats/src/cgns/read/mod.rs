//! Reads a CGNS file: each zone as a part, and then the steps one at a time.

mod arrays;
mod base;
mod by_parents;
mod connections;
mod container;
mod conversion;
mod elements;
mod keep;
mod lists;
mod node;
mod numbering;
mod pieces;
mod point_set;
mod schedule;
mod section;
mod sets;
mod solutions;
mod units;
mod zone;

use std::path::Path;

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Column, Context, FieldsMut, Kind, Location, Model, Part, Result};

use self::base::Base;
use self::node::Node;
use self::schedule::Schedule;
use self::sets::{Shares, put_families};
use self::solutions::Columns;
use self::zone::Zone;
use super::conventions::{Note, attribute};
use crate::Report;
use crate::common::fail::ensure;

/// The version that a file without one is taken to have, in thousandths.
const CURRENT_VERSION: i64 = 4000;

/// A zone on its way into the model.
struct PendingZone<'a> {
    zone: Zone<'a>,
    /// The position of its base.
    base: usize,
    shares: Shares,
    schedule: Schedule,
    /// Whether it is in every step, as none lists it.
    always: bool,
    placed: bool,
}

/// Adds the file's zones, families and steps to `model`.
pub(crate) fn read(path: &Path, _name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let root = Node::root(path)?.children()?;
    let stated = root.labelled("CGNSLibraryVersion_t").next().map(|node| node.data()?.read::<f64>()).transpose()?;
    let version = stated.and_then(|stated| Some((stated.first()? * 1000.0).round() as i64)).unwrap_or(CURRENT_VERSION);
    root.skip_others(&["CGNSLibraryVersion_t", "CGNSBase_t"], report);
    let bases =
        root.labelled("CGNSBase_t").map(|node| Base::read(node, version, report)).collect::<Result<Vec<_>>>()?;
    let mut sources = read_zones(&bases, model, report)?;
    let is_empty_model = bases.len() == 1 && bases[0].children.note(Note::Kind)?.is_some();
    ensure!(!sources.is_empty() || is_empty_model, Malformed, "the file has no CGNS zone");
    let timeline = timeline(&bases);
    if timeline.is_empty() {
        return place(&bases, &mut sources, &[], model);
    }
    for (done, (time, steps)) in timeline.iter().enumerate() {
        report.progress(done as u64, timeline.len() as u64);
        place(&bases, &mut sources, steps, model)?;
        add_step(*time, steps, &mut sources, model, report).context(|| format!("step {done}"))?;
    }
    Ok(())
}

fn read_zones<'a>(bases: &'a [Base], model: &Model, report: &mut Report) -> Result<Vec<PendingZone<'a>>> {
    let (mut found, mut uses) = (Vec::new(), HashMap::<String, usize>::default());
    for (at, base) in bases.iter().enumerate() {
        for node in base.children.labelled("Zone_t") {
            let children = node.children()?;
            let name = children.title(node)?;
            *uses.entry(name.clone()).or_default() += 1;
            found.push((children.position()?, at, node, children, name));
        }
    }
    found.sort_by_key(|zone| zone.0);
    let (total, mut sources) = (found.len() as u64, Vec::new());
    for (_, base, node, children, name) in found {
        report.progress(sources.len() as u64, total);
        let name = if uses.get(&name) > Some(&1) { format!("{}/{name}", bases[base].name) } else { name };
        let mut zone = Zone::read(&bases[base], node, children, &name, model, report)?;
        let (shares, schedule) = (sets::read(&mut zone, report)?, Schedule::of(&zone, report)?);
        let columns = solutions::read(&zone, &schedule.lasting, model, report)?;
        put_lasting(columns, &mut zone.part)?;
        units::keep(&mut zone, &schedule)?;
        let always = !(0..zone.base.steps.len()).any(|step| is_listed(&zone, step));
        sources.push(PendingZone { zone, base, shares, schedule, always, placed: false });
    }
    connections::keep(&mut sources.iter_mut().map(|source| &mut source.zone).collect::<Vec<_>>(), report)?;
    Ok(sources)
}

/// Each time, with the position of the step that each base has then.
fn timeline(bases: &[Base]) -> Vec<(f64, Vec<Option<usize>>)> {
    let (mut timeline, mut known) = (Vec::new(), HashMap::default());
    for (at, base) in bases.iter().enumerate() {
        let mut repeats = HashMap::<u64, usize>::default();
        for (position, step) in base.steps.iter().enumerate() {
            let repeat = *repeats.entry(step.time.to_bits()).and_modify(|count| *count += 1).or_default();
            let row = *known.entry((step.time.to_bits(), repeat)).or_insert_with(|| {
                timeline.push((step.time, vec![None; bases.len()]));
                timeline.len() - 1
            });
            timeline[row].1[at] = Some(position);
        }
    }
    if bases.iter().all(|base| base.steps.len() < timeline.len()) {
        timeline.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    timeline
}

/// Whether one of its base's steps lists the zone as part of the mesh.
fn is_listed(zone: &Zone, step: usize) -> bool {
    zone.base.steps[step].zones.as_ref().is_some_and(|zones| zones.contains(&zone.node.name))
}

/// Makes the model's parts those that the bases have at `steps`. A change after step 0 starts a new configuration.
fn place(bases: &[Base], sources: &mut [PendingZone], steps: &[Option<usize>], model: &mut Model) -> Result<()> {
    let wanted = |source: &PendingZone| {
        source.always || steps.get(source.base).copied().flatten().is_none_or(|step| is_listed(&source.zone, step))
    };
    if sources.iter().all(|source| source.placed == wanted(source)) {
        return Ok(());
    }
    if !model.steps().is_empty() {
        model.fork_configuration(&format!("step {}", model.steps().len()))?;
    }
    for source in sources.iter_mut().filter(|source| source.placed != wanted(source)) {
        source.placed = !source.placed;
        if source.placed {
            model.add_part(source.zone.part.clone())?;
        } else {
            model.remove_part(source.zone.part.name())?;
        }
    }
    let placed = sources.iter().filter(|source| source.placed);
    let zones: Vec<_> = placed.map(|source| (source.zone.part.name(), &source.shares)).collect();
    put_families(bases, &zones, model)
}

fn add_step(
    time: f64,
    steps: &[Option<usize>],
    sources: &mut [PendingZone],
    model: &mut Model,
    report: &mut Report,
) -> Result<()> {
    let placed = sources.iter_mut().filter(|source| source.placed);
    let mut present: Vec<_> = placed.filter_map(|source| Some((steps[source.base]?, source))).collect();
    for (position, PendingZone { zone, schedule, .. }) in &mut present {
        if let Some(grid) = schedule.grids[*position].as_ref().filter(|grid| grid.name != zone.grid_name) {
            let points = zone.points(grid, model, report)?;
            zone.part.set_points(points).context(|| grid.path())?;
            model.replace_part(zone.part.name(), zone.part.clone())?;
            zone.grid_name.clone_from(&grid.name);
        }
    }
    let mut all_columns = Vec::new();
    for (position, PendingZone { zone, schedule, .. }) in &present {
        all_columns.push(solutions::read(zone, &schedule.solutions[*position], model, report)?);
    }
    let mut step = model.steps_mut().add_empty(time)?;
    for ((position, PendingZone { zone, .. }), columns) in present.into_iter().zip(all_columns) {
        if let Some(iteration) = zone.base.steps[position].iteration {
            step.attributes_mut().insert(attribute::ITERATION, iteration);
        }
        insert(columns.on_entities, step.fields_mut(zone.part.name())?)?;
        for (set, name, column) in columns.on_sides {
            let scoped = format!("{}.{set}", zone.part.name());
            let set = if step.assembly().set(&scoped).is_ok() { scoped } else { set };
            step.set_fields_mut(&set)?.insert(Location::Members, &name, column)?;
        }
    }
    step.spool()
}

fn put_lasting(columns: Columns, part: &mut Part) -> Result<()> {
    insert(columns.on_entities, part.fields_mut())?;
    let mut changed = IndexMap::new();
    for (set, name, column) in columns.on_sides {
        let Some(unchanged) = part.sets().get(&set) else { continue };
        changed.entry(set).or_insert_with(|| unchanged.clone()).fields_mut().insert(
            Location::Members,
            &name,
            column,
        )?;
    }
    part.put_sets(changed.into_values().collect())
}

fn insert(columns: IndexMap<(Kind, String), Column>, mut fields: FieldsMut) -> Result<()> {
    columns.into_iter().try_for_each(|((kind, name), column)| fields.insert(Location::of(kind), &name, column))
}
