//! Distance along a Hilbert curve, which passes through a box so that points close on the curve are close in space.
//!
//! The transform is that of J. Skilling, "Programming the Hilbert curve" (2004).

use crate::topology::{Bounds, Vector};

/// The curve passes through a grid of two to this power cells along each axis.
const BITS: u32 = 21;

/// The curve through the smallest cube around some points, or the smallest square if they lie in a plane of the axes.
pub(super) struct Curve {
    low: Vector,
    cells_per_length: f64,
    /// The axes along which the points spread. A plane cut through a curve in space would be no curve.
    axes: Vec<usize>,
}

impl Curve {
    pub(super) fn around(points: &[Vector]) -> Self {
        let Bounds { low, high } = Bounds::around_finite(points).unwrap_or(Bounds::EMPTY);
        let longest = (0..3).map(|axis| high[axis] - low[axis]).fold(0.0, f64::max);
        let cells_per_length = f64::from(1u32 << BITS) / longest;
        let axes = (0..3).filter(|&axis| (high[axis] - low[axis]) * cells_per_length >= 1.0).collect();
        Self { low, cells_per_length, axes }
    }

    /// How far along the curve `point` is. One that is outside, or not finite, counts as on the boundary.
    pub(super) fn distance(&self, point: Vector) -> u64 {
        let cell = |axis: usize| (((point[axis] - self.low[axis]) * self.cells_per_length) as u32).min((1 << BITS) - 1);
        match self.axes[..] {
            [x, y, z] => distance([cell(x), cell(y), cell(z)], BITS),
            [x, y] => distance([cell(x), cell(y)], BITS),
            [x] => cell(x).into(),
            _ => 0,
        }
    }
}

/// The position of a cell along the curve through a grid of two to the power `bits` cells a side.
fn distance<const AXES: usize>(mut cell: [u32; AXES], bits: u32) -> u64 {
    // From the coarsest level down, turn and mirror the lower bits into the frame of the piece that the cell is in.
    for level in (1..bits).rev() {
        let lower = (1 << level) - 1;
        for axis in 0..AXES {
            let mirrored = (cell[axis] >> level & 1).wrapping_neg() & lower;
            let exchanged = (cell[0] ^ cell[axis]) & lower & !mirrored;
            cell[0] ^= mirrored | exchanged;
            cell[axis] ^= exchanged;
        }
    }
    // The bits, taken from each axis in turn, are now the distance in Gray code.
    let mut code = 0u64;
    for level in (0..bits).rev() {
        for coordinate in cell {
            code = code << 1 | u64::from(coordinate >> level & 1);
        }
    }
    for shift in [1, 2, 4, 8, 16, 32] {
        code ^= code >> shift;
    }
    code
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check<const AXES: usize>() {
        let count = 8u32.pow(AXES as u32);
        let cell = |number: u32| std::array::from_fn::<u32, AXES, _>(|axis| number >> (3 * axis) & 7);
        let mut cells: Vec<_> = (0..count).map(cell).collect();
        cells.sort_by_key(|&cell| distance(cell, 3));
        assert!(cells.iter().map(|&cell| distance(cell, 3)).eq(0..count.into()));
        for pair in cells.windows(2) {
            assert_eq!(pair[0].iter().zip(pair[1]).map(|(a, b)| a.abs_diff(b)).sum::<u32>(), 1, "{pair:?}");
        }
    }

    #[test]
    fn the_curve_visits_every_cell_once_and_steps_only_to_neighbours() {
        check::<2>();
        check::<3>();
    }
}
