//! Tells the two orders of `TETRA15` apart, by which node lies at the centre.

use meshstore::{Array, Result};

use crate::common::hdf5::Numbers;
use crate::common::netcdf::Variable;
use crate::exodus::schema::CENTRE_NODE;
use crate::exodus::topology::CENTRE_BY_MANUAL;

const NODES: usize = 15;
/// The cells that are looked at.
const SAMPLE: u64 = 256;

/// Whether the cells of a block have the centre last. Where their shapes do not tell, only our own files have it not.
pub(super) fn has_centre_last(connectivity: &Variable, points: &Array<[f64; 3]>) -> Result<bool> {
    let sample = connectivity.read_range::<u32>(0..connectivity.count().min(SAMPLE * NODES as u64))?;
    let points = points.view()?;
    let mut votes = 0;
    for cell in sample.as_chunks::<NODES>().0 {
        let place = |&node: &u32| points.get((node as usize).checked_sub(1)?).copied();
        let Some(places) = cell.iter().map(place).collect::<Option<Vec<_>>>() else { continue };
        let centre = centre_of(&places);
        let distance = |place: [f64; 3]| (0..3).map(|axis| (place[axis] - centre[axis]).powi(2)).sum::<f64>();
        votes += distance(places[CENTRE_BY_MANUAL - 1]).total_cmp(&distance(places[NODES - 1])) as i32;
    }
    Ok(if votes == 0 { connectivity.attributes.get(CENTRE_NODE).is_none() } else { votes > 0 })
}

/// The centre of the quadratic cell that the corners and the nodes on the edges make.
fn centre_of(places: &[[f64; 3]]) -> [f64; 3] {
    let sum = |places: &[[f64; 3]], axis: usize| places.iter().map(|place| place[axis]).sum::<f64>();
    [0, 1, 2].map(|axis| sum(&places[4..10], axis) / 4.0 - sum(&places[..4], axis) / 8.0)
}
