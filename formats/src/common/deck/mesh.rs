//! The nodes and cells of a deck as they come, each with the line that gave it.

use std::ops::Range;

use foldhash::{HashMap, HashMapExt, HashSet};
use indexmap::IndexMap;
use meshstore::{Block, Body, Cancellation, CellType, Error, Id, IdLookup, Ids, Kind, Labels, NO_INDEX, Part, Result};

use super::Point;
use crate::Report;
use crate::common::fail::{ensure, error};
use crate::common::text::{Place, Places};

/// Stands for a node that a cell lacks, unless the deck numbers its nodes from 0.
pub(crate) const MISSING: u32 = 0;

/// What it means that a node is defined twice.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Repeats {
    LastHolds,
    MustAgree,
}

/// A mesh by ids. Unlike a `PartBuilder` it can be read back, lets nodes be defined again, and names lines in errors.
#[derive(Clone, Default)]
pub(crate) struct MeshById {
    node_ids: Vec<u32>,
    points: Vec<Point>,
    node_places: Places,
    /// The row of each of the first `nodes_indexed` nodes. It is filled when a node is looked up.
    node_rows: HashMap<u32, u32>,
    nodes_indexed: usize,
    pub(crate) groups: Vec<Group>,
    keys: HashMap<(String, CellType, String), usize>,
    /// The group and the row of each cell, from the first time that one is looked up.
    cell_rows: Option<HashMap<u32, (u32, u32)>>,
    /// How many definitions have begun, and the cells that they added, in order.
    definitions: u32,
    batches: Vec<Batch>,
}

/// Cells that follow one another in a group, and come from one definition.
#[derive(Clone)]
struct Batch {
    definition: u32,
    group: usize,
    rows: Range<usize>,
}

/// The cells that will be one block.
#[derive(Clone)]
pub(crate) struct Group {
    pub(crate) body: String,
    pub(crate) kind: Kind,
    pub(crate) cell_type: CellType,
    pub(crate) type_name: String,
    /// The id of the properties that all its cells have.
    pub(crate) properties: Option<u64>,
    pub(crate) ids: Vec<u32>,
    nodes: Vec<u32>,
    /// Where each cell ends after a 0, if the type does not fix the number of nodes.
    ends: Vec<u64>,
    places: Places,
}

impl MeshById {
    pub(crate) fn is_empty(&self) -> bool {
        self.points.is_empty() && self.groups.iter().all(|group| group.ids.is_empty())
    }

    #[inline]
    pub(crate) fn add_node(&mut self, id: u32, point: Point, place: &Place) -> Result<()> {
        let finite = point.iter().all(|x| x.is_finite());
        ensure!(finite, place => Malformed, "node {id} has a coordinate that is not a finite number");
        self.node_ids.push(id);
        self.points.push(point);
        self.node_places.push(place);
        Ok(())
    }

    /// The row and the coordinates of a node's latest definition.
    pub(crate) fn node(&mut self, id: u32) -> Option<(usize, Point)> {
        let new = self.node_ids[self.nodes_indexed..].iter().copied().zip(self.nodes_indexed as u32..);
        self.node_rows.extend(new);
        self.nodes_indexed = self.node_ids.len();
        self.node_rows.get(&id).map(|&row| (row as usize, self.points[row as usize]))
    }

    /// The id and the coordinates of each node, by row.
    pub(crate) fn nodes(&self) -> impl Iterator<Item = (u32, Point)> {
        self.node_ids.iter().copied().zip(self.points.iter().copied())
    }

    /// Replaces each node's coordinates by `moved` of its row and them.
    pub(crate) fn move_nodes(&mut self, mut moved: impl FnMut(usize, Point) -> Result<Point>) -> Result<()> {
        for (row, point) in self.points.iter_mut().enumerate() {
            let locate = |error: Error| self.node_places.locate(row, error);
            *point = moved(row, *point).map_err(locate)?;
        }
        Ok(())
    }

    /// The position of the group for these elements, which is made if it is new.
    pub(crate) fn group(
        &mut self,
        body: &str,
        cell_type: &CellType,
        type_name: &str,
        properties: Option<u64>,
    ) -> usize {
        let key = (body.to_owned(), cell_type.clone(), type_name.to_owned());
        *self.keys.entry(key).or_insert_with_key(|key| {
            let ((body, cell_type, type_name), (ids, nodes, places)) = (key.clone(), Default::default());
            let (kind, ends) = (Kind::Element, vec![0]);
            self.groups.push(Group { body, kind, cell_type, type_name, properties, ids, nodes, ends, places });
            self.groups.len() - 1
        })
    }

