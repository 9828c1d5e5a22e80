//! What a check finds.

use crate::{entity::EntityRef, error::Result, topology::Shape};

/// How many entities each list names.
const LISTED: usize = 10;

/// The soundness and the quality of one mesh; see [`Assembly::check`](crate::Assembly::check).
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct MeshCheck {
    /// Cells that are inside out, or *tangled*: folded over at a corner, so that the Jacobian is negative there.
    pub inverted: Findings,
    /// Those of the inverted cells that are inside out, which [`Model::oriented`](crate::Model::oriented) turns round.
    pub inside_out: Findings,
    /// The other cells that are flat, have an edge of no length, or have a coordinate that is not finite.
    pub degenerate: Findings,
    /// Nodes that lie on an earlier node of their instance, allowing for rounding.
    pub duplicate_nodes: Findings,
    /// Nodes that no cell uses.
    pub unused_nodes: Findings,
    /// Cells whose shape is not known, and which were therefore not checked.
    pub unchecked: Findings,
    /// The quality of each shape that has any.
    pub quality: Vec<ShapeQuality>,
}

/// The entities that have one fault.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Findings {
    /// How many there are.
    pub count: u64,
    /// The first ten, by their assembly ids.
    pub first: Vec<EntityRef>,
}

/// The quality of the cells of one shape.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct ShapeQuality {
    /// The shape.
    pub shape: Shape,
    /// How many cells were measured.
    pub cells: u64,
    /// The scaled Jacobian, of which the least is the worst.
    pub scaled_jacobian: QualitySummary,
    /// The aspect ratio, of which the greatest is the worst. That of a flat cell is infinite.
    pub aspect_ratio: QualitySummary,
}

/// One measure of quality over some cells.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct QualitySummary {
    /// The least value.
    pub min: f64,
    /// The mean.
    pub mean: f64,
    /// The greatest value.
    pub max: f64,
    /// The ten worst cells with their values, the worst first.
    pub worst: Vec<(EntityRef, f64)>,
}

impl Findings {
    /// Counts an entity, whose id is looked up only if it is to be listed.
    pub(super) fn add(&mut self, entity: impl FnOnce() -> Result<EntityRef>) -> Result<()> {
        self.count += 1;
        if self.first.len() < LISTED {
            self.first.push(entity()?);
        }
        Ok(())
    }
}

impl ShapeQuality {
    pub(super) fn new(shape: Shape) -> Self {
        let empty = QualitySummary { min: f64::INFINITY, mean: 0.0, max: f64::NEG_INFINITY, worst: Vec::new() };
        Self { shape, cells: 0, scaled_jacobian: empty.clone(), aspect_ratio: empty }
    }

    pub(super) fn add(&mut self, jacobian: f64, aspect: f64, cell: impl Fn() -> Result<EntityRef>) -> Result<()> {
        self.cells += 1;
        self.scaled_jacobian.add(jacobian, self.cells, |other| jacobian < other, &cell)?;
        self.aspect_ratio.add(aspect, self.cells, |other| aspect > other, &cell)
    }
}

impl QualitySummary {
    /// Takes in the last of `count` values.
    fn add(
        &mut self,
        value: f64,
        count: u64,
        is_worse_than: impl Fn(f64) -> bool,
        cell: impl Fn() -> Result<EntityRef>,
    ) -> Result<()> {
        self.min = self.min.min(value);
        self.max = self.max.max(value);
        if self.mean.is_finite() {
            self.mean += (value - self.mean) / count as f64;
        }
        let place = self.worst.partition_point(|&(_, other)| !is_worse_than(other));
        if place < LISTED {
            self.worst.insert(place, (cell()?, value));
            self.worst.truncate(LISTED);
        }
        Ok(())
    }
}
