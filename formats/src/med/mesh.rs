//! Reads one mesh as a part.

use std::ops::Range;

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Block, Body, Context, Handle, IdLookup, Ids, Kind, NO_INDEX, Part, Result, Shape};

use super::families::Families;
use super::tables::{read_table, required, to_indices};
use super::types::MedType;
use crate::Report;
use crate::common::fail::{bail, ensure, error};
use crate::common::hdf5::{Attributes, Dataset, Group};
use crate::common::inside_out::report_inside_out;
use crate::common::sites::reorder;

/// The codes of structural elements, such as balls, start here.
const FIRST_STRUCTURAL_CODE: i64 = 600;
/// The most nodes of a grid that is given by its axes, for which the file holds nothing.
const MAX_GRID_NODES: u64 = 1 << 26;

/// The datasets of the nodes or of one type of cell, by name.
type Tables = IndexMap<String, Dataset>;

/// The cells of one type.
pub(super) struct CellRange<'t> {
    pub(super) med_type: &'t MedType,
    pub(super) rows: Range<u32>,
}

/// A mesh as its steps so far have left it. A step holds only the tables that change.
pub(super) struct Mesh<'t> {
    pub(super) name: String,
    path: String,
    attributes: Attributes,
    families: Option<Group>,
    types: &'t [MedType],
    nodes: Tables,
    /// By the position of the type, and the kind of entity: `MAI`, `FAC` or `ARE`.
    cells: IndexMap<(usize, String), Tables>,
    /// Of the part that was built last, by the name that fields use, such as `MAI.TE4`.
    pub(super) ranges: HashMap<String, CellRange<'t>>,
}

impl<'t> Mesh<'t> {
    pub(super) fn new(group: &Group, name: String, families: Option<Group>, types: &'t [MedType]) -> Result<Self> {
        Ok(Self {
            name,
            path: group.path().into(),
            attributes: group.attributes()?,
            families,
            types,
            nodes: Tables::new(),
            cells: IndexMap::new(),
            ranges: HashMap::default(),
        })
    }

    /// Takes the tables of a step in place of those before.
    pub(super) fn apply(&mut self, step: &Group, report: &mut Report) -> Result<()> {
        let named = |group: &Group| -> Result<Tables> {
            Ok(group.datasets()?.into_iter().map(|dataset| (dataset.name().to_owned(), dataset)).collect())
        };
        for entities in step.groups()? {
            match entities.name() {
                "NOE" => self.nodes.extend(named(&entities)?),
                "MAI" | "FAC" | "ARE" => {
                    for cells in entities.groups()? {
                        if let Some(position) = self.types.iter().position(|known| known.name == cells.name()) {
                            self.cells.entry((position, entities.name().into())).or_default().extend(named(&cells)?);
                        } else if cells.attributes()?.integer("GEO").is_some_and(|code| code >= FIRST_STRUCTURAL_CODE) {
                            report.count("structural elements are skipped", cells.name());
                        } else {
                            bail!(Unsupported, "{}: this type of cell is unknown", cells.path());
                        }
                    }
                }
                "FAS" => {}
                _ => report.count("skipped", entities.path()),
            }
        }
        self.cells.sort_keys();
        Ok(())
    }

