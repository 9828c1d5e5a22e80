//! Writes one instance as a zone, with its steps.

use meshstore::{Assembly, Cancellation, Instance, Kind, Result, Step};

use super::auxiliary::Auxiliary;
use super::families::{Families, MadeFamilies};
use super::node::{Namer, NewNode};
use super::plan::Plan;
use super::sections;
use super::sets::SetWriter;
use super::solutions::Solutions;
use crate::Report;
use crate::cgns::conventions::{AXES, Note, attribute};

const GRID: &str = "GridCoordinates";
const RESERVED: [&str; 9] = [
    "ZoneType",
    GRID,
    "ZoneBC",
    "FamilyName",
    "ZoneIterativeData",
    "ZoneGridConnectivity",
    "DataClass",
    "DimensionalUnits",
    "ReferenceState",
];

/// Fills `zone`, and gives it with its number of coordinates.
pub(super) fn fill(
    zone: NewNode,
    plan: &Plan,
    (families, made): (&Families, &mut MadeFamilies),
    steps: &[Step],
    report: &mut Report,
) -> Result<(NewNode, usize)> {
    let (part, mut namer) = (plan.part, Namer::new(&RESERVED));
    let mut zone = match plan.grid {
        Some(grid) => {
            let sizes =
                [grid.size, grid.cells().size, [0; 3]].into_iter().flat_map(|size| size.into_iter().take(grid.axes));
            zone.with_integers(sizes.map(i64::from), &[grid.axes as u32])
        }
        None => zone.with_integers([part.count(Kind::Node).into(), plan.cells().count() as i64, 0], &[1]),
    };
    zone.add_text("ZoneType_t", if plan.grid.is_some() { "Structured" } else { "Unstructured" });
    zone.add_kept(plan.units.of_zone());
    if let Some(body) = part.bodies().first().filter(|body| plan.grid.is_some() && body.name() != zone.name) {
        zone.note(Note::Body, body.name());
    }
    let (mut auxiliary, mut extras) = (Auxiliary::new(plan), Vec::new());
    let in_order = plan.sections.is_sorted_by_key(|section| section.position) && part.hierarchy().is_none();
    for section in &plan.sections {
        Cancellation::check()?;
        let mut node =
            sections::fill(namer.titled(section.body, "Elements_t", report), plan, section, &mut auxiliary, report)?;
        if !in_order {
            node.note(Note::Position, section.position);
        }
        if section.refined { extras.push(node) } else { zone.add(node) }
    }
    if auxiliary.turned {
        report.count("a face that two polyhedra share starts at the same node in both, in", plan.instance.name());
    }
    auxiliary.close_faces(&mut namer);
    let conditions = Namer::new(&[]);
    SetWriter { plan, namer: &mut namer, conditions, auxiliary: &mut auxiliary, made, report }
        .add_to(&mut zone, families)?;
    auxiliary.into_sections().into_iter().for_each(|section| zone.add(section));
    if part.node_ids().as_run() != Some(1) {
        let largest = part.node_ids().bounds().map_or(0, |(_, largest)| largest);
        extras.push(NewNode::array("NodeIds").with_integer_stream(
            plan.file,
            part.node_ids().view()?.iter(),
            largest,
            &[],
        )?);
    }
    zone.add_extras(extras);
    let coordinates = add_grids(&mut zone, plan, steps, &mut namer, report)?;
    Ok((zone, coordinates))
}

