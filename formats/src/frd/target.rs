//! The nodes that a file's results are put on: its own, or those of the deck that was solved.

use std::sync::Arc;

use foldhash::HashMap;
use meshstore::{Assembly, Column, Handle, Id, IdLookup, Kind, Part, Result, Values};

use super::types::expansion;
use crate::Report;
use crate::common::deck::Point;
use crate::common::scatter::scatter;

/// A coordinate in text has six digits.
const PRECISION: f64 = 2e-5;

pub(super) struct Target {
    pub(super) instance: String,
    node_count: u32,
    rows: Arc<IdLookup>,
    /// For each node of a solid that stands for a beam, a shell or a plane element, the row of the deck's node.
    expanded: HashMap<u32, u32>,
}

/// How the values of the nodes that were made from one node become one.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Merge {
    Mean,
    Sum,
}

/// How many of a file's nodes are where those of a part are, and how many are not.
#[derive(Default)]
struct Agreement {
    placed: usize,
    moved: usize,
}

impl Agreement {
    fn note(&mut self, ours: Point, theirs: Point, tolerance: f64) {
        let is_near = |axis: usize| (ours[axis] - theirs[axis]).abs() <= tolerance + PRECISION * ours[axis].abs();
        if (0..3).all(is_near) { self.placed += 1 } else { self.moved += 1 }
    }
}

impl Target {
    /// The nodes of a part, by their ids.
    pub(super) fn new(instance: &str, part: &Part) -> Result<Self> {
        let rows = part.lookup(Kind::Node)?;
        Ok(Self {
            instance: instance.to_owned(),
            node_count: part.count(Kind::Node),
            rows,
            expanded: HashMap::default(),
        })
    }

    /// The instance whose part is the mesh of the file, if there is one. One with the file's name is tried first.
    pub(super) fn find(assembly: &Assembly, file: &Part, report: &mut Report) -> Result<Option<Self>> {
        let mut instances: Vec<_> = assembly.preload()?.instances().collect();
        instances.sort_by_key(|instance| instance.name() != file.name());
        if file.count(Kind::Node) == 0 {
            // The file has results alone, so only its name can tell where they belong.
            let chosen = instances.first().filter(|first| instances.len() == 1 || first.name() == file.name());
            return chosen.map(|instance| Self::new(instance.name(), instance.part()?)).transpose();
        }
        let mut tried = foldhash::HashSet::default();
        for instance in instances.iter().filter(|instance| tried.insert(instance.part_name())) {
            let mut target = Self::new(instance.name(), instance.part()?)?;
            if target.fit(instance.part()?, file, report)? {
                return Ok(Some(target));
            }
        }
        Ok(None)
    }

    /// Whether `file` is the mesh that CalculiX makes of `deck`: each element that both have is on the same nodes or is
    /// the solid for it, and most nodes are in the same place. Contact may adjust some.
    fn fit(&mut self, deck: &Part, file: &Part, report: &mut Report) -> Result<bool> {
        let (deck_points, file_points) = (deck.points().view()?, file.points().view()?);
        let file_ids = file.node_ids().view()?.to_flat();
        let elements = deck.lookup(Kind::Element)?;
        let mut agreement = Agreement::default();
        for block in file.blocks() {
            for (id, nodes) in block.ids().view()?.iter().zip(block.cells()?.iter()) {
                let Some(element) = elements.get(Id(id)) else { continue };
                let (original, rows) = deck.nodes_of(Handle::element(element))?;
                let row_of = |node: &u32| self.rows.get(Id(file_ids[*node as usize]));
                // The open end of a network is no node, and the cut of a pre-tension section makes new ones.
                let is_same_type = original == *block.cell_type();
                if nodes.iter().all(|node| row_of(node).map_or(is_same_type, |row| rows.contains(&row))) {
                    continue;
                }
                let Some(sources) = expansion(&original, block.cell_type()) else { return Ok(false) };
                let size = extent(nodes.iter().map(|&node| file_points[node as usize]));
                for (&node, &source) in nodes.iter().zip(sources) {
                    let row = rows[usize::from(source)];
                    let Some(&point) = deck_points.get(row as usize) else { return Ok(false) };
                    if self.expanded.insert(file_ids[node as usize] as u32, row).is_none() {
                        agreement.note(point, file_points[node as usize], size);
                    }
                }
            }
        }
        let tolerance = 1e-7 * extent(file_points.iter().copied());
        for (&id, &point) in file_ids.iter().zip(file_points.iter()) {
            if let Some(row) = self.rows.get(Id(id)).filter(|_| !self.expanded.contains_key(&(id as u32))) {
                agreement.note(deck_points[row as usize], point, tolerance);
            }
        }
        if agreement.placed <= agreement.moved {
            return Ok(false);
        }
        if agreement.moved > 0 {
            let (moved, name) = (agreement.moved, deck.name());
            report.warn(format_args!(
                "{moved} nodes are not where part {name:?} has them; the part keeps its coordinates"
            ));
        }
        if !self.expanded.is_empty() {
            report.warn(
                "the results are on the solids that CalculiX makes of beams, shells and plane elements, so each node of \
                 these gets the mean through the thickness, or the sum of the forces; for the solids themselves, import \
                 the file into a store of its own",
            );
        }
        Ok(true)
    }

