//! Writes the nodes, in as many dimensions as the mesh needs.

use meshstore::{Kind, Result};

use super::plan::FilePlan;
use crate::Report;
use crate::common::flat::Flat;
use crate::common::netcdf::Type;
use crate::exodus::schema::{COORDINATES, Space};

/// The dimension that a file `stated`, or else 2, unless the nodes, the cells or their sides need more.
pub(super) fn dimension(flat: &Flat<'_>, stated: Option<i64>) -> Result<u8> {
    let has_faces = flat.assembly().sets()?.iter().any(|set| set.kinds().contains(&Kind::Face));
    let mut dimension = stated.unwrap_or(if has_faces { 3 } else { 2 }).clamp(1, 3) as u8;
    for piece in flat.pieces() {
        dimension = piece.instance.part()?.blocks().map(|block| block.cell_type().dimension()).fold(dimension, u8::max);
        if dimension < 3 {
            let needed = |point: &[f64; 3]| point.iter().rposition(|&x| x != 0.0).map_or(1, |axis| axis as u8 + 1);
            piece.for_each_slice_of_points(|points| {
                dimension = points.iter().map(needed).fold(dimension, u8::max);
                Ok(())
            })?;
        }
    }
    Ok(dimension)
}

pub(super) fn define<'a>(
    plan: &mut FilePlan<'a>,
    flat: &'a Flat<'_>,
    dimension: u8,
    report: &mut Report,
) -> Result<()> {
    let shape = [(Space::Nodes.count(), flat.count(Kind::Node))];
    for (axis, name) in COORDINATES.iter().enumerate().take(dimension.into()) {
        plan.file.variable(name, Type::Real, &shape, move |sink| {
            flat.pieces().try_for_each(|piece| {
                piece.for_each_slice_of_points(|points| sink.reals(points.iter().map(|point| point[axis])))
            })
        });
    }
    plan.id_map(Space::Nodes, &[flat.ids(Kind::Node)?], report)
}
