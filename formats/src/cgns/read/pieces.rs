//! Completes the pieces of a zone: cells that its sections only imply, and blocks that were written in halves.

use meshstore::{CellType, Constituent, Ids, Result};

use super::lists::Lists;
use super::section::{Form, SectionCells};
use crate::common::fail::{ensure, error};

impl SectionCells {
    pub(super) fn is(&self, cell_type: &CellType) -> bool {
        self.cell_type == *cell_type
    }

    /// One piece of the cells of both, in order of id.
    pub(super) fn merged(self, other: Self) -> Result<Self> {
        let halves = [&self, &other];
        let (mut rows, numbers) = (Vec::new(), [self.numbers.view()?, other.numbers.view()?]);
        for (half, piece) in halves.iter().enumerate() {
            rows.extend(piece.ids.view()?.iter().enumerate().map(|(row, id)| (id, half, row)));
        }
        rows.sort_unstable();
        let form = match (&self.form, &other.form) {
            (Form::Nodes(a), Form::Nodes(b)) => merged_lists([a, b], &rows).map(Form::Nodes),
            (Form::Array(a), Form::Array(b)) => {
                let (halves, width) = ([a.view()?, b.view()?], self.cell_type.node_count().unwrap_or(0));
                let nodes = rows.iter().flat_map(|&(_, half, row)| &halves[half][row * width..][..width]);
                Some(Form::Array(nodes.copied().collect::<Vec<_>>().into()))
            }
            (Form::Sides(by, a), Form::Sides(_, b)) => merged_lists([a, b], &rows).map(|lists| Form::Sides(*by, lists)),
            _ => None,
        };
        let form = form.ok_or_else(|| error!(Malformed, "the refined elements of {:?} differ in form", self.body))?;
        Ok(Self {
            form,
            ids: rows.iter().map(|row| row.0).collect(),
            numbers: rows.iter().filter_map(|&(_, half, row)| numbers[half].get(row)).collect(),
            boundary: self.boundary + other.boundary,
            parents: merged_table(halves.map(|piece| &piece.parents), &rows),
            hierarchy: merged_table(halves.map(|piece| &piece.hierarchy), &rows),
            ..self
        })
    }
}

/// An id, which of two pieces has it, and the row there.
type Row = (u64, usize, usize);

fn merged_lists<T: Copy>(halves: [&Lists<T>; 2], rows: &[Row]) -> Option<Lists<T>> {
    let mut lists = (halves[0].width() == halves[1].width()).then(|| Lists::new(halves[0].width()))?;
    rows.iter().for_each(|&(_, half, row)| lists.push(halves[half].get(row).iter().copied()));
    Some(lists)
}

fn merged_table<T: Copy>(halves: [&Vec<T>; 2], rows: &[Row]) -> Vec<T> {
    rows.iter().map(|&(_, half, row)| halves[half].get(row).copied()).collect::<Option<_>>().unwrap_or_default()
}

/// In a plane, some programs list edges as `NGON_n` and the cells between them as `NFACE_n`.
pub(super) fn lower_to_plane(pieces: &mut [SectionCells]) {
    for piece in pieces {
        let is_polygon = piece.is(&CellType::POLYGON);
        match &mut piece.form {
            Form::Sides(by, _) if piece.cell_type == CellType::POLYHEDRON => {
                (piece.cell_type, *by) = (CellType::POLYGON, Constituent::Edge);
            }
            Form::Nodes(lists) if is_polygon && (0..lists.len()).all(|row| lists.get(row).len() == 2) => {
                let mut edges = Lists::new(Some(2));
                edges.items = std::mem::take(&mut lists.items);
                (piece.cell_type, *lists) = (CellType::LINE2, edges);
            }
            _ => {}
        }
    }
}

/// The cells, of `cell_type`, of a zone that has only their sides with their parents. A side points out of its first
/// parent.
pub(super) fn from_parents(sides: &[SectionCells], cell_type: CellType) -> Result<SectionCells> {
    let mut uses = Vec::new();
    for piece in sides {
        for (number, &[left, right, ..]) in piece.numbers.view()?.iter().zip(&piece.parents) {
            uses.extend([(left, number as i64), (right, -(number as i64))].into_iter().filter(|used| used.0 > 0));
        }
    }
    uses.sort_by_key(|used| used.0);
    let (mut lists, mut cells) = (Lists::new(None), Vec::new());
    for cell in uses.chunk_by(|a, b| a.0 == b.0) {
        lists.push(cell.iter().map(|used| used.1));
        cells.push(cell[0].0 as u64);
    }
    // Older files count the cells from 1, whatever numbers the sides have.
    let last_side = sides.iter().filter_map(|piece| piece.numbers.bounds()).map(|numbers| numbers.1).max().unwrap_or(0);
    let numbers = match cells.first() {
        Some(&first) if first <= last_side => Ids::consecutive(last_side + 1, cells.len()),
        _ => cells.into_iter().collect(),
    };
    ensure!(!numbers.is_empty(), Malformed, "no face has a parent element");
    let by = if cell_type == CellType::POLYGON { Constituent::Edge } else { Constituent::Face };
    let (body, position, kind, auxiliary, boundary, parents, hierarchy, owners) = Default::default();
    let (form, ids) = (Form::Sides(by, lists), numbers.clone());
    let piece = SectionCells {
        body,
        position,
        kind,
        auxiliary,
        cell_type,
        form,
        numbers,
        ids,
        boundary,
        parents,
        hierarchy,
        owners,
    };
    Ok(SectionCells { body: "NFaceElements".into(), ..piece })
}
