//! The warning for a file whose writer had the opposite convention for the order of a solid's nodes.

use meshstore::{Handle, Kind, Part, Result, Shape};

use crate::Report;

/// Warns of each block of solids of a suspect shape in which every cell is inside out.
pub(crate) fn report_inside_out(part: &Part, is_suspect: fn(Shape) -> bool, report: &mut Report) -> Result<()> {
    'blocks: for place in part.blocks_of(Kind::Element) {
        let cell_type = place.block.cell_type();
        if !is_suspect(cell_type.shape()) || cell_type.general_name().is_some() || place.block.is_empty() {
            continue;
        }
        for row in 0..place.block.len() as u32 {
            let is_inverted = part.measure(Handle::element(place.first + row))? < 0.0;
            if !is_inverted {
                continue 'blocks;
            }
        }
        report.warn(format_args!("every {cell_type} is inside out; they are kept so, unless you orient them"));
    }
    Ok(())
}
