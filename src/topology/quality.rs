//! The scaled Jacobian and the aspect ratio of a cell, on its corners, as VTK's `vtkMeshQuality` defines them.

use std::{array::from_fn, f64::consts::SQRT_2};

use super::{
    Shape,
    measure::{area_vector, solid_faces},
    vector::{Vector, add, cross, determinant, dot, norm, sub},
};

const SQRT_3: f64 = 1.732_050_807_568_877_2;

/// Corners, each followed by its three neighbours in right-handed order.
const TET_CORNERS: [[usize; 4]; 4] = [[0, 1, 2, 3], [1, 2, 0, 3], [2, 0, 1, 3], [3, 0, 2, 1]];
const PYRAMID_CORNERS: [[usize; 4]; 4] = [[0, 1, 3, 4], [1, 2, 0, 4], [2, 3, 1, 4], [3, 0, 2, 4]];
const WEDGE_CORNERS: [[usize; 4]; 6] =
    [[0, 1, 2, 3], [1, 2, 0, 4], [2, 0, 1, 5], [3, 5, 4, 0], [4, 3, 5, 1], [5, 4, 3, 2]];
const HEX_CORNERS: [[usize; 4]; 8] =
    [[0, 1, 3, 4], [1, 2, 0, 5], [2, 3, 1, 6], [3, 0, 2, 7], [4, 7, 5, 0], [5, 4, 6, 1], [6, 5, 7, 2], [7, 6, 4, 3]];

/// The quality of one cell. Both measures are 1 for the regular shape.
#[derive(Clone, Copy)]
pub(crate) struct CellQuality {
    pub(crate) scaled_jacobian: f64,
    pub(crate) aspect_ratio: f64,
    /// The scaled Jacobian with its sign, which VTK's has too, except in a pyramid.
    pub(crate) signed_jacobian: f64,
}

impl CellQuality {
    /// That of a triangle, quad, tet, pyramid, wedge or hex. A corner with an edge of no length has a Jacobian of 0.
    pub(crate) fn of(shape: Shape, corners: &[Vector]) -> Option<Self> {
        let corners = corners.get(..shape.corner_count()?)?;
        let edges =
            shape.edges().iter().map(|&[from, to]| norm(sub(corners[usize::from(to)], corners[usize::from(from)])));
        let longest = edges.clone().fold(0.0, f64::max);
        let edge_ratio = || longest / edges.clone().fold(f64::INFINITY, f64::min);
        let perimeter = || edges.clone().sum::<f64>();
        let (signed_jacobian, aspect_ratio) = match shape {
            Shape::Triangle => {
                (triangle_jacobian(corners), longest * perimeter() / (4.0 * SQRT_3 * norm(area_vector(corners))))
            }
            Shape::Quad => (quad_jacobian(corners), longest * perimeter() / (4.0 * norm(area_vector(corners)))),
            Shape::Tet => {
                let surface: f64 = solid_faces(shape, corners).map(|face| norm(area_vector(face.as_ref()))).sum();
                let volume = determinant(from_fn(|i| sub(corners[i + 1], corners[0]))).abs();
                (tet_jacobian(corners), longest * surface / (SQRT_2 * SQRT_3 * volume))
            }
            Shape::Pyramid => {
                let tets = PYRAMID_CORNERS.iter().map(|tet| tet_jacobian(&tet.map(|corner| corners[corner])));
                (SQRT_2 * tets.fold(f64::INFINITY, f64::min), edge_ratio())
            }
            Shape::Wedge => (2.0 / SQRT_3 * least_at_corners(corners, &WEDGE_CORNERS), edge_ratio()),
            Shape::Hex => {
                let axes = principal_axes(corners);
                let lengths = axes.map(norm);
                let ratio = lengths.into_iter().fold(0.0, f64::max) / lengths.into_iter().fold(f64::INFINITY, f64::min);
                (least_at_corners(corners, &HEX_CORNERS).min(scaled_determinant(axes)), ratio)
            }
            _ => return None,
        };
        let scaled_jacobian = match shape {
            Shape::Pyramid => signed_jacobian.min(2.0 - signed_jacobian).max(0.0),
            _ => signed_jacobian,
        };
        let aspect_ratio = if aspect_ratio.is_nan() { f64::INFINITY } else { aspect_ratio };
        Some(Self { scaled_jacobian, aspect_ratio, signed_jacobian })
    }
}

/// A measure over the product of some lengths, or 0 if one of those is.
fn scaled(measure: f64, lengths: f64) -> f64 {
    if lengths > 0.0 { measure / lengths } else { 0.0 }
}

fn scaled_determinant(edges: [Vector; 3]) -> f64 {
    scaled(determinant(edges), edges.map(|edge| dot(edge, edge)).iter().product::<f64>().sqrt())
}

fn edges_at(corners: &[Vector], [corner, ends @ ..]: [usize; 4]) -> [Vector; 3] {
    ends.map(|end| sub(corners[end], corners[corner]))
}

fn least_at_corners(corners: &[Vector], table: &[[usize; 4]]) -> f64 {
    table.iter().map(|&row| scaled_determinant(edges_at(corners, row))).fold(f64::INFINITY, f64::min)
}

fn triangle_jacobian(corners: &[Vector]) -> f64 {
    let [a, b, c] = from_fn(|i| norm(sub(corners[(i + 1) % 3], corners[i])));
    scaled(4.0 / SQRT_3 * norm(area_vector(&corners[..3])), (a * b).max(b * c).max(c * a))
}

fn quad_jacobian(corners: &[Vector]) -> f64 {
    if corners[2] == corners[3] {
        return triangle_jacobian(corners);
    }
    let edges: [Vector; 4] = from_fn(|i| sub(corners[(i + 1) % 4], corners[i]));
    let mut normal = area_vector(corners);
    if normal == [0.0; 3] {
        // The halves of an even bow tie cancel.
        normal = cross(edges[0], edges[1]);
    }
    (0..4).map(|i| scaled_determinant([edges[i], edges[(i + 1) % 4], normal])).fold(f64::INFINITY, f64::min)
}

/// Every corner of a tet has the same determinant, so the least scaled one is that nearest to 0.
fn tet_jacobian(corners: &[Vector]) -> f64 {
    let at_corners = TET_CORNERS.map(|row| scaled_determinant(edges_at(corners, row)));
    SQRT_2 * at_corners.into_iter().min_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}

/// The sums of a hex's edges along each parametric axis.
fn principal_axes(corners: &[Vector]) -> [Vector; 3] {
    let edges = [[[0, 1], [3, 2], [4, 5], [7, 6]], [[0, 3], [1, 2], [4, 7], [5, 6]], [[0, 4], [1, 5], [2, 6], [3, 7]]];
    edges.map(|parallel| parallel.iter().fold([0.0; 3], |sum, &[from, to]| add(sum, sub(corners[to], corners[from]))))
}
