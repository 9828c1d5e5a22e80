//! The place in a cell that is nearest to a point, by Newton's method on the cell's shape functions.
//!
//! Each iteration takes the cell as straight about the place so far, and finds the nearest place in all of that
//! straight cell, its sides included. So no iterate leaves the cell, and solids, shells and beams are treated alike.
//!
//! Nodes are given as *offsets* from the point, which keeps the digits of a small cell far from the origin.

use super::{
    Basis,
    vector::{Vector, add, cross, determinant, dot, mean, norm, scale, sub},
};

const MOST_ITERATIONS: usize = 40;
const MOST_HALVINGS: i32 = 8;

/// A parametric place, and how far it is from the point.
#[derive(Clone, Copy)]
pub(crate) struct Foot {
    pub(crate) place: Vector,
    pub(crate) distance: f64,
}

/// How hard to look.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Effort {
    /// Gives up as soon as the point seems to be outside, with a distance that may be too large.
    Quick,
    /// Goes on to the nearest place, from two starts.
    Thorough,
}

/// The straight cell that touches the curved one at `place`.
struct Tangent {
    place: Vector,
    /// The offset of that place from the point.
    offset: Vector,
    /// How the offset changes with each parametric coordinate.
    axes: [Vector; 3],
}

impl Tangent {
    fn along(&self, direction: Vector) -> Vector {
        (0..3).fold([0.0; 3], |sum, i| add(sum, scale(self.axes[i], direction[i])))
    }

    fn offset_at(&self, place: Vector) -> Vector {
        add(self.offset, self.along(sub(place, self.place)))
    }

    /// The nearest place among `origin` plus any multiples of one to three directions. It is not finite if the cell is
    /// flat along those.
    fn nearest_along(&self, origin: Vector, directions: &[Vector]) -> Vector {
        let to_point = scale(self.offset_at(origin), -1.0);
        let multiples = match *directions {
            [a] => [dot(to_point, self.along(a)) / dot(self.along(a), self.along(a)), 0.0, 0.0],
            [a, b] => {
                let [a, b] = [a, b].map(|direction| self.along(direction));
                solve([a, b, cross(a, b)], to_point)
            }
            [a, b, c] => solve([a, b, c].map(|direction| self.along(direction)), to_point),
            _ => [0.0; 3],
        };
        directions.iter().zip(multiples).fold(origin, |place, (&direction, times)| add(place, scale(direction, times)))
    }
}

/// The multiples of three vectors that add up to `sum`, by Cramer's rule.
fn solve([a, b, c]: [Vector; 3], sum: Vector) -> Vector {
    let volume = determinant([a, b, c]);
    [[sum, b, c], [a, sum, c], [a, b, sum]].map(|columns| determinant(columns) / volume)
}

impl Basis {
    /// The place that is nearest to the point, in the cell whose nodes are at `offsets` from it.
    pub(crate) fn nearest(&self, offsets: &[Vector], effort: Effort) -> Foot {
        let coefficients = self.coefficients(offsets);
        let rounding = 4.0 * f64::EPSILON * offsets.iter().map(|&at| dot(at, at)).fold(0.0, f64::max).sqrt();
        let centre = mean(self.domain.reference_corners());
        let least_gain = if effort == Effort::Quick { 0.05 } else { 1e-14 };
        let first = self.descend(&coefficients, centre, least_gain, rounding);
        if effort == Effort::Quick || first.distance <= rounding {
            return first;
        }
        // A cell that is bent or collapsed may have a false minimum. The nearest node is seldom near it too.
        let nearest_node = self.places.iter().zip(offsets).min_by(|a, b| norm(*a.1).total_cmp(&norm(*b.1)));
        let start = nearest_node.map_or(centre, |(&place, _)| add(scale(place, 0.9), scale(centre, 0.1)));
        let second = self.descend(&coefficients, start, least_gain, rounding);
        if second.distance < first.distance { second } else { first }
    }

    /// Iterates until the distance is lost in `rounding`, or shrinks by less than the fraction `least_gain`.
    fn descend(&self, coefficients: &[Vector], start: Vector, least_gain: f64, rounding: f64) -> Foot {
        let mut tangent = self.tangent(coefficients, start);
        for _ in 0..MOST_ITERATIONS {
            let distance = norm(tangent.offset);
            let target = self.nearest_in(&tangent);
            if distance <= rounding || norm(tangent.offset_at(target)) >= distance * (1.0 - least_gain) {
                break;
            }
            let step = sub(target, tangent.place);
            let mut trials = (0..MOST_HALVINGS)
                .map(|halvings| self.tangent(coefficients, add(tangent.place, scale(step, 0.5_f64.powi(halvings)))));
            match trials.find(|trial| norm(trial.offset) < distance) {
                Some(nearer) => tangent = nearer,
                None => break,
            }
        }
        Foot { place: tangent.place, distance: norm(tangent.offset) }
    }

    fn tangent(&self, coefficients: &[Vector], place: Vector) -> Tangent {
        let mut tangent = Tangent { place, offset: [0.0; 3], axes: [[0.0; 3]; 3] };
        for (term, &coefficient) in self.terms.iter().zip(coefficients) {
            let (value, gradient) = term.value_and_gradient(place);
            tangent.offset = add(tangent.offset, scale(coefficient, value));
            for (axis, slope) in tangent.axes.iter_mut().zip(gradient) {
                *axis = add(*axis, scale(coefficient, slope));
            }
        }
        tangent
    }

    /// The nearest place in a straight cell: inside it, or else on a face or an edge.
    fn nearest_in(&self, tangent: &Tangent) -> Vector {
        const AXES: [Vector; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
        let dimension = usize::from(self.domain.dimension());
        let inside = tangent.nearest_along(tangent.place, &AXES[..dimension]);
        if self.holds(inside) {
            return inside;
        }
        let corner = |number: u8| self.domain.reference_corners()[usize::from(number)];
        let faces = if dimension == 3 { self.domain.faces() } else { &[] };
        let on_faces = faces.iter().map(|face| {
            let origin = corner(face[0]);
            tangent.nearest_along(origin, &[face[1], face[face.len() - 1]].map(|end| sub(corner(end), origin)))
        });
        let on_edges = self.domain.edges().iter().map(|edge| {
            let [from, to] = edge.map(corner);
            let fraction = fraction_along(tangent.offset_at(from), tangent.offset_at(to));
            add(from, scale(sub(to, from), fraction))
        });
        let candidates = on_faces.filter(|&place| self.holds(place)).chain(on_edges);
        let by_distance =
            candidates.map(|place| (tangent.offset_at(place), place)).map(|(at, place)| (dot(at, at), place));
        by_distance.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(tangent.place, |(_, place)| place)
    }
}

/// How far along the segment between two offsets it comes nearest to the point, from 0 to 1.
pub(super) fn fraction_along(from: Vector, to: Vector) -> f64 {
    let along = sub(to, from);
    let square = dot(along, along);
    if square > 0.0 { (-dot(from, along) / square).clamp(0.0, 1.0) } else { 0.0 }
}
