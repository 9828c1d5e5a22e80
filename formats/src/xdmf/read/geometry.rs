//! Reads a `Geometry` as points.

use meshstore::{NO_INDEX, Result};

use super::element::ElementId;
use super::items::Items;
use super::source::Source;
use crate::common::fail::{bail, ensure, error};

/// The most nodes of grids that are given by their axes and have no attribute, so that the file holds nothing for them.
const MAX_BARE_NODES: usize = 1 << 24;

/// The points of `grid`, which has this geometry. `lattice` is its size if it is structured.
pub(super) fn read_geometry(
    items: &mut Items<'_>,
    grid: ElementId,
    id: ElementId,
    lattice: Option<[u32; 3]>,
) -> Result<Vec<[f64; 3]>> {
    let geometry = &items.document[id];
    let kind = geometry.kind("GeometryType");
    let sources = items.all_in(id)?;
    let arrays = sources.iter().map(Source::read_reals).collect::<Result<Vec<_>>>()?;
    let size = lattice.map(|size| size.map(|len| len as usize));
    let count = size.map(|size| size.iter().product::<usize>());
    let mut points = match (kind.as_str(), arrays.len(), size) {
        ("none", 0, _) => Vec::new(),
        ("" | "xyz" | "xy" | "x" | "xz", 1, _) => {
            let stated = if kind.is_empty() { 3 } else { kind.len() };
            // Some writers say XYZ of any table, and FEniCS says XY of one with a third column.
            let columns = sources[0].shape.get(1..).and_then(<[u64]>::last).map(|&columns| columns as usize);
            let by_count = count.filter(|&count| count * stated == arrays[0].len()).map(|_| stated);
            let width = by_count.or(columns.filter(|columns| (2..=3).contains(columns))).unwrap_or(stated);
            let mut points = interlaced(arrays.into_iter().next().unwrap_or_default(), width)?;
            if kind == "xz" && width == 2 {
                for point in &mut points {
                    point.swap(1, 2);
                }
            }
            points
        }
        ("x_y_z" | "x_y", 2 | 3, _) => {
            ensure!(
                arrays.iter().all(|axis| axis.len() == arrays[0].len()),
                Malformed,
                "the coordinates differ in number"
            );
            (0..arrays[0].len())
                .map(|node| [0, 1, 2].map(|axis| arrays.get(axis).map_or(0.0, |all| all[node])))
                .collect()
        }
        ("vxvyvz" | "vxvy", 2 | 3, Some(size)) => {
            let mut axes = arrays;
            axes.resize(3, vec![0.0]);
            let given = [0, 1, 2].map(|axis| axes[axis].len());
            // A flat grid may have its one layer along any axis.
            let long = |size: [usize; 3]| size.into_iter().filter(|&len| len != 1).collect::<Vec<_>>();
            ensure!(long(given) == long(size), Malformed, "a grid of {size:?} nodes has {given:?} coordinates");
            generate(items, grid, given, |axis, index| axes[axis][index])?
        }
        ("origin_dxdydz" | "origin_dxdy", 2, Some(size)) => {
            let is_sound = arrays.iter().all(|numbers| (2..=3).contains(&numbers.len()));
            ensure!(is_sound, Malformed, "an origin and a spacing each have 2 or 3 numbers");
            // Like the extents, they are listed from the slowest axis on.
            let along = |numbers: &[f64], axis: usize| numbers.iter().rev().nth(axis).copied().unwrap_or(0.0);
            generate(items, grid, size, |axis, index| along(&arrays[0], axis) + index as f64 * along(&arrays[1], axis))?
        }
        (_, found, _) => {
            bail!(Unsupported, "a geometry of type {kind:?} with {found} arrays cannot be read for this topology")
        }
    };
    let found = points.len();
    ensure!(found < NO_INDEX as usize, Limit, "a part holds fewer than {NO_INDEX} nodes");
    ensure!(
        count.is_none_or(|count| count == found),
        Malformed,
        "a grid of {:?} nodes has {found}",
        size.unwrap_or_default()
    );

    // XDMF 3 may move all the points.
    if let Some(origin) = geometry.get("Origin") {
        let shift: Option<Vec<f64>> = origin.split_whitespace().map(|word| word.parse().ok()).collect();
        let shift = shift.ok_or_else(|| error!(Malformed, "Origin={origin:?} is no list of numbers"))?;
        for point in &mut points {
            for (coordinate, by) in point.iter_mut().zip(&shift) {
                *coordinate += by;
            }
        }
    }
    Ok(points)
}

fn interlaced(numbers: Vec<f64>, width: usize) -> Result<Vec<[f64; 3]>> {
    ensure!(numbers.len().is_multiple_of(width), Malformed, "{} numbers do not make points of {width}", numbers.len());
    let padded = |numbers: Vec<f64>| {
        numbers.chunks_exact(width).map(|given| [0, 1, 2].map(|axis| given.get(axis).copied().unwrap_or(0.0))).collect()
    };
    if width != 3 {
        return Ok(padded(numbers));
    }
    Ok(bytemuck::allocation::try_cast_vec(numbers).unwrap_or_else(|(_, numbers)| padded(numbers)))
}

/// The nodes of a lattice, with x running fastest.
fn generate(
    items: &mut Items<'_>,
    grid: ElementId,
    size: [usize; 3],
    coordinate: impl Fn(usize, usize) -> f64,
) -> Result<Vec<[f64; 3]>> {
    let [along_x, along_y, along_z] = size;
    let count = along_x * along_y * along_z;
    if items.bare_nodes + count <= MAX_BARE_NODES {
        items.bare_nodes += count;
    } else {
        let document = items.document;
        let mut longest = 0;
        for attribute in document.children(grid, "Attribute") {
            if longest < count.div_ceil(8) {
                longest = items.only_in(attribute)?.read_reals()?.len();
            }
        }
        ensure!(
            longest >= count.div_ceil(8),
            Limit,
            "grids without attributes have at most {MAX_BARE_NODES} nodes in all"
        );
    }
    let index = |node: usize| [node % along_x, node / along_x % along_y, node / along_x / along_y];
    Ok((0..count).map(|node| [0, 1, 2].map(|axis| coordinate(axis, index(node)[axis]))).collect())
}
