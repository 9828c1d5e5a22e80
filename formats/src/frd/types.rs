//! The twelve element types of the format.

use meshstore::CellType;

pub(super) struct ElementType {
    /// As CalculiX GraphiX calls it.
    pub(super) name: &'static str,
    pub(super) cell_type: CellType,
    /// For each node in VTK's order, its position in the file.
    pub(super) order: &'static [u8],
}

pub(super) const NAMES: [&str; 12] =
    ["he8", "pe6", "te4", "he20", "pe15", "te10", "tr3", "tr6", "qu4", "qu8", "be2", "be3"];

impl ElementType {
    pub(super) fn numbered(number: u32) -> Option<Self> {
        const CELLS: [CellType; 12] = [
            CellType::HEX8,
            CellType::WEDGE6,
            CellType::TET4,
            CellType::HEX20,
            CellType::WEDGE15,
            CellType::TET10,
            CellType::TRI3,
            CellType::TRI6,
            CellType::QUAD4,
            CellType::QUAD8,
            CellType::LINE2,
            CellType::LINE3,
        ];
        let position = (number as usize).checked_sub(1)?;
        let cell_type = CELLS.into_iter().nth(position)?;
        // The edges that rise come before those of the top.
        let order: &[u8] = match cell_type.node_count()? {
            20 => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 16, 17, 18, 19, 12, 13, 14, 15],
            15 => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 13, 14, 9, 10, 11],
            count => &[0, 1, 2, 3, 4, 5, 6, 7, 8, 9][..count],
        };
        Some(Self { name: NAMES[position], cell_type, order })
    }
}

/// CalculiX computes with solids in place of beams, shells and plane elements. For each node of such a solid, this is
/// the node of the deck's element that it was made from.
pub(super) fn expansion(original: &CellType, solid: &CellType) -> Option<&'static [u8]> {
    Some(match (original.dimension(), original.node_count()?, solid.dimension(), solid.node_count()?) {
        (2, 3, 3, 6) => &[0, 1, 2, 0, 1, 2],
        (2, 4, 3, 8) => &[0, 1, 2, 3, 0, 1, 2, 3],
        (2, 6, 3, 15) => &[0, 1, 2, 0, 1, 2, 3, 4, 5, 3, 4, 5, 0, 1, 2],
        (2, 8, 3, 20) => &[0, 1, 2, 3, 0, 1, 2, 3, 4, 5, 6, 7, 4, 5, 6, 7, 0, 1, 2, 3],
        (1, 2, 3, 8) => &[0, 1, 1, 0, 0, 1, 1, 0],
        (1, 3, 3, 20) => &[0, 1, 1, 0, 0, 1, 1, 0, 2, 1, 2, 0, 2, 1, 2, 0, 0, 1, 1, 0],
        _ => return None,
    })
}
