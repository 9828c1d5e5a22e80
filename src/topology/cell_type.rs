//! Shapes and cell types, and their names.

use std::{fmt, str::FromStr, sync::Arc};

use crate::{
    entity::parse_name,
    error::{Error, Result, ensure, error},
};

/// The figure that a cell's corner nodes span.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Shape {
    /// One node.
    Point,
    /// Two corners.
    Line,
    /// Three corners, anticlockwise.
    Triangle,
    /// Four corners, anticlockwise.
    Quad,
    /// A triangle, anticlockwise seen from the fourth corner.
    Tet,
    /// A quad, anticlockwise seen from the apex, then the apex.
    Pyramid,
    /// Two triangles, the first anticlockwise seen from the second.
    Wedge,
    /// Two quads, the first anticlockwise seen from the second.
    Hex,
    /// Any number of corners in a loop.
    Polygon,
    /// Any number of faces, each anticlockwise seen from outside.
    Polyhedron,
    /// A figure of this dimension (0 to 3) whose topology the store does not know.
    Other(u8),
}

/// How the name of a cell type of each shape starts.
const TYPE_PREFIXES: [(Shape, &str); 10] = [
    (Shape::Point, "point"),
    (Shape::Line, "line"),
    (Shape::Triangle, "tri"),
    (Shape::Quad, "quad"),
    (Shape::Tet, "tet"),
    (Shape::Pyramid, "pyramid"),
    (Shape::Wedge, "wedge"),
    (Shape::Hex, "hex"),
    (Shape::Polygon, "polygon"),
    (Shape::Polyhedron, "polyhedron"),
];

impl Shape {
    /// 0 for points, 1 for lines, 2 for surfaces, 3 for solids.
    pub const fn dimension(self) -> u8 {
        match self {
            Self::Point => 0,
            Self::Line => 1,
            Self::Triangle | Self::Quad | Self::Polygon => 2,
            Self::Tet | Self::Pyramid | Self::Wedge | Self::Hex | Self::Polyhedron => 3,
            Self::Other(dimension) => dimension,
        }
    }

    /// The number of corners, where the shape fixes it.
    pub const fn corner_count(self) -> Option<usize> {
        match self {
            Self::Point => Some(1),
            Self::Line => Some(2),
            Self::Triangle => Some(3),
            Self::Quad | Self::Tet => Some(4),
            Self::Pyramid => Some(5),
            Self::Wedge => Some(6),
            Self::Hex => Some(8),
            Self::Polygon | Self::Polyhedron | Self::Other(_) => None,
        }
    }
}

impl fmt::Display for Shape {
    /// Its name in lower case, such as `triangle`. [`Other`](Self::Other) is `other0` to `other3`.
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Other(dimension) => f.pad(&format!("other{dimension}")),
            _ => f.pad(&format!("{self:?}").to_lowercase()),
        }
    }
}

impl FromStr for Shape {
    type Err = Error;

    /// Parses a shape as it is displayed.
    fn from_str(name: &str) -> Result<Self> {
        let mut shapes = TYPE_PREFIXES.map(|(shape, _)| shape).to_vec();
        shapes.extend((0..=3).map(Self::Other));
        parse_name(name, &shapes, "shape")
    }
}

/// A shape and a node count, such as `tet10`. Corners come first, and the nodes are in VTK's order.
///
/// A *general* type has a name of its maker's choosing, which stands for a node order that the store keeps
/// without knowing it.
///
/// ```
/// use meshstore::{CellType, Shape};
///
/// assert_eq!("hex20".parse::<CellType>()?, CellType::HEX20);
/// assert_eq!(CellType::new(Shape::Tet, 20)?.to_string(), "tet20");
/// let strip = CellType::general("vtk:6", Shape::Other(2), None)?;
/// assert_eq!((strip.dimension(), strip.node_count()), (2, None));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct CellType {
    shape: Shape,
    /// 0 when each cell has its own count.
    nodes: u32,
    name: Option<Arc<str>>,
}

macro_rules! cell_types {
    ($($name:ident = $shape:ident $nodes:literal),+ $(,)?) => {
        $(
            #[doc = concat!("A [`Shape::", stringify!($shape), "`] of ", $nodes, " nodes.")]
            pub const $name: Self = Self { shape: Shape::$shape, nodes: $nodes, name: None };
        )+
    };
}

