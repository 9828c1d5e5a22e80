//! The nodes on each edge and face of a cell.

use std::{fmt, str::FromStr};

use super::{
    CellType, Shape,
    reference::NodeFinder,
    tables::pick,
    vector::{Vector, cross, determinant, norm, sub},
};
use crate::{
    entity::parse_name,
    error::{Error, Result},
};

/// What a cell's connectivity lists.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Constituent {
    /// Its nodes.
    Node,
    /// Its edges.
    Edge,
    /// Its faces.
    Face,
}

impl fmt::Display for Constituent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Node => "node",
            Self::Edge => "edge",
            Self::Face => "face",
        })
    }
}

impl FromStr for Constituent {
    type Err = Error;

    /// Parses `node`, `edge` or `face`.
    fn from_str(name: &str) -> Result<Self> {
        parse_name(name, &[Self::Node, Self::Edge, Self::Face], "constituent of a cell")
    }
}

impl Shape {
    /// The corners of one edge or face.
    pub(super) fn side(self, by: Constituent, side: usize) -> Option<&'static [u8]> {
        match by {
            Constituent::Node => None,
            Constituent::Edge => self.edges().get(side).map(|edge| &edge[..]),
            Constituent::Face => self.faces().get(side).copied(),
        }
    }
}

impl CellType {
    /// How many nodes, edges or faces define one cell, or `None` where that varies or the cell has none.
    ///
    /// ```
    /// use meshstore::{CellType, Constituent::*};
    ///
    /// assert_eq!([Node, Edge, Face].map(|by| CellType::HEX8.data_per_element(by)), [Some(8), Some(12), Some(6)]);
    /// ```
    pub fn data_per_element(&self, by: Constituent) -> Option<usize> {
        match by {
            Constituent::Node => self.node_count(),
            Constituent::Edge => Some(self.shape().edges().len()),
            Constituent::Face if self.shape() == Shape::Polygon => Some(1),
            Constituent::Face => Some(self.shape().faces().len()),
        }
        .filter(|&count| count > 0)
    }

    /// The type of node, edge or face `side` of a cell of `nodes` nodes, and its nodes in that type's order.
    ///
    /// Face 0 of a surface cell is the cell, and face 1 its reverse. Where only the shape is known and not the node
    /// order, a side has its corners alone. The result is `None` if there is no such side, and for polyhedra.
    /// It is derived on each call, so keep it when walking many cells of one type.
    ///
    /// ```
    /// use meshstore::{CellType, Constituent};
    ///
    /// let face = CellType::TET10.side_nodes(Constituent::Face, 0, 10);
    /// assert_eq!(face, Some((CellType::TRI6, vec![0, 1, 3, 4, 8, 7])));
    /// ```
    pub fn side_nodes(&self, by: Constituent, side: usize, nodes: usize) -> Option<(CellType, Vec<usize>)> {
        if !self.allows(nodes) {
            return None;
        }
        if by == Constituent::Node {
            return (side < nodes).then(|| (Self::POINT1, vec![side]));
        }
        if by == Constituent::Edge && *self == Self::POLYGON {
            return (side < nodes).then(|| (Self::LINE2, vec![side, (side + 1) % nodes]));
        }
        // The parametric nodes, if there are more than the corners and their order is known.
        let places = if self.shape().corner_count() == Some(nodes) { None } else { self.reference_nodes() };
        if by == Constituent::Face && self.dimension() == 2 {
            let face = if places.is_some() { self.clone() } else { self.linear() };
            let nodes = face.node_count().unwrap_or(nodes);
            let order = match side {
                0 => (0..nodes).collect(),
                1 => face.mirror_order(nodes)?,
                _ => return None,
            };
            return Some((face, order));
        }
        let corners = self.shape().side(by, side)?;
        let linear = match corners.len() {
            2 => Self::LINE2,
            3 => Self::TRI3,
            _ => Self::QUAD4,
        };
        let Some(places) = places else { return Some((linear, corners.iter().map(|&c| c.into()).collect())) };
        let corners = pick(&places, corners);
        let nodes_on_side = places.iter().filter(|&&place| lies_on_side(&corners, place)).count();
        let kind = Self::new(linear.shape(), nodes_on_side).ok()?;
        let found = NodeFinder::new(&places).find_laid_on(&kind.reference_nodes()?, &corners)?;
        Some((kind, found))
    }

    /// Whether a cell of this type can have `nodes` nodes.
    pub(super) fn allows(&self, nodes: usize) -> bool {
        match self.node_count() {
            Some(count) => nodes == count,
            None => nodes >= self.shape().corner_count().unwrap_or(1),
        }
    }
}

/// Whether a parametric place is on the line or plane through the corners of a side.
fn lies_on_side(corners: &[Vector], place: Vector) -> bool {
    let along = sub(corners[1], corners[0]);
    let to_place = sub(place, corners[0]);
    let off = match corners.get(2) {
        Some(&third) => determinant([along, sub(third, corners[0]), to_place]).abs(),
        None => norm(cross(along, to_place)),
    };
    off < 1e-9
}
