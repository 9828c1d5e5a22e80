//! Sorts the cells into MOAB's groups, each of one topology and size, and gives them their ids.

use std::collections::BTreeMap;
use std::ops::Range;

use foldhash::HashMap;
use meshstore::{CellType, Kind, Result, Shape};

use crate::Report;
use crate::common::fitted::FittedBlock;
use crate::common::flat::{Flat, inverted};
use crate::common::hdf5::{Address, NewAttribute, Scalar, StoredType, StreamWriter};
use crate::common::output::Output;
use crate::moab::elements::{TOPOLOGIES, order_of};

/// The numbers of nodes that MOAB understands: corners, and nodes on all edges, on all faces or inside.
const SIZES: [(Shape, &[usize]); 7] = [
    (Shape::Line, &[2, 3]),
    (Shape::Triangle, &[3, 6, 7]),
    (Shape::Quad, &[4, 8, 9]),
    (Shape::Tet, &[4, 10, 14, 15]),
    (Shape::Pyramid, &[5, 13, 19]),
    (Shape::Wedge, &[6, 15, 21]),
    (Shape::Hex, &[8, 20, 27]),
];

/// The types that can be written, with the general ones of the mesh that came from MOAB.
pub(super) fn known_types(flat: &Flat<'_>) -> Result<Vec<CellType>> {
    let mut types = vec![CellType::POLYGON, CellType::POLYHEDRON];
    for (shape, sizes) in SIZES {
        for &size in sizes {
            types.push(CellType::new(shape, size)?);
        }
    }
    for piece in flat.pieces() {
        for cell_type in piece.instance.part()?.blocks().map(|block| block.cell_type()) {
            let is_own = cell_type.general_name().is_some_and(|name| name.starts_with("moab:"));
            if is_own
                && cell_type.node_count().is_some()
                && topology_of(cell_type.shape()).is_some()
                && !types.contains(cell_type)
            {
                types.push(cell_type.clone());
            }
        }
    }
    Ok(types)
}

fn topology_of(shape: Shape) -> Option<usize> {
    TOPOLOGIES.iter().position(|(_, known)| *known == shape)
}

/// A position among the topologies, and how many nodes or faces each element has.
type GroupKey = (usize, usize);

/// An element before the ids are known: its group, and its row there.
type Slot = (GroupKey, u64);

#[derive(Default)]
pub(super) struct ElementGroup {
    /// The position among the topologies.
    pub(super) topology: usize,
    width: usize,
    first_id: u64,
    /// The ids of the nodes, or of the faces of polyhedra.
    connectivity: Vec<u64>,
}

impl ElementGroup {
    pub(super) fn name(&self) -> String {
        format!("{}{}", TOPOLOGIES[self.topology].0, self.width)
    }

    pub(super) fn ids(&self) -> Range<u64> {
        self.first_id..self.first_id + (self.connectivity.len() / self.width) as u64
    }

    pub(super) fn write(&self, file: &mut StreamWriter<Output>) -> Result<Address> {
        file.append(&self.connectivity)?;
        let shape = [self.ids().end - self.first_id, self.width as u64];
        let start = NewAttribute::number("start_id", self.first_id as i64);
        file.close_dataset(&StoredType::Number(Scalar::U64), &shape, &[start])
    }
}

pub(super) struct Elements {
    /// By rising id. Faces come before the polyhedra that are made of them.
    pub(super) groups: Vec<ElementGroup>,
    /// The id of each cell, by its number; 0 for one that is not written.
    pub(super) ids: Vec<u64>,
    /// The first id after those of the elements.
    pub(super) end: u64,
}

#[derive(Default)]
struct Sorter {
    groups: BTreeMap<GroupKey, Vec<u64>>,
    /// The surface elements by their sorted corners, if there are polyhedra.
    faces: HashMap<Vec<u64>, Slot>,
}

