//! CGNS's element types: their codes, and their order of nodes and faces against ours.

use meshstore::Shape::{Hex, Line, Point, Pyramid, Quad, Tet, Triangle, Wedge};
use meshstore::{CellType, Shape};

use crate::common::sites::{Site, between, centre, node_order};

pub(super) const MIXED: i64 = 20;
pub(super) const NGON: i64 = 22;
pub(super) const NFACE: i64 = 23;

/// The code, shape, node count and polynomial order of each type of a fixed size.
#[rustfmt::skip]
const TYPES: [(i64, Shape, usize, usize); 52] = [
    (2, Point, 1, 1),
    (3, Line, 2, 1), (4, Line, 3, 2), (24, Line, 4, 3), (40, Line, 5, 4),
    (5, Triangle, 3, 1), (6, Triangle, 6, 2), (25, Triangle, 9, 3), (26, Triangle, 10, 3),
    (41, Triangle, 12, 4), (42, Triangle, 15, 4),
    (7, Quad, 4, 1), (8, Quad, 8, 2), (9, Quad, 9, 2), (27, Quad, 12, 3), (28, Quad, 16, 3),
    (43, Quad, 16, 4), (44, Quad, 25, 4),
    (10, Tet, 4, 1), (11, Tet, 10, 2), (29, Tet, 16, 3), (30, Tet, 20, 3),
    (45, Tet, 22, 4), (46, Tet, 34, 4), (47, Tet, 35, 4),
    (12, Pyramid, 5, 1), (21, Pyramid, 13, 2), (13, Pyramid, 14, 2),
    (31, Pyramid, 21, 3), (32, Pyramid, 29, 3), (33, Pyramid, 30, 3),
    (48, Pyramid, 29, 4), (49, Pyramid, 50, 4), (50, Pyramid, 55, 4),
    (14, Wedge, 6, 1), (15, Wedge, 15, 2), (16, Wedge, 18, 2), (34, Wedge, 24, 3), (35, Wedge, 38, 3),
    (36, Wedge, 40, 3), (51, Wedge, 33, 4), (52, Wedge, 66, 4), (53, Wedge, 75, 4),
    (17, Hex, 8, 1), (18, Hex, 20, 2), (19, Hex, 27, 2), (37, Hex, 32, 3), (38, Hex, 56, 3), (39, Hex, 64, 3),
    (54, Hex, 44, 4), (55, Hex, 98, 4), (56, Hex, 125, 4),
];

/// One of CGNS's types of a fixed size.
#[derive(Clone)]
pub(super) struct ElementType {
    pub(super) code: i64,
    pub(super) cell_type: CellType,
    /// For each of our nodes, its position among CGNS's.
    pub(super) order: Vec<usize>,
}

impl ElementType {
    /// What VTK has no cell for becomes a general type, such as `cgns:25`, with its nodes in CGNS's order.
    pub(super) fn of_code(code: i64) -> Option<Self> {
        let &(_, shape, nodes, degree) = TYPES.iter().find(|known| known.0 == code)?;
        let cell_type = CellType::new(shape, nodes).ok()?;
        let mut theirs = sites(shape, &cell_type.linear().reference_nodes()?, degree);
        theirs.truncate(nodes);
        Some(match node_order(&cell_type, &theirs) {
            Some(order) => Self { code, cell_type, order },
            None => {
                let cell_type = CellType::general(&format!("cgns:{code}"), shape, Some(nodes)).ok()?;
                Self { code, cell_type, order: (0..nodes).collect() }
            }
        })
    }

    pub(super) fn of_cell(cell_type: &CellType) -> Option<Self> {
        let alike =
            TYPES.iter().filter(|known| known.1 == cell_type.shape() && Some(known.2) == cell_type.node_count());
        alike.filter_map(|known| Self::of_code(known.0)).find(|found| found.cell_type == *cell_type)
    }
}

/// Today's code for one in a file of `version`, in thousandths. Version 3.0 alone put `PYRA_13` among the pyramids,
/// and before it there was none.
pub(super) fn modern_code(code: i64, version: i64) -> i64 {
    match (version, code) {
        (..3000, 21..) => code.saturating_add(1),
        (3000..3100, 13) => 21,
        (3000..3100, 14..=21) => code - 1,
        _ => code,
    }
}

/// Our number for each of CGNS's faces of a solid. Other cells' sides are numbered alike in both.
pub(super) fn faces(shape: Shape) -> &'static [u32] {
    match shape {
        Tet => &[3, 0, 1, 2],
        Pyramid => &[0, 1, 2, 3, 4],
        Wedge => &[2, 3, 4, 0, 1],
        Hex => &[4, 2, 1, 3, 0, 5],
        _ => &[],
    }
}

/// The nodes of a complete cell in CGNS's order: corners, then the insides of edges, of faces and of the cell. An
/// incomplete cell has the first of these.
fn sites(shape: Shape, corners: &[Site], degree: usize) -> Vec<Site> {
    let along = |from: Site, to: Site| (1..degree).map(move |step| between(from, to, step as f64 / degree as f64));
    let ring = |ring: &[Site]| -> Vec<Site> {
        ring.iter().zip(ring.iter().cycle().skip(1)).flat_map(|(&from, &to)| along(from, to)).collect()
    };
    let (base, top) = match shape {
        Point | Line => return corners.iter().copied().chain(along(corners[0], corners[corners.len() - 1])).collect(),
        Triangle | Quad => return [corners, &ring(corners), &inside(corners, degree)].concat(),
        Tet | Wedge => corners.split_at(3),
        _ => corners.split_at(4),
    };
    let above = |corner: usize| top[corner % top.len()];
    let risers: Vec<Vec<Site>> = (0..base.len()).map(|corner| along(base[corner], above(corner)).collect()).collect();
    let is_prism = top.len() > 1;
    let mut sites = [corners, &ring(base), &risers.concat()].concat();
    if is_prism {
        sites.extend(ring(top));
    }
    sites.extend(inside(base, degree));
    for (corner, next) in (0..base.len()).zip((1..base.len()).chain([0])) {
        let wall = [base[corner], base[next], above(next), above(corner)];
        sites.extend(inside(&wall[..if is_prism { 4 } else { 3 }], degree));
    }
    if is_prism {
        sites.extend(inside(top, degree));
    }
    for layer in 0..degree - 1 {
        let corners: Vec<Site> = risers.iter().map(|riser| riser[layer]).collect();
        sites.extend(inside(&corners, if is_prism { degree } else { degree - 1 - layer }));
    }
    sites
}

/// The nodes inside a triangle or quad: one step in from each corner, then round that ring, then the ring inside it.
fn inside(corners: &[Site], degree: usize) -> Vec<Site> {
    let count = corners.len();
    let steps = match degree.checked_sub(if count == 3 { 3 } else { 2 }) {
        None => return Vec::new(),
        Some(0) => return vec![centre(corners)],
        Some(steps) => steps,
    };
    let inwards = |at: usize| {
        let neighbours = centre(&[corners[(at + 1) % count], corners[(at + count - 1) % count]]);
        between(corners[at], neighbours, 2.0 / degree as f64)
    };
    let inner: Vec<Site> = (0..count).map(inwards).collect();
    let side = |at: usize| (0..steps).map(move |step| (at, step as f64 / steps as f64));
    let ring = (0..count).flat_map(side).map(|(at, part)| between(inner[at], inner[(at + 1) % count], part));
    ring.chain(inside(&inner, steps)).collect()
}
