//! Writes a model as an mdpa file: its values, properties, nodes and cells.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;

use meshstore::{CellType, Data, Kind, Location, Model, NO_LABEL, Result};

use super::settings::TABLE;
use super::spell::Speller;
use super::types::{BLOCKS, WrittenType, core_name, is_kratos_name, node_order};
use super::write_data::write_data;
use super::write_domains::write_domains;
use crate::common::flat::{ById, Feature, Flat, FlatBlock, IdBlock, inverted};
use crate::common::output::Output;
use crate::common::text::WriteNumbers;
use crate::{Report, WriteOptions};

const CARRIED: &[Feature] = &[
    Feature::Bodies,
    Feature::Ids,
    Feature::Conditions,
    Feature::Geometries,
    Feature::Properties,
    Feature::Domains,
    Feature::Sets(Kind::Node),
    Feature::Sets(Kind::Element),
    Feature::Sets(Kind::Condition),
    Feature::Sets(Kind::Geometry),
    Feature::Variables(Location::Nodes),
    Feature::Variables(Location::Elements),
    Feature::Variables(Location::Conditions),
    Feature::Variables(Location::Fixity),
];

pub(crate) fn write(model: &Model, path: &Path, options: &WriteOptions, report: &mut Report) -> Result<()> {
    let (flat, attributes) = (Flat::new(model, options)?, model.attributes()?);
    let carried = |feature, name: &str| match feature {
        Feature::TypeNames => is_kratos_name(name),
        Feature::Attributes => attributes.get(name).is_some(),
        _ => CARRIED.contains(&feature),
    };
    flat.report_unless(carried, report)?;
    flat.report_moved_nodes(report)?;
    let mut plane = true;
    for piece in flat.pieces() {
        plane = plane && piece.points()?.iter().all(|point| point[2] == 0.0);
    }
    let mesh = flat.by_id(&Kind::CELLS, false, |block, cell_type| target(block, cell_type, plane), report)?;
    let (mut done, total) = (0, Kind::CELLS.map(|kind| flat.count(kind)).iter().sum());
    let native = mesh.blocks.iter().filter(|block| block.target.is_native);
    let is_native = native.map(|block| block.flat.block.len() as u64).sum::<u64>() == total;
    let mut speller = Speller::new(Output::create(path)?, is_native);
    write_settings(&mut speller, model, report)?;
    write_properties(&mut speller, model, &mesh, report)?;
    write_nodes(&mut speller.output, &flat, mesh.ids(Kind::Node))?;
    // Kratos wants geometries before the elements and conditions.
    for kind in [Kind::Geometry, Kind::Element, Kind::Condition] {
        for block in mesh.blocks.iter().filter(|block| block.flat.block.kind() == kind) {
            write_cells(&mut speller.output, block, mesh.ids_of(block))?;
            done += block.flat.block.len() as u64;
            report.progress(done, total);
        }
    }
    write_data(&mut speller, &flat, &mesh, report)?;
    write_domains(&mut speller, &flat, &mesh, report)?;
    speller.output.finish()
}

fn target(FlatBlock { block, .. }: &FlatBlock<'_>, cell_type: &CellType, plane: bool) -> Option<WrittenType> {
    let own = block.type_name().filter(|name| is_kratos_name(name) && cell_type == block.cell_type());
    let own = own.filter(|_| cell_type.node_count().is_some());
    let name = own.map(String::from).or_else(|| core_name(cell_type, block.kind(), plane))?;
    Some(WrittenType { name, is_native: own.is_some(), order: inverted(&node_order(cell_type)) })
}

/// Writes the model part's data and tables.
fn write_settings(speller: &mut Speller, model: &Model, report: &mut Report) -> Result<()> {
    writeln!(speller.output, "Begin ModelPartData")?;
    speller.attributes(model.attributes()?, report)?;
    writeln!(speller.output, "End ModelPartData")?;
    for (name, rows) in model.attributes()?.iter() {
        let Some(head) = name.strip_prefix(TABLE) else { continue };
        let head: Vec<_> = head.split(' ').map(|word| speller.variable(word, report)).collect();
        writeln!(speller.output, "\nBegin Table {}", head.join(" "))?;
        speller.table(&rows.to_f64().unwrap_or_default())?;
    }
    Ok(())
}

/// Writes the model's properties, and empty ones for the other ids that cells name.
fn write_properties(
    speller: &mut Speller,
    model: &Model,
    mesh: &ById<'_, WrittenType>,
    report: &mut Report,
) -> Result<()> {
    let mut ids: BTreeSet<u64> = model.properties()?.keys().copied().collect();
    for block in mesh.blocks.iter().map(|block| &block.flat.block).filter(|block| block.kind() != Kind::Geometry) {
        match block.properties() {
            Some(labels) => ids.extend(labels.view()?.runs().map(|(label, _)| properties_id(Some(label)))),
            None => ids.extend([properties_id(None)]),
        }
    }
    for id in ids {
        writeln!(speller.output, "\nBegin Properties {id}")?;
        if let Some(properties) = model.properties()?.get(&id) {
            if !properties.name.is_empty() {
                report.count("names of properties are not written", &properties.name);
            }
            speller.attributes(&properties.values, report)?;
            for table in &properties.tables {
                if [&table.input, &table.output].iter().all(|name| speller.suits(name, &f64::value_type(), report)) {
                    let [input, output] = [&table.input, &table.output].map(|name| speller.variable(name, report));
                    writeln!(speller.output, "Begin Table {input} {output}")?;
                    speller.table(table.rows.as_flattened())?;
                }
            }
        }
        writeln!(speller.output, "End Properties")?;
    }
    Ok(())
}

/// Every element and condition needs properties; those without get the id 0.
fn properties_id(label: Option<u64>) -> u64 {
    label.filter(|label| *label != NO_LABEL).unwrap_or(0)
}

fn write_nodes(output: &mut Output, flat: &Flat<'_>, ids: &[u64]) -> Result<()> {
    writeln!(output, "\nBegin Nodes")?;
    for piece in flat.pieces() {
        for (&[x, y, z], &id) in piece.points()?.iter().zip(&ids[piece.first(Kind::Node) as usize..]) {
            output.int(id, " ")?;
            [(x, " "), (y, " "), (z, "\n")].into_iter().try_for_each(|(value, after)| output.float(value, after))?;
        }
    }
    Ok(writeln!(output, "End Nodes")?)
}

fn write_cells(output: &mut Output, written: &IdBlock<'_, WrittenType>, ids: &[u64]) -> Result<()> {
    let (block, WrittenType { name, order, .. }) = (&written.flat.block, &written.target);
    let (kind, keyword) = BLOCKS[block.kind() as usize];
    let labels = block.properties().map(|labels| labels.view()).transpose()?;
    let mut labels = labels.iter().flat_map(|labels| labels.iter());
    writeln!(output, "\nBegin {keyword} {name}")?;
    for (nodes, &id) in block.cells()?.iter().zip(ids) {
        output.int(id, " ")?;
        if kind != Kind::Geometry {
            output.int(properties_id(labels.next()), " ")?;
        }
        for (theirs, &ours) in order.iter().enumerate() {
            output
                .int(written.node_ids.get(nodes[ours] as usize), if theirs + 1 < order.len() { " " } else { "\n" })?;
        }
    }
    Ok(writeln!(output, "End {keyword}")?)
}
