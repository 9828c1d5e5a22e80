//! The shape functions of the cell types whose node order is known.
//!
//! Each function is a sum of *terms*, and each term a product of factors that are linear in the parametric
//! coordinates. A complete Lagrange cell has one term for each node. For any other type the terms only span its space,
//! and the inverse of their values at the nodes mixes them into shape functions.
//!
//! A pyramid is the unit cube with its top collapsed. There its rational shape functions are polynomials, and those of
//! the quadratic pyramids hold every quadratic field (Bergot, Cohen and Duruflé, 2010).

use std::{cell::RefCell, sync::Arc};

use foldhash::HashMap;

use super::{
    Bounds, CellType, Shape,
    terms::{Factor, Term, lagrange_term, spanning_terms},
    vector::{Vector, add, scale, sub},
};

/// Past this order, equally spaced nodes magnify rounding too much, and only the corners are used.
const HIGHEST_ORDER: usize = 10;

/// A quadratic cell strays from its straight form by at most this many times as far as its nodes do. It is reached at
/// the centre of a `hex20`.
const BULGE: f64 = 3.0;

/// The shape functions of one cell type.
pub(crate) struct Basis {
    /// The shape of the parametric cell.
    pub(super) domain: Shape,
    /// Where each node is in that.
    pub(super) places: Vec<Vector>,
    pub(super) terms: Vec<Term>,
    /// For each term, its share in each shape function; `None` if the terms are the shape functions.
    mixing: Option<Vec<Vec<f64>>>,
    /// For each node after the corners, the weights of the corners that give its place in the straight cell.
    corner_weights: Vec<Vec<f64>>,
}

impl Basis {
    /// The shape functions of a type, or those of its corners if its node order is not known. A type without fixed
    /// corners has none.
    pub(crate) fn of(cell_type: &CellType) -> Option<Arc<Self>> {
        thread_local! {
            static KNOWN: RefCell<HashMap<CellType, Option<Arc<Basis>>>> = RefCell::default();
        }
        cell_type.shape().corner_count()?;
        if cell_type.general_name().is_some() {
            return Self::of(&cell_type.linear());
        }
        if let Some(known) = KNOWN.with_borrow(|known| known.get(cell_type).cloned()) {
            return known;
        }
        let basis = Self::new(cell_type).map(Arc::new).or_else(|| Self::of(&cell_type.linear()));
        KNOWN.with_borrow_mut(|known| known.insert(cell_type.clone(), basis.clone()));
        basis
    }

    fn new(cell_type: &CellType) -> Option<Self> {
        let shape = cell_type.shape();
        let corners = shape.corner_count()?;
        let mut places = cell_type.reference_nodes()?;
        let mut domain = shape;
        if shape == Shape::Pyramid {
            domain = Shape::Hex;
            places = places.into_iter().map(in_collapsed_cube).collect();
        }
        let mut mixing = None;
        let terms = match spanning_terms(shape, places.len()) {
            Some(terms) => {
                let at_nodes = places.iter().map(|&place| terms.iter().map(|term| term.value(place)).collect());
                mixing = Some(inverse(at_nodes.collect()));
                terms
            }
            None => {
                let order = places.iter().filter(|place| place[1..] == [0.0, 0.0]).count() - 1;
                if order > HIGHEST_ORDER {
                    return None;
                }
                places.iter().map(|&place| lagrange_term(shape, order, place)).collect()
            }
        };
        let mut corner_weights = Vec::new();
        for &place in &places[corners..] {
            let mut weights = Vec::new();
            Self::of(&cell_type.linear())?.weights(place, &mut weights);
            corner_weights.push(weights);
        }
        Some(Self { domain, places, terms, mixing, corner_weights })
    }

    /// Whether it uses the corners alone.
    pub(crate) fn is_linear(&self) -> bool {
        self.corner_weights.is_empty()
    }

    fn corner_count(&self) -> usize {
        self.places.len() - self.corner_weights.len()
    }

    /// Whether a parametric place is in the cell, allowing for rounding.
    pub(super) fn holds(&self, place: Vector) -> bool {
        Factor::barycentric(self.domain).iter().all(|coordinate| coordinate.value(place) >= -1e-14)
    }

