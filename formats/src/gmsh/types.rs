//! Gmsh's element types: their numbers, and their node order against ours.

use std::array::from_fn;

use meshstore::{CellType, Shape};

use crate::common::sites::{Site, node_order};

/// For each shape: the numbers of the complete types from order 1 up, then of those with nodes on their edges alone,
/// from order 2 up. 0 stands for one that is complete too.
const NUMBERS: [(Shape, &[i32], &[i32]); 8] = [
    (Shape::Point, &[15], &[]),
    (Shape::Line, &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66], &[]),
    (Shape::Triangle, &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46], &[0, 20, 22, 24, 52, 53, 54, 55, 56]),
    (Shape::Quad, &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51], &[16, 39, 40, 41, 57, 58, 59, 60, 61]),
    (Shape::Tet, &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75], &[0, 137, 32, 33, 79, 80, 81, 82, 83]),
    (Shape::Pyramid, &[7, 14, 118, 119, 120, 121, 122, 123, 124], &[19, 125, 126, 127, 128, 129, 130, 131]),
    (Shape::Wedge, &[6, 13, 90, 91, 106, 107, 108, 109, 110], &[18, 111, 112, 113, 114, 115, 116, 117]),
    (Shape::Hex, &[5, 12, 92, 93, 94, 95, 96, 97, 98], &[17, 99, 100, 101, 102, 103, 104, 105]),
];

/// One of Gmsh's element types.
#[derive(Clone, Debug)]
pub(super) struct ElementType {
    pub(super) number: i32,
    pub(super) cell_type: CellType,
    /// For each of our nodes, its position among Gmsh's.
    pub(super) order: Vec<usize>,
}

/// A row of [`NUMBERS`], spelt out.
#[derive(Clone, Copy)]
struct TypeEntry {
    number: i32,
    shape: Shape,
    order: usize,
    complete: bool,
}

fn entries() -> impl Iterator<Item = TypeEntry> {
    let of_shape = |(shape, complete, on_edges): (Shape, &'static [i32], &'static [i32])| {
        let complete = complete.iter().zip(1..).map(|(number, order)| (number, order, true));
        let on_edges = on_edges.iter().zip(2..).map(|(number, order)| (number, order, false));
        complete.chain(on_edges).map(move |(&number, order, complete)| TypeEntry { number, shape, order, complete })
    };
    NUMBERS.into_iter().flat_map(of_shape).filter(|entry| entry.number != 0)
}

impl ElementType {
    pub(super) fn of_number(number: i32) -> Option<Self> {
        entries().find(|entry| entry.number == number)?.element_type()
    }

    pub(super) fn of_cell(cell_type: &CellType) -> Option<Self> {
        let alike =
            |entry: &TypeEntry| entry.shape == cell_type.shape() && Some(entry.nodes()) == cell_type.node_count();
        entries().filter(alike).filter_map(TypeEntry::element_type).find(|found| found.cell_type == *cell_type)
    }
}

impl TypeEntry {
    fn nodes(self) -> usize {
        let n = self.order + 1;
        match self.shape {
            Shape::Triangle if self.complete => n * (n + 1) / 2,
            Shape::Quad if self.complete => n * n,
            Shape::Tet if self.complete => n * (n + 1) * (n + 2) / 6,
            Shape::Pyramid if self.complete => n * (n + 1) * (2 * n + 1) / 6,
            Shape::Wedge if self.complete => n * n * (n + 1) / 2,
            Shape::Hex if self.complete => n * n * n,
            shape => shape.corner_count().unwrap_or(0) + shape.edges().len() * (self.order - 1),
        }
    }

    /// What VTK has no cell for becomes a general type, such as `gmsh:20`, with its nodes in Gmsh's order.
    fn element_type(self) -> Option<ElementType> {
        let Self { number, shape, order, complete } = self;
        if order > 2 && (!complete || shape == Shape::Pyramid) {
            let cell_type = CellType::general(&format!("gmsh:{number}"), shape, Some(self.nodes())).ok()?;
            return Some(ElementType { number, cell_type, order: (0..self.nodes()).collect() });
        }
        let cell_type = CellType::new(shape, self.nodes()).ok()?;
        let theirs = sites(shape, &cell_type.linear().reference_nodes()?, order);
        let order = node_order(&cell_type, &theirs)?;
        Some(ElementType { number, cell_type, order })
    }
}

