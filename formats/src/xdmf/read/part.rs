//! Makes one part of the grids that have the same nodes.
//!
//! FEniCS writes a grid for the mesh, one for each function and one for each set of tags. A cell that several of them
//! list is one cell. Cells are numbered as the part has them: elements first, then conditions.

use std::rc::Rc;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use meshstore::{Array, Block, Body, CellType, Column, Handle, Ids, Kind, NO_INDEX, Part, Result, SequenceBuilder};

use super::element::ElementId;
use super::items::Items;
use super::schedule::Grid;
use super::topology::{TypedCells, read_topology};
use crate::common::fail::{ensure, error};
use crate::common::scatter::scatter_some;
use crate::xdmf::types::{BLOCK_NOTE, ID, XdmfType};

/// The body of the first grid's cells.
const DEFAULT_BODY: &str = "cells";

/// Which cells of the part a grid lists.
#[derive(Clone)]
pub(super) struct Listing {
    pub(super) len: usize,
    /// The number of the cell at each position, unless that is the position itself.
    numbers: Option<Rc<[u32]>>,
}

impl Listing {
    fn new(numbers: Vec<u32>) -> Self {
        let is_plain = numbers.iter().copied().eq(0..numbers.len() as u32);
        Self { len: numbers.len(), numbers: (!is_plain).then(|| numbers.into()) }
    }

    /// The cell at a position, if there is one.
    pub(super) fn cell(&self, position: usize, part: &Part) -> Option<Handle> {
        let number = match &self.numbers {
            Some(numbers) => *numbers.get(position)?,
            None => (position < self.len).then_some(position as u32)?,
        };
        Some(match number.checked_sub(part.count(Kind::Element)) {
            Some(index) => Handle::new(Kind::Condition, index),
            None => Handle::element(number),
        })
    }

    /// A column by position as one on the part's cells of a kind, unless it has no value there.
    pub(super) fn place(&self, column: &Column, kind: Kind, part: &Part) -> Result<Option<Column>> {
        if part.count(kind) == 0 {
            return Ok(None);
        }
        if self.numbers.is_none() && kind == Kind::Element && self.len == part.count(kind) as usize {
            return Ok(Some(column.clone()));
        }
        let cells = (0..self.len).filter_map(|position| Some((self.cell(position, part)?, position)));
        let places = cells.filter(|(cell, _)| cell.kind() == kind).map(|(cell, position)| (cell.index(), position));
        let placed = scatter_some(column, places, part.count(kind))?;
        Ok((!placed.stored().is_empty()).then_some(placed))
    }
}

/// The part without its sets and variables, and what each grid lists of it.
pub(super) fn build(
    items: &mut Items<'_>,
    name: &str,
    points: Array<[f64; 3]>,
    grids: &[&Grid],
    types: &[XdmfType],
) -> Result<(Part, Vec<Listing>)> {
    let document = items.document;
    let node_count = points.len();
    let read = |items: &mut Items<'_>, grid: &Grid| match grid.topology {
        Some(id) => read_topology(items, grid, id, types, node_count).map_err(|error| document[id].locate(error)),
        None => Ok(Vec::new()),
    };
    if let [grid] = grids
        && let Some(notes) = grid.notes(document)
    {
        let cells = read(items, grid)?;
        let built = build_from_notes(items, name, points, grid, notes, cells);
        return built.map_err(|error| document[notes].locate(error));
    }
    let mut merger = Merger::default();
    let mut known = HashMap::default();
    let mut listings = Vec::new();
    for grid in grids {
        let signature = grid.topology.map(|id| document.signature(id)).transpose()?;
        let listing = match known.get(&signature) {
            Some(listing) => Listing::clone(listing),
            None => merger.add(if merger.count == 0 { DEFAULT_BODY } else { &grid.name }, read(items, grid)?)?,
        };
        known.insert(signature, listing.clone());
        listings.push(listing);
    }
    Ok((Part::new(name, points, merger.bodies)?, listings))
}

#[derive(Default)]
struct Merger {
    bodies: Vec<Body>,
    body_names: HashSet<String>,
    count: u32,
    by_type: HashMap<CellType, AlikeCells>,
}

/// The cells so far of one type.
#[derive(Default)]
struct AlikeCells {
    /// Each with the number of its first cell.
    blocks: Vec<(u32, Block)>,
    /// The cells of the first `indexed` blocks, by their sorted nodes. It is filled only if another grid has the type too.
    numbers: HashMap<Vec<u32>, u32>,
    indexed: usize,
}

impl Merger {
    /// Adds the cells that are new as a body.
    fn add(&mut self, body: &str, cells: Vec<TypedCells>) -> Result<Listing> {
        let len: usize = cells.iter().map(|cells| cells.block.len()).sum();
        ensure!(len < (NO_INDEX - self.count) as usize, Limit, "a part holds fewer than {NO_INDEX} elements");
        let mut numbers = vec![0; len];
        let mut blocks = Vec::new();
        let is_first = self.count == 0;
        for TypedCells { mut block, positions } in cells {
            let alike = self.by_type.entry(block.cell_type().clone()).or_default();
            let found = alike.find(&block)?;
            let first = self.count;
            let mut new_rows = Vec::new();
            for (row, position) in positions.view()?.iter().enumerate() {
                numbers[position as usize] = found.get(row).copied().flatten().unwrap_or_else(|| {
                    if !found.is_empty() {
                        new_rows.push(row as u32);
                    }
                    self.count += 1;
                    self.count - 1
                });
            }
            if self.count == first {
                continue;
            }
            if !found.is_empty() {
                block = block.select(&new_rows)?;
            }
            alike.blocks.push((first, block.clone()));
            let ids = if is_first {
                counted_from_one(&positions)?
            } else {
                Ids::consecutive(u64::from(first) + 1, block.len())
            };
            blocks.push(block.with_ids(ids)?);
        }
        if !blocks.is_empty() {
            let is_taken = !self.body_names.insert(body.into());
            self.bodies.push(Body::new(if is_taken { format!("{body}_{}", self.count) } else { body.into() }, blocks));
        }
        Ok(Listing::new(numbers))
    }
}

