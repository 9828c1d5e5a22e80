//! Writes a CGNS file: each instance as a zone, in a base that suits its dimensions.

mod auxiliary;
mod connections;
mod families;
mod node;
mod plan;
mod point_set;
mod sections;
mod sets;
mod solutions;
mod units;
mod zone;

use std::path::Path;

use foldhash::HashSet;
use indexmap::IndexMap;
use meshstore::{Assembly, Context, Instance, Kind, Location, Model, Result, Step};

use self::connections::{WrittenZone, add_connections};
use self::families::{Families, MadeFamilies, text};
use self::node::{Namer, NewFile, NewNode};
use self::plan::Plan;
use super::conventions::{AUXILIARY, DEFAULT_BASE, Note, attribute};
use super::kept::to_text;
use crate::common::flat::{Feature, Flat};
use crate::common::output::Output;
use crate::{Report, WriteOptions};

/// The first version with `ElementStartOffset`. Its library refuses a file that claims 4.0, and later ones read this.
const VERSION: f32 = 3.4;

/// What the zones of one base have in common.
#[derive(Clone, PartialEq, Eq, Hash)]
struct BaseKey<'a> {
    name: &'a str,
    dimension: u8,
    coordinates: usize,
    /// The base's units, as text.
    units: String,
}

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let flat = Flat::new(model, options)?;
    let (assembly, steps) = (flat.assembly(), flat.steps_that_fit(true, report)?);
    let mut namer =
        Namer::new(&["TimeIterValues", "SimulationType", "DataClass", "DimensionalUnits", "ReferenceState"]);
    let named = named_zones(assembly, &mut namer, report)?;
    let families = Families::new(assembly, &mut namer, report)?;
    let mut made = MadeFamilies::new(namer);
    let mut base_namer = Namer::new(&["CGNSLibraryVersion"]);
    let mut bases = IndexMap::<BaseKey<'_>, NewNode>::new();
    let mut zones = Vec::new();
    let mut grids = HashSet::default();
    let file = NewFile::new(Output::create(path)?)?;
    for (instance, base, node) in named {
        let place = || format!("instance {:?}", instance.name());
        let plan = Plan::new(instance, &file, options.all_levels, report).context(place)?;
        grids.extend(plan.grid.and(plan.part.bodies().first()).map(|body| body.name()));
        let (node, coordinates) = zone::fill(node, &plan, (&families, &mut made), &steps, report).context(place)?;
        let dimension = plan.dimension.max(1);
        let entry = bases.entry(BaseKey { name: base, dimension, coordinates, units: to_text(plan.units.of_base()) });
        let position = entry.index();
        let base = entry.or_insert_with(|| {
            let sizes = [dimension.into(), coordinates as i64];
            let mut base = base_namer.titled(base, "CGNSBase_t", report).with_integers(sizes, &[]);
            base.add_kept(plan.units.of_base());
            base
        });
        zones.push(WrittenZone { plan, node, base: position, base_name: base.name.clone() });
    }
    add_connections(&mut zones, report)?;
    flat.report_unless(|feature, name| is_carried(feature, name, &grids), report)?;

    let mut bases: Vec<NewNode> = bases.into_values().collect();
    if bases.is_empty() {
        let mut base = NewNode::new(DEFAULT_BASE, "CGNSBase_t").with_integers([3, 3], &[]);
        base.note(Note::Kind, AUXILIARY);
        bases.push(base);
    }
    for base in &mut bases {
        families.add_to(base);
        made.add_to(base);
        add_times(base, &steps);
    }
    let in_order = zones.is_sorted_by(|a, b| a.base == b.base && a.node.name < b.node.name);
    for (position, WrittenZone { mut node, base, .. }) in zones.into_iter().enumerate() {
        if !in_order {
            node.note(Note::Position, position);
        }
        bases[base].add(node);
    }
    let version = NewNode::new("CGNSLibraryVersion", "CGNSLibraryVersion_t").with(&[VERSION], &[]);
    file.finish([version].into_iter().chain(bases))
}

/// The instances that are written, each with the name of its base and an empty zone.
fn named_zones<'a>(
    assembly: &'a Assembly,
    namer: &mut Namer,
    report: &mut Report,
) -> Result<Vec<(Instance<'a>, &'a str, NewNode)>> {
    if assembly.independent().is_some() {
        report.warn("nodes and cells that belong to no instance are not written");
    }
    let mut zones = Vec::new();
    for instance in assembly.instances() {
        let name = instance.name();
        if instance.count(Kind::Node) == 0 {
            report.count("instances without nodes are not written", name);
            continue;
        } else if name != instance.part_name() || !instance.transform().is_identity() {
            report.count("instances are written as zones with meshes of their own", name);
        }
        let base = text(instance.part()?.attributes(), attribute::BASE).unwrap_or(DEFAULT_BASE);
        // The reader puts the base in front of a name that several bases use.
        let title = name.strip_prefix(base).and_then(|rest| rest.strip_prefix('/')).filter(|rest| !rest.is_empty());
        let mut node = NewNode::new(&namer.name(title.unwrap_or(name), "Zone_t", report), "Zone_t");
        if node.name != name {
            node.note(Note::Name, name);
        }
        zones.push((instance, base, node));
    }
    Ok(zones)
}

/// `grids` are the bodies written as structured zones. The zones report for themselves what only they know.
fn is_carried(feature: Feature, name: &str, grids: &HashSet<&str>) -> bool {
    match feature {
        Feature::Instances | Feature::Bodies | Feature::Ids | Feature::Conditions => true,
        Feature::Sides | Feature::Hierarchy | Feature::Steps => true,
        Feature::Grids => grids.contains(name),
        Feature::Sets(kind) => !matches!(kind, Kind::Set | Kind::Geometry),
        Feature::Variables(location) => location != Location::Members,
        Feature::Attributes | Feature::StepAttributes => name.starts_with("cgns:"),
        _ => false,
    }
}

fn add_times(base: &mut NewNode, steps: &[Step]) {
    if steps.is_empty() {
        return;
    }
    let mut data = NewNode::new("TimeIterValues", "BaseIterativeData_t").with_integers([steps.len() as i64], &[]);
    data.add(NewNode::array("TimeValues").with(&steps.iter().map(Step::time).collect::<Vec<_>>(), &[]));
    let iteration = |step: &Step| step.attributes().get(attribute::ITERATION)?.get::<i64>().ok();
    if let Some(iterations) = steps.iter().map(iteration).collect::<Option<Vec<_>>>() {
        data.add(NewNode::array("IterationValues").with_integers(iterations, &[]));
    }
    base.add(data);
    base.add_text("SimulationType_t", "TimeAccurate");
}
