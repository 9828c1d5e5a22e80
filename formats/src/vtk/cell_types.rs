//! VTK's cell codes, and the cell types that stand for them.

use meshstore::{Block, CellType, Result, Shape};

use crate::common::fail::{bail, ensure};

pub(super) const POLY_VERTEX: u8 = 2;
pub(super) const POLY_LINE: u8 = 4;
pub(super) const STRIP: u8 = 6;
pub(super) const POLYGON: u8 = 7;
const PIXEL: u8 = 8;
const VOXEL: u8 = 11;
const CONVEX_POINT_SET: u8 = 41;
pub(super) const POLYHEDRON: u8 = 42;
pub(super) const LAGRANGE_HEX: u8 = 72;
pub(super) const BEZIER_HEX: u8 = 79;

/// The codes with a fixed number of nodes in the store's own order.
const FIXED: [(u8, Shape, usize); 24] = {
    use Shape::*;
    [
        (1, Point, 1),
        (3, Line, 2),
        (5, Triangle, 3),
        (9, Quad, 4),
        (10, Tet, 4),
        (12, Hex, 8),
        (13, Wedge, 6),
        (14, Pyramid, 5),
        (21, Line, 3),
        (22, Triangle, 6),
        (23, Quad, 8),
        (24, Tet, 10),
        (25, Hex, 20),
        (26, Wedge, 15),
        (27, Pyramid, 13),
        (28, Quad, 9),
        (29, Hex, 27),
        (30, Quad, 6),
        (31, Wedge, 12),
        (32, Wedge, 18),
        (33, Hex, 24),
        (34, Triangle, 7),
        (35, Line, 4),
        (37, Pyramid, 19),
    ]
};

/// The codes that become general types: dimension, and the number of nodes if that is fixed.
const GENERAL: [(u8, u8, Option<usize>); 8] = [
    (0, 0, None),
    (POLY_VERTEX, 0, None),
    (POLY_LINE, 1, None),
    (STRIP, 2, None),
    (15, 3, Some(10)),
    (16, 3, Some(12)),
    (36, 2, None),
    (CONVEX_POINT_SET, 3, None),
];

/// The shapes of the Lagrange cells and of the Bezier cells, in the order of their codes.
const HIGHER: [Shape; 7] =
    [Shape::Line, Shape::Triangle, Shape::Quad, Shape::Tet, Shape::Hex, Shape::Wedge, Shape::Pyramid];
const FIRST_LAGRANGE: u8 = 68;
const FIRST_BEZIER: u8 = 75;

/// The type name of cells that came as Lagrange cells, although a classic code has the same nodes.
const LAGRANGE: &str = "VTK_LAGRANGE";

/// What the cells of one code and size are in the store.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Incoming {
    pub(super) cell_type: CellType,
    pub(super) type_name: &'static str,
}

/// The type of a cell of `nodes` nodes. `uneven` says that its order differs between directions.
pub(super) fn incoming(code: u8, nodes: usize, uneven: bool) -> Result<Incoming> {
    let general = |shape, nodes| CellType::general(&format!("vtk:{code}"), shape, nodes);
    let higher = |first: u8| code.checked_sub(first).and_then(|at| HIGHER.get(usize::from(at)).copied());
    let cell_type = match code {
        POLYGON if nodes >= 3 => CellType::POLYGON,
        POLYGON => general(Shape::Other(2), None)?,
        POLYHEDRON => CellType::POLYHEDRON,
        PIXEL => CellType::QUAD4,
        VOXEL => CellType::HEX8,
        _ if let Some(&(_, shape, nodes)) = FIXED.iter().find(|row| row.0 == code) => CellType::new(shape, nodes)?,
        _ if let Some(&(_, dimension, nodes)) = GENERAL.iter().find(|row| row.0 == code) => {
            general(Shape::Other(dimension), nodes)?
        }
        _ if let Some(shape) = higher(FIRST_BEZIER) => general(shape, Some(nodes))?,
        _ if let Some(shape) = higher(FIRST_LAGRANGE) => match CellType::new(shape, nodes)? {
            known if is_lagrange(&known) && !uneven => {
                let type_name = if classic(&known).is_some() { LAGRANGE } else { "" };
                return Ok(Incoming { cell_type: known, type_name });
            }
            _ => general(shape, Some(nodes))?,
        },
        _ => bail!(Unsupported, "{code} is no known VTK cell type"),
    };
    let wanted = cell_type.node_count().unwrap_or(nodes);
    ensure!(wanted == nodes, Malformed, "it has {nodes} points, but VTK cell type {code} has {wanted}");
    Ok(Incoming { cell_type, type_name: "" })
}

