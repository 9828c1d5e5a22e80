//! Reads a zone's coordinates, and strips the rind from structured arrays.

use std::array::from_fn;

use meshstore::Result;

use super::node::{Children, Node};
use crate::Report;
use crate::cgns::grid::{Grid, places};
use crate::common::fail::{bail, ensure};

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
pub(super) fn points(node: &Node, grid: Option<Grid>, degrees: bool, report: &mut Report) -> Result<Vec<[f64; 3]>> {
    let arrays = node.children()?;
    arrays.skip_others(&["DataArray_t", "Rind_t"], report);
    let has = |axis: &str| arrays.named(&format!("Coordinate{axis}")).is_some();
    let axes = match () {
        () if has("X") && has("Y") || !has("R") && !has("Xi") => ["X", "Y", "Z"],
        () if has("Xi") => ["Xi", "Eta", "Zeta"],
        () if has("Phi") => ["R", "Theta", "Phi"],
        () if has("X") => ["R", "Theta", "X"],
        () if has("Y") => ["R", "Theta", "Y"],
        () => ["R", "Theta", "Z"],
    };
    let rind = grid.map(|grid| Rind::of(&arrays, grid)).transpose()?;
    let (mut points, mut len) = (Vec::new(), rind.as_ref().map(Rind::array_len));
    for (axis, name) in axes.into_iter().enumerate() {
        let Some(array) = arrays.named(&format!("Coordinate{name}")) else { continue };
        let (about, mut values) = (array.children()?, array.data()?.read::<f64>()?);
        about.skip_others(&[], report);
        let (given, wanted) = (values.len() as u64, *len.get_or_insert(values.len() as u64));
        ensure!(given == wanted, array => Malformed, "it has {given} values for {wanted} nodes");
        if let Some(core) = rind.as_ref().and_then(Rind::positions) {
            values = core.map(|at| values[at]).collect();
        }
        if matches!(name, "Theta" | "Phi") && in_degrees(&about, in_degrees(&arrays, degrees)?)? {
            values.iter_mut().for_each(|angle| *angle = angle.to_radians());
        }
        points.resize(values.len(), [0.0; 3]);
        points.iter_mut().zip(values).for_each(|(point, value)| point[axis] = value);
    }
    if points.is_empty() {
        bail!(node => Malformed, "it has no coordinates");
    }
    if axes[0] == "R" {
        for point in &mut points {
            let [radius, theta, third] = *point;
            let (across, along) = (radius * theta.sin(), radius * theta.cos());
            *point = match axes[2] {
                "Phi" => [across * third.cos(), across * third.sin(), along],
                "X" => [third, along, across],
                "Y" => [across, third, along],
                _ => [along, across, third],
            };
        }
    }
    Ok(points)
}

/// Whether the units among `children` give angles in degrees; `inherited` if there are none.
pub(super) fn in_degrees(children: &Children, inherited: bool) -> Result<bool> {
    let Some(units) = children.labelled("DimensionalUnits_t").next() else { return Ok(inherited) };
    Ok(units.names()?.get(4).is_some_and(|angle| angle == "Degree"))
}
