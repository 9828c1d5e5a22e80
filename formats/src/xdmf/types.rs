//! XDMF's cell types, and the names under which we keep what XDMF has no word for.

use meshstore::{CellType, Result, Shape};

/// The `Information` that holds a grid's bodies and sets. meshio refuses a grid that has a `Set` of its own.
pub(super) const NOTES: &str = "meshstore";
/// The `Information` that holds the `Time` of a grid that is in no series.
pub(super) const TIME_NOTE: &str = "meshstore:time";
/// An `Information` in the notes, for each run of cells of one body.
pub(super) const BLOCK_NOTE: &str = "block";

/// Attributes that are no variables.
pub(super) const ID: &str = "meshstore:id";
pub(super) const BODY: &str = "meshstore:body";
/// Followed by the centre and the name of an attribute, as in `Node:T`: how many values that has in each row.
pub(super) const HAS: &str = "meshstore:has:";

/// XML attributes of an `Attribute`, which other programs ignore.
pub(super) const IS_STATIC: &str = "MeshstoreStatic";
pub(super) const VALUE_TYPE: &str = "MeshstoreType";
pub(super) const LOCATION: &str = "MeshstoreLocation";
pub(super) const OWN_NAME: &str = "MeshstoreName";

/// The codes after which a mixed topology gives a count.
pub(super) const POLYVERTEX: u32 = 1;
pub(super) const POLYLINE: u32 = 2;
pub(super) const POLYGON: u32 = 3;
pub(super) const POLYHEDRON: u32 = 0x10;

/// The types with a fixed number of nodes, which are in VTK's order.
const FIXED: [(&str, u32, Shape, usize); 17] = [
    ("Triangle", 4, Shape::Triangle, 3),
    ("Quadrilateral", 5, Shape::Quad, 4),
    ("Tetrahedron", 6, Shape::Tet, 4),
    ("Pyramid", 7, Shape::Pyramid, 5),
    ("Wedge", 8, Shape::Wedge, 6),
    ("Hexahedron", 9, Shape::Hex, 8),
    ("Edge_3", 0x22, Shape::Line, 3),
    ("Quadrilateral_9", 0x23, Shape::Quad, 9),
    ("Triangle_6", 0x24, Shape::Triangle, 6),
    ("Quadrilateral_8", 0x25, Shape::Quad, 8),
    ("Tetrahedron_10", 0x26, Shape::Tet, 10),
    ("Pyramid_13", 0x27, Shape::Pyramid, 13),
    ("Wedge_15", 0x28, Shape::Wedge, 15),
    ("Wedge_18", 0x29, Shape::Wedge, 18),
    ("Hexahedron_20", 0x30, Shape::Hex, 20),
    ("Hexahedron_24", 0x31, Shape::Hex, 24),
    ("Hexahedron_27", 0x32, Shape::Hex, 27),
];

/// The codes of the hexes of order 3 to 10, with even and with spectral spacing. Their node order is XDMF's own.
const HIGHER_HEXES: [(&str, [u32; 8]); 2] = [
    ("Hexahedron", [0x33, 0x34, 0x35, 0x36, 0x37, 0x38, 0x39, 0x40]),
    ("Hexahedron_Spectral", [0x41, 0x42, 0x43, 0x44, 0x45, 0x46, 0x47, 0x48]),
];

/// A type of topology, and one of the cell types that it can stand for.
pub(super) struct XdmfType {
    pub(super) name: String,
    pub(super) code: u32,
    pub(super) cell_type: CellType,
}

pub(super) fn all_types() -> Result<Vec<XdmfType>> {
    let mut types = Vec::new();
    let mut add = |name: &str, code, cell_type| types.push(XdmfType { name: name.into(), code, cell_type });
    for (name, code, shape, nodes) in FIXED {
        add(name, code, CellType::new(shape, nodes)?);
    }
    for (stem, codes) in HIGHER_HEXES {
        for (code, along_edge) in codes.into_iter().zip(4usize..) {
            let name = format!("{stem}_{}", along_edge.pow(3));
            add(&name, code, CellType::general(&format!("xdmf:{name}"), Shape::Hex, Some(along_edge.pow(3)))?);
        }
    }
    for (name, code, sizes) in
        [("Polyvertex", POLYVERTEX, &[1, 2][..]), ("Polyline", POLYLINE, &[2, 3]), ("Polygon", POLYGON, &[3])]
    {
        for &nodes in sizes {
            add(name, code, counted_type(code, nodes)?);
        }
    }
    add("Polyhedron", POLYHEDRON, CellType::POLYHEDRON);
    Ok(types)
}

/// The type of a polyvertex, a polyline or a polygon of this many nodes. The general types are those that VTK's have.
pub(super) fn counted_type(code: u32, nodes: usize) -> Result<CellType> {
    match (code, nodes) {
        (POLYVERTEX, 1) => Ok(CellType::POINT1),
        (POLYVERTEX, _) => CellType::general("vtk:2", Shape::Other(0), None),
        (POLYLINE, 2) => Ok(CellType::LINE2),
        (POLYLINE, _) => CellType::general("vtk:4", Shape::Other(1), None),
        (_, 0..3) => CellType::general("vtk:7", Shape::Other(2), None),
        _ => Ok(CellType::POLYGON),
    }
}

/// A type that is named by a shape and a count, such as `Tet_10`, or FEniCS's `Triangle_10` in VTK's order.
pub(super) fn spelled_type(name: &str) -> Option<CellType> {
    let name = name.to_ascii_lowercase();
    let (stem, count) = name.split_at(name.find(|letter: char| !letter.is_ascii_alphabetic()).unwrap_or(name.len()));
    let shape = match stem {
        "edge" | "line" | "interval" => Shape::Line,
        "tri" | "triangle" => Shape::Triangle,
        "quad" | "quadrilateral" => Shape::Quad,
        "tet" | "tetrahedron" => Shape::Tet,
        "pyramid" => Shape::Pyramid,
        "wedge" => Shape::Wedge,
        "hex" | "hexahedron" => Shape::Hex,
        _ => return None,
    };
    let nodes = if count.is_empty() { shape.corner_count()? } else { count.trim_start_matches('_').parse().ok()? };
    CellType::new(shape, nodes).ok().filter(|of| nodes <= 1331 && of.reference_nodes().is_some())
}
