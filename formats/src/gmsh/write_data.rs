//! Writes variables as the data sections of an MSH file.

use std::io::Write;

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Column, Kind, Labels, Location, Result};

use super::data::SECTIONS;
use super::output::{MshOutput, NAME_RULES};
use super::types::ElementType;

use crate::Report;
use crate::common::fail::error;
use crate::common::flat::{ById, Field, Flat, IdBlock, ValuesOf, inverted, present_rows};
use crate::common::rounding::report_rounded_integers;
use crate::common::text::Names;

/// How the nodes of the elements of one block are written.
struct NodeOrder {
    /// The flat index of the block's first element.
    first: u64,
    /// For each of Gmsh's nodes, its position among ours.
    order: Vec<usize>,
    corners: Option<usize>,
}

impl NodeOrder {
    fn of(block: &IdBlock<'_, ElementType>) -> Self {
        let ElementType { order, cell_type, .. } = &block.target;
        Self { first: block.flat.first, order: inverted(order), corners: cell_type.shape().corner_count() }
    }
}

/// Variables that do not change with the steps are written once, at the first time.
pub(super) fn write_data(
    sink: &mut MshOutput,
    flat: &Flat<'_>,
    mesh: &ById<'_, ElementType>,
    report: &mut Report,
) -> Result<()> {
    let (steps, mut names) = (flat.steps(report)?, Names::new(NAME_RULES));
    let mut widths = HashMap::default();
    let elements = mesh.blocks.iter().filter(|written| written.flat.block.kind() == Kind::Element);
    let orders: Vec<NodeOrder> = elements.map(NodeOrder::of).collect();
    for index in 0..steps.len().max(1) {
        let (step, time) = (steps.get(index), steps.get(index).map_or(0.0, |step| step.time()));
        // A step's variable hides a static one of the same name and type.
        let mut fields = IndexMap::new();
        for source in step.map(ValuesOf::Step).into_iter().chain((index == 0).then_some(ValuesOf::Static)) {
            for field in flat.variables(source, report)? {
                let key = (field.location, field.name.clone(), field.value_type.clone());
                fields.entry(key).or_insert((field, source));
            }
        }
        if step.is_some() && fields.is_empty() {
            report.count("steps without variables are not written", &index.to_string());
        }
        for (field, source) in fields.into_values() {
            let Field { location, name, value_type, .. } = &field;
            let on = if *location == Location::Conditions { Location::Elements } else { *location };
            let Some((section, _)) = SECTIONS.into_iter().find(|(_, location)| *location == on) else { continue };
            let column = flat.column(&field, source)?;
            let width = value_type.components().filter(|_| column.stored().to_f64().is_ok());
            if width.is_none() || *widths.entry((on, name.clone())).or_insert(width) != width {
                report.count("variables that are not real numbers of one size are not written", name);
                continue;
            }
            report_rounded_integers(name, column.stored(), report)?;
            sink.begin(section)?;
            write!(sink.output, "1\n\"{}\"\n1\n{time:?}\n3\n{index}\n", names.get(name, report))?;
            write_rows(sink, mesh, &orders, &field, &column, report)?;
            sink.end(section)?;
        }
    }
    Ok(())
}

/// Writes the last two integer tags, and the rows that are present.
fn write_rows(
    sink: &mut MshOutput,
    mesh: &ById<'_, ElementType>,
    orders: &[NodeOrder],
    field: &Field,
    column: &Column,
    report: &mut Report,
) -> Result<()> {
    let Field { location, ref name, .. } = *field;
    let (mut has_surplus, mut lacks_values) = (false, false);
    let (ids, width) =
        (mesh.id_list(location.kind().unwrap_or(Kind::Node)), column.value_type().components().unwrap_or(1));
    let rows = present_rows(column).view()?;
    let points = column.points().cloned().unwrap_or_else(|| Labels::constant(1, rows.len())).view()?;
    writeln!(sink.output, "{width}\n{}", rows.iter().filter(|&row| ids.get(row as usize) != 0).count())?;
    let (values, mut start) = (column.values()?.to_f64()?, 0);
    for (row, count) in rows.iter().zip(points.iter()) {
        let (id, own) = (ids.get(row as usize), &values[start..][..count as usize * width]);
        start += own.len();
        match id {
            0 => continue,
            _ if !sink.binary => sink.size(id)?,
            _ => {
                sink.int(id.try_into().map_err(|_| error!(Limit, "binary data cannot name the id {id}; write text"))?)?
            }
        }
        if location == Location::ElementNodes {
            let NodeOrder { order, corners, .. } = &orders[orders.partition_point(|block| block.first <= row) - 1];
            has_surplus |= count as usize > order.len();
            lacks_values |= (count as usize) < order.len() && Some(count as usize) != *corners;
            let count = order.len().min(count as usize);
            sink.int(count as i32)?;
            for theirs in 0..count {
                // Values may be given for the corners alone, which are in Gmsh's order.
                let ours = if count == order.len() { order[theirs] } else { theirs };
                sink.floats(&own[ours * width..][..width])?;
            }
        } else {
            sink.floats(own)?;
        }
        sink.end_line()?;
    }
    if has_surplus {
        report.warn(format_args!(
            "variable {name:?} has more values on an element than that is written with nodes; the rest are cut off"
        ));
    }
    if lacks_values {
        report.warn(format_args!(
            "variable {name:?} has fewer values on an element than that has nodes; Gmsh will make up the rest"
        ));
    }
    Ok(())
}