/// The corners of a linear cell that lists the nodes of a quadratic one, of which VTK uses only those.
pub(super) fn corners_among(code: u8, nodes: usize) -> Option<usize> {
    let &(_, shape, corners) = FIXED.iter().find(|row| row.0 == code && row.1.corner_count() == Some(row.2))?;
    let is_quadratic = FIXED.iter().any(|row| row.1 == shape && row.2 == nodes);
    (nodes > corners && is_quadratic).then_some(corners)
}

/// Whether cells of this code need [`untangle`].
pub(super) fn is_tangled(code: u8) -> bool {
    matches!(code, PIXEL | VOXEL)
}

/// Puts the nodes of a pixel or a voxel in the order of a quad or a hex.
#[inline]
pub(super) fn untangle(code: u8, nodes: &mut [u32]) {
    if is_tangled(code) {
        nodes.chunks_exact_mut(4).for_each(|face| face.swap(2, 3));
    }
}

fn classic(of: &CellType) -> Option<u8> {
    FIXED.iter().find(|row| (row.1, Some(row.2)) == (of.shape(), of.node_count())).map(|row| row.0)
}

/// Whether VTK's Lagrange cell of this shape can have the type's nodes.
fn is_lagrange(of: &CellType) -> bool {
    let incomplete = matches!(
        (of.shape(), of.node_count()),
        (Shape::Pyramid, _)
            | (Shape::Quad, Some(6 | 8))
            | (Shape::Tet, Some(14))
            | (Shape::Wedge, Some(12 | 15))
            | (Shape::Hex, Some(20 | 24))
    );
    !incomplete && of.reference_nodes().is_some()
}

/// How cells are written.
#[derive(Clone, Copy)]
pub(super) struct Outgoing {
    pub(super) code: u8,
    /// How many of the first nodes are written, unless all are.
    pub(super) nodes: Option<usize>,
    /// Whether VTK has this very type.
    pub(super) is_exact: bool,
}

/// How the cells of a block are written.
pub(super) fn outgoing(block: &Block) -> Outgoing {
    let of = block.cell_type();
    let lagrange = || {
        let at = HIGHER.iter().position(|&shape| shape == of.shape()).filter(|_| is_lagrange(of));
        at.map(|at| FIRST_LAGRANGE + at as u8)
    };
    let exact = match (of.general_name(), of.shape()) {
        (Some(name), _) => name.strip_prefix("vtk:").and_then(|code| code.parse().ok()).filter(|&code| {
            let nodes = of.node_count().unwrap_or(0);
            incoming(code, nodes, true).is_ok_and(|read| read.cell_type == *of)
        }),
        (None, Shape::Polygon) => Some(POLYGON),
        (None, Shape::Polyhedron) => Some(POLYHEDRON),
        _ if block.type_name() == Some(LAGRANGE) => lagrange().or_else(|| classic(of)),
        _ => classic(of).or_else(lagrange),
    };
    match (exact, of.shape(), of.reference_nodes()) {
        (Some(code), ..) => Outgoing { code, nodes: None, is_exact: true },
        (_, Shape::Pyramid, Some(_)) => Outgoing { code: 27, nodes: Some(13), is_exact: false },
        (_, Shape::Tet, Some(_)) => Outgoing { code: 24, nodes: Some(10), is_exact: false },
        _ => corners(of),
    }
}

/// How a cell is written by its corners, or where those are not known, as the loosest type of its dimension.
pub(super) fn corners(of: &CellType) -> Outgoing {
    let loose = [POLY_VERTEX, POLY_LINE, POLYGON, CONVEX_POINT_SET][usize::from(of.dimension().min(3))];
    Outgoing { code: classic(&of.linear()).unwrap_or(loose), nodes: of.shape().corner_count(), is_exact: false }
}

/// A solver's own name for the type of a block, unless its code says as much.
pub(super) fn foreign_name(block: &Block) -> &str {
    block.type_name().filter(|&name| name != LAGRANGE).unwrap_or_default()
}
