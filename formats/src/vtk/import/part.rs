//! A grid's mesh as a part, with the ids, bodies and sets that its notes give.

use indexmap::IndexMap;
use meshstore::{
    Array, Block, Body, Cancellation, Context, Handle, Id, Ids, Kind, Labels, Model, NO_LABEL, Part, Range, Result,
    Sequence, SequenceBuilder, SequenceView, Set, Shape,
};

use super::blocks::{Sorted, sort};
use crate::Report;
use crate::common::fail::{ensure, error};
use crate::vtk::array::{DataArray, Item};
use crate::vtk::cells::Cells;
use crate::vtk::grid::Grid;
use crate::vtk::notes::{self, BodyNote, Notes, On};

/// For the elements and for the conditions of a part: the position of each in the grid.
pub(super) type CellPositions = [Ids; 2];

/// Takes the mesh and the arrays of labels out of a grid.
pub(super) fn build(
    name: &str,
    grid: &mut Grid,
    notes: Option<&Notes>,
    model: &Model,
    report: &mut Report,
) -> Result<(Part, CellPositions)> {
    let node_ids = take_labels(grid, notes, On::Points, notes::ID)?;
    let node_entities = take_labels(grid, notes, On::Points, notes::ENTITY)?;
    let ids = take_labels(grid, notes, On::Cells, notes::ID)?.map(|all| all.view()).transpose()?;
    let entities = take_labels(grid, notes, On::Cells, notes::ENTITY)?.map(|all| all.view()).transpose()?;
    let properties = take_labels(grid, notes, On::Cells, notes::PROPERTY)?.map(|all| all.view()).transpose()?;
    let bodies = take_labels(grid, notes, On::Cells, notes::BODY)?;
    let degrees = grid.data[On::Cells as usize].get(notes::DEGREES).filter(|column| column.rows().is_none());
    let degrees = degrees.filter(|column| column.value_type().components() == Some(3));
    let degrees = degrees.map(|column| column.stored().to_f64()).transpose()?;
    for (_, cells) in &mut grid.pieces {
        if let Cells::Listed(cells) = cells {
            cells.drop_surplus_points(report);
        }
    }
    let sorted = sort(
        std::mem::take(&mut grid.pieces),
        bodies.as_ref(),
        degrees.as_deref().unwrap_or_default().as_chunks().0,
        model,
    )?;

    let default = [BodyNote { name: notes::DEFAULT_BODY.into(), kind: Kind::Element, type_name: String::new() }];
    let known = notes.map_or(&default[..], |notes| &notes.bodies);
    let mut by_body: IndexMap<&str, Vec<(Block, Ids)>> = known.iter().map(|body| (&*body.name, Vec::new())).collect();
    for Sorted { body, mut block, rows } in sorted {
        Cancellation::check()?;
        let note = known
            .get(body)
            .ok_or_else(|| error!(Malformed, "array {:?} names body {body}, which the notes lack", notes::BODY))?;
        let mut counted = SequenceBuilder::new();
        rows.view()?.runs().for_each(|(row, count)| counted.push_run(row + 1, count));
        block = block.with_kind(note.kind)?.with_ids(pick(ids.as_ref(), &rows)?.unwrap_or(counted.finish()))?;
        if !note.type_name.is_empty() {
            block = block.with_type_name(&note.type_name);
        }
        if let Some(labels) = pick(properties.as_ref(), &rows)?.filter(has_any) {
            block = block.with_properties(labels)?;
        }
        if let Some(labels) = pick(entities.as_ref(), &rows)?.filter(has_any) {
            block = block.with_entities(labels)?;
        }
        check_wedges(&block, &grid.points, report)?;
        by_body.entry(&note.name).or_default().push((block, rows));
    }
    let mut rows = [SequenceBuilder::new(), SequenceBuilder::new()];
    for (block, own) in by_body.values().flatten() {
        let all = &mut rows[usize::from(block.kind() == Kind::Condition)];
        own.view()?.runs().for_each(|(first, count)| all.push_run(first, count));
    }
    let bodies = by_body.into_iter().filter(|(_, blocks)| !blocks.is_empty());
    let bodies = bodies.map(|(name, blocks)| Body::new(name, blocks.into_iter().map(|block| block.0).collect()));
    let mut part = Part::new(name, std::mem::take(&mut grid.points), bodies.collect())?;
    if let Some(ids) = node_ids {
        part = part.with_node_ids(ids)?;
    }
    if let Some(labels) = node_entities {
        part = part.with_node_entities(labels)?;
    }
    if let Some(notes) = notes {
        let members = grid.field_data.get(notes::MEMBERS).map_or(Ok(Vec::new()), unsigned);
        let sets = members.and_then(|members| sets(&part, notes, members.as_chunks().0));
        part.put_sets(sets.context(|| format!("array {:?}", notes::MEMBERS))?)?;
    }
    Ok((part, rows.map(SequenceBuilder::finish)))
}

fn has_any(labels: &Labels) -> bool {
    labels.as_run() != Some(NO_LABEL)
}

