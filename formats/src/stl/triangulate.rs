//! Cuts a polygon into triangles.

type Point = [f64; 3];

/// Twice the area of a triangle, along its normal.
pub(super) fn area_vector([a, b, c]: [Point; 3]) -> Point {
    [(1, 2), (2, 0), (0, 1)].map(|(i, j)| (b[i] - a[i]) * (c[j] - a[j]) - (b[j] - a[j]) * (c[i] - a[i]))
}

/// Calls `emit` with triangles that cover the polygon and turn as it does. It need not be convex.
pub(super) fn triangulate(mut corners: Vec<Point>, mut emit: impl FnMut([Point; 3])) {
    let mut normal = [0.0; 3];
    for pair in corners.windows(2).skip(1) {
        let area = area_vector([corners[0], pair[0], pair[1]]);
        normal = [0, 1, 2].map(|axis| normal[axis] + area[axis]);
    }
    let turn = |triangle| area_vector(triangle).iter().zip(normal).map(|(a, b)| a * b).sum::<f64>();
    let around =
        |corners: &[Point], at: usize| [corners.len() - 1, 0, 1].map(|step| corners[(at + step) % corners.len()]);

    // Ears are cut off while the outline turns back anywhere. Only a corner that does can lie inside an ear.
    while corners.len() > 3 {
        let reflex: Vec<Point> =
            (0..corners.len()).filter(|&at| turn(around(&corners, at)) <= 0.0).map(|at| corners[at]).collect();
        if reflex.is_empty() {
            break;
        }
        let is_ear = |&at: &usize| {
            let ear @ [a, b, c] = around(&corners, at);
            let is_inside = |&point: &Point| {
                !ear.contains(&point)
                    && [[a, b], [b, c], [c, a]].iter().all(|&[from, to]| turn([from, to, point]) >= 0.0)
            };
            turn(ear) > 0.0 && !reflex.iter().any(is_inside)
        };
        let Some(ear) = (0..corners.len()).find(is_ear) else { break };
        emit(around(&corners, ear));
        corners.remove(ear);
    }
    for pair in corners.windows(2).skip(1) {
        emit([corners[0], pair[0], pair[1]]);
    }
}
