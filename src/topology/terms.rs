//! The polynomials that each cell type's shape functions are made of.

use super::{
    Shape,
    vector::{Vector, add, dot, scale},
};

/// A linear function of the parametric coordinates.
#[derive(Clone, Copy)]
pub(super) struct Factor {
    constant: f64,
    slope: Vector,
}

const X: Factor = Factor { constant: 0.0, slope: [1.0, 0.0, 0.0] };
const Y: Factor = Factor { constant: 0.0, slope: [0.0, 1.0, 0.0] };
const Z: Factor = Factor { constant: 0.0, slope: [0.0, 0.0, 1.0] };
// One, less the coordinates in the name.
const REST_X: Factor = Factor { constant: 1.0, slope: [-1.0, 0.0, 0.0] };
const REST_Y: Factor = Factor { constant: 1.0, slope: [0.0, -1.0, 0.0] };
const REST_Z: Factor = Factor { constant: 1.0, slope: [0.0, 0.0, -1.0] };
const REST_XY: Factor = Factor { constant: 1.0, slope: [-1.0, -1.0, 0.0] };
const REST_XYZ: Factor = Factor { constant: 1.0, slope: [-1.0, -1.0, -1.0] };
// From -1 to 1 across the cell.
const CENTRED_X: Factor = Factor { constant: -1.0, slope: [2.0, 0.0, 0.0] };
const CENTRED_Y: Factor = Factor { constant: -1.0, slope: [0.0, 2.0, 0.0] };

impl Factor {
    /// One function for each facet of a parametric cell, which is 0 there and 1 at the farthest corner.
    pub(super) fn barycentric(shape: Shape) -> &'static [Self] {
        match shape {
            Shape::Line => &[X, REST_X],
            Shape::Triangle => &[X, Y, REST_XY],
            Shape::Quad => &[X, REST_X, Y, REST_Y],
            Shape::Tet => &[X, Y, Z, REST_XYZ],
            Shape::Wedge => &[X, Y, REST_XY, Z, REST_Z],
            Shape::Hex => &[X, REST_X, Y, REST_Y, Z, REST_Z],
            _ => &[],
        }
    }

    #[inline]
    pub(super) fn value(&self, place: Vector) -> f64 {
        self.constant + dot(self.slope, place)
    }
}

/// A product of factors.
pub(super) struct Term(Vec<Factor>);

impl Term {
    pub(super) fn value(&self, place: Vector) -> f64 {
        self.0.iter().map(|factor| factor.value(place)).product()
    }

    #[inline]
    pub(super) fn value_and_gradient(&self, place: Vector) -> (f64, Vector) {
        let mut value = 1.0;
        let mut gradient = [0.0; 3];
        for factor in &self.0 {
            let next = factor.value(place);
            gradient = add(scale(gradient, next), scale(factor.slope, value));
            value *= next;
        }
        (value, gradient)
    }
}

/// The shape function of the node at `place` in a complete Lagrange cell: it vanishes on each layer of nodes between
/// that node and a facet.
pub(super) fn lagrange_term(shape: Shape, order: usize, place: Vector) -> Term {
    let order = order as f64;
    let mut factors = Vec::new();
    for coordinate in Factor::barycentric(shape) {
        let layers = (coordinate.value(place) * order).round() as u32;
        factors.extend((0..layers).map(f64::from).map(|layer| Factor {
            constant: (coordinate.constant * order - layer) / (layer + 1.0),
            slope: scale(coordinate.slope, order / (layer + 1.0)),
        }));
    }
    Term(factors)
}

/// Terms that span the space of a type with that many nodes, unless it is a complete Lagrange cell.
pub(super) fn spanning_terms(shape: Shape, nodes: usize) -> Option<Vec<Term>> {
    let monomials = |is_wanted| powers([X, Y, Z], is_wanted);
    // In the collapsed cube, the width of a pyramid is `REST_Z`.
    let of_pyramid = |is_wanted| powers([CENTRED_X, CENTRED_Y, REST_Z], is_wanted);
    let (mut terms, bubbles): (_, &[&[Factor]]) = match (shape, nodes) {
        (Shape::Triangle, 7) => (monomials(|[i, j, k]| i + j <= 2 && k == 0), &[&[X, Y, REST_XY]]),
        (Shape::Quad, 6) => (monomials(|[_, j, k]| j <= 1 && k == 0), &[]),
        (Shape::Quad, 8) => (monomials(|[i, j, k]| i + j < 4 && k == 0), &[]),
        (Shape::Tet, 14 | 15) => (
            monomials(|[i, j, k]| i + j + k <= 2),
            &[&[X, Y, Z], &[X, Y, REST_XYZ], &[X, Z, REST_XYZ], &[Y, Z, REST_XYZ], &[X, Y, Z, REST_XYZ]],
        ),
        (Shape::Pyramid, 5) => (of_pyramid(|[i, j, k]| i.max(j) <= k && k <= 1), &[]),
        (Shape::Pyramid, 13) => (of_pyramid(|[i, j, k]| i.max(j) <= k && i + j < 4), &[]),
        (Shape::Pyramid, 14 | 19) => (
            of_pyramid(|[i, j, k]| i.max(j) <= k),
            &[
                &[X, REST_X, Y, Z, REST_Z, REST_Z],
                &[X, REST_X, REST_Y, Z, REST_Z, REST_Z],
                &[Y, REST_Y, X, Z, REST_Z, REST_Z],
                &[Y, REST_Y, REST_X, Z, REST_Z, REST_Z],
                &[X, REST_X, Y, REST_Y, Z, REST_Z, REST_Z],
            ],
        ),
        (Shape::Wedge, 12) => (monomials(|[i, j, k]| i + j <= 2 && k <= 1), &[]),
        (Shape::Wedge, 15) => (monomials(|[i, j, k]| i + j <= 2 && i + j + k < 4), &[]),
        (Shape::Wedge, 21) => {
            (monomials(|[i, j, _]| i + j <= 2), &[&[X, Y, REST_XY], &[X, Y, REST_XY, Z], &[X, Y, REST_XY, Z, Z]])
        }
        (Shape::Hex, 20) => (monomials(|[i, j, k]| i / 2 + j / 2 + k / 2 <= 1), &[]),
        (Shape::Hex, 24) => (monomials(|[i, j, _]| i + j < 4), &[]),
        _ => return None,
    };
    terms.extend(bubbles.iter().take(nodes - terms.len()).map(|factors| Term(factors.to_vec())));
    Some(terms)
}

/// The products of three factors, each to a power of at most 2, whose powers are wanted.
fn powers(factors: [Factor; 3], is_wanted: fn([usize; 3]) -> bool) -> Vec<Term> {
    let all = (0..27).map(|number| [number % 3, number / 3 % 3, number / 9]);
    let product = |powers: [usize; 3]| (0..3).flat_map(|i| std::iter::repeat_n(factors[i], powers[i])).collect();
    all.filter(|&powers| is_wanted(powers)).map(product).map(Term).collect()
}
