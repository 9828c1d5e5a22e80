//! The mesh for a format that has its own list of cell types, counts nodes by position, and has no conditions.
//!
//! A *cell number* counts the elements by flat index, and then the conditions.

use std::rc::Rc;

use indexmap::IndexMap;
use meshstore::{CellType, Column, Ids, Kind, Location, NO_INDEX, Result, Scalar, SequenceBuilder, Shape, ValueType};

use crate::Report;
use crate::common::fail::error;
use crate::common::flat::{Field, Flat, FlatBlock, Member, NodeMap, ValuesOf};
use crate::common::sites::node_order;

/// A block, with the type that it is written as.
pub(crate) struct FittedBlock<'a> {
    pub(crate) flat: FlatBlock<'a>,
    pub(crate) body: String,
    pub(crate) cell_type: CellType,
    /// The number of its first cell.
    pub(crate) first: u64,
    /// For each node of `cell_type`, its position in the block's cells; `None` where each cell has its own count.
    pub(crate) picks: Option<Vec<usize>>,
    nodes: Rc<NodeMap>,
}

impl FittedBlock<'_> {
    pub(crate) fn len(&self) -> usize {
        self.flat.block.len()
    }

    /// The numbers of its cells.
    pub(crate) fn numbers(&self) -> std::ops::Range<usize> {
        self.first as usize..self.first as usize + self.len()
    }

    /// Calls `visit` with each cell in turn. A polyhedron has faces, and any other cell has nodes.
    pub(crate) fn visit(&self, mut visit: impl FnMut(&FittedCell) -> Result<()>) -> Result<()> {
        let cells = self.flat.block.cells()?;
        let flat_index = |node: u32| self.nodes.get(node).ok_or_else(|| error!(Invalid, "a cell lacks a corner node"));
        let mut cell = FittedCell::default();
        for row in 0..cells.len() {
            cell.nodes.clear();
            cell.faces.clear();
            if self.cell_type.shape() == Shape::Polyhedron {
                for face in cells.faces(row) {
                    cell.faces.push(face.iter().map(|&node| flat_index(node)).collect::<Result<_>>()?);
                }
            } else {
                let own = cells.nodes(row);
                for position in 0..self.picks.as_ref().map_or(own.len(), Vec::len) {
                    cell.nodes.push(flat_index(own[self.picks.as_ref().map_or(position, |picks| picks[position])])?);
                }
            }
            visit(&cell)?;
        }
        Ok(())
    }
}

/// One cell, by the flat indices of its nodes.
#[derive(Default)]
pub(crate) struct FittedCell {
    pub(crate) nodes: Vec<u64>,
    pub(crate) faces: Vec<Vec<u64>>,
}

/// A variable on the nodes or the cells. One on the conditions counts as one on the elements.
pub(crate) struct CellVariable {
    pub(crate) name: String,
    pub(crate) location: Location,
    pub(crate) value_type: ValueType,
    /// What it is made of: one field, or one on the elements and one on the conditions.
    fields: Vec<Field>,
}

impl CellVariable {
    /// Whether each value is a fixed number of integers, floats or truth values.
    pub(crate) fn is_numeric(&self) -> bool {
        let is_real = |scalar| !matches!(scalar, Scalar::Complex32 | Scalar::Complex64 | Scalar::Entity);
        self.value_type.scalar().is_some_and(is_real) && self.value_type.components().is_some_and(|count| count > 0)
    }
}