/// Adds the grids and solutions of all steps, and gives the number of coordinates.
fn add_grids(zone: &mut NewNode, plan: &Plan, steps: &[Step], namer: &mut Namer, report: &mut Report) -> Result<usize> {
    let (instance, solutions) = (plan.instance, Solutions::new(plan));
    let coordinates = coordinate_count(plan, steps)?;
    zone.add(grid(NewNode::new(GRID, "GridCoordinates_t"), plan, instance, coordinates)?);
    let mut lasting = Vec::new();
    for mut node in solutions.nodes(&instance.fields()?, "", namer, report)? {
        if !steps.is_empty() {
            node.note(Note::Static, "yes");
        }
        lasting.extend((node.label == "FlowSolution_t").then(|| node.name.clone()));
        zone.add(node);
    }
    // For each step: its flow solutions, its subregions, and its grid.
    let (mut pointers, mut last_grid) = (Vec::<[Vec<String>; 3]>::new(), None);
    for (number, step) in (1..).zip(steps) {
        report.progress(number, steps.len() as u64);
        let mut names = <[Vec<String>; 3]>::default();
        for node in solutions.nodes(step.fields(instance.name())?, &format!("AtStep{number:04}"), namer, report)? {
            names[usize::from(node.label != "FlowSolution_t")].push(node.name.clone());
            zone.add(node);
        }
        names[0].extend(lasting.iter().cloned());
        // Without a solution of its own, a step shows another's in VTK.
        if names[0].is_empty() {
            let mut empty = namer.invented(&format!("NoSolutionAtStep{number:04}"), "FlowSolution_t");
            empty.add_text("GridLocation_t", "Vertex");
            names[0].push(empty.name.clone());
            zone.add(empty);
        }
        let mesh = step.assembly()?;
        let then = mesh.instance(instance.name()).unwrap_or(instance);
        names[2].push(match &last_grid {
            _ if same_points(then, instance)? => GRID.into(),
            Some((name, before)) if same_points(then, Assembly::instance(before, instance.name())?)? => {
                String::clone(name)
            }
            _ => {
                let node = grid(
                    namer.invented(&format!("GridAtStep{number:04}"), "GridCoordinates_t"),
                    plan,
                    then,
                    coordinates,
                )?;
                let name = node.name.clone();
                zone.add(node);
                last_grid = Some((name.clone(), mesh.clone()));
                name
            }
        });
        pointers.push(names);
        if steps.len() > 1 {
            step.spool()?;
        }
    }
    if !steps.is_empty() {
        let mut data = NewNode::new("ZoneIterativeData", "ZoneIterativeData_t");
        let stems = ["FlowSolution", "ZoneSubRegion"].into_iter().chain(last_grid.map(|_| GRID));
        for (at, stem) in stems.enumerate() {
            add_pointers(&mut data, stem, &pointers.iter().map(|names| &names[at][..]).collect::<Vec<_>>());
        }
        zone.add(data);
    }
    Ok(coordinates)
}

/// An array holds one name for each step, so further names go to numbered arrays. So does any that has a gap, which
/// `cgnscheck` refuses under the standard name.
fn add_pointers(data: &mut NewNode, stem: &str, of_steps: &[&[String]]) {
    for slot in 0..of_steps.iter().map(|names| names.len()).max().unwrap_or(0) {
        let is_standard = slot == 0 && of_steps.iter().all(|names| !names.is_empty());
        let name = if is_standard { format!("{stem}Pointers") } else { format!("{stem}{}Pointers", slot + 1) };
        let targets = of_steps.iter().map(|names| names.get(slot).map_or("Null", String::as_str));
        data.add(NewNode::array(&name).with_names(targets));
    }
}

fn same_points(a: Instance, b: Instance) -> Result<bool> {
    Ok(a.transform() == b.transform() && a.part()?.points().same_as(b.part()?.points())?)
}

/// 3, unless the part came from a file with fewer coordinates and is still within them.
fn coordinate_count(plan: &Plan, steps: &[Step]) -> Result<usize> {
    let stated = plan.part.attributes().get(attribute::COORDINATES).and_then(|count| count.get::<i64>().ok());
    let Some(count @ 1..3) = stated.filter(|&count| count >= plan.dimension.into()).map(|count| count as usize) else {
        return Ok(3);
    };
    let is_flat = |instance: Instance| -> Result<bool> {
        Ok(instance.points()?.iter().flat_map(|point| &point[count..]).all(|unused| unused.to_bits() == 0))
    };
    let mut flat = is_flat(plan.instance)?;
    for step in steps {
        let mesh = step.assembly()?;
        let then = mesh.instance(plan.instance.name()).unwrap_or(plan.instance);
        flat = flat && (same_points(then, plan.instance)? || is_flat(then)?);
    }
    Ok(if flat { count } else { 3 })
}

fn grid(mut node: NewNode, plan: &Plan, instance: Instance, coordinates: usize) -> Result<NewNode> {
    let transform = instance.transform();
    let extents = plan.grid.as_ref().map_or(&[][..], |grid| &grid.size[..grid.axes - 1]);
    for (axis, letter) in AXES.into_iter().enumerate().take(coordinates) {
        let name = format!("Coordinate{letter}");
        let placed =
            |&point: &[f64; 3]| if transform.is_identity() { point[axis] } else { transform.apply(point)[axis] };
        let slices =
            instance.part()?.points().chunks(1 << 16).map(|points| Ok(points?.iter().map(placed).collect::<Vec<_>>()));
        let mut array = NewNode::array(&name).with_slices(plan.file, slices, extents)?;
        array.add_kept(plan.units.of_array(&name));
        node.add(array);
    }
    node.add_kept(plan.units.of_grid());
    Ok(node)
}