    pub(super) fn build(&mut self, report: &mut Report) -> Result<Part> {
        let is_grid = self.attributes.integer("TYP") == Some(1);
        let grid = if is_grid { Some(self.grid_size()?) } else { None };
        let points = self.points(grid, report)?;
        let mut families = Families::default();
        let node_ids = labels(&self.nodes, Handle::node(0), points.len(), &mut families, report)?;

        let mut blocks = Vec::new();
        let mut cell_ids = Vec::new();
        let mut first = 0u32;
        self.ranges.clear();
        let lattice = grid.filter(|_| !points.is_empty()).map(|size| Block::structured(0, size)).transpose()?;
        if let Some(lattice) = &lattice
            && let Some(position) = self.types.iter().position(|known| known.cell_type == *lattice.cell_type())
        {
            self.cells.entry((position, "MAI".into())).or_default();
        }
        for ((position, entity), tables) in &self.cells {
            let med_type = &self.types[*position];
            let block = match &lattice {
                Some(lattice) if *lattice.cell_type() == med_type.cell_type && entity == "MAI" => lattice.clone(),
                _ if tables.is_empty() => continue,
                Some(_) => {
                    report.count("the families and numbers of the sides of a grid are skipped", med_type.name);
                    continue;
                }
                None => read_block(med_type, tables, points.len())
                    .context(|| format!("{}: {entity}/{}", self.path, med_type.name))?,
            };
            let end = u32::try_from(block.len()).ok().and_then(|len| first.checked_add(len));
            let end = end.ok_or_else(|| error!(Limit, "a part holds fewer than {NO_INDEX} elements"))?;
            self.ranges.insert(format!("{entity}.{}", med_type.name), CellRange { med_type, rows: first..end });
            if !block.is_empty() {
                cell_ids.push(labels(tables, Handle::element(first), block.len(), &mut families, report)?);
                blocks.push(block);
            }
            first = end;
        }

        let blocks = numbered(blocks, cell_ids, report)?;
        let bodies = if blocks.is_empty() { Vec::new() } else { vec![Body::new(&self.name, blocks)] };
        let mut part = Part::new(&self.name, points, bodies)?;
        match node_ids {
            Some(ids) if IdLookup::new(Kind::Node, [&ids]).is_ok() => part = part.with_node_ids(ids)?,
            Some(_) => report.warn("the numbers of the nodes repeat, so the nodes are counted from 1 instead"),
            None => {}
        }
        part.put_sets(families.into_sets(self.families.as_ref(), report)?)?;
        report_inside_out(&part, |shape| shape.dimension() == 3, report)?;
        Ok(part)
    }

    /// The nodes along each axis. A curvilinear grid states them, and any other has a coordinate for each.
    fn grid_size(&self) -> Result<[u32; 3]> {
        let mut size = [1; 3];
        for (axis, len) in size.iter_mut().enumerate() {
            let Some(table) = self.nodes.get(&format!("IN{}", axis + 1)) else { continue };
            let stated = if self.nodes.contains_key("COO") { table.read::<u64>()?.first().copied() } else { None };
            *len = stated.unwrap_or(table.rows()).try_into().unwrap_or(u32::MAX);
        }
        Ok(size)
    }

    fn points(&self, grid: Option<[u32; 3]>, report: &mut Report) -> Result<Vec<[f64; 3]>> {
        let grid_nodes = grid.map(|size| size.iter().fold(1u64, |count, &len| count.saturating_mul(len.into())));
        let mut points = Vec::new();
        if let Some(table) = self.nodes.get("COO") {
            let stated =
                self.attributes.integer("ESP").map_or_else(|| required(&self.attributes, "DIM", &self.path), Ok)?;
            ensure!((1..=3).contains(&stated), Malformed, "{}: a node has {stated} coordinates", self.path);
            let columns = table.read::<f64>()?;
            let count = columns.len() / stated as usize;
            let is_whole = count * stated as usize == columns.len() && grid_nodes.is_none_or(|all| all == count as u64);
            ensure!(is_whole, Malformed, "{}: it does not have {stated} coordinates for each node", table.path());
            let coordinate = |node: usize, axis: usize| columns.get(axis * count + node).copied().unwrap_or(0.0);
            points.extend((0..count).map(|node| [0, 1, 2].map(|axis| coordinate(node, axis))));
        } else if let Some(count) = grid_nodes.filter(|&count| count > 0) {
            ensure!(count <= MAX_GRID_NODES, Limit, "{}: a grid has at most {MAX_GRID_NODES} nodes", self.path);
            let axis = |name: &str| self.nodes.get(name).map_or(Ok(vec![0.0]), |table| table.read::<f64>());
            let [along_x, along_y, along_z] = [axis("IN1")?, axis("IN2")?, axis("IN3")?];
            let is_whole =
                [&along_x, &along_y, &along_z].map(|axis| axis.len() as u64) == grid.unwrap_or_default().map(u64::from);
            ensure!(is_whole, Malformed, "{}: the axes of the grid are no lists", self.path);
            points.reserve_exact(count as usize);
            for &z in &along_z {
                for &y in &along_y {
                    points.extend(along_x.iter().map(|&x| [x, y, z]));
                }
            }
        }
        let is_polar = grid.is_some() && self.attributes.integer("GTY") == Some(1);
        let to_cartesian: fn([f64; 3]) -> [f64; 3] = match self.attributes.integer("REP") {
            Some(2) => |[r, polar, turn]| [r * polar.sin() * turn.cos(), r * polar.sin() * turn.sin(), r * polar.cos()],
            frame if frame == Some(1) || is_polar => |[r, turn, z]| [r * turn.cos(), r * turn.sin(), z],
            _ => return Ok(points),
        };
        report
            .warn("cylindrical or spherical coordinates, in radians, are made Cartesian; the fields stay as they are");
        Ok(points.into_iter().map(to_cartesian).collect())
    }
}

