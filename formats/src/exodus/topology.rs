//! Exodus's element types: their names, the order of their nodes and the numbers of their sides.

use meshstore::{Block, CellType, Constituent, Result, Shape};

use super::schema::Space;

/// Starts the name of a general cell type whose nodes are in Exodus's order.
const GENERAL: &str = "exodus:";

/// The order of `TETRA15` in the Exodus manual and in VTK, with the centre before the faces.
const TETRA15_BY_MANUAL: [u8; 15] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 11, 14, 12, 13, 10];
/// The number, from 1, of the centre in that order.
pub(super) const CENTRE_BY_MANUAL: usize = 11;
/// Its order in the tables of the Ioss library, with the centre last. Without that it is `TETRA14`.
pub(super) const TETRA15_BY_IOSS: [u8; 15] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 13, 11, 12, 14];

/// An element type as a file of a given dimension means it.
#[derive(Clone)]
pub(super) struct Topology {
    /// The usual spelling, such as `TETRA10`.
    pub(super) name: String,
    pub(super) cell_type: CellType,
    /// Whether sides 1 and 2 are the front and the back, and the edges follow.
    is_shell: bool,
}

/// A side as the model numbers it.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct Side {
    pub(super) by: Constituent,
    pub(super) number: u32,
    /// The corner of Exodus's side at which the model's starts, and how many corners there are.
    start: usize,
    corners: usize,
}

impl Topology {
    /// The type of cells with `nodes` nodes. As in the Exodus library, the first three letters of the name decide.
    pub(super) fn parse(name: &str, nodes: usize, dimension: u8) -> Result<Self> {
        let upper = name.trim().to_ascii_uppercase();
        let (family, shape) = match (upper.get(..3).unwrap_or_default(), nodes) {
            ("NSI", _) => return Ok(Self { name: "NSIDED".into(), cell_type: CellType::POLYGON, is_shell: false }),
            ("NFA", _) => return Ok(Self { name: "NFACED".into(), cell_type: CellType::POLYHEDRON, is_shell: false }),
            ("CIR", 1) => ("CIRCLE", Shape::Point),
            (_, 1) => ("SPHERE", Shape::Point),
            ("BEA", _) => ("BEAM", Shape::Line),
            ("TRU", _) => ("TRUSS", Shape::Line),
            ("EDG" | "STR", _) => ("EDGE", Shape::Line),
            ("BAR" | "ROD" | "LIN" | "SPR", _) => ("BAR", Shape::Line),
            ("SHE", 2 | 3) if nodes == 2 || dimension < 3 || upper.contains("LINE") => ("SHELL", Shape::Line),
            ("SHE", 3 | 6 | 7) => ("TRISHELL", Shape::Triangle),
            ("SHE", _) => ("SHELL", Shape::Quad),
            ("TRI", _) if upper.contains("SHELL") => ("TRISHELL", Shape::Triangle),
            ("TRI", _) => ("TRI", Shape::Triangle),
            ("QUA", _) => ("QUAD", Shape::Quad),
            ("TET", _) => ("TETRA", Shape::Tet),
            ("PYR", _) => ("PYRAMID", Shape::Pyramid),
            ("WED" | "PRI" | "PEN", _) => ("WEDGE", Shape::Wedge),
            ("HEX", 12) => ("HEXSHELL", Shape::Hex),
            ("HEX", _) => ("HEX", Shape::Hex),
            (_, 2) => ("BAR", Shape::Line),
            _ => (name, Shape::Other(dimension)),
        };
        let name =
            if matches!(shape, Shape::Point | Shape::Other(_)) { family.into() } else { format!("{family}{nodes}") };
        let cell_type = match node_order(shape, nodes) {
            Some(_) => CellType::new(shape, nodes)?,
            None => CellType::general(&format!("{GENERAL}{name}"), shape, Some(nodes))?,
        };
        let is_shell = family.ends_with("SHELL") || family == "TRI" && dimension == 3;
        Ok(Self { name, cell_type, is_shell })
    }

    /// The type as which `block` is written with cells of `cell_type`, if Exodus has one.
    pub(super) fn of(block: &Block, cell_type: &CellType, space: Space, dimension: u8) -> Option<Self> {
        let nodes = cell_type.node_count().unwrap_or(0);
        let parse = |name: &str| Self::parse(name, nodes, dimension).ok().filter(|found| found.cell_type == *cell_type);
        let usual: &[&str] = match cell_type.shape() {
            Shape::Point => &["SPHERE"],
            Shape::Line if space == Space::Edges => &["EDGE"],
            Shape::Line => &["BEAM"],
            Shape::Triangle => &["TRI"],
            Shape::Quad if space == Space::Elements && dimension == 3 => &["SHELL", "QUAD"],
            Shape::Quad => &["QUAD"],
            Shape::Tet => &["TETRA"],
            Shape::Pyramid => &["PYRAMID"],
            Shape::Wedge => &["WEDGE"],
            Shape::Hex => &["HEX"],
            Shape::Polygon => &["NSIDED"],
            Shape::Polyhedron => &["NFACED"],
            _ => &[],
        };
        let own = block.type_name().and_then(|name| parse(name).filter(|found| found.name == name));
        let general = cell_type.general_name().and_then(|name| name.strip_prefix(GENERAL));
        own.or_else(|| general.into_iter().chain(usual.iter().copied()).find_map(parse))
    }