/// The nodes of a complete cell in Gmsh's order: corners, then the insides of edges, of faces and of the cell.
fn sites(shape: Shape, corners: &[Site], order: usize) -> Vec<Site> {
    if order == 0 {
        return corners[..1].to_vec();
    }
    let mut sites = corners.to_vec();
    for [from, to] in edges(shape).iter().map(|edge| edge.map(|corner| corners[usize::from(corner)])) {
        sites.extend((1..order).map(|step| from_fn(|i| from[i] + (to[i] - from[i]) * step as f64 / order as f64)));
    }
    for face in faces(shape) {
        let corners: Vec<Site> = face.iter().map(|&corner| corners[corner]).collect();
        sites.extend(inside(if face.len() == 3 { Shape::Triangle } else { Shape::Quad }, &corners, order));
    }
    match shape {
        Shape::Triangle | Shape::Quad | Shape::Tet | Shape::Hex => sites.extend(inside(shape, corners, order)),
        Shape::Wedge => {
            for [x, y, _] in inside(Shape::Triangle, &corners[..3], order) {
                sites.extend(inside(Shape::Line, &[[x, y, 0.0], [x, y, 1.0]], order));
            }
        }
        _ => {}
    }
    sites
}

/// The inside of a cell is a smaller cell, whose corners are one step in along every edge.
fn inside(shape: Shape, corners: &[Site], order: usize) -> Vec<Site> {
    let lost = if matches!(shape, Shape::Triangle | Shape::Tet) { corners.len() } else { 2 };
    let mut inner = corners.to_vec();
    for [from, to] in edges(shape).iter().map(|edge| edge.map(usize::from)) {
        let step: Site = from_fn(|i| (corners[to][i] - corners[from][i]) / order as f64);
        inner[from] = from_fn(|i| inner[from][i] + step[i]);
        inner[to] = from_fn(|i| inner[to][i] - step[i]);
    }
    order.checked_sub(lost).map_or_else(Vec::new, |order| sites(shape, &inner, order))
}

fn edges(shape: Shape) -> &'static [[u8; 2]] {
    match shape {
        Shape::Tet => &[[0, 1], [1, 2], [2, 0], [3, 0], [3, 2], [3, 1]],
        Shape::Pyramid => &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 4], [2, 3], [2, 4], [3, 4]],
        Shape::Wedge => &[[0, 1], [0, 2], [0, 3], [1, 2], [1, 4], [2, 5], [3, 4], [3, 5], [4, 5]],
        Shape::Hex => &[[0, 1], [0, 3], [0, 4], [1, 2], [1, 5], [2, 3], [2, 6], [3, 7], [4, 5], [4, 7], [5, 6], [6, 7]],
        _ => shape.edges(),
    }
}

/// The faces of a solid that have nodes inside, in the types that we translate.
fn faces(shape: Shape) -> &'static [&'static [usize]] {
    match shape {
        Shape::Tet => &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[3, 1, 2]],
        Shape::Pyramid => &[&[0, 3, 2, 1]],
        Shape::Wedge => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[0, 3, 5, 2], &[1, 2, 5, 4]],
        Shape::Hex => &[&[0, 3, 2, 1], &[0, 1, 5, 4], &[0, 4, 7, 3], &[1, 2, 6, 5], &[2, 3, 7, 6], &[4, 5, 6, 7]],
        _ => &[],
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_type_has_its_own_cell_type_and_uses_each_node_once() {
        for entry in entries() {
            let ElementType { cell_type, mut order, .. } = ElementType::of_number(entry.number).unwrap();
            assert_eq!(ElementType::of_cell(&cell_type).unwrap().number, entry.number);
            order.sort_unstable();
            assert!(order.into_iter().eq(0..entry.nodes()), "{cell_type}");
        }
    }

    #[test]
    fn a_quadratic_tet_has_its_last_two_nodes_swapped() {
        assert_eq!(ElementType::of_number(11).unwrap().order, [0, 1, 2, 3, 4, 5, 6, 7, 9, 8]);
    }
}