impl Sorter {
    fn add(&mut self, shape: Shape, entries: impl ExactSizeIterator<Item = u64>) -> Slot {
        let key = (topology_of(shape).unwrap_or(0), entries.len());
        let group = self.groups.entry(key).or_default();
        let row = group.len() / key.1.max(1);
        group.extend(entries);
        (key, row as u64)
    }

    /// The surface element with these corners, which is made if there is none.
    fn face(&mut self, corners: &[u64], report: &mut Report) -> Slot {
        let key = sorted(corners);
        if let Some(&slot) = self.faces.get(&key) {
            return slot;
        }
        let shape = match corners.len() {
            3 => Shape::Triangle,
            4 => Shape::Quad,
            _ => Shape::Polygon,
        };
        report.count("MOAB makes polyhedra of faces, which are added as elements", &shape.to_string());
        let slot = self.add(shape, corners.iter().map(|node| node + 1));
        self.faces.insert(key, slot);
        slot
    }
}

fn sorted(corners: &[u64]) -> Vec<u64> {
    let mut sorted = corners.to_vec();
    sorted.sort_unstable();
    sorted
}

impl Elements {
    pub(super) fn new(flat: &Flat<'_>, blocks: &[FittedBlock<'_>], report: &mut Report) -> Result<Self> {
        let (polyhedra, others): (Vec<_>, Vec<_>) =
            blocks.iter().partition(|block| block.cell_type == CellType::POLYHEDRON);
        let mut sorter = Sorter::default();
        // Runs of cell numbers that lie together in a group.
        let mut runs: Vec<(Range<usize>, Slot)> = Vec::new();
        let mut note = |number: usize, slot: Slot| match runs.last_mut() {
            Some((run, (key, row))) if run.end == number && (*key, *row + run.len() as u64) == slot => run.end += 1,
            _ => runs.push((number..number + 1, slot)),
        };
        for block in others {
            let shape = block.cell_type.shape();
            let order = order_of(&block.cell_type).map(|order| inverted(&order));
            let mut number = block.first as usize;
            block.visit(|cell| {
                let node = |theirs: usize| cell.nodes[order.as_ref().map_or(theirs, |order| order[theirs])] + 1;
                let slot = sorter.add(shape, (0..cell.nodes.len()).map(node));
                if shape.dimension() == 2 && !polyhedra.is_empty() {
                    sorter
                        .faces
                        .entry(sorted(&cell.nodes[..shape.corner_count().unwrap_or(cell.nodes.len())]))
                        .or_insert(slot);
                }
                note(number, slot);
                number += 1;
                Ok(())
            })?;
        }
        // A polyhedron lists positions among these until the faces have their ids.
        let mut face_slots = Vec::new();
        for block in polyhedra {
            let mut number = block.first as usize;
            block.visit(|cell| {
                let first = face_slots.len();
                face_slots.extend(cell.faces.iter().map(|face| sorter.face(face, report)));
                note(number, sorter.add(Shape::Polyhedron, (first..face_slots.len()).map(|position| position as u64)));
                number += 1;
                Ok(())
            })?;
        }

        let mut end = flat.count(Kind::Node) + 1;
        let mut first_ids = HashMap::default();
        let mut groups = Vec::new();
        for ((topology, width), connectivity) in sorter.groups.into_iter().filter(|((_, width), _)| *width > 0) {
            let group = ElementGroup { topology, width, first_id: end, connectivity };
            first_ids.insert((topology, width), end);
            end = group.ids().end;
            groups.push(group);
        }
        let id_of = |(key, row): Slot| first_ids.get(&key).map_or(0, |first| first + row);
        for group in groups.iter_mut().filter(|group| TOPOLOGIES[group.topology].1 == Shape::Polyhedron) {
            for entry in &mut group.connectivity {
                *entry = id_of(face_slots[*entry as usize]);
            }
        }
        let mut ids = vec![0; flat.cell_count()];
        for (run, (key, first_row)) in runs {
            for (id, row) in ids[run].iter_mut().zip(first_row..) {
                *id = id_of((key, row));
            }
        }
        Ok(Self { groups, ids, end })
    }
}