/// Notes the families of `count` entities from `first` on, and gives their numbers if they have any.
fn labels(
    tables: &Tables,
    first: Handle,
    count: usize,
    families: &mut Families,
    report: &mut Report,
) -> Result<Option<Ids>> {
    let mut ids = None;
    for (name, table) in tables {
        match name.as_str() {
            "FAM" | "NUM" => {
                let numbers = table.read::<i64>()?;
                let found = numbers.len();
                ensure!(found == count, Malformed, "{}: it has {found} numbers for {count} entities", table.path());
                if name == "FAM" {
                    families.add(first, &numbers);
                } else if numbers.iter().all(|&number| number >= 0) {
                    ids = Some(numbers.into_iter().map(i64::cast_unsigned).collect());
                } else {
                    report.count("negative numbers cannot be ids, and are skipped", table.path());
                }
            }
            "COO" | "NOD" | "INN" | "IFN" | "IN1" | "IN2" | "IN3" => {}
            "NOM" => report.warn(format_args!("the names of single {}s are skipped", first.kind())),
            _ => report.count("skipped", table.path()),
        }
    }
    Ok(ids)
}

/// Gives blocks the numbers that they have in the file. The others go on from the largest.
fn numbered(blocks: Vec<Block>, mut ids: Vec<Option<Ids>>, report: &mut Report) -> Result<Vec<Block>> {
    if IdLookup::new(Kind::Element, ids.iter().flatten()).is_err() {
        report.warn("the numbers of the cells repeat, so the cells are counted from 1 instead");
        ids.fill(None);
    }
    let mut next = ids.iter().flatten().filter_map(Ids::bounds).map(|(_, most)| most).max().unwrap_or(0) + 1;
    let mut with_ids = Vec::new();
    for (block, ids) in blocks.into_iter().zip(ids) {
        let ids = ids.unwrap_or_else(|| {
            next += block.len() as u64;
            Ids::consecutive(next - block.len() as u64, block.len())
        });
        with_ids.push(block.with_ids(ids)?);
    }
    Ok(with_ids)
}

fn read_block(med_type: &MedType, tables: &Tables, node_count: usize) -> Result<Block> {
    let Some(table) = tables.get("NOD") else {
        ensure!(!tables.contains_key("DES"), Unsupported, "cells that are given by their sides alone cannot be read");
        bail!(Malformed, "the cells have no nodes");
    };
    let mut nodes = read_table::<u32>(table, med_type.order.len().max(1))?;
    to_indices(&mut nodes, node_count, "node", "NOD")?;
    let offsets = |name: &str| -> Result<Vec<u64>> {
        let starts = tables.get(name).ok_or_else(|| error!(Malformed, "the table {name} is missing"))?.read::<u64>()?;
        ensure!(starts.first() == Some(&1) && starts.is_sorted(), Malformed, "the table {name} does not rise from 1");
        Ok(starts.into_iter().map(|start| start - 1).collect())
    };
    let cell_type = med_type.cell_type.clone();
    if cell_type.shape() == Shape::Polyhedron {
        return Block::polyhedra(nodes, offsets("INN")?, offsets("IFN")?);
    }
    if med_type.order.is_empty() {
        return Block::ragged(cell_type, nodes, offsets("INN")?);
    }
    reorder(&mut nodes, &med_type.order);
    Block::new(cell_type, nodes)
}
