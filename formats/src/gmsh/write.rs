//! Writes a mesh as an MSH file, and the sections that are peculiar to version 4.1.

use std::io::Write;
use std::ops::Range;
use std::path::Path;

use foldhash::HashMap;
use foldhash::fast::RandomState;
use indexmap::IndexMap;
use meshstore::{GeometricEntity, Kind, Location, Model, Result, View};

use super::entities::{Entities, KINDS, MADE_UP, entity_runs};
use super::groups::{Group, PHYSICAL_TAGS};
use super::input::Version;
use super::output::{MshOutput, NAME_RULES};
use super::periodic::{self, PeriodicLinks};
use super::types::ElementType;
use super::write_data::write_data;
use super::write_v2;
use crate::common::flat::{ById, Feature, Flat, IdList, inverted};
use crate::common::output::Output;
use crate::common::text::Names;
use crate::{Report, WriteOptions};

const CARRIED: &[Feature] = &[
    Feature::Bodies,
    Feature::Ids,
    Feature::Entities,
    Feature::Steps,
    Feature::Sets(Kind::Element),
    Feature::Sets(Kind::Condition),
    Feature::Variables(Location::Nodes),
    Feature::Variables(Location::Elements),
    Feature::Variables(Location::Conditions),
    Feature::Variables(Location::ElementNodes),
];

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    write_version(Version::V41, model, path, options, report)
}

pub(crate) fn write_version_2(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    write_version(Version::V2, model, path, options, report)
}

fn write_version(
    version: Version,
    model: &Model,
    path: &Path,
    options: &WriteOptions,
    report: &mut Report,
) -> Result<()> {
    let flat = Flat::new(model, options)?;
    let mesh = flat.by_id(&KINDS, true, |_, cell_type| ElementType::of_cell(cell_type), report)?;
    let links = PeriodicLinks::of(&flat, mesh.id_list(Kind::Node), report)?;
    let carried = |feature, name: &str| match feature {
        Feature::Attributes => name == PHYSICAL_TAGS || periodic::ATTRIBUTES.contains(&name) && !links.is_empty(),
        _ => CARRIED.contains(&feature),
    };
    flat.report_unless(carried, report)?;
    let mut entities = Entities::new(&flat, &mesh, version, report)?;
    let mut sink = MshOutput::new(Output::create(path)?, version, options.binary.unwrap_or(false))?;
    if version == Version::V2 {
        write_names(&mut sink, &entities, report)?;
        write_v2::write_nodes(&mut sink, &flat, mesh.id_list(Kind::Node), report)?;
        write_v2::write_elements(&mut sink, &flat, &mesh, &entities, report)?;
    } else {
        let nodes = node_runs(&flat, &mut entities, report)?;
        for entity in links.entities() {
            entities.all.entry(entity).or_default();
        }
        write_names(&mut sink, &entities, report)?;
        write_entities(&mut sink, &entities, &nodes)?;
        write_nodes(&mut sink, &nodes, mesh.id_list(Kind::Node))?;
        write_elements(&mut sink, &mesh, &entities, report)?;
    }
    links.write(&mut sink)?;
    write_data(&mut sink, &flat, &mesh, report)?;
    sink.output.finish()
}

/// Neighbouring nodes on one entity.
struct NodeRun {
    entity: GeometricEntity,
    points: View<[f64; 3]>,
    rows: Range<usize>,
}

/// The nodes in their own order. Those without an entity go to one of the highest dimension.
fn node_runs(flat: &Flat<'_>, entities: &mut Entities, report: &mut Report) -> Result<Vec<NodeRun>> {
    let highest = entities.all.keys().rev().max_by_key(|entity| entity.dimension);
    let fallback = highest.copied().unwrap_or(GeometricEntity { dimension: 3, tag: 1 });
    let (mut runs, mut made_up) = (Vec::new(), false);
    for piece in flat.pieces().filter(|piece| piece.count(Kind::Node) > 0) {
        let (points, mut start) = (piece.points()?, 0);
        for (entity, count) in entity_runs(piece.instance.part()?.node_entities(), points.len())? {
            made_up |= entity.is_none();
            let entity = entity.unwrap_or(fallback);
            entities.all.entry(entity).or_default();
            runs.push(NodeRun { entity, points: points.clone(), rows: start..start + count });
            start += count;
        }
    }
    if made_up {
        report.count(MADE_UP, "the nodes");
    }
    Ok(runs)
}

fn write_names(sink: &mut MshOutput, entities: &Entities, report: &mut Report) -> Result<()> {
    let is_given = |&(&(dimension, tag), name): &(&(u8, i32), &String)| {
        *name != Group::Physical(dimension, tag.unsigned_abs()).default_name()
    };
    let (given, mut names): (Vec<_>, _) = (entities.names.iter().filter(is_given).collect(), Names::new(NAME_RULES));
    names.reserve(given.iter().map(|(_, name)| name.as_str()));
    if !given.is_empty() {
        writeln!(sink.output, "$PhysicalNames\n{}", given.len())?;
        for ((dimension, tag), name) in given {
            writeln!(sink.output, "{dimension} {tag} \"{}\"", names.get(name, report))?;
        }
        writeln!(sink.output, "$EndPhysicalNames")?;
    }
    Ok(())
}