impl Flat<'_> {
    /// The blocks of elements and then of conditions, each as the type among `known` that keeps most of its nodes.
    /// Whatever is cut down or left out is reported.
    pub(crate) fn fitted_blocks(&self, known: &[CellType], report: &mut Report) -> Result<Vec<FittedBlock<'_>>> {
        let mut blocks = Vec::new();
        for (kind, offset) in [(Kind::Element, 0), (Kind::Condition, self.count(Kind::Element))] {
            for piece in self.pieces().filter(|piece| piece.count(kind) > 0) {
                let nodes = Rc::new(piece.nodes()?);
                for flat in piece.blocks(kind)? {
                    let flat = flat?;
                    if flat.block.is_empty() {
                        continue;
                    }
                    let own = flat.block.cell_type();
                    let is_whole = flat.block.grid().is_some() || !flat.block.connectivity()?.contains(&NO_INDEX);
                    let best = if is_whole { richest_fit(own, known) } else { None };
                    let Some((cell_type, picks)) = best.or_else(|| corners_alone(own, known)) else {
                        report.count("cells that the format cannot hold are not written", &own.to_string());
                        continue;
                    };
                    if cell_type != *own {
                        report.count("cells that are written with fewer nodes", &format!("{own} as {cell_type}"));
                    }
                    let body = piece.body_name(flat.body);
                    let first = offset + flat.first;
                    blocks.push(FittedBlock { flat, body, cell_type, first, picks, nodes: nodes.clone() });
                }
            }
        }
        Ok(blocks)
    }

    /// The number of elements and conditions, whether they are written or not.
    pub(crate) fn cell_count(&self) -> usize {
        (self.count(Kind::Element) + self.count(Kind::Condition)) as usize
    }

    /// The number of the cell that a member of a set is, or is a side of.
    pub(crate) fn cell_number(&self, member: &Member) -> Option<usize> {
        match member.kind {
            Kind::Element | Kind::Face | Kind::Edge => Some(member.index as usize),
            Kind::Condition => Some((self.count(Kind::Element) + member.index) as usize),
            _ => None,
        }
    }

    /// The ids of the cells of `blocks`, in their order.
    pub(crate) fn fitted_ids<'b>(blocks: impl IntoIterator<Item = &'b FittedBlock<'b>>) -> Result<Ids> {
        let mut ids = SequenceBuilder::new();
        for block in blocks {
            for (first, count) in block.flat.ids.view()?.runs() {
                ids.push_run(first, count);
            }
        }
        Ok(ids.finish())
    }

    /// The variables on nodes, cells, integration points and element nodes. No value is read.
    pub(crate) fn cell_variables(&self, source: ValuesOf<'_>, report: &mut Report) -> Result<Vec<CellVariable>> {
        let mut found = IndexMap::new();
        for field in self.variables(source, report)? {
            let location = match field.location {
                Location::Conditions => Location::Elements,
                Location::Nodes | Location::Elements | Location::IntegrationPoints | Location::ElementNodes => {
                    field.location
                }
                _ => continue,
            };
            let Field { name, value_type, .. } = &field;
            let new_variable =
                || CellVariable { name: name.clone(), location, value_type: value_type.clone(), fields: Vec::new() };
            let variable = found.entry((location, name.clone(), value_type.clone())).or_insert_with(new_variable);
            variable.fields.push(field);
        }
        Ok(found.into_values().collect())
    }

    /// A variable by the flat index of the nodes, or by cell number.
    pub(crate) fn cell_column(&self, variable: &CellVariable, source: ValuesOf<'_>) -> Result<Column> {
        let CellVariable { location, value_type, fields, .. } = variable;
        let on = |location: Location| match fields.iter().find(|field| field.location == location) {
            Some(field) => self.column(field, source),
            None => Column::absent(value_type.clone(), location.kind().map_or(0, |kind| self.count(kind)) as usize),
        };
        if *location == Location::Nodes || self.count(Kind::Condition) == 0 {
            return on(*location);
        }
        Column::concat(&[on(*location)?, on(Location::Conditions)?])
    }
}

/// A type to write, and for each of its nodes the position in the cell that the model has.
type Fit = (CellType, Option<Vec<usize>>);

fn richest_fit(own: &CellType, known: &[CellType]) -> Option<Fit> {
    if known.contains(own) {
        return Some((own.clone(), own.node_count().map(|count| (0..count).collect())));
    }
    let sites = own.reference_nodes()?;
    let same_shape = known.iter().filter(|other| other.shape() == own.shape());
    let fits = same_shape.filter_map(|other| Some((other.clone(), Some(node_order(other, &sites)?))));
    fits.max_by_key(|(other, _)| other.node_count())
}

fn corners_alone(own: &CellType, known: &[CellType]) -> Option<Fit> {
    let corners = own.shape().corner_count()?;
    known.contains(&own.linear()).then(|| (own.linear(), Some((0..corners).collect())))
}
