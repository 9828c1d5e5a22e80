//! Names entities of one sort by a point list or range.

use meshstore::{Handle, Ids, Kind, Result};

use super::node::NewNode;
use super::plan::Plan;
use crate::cgns::conventions::Note;
use crate::cgns::grid::{Grid, Ijk, bounds, places};

/// Entities that one point set can name together.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Sort {
    Nodes,
    /// Cells of this dimension.
    Cells(u8),
    /// The lower or upper sides along one axis of a structured zone.
    Sides {
        axis: usize,
        upper: bool,
    },
}

impl Plan<'_> {
    /// The sort of an entity and its number, or in a structured zone its index from 1. `None` if it has no number.
    pub(super) fn point(&self, entity: Handle) -> Option<(Sort, i64)> {
        let counted = i64::from(entity.index()) + 1;
        match (entity.kind(), self.grid) {
            (Kind::Node, _) => Some((Sort::Nodes, counted)),
            (Kind::Element, Some(_)) => Some((Sort::Cells(self.dimension), counted)),
            (_, Some(grid)) => {
                let sides = (0..grid.axes).filter(|_| grid.axes > 1).flat_map(|axis| [(axis, false), (axis, true)]);
                let mut found =
                    sides.filter(|&(axis, upper)| grid.side(axis, upper).ok() == Some(entity.with_index(0)));
                found.next().map(|(axis, upper)| (Sort::Sides { axis, upper }, counted))
            }
            _ => Some((Sort::Cells(self.dimension_of(entity)?), self.number(entity)?)),
        }
    }

    pub(super) fn location(&self, sort: Sort) -> &'static str {
        match sort {
            Sort::Nodes => "Vertex",
            Sort::Cells(dimension) if dimension == self.dimension => "CellCenter",
            Sort::Cells(2) => "FaceCenter",
            Sort::Cells(_) => "EdgeCenter",
            Sort::Sides { axis, .. } => ["IFaceCenter", "JFaceCenter", "KFaceCenter"][axis],
        }
    }

    /// What a `ZoneSubRegion_t` of this sort holds as its data.
    pub(super) fn region_dimension(&self, sort: Sort) -> i64 {
        (if let Sort::Cells(dimension) = sort { dimension } else { self.dimension }).max(1).into()
    }

    /// Gives `node` a location and a point set. `numbers` is not empty.
    pub(super) fn add_point_set(&self, node: &mut NewNode, sort: Sort, numbers: &Ids) -> Result<()> {
        node.add_text("GridLocation_t", self.location(sort));
        let range = NewNode::new("PointRange", "IndexRange_t");
        let list = NewNode::new("PointList", "IndexArray_t");
        let (least, largest) = numbers.bounds().unwrap_or_default();
        let numbers = numbers.view()?;
        let points = match self.grid {
            Some(grid) => {
                let (is_range, indices) = in_grid(node, grid, sort, numbers.iter());
                if is_range { range } else { list }.with_integers(indices, &[grid.axes as u32])
            }
            None if numbers.iter().eq(least..=largest) => range.with_integers([least as i64, largest as i64], &[1]),
            None => list.with_integer_stream(self.file, numbers.iter(), largest, &[1])?,
        };
        node.add(points);
        Ok(())
    }
}

/// Whether the entities fill a box, and the indices of its corners or else of them all.
fn in_grid(node: &mut NewNode, nodes: Grid, sort: Sort, numbers: impl Iterator<Item = u64>) -> (bool, Vec<i64>) {
    let grid = if sort == Sort::Nodes { nodes } else { nodes.cells() };
    let mut listed: Vec<Ijk> = numbers.map(|number| grid.place((number - 1) as u32)).collect();
    if let Sort::Sides { axis, upper: true } = sort {
        listed.iter_mut().for_each(|at| at[axis] += 1);
        if listed.iter().any(|at| at[axis] < grid.size[axis]) {
            node.note(Note::UpperSide, "yes");
        }
    }
    let corners = bounds(&listed);
    let is_range = places(corners).eq(listed.iter().copied());
    let written = if is_range { &corners[..] } else { &listed };
    (is_range, written.iter().flat_map(|at| &at[..nodes.axes]).map(|&index| i64::from(index) + 1).collect())
}
