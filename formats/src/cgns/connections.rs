//! Connections between zones, as they are kept while the zones are parts.
//!
//! A connection is kept as its nodes in the file, with two changes. In an unstructured zone it names entities by their
//! ids, since their numbers may be others in the next file. And it has a child that says which part its donor is, and
//! how large the two zones are if they are structured.

use super::grid::Grid;
use super::kept::{KeptData, KeptNode};

pub(super) const LABELS: [&str; 3] = ["GridConnectivity1to1_t", "GridConnectivity_t", "OversetHoles_t"];

/// The added children. A donor that was not in the file has neither of its two.
pub(super) const OWN_GRID: &str = "Meshstore.Grid";
pub(super) const DONOR_GRID: &str = "Meshstore.DonorGrid";
pub(super) const DONOR_PART: &str = "Meshstore.Donor";

/// What the numbers of a point set count.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Counted {
    Nodes,
    Cells,
}

/// Gives another number for one in an unstructured zone, if there is such an entity.
pub(super) type Renumber<'a> = Option<Box<dyn Fn(Counted, i64) -> Option<i64> + 'a>>;

/// The size of a structured zone; zeros for any other.
pub(super) fn size_of_grid(grid: Option<Grid>) -> [i64; 3] {
    grid.map_or([0; 3], |grid| grid.size.map(i64::from))
}

/// Renumbers the point sets of a connection; `None` if some entity has no number.
pub(super) fn renumbered(mut connection: KeptNode, own: &Renumber<'_>, donor: &Renumber<'_>) -> Option<KeptNode> {
    let location = connection.child("GridLocation").and_then(KeptNode::text).unwrap_or("Vertex");
    let at_location = if location == "Vertex" { Counted::Nodes } else { Counted::Cells };
    let may_list = connection.label == "GridConnectivity_t";
    for points in &mut connection.children {
        let (renumber, counted) = match points.name.as_str() {
            "PointListDonor" | "PointRangeDonor" => (donor, at_location),
            "CellListDonor" => (donor, Counted::Cells),
            _ if matches!(points.label.as_str(), "IndexRange_t" | "IndexArray_t") => (own, at_location),
            _ => continue,
        };
        let Some(renumber) = renumber else { continue };
        let is_range = points.label == "IndexRange_t";
        let mut numbers: Vec<i64> = match *points.integers().unwrap_or_default() {
            [first, last] if is_range && first <= last => {
                (first..=last).map(|n| renumber(counted, n)).collect::<Option<_>>()?
            }
            [first, last] if is_range => (last..=first).rev().map(|n| renumber(counted, n)).collect::<Option<_>>()?,
            [] => continue,
            ref listed => listed.iter().map(|&number| renumber(counted, number)).collect::<Option<_>>()?,
        };
        let steps_by = |step| numbers.windows(2).all(|pair| pair[1].checked_sub(pair[0]) == Some(step));
        if is_range && (steps_by(1) || steps_by(-1)) {
            numbers = vec![numbers[0], numbers[numbers.len() - 1]];
        } else if is_range && may_list && points.name == "PointRange" {
            points.name = "PointList".into();
            points.label = "IndexArray_t".into();
        } else if is_range {
            return None;
        }
        points.data = KeptData::Integers(numbers);
    }
    Some(connection)
}

/// A cell's id as it is kept. Conditions may have the ids of elements, so theirs are negative.
pub(super) fn condition_key(id: i64) -> i64 {
    -1 - id
}
