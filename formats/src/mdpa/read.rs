//! Reads an mdpa file block by block, and its nodes and cells.

use std::array::from_fn;
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::Path;

use foldhash::HashMap;
use meshstore::{BlockKey, CellLabels, Context, Id, Kind, Model, PartBuilder, Result};

use super::data::DataBlocks;
use super::domains::DomainMembers;
use super::lines::{Head, MdpaLines};
use super::settings::{read_attributes, read_table, read_values};
use super::types::{BLOCKS, DATA_BLOCKS, cell_type, node_order, stated_nodes};
use crate::Report;
use crate::common::fail::{bail, ensure};
use crate::common::text::{Defined, Reader, is_numbers, words};

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let lines = &mut MdpaLines::new(Reader::open(path)?);
    let (mut builder, mut data, mut members) =
        (PartBuilder::new(name), DataBlocks::default(), DomainMembers::default());
    let mut defined = Defined::default();
    let mut geometries = HashMap::default();
    let mut more = lines.advance()?;
    if more && lines.head(report).is_none() && !is_numbers(lines.text()) {
        let refusal = lines.require_head(report).map(drop);
        if !lines.advance()? || lines.head(report).is_none() {
            return refusal;
        }
        report.warn("the title above the first block is skipped");
    }
    while more {
        let block = &lines.require_head(report)?;
        if block.is("Nodes") {
            read_nodes(lines, block, &mut builder, report)?;
        } else if let Some((kind, _)) = BLOCKS.into_iter().find(|(_, cells)| block.is(cells)) {
            read_cells(lines, block, kind, &mut builder, &mut defined, &mut geometries, report)?;
        } else if let Some((kind, _)) = DATA_BLOCKS.into_iter().find(|(_, values)| block.is(values)) {
            data.read(lines, block, kind, &defined, report)?;
        } else if block.is("ModelPartData") {
            read_attributes(lines, block, model.attributes_mut()?, report)?;
        } else if block.is("Properties") {
            let id = lines.reader.int(lines.argument(block, "an id")?.as_bytes(), "the id of the properties")?;
            let properties = model.properties_mut(id).context(|| lines.reader.place())?;
            read_values(lines, block, properties, report)?;
        } else if block.name.trim_end_matches(|c: char| c.is_ascii_digit()).eq_ignore_ascii_case("Table") {
            read_table(lines, block, model, report)?;
        } else if block.is("SubModelPart") || block.is("Mesh") {
            members.read(lines, block, "", model, report)?;
        } else {
            lines.skip(block, report)?;
        }
        more = lines.advance()?;
    }
    if builder.count(Kind::Node) == 0 {
        report.warn("the file has no nodes");
    }
    let mut part = builder.build()?;
    data.add_to(&mut part)?;
    model.add_part(part.clone())?;
    members.add_to(&part, model)
}

fn read_nodes(lines: &mut MdpaLines, block: &Head, builder: &mut PartBuilder, report: &mut Report) -> Result<()> {
    while lines.advance_in(block, report)? {
        let (reader, mut fields) = (&lines.reader, words(lines.text()));
        let id = Id(reader.int(fields.next().unwrap_or_default(), "a node id")?);
        let mut coordinate = || reader.float(fields.next().unwrap_or_default(), "a coordinate");
        let point = [coordinate()?, coordinate()?, coordinate()?];
        if let Some(extra) = fields.next() {
            return Err(reader.expected("the end of the line", extra));
        }
        // Kratos lets a node be repeated.
        match builder.point_mut(id) {
            Ok(known) => ensure!(*known == point, reader => Malformed, "node {id} is defined at two places"),
            Err(_) => builder.add_node(id, point),
        }
    }
    Ok(())
}

/// `geometries` has a hash of the nodes of each geometry so far, since Kratos lets one be repeated.
fn read_cells(
    lines: &mut MdpaLines,
    block: &Head,
    kind: Kind,
    builder: &mut PartBuilder,
    defined: &mut Defined,
    geometries: &mut HashMap<Id, u64>,
    report: &mut Report,
) -> Result<()> {
    let name = lines.argument(block, "the name of a type")?;
    let (mut nodes, mut points) = (Vec::new(), Vec::new());
    // The first cell decides the type.
    let mut layout: Option<(BlockKey, Vec<usize>)> = None;
    while lines.advance_in(block, report)? {
        let (reader, mut fields) = (&lines.reader, words(lines.text()));
        let id = Id(reader.int(fields.next().unwrap_or_default(), "an id")?);
        let mut labels = CellLabels::default();
        if kind != Kind::Geometry {
            labels.properties = Some(reader.int(fields.next().unwrap_or_default(), "the id of properties")?);
        }
        nodes.clear();
        points.clear();
        for field in fields {
            let node = Id(reader.int(field, "a node id")?);
            let Ok(point) = builder.point_mut(node) else {
                bail!(reader => Malformed, "{kind} {id} uses node {node}, which no line before it defines");
            };
            points.extend(layout.is_none().then_some(*point));
            nodes.push(node);
        }
        if kind == Kind::Geometry {
            let mut hasher = DefaultHasher::new();
            nodes.hash(&mut hasher);
            if geometries.insert(id, hasher.finish()) == Some(hasher.finish()) {
                continue;
            }
        }
        defined.insert(kind, id.0).map_err(|error| reader.locate(error))?;
        let count = nodes.len();
        let wanted = layout.as_ref().map_or_else(|| stated_nodes(name).unwrap_or(count), |(_, order)| order.len());
        ensure!(count == wanted, reader => Malformed, "{kind} {id} has {count} nodes, but a {name} has {wanted}");
        let (key, order) = match &mut layout {
            Some(layout) => layout,
            None => {
                let Some(cell_type) = cell_type(name, kind, count, || is_flat(&points)) else {
                    bail!(reader => Malformed, "{kind} {id} has {count} nodes");
                };
                if cell_type.general_name().is_some() {
                    report.count("types whose shape is not known, kept as lists of nodes", name);
                }
                layout.insert((builder.block(name, kind, cell_type.clone(), name)?, node_order(&cell_type)))
            }
        };
        builder.add_cell(*key, id, order.iter().map(|&position| nodes[position]), labels)?;
    }
    Ok(())
}

/// Whether all the points lie in the plane of the first three.
fn is_flat(points: &[[f64; 3]]) -> bool {
    let [origin, first, second, others @ ..] = points else { return true };
    let from_origin = |point: &[f64; 3]| -> [f64; 3] { from_fn(|i| point[i] - origin[i]) };
    let dot = |a: [f64; 3], b: [f64; 3]| a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
    let (a, b) = (from_origin(first), from_origin(second));
    let normal = from_fn(|i| a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3]);
    others.iter().map(from_origin).all(|to| dot(normal, to).powi(2) <= 1e-12 * dot(normal, normal) * dot(to, to))
}
