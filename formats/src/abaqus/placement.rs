//! The numbers that place an instance or a copy of nodes.

use std::array::from_fn;

use meshstore::{Result, Transform};

use super::lines::{Lines, point_at};
use crate::common::fail::ensure;

/// A shift; then two points of an axis, and the angle in degrees of a turn about it.
#[derive(Clone, Copy)]
pub(super) struct Placement(pub(super) [f64; 10]);

impl Placement {
    /// Reads the two optional data lines.
    pub(super) fn read(lines: &mut Lines<'_>) -> Result<Self> {
        let first = lines.next_numbers()?.unwrap_or_default();
        // A blank line for no shift has been passed over.
        let (shift, turn) =
            if first.len() == 7 { (Vec::new(), first) } else { (first, lines.next_numbers()?.unwrap_or_default()) };
        let fits = shift.len() <= 3 && turn.len() <= 7 && shift.iter().chain(&turn).all(|x| x.is_finite());
        ensure!(fits, lines => Malformed, "expected a translation of three numbers, then a rotation of seven");
        let placement =
            Self(from_fn(|at| if at < 3 { shift.get(at) } else { turn.get(at - 3) }.copied().unwrap_or(0.0)));
        placement.transform().map(|_| placement).map_err(|error| lines.locate(error))
    }

    /// The numbers for a rigid transform, to within rounding.
    pub(super) fn of(transform: Transform) -> Self {
        let m = transform.to_matrix();
        // Four times the products of the parts of the unit quaternion. The row with the largest square is the sharpest.
        let trace = m[0][0] + m[1][1] + m[2][2];
        let product = |i: usize, j: usize| match (i, j) {
            (3, 3) => 1.0 + trace,
            (3, k) | (k, 3) => m[(k + 2) % 3][(k + 1) % 3] - m[(k + 1) % 3][(k + 2) % 3],
            _ if i == j => 1.0 + 2.0 * m[i][i] - trace,
            _ => m[i][j] + m[j][i],
        };
        let row = (0..4).max_by(|&i, &j| product(i, i).total_cmp(&product(j, j))).unwrap_or(3);
        let [x, y, z, w] = from_fn(|column| product(row, column));
        let (sine, [a, b, c]) = (x.hypot(y).hypot(z), from_fn(|axis| m[axis][3]));
        if sine == 0.0 {
            return Self([a, b, c, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
        }
        // The axis is as long as the shift, so that adding the two loses no digits of its direction.
        let scale = a.abs().max(b.abs()).max(c.abs()).max(1.0) / sine;
        Self([a, b, c, a, b, c, a + x * scale, b + y * scale, c + z * scale, 2.0 * sine.atan2(w).to_degrees()])
    }

    pub(super) fn turns(self) -> bool {
        self.0[9] != 0.0
    }

    pub(super) fn shift_and_turn(self) -> Result<[Transform; 2]> {
        let [shift, from, to] = [0, 3, 6].map(|first| point_at(&self.0, first));
        let turn = self.turns().then(|| Transform::rotation(from, from_fn(|axis| to[axis] - from[axis]), self.0[9]));
        Ok([Transform::translation(shift), turn.transpose()?.unwrap_or_default()])
    }

    pub(super) fn transform(self) -> Result<Transform> {
        self.shift_and_turn().map(|[shift, turn]| shift.then(turn))
    }
}
