//! Reads the finite element functions that FEniCS writes as checkpoints.
//!
//! Such an attribute has the numbers of each cell's degrees of freedom, and then their values. A cell lists one
//! component after another, and within a component its corners come first.

use meshstore::{Column, Kind, Labels, Location, Part, Result, Shape, ValueType, Values};

use super::element::ElementId;
use super::items::Items;
use super::part::Listing;
use crate::common::fail::{ensure, error};

/// The values at the corners: on the nodes if the function is continuous, and else by position in the grid.
pub(super) fn read_function(
    items: &mut Items<'_>,
    id: ElementId,
    name: &str,
    listing: &Listing,
    part: &Part,
) -> Result<Option<(Location, Column)>> {
    let attribute = &items.document[id];
    let Some(first) = listing.cell(0, part) else { return Ok(None) };
    let family = attribute.keyword("ElementFamily");
    let is_continuous = matches!(family.as_str(), "cg" | "lagrange" | "p");
    let degree = attribute.count("ElementDegree")?.unwrap_or(1) as usize;
    let cell_type = part.block_of(first)?.block.cell_type();
    let is_simplex = matches!(cell_type.shape(), Shape::Line | Shape::Triangle | Shape::Tet);
    let is_known =
        (is_continuous || matches!(family.as_str(), "dg" | "dq")) && (degree == 0 || is_simplex && degree < 100);
    if !is_known {
        items.report.count("finite element functions other than Lagrange's on simplices are skipped", name);
        return Ok(None);
    }
    if degree > 1 {
        items.report.count("finite element functions of higher degree keep only their values at the corners", name);
    }
    let dimension = usize::from(cell_type.dimension());
    let per_component = (1..=dimension).fold(1, |count, axis| count * (degree + axis) / axis);
    let corners = if degree == 0 { 1 } else { dimension + 1 };

    let sources = items.all_in(id)?;
    let [numbers, values, ..] = &sources[..] else { return Err(error!(Malformed, "it needs two <DataItem>s")) };
    let numbers = numbers.read::<u32>()?;
    let values = values.read_reals()?;
    let components = numbers.len() / listing.len / per_component;
    let fits = components > 0 && numbers.len() == components * per_component * listing.len;
    ensure!(fits, Malformed, "{} degrees of freedom do not fit {} cells", numbers.len(), listing.len);
    let mut at_corners = Vec::with_capacity(listing.len * corners * components);
    for cell in numbers.chunks_exact(components * per_component) {
        for corner in 0..corners {
            for &number in cell.iter().skip(corner).step_by(per_component) {
                let missing = || error!(Malformed, "it has no degree of freedom {number}");
                at_corners.push(*values.get(number as usize).ok_or_else(missing)?);
            }
        }
    }
    let mut at_corners = Values::from_flat(at_corners, components)?;
    if components == 9 && attribute.kind("AttributeType") == "tensor" {
        at_corners = at_corners.reshaped(ValueType::Tensor(meshstore::Scalar::F64, 3, 3))?;
    }
    if degree == 0 {
        return Ok(Some((Location::Elements, at_corners.into())));
    }
    if !is_continuous {
        let counts = Labels::constant(corners as u64, listing.len);
        return Ok(Some((Location::ElementNodes, Column::per_point(counts, at_corners)?)));
    }
    let mut positions = vec![usize::MAX; part.count(Kind::Node) as usize];
    for (position, cell) in (0..).map_while(|position| Some((position, listing.cell(position, part)?))) {
        for (corner, &node) in part.nodes_of(cell)?.1.iter().take(corners).enumerate() {
            positions[node as usize] = position * corners + corner;
        }
    }
    Ok(Some((Location::Nodes, Column::from(at_corners).gather(positions)?)))
}
