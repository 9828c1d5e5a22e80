//! MED's cell types and their node order, and the names that reading and writing agree on.

use meshstore::{CellType, Result, Shape};

use crate::common::sites::{Site, centre, node_order};

/// The profile that stands for all the entities of a type.
pub(super) const NO_PROFILE: &str = "MED_NO_PROFILE_INTERNAL";
/// The step number of what does not change with time.
pub(super) const NO_STEP: i64 = -1;
/// The bytes for the name of a group, and for the name or the unit of a component.
pub(super) const GROUP_NAME_BYTES: usize = 80;
pub(super) const COMPONENT_NAME_BYTES: usize = 16;

/// The name of the model's attribute that holds the names of a field's components, one on each line.
pub(super) fn components_key(field: &str) -> String {
    format!("med:components:{field}")
}

/// The name of the model's attribute that says where a field's Gauss points lie in one type of cell. It holds the
/// reference cell's nodes, the points and their weights, each as MED lists them.
pub(super) fn gauss_key(field: &str, med_type: &MedType, points: usize) -> String {
    format!("med:gauss:{field}:{}:{points}", med_type.name)
}

/// The names that components get if they have none. Those of a tensor tell it from a vector.
pub(super) const TENSOR_COMPONENTS: [&str; 9] = ["XX", "XY", "XZ", "YX", "YY", "YZ", "ZX", "ZY", "ZZ"];

pub(super) fn default_components(count: usize) -> Vec<String> {
    match count {
        1 => vec!["V".into()],
        2 | 3 => ["X", "Y", "Z"][..count].iter().map(|&axis| axis.into()).collect(),
        _ => (1..=count).map(|number| format!("V{number}")).collect(),
    }
}

pub(super) struct MedType {
    pub(super) name: &'static str,
    pub(super) code: i32,
    pub(super) cell_type: CellType,
    /// For each of our nodes, its position among MED's. Empty where each cell has its own count.
    pub(super) order: Vec<usize>,
}

/// The types with fixed corners. The code is 100 times the dimension plus the number of nodes.
const FIXED: [(&str, Shape, usize); 20] = [
    ("PO1", Shape::Point, 1),
    ("SE2", Shape::Line, 2),
    ("SE3", Shape::Line, 3),
    ("SE4", Shape::Line, 4),
    ("TR3", Shape::Triangle, 3),
    ("QU4", Shape::Quad, 4),
    ("TR6", Shape::Triangle, 6),
    ("TR7", Shape::Triangle, 7),
    ("QU8", Shape::Quad, 8),
    ("QU9", Shape::Quad, 9),
    ("TE4", Shape::Tet, 4),
    ("PY5", Shape::Pyramid, 5),
    ("PE6", Shape::Wedge, 6),
    ("HE8", Shape::Hex, 8),
    ("T10", Shape::Tet, 10),
    ("P13", Shape::Pyramid, 13),
    ("P15", Shape::Wedge, 15),
    ("P18", Shape::Wedge, 18),
    ("H20", Shape::Hex, 20),
    ("H27", Shape::Hex, 27),
];

/// Every type, in the order in which MED counts cells.
pub(super) fn all_types() -> Result<Vec<MedType>> {
    let mut types = Vec::new();
    for (name, shape, nodes) in FIXED {
        let cell_type = CellType::new(shape, nodes)?;
        let order = solid_order(&cell_type).unwrap_or_else(|| (0..nodes).collect());
        types.push(MedType { name, code: 100 * i32::from(shape.dimension()) + nodes as i32, cell_type, order });
    }
    // The hexagonal prism and the quadratic polygon are the general types that VTK's have.
    let prism = CellType::general("vtk:16", Shape::Other(3), Some(12))?;
    types.push(MedType { name: "O12", code: 312, cell_type: prism, order: vec![0, 5, 4, 3, 2, 1, 6, 11, 10, 9, 8, 7] });
    let curved = CellType::general("vtk:36", Shape::Other(2), None)?;
    for (name, code, cell_type) in
        [("POG", 400, CellType::POLYGON), ("PO2", 420, curved), ("POE", 500, CellType::POLYHEDRON)]
    {
        types.push(MedType { name, code, cell_type, order: Vec::new() });
    }
    types.sort_by_key(|med_type| med_type.code);
    Ok(types)
}

/// A solid's first face turns the other way than ours. Its edges join the same positions as ours do.
fn solid_order(cell_type: &CellType) -> Option<Vec<usize>> {
    let (corners, faces): (&[usize], &[&[u8]]) = match cell_type.shape() {
        Shape::Tet => (&[0, 2, 1, 3], &[]),
        Shape::Pyramid => (&[0, 3, 2, 1, 4], &[]),
        Shape::Wedge => (&[0, 2, 1, 3, 5, 4], &[&[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]]),
        Shape::Hex => (
            &[0, 3, 2, 1, 4, 7, 6, 5],
            &[&[0, 1, 2, 3], &[0, 1, 5, 4], &[1, 2, 6, 5], &[2, 3, 7, 6], &[3, 0, 4, 7], &[4, 5, 6, 7]],
        ),
        _ => return None,
    };
    let ours = cell_type.linear().reference_nodes()?;
    let mut theirs: Vec<Site> = corners.iter().map(|&corner| ours[corner]).collect();
    let edges = cell_type.shape().edges().iter().map(|edge| &edge[..]);
    for side in edges.chain(faces.iter().copied()) {
        theirs.push(centre(&side.iter().map(|&corner| theirs[usize::from(corner)]).collect::<Vec<_>>()));
    }
    theirs.push(centre(&ours));
    node_order(cell_type, &theirs)
}
