//! Sorts a grid's cells into blocks of one body and type.

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{ArrayWriter, Block, Context, Ids, Labels, Model, Result, SequenceBuilder, Shape};

use crate::vtk::cell_types::{Incoming, incoming, is_tangled, untangle};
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
    fixed: ArrayWriter<u32>,
    /// The points of other cells, or of faces; and where each polyhedron's faces end.
    lists: Lists,
    ends: Vec<u64>,
}

struct Sorter<'a> {
    model: &'a Model,
    degrees: &'a [[f64; 3]],
    groups: IndexMap<(usize, Incoming), BlockBuilder>,
    /// The group of each body, code, size, and unevenness of order.
    known: HashMap<(usize, u8, usize, bool), usize>,
}

/// `degrees` has a row for each cell, or none. `model` keeps the large arrays.
pub(super) fn sort(
    pieces: Vec<(u32, Cells)>,
    bodies: Option<&Labels>,
    degrees: &[[f64; 3]],
    model: &Model,
) -> Result<Vec<Sorted>> {
    let is_alone = pieces.len() == 1 && bodies.is_none() && degrees.is_empty();
    let bodies = bodies.cloned().unwrap_or_default().view()?;
    let mut bodies = bodies.iter();
    let mut sorter = Sorter { model, degrees, groups: IndexMap::new(), known: HashMap::default() };
    let mut sorted = Vec::new();
    let mut row = 0;
    for (first, cells) in pieces {
        match cells {
            Cells::Lattice(size) => {
                let block = Block::structured(first, size)?;
                let rows = Ids::consecutive(row as u64, block.len());
                row += block.len();
                bodies.by_ref().take(block.len()).count();
                sorted.push(Sorted { body: 0, block, rows });
            }
            Cells::Listed(cells) if is_alone && let Some(of) = uniform(&cells) => {
                let block = Block::new(of.cell_type, cells.points.items.into_array())?.with_type_name(of.type_name);
                sorted.push(Sorted { body: 0, rows: Ids::consecutive(0, block.len()), block });
            }
            Cells::Listed(cells) => {
                sorter.add(&cells, first, row, &mut bodies)?;
                row += cells.types.len();
            }
        }
    }
    for ((body, Incoming { cell_type, type_name }), group) in sorter.groups {
        let BlockBuilder { rows, fixed, lists, ends } = group;
        let block = match (cell_type.shape(), cell_type.node_count()) {
            (Shape::Polyhedron, _) => {
                Block::polyhedra(lists.items.into_array(), lists.offsets.into_array(), [vec![0], ends].concat())
            }
            (_, None) => Block::ragged(cell_type, lists.items.into_array(), lists.offsets.into_array()),
            _ => Block::new(cell_type, fixed.finish()?),
        };
        sorted.push(Sorted { body, block: block?.with_type_name(type_name), rows: rows.finish() });
    }
    Ok(sorted)
}

/// The type of cells that all have one code and one fixed size, whose array can be taken as it is.
fn uniform(cells: &Listed) -> Option<Incoming> {
    let (&code, size) = (cells.types.first()?, cells.points.get(0).len());
    let is_same = cells.types.iter().all(|&other| other == code) && cells.points.iter().all(|cell| cell.len() == size);
    incoming(code, size, false).ok().filter(|of| is_same && !is_tangled(code) && of.cell_type.node_count().is_some())
}

impl Sorter<'_> {
    fn add(&mut self, cells: &Listed, first: u32, start: usize, bodies: &mut impl Iterator<Item = u64>) -> Result<()> {
        let mut last = None;
        let mut nodes = Vec::new();
        for (cell, (&code, points)) in cells.types.iter().zip(cells.points.iter()).enumerate() {
            let row = start + cell;
            let body = bodies.next().map_or(0, |body| body.min(u32::MAX.into()) as usize);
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
                    nodes.clear();
                    nodes.extend(points.iter().map(|point| first + point));
                    untangle(code, &mut nodes);
                    group.fixed.extend_from_slice(&nodes)?;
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
        entry.or_insert_with(|| BlockBuilder { fixed: self.model.array_writer(None), ..BlockBuilder::default() });
        self.known.insert(key, at);
        Ok(at)
    }
}
