//! Solids whose nodes go round the other way, which Nastran allows and other solvers do not.

use meshstore::{Block, Body, Handle, Kind, Part, Result, Shape};

use crate::common::deck::Point;

/// The cards of solids. Interface and acoustic elements are left as they are, since their first face has a meaning.
const SOLIDS: [&str; 9] = ["CTETRA", "CPYRAM", "CPYRA", "CPENTA", "CHEXA", "CIHEX1", "CHEXA1", "CHEXA2", "CWEDGE"];

/// A part whose solids are all right-handed.
pub(super) struct RightHanded {
    pub(super) part: Part,
    /// The id and the card of each solid that was turned.
    pub(super) turned: Vec<(u32, &'static str)>,
}

pub(super) fn right_handed(part: Part) -> Result<RightHanded> {
    let points = part.points().view()?;
    let mut turned = Vec::new();
    let mut bodies = Vec::new();
    let mut first = 0;
    for body in part.bodies() {
        let mut blocks = Vec::new();
        for block in body.blocks() {
            let mut rows = Vec::new();
            if let Some(&card) = SOLIDS.iter().find(|&&card| block.type_name() == Some(card)) {
                let (cells, ids) = (block.cells()?, block.ids().view()?);
                for (row, nodes) in cells.iter().enumerate() {
                    let is_suspect = first_corner(block.cell_type().shape(), &nodes, &points) <= 0.0;
                    if is_suspect && part.measure(Handle::element(first + row as u32))? < 0.0 {
                        rows.push(row);
                        turned.push((ids.get(row).unwrap_or(0) as u32, card));
                    }
                }
            }
            blocks.push(if rows.is_empty() { block.clone() } else { with_rows_turned(block, &rows)? });
            if block.kind() == Kind::Element {
                first += block.len() as u32;
            }
        }
        bodies.push(Body::new(body.name(), blocks));
    }
    if turned.is_empty() {
        return Ok(RightHanded { part, turned });
    }
    let part = Part::new(part.name(), part.points().clone(), bodies)?.with_node_ids(part.node_ids().clone())?;
    Ok(RightHanded { part, turned })
}

/// The triple product of the edges at a solid's first corner, which is quicker to find than its volume.
fn first_corner(shape: Shape, nodes: &[u32], points: &[Point]) -> f64 {
    let ends = if matches!(shape, Shape::Tet | Shape::Wedge) { [1, 2, 3] } else { [1, 3, 4] };
    let origin = points[nodes[0] as usize];
    let [a, b, c] =
        ends.map(|end| -> Point { std::array::from_fn(|axis| points[nodes[end] as usize][axis] - origin[axis]) });
    (0..3).map(|i| c[i] * (a[(i + 1) % 3] * b[(i + 2) % 3] - a[(i + 2) % 3] * b[(i + 1) % 3])).sum()
}

fn with_rows_turned(block: &Block, rows: &[usize]) -> Result<Block> {
    let each = block.cell_type().node_count().unwrap_or(0);
    let order = block.cell_type().mirror_order(each).unwrap_or_default();
    let old = block.connectivity()?;
    let mut nodes = old.to_vec();
    for &row in rows {
        for (to, &from) in order.iter().enumerate() {
            nodes[row * each + to] = old[row * each + from];
        }
    }
    let turned = Block::new(block.cell_type().clone(), nodes)?.with_ids(block.ids().clone())?;
    let turned = turned.with_type_name(block.type_name().unwrap_or_default());
    match block.properties() {
        Some(labels) => turned.with_properties(labels.clone()),
        None => Ok(turned),
    }
}
