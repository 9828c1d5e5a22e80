//! Writes the plain lists of nodes and elements of MSH 2.2.

use std::io::Write;

use foldhash::HashMap;
use meshstore::{GeometricEntity, Kind, Result};

use super::entities::{Entities, partition_tag};
use super::output::MshOutput;
use super::types::ElementType;
use crate::Report;
use crate::common::fail::error;
use crate::common::flat::{ById, Flat, IdBlock, IdList, inverted};

/// The partitions of each cell that is in any, by kind and flat index: its own, then as negative numbers those that
/// have it as a ghost.
type Partitions = HashMap<(Kind, u64), Vec<i32>>;

/// Neighbouring cells of a block that have the same tags.
struct Run {
    block: usize,
    rows: std::ops::Range<usize>,
    entity: GeometricEntity,
    partitions: Vec<i32>,
}

fn tag_of(id: u64) -> Result<i32> {
    id.try_into().map_err(|_| error!(Limit, "MSH 2.2 cannot hold the id {id}; write MSH 4.1"))
}

pub(super) fn write_nodes(sink: &mut MshOutput, flat: &Flat<'_>, ids: &IdList, report: &mut Report) -> Result<()> {
    sink.begin("Nodes")?;
    writeln!(sink.output, "{}", ids.len())?;
    for piece in flat.pieces() {
        let part = piece.instance.part()?;
        if part.node_entities().is_some() {
            report.count("MSH 2.2 has no geometric entities for the nodes of parts", part.name());
        }
        for (point, id) in piece.points()?.iter().zip(ids.range(piece.first(Kind::Node) as usize..ids.len())) {
            sink.int(tag_of(id)?)?;
            sink.floats(point)?;
            sink.end_line()?;
        }
    }
    Ok(sink.end("Nodes")?)
}

/// An element names one physical group, so it is listed once for each that it is in.
pub(super) fn write_elements(
    sink: &mut MshOutput,
    flat: &Flat<'_>,
    mesh: &ById<'_, ElementType>,
    entities: &Entities,
    report: &mut Report,
) -> Result<()> {
    let runs = runs(mesh, entities, &partitions(flat, report)?);
    let groups_of = |run: &Run| match entities.all.get(&run.entity) {
        Some(groups) if !groups.is_empty() => &groups[..],
        _ => &[0],
    };
    let total: usize = runs.iter().map(|run| run.rows.len() * groups_of(run).len()).sum();
    sink.begin("Elements")?;
    writeln!(sink.output, "{total}")?;
    let mut done = 0;
    for run in &runs {
        let (written, groups) = (&mesh.blocks[run.block], groups_of(run));
        if groups.len() > 1 {
            report.warn("MSH 2.2 lists a cell once for each physical group that it is in, so some are repeated");
        }
        write_run(sink, mesh, written, run, groups)?;
        done += run.rows.len() * groups.len();
        report.progress(done as u64, total as u64);
    }
    Ok(sink.end("Elements")?)
}

fn partitions(flat: &Flat<'_>, report: &mut Report) -> Result<Partitions> {
    let mut partitions = Partitions::default();
    for set in flat.assembly().sets()? {
        let Some(tag) = partition_tag(&set) else { continue };
        for member in flat.set(set, report)?.members {
            let tags = partitions.entry((member.kind, member.index)).or_default();
            tags.insert(if tag > 0 { 0 } else { tags.len() }, tag);
        }
    }
    Ok(partitions)
}

/// The runs, in the order of their first ids.
fn runs(mesh: &ById<'_, ElementType>, entities: &Entities, partitions: &Partitions) -> Vec<Run> {
    let mut runs: Vec<Run> = Vec::new();
    for (block, written) in mesh.blocks.iter().enumerate() {
        let kind = written.flat.block.kind();
        for row in 0..written.flat.block.len() {
            let index = written.flat.first + row as u64;
            let Some(entity) = entities.of_cell(kind, index) else { continue };
            let partitions = partitions.get(&(kind, index)).map_or(&[][..], Vec::as_slice);
            match runs.last_mut() {
                Some(run) if run.block == block && run.entity == entity && run.partitions == partitions => {
                    run.rows.end += 1;
                }
                _ => runs.push(Run { block, rows: row..row + 1, entity, partitions: partitions.into() }),
            }
        }
    }
    runs.sort_by_key(|run| mesh.id_of(&mesh.blocks[run.block], run.rows.start));
    runs
}

fn write_run(
    sink: &mut MshOutput,
    mesh: &ById<'_, ElementType>,
    written: &IdBlock<'_, ElementType>,
    run: &Run,
    groups: &[i32],
) -> Result<()> {
    let cells = written.flat.block.cells()?;
    let order = inverted(&written.target.order);
    let mut later_tags = vec![run.entity.tag];
    if !run.partitions.is_empty() {
        later_tags.push(run.partitions.len() as i32);
        later_tags.extend(&run.partitions);
    }
    let tag_count = 1 + later_tags.len() as i32;
    if sink.binary {
        sink.int(written.target.number)?;
        sink.int(tag_of((run.rows.len() * groups.len()) as u64)?)?;
        sink.int(tag_count)?;
    }
    for row in run.rows.clone() {
        let nodes = cells.nodes(row);
        for &group in groups {
            sink.int(tag_of(mesh.id_of(written, row))?)?;
            if !sink.binary {
                sink.int(written.target.number)?;
                sink.int(tag_count)?;
            }
            sink.int(group)?;
            for &tag in &later_tags {
                sink.int(tag)?;
            }
            for &ours in &order {
                sink.int(tag_of(written.node_ids.get(nodes[ours] as usize))?)?;
            }
            sink.end_line()?;
        }
    }
    Ok(())
}
