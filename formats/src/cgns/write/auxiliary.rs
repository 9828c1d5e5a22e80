//! Sections for what CGNS can refer to only as elements: the faces of polyhedra, and the sides in sets.

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Constituent, Handle, Kind, NO_INDEX, Result, Shape};

use super::node::{Namer, NewNode, add_connectivity, header};
use super::plan::Plan;

use crate::cgns::conventions::{AUXILIARY, Note};
use crate::cgns::types::{ElementType, NGON};
use crate::common::flat::inverted;

/// The cells of one section.
#[derive(Default)]
struct AuxiliaryCells {
    /// Node numbers, from 1.
    nodes: Vec<i64>,
    ends: Vec<i64>,
    owners: Vec<[i64; 3]>,
}

pub(super) struct Auxiliary {
    /// The last number given out, besides those of `faces`.
    last_number: i64,
    faces: AuxiliaryCells,
    /// The row of each face, by its sorted nodes.
    rows: HashMap<Vec<u32>, usize>,
    /// Whether two polyhedra start a face that they share at different nodes.
    pub(super) turned: bool,
    sections: Vec<NewNode>,
}

impl Auxiliary {
    pub(super) fn new(plan: &Plan) -> Self {
        let (faces, rows, sections) = Default::default();
        Self { last_number: plan.last_numbers[1], faces, rows, turned: false, sections }
    }

    /// The number of a polyhedron's face, which is negative if its neighbour came first.
    pub(super) fn face(&mut self, nodes: &[u32]) -> i64 {
        let mut key = nodes.to_vec();
        key.sort_unstable();
        let (ends, numbered) = (&self.faces.ends, || nodes.iter().map(|&node| i64::from(node) + 1));
        if let Some(row) = self.rows.remove(&key) {
            let known =
                &self.faces.nodes[row.checked_sub(1).map_or(0, |before| ends[before] as usize)..ends[row] as usize];
            let start = known.iter().position(|&node| Some(node) == numbered().next()).unwrap_or(0);
            let backwards = known.iter().copied().rev().cycle().skip(known.len().saturating_sub(start + 1));
            if backwards.take(known.len()).eq(numbered()) {
                self.turned |= start != 0;
                return -(self.last_number + row as i64 + 1);
            }
        }
        self.rows.insert(key, ends.len());
        self.faces.nodes.extend(numbered());
        self.faces.ends.push(self.faces.nodes.len() as i64);
        self.last_number + self.faces.ends.len() as i64
    }

    /// Ends the section of the faces so far.
    pub(super) fn close_faces(&mut self, namer: &mut Namer) {
        let faces = std::mem::take(&mut self.faces);
        self.rows = HashMap::default();
        if !faces.ends.is_empty() {
            self.add("Faces", NGON, faces, namer);
        }
    }

    /// Makes sections of the `sides` of a set, and gives each side's dimension and number, if it has one.
    pub(super) fn sides(
        &mut self,
        plan: &Plan,
        set: &str,
        sides: &[Handle],
        namer: &mut Namer,
    ) -> Result<Vec<Option<(u8, i64)>>> {
        let (mut by_code, mut types) = (IndexMap::<i64, AuxiliaryCells>::new(), HashMap::default());
        let mut places = Vec::new();
        for &side in sides {
            let owner = plan.dimension_of(side.owner()).and(plan.number(side.owner()));
            let (Some(owner), Ok((of, mut nodes))) = (owner, plan.part.nodes_of(side)) else {
                places.push(None);
                continue;
            };
            let mut position = side.side().unwrap_or(0) as usize;
            if plan.instance.transform().is_mirror() {
                nodes = of
                    .mirror_order(nodes.len())
                    .map_or(nodes.clone(), |order| order.iter().map(|&at| nodes[at]).collect());
                let (cell, corners) = plan.part.nodes_of(side.owner())?;
                let by = if side.kind() == Kind::Face { Constituent::Face } else { Constituent::Edge };
                position = cell.mirrored_side(by, position, corners.len()).unwrap_or(position);
            }
            let of = if nodes.contains(&NO_INDEX) { of.linear() } else { of };
            let exact_or_linear = || ElementType::of_cell(&of).or_else(|| ElementType::of_cell(&of.linear()));
            let fixed = types.entry(of.clone()).or_insert_with(exact_or_linear).as_ref();
            let (code, number) = (fixed.map_or(NGON, |fixed| fixed.code), |at: usize| i64::from(nodes[at]) + 1);
            let cells = by_code.entry(code).or_default();
            match fixed.filter(|_| of.shape() != Shape::Polygon) {
                Some(fixed) => cells.nodes.extend(inverted(&fixed.order).into_iter().map(number)),
                None => cells.nodes.extend((0..nodes.len()).map(number)),
            }
            places.push(Some((of.dimension(), code, cells.ends.len() as i64)));
            cells.ends.push(cells.nodes.len() as i64);
            cells.owners.push([owner, if side.kind() == Kind::Face { 2 } else { 1 }, position as i64]);
        }
        let add = |(code, cells)| (code, self.add(&format!("{set}_sides"), code, cells, namer));
        let firsts: HashMap<i64, i64> = by_code.into_iter().map(add).collect();
        Ok(places
            .into_iter()
            .map(|place| place.map(|(dimension, code, row)| (dimension, firsts[&code] + row)))
            .collect())
    }

    pub(super) fn into_sections(self) -> Vec<NewNode> {
        self.sections
    }

    /// Adds a section, and gives its first number.
    fn add(&mut self, name: &str, code: i64, cells: AuxiliaryCells, namer: &mut Namer) -> i64 {
        let first = self.last_number + 1;
        self.last_number += cells.ends.len() as i64;
        let mut node = header(namer.invented(name.trim_start(), "Elements_t"), code, 0, [first, self.last_number]);
        add_connectivity(|array| node.add(array), cells.nodes, (code == NGON).then_some(cells.ends));
        node.note(Note::Kind, AUXILIARY);
        node.add_extras(Vec::from_iter(
            (!cells.owners.is_empty()).then(|| NewNode::array("Owners").with_table(&cells.owners)),
        ));
        self.sections.push(node);
        first
    }
}
