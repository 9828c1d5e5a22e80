//! Reads a zone's coordinates, and strips the rind from structured arrays.

use std::array::from_fn;

use meshstore::{Array, Model, Result};

use super::container::Data;
use super::conversion::{CONVERSION, Conversion};
use super::node::{Children, Node};
use crate::Report;
use crate::cgns::conventions::UNITS;
use crate::cgns::grid::{Grid, places};
use crate::common::fail::{bail, ensure};
use crate::common::hdf5::{Numbers, Stretch, for_each_interleaved};

/// Where the values of `core` lie in an array that has the rind named among `siblings`, and that array's length.
pub(super) struct Rind {
    core: Grid,
    before: [u32; 3],
    whole: Grid,
}

impl Rind {
    pub(super) fn of(siblings: &Children, core: Grid) -> Result<Self> {
        let Some(node) = siblings.labelled("Rind_t").next() else {
            return Ok(Self { core, before: [0; 3], whole: core });
        };
        let planes = node.data()?.read::<u32>()?;
        let plane = |at: usize| planes.get(at).copied().filter(|_| at < 2 * core.axes).unwrap_or(0);
        let size = from_fn(|axis| core.size[axis].saturating_add(plane(2 * axis)).saturating_add(plane(2 * axis + 1)));
        let fits = size.iter().try_fold(1u32, |all, &len| all.checked_mul(len)).is_some_and(|all| all < u32::MAX);
        ensure!(fits, node => Limit, "an array with this rind has too many values");
        Ok(Self { core, before: from_fn(|axis| plane(2 * axis)), whole: Grid { size, ..core } })
    }

    pub(super) fn array_len(&self) -> u64 {
        self.whole.len().into()
    }

    /// The positions of the core's values, unless they are the whole array.
    pub(super) fn positions(&self) -> Option<impl Iterator<Item = usize>> {
        let last = from_fn(|axis| self.before[axis] + self.core.size[axis] - 1);
        (self.whole.size != self.core.size).then(|| places([self.before, last]).map(|at| self.whole.index(at) as usize))
    }
}

/// The points of a `GridCoordinates_t`. `degrees` is the unit of angles where the grid names none.
pub(super) fn points(
    node: &Node,
    grid: Option<Grid>,
    degrees: bool,
    model: &Model,
    report: &mut Report,
) -> Result<Array<[f64; 3]>> {
    let arrays = node.children()?;
    arrays.skip_others(&[&["DataArray_t", "Rind_t"], &UNITS[..]].concat(), report);
    let has = |axis: &str| arrays.named(&format!("Coordinate{axis}")).is_some();
    let system = match () {
        () if has("X") && has("Y") || !has("R") && !has("Xi") => ["X", "Y", "Z"],
        () if has("Xi") => ["Xi", "Eta", "Zeta"],
        () if has("Phi") => ["R", "Theta", "Phi"],
        () if has("X") => ["R", "Theta", "X"],
        () if has("Y") => ["R", "Theta", "Y"],
        () => ["R", "Theta", "Z"],
    };
    let rind = grid.map(|grid| Rind::of(&arrays, grid)).transpose()?;
    let mut len = rind.as_ref().map(Rind::array_len);
    let mut axes = Vec::new();
    for (position, name) in system.into_iter().enumerate() {
        let Some(array) = arrays.named(&format!("Coordinate{name}")) else { continue };
        let (about, data) = (array.children()?, array.data()?);
        about.skip_others(&[&[CONVERSION], &UNITS[..]].concat(), report);
        let (given, wanted) = (data.count(), *len.get_or_insert(data.count()));
        ensure!(given == wanted, array => Malformed, "it has {given} values for {wanted} nodes");
        data.check_held(&(0..given))?;
        let in_degrees = matches!(name, "Theta" | "Phi") && in_degrees(&about, in_degrees(&arrays, degrees)?)?;
        axes.push(Axis { position, data, conversion: Conversion::of(array, &about, report)?, in_degrees });
    }
    let len = len.unwrap_or(0);
    if axes.is_empty() || len == 0 {
        bail!(node => Malformed, "it has no coordinates");
    }
    let mut core = rind.as_ref().and_then(Rind::positions).map(Iterator::peekable);
    let mut points = model.array_writer(Some(grid.map_or(len, |grid| grid.len().into()) as usize));
    let mut positions = 0..;
    let stretches: Vec<_> = axes.iter().map(|axis| Stretch { array: &axis.data, first: 0 }).collect();
    for_each_interleaved::<f64, _>(&stretches, len, |tuples| {
        for (tuple, position) in tuples.chunks_exact(axes.len()).zip(&mut positions) {
            if core.as_mut().is_some_and(|core| core.next_if_eq(&position).is_none()) {
                continue;
            }
            let mut point = [0.0; 3];
            for (axis, &stored) in axes.iter().zip(tuple) {
                let value = axis.conversion.applied(stored);
                point[axis.position] = if axis.in_degrees { value.to_radians() } else { value };
            }
            points.push(if system[0] == "R" { cartesian(point, system[2]) } else { point })?;
        }
        Ok(())
    })?;
    points.finish()
}

/// The array of one coordinate.
struct Axis {
    position: usize,
    data: Data,
    conversion: Conversion,
    in_degrees: bool,
}

/// A point that is given by a radius, an angle, and the coordinate named `last`.
fn cartesian([radius, theta, third]: [f64; 3], last: &str) -> [f64; 3] {
    let (across, along) = (radius * theta.sin(), radius * theta.cos());
    match last {
        "Phi" => [across * third.cos(), across * third.sin(), along],
        "X" => [third, along, across],
        "Y" => [across, third, along],
        _ => [along, across, third],
    }
}

/// Whether the units among `children` give angles in degrees; `inherited` if there are none.
pub(super) fn in_degrees(children: &Children, inherited: bool) -> Result<bool> {
    let Some(units) = children.labelled("DimensionalUnits_t").next() else { return Ok(inherited) };
    Ok(units.names()?.get(4).is_some_and(|angle| angle == "Degree"))
}
