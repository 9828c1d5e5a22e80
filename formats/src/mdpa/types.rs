//! What cell a Kratos name stands for, the names that we write, and Kratos's node order.

use meshstore::{CellType, Kind, Shape};

/// The names of the blocks that list each kind, in the order of [`Kind::NUMBERED`].
pub(super) const BLOCKS: [(Kind, &str); 4] = [
    (Kind::Node, "Nodes"),
    (Kind::Element, "Elements"),
    (Kind::Condition, "Conditions"),
    (Kind::Geometry, "Geometries"),
];

/// The names of the blocks that hold values.
pub(super) const DATA_BLOCKS: [(Kind, &str); 3] =
    [(Kind::Node, "NodalData"), (Kind::Element, "ElementalData"), (Kind::Condition, "ConditionalData")];

/// The words that Kratos names its geometries by.
const SHAPES: [(Shape, &str); 8] = [
    (Shape::Point, "Point"),
    (Shape::Line, "Line"),
    (Shape::Triangle, "Triangle"),
    (Shape::Quad, "Quadrilateral"),
    (Shape::Tet, "Tetrahedra"),
    (Shape::Pyramid, "Pyramid"),
    (Shape::Wedge, "Prism"),
    (Shape::Hex, "Hexahedra"),
];

/// How a block is written.
pub(super) struct WrittenType {
    pub(super) name: String,
    /// Whether the name is the block's own.
    pub(super) is_native: bool,
    /// For each of Kratos's nodes, its position among ours.
    pub(super) order: Vec<usize>,
}

/// The cell of `nodes` nodes that `name` stands for. An application may register any name, so this goes by its words.
///
/// `is_flat` tells whether the nodes lie in one plane, and is asked only if the name says nothing.
pub(super) fn cell_type(name: &str, kind: Kind, nodes: usize, is_flat: impl FnOnce() -> bool) -> Option<CellType> {
    let has = |words: &[&str]| {
        let ends_word = |(at, word): (usize, &str)| !name[at + word.len()..].starts_with(char::is_lowercase);
        words.iter().any(|word| name.match_indices(word).any(ends_word))
    };
    let (plane, is_side) = (name.contains("2D"), kind == Kind::Condition);
    let dimension = match () {
        () if has(&["Prism", "Sprism", "Tetrahedra", "Pyramid", "Hexahedra", "SolidShell"]) => 3 - u8::from(plane),
        () if has(&["Triangle", "Quadrilateral"]) => 2,
        () if has(&["Line", "Beam", "Truss", "Cable", "MovingLoad", "RingElement"]) || plane && is_side => 1,
        () if has(&["Shell", "Membrane", "Surface"]) || plane || is_side => 2,
        () => 3 - u8::from(!name.contains("3D") && is_flat()),
    };
    let general = |dimension| CellType::general(&format!("kratos:{name}"), Shape::Other(dimension), Some(nodes)).ok();
    // An interface lists one of its two sides and then the other, as in `3Plus3N`.
    if has(&["Plus"]) && name.ends_with('N') {
        return general((dimension + 1).min(3));
    }
    let shape = match (nodes, dimension) {
        (1, _) => Shape::Point,
        (2, _) | (3..=5, 1) => Shape::Line,
        (3, _) | (6 | 10 | 15, 2) => Shape::Triangle,
        (4 | 8, 2) | (9, 2 | 3) => Shape::Quad,
        (4 | 10, 3) => Shape::Tet,
        (5 | 13, 3) => Shape::Pyramid,
        (6 | 15, 3) => Shape::Wedge,
        (8 | 20 | 27, 3) => Shape::Hex,
        _ => return general(dimension),
    };
    if has(&["Interface", "Joint"]) && !is_side && shape.corner_count().is_some_and(|corners| nodes > corners) {
        return general(if plane { 2 } else { (dimension + 1).min(3) });
    }
    CellType::new(shape, nodes).ok()
}

/// The number of nodes that a name such as `Element3D4N` states.
pub(super) fn stated_nodes(name: &str) -> Option<usize> {
    let (_, rest) = name.rsplit_once("2D").or_else(|| name.rsplit_once("3D"))?;
    rest.strip_suffix('N')?.parse().ok()
}

/// Whether a solver's name for a type is spelt as Kratos spells its own, and not as `C3D8R`, `tetra` or `Hex8`.
pub(super) fn is_kratos_name(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_uppercase())
        && name.contains(|c: char| c.is_ascii_lowercase())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
        && (name.len() > 8 || name.contains("2D") || name.contains("3D"))
}