    /// Replaces `weights` by the value of each node's shape function at a parametric place.
    pub(crate) fn weights(&self, place: Vector, weights: &mut Vec<f64>) {
        weights.clear();
        let values = self.terms.iter().map(|term| term.value(place));
        let Some(mixing) = &self.mixing else { return weights.extend(values) };
        weights.resize(self.places.len(), 0.0);
        for (value, shares) in values.zip(mixing) {
            for (weight, share) in weights.iter_mut().zip(shares) {
                *weight += value * share;
            }
        }
    }

    /// Hands the weight of each missing node to the corners that it would lie between.
    pub(crate) fn pass_on_missing(&self, weights: &mut [f64], is_missing: impl Fn(usize) -> bool) {
        for (node, shares) in (self.corner_count()..).zip(&self.corner_weights) {
            if is_missing(node) {
                let weight = std::mem::take(&mut weights[node]);
                for (corner, share) in weights.iter_mut().zip(shares) {
                    *corner += weight * share;
                }
            }
        }
    }

    /// Replaces `points` by those of a cell's nodes, with a missing node where the straight cell would have it. The
    /// result is `None` if a corner is missing.
    #[inline]
    pub(crate) fn gather(&self, point: impl Fn(usize) -> Option<Vector>, points: &mut Vec<Vector>) -> Option<()> {
        points.clear();
        for corner in 0..self.corner_count() {
            points.push(point(corner)?);
        }
        for (node, shares) in (self.corner_count()..).zip(&self.corner_weights) {
            points.push(point(node).unwrap_or_else(|| weighted_sum(shares, points)));
        }
        Some(())
    }

    /// A box around all of the curved cell on the [gathered](Self::gather) points, unless one is not finite.
    pub(crate) fn bounds(&self, points: &[Vector]) -> Option<Bounds> {
        let around_nodes = Bounds::around(points.iter().copied())?;
        let (corners, others) = points.split_at(self.corner_count());
        let mut bulge = [0.0_f64; 3];
        for (&point, shares) in others.iter().zip(&self.corner_weights) {
            let offset = sub(point, weighted_sum(shares, corners));
            bulge = std::array::from_fn(|i| bulge[i].max(BULGE * offset[i].abs()));
        }
        let straight = Bounds::around(corners.iter().copied())?;
        Some(around_nodes.joined(Bounds { low: sub(straight.low, bulge), high: add(straight.high, bulge) }))
    }

    /// What each term is multiplied by in the map from the parametric cell to the one on `points`.
    pub(super) fn coefficients<'a>(&self, points: &'a [Vector]) -> std::borrow::Cow<'a, [Vector]> {
        match &self.mixing {
            Some(mixing) => mixing.iter().map(|shares| weighted_sum(shares, points)).collect(),
            None => points.into(),
        }
    }
}

fn weighted_sum(weights: &[f64], points: &[Vector]) -> Vector {
    weights.iter().zip(points).fold([0.0; 3], |sum, (&weight, &point)| add(sum, scale(point, weight)))
}

/// Where a place in the parametric pyramid is in the cube whose top collapses to the apex.
fn in_collapsed_cube([x, y, z]: Vector) -> Vector {
    if z == 1.0 { [x, y, z] } else { [0.5 + (x - 0.5) / (1.0 - z), 0.5 + (y - 0.5) / (1.0 - z), z] }
}

/// The inverse of a regular matrix, by Gauss-Jordan elimination.
fn inverse(mut rows: Vec<Vec<f64>>) -> Vec<Vec<f64>> {
    let size = rows.len();
    for (number, row) in rows.iter_mut().enumerate() {
        row.resize(2 * size, 0.0);
        row[size + number] = 1.0;
    }
    for column in 0..size {
        let largest = (column..size).max_by(|&a, &b| rows[a][column].abs().total_cmp(&rows[b][column].abs()));
        rows.swap(column, largest.unwrap_or(column));
        let pivot: Vec<f64> = rows[column].iter().map(|entry| entry / rows[column][column]).collect();
        for row in &mut rows {
            let factor = row[column];
            for (entry, above) in row.iter_mut().zip(&pivot) {
                *entry -= factor * above;
            }
        }
        rows[column] = pivot;
    }
    rows.into_iter().map(|row| row[size..].to_vec()).collect()
}