impl CellType {
    cell_types! {
        POINT1 = Point 1, LINE2 = Line 2, LINE3 = Line 3,
        TRI3 = Triangle 3, TRI6 = Triangle 6, TRI7 = Triangle 7,
        QUAD4 = Quad 4, QUAD8 = Quad 8, QUAD9 = Quad 9,
        TET4 = Tet 4, TET10 = Tet 10,
        PYRAMID5 = Pyramid 5, PYRAMID13 = Pyramid 13, PYRAMID14 = Pyramid 14,
        WEDGE6 = Wedge 6, WEDGE15 = Wedge 15, WEDGE18 = Wedge 18,
        HEX8 = Hex 8, HEX20 = Hex 20, HEX27 = Hex 27,
    }
    /// A polygon with straight edges.
    pub const POLYGON: Self = Self { shape: Shape::Polygon, nodes: 0, name: None };
    /// A polyhedron, given by its faces.
    pub const POLYHEDRON: Self = Self { shape: Shape::Polyhedron, nodes: 0, name: None };

    /// The type of `shape` with `nodes` nodes. Past quadratic, the order is that of VTK's Lagrange cells.
    ///
    /// # Errors
    /// The shape has no fixed corners, or more corners than `nodes`.
    pub fn new(shape: Shape, nodes: usize) -> Result<Self> {
        ensure!(shape.corner_count().is_some(), Invalid, "a {shape:?} has no fixed number of nodes");
        Ok(Self { shape, nodes: checked_count(shape, Some(nodes))?, name: None })
    }

    /// A general type, with `nodes` nodes in each cell or, for `None`, a count per cell.
    ///
    /// # Errors
    /// The name is empty, the shape is a polyhedron, or the count does not cover the shape's corners.
    pub fn general(name: &str, shape: Shape, nodes: Option<usize>) -> Result<Self> {
        ensure!(!name.is_empty(), Invalid, "a general cell type needs a name");
        ensure!(shape != Shape::Polyhedron, Invalid, "a polyhedron cannot be a general cell type");
        ensure!(shape.dimension() <= 3, Invalid, "a cell has at most 3 dimensions");
        Ok(Self { shape, nodes: checked_count(shape, nodes)?, name: Some(name.into()) })
    }

    /// The figure that the corners span.
    pub const fn shape(&self) -> Shape {
        self.shape
    }

    /// The shape's dimension.
    pub const fn dimension(&self) -> u8 {
        self.shape.dimension()
    }

    /// The nodes in each cell, or `None` where each cell has its own count.
    pub const fn node_count(&self) -> Option<usize> {
        if self.nodes == 0 { None } else { Some(self.nodes as usize) }
    }

    /// The name of a general type.
    pub fn general_name(&self) -> Option<&str> {
        self.name.as_deref()
    }

    /// The type of the corner nodes alone; a type without fixed corners is its own linear form.
    #[must_use]
    pub fn linear(&self) -> Self {
        match self.shape.corner_count() {
            Some(corners) => Self { shape: self.shape, nodes: corners as u32, name: None },
            None => self.clone(),
        }
    }
}

fn checked_count(shape: Shape, nodes: Option<usize>) -> Result<u32> {
    let Some(nodes) = nodes else { return Ok(0) };
    let least = shape.corner_count().unwrap_or(1);
    ensure!(nodes >= least, Invalid, "a {shape:?} needs at least {least} nodes, not {nodes}");
    ensure!(nodes <= 65_535, Limit, "a cell type has at most 65535 nodes, not {nodes}");
    Ok(nodes as u32)
}

impl fmt::Display for CellType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entry = TYPE_PREFIXES.iter().find(|(shape, _)| *shape == self.shape);
        let prefix = entry.map_or("", |(_, prefix)| prefix);
        match (&self.name, self.nodes) {
            (Some(name), _) => f.pad(name),
            (None, 0) => f.pad(prefix),
            (None, nodes) => f.pad(&format!("{prefix}{nodes}")),
        }
    }
}

impl fmt::Debug for CellType {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}

impl FromStr for CellType {
    type Err = Error;

    /// Parses a type as it is displayed, such as `tet10`. A general type cannot be parsed: its name hides its shape.
    fn from_str(text: &str) -> Result<Self> {
        let stem = text.trim_end_matches(|c: char| c.is_ascii_digit());
        let shape = TYPE_PREFIXES.iter().find(|(_, name)| *name == stem).map(|(shape, _)| *shape);
        match (shape, &text[stem.len()..]) {
            (Some(Shape::Point), "") => Ok(Self::POINT1),
            (Some(Shape::Polygon), "") => Ok(Self::POLYGON),
            (Some(Shape::Polyhedron), "") => Ok(Self::POLYHEDRON),
            (Some(shape), count) if let Ok(nodes) = count.parse() => Self::new(shape, nodes),
            _ => Err(error!(Invalid, "{text:?} is no cell type; write a shape and a node count, such as tet4")),
        }
    }
}
