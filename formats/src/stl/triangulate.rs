//! Cuts a polygon into triangles.

use std::collections::VecDeque;

type Point = [f64; 3];

/// Twice the area of a triangle, along its normal.
pub(super) fn area_vector([a, b, c]: [Point; 3]) -> Point {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| (b[i] - a[i]) * (c[j] - a[j]) - (b[j] - a[j]) * (c[i] - a[i]))
}

/// Calls `emit` with triangles that cover the polygon and turn as it does. It need not be convex.
pub(super) fn triangulate(corners: Vec<Point>, mut emit: impl FnMut([Point; 3])) {
    let mut normal = [0.0; 3];
    for pair in corners.windows(2).skip(1) {
        let area = area_vector([corners[0], pair[0], pair[1]]);
        normal = [0, 1, 2].map(|axis| normal[axis] + area[axis]);
    }
    let turn = |triangle| area_vector(triangle).iter().zip(normal).map(|(a, b)| a * b).sum::<f64>();
    let around = |ring: &VecDeque<Point>, at: usize| [ring.len() - 1, 0, 1].map(|step| ring[(at + step) % ring.len()]);

    // Ears are cut off if the outline turns back anywhere. Only a corner that does can lie inside an ear.
    let mut ring = VecDeque::from(corners);
    let reflex: Vec<Point> = (0..ring.len()).filter(|&at| turn(around(&ring, at)) <= 0.0).map(|at| ring[at]).collect();
    let is_ear = |triangle @ [a, b, c]: [Point; 3]| {
        let is_inside = |&point: &Point| {
            !triangle.contains(&point)
                && [[a, b], [b, c], [c, a]].iter().all(|&[from, to]| turn([from, to, point]) >= 0.0)
        };
        turn(triangle) > 0.0 && !reflex.iter().any(is_inside)
    };
    let mut tried = 0;
    while !reflex.is_empty() && ring.len() > 3 && tried < ring.len() {
        let triangle = around(&ring, 0);
        if is_ear(triangle) {
            emit(triangle);
            ring.pop_front();
            // Only the two neighbours can have become ears, so the search goes on from the one before.
            ring.rotate_right(1);
            tried = 0;
        } else {
            ring.rotate_left(1);
            tried += 1;
        }
    }
    for at in 2..ring.len() {
        emit([ring[0], ring[at - 1], ring[at]]);
    }
}
