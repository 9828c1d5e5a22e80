//! Which way the faces of a polyhedron point, where a source does not say.

use super::{polyhedron_volume, vector::Vector};

/// For each face of one polyhedron, whether it must be reversed to be anticlockwise seen from outside.
///
/// Faces are made to agree across the edges that they share, so the polyhedron need not be convex. `faces` index
/// `points`; an index past the end is passed over.
///
/// ```
/// let points = [[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// let faces = [[0, 1, 2], [0, 1, 3], [1, 2, 3], [0, 2, 3]];
/// assert_eq!(meshstore::inward_faces(&faces, &points), [true, false, false, true]);
/// ```
pub fn inward_faces(faces: &[impl AsRef<[u32]>], points: &[[f64; 3]]) -> Vec<bool> {
    let neighbours = neighbours_across_edges(faces);
    let mut inward = vec![false; faces.len()];
    let mut seen = vec![false; faces.len()];
    for start in 0..faces.len() {
        if seen[start] {
            continue;
        }
        // Make all the faces that can be reached from this one agree with it.
        seen[start] = true;
        let mut shell = vec![start];
        let mut next = 0;
        while let Some(&face) = shell.get(next) {
            for neighbour in &neighbours[face] {
                if !seen[neighbour.face] {
                    seen[neighbour.face] = true;
                    inward[neighbour.face] = inward[face] != neighbour.disagrees;
                    shell.push(neighbour.face);
                }
            }
            next += 1;
        }
        // They now all point outwards or all inwards, and the sign of the volume tells which.
        let corners = |&face: &usize| -> Vec<Vector> {
            let corners = faces[face].as_ref().iter().filter_map(|&node| points.get(node as usize).copied());
            if inward[face] { corners.rev().collect() } else { corners.collect() }
        };
        if polyhedron_volume(shell.iter().map(corners)) < 0.0 {
            for face in shell {
                inward[face] = !inward[face];
            }
        }
    }
    inward
}

/// A face across an edge of another.
#[derive(Clone)]
struct Neighbour {
    face: usize,
    /// Whether the two run the same way along the edge, so that one points in and the other out.
    disagrees: bool,
}

/// The neighbours of each face, across the edges that exactly two faces share.
fn neighbours_across_edges(faces: &[impl AsRef<[u32]>]) -> Vec<Vec<Neighbour>> {
    #[derive(PartialEq, Eq, PartialOrd, Ord)]
    struct EdgeUse {
        sorted_ends: [u32; 2],
        face: usize,
        rises: bool,
    }
    let mut uses = Vec::new();
    for (face, nodes) in faces.iter().map(AsRef::as_ref).enumerate() {
        for (&from, &to) in nodes.iter().zip(nodes.iter().cycle().skip(1)) {
            if from != to {
                uses.push(EdgeUse { sorted_ends: [from.min(to), from.max(to)], face, rises: from < to });
            }
        }
    }
    uses.sort_unstable();
    let mut neighbours = vec![Vec::new(); faces.len()];
    for sharing in uses.chunk_by(|a, b| a.sorted_ends == b.sorted_ends) {
        if let [a, b] = sharing {
            let disagrees = a.rises == b.rises;
            neighbours[a.face].push(Neighbour { face: b.face, disagrees });
            neighbours[b.face].push(Neighbour { face: a.face, disagrees });
        }
    }
    neighbours
}
