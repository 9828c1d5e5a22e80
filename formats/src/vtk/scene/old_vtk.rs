//! What VTK before 9.7 needs in order to see every cell positive, and with its true volume.

use foldhash::HashMap;
use meshstore::{CellType, Shape};

use crate::vtk::export::VtkGrid;

/// The VTK that will be given the cells.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum VtkRelease {
    /// 9.7 or later, whose node orders are the store's.
    Current,
    /// An earlier one. Its classic wedges run the other way round, and it mismeasures four quadratic cells.
    Old,
}

const WEDGE: u8 = 13;
const QUADRATIC_HEX: u8 = 25;
const QUADRATIC_WEDGE: u8 = 26;
const TRIQUADRATIC_HEX: u8 = 29;
const QUADRATIC_LINEAR_WEDGE: u8 = 31;
const BIQUADRATIC_WEDGE: u8 = 32;
const BIQUADRATIC_HEX: u8 = 33;
const LAGRANGE_HEX: u8 = 72;
const LAGRANGE_WEDGE: u8 = 73;

/// The cell that is shown in the place of another.
#[derive(Clone)]
pub(super) struct Substitute {
    pub(super) code: u8,
    /// Where each of its nodes is among those of the other.
    pub(super) nodes: Vec<usize>,
}

impl VtkRelease {
    /// What to show for a cell of this code, unless it is right as it is.
    pub(super) fn substitute(self, code: u8) -> Option<Substitute> {
        if self == Self::Current {
            return None;
        }
        let first = |code, count| Some(Substitute { code, nodes: (0..count).collect() });
        let turned = |code, count| {
            let nodes = CellType::new(Shape::Wedge, count).ok()?.mirror_order(count)?;
            Some(Substitute { code, nodes })
        };
        match code {
            WEDGE | QUADRATIC_LINEAR_WEDGE => turned(WEDGE, 6),
            QUADRATIC_WEDGE => turned(QUADRATIC_WEDGE, 15),
            // The Lagrange cells of order 2 have the same nodes, and have always been right.
            BIQUADRATIC_WEDGE => first(LAGRANGE_WEDGE, 18),
            TRIQUADRATIC_HEX => first(LAGRANGE_HEX, 27),
            BIQUADRATIC_HEX => first(QUADRATIC_HEX, 20),
            _ => None,
        }
    }
}

/// Changes the cells of a grid into those that `release` needs.
pub fn adapt_grid(grid: &mut VtkGrid, release: VtkRelease) {
    if release == VtkRelease::Current {
        return;
    }
    let mut substitutes = HashMap::default();
    let mut connectivity = Vec::with_capacity(grid.connectivity.len());
    let mut offsets = vec![0];
    for (code, ends) in grid.types.iter_mut().zip(grid.offsets.windows(2)) {
        let nodes = &grid.connectivity[ends[0] as usize..ends[1] as usize];
        match substitutes.entry(*code).or_insert_with(|| release.substitute(*code)) {
            Some(substitute) => {
                connectivity.extend(substitute.nodes.iter().map(|&place| nodes[place]));
                *code = substitute.code;
            }
            None => connectivity.extend_from_slice(nodes),
        }
        offsets.push(connectivity.len() as i64);
    }
    grid.connectivity = connectivity;
    grid.offsets = offsets;
}