    /// The column for `values`, which has `components` numbers for each of `ids`.
    pub(super) fn column(&self, ids: &[u32], values: Vec<f64>, components: usize, merge: Merge) -> Result<Placed> {
        if self.expanded.is_empty()
            && let Some(rows) = ids.iter().map(|&id| self.rows.get(Id(id.into()))).collect::<Option<Vec<_>>>()
        {
            let column = scatter(Values::from_flat(values, components)?.into(), &rows, self.node_count)?;
            return Ok(Placed { column, skipped: 0 });
        }
        let mut merged = Merged { components, ..Merged::default() };
        let mut own = Merged { components, ..Merged::default() };
        let mut skipped = 0;
        for (&id, values) in ids.iter().zip(values.chunks_exact(components)) {
            match (self.expanded.get(&id), self.rows.get(Id(id.into()))) {
                (Some(&row), _) => merged.add(row, values),
                (None, Some(row)) => own.add(row, values),
                (None, None) => skipped += 1,
            }
        }
        // Of two values for one row the later stands, and so that of the deck's own node.
        let rows = [&merged.rows[..], &own.rows[..]].concat();
        let values = [merged.finish(merge), own.finish(Merge::Mean)].concat();
        Ok(Placed { column: scatter(Values::from_flat(values, components)?.into(), &rows, self.node_count)?, skipped })
    }
}

pub(super) struct Placed {
    pub(super) column: Column,
    /// How many values were on nodes that the target lacks.
    pub(super) skipped: usize,
}

/// The sums of the values on each row.
#[derive(Default)]
struct Merged {
    components: usize,
    positions: HashMap<u32, usize>,
    rows: Vec<u32>,
    counts: Vec<u32>,
    sums: Vec<f64>,
}

impl Merged {
    fn add(&mut self, row: u32, values: &[f64]) {
        let position = *self.positions.entry(row).or_insert(self.rows.len());
        if position == self.rows.len() {
            self.rows.push(row);
            self.counts.push(1);
            self.sums.extend(values);
            return;
        }
        self.counts[position] += 1;
        for (sum, value) in self.sums[position * self.components..].iter_mut().zip(values) {
            *sum += value;
        }
    }

    fn finish(mut self, merge: Merge) -> Vec<f64> {
        if merge == Merge::Mean {
            for (position, sum) in self.sums.iter_mut().enumerate() {
                *sum /= f64::from(self.counts[position / self.components]);
            }
        }
        self.sums
    }
}

/// The longest side of the box around some points.
fn extent(points: impl Iterator<Item = Point> + Clone) -> f64 {
    let side = |axis: usize| {
        let coordinates = points.clone().map(|point| point[axis]);
        coordinates.clone().fold(f64::MIN, f64::max) - coordinates.fold(f64::MAX, f64::min)
    };
    (0..3).map(side).fold(0.0, f64::max)
}