    /// Starts a keyword or a command whose cells take the place of earlier ones with their ids.
    pub(crate) fn begin_definition(&mut self) {
        self.definitions = self.definitions.saturating_add(1);
    }

    /// Adds a cell with as many nodes as its type has, in VTK's order.
    #[inline]
    pub(crate) fn add_cell(&mut self, group: usize, id: u32, nodes: impl IntoIterator<Item = u32>, place: &Place) {
        let into = &mut self.groups[group];
        if let Some(rows) = &mut self.cell_rows {
            rows.insert(id, (group as u32, into.ids.len() as u32));
        }
        match self.batches.last_mut() {
            _ if self.definitions == 0 => {}
            Some(batch) if batch.definition == self.definitions && batch.group == group => batch.rows.end += 1,
            _ => {
                let rows = into.ids.len()..into.ids.len() + 1;
                self.batches.push(Batch { definition: self.definitions, group, rows });
            }
        }
        into.ids.push(id);
        into.nodes.extend(nodes);
        into.places.push(place);
        if into.cell_type.node_count().is_none() {
            into.ends.push(into.nodes.len() as u64);
        }
    }

    /// The group and the nodes of a cell whose type fixes their number.
    pub(crate) fn cell(&mut self, id: u32) -> Option<(usize, Vec<u32>)> {
        let rows = self.cell_rows.get_or_insert_with(|| {
            let groups = self.groups.iter().zip(0..);
            groups.flat_map(|(of, group)| of.ids.iter().zip(0..).map(move |(&id, row)| (id, (group, row)))).collect()
        });
        let &(group, row) = rows.get(&id)?;
        let of = &self.groups[group as usize];
        Some((group as usize, of.nodes.chunks(of.cell_type.node_count()?).nth(row as usize)?.to_vec()))
    }

    /// The part. `offset` is added to the ids of properties.
    pub(crate) fn finish(mut self, name: &str, repeats: Repeats, offset: u64, report: &mut Report) -> Result<Part> {
        let mut node_ids = sequence(&self.node_ids);
        let lookup = match IdLookup::new(Kind::Node, [&node_ids]) {
            Ok(lookup) => lookup,
            Err(_) => {
                self.merge_repeated_nodes(repeats, report)?;
                node_ids = sequence(&self.node_ids);
                IdLookup::new(Kind::Node, [&node_ids])?
            }
        };
        (self.node_ids, self.node_rows, self.cell_rows) = Default::default();
        self.drop_redefined_cells(report)?;
        let mut bodies = IndexMap::<String, Vec<Block>>::new();
        for group in self.groups.iter_mut().filter(|group| !group.ids.is_empty()) {
            Cancellation::check()?;
            let block = group.take_block(&lookup, offset)?;
            bodies.entry(group.body.clone()).or_default().push(block);
        }
        drop(lookup);
        let bodies = bodies.into_iter().map(|(name, blocks)| Body::new(name, blocks)).collect();
        let part = Part::new(name, self.points, bodies).map_err(|error| repeated_cell(&self.groups).unwrap_or(error));
        part?.with_node_ids(node_ids)
    }

    /// Removes the cells whose ids a later definition has too. One definition may not list an id twice.
    fn drop_redefined_cells(&mut self, report: &mut Report) -> Result<()> {
        if self.definitions < 2 {
            return Ok(());
        }
        let ids: Vec<_> = self.groups.iter().map(|group| sequence(&group.ids)).collect();
        if IdLookup::new(Kind::Element, &ids).is_ok() {
            return Ok(());
        }
        let mut latest = HashMap::<u32, (u32, usize, usize)>::new();
        for Batch { definition, group, rows } in std::mem::take(&mut self.batches) {
            for row in rows {
                let id = self.groups[group].ids[row];
                match latest.insert(id, (definition, group, row)) {
                    Some((earlier, ..)) if earlier == definition => {
                        let error = error!(Malformed, "element {id} is defined twice");
                        return Err(self.groups[group].places.locate(row, error));
                    }
                    Some(_) => {
                        report.count("elements that are defined again, and take their last nodes", &id.to_string())
                    }
                    None => {}
                }
            }
        }
        for (position, group) in self.groups.iter_mut().enumerate() {
            group.retain(|id, row| latest.get(&id).is_none_or(|&(_, group, last)| (group, last) == (position, row)));
        }
        Ok(())
    }