    /// Whether it is `TETRA15`, which programs write in two orders.
    pub(super) fn is_tetra15(&self) -> bool {
        self.node_order() == TETRA15_BY_MANUAL
    }

    /// For each node in the model's order, its place in Exodus's; empty where the two agree.
    pub(super) fn node_order(&self) -> &'static [u8] {
        self.cell_type.node_count().and_then(|nodes| node_order(self.cell_type.shape(), nodes)).unwrap_or_default()
    }

    /// Whether the model has handles for its sides. It has none for those of points, lines and unknown shapes.
    pub(super) fn has_sides(&self) -> bool {
        self.cell_type.dimension() > 1 && !matches!(self.cell_type.shape(), Shape::Other(_))
    }

    /// The side with this number, counted from 1. A polygon or a polyhedron need not have that many.
    pub(super) fn side(&self, number: u32) -> Option<Side> {
        let (shape, position) = (self.cell_type.shape(), number.checked_sub(1)?);
        let plain = |by, number| Side { by, number, start: 0, corners: 0 };
        let faces: &[(u32, usize)] = match shape {
            Shape::Polygon => return Some(plain(Constituent::Edge, position)),
            Shape::Polyhedron => return Some(plain(Constituent::Face, position)),
            Shape::Triangle if self.is_shell => &[(0, 0), (1, 2)],
            Shape::Quad if self.is_shell => &[(0, 0), (1, 0)],
            Shape::Tet => &[(0, 0), (1, 0), (2, 2), (3, 0)],
            Shape::Pyramid => &[(1, 0), (2, 0), (3, 0), (4, 2), (0, 0)],
            Shape::Wedge => &[(2, 0), (3, 0), (4, 3), (0, 0), (1, 0)],
            Shape::Hex => &[(2, 0), (1, 0), (3, 1), (0, 0), (4, 0), (5, 0)],
            _ => &[],
        };
        if let Some(&(number, start)) = faces.get(position as usize) {
            let corners = shape.faces().get(number as usize).map_or(shape.edges().len(), |face| face.len());
            return Some(Side { by: Constituent::Face, number, start, corners });
        }
        let edge = position - faces.len() as u32;
        (shape.dimension() < 3 && (edge as usize) < shape.edges().len()).then(|| plain(Constituent::Edge, edge))
    }

    /// The number that Exodus has for a face or an edge, if any, and that side.
    pub(super) fn side_number(&self, by: Constituent, number: u32) -> Option<(u32, Side)> {
        let numbered = |exodus| Some((exodus, self.side(exodus)?));
        [number + 1]
            .into_iter()
            .chain(1..=6)
            .filter_map(numbered)
            .find(|(_, side)| (side.by, side.number) == (by, number))
    }
}

impl Side {
    /// Puts values on the side's nodes from Exodus's order into the model's.
    pub(super) fn reorder_for_model(&self, values: &mut [f64]) {
        self.turn(values, self.start);
    }

    /// The reverse of [`reorder_for_model`](Self::reorder_for_model).
    pub(super) fn reorder_for_file(&self, values: &mut [f64]) {
        self.turn(values, self.corners - self.start);
    }

    /// Turns the corners and the mid-side nodes alike.
    fn turn(&self, values: &mut [f64], by: usize) {
        values.chunks_exact_mut(self.corners.max(1)).take(2).for_each(|ring| ring.rotate_left(by));
    }
}

/// As [`Topology::node_order`], for the types that both the model and Exodus know.
fn node_order(shape: Shape, nodes: usize) -> Option<&'static [u8]> {
    const WEDGE: [u8; 18] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 14, 9, 10, 11, 15, 16, 17];
    const HEX: [u8; 27] =
        [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 16, 17, 18, 19, 12, 13, 14, 15, 23, 24, 25, 26, 21, 22, 20];
    Some(match (shape, nodes) {
        (Shape::Point, 1)
        | (Shape::Line, 2..=4)
        | (Shape::Triangle, 3 | 6 | 7)
        | (Shape::Quad, 4 | 6 | 8 | 9)
        | (Shape::Tet, 4 | 10)
        | (Shape::Pyramid, 5 | 13 | 14 | 19)
        | (Shape::Wedge, 6 | 12)
        | (Shape::Hex, 8) => &[],
        (Shape::Tet, 14) => &TETRA15_BY_IOSS[..nodes],
        (Shape::Tet, 15) => &TETRA15_BY_MANUAL,
        (Shape::Wedge, 15 | 18) => &WEDGE[..nodes],
        (Shape::Wedge, 21) => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 14, 9, 10, 11, 16, 17, 20, 18, 19, 15],
        (Shape::Hex, 20 | 27) => &HEX[..nodes],
        _ => return None,
    })
}
