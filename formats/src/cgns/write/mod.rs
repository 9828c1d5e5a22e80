//! Writes a CGNS file: each instance as a zone, in a base that suits its dimensions.

mod auxiliary;
mod families;
mod node;
mod plan;
mod point_set;
mod sections;
mod sets;
mod solutions;
mod zone;

use std::path::Path;

use foldhash::HashSet;
use indexmap::IndexMap;
use meshstore::{Assembly, Context, Instance, Kind, Location, Model, Result, Step};

use self::families::{Families, MadeFamilies, text};
use self::node::{Namer, NewNode};
use self::plan::Plan;
use super::conventions::{DEFAULT_BASE, Note, attribute};
use crate::common::fail::ensure;
use crate::common::flat::{Feature, Flat};
use crate::common::output::Output;
use crate::{Report, WriteOptions};

/// The first version with `ElementStartOffset`. Its library refuses a file that claims 4.0, and later ones read this.
const VERSION: f32 = 3.4;

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let flat = Flat::new(model, options)?;
    let (assembly, steps) = (flat.assembly(), flat.steps_that_fit(true, report)?);
    let mut namer = Namer::new(&["TimeIterValues", "SimulationType"]);
    let named = named_zones(assembly, &mut namer, report)?;
    let families = Families::new(assembly, &mut namer, report)?;
    let (mut made, mut zones, mut grids) = (MadeFamilies::new(namer), Vec::new(), HashSet::default());
    for (instance, base, node) in named {
        let place = || format!("instance {:?}", instance.name());
        let plan = Plan::new(instance, options.all_levels, report).context(place)?;
        grids.extend(plan.grid.and(plan.part.bodies().first()).map(|body| body.name()));
        let (node, coordinates) = zone::fill(node, &plan, (&families, &mut made), &steps, report).context(place)?;
        zones.push(((base, plan.dimension.max(1), coordinates), node));
    }
    flat.report_unless(|feature, name| is_carried(feature, name, &grids), report)?;
    let in_order = zones.is_sorted_by(|a, b| a.0 == b.0 && a.1.name < b.1.name);
    let (mut bases, mut base_namer) = (IndexMap::new(), Namer::new(&["CGNSLibraryVersion"]));
    for (position, (key @ (name, dimension, coordinates), mut zone)) in zones.into_iter().enumerate() {
        if !in_order {
            zone.note(Note::Position, position);
        }
        let new_base = || {
            let mut base = base_namer
                .titled(name, "CGNSBase_t", report)
                .with_integers([dimension.into(), coordinates as i64], &[]);
            families.add_to(&mut base);
            made.add_to(&mut base);
            add_times(&mut base, &steps);
            base
        };
        bases.entry(key).or_insert_with(new_base).add(zone);
    }
    let version = NewNode::new("CGNSLibraryVersion", "CGNSLibraryVersion_t").with(&[VERSION], &[]);
    let mut output = Output::create(path)?;
    NewNode::write_file([version].into_iter().chain(bases.into_values()), &mut output)?;
    output.finish()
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
    ensure!(!zones.is_empty(), Unsupported, "a CGNS file needs an instance that has nodes");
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