/// Every curve, surface and volume is given the box of the whole mesh, and no boundary.
fn write_entities(sink: &mut MshOutput, entities: &Entities, nodes: &[NodeRun]) -> Result<()> {
    let mut points = nodes.iter().flat_map(|run| &run.points[run.rows.clone()]);
    let mut bounds = [points.next().copied().unwrap_or_default(); 2];
    for point in points {
        for (axis, &coordinate) in point.iter().enumerate() {
            bounds[0][axis] = bounds[0][axis].min(coordinate);
            bounds[1][axis] = bounds[1][axis].max(coordinate);
        }
    }
    let vertices = nodes.iter().filter(|run| run.entity.dimension == 0);
    let vertices: HashMap<i32, [f64; 3]> = vertices.map(|run| (run.entity.tag, run.points[run.rows.start])).collect();
    let mut sorted: Vec<_> = entities.all.iter().collect();
    sorted.sort_unstable();
    sink.begin("Entities")?;
    for dimension in 0..4 {
        sink.size(sorted.iter().filter(|(entity, _)| entity.dimension == dimension).count() as u64)?;
    }
    sink.end_line()?;
    for (&GeometricEntity { dimension, tag }, physical) in sorted {
        sink.int(tag)?;
        sink.floats(if dimension == 0 { vertices.get(&tag).unwrap_or(&bounds[0]) } else { bounds.as_flattened() })?;
        sink.size(physical.len() as u64)?;
        physical.iter().try_for_each(|&tag| sink.int(tag))?;
        if dimension > 0 {
            sink.size(0)?;
        }
        sink.end_line()?;
    }
    Ok(sink.end("Entities")?)
}

/// Begins the nodes or the elements.
fn write_totals(sink: &mut MshOutput, section: &str, blocks: usize, ids: impl Iterator<Item = u64>) -> Result<()> {
    let mut count = 0;
    let mut least = u64::MAX;
    let mut most = 0;
    for id in ids {
        count += 1;
        least = least.min(id);
        most = most.max(id);
    }
    sink.begin(section)?;
    for number in [blocks as u64, count, least.min(most), most] {
        sink.size(number)?;
    }
    Ok(sink.end_line()?)
}

/// Begins a block. `sort` is the type of its elements, or 0 for nodes without parametric coordinates.
fn write_block_head(sink: &mut MshOutput, entity: GeometricEntity, sort: i32, count: usize) -> Result<()> {
    [entity.dimension.into(), entity.tag, sort].into_iter().try_for_each(|number| sink.int(number))?;
    sink.size(count as u64)?;
    Ok(sink.end_line()?)
}

fn write_nodes(sink: &mut MshOutput, runs: &[NodeRun], ids: &IdList) -> Result<()> {
    let mut ids = ids.range(0..ids.len());
    write_totals(sink, "Nodes", runs.len(), ids.clone())?;
    for NodeRun { entity, points, rows } in runs {
        write_block_head(sink, *entity, 0, rows.len())?;
        ids.by_ref().take(rows.len()).try_for_each(|id| sink.size(id).and_then(|()| sink.end_line()))?;
        points[rows.clone()].iter().try_for_each(|point| sink.floats(point).and_then(|()| sink.end_line()))?;
    }
    Ok(sink.end("Nodes")?)
}

fn write_elements(
    sink: &mut MshOutput,
    mesh: &ById<'_, ElementType>,
    entities: &Entities,
    report: &mut Report,
) -> Result<()> {
    // The runs of rows that each block has on each entity.
    let mut parts: IndexMap<(usize, GeometricEntity), Vec<Range<u32>>, RandomState> = IndexMap::default();
    for (position, written) in mesh.blocks.iter().enumerate() {
        for (entity, rows) in entities.runs_in(&written.flat) {
            parts.entry((position, entity)).or_default().push(rows);
        }
    }
    // Gmsh's own files list the entities in order, which makes their tags rise.
    parts.sort_by_key(|&(position, _), runs| mesh.id_of(&mesh.blocks[position], runs[0].start as usize));
    let ids = mesh.blocks.iter().flat_map(|written| (0..written.flat.block.len()).map(|row| mesh.id_of(written, row)));
    write_totals(sink, "Elements", parts.len(), ids)?;
    let total = parts.values().flatten().map(|rows| rows.len() as u64).sum();
    let mut done = 0;
    // For each block, the row that comes next, for as long as its cells keep their order.
    let mut next = vec![Some(0); mesh.blocks.len()];
    for ((position, entity), runs) in parts {
        let written = &mesh.blocks[position];
        if let Some(first) = next[position].take() {
            match &runs[..] {
                [only] if only.start == first => next[position] = Some(only.end),
                _ => report.count("cells are sorted by geometric entity, in bodies", &written.body),
            }
        }
        let cells = written.flat.block.cells()?;
        let order = inverted(&written.target.order);
        let count = runs.iter().map(Range::len).sum();
        write_block_head(sink, entity, written.target.number, count)?;
        for row in runs.into_iter().flatten() {
            let nodes = cells.nodes(row as usize);
            sink.size(mesh.id_of(written, row as usize))?;
            for &ours in &order {
                sink.size(written.node_ids.get(nodes[ours] as usize))?;
            }
            sink.end_line()?;
        }
        done += count as u64;
        report.progress(done, total);
    }
    Ok(sink.end("Elements")?)
}