    /// Leaves each node in the row of its first definition.
    fn merge_repeated_nodes(&mut self, repeats: Repeats, report: &mut Report) -> Result<()> {
        let mut rows = HashMap::with_capacity(self.points.len());
        for row in 0..self.points.len() {
            let (id, point, next) = (self.node_ids[row], self.points[row], rows.len());
            let first = *rows.entry(id).or_insert(next);
            if first != next && self.points[first] != point {
                if repeats == Repeats::MustAgree {
                    let error = error!(Malformed, "node {id} is defined twice, in different places");
                    return Err(self.node_places.locate(row, error));
                }
                report.count("nodes that are defined again, and take their last position", &id.to_string());
            }
            (self.node_ids[first], self.points[first]) = (id, point);
        }
        self.node_ids.truncate(rows.len());
        self.points.truncate(rows.len());
        Ok(())
    }
}

impl Group {
    /// Keeps the cells for whose id and row `stays` is true, if the type fixes the number of nodes.
    fn retain(&mut self, stays: impl Fn(u32, usize) -> bool) {
        let Some(each) = self.cell_type.node_count() else { return };
        let mut places = Places::default();
        let mut count = 0;
        for (row, place) in self.places.iter().enumerate() {
            if stays(self.ids[row], row) {
                self.ids[count] = self.ids[row];
                self.nodes.copy_within(row * each..(row + 1) * each, count * each);
                places.push(&place);
                count += 1;
            }
        }
        self.ids.truncate(count);
        self.nodes.truncate(count * each);
        self.places = places;
    }

    /// Turns the ids of nodes into indices, in place.
    fn take_block(&mut self, lookup: &IdLookup, offset: u64) -> Result<Block> {
        let (mut nodes, each) = (std::mem::take(&mut self.nodes), self.cell_type.node_count());
        let corners = self.cell_type.shape().corner_count().unwrap_or(usize::MAX);
        for (position, node) in nodes.iter_mut().enumerate() {
            *node = match lookup.get(Id((*node).into())) {
                Some(index) => index,
                None if *node == MISSING && each.is_some_and(|each| position % each >= corners) => NO_INDEX,
                None => return Err(self.undefined(position, *node)),
            };
        }
        let block = match each {
            Some(_) => Block::new(self.cell_type.clone(), nodes)?,
            None => Block::ragged(self.cell_type.clone(), nodes, self.ends.clone())?,
        };
        let block = block.with_kind(self.kind)?.with_ids(sequence(&self.ids))?.with_type_name(&self.type_name);
        match self.properties {
            Some(id) => block.with_properties(Labels::constant(id.saturating_add(offset), self.ids.len())),
            None => Ok(block),
        }
    }

    #[cold]
    fn undefined(&self, position: usize, node: u32) -> Error {
        let among_ends = || self.ends.partition_point(|&end| end <= position as u64) - 1;
        let row = self.cell_type.node_count().map_or_else(among_ends, |each| position / each);
        let id = self.ids[row];
        let error = match node {
            MISSING => error!(Malformed, "element {id}, a {}, lacks a corner node", self.type_name),
            _ => error!(Malformed, "element {id} uses node {node}, which the file never defines"),
        };
        self.places.locate(row, error)
    }
}

fn sequence(ids: &[u32]) -> Ids {
    let mut sequence = meshstore::SequenceBuilder::new();
    for run in ids.chunk_by(|id, next| id.wrapping_add(1) == *next && *next != 0) {
        sequence.push_run(run[0].into(), run.len());
    }
    sequence.finish()
}

/// The error for a cell whose id is taken, if there is one.
fn repeated_cell(groups: &[Group]) -> Option<Error> {
    let mut seen = HashSet::default();
    groups.iter().find_map(|group| {
        let row = group.ids.iter().position(|&id| !seen.insert((group.kind, id)))?;
        Some(group.places.locate(row, error!(Malformed, "element {} is defined twice", group.ids[row])))
    })
}