/// For each of our nodes, its position among those of Kratos.
pub(super) fn node_order(cell_type: &CellType) -> Vec<usize> {
    const HEX: [usize; 27] =
        [0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 16, 17, 18, 19, 12, 13, 14, 15, 24, 22, 21, 23, 20, 25, 26];
    const WEDGE: [usize; 15] = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 14, 9, 10, 11];
    match (cell_type.shape(), cell_type.node_count().unwrap_or(0)) {
        (Shape::Hex, nodes @ (20 | 27)) => HEX[..nodes].to_vec(),
        (Shape::Wedge, 15) => WEDGE.to_vec(),
        (_, nodes) => (0..nodes).collect(),
    }
}

/// The name under which Kratos's core knows this cell, if it does. `plane` says that the whole mesh has z = 0.
pub(super) fn core_name(cell_type: &CellType, kind: Kind, plane: bool) -> Option<String> {
    let (shape, nodes) = (cell_type.shape(), cell_type.node_count().filter(|_| cell_type.general_name().is_none())?);
    let known: &[usize] = match shape {
        Shape::Point => &[1],
        Shape::Line => &[2, 3],
        Shape::Triangle => &[3, 6],
        Shape::Quad => &[4, 8, 9],
        Shape::Tet => &[4, 10],
        Shape::Pyramid => &[5, 13],
        Shape::Wedge => &[6, 15],
        Shape::Hex => &[8, 20, 27],
        _ => &[],
    };
    let (_, word) = SHAPES.iter().find(|(of, _)| *of == shape).filter(|_| known.contains(&nodes))?;
    let space = if plane && shape.dimension() < 3 { "2D" } else { "3D" };
    Some(match (kind, shape.dimension(), nodes) {
        (Kind::Geometry, 0, _) => format!("Point{space}"),
        (Kind::Geometry, ..) => format!("{word}{space}{nodes}"),
        (Kind::Condition, 0 | 1, _) => format!("{word}Condition{space}{nodes}N"),
        (Kind::Condition, 2, _) => format!("SurfaceCondition3D{nodes}N"),
        (Kind::Condition, ..) => return (*cell_type == CellType::WEDGE6).then(|| "PrismCondition3D6N".into()),
        (_, 1, 3) => format!("LineElement{space}3N"),
        (_, 2, 4..) if !plane => format!("SurfaceElement3D{nodes}N"),
        _ => format!("Element{space}{nodes}N"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_and_a_node_count_give_the_cell() {
        for (name, kind, nodes, expected) in [
            ("Element3D4N", Kind::Element, 4, "tet4"),
            ("ShellThinElementCorotational3D4N", Kind::Element, 4, "quad4"),
            ("SurfaceLoadCondition3D6N", Kind::Condition, 6, "tri6"),
            ("SolidShellElementSprism3D6N", Kind::Element, 6, "wedge6"),
            ("LinearElement2D3N", Kind::Element, 3, "tri3"),
            ("LinearTimoshenkoBeamElement2D3N", Kind::Element, 3, "line3"),
            ("WallCondition2D3N", Kind::Condition, 3, "line3"),
            ("PrismCondition2D4N", Kind::Condition, 4, "quad4"),
            ("Quadrilateral3D8", Kind::Geometry, 8, "quad8"),
            ("UPwSmallStrainInterfaceElement2D4N", Kind::Element, 4, "quad4"),
            ("UPwSmallStrainInterfaceElement3D6N", Kind::Element, 6, "wedge6"),
            ("InterfaceElement2D6N", Kind::Element, 6, "kratos:InterfaceElement2D6N"),
            ("LineInterfaceElement2D4N", Kind::Element, 4, "kratos:LineInterfaceElement2D4N"),
            ("SurfaceInterfaceElement4Plus4N", Kind::Element, 8, "kratos:SurfaceInterfaceElement4Plus4N"),
            ("MovingLoadCondition3D3N", Kind::Condition, 3, "line3"),
            ("Flat", Kind::Element, 4, "quad4"),
            ("Interface3D12N", Kind::Element, 12, "kratos:Interface3D12N"),
        ] {
            assert_eq!(cell_type(name, kind, nodes, || true).unwrap().to_string(), expected, "{name}");
        }
    }
}
