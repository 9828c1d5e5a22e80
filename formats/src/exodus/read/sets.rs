//! Reads the node, element, face, edge and side sets. Those of different classes that share a name become one set.

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Attributes, Block, Column, Constituent, Context, Handle, Result, Set, Shape};

use super::blocks::FileBlocks;
use super::columns::{ColumnOwner, ColumnPieces, RowSpan};
use super::entry::FileEntry;
use super::names::UniqueNames;
use crate::Report;
use crate::common::fail::{ensure, error};
use crate::common::hdf5::Numbers;
use crate::common::members::Members;
use crate::common::netcdf::File;
use crate::exodus::schema::{FACTORS, ORIENTATION, SETS, SIDE_NUMBER, SIDE_SET};
use crate::exodus::topology::{Side, Topology};

/// The sets, and the file's entries with their rows in them. The values on members go to `columns`.
pub(super) fn read(
    file: &File,
    blocks: &FileBlocks,
    columns: &mut ColumnPieces,
    report: &mut Report,
) -> Result<(Vec<Set>, Vec<FileEntry>)> {
    let (mut sets, mut entries) = (IndexMap::<String, (Members, Attributes)>::new(), Vec::new());
    let mut reader = SetReader { file, blocks, columns, report };
    for class in SETS {
        for mut entry in FileEntry::all(file, class, &mut UniqueNames::new(), reader.report)? {
            let slot = sets.entry(entry.name.clone());
            let (target, (members, attributes)) = (ColumnOwner::Set(slot.index() as u32), slot.or_default());
            entry.rows = RowSpan { target, first: members.len() as usize, len: 0 };
            members.0.extend(reader.members(&mut entry).context(|| entry.place())?.0);
            entry.attributes.iter().for_each(|(name, value)| attributes.insert(name, value.clone()));
            entries.push(entry);
        }
    }
    let finish = |(name, (members, attributes)): (String, (Members, Attributes))| {
        let mut set = members.into_set(name);
        *set.attributes_mut() = attributes;
        set
    };
    Ok((sets.into_iter().map(finish).collect(), entries))
}

struct SetReader<'a> {
    file: &'a File,
    blocks: &'a FileBlocks,
    columns: &'a mut ColumnPieces,
    report: &'a mut Report,
}

impl SetReader<'_> {
    fn members(&mut self, entry: &mut FileEntry) -> Result<Members> {
        let (class, file) = (entry.class, self.file);
        let Some(list) = entry.list(file, class.list)? else { return Ok(Members::default()) };
        let (RowSpan { first, len: count, .. }, noun) = (self.blocks.rows(class.space), class.space.noun());
        let member = |number: u32| {
            let exists = (1..=count).contains(&(number as usize));
            ensure!(exists, Malformed, "{} lists {noun} {number}, but there are {count} {noun}s", list.name);
            Ok(Handle::new(class.space.kind(), first as u32 + (number - 1)))
        };
        let mut members = Members::default();
        list.for_each_slice(1, |numbers| {
            for &mut number in numbers {
                members.push_run(member(number)?, 1);
            }
            Ok(())
        })?;
        let len = members.len() as usize;
        entry.rows.len = len;
        let mut sides = Vec::new();
        if *class == SIDE_SET {
            let numbers = entry.variable(file, class.second.unwrap_or_default())?.read_exactly(len)?;
            let mut handles: Vec<Handle> = members.iter().collect();
            sides = self.sides(&mut handles, &numbers, entry.rows)?;
            members = handles.into_iter().collect();
        } else if let Some(orientations) = class.second.and_then(|stem| entry.find(file, stem)) {
            self.columns.add(entry.rows, ORIENTATION, orientations.read_exactly::<i32>(len)?, self.report);
        }
        if let Some(factors) = entry.find(file, &format!("dist_fact_{}", class.prefix)) {
            match factor_column(factors.read()?, len, &sides)? {
                Some(column) => self.columns.add(entry.rows, FACTORS, column, self.report),
                None => self.report.count("distribution factors that do not fit their set, skipped", &entry.name),
            }
        }
        Ok(members)
    }

    /// Turns elements into their sides, and returns each side with the number of its nodes.
    fn sides(&mut self, members: &mut [Handle], numbers: &[u32], rows: RowSpan) -> Result<Vec<(Option<Side>, usize)>> {
        let (mut sides, mut sizes, mut unnamed) = (Vec::new(), HashMap::default(), (Vec::new(), Vec::new()));
        for (position, (member, &number)) in members.iter_mut().zip(numbers).enumerate() {
            let missing = || error!(Malformed, "element {} has no side {number}", member.index() + 1);
            let (block, row, (topology, cells)) = self.blocks.element(member.index()).ok_or_else(missing)?;
            if !topology.has_sides() {
                unnamed.0.push(position as u64);
                unnamed.1.push(number);
                let is_whole = ["BEAM", "SHELL"].iter().any(|family| topology.name.starts_with(family));
                sides.push((None, topology.cell_type.node_count().filter(|_| is_whole).unwrap_or(1)));
                continue;
            }
            let side = topology.side(number).ok_or_else(missing)?;
            let size = match topology.cell_type.node_count() {
                Some(_) => *sizes.entry((block, number)).or_insert_with(|| side_size(topology, cells, row, side)),
                None => side_size(topology, cells, row, side),
            };
            sides.push((Some(side), size.ok_or_else(missing)?));
            *member = if side.by == Constituent::Face { member.face(side.number) } else { member.edge(side.number) }?;
        }
        if !unnamed.0.is_empty() {
            let column = Column::sparse(members.len(), unnamed.0.into_iter().collect(), unnamed.1)?;
            self.columns.add(rows, SIDE_NUMBER, column, self.report);
        }
        Ok(sides)
    }
}

/// The number of nodes on a side of the cell at `row`, if it has that side.
fn side_size(topology: &Topology, block: &Block, row: usize, side: Side) -> Option<usize> {
    let (of, cells, number) = (&topology.cell_type, block.cells().ok()?, side.number as usize);
    match of.shape() {
        Shape::Polyhedron => cells.faces(row).nth(number).map(<[u32]>::len),
        _ => of.side_nodes(side.by, number, cells.nodes(row).len()).map(|(_, nodes)| nodes.len()),
    }
}

/// The distribution factors as one for each member, or as one for each node of each side, if they are either.
fn factor_column(mut factors: Vec<f64>, members: usize, sides: &[(Option<Side>, usize)]) -> Result<Option<Column>> {
    if factors.len() == members {
        return Ok(Some(factors.into()));
    }
    if sides.is_empty() || sides.iter().map(|(_, size)| size).sum::<usize>() != factors.len() {
        return Ok(None);
    }
    let mut start = 0;
    for (side, size) in sides {
        side.iter().for_each(|side| side.reorder_for_model(&mut factors[start..start + size]));
        start += size;
    }
    Column::per_point(sides.iter().map(|(_, size)| *size as u64).collect(), factors).map(Some)
}