impl AlikeCells {
    /// For each cell of a block, the number that it has already. Empty if no block came before.
    fn find(&mut self, block: &Block) -> Result<Vec<Option<u32>>> {
        let Some((first, earliest)) = self.blocks.first() else { return Ok(Vec::new()) };
        if earliest.same_cells(block)? {
            return Ok((*first..).take(block.len()).map(Some).collect());
        }
        let sorted = |nodes: &[u32]| {
            let mut key = nodes.to_vec();
            key.sort_unstable();
            key
        };
        for (first, other) in &self.blocks[self.indexed..] {
            self.numbers.extend(other.cells()?.iter().map(|nodes| sorted(&nodes)).zip(*first..));
        }
        self.indexed = self.blocks.len();
        Ok(block.cells()?.iter().map(|nodes| self.numbers.get(&sorted(&nodes)).copied()).collect())
    }
}

fn counted_from_one(positions: &Ids) -> Result<Ids> {
    let mut ids = SequenceBuilder::new();
    for (first, count) in positions.view()?.runs() {
        ids.push_run(first + 1, count);
    }
    Ok(ids.finish())
}

/// The part of a grid that we wrote: each block note stands for the next cells, which have one type.
fn build_from_notes(
    items: &mut Items<'_>,
    name: &str,
    points: Array<[f64; 3]>,
    grid: &Grid,
    notes: ElementId,
    cells: Vec<TypedCells>,
) -> Result<(Part, Vec<Listing>)> {
    let document = items.document;
    let mut ids_on = |center: &str| -> Result<Option<Vec<u64>>> {
        let is_wanted =
            |&id: &ElementId| document[id].get("Name") == Some(ID) && document[id].keyword("Center") == center;
        let Some(id) = document.children(grid.id, "Attribute").find(is_wanted) else { return Ok(None) };
        Ok(Some(items.only_in(id)?.read::<i64>()?.into_iter().map(i64::cast_unsigned).collect()))
    };
    let node_ids = ids_on("node")?;
    let cell_ids = ids_on("cell")?;
    let len: usize = cells.iter().map(|cells| cells.block.len()).sum();
    let misfit =
        || error!(Malformed, "these notes do not fit the grid; if another program has changed it, remove them");

    let positions = cells.iter().map(|cells| cells.positions.view()).collect::<Result<Vec<_>>>()?;
    let mut next_rows = vec![0; cells.len()];
    let mut bodies: IndexMap<&str, Vec<(usize, Block)>> = IndexMap::new();
    let mut start = 0;
    for note in document.children(notes, "Information").map(|id| &document[id]) {
        if note.get("Name") != Some(BLOCK_NOTE) {
            continue;
        }
        let count =
            note.count("Count")?.filter(|&count| count > 0 && count <= (len - start) as u64).ok_or_else(misfit)?
                as usize;
        let is_next = |&at: &usize| {
            [0, count - 1].iter().all(|&step| positions[at].get(next_rows[at] + step) == Some((start + step) as u64))
        };
        let at = (0..cells.len()).find(is_next).ok_or_else(misfit)?;
        let whole = &cells[at].block;
        let rows = next_rows[at] as u32..(next_rows[at] + count) as u32;
        let block = if count == whole.len() { whole.clone() } else { whole.select(&rows.collect::<Vec<_>>())? };
        let ids = match &cell_ids {
            Some(ids) => ids.get(start..start + count).ok_or_else(misfit)?.iter().copied().collect(),
            None => Ids::consecutive(start as u64 + 1, count),
        };
        let kind = if note.keyword("Kind") == "condition" { Kind::Condition } else { Kind::Element };
        let block = block.with_kind(kind)?.with_ids(ids)?.with_type_name(note.verbatim("TypeName").unwrap_or_default());
        bodies.entry(note.verbatim("Value").unwrap_or(DEFAULT_BODY)).or_default().push((start, block));
        next_rows[at] += count;
        start += count;
    }
    if start != len {
        return Err(misfit());
    }

    let mut numbers = vec![0; len];
    let mut next = 0;
    for kind in [Kind::Element, Kind::Condition] {
        for (start, block) in bodies.values().flatten().filter(|(_, block)| block.kind() == kind) {
            for number in &mut numbers[*start..][..block.len()] {
                *number = next;
                next += 1;
            }
        }
    }
    let bodies =
        bodies.into_iter().map(|(name, blocks)| Body::new(name, blocks.into_iter().map(|(_, block)| block).collect()));
    let mut part = Part::new(name, points, bodies.collect())?;
    if let Some(ids) = node_ids {
        part = part.with_node_ids(ids.into_iter().collect())?;
    }
    Ok((part, vec![Listing::new(numbers)]))
}