/// The numbers at `rows`.
fn pick<const STEP: u64>(all: Option<&SequenceView<STEP>>, rows: &Ids) -> Result<Option<Sequence<STEP>>> {
    let Some(all) = all else { return Ok(None) };
    let mut picked = SequenceBuilder::new();
    for (first, count) in rows.view()?.runs() {
        for (first, count) in all.runs_in(first as usize..first as usize + count) {
            picked.push_run(first, count);
        }
    }
    Ok(Some(picked.finish()))
}

/// Signed integers as the unsigned ones that they were written for.
fn unsigned(array: &DataArray) -> Result<Vec<u64>> {
    Ok(array.integers::<i64>()?.into_iter().map(i64::cast_unsigned).collect())
}

/// Takes one of the arrays that are labels in a grid with notes.
fn take_labels<const STEP: u64>(
    grid: &mut Grid,
    notes: Option<&Notes>,
    on: On,
    name: &str,
) -> Result<Option<Sequence<STEP>>> {
    let Some(column) = notes.and_then(|_| grid.data[on as usize].shift_remove(name)) else { return Ok(None) };
    let read = || {
        let (item, components) = Item::holding(column.value_type()).unwrap_or((Item::Text, 1));
        ensure!(components == 1 && column.rows().is_none(), Malformed, "it does not have one number for each row");
        let mut labels = SequenceBuilder::new();
        for bytes in column.stored().bytes().chunks(1 << 18) {
            let piece = DataArray { item, components, bytes: bytes?.to_vec() };
            for label in piece.integers_after::<i64>(labels.len())? {
                labels.push(label.cast_unsigned());
            }
        }
        ensure!(labels.len() == column.len(), Malformed, "it holds no numbers");
        Ok(labels.finish())
    };
    read().map(Some).context(|| format!("array {name:?}"))
}

fn sets(part: &Part, notes: &Notes, mut runs: &[[u64; 4]]) -> Result<Vec<Set>> {
    // A few runs can stand for any number of members.
    let most = Kind::NUMBERED.iter().map(|&kind| 64 * u64::from(part.count(kind))).sum::<u64>() + (1 << 16);
    let mut sets = Vec::new();
    for note in &notes.sets {
        let own =
            runs.split_off(..note.runs).ok_or_else(|| error!(Malformed, "it ends before set {:?} does", note.name))?;
        // Runs of members, each a first one and a count.
        let mut members: Vec<(Handle, u32)> = Vec::new();
        let mut len = 0;
        for &[kind, side, first, count] in own {
            let kind =
                *notes::KINDS.get(kind as usize).ok_or_else(|| error!(Malformed, "{kind} is no kind of member"))?;
            let owner = if matches!(kind, Kind::Face | Kind::Edge) { Kind::Element } else { kind };
            let lookup = (kind != Kind::Set).then(|| part.lookup(owner)).transpose()?;
            ensure!(len <= most, Limit, "set {:?} repeats its members too often", note.name);
            for id in (0..count).map(|step| first.wrapping_add(step)) {
                let position = Some(id as u32).filter(|_| id < notes.sets.len() as u64);
                let index = lookup.as_ref().map_or(position, |lookup| lookup.get(Id(id)));
                let index = index
                    .ok_or_else(|| error!(Malformed, "set {:?} has {owner} {id}, which the grid lacks", note.name))?;
                let (entity, side) = (Handle::new(owner, index), side.try_into().unwrap_or(u32::MAX));
                let member = match kind {
                    Kind::Face => entity.face(side)?,
                    Kind::Edge => entity.edge(side)?,
                    _ => entity,
                };
                match members.last_mut() {
                    Some((first, count)) if !note.is_ordered && follows(member, *first, *count) => *count += 1,
                    _ => members.push((member, 1)),
                }
                len += 1;
            }
        }
        let set = if note.is_ordered {
            Set::ordered(&note.name, members.into_iter().map(|(member, _)| member))
        } else {
            Set::ranged(&note.name, Range::from_runs(members))
        };
        sets.push(set.with_children(&note.children));
    }
    Ok(sets)
}

/// Whether `member` comes right after the run of `count` members from `first` on.
fn follows(member: Handle, first: Handle, count: u32) -> bool {
    member.kind() == first.kind() && member.side() == first.side() && member.index() == first.index() + count
}

/// Warns of wedges in the order that VTK once documented, which no version number tells from today's.
fn check_wedges(block: &Block, points: &Array<[f64; 3]>, report: &mut Report) -> Result<()> {
    if block.cell_type().shape() != Shape::Wedge {
        return Ok(());
    }
    let points = points.view()?;
    let is_inverted = |nodes: &[u32]| {
        let [a, b, c] =
            [1, 2, 3].map(|to| [0, 1, 2].map(|x| points[nodes[to] as usize][x] - points[nodes[0] as usize][x]));
        (0..3).map(|x| c[x] * (a[(x + 1) % 3] * b[(x + 2) % 3] - a[(x + 2) % 3] * b[(x + 1) % 3])).sum::<f64>() < 0.0
    };
    if block.cells()?.iter().all(|nodes| is_inverted(&nodes)) {
        let of = block.cell_type();
        report.warn(format_args!(
            "every {of} is inside out, as programs for VTK before 9.7 write them; they are kept so, unless you orient them"
        ));
    }
    Ok(())
}
