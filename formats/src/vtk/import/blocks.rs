//! Sorts a grid's cells into blocks of one body and type.

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Block, Context, Ids, Result, SequenceBuilder, Shape};

use crate::vtk::cell_types::{Incoming, incoming, untangle};
use crate::vtk::cells::{Cells, Listed, Lists};

/// A block, with the position of its body and the position of each of its cells in the grid.
pub(super) struct Sorted {
    pub(super) body: usize,
    pub(super) block: Block,
    pub(super) rows: Ids,
}

#[derive(Default)]
struct BlockBuilder {
    rows: SequenceBuilder<1>,
    /// The points of cells of a fixed size.
    fixed: Vec<u32>,
    /// The points of other cells, or of faces; and where each polyhedron's faces end.
    lists: Lists,
    ends: Vec<u64>,
}

#[derive(Default)]
struct Sorter<'a> {
    bodies: &'a [u32],
    degrees: &'a [[f64; 3]],
    groups: IndexMap<(usize, Incoming), BlockBuilder>,
    /// The group of each body, code, size, and unevenness of order.
    known: HashMap<(usize, u8, usize, bool), usize>,
}

/// `bodies` and `degrees` have a row for each cell, or none.
pub(super) fn sort(pieces: Vec<(u32, Cells)>, bodies: &[u32], degrees: &[[f64; 3]]) -> Result<Vec<Sorted>> {
    let (mut sorter, mut sorted, mut row) = (Sorter { bodies, degrees, ..Sorter::default() }, Vec::new(), 0);
    let is_alone = pieces.len() == 1 && bodies.is_empty() && degrees.is_empty();
    for (first, cells) in pieces {
        match cells {
            Cells::Lattice(size) => {
                let block = Block::structured(first, size)?;
                let rows = Ids::consecutive(row as u64, block.len());
                row += block.len();
                sorted.push(Sorted { body: 0, block, rows });
            }
            Cells::Listed(mut cells) if is_alone && let Some(of) = uniform(&cells) => {
                untangle(cells.types[0], &mut cells.points.items);
                let block = Block::new(of.cell_type, cells.points.items)?.with_type_name(of.type_name);
                sorted.push(Sorted { body: 0, rows: Ids::consecutive(0, block.len()), block });
            }
            Cells::Listed(cells) => {
                sorter.add(&cells, first, row)?;
                row += cells.types.len();
            }
        }
    }
    for ((body, Incoming { cell_type, type_name }), group) in sorter.groups {
        let BlockBuilder { rows, fixed, lists, ends } = group;
        let block = match (cell_type.shape(), cell_type.node_count()) {
            (Shape::Polyhedron, _) => Block::polyhedra(lists.items, lists.offsets, [vec![0], ends].concat()),
            (_, None) => Block::ragged(cell_type, lists.items, lists.offsets),
            _ => Block::new(cell_type, fixed),
        };
        sorted.push(Sorted { body, block: block?.with_type_name(type_name), rows: rows.finish() });
    }
    Ok(sorted)
}

/// The type of cells that all have one code and one fixed size, whose array can be taken as it is.
fn uniform(cells: &Listed) -> Option<Incoming> {
    let (&code, size) = (cells.types.first()?, cells.points.get(0).len());
    let is_same = cells.types.iter().all(|&other| other == code) && cells.points.iter().all(|cell| cell.len() == size);
    incoming(code, size, false).ok().filter(|of| is_same && of.cell_type.node_count().is_some())
}

impl Sorter<'_> {
    fn add(&mut self, cells: &Listed, first: u32, start: usize) -> Result<()> {
        let mut last = None;
        for (cell, (&code, points)) in cells.types.iter().zip(cells.points.iter()).enumerate() {
            let row = start + cell;
            let body = self.bodies.get(row).map_or(0, |&body| body as usize);
            // The degree along an axis that the cell lacks is 0.
            let uneven = self.degrees.get(row).is_some_and(|all| all.iter().any(|&one| one > 0.0 && one != all[0]));
            let key = (body, code, points.len(), uneven);
            let at = match last {
                Some((known, at)) if known == key => at,
                _ => self.group(key).context(|| format!("cell {row}"))?,
            };
            last = Some((key, at));
            let Some(((_, of), group)) = self.groups.get_index_mut(at) else { continue };
            group.rows.push(row as u64);
            match (&cells.faces, of.cell_type.shape(), of.cell_type.node_count()) {
                (Some(faces), Shape::Polyhedron, _) => {
                    for &face in faces.of_cells.get(cell) {
                        group.lists.push(faces.points.get(face as usize).iter().map(|point| first + point));
                    }
                    group.ends.push(group.lists.len() as u64);
                }
                (.., None) => group.lists.push(points.iter().map(|point| first + point)),
                _ => {
                    let end = group.fixed.len();
                    group.fixed.extend(points.iter().map(|point| first + point));
                    untangle(code, &mut group.fixed[end..]);
                }
            }
        }
        Ok(())
    }

    fn group(&mut self, key: (usize, u8, usize, bool)) -> Result<usize> {
        if let Some(&at) = self.known.get(&key) {
            return Ok(at);
        }
        let entry = self.groups.entry((key.0, incoming(key.1, key.2, key.3)?));
        let at = entry.index();
        entry.or_default();
        self.known.insert(key, at);
        Ok(at)
    }
}
