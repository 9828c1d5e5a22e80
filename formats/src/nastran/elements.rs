//! The element cards: where each has its nodes, and in what order.

use meshstore::{CellType, Result, Shape};

/// Where a card has its nodes. Fields count from 0, after the card's name.
#[derive(Clone, Copy)]
pub(super) enum Nodes {
    /// The corners from this field on, then up to `most` nodes in all.
    Row { shape: Shape, first: usize, most: usize },
    /// Two ends in these fields, either of which may be the ground.
    Ends([usize; 2]),
    /// Two ends in fields 2 and 4, each before a component. An end may be the ground or a scalar point.
    Components,
    /// Scalar points alone.
    Scalar,
}

#[derive(Clone, Copy)]
pub(super) struct ElementCard {
    pub(super) name: &'static str,
    pub(super) nodes: Nodes,
    /// Whether field 1 is the id of a property card.
    pub(super) has_property: bool,
}

const fn row(shape: Shape, most: usize) -> Nodes {
    Nodes::Row { shape, first: 2, most }
}

/// The names that share a layout, and whether they name a property card.
const CARDS: [(&str, Nodes, bool); 25] = [
    ("CTETRA", row(Shape::Tet, 10), true),
    ("CHEXA CHACAB CHACBR CIFHEX CHEXCZ", row(Shape::Hex, 20), true),
    ("CPENTA CIFPENT CPENTCZ", row(Shape::Wedge, 15), true),
    ("CPYRAM CPYRA", row(Shape::Pyramid, 13), true),
    (
        "CQUAD4 CQUADR CSHEAR CQUADX4 CPLSTN4 CPLSTS4 CQUAD1 CQUAD2 CQDMEM CQDPLT CTWIST CAABSF CACINF4",
        row(Shape::Quad, 4),
        true,
    ),
    ("CTRIA3 CTRIAR CTRAX3 CPLSTN3 CPLSTS3 CTRIA1 CTRIA2 CTRMEM CTRPLT CTRBSC CACINF3", row(Shape::Triangle, 3), true),
    ("CQUAD8 CQUADX8 CPLSTN8 CPLSTS8", row(Shape::Quad, 8), true),
    ("CTRIA6 CTRIAX CTRAX6 CPLSTN6 CPLSTS6", row(Shape::Triangle, 6), true),
    ("CQUAD CQUADX CQUAD9", row(Shape::Quad, 9), true),
    ("CTRIAX6", row(Shape::Triangle, 6), false),
    ("CIHEX1", row(Shape::Hex, 8), true),
    ("CHEXA1 CHEXA2", row(Shape::Hex, 8), false),
    ("CWEDGE", row(Shape::Wedge, 6), false),
    ("CROD CTUBE CVISC CBAR CBEAM CBEND CGAP", row(Shape::Line, 2), true),
    ("CBEAM3", row(Shape::Line, 3), true),
    ("CONROD", Nodes::Row { shape: Shape::Line, first: 1, most: 2 }, false),
    ("CONM1 CONM2", Nodes::Row { shape: Shape::Point, first: 1, most: 1 }, false),
    ("CBUSH CBUSH1D CBUSH2D", Nodes::Ends([2, 3]), true),
    ("CWELD", Nodes::Ends([4, 5]), true),
    ("CFAST", Nodes::Ends([6, 7]), true),
    ("CSEAM", Nodes::Ends([8, 9]), true),
    ("CELAS1 CDAMP1 CMASS1", Nodes::Components, true),
    ("CELAS2 CDAMP2 CMASS2", Nodes::Components, false),
    ("CELAS3 CDAMP3 CDAMP5 CMASS3", Nodes::Scalar, true),
    ("CELAS4 CDAMP4 CMASS4", Nodes::Scalar, false),
];

impl ElementCard {
    pub(super) fn named(name: &str) -> Option<Self> {
        CARDS.iter().find_map(|&(names, nodes, has_property)| {
            Some(Self { name: names.split(' ').find(|known| *known == name)?, nodes, has_property })
        })
    }

    /// Masses have ids of their own, which other elements may have too.
    pub(super) fn is_mass(name: &str) -> bool {
        name.starts_with("CONM") || name.starts_with("CMASS")
    }

    /// The field of each node in VTK's order, counted from that of the first.
    pub(super) fn node_order(self) -> &'static [u8] {
        const PLAIN: [u8; 13] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12];
        match self.nodes {
            _ if self.name == "CTRIAX6" => &[0, 2, 4, 1, 3, 5],
            // The edges that rise come before those of the top.
            Nodes::Row { shape: Shape::Wedge, .. } => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 14, 9, 10, 11],
            Nodes::Row { shape: Shape::Hex, .. } => {
                &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 16, 17, 18, 19, 12, 13, 14, 15]
            }
            _ => &PLAIN,
        }
    }
}

/// The type of a spring, a damper or a connector that has fewer than two nodes.
pub(super) fn loose_line() -> Result<CellType> {
    CellType::general("nastran:scalar", Shape::Other(1), None)
}
