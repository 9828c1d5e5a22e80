//! Finding the nodes that are the same: by id, or by position.

use foldhash::HashMap;

use super::{fusion::Groups, pieces::Pieces};
use crate::{
    array::NO_INDEX,
    cancel::Cancellation,
    entity::Numbered,
    error::{Result, error},
};

/// How far apart two nodes of one id may be, as a share of the size of the mesh. Text files round about this much.
const ROUNDING: f64 = 1e-5;

fn distance(a: [f64; 3], b: [f64; 3]) -> f64 {
    (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2])
}

pub(super) fn group_by_id(groups: &mut Groups, ids: &[u64]) {
    let mut places = groups.owned_first();
    places.sort_by_key(|&place| ids[place as usize]);
    for group in places.chunk_by(|&a, &b| ids[a as usize] == ids[b as usize]) {
        for &place in group {
            groups.leaders[place as usize] = group[0];
        }
    }
}

/// Fails if nodes of one id are in different places, which shows that the ids are not global.
pub(super) fn check_positions(groups: &Groups, ids: &[u64], pieces: &Pieces<'_>) -> Result<()> {
    let points = pieces.points()?;
    let finite = points.iter().filter(|point| point.iter().all(|x| x.is_finite()));
    let low = [0, 1, 2].map(|axis| finite.clone().map(|point| point[axis]).fold(f64::INFINITY, f64::min));
    let high = [0, 1, 2].map(|axis| finite.clone().map(|point| point[axis]).fold(f64::NEG_INFINITY, f64::max));
    let allowed = ROUNDING * distance(low, high);
    for (place, leader) in groups.followers().filter(|&(place, _)| !groups.is_ghost[place]) {
        if distance(points[place], points[leader]) > allowed {
            let [first, second] = [leader, place].map(|place| {
                let piece = pieces.instances[pieces.piece_at(Numbered::Node, place as u32)];
                format!("at {:?} in {}", points[place], piece.place())
            });
            let remedy = "so the ids are not global; give a tolerance to join by position";
            return Err(error!(Invalid, "node {} is {first} but {second}, {remedy}", ids[place]));
        }
    }
    Ok(())
}

/// Each node joins the nearest leader within `tolerance`, or else becomes one. No chain of close nodes therefore pulls
/// far ones together.
pub(super) fn group_by_position(groups: &mut Groups, points: &[[f64; 3]], tolerance: f64) -> Result<()> {
    // Leaders are listed by the cube that they are in. With cubes this large, a search looks into three or so.
    let side = (4.0 * tolerance).max(1e-100);
    // Adding 0 makes the two zeros one.
    let cube_of = |point: [f64; 3], shift: f64| point.map(|x| (((x + shift) / side).floor() + 0.0).to_bits());
    let mut last_in_cube = HashMap::<[u64; 3], u32>::default();
    let mut earlier_in_cube = vec![NO_INDEX; points.len()];
    for (done, place) in groups.owned_first().into_iter().enumerate() {
        if done % 65_536 == 0 {
            Cancellation::check()?;
        }
        let point = points[place as usize];
        if !point.iter().all(|x| x.is_finite()) {
            continue;
        }
        let ends = [cube_of(point, -tolerance), cube_of(point, tolerance)];
        let mut nearest: Option<(f64, u32)> = None;
        for corner in 0..8usize {
            let is_repeat = (0..3).any(|axis| corner >> axis & 1 == 1 && ends[0][axis] == ends[1][axis]);
            if is_repeat {
                continue;
            }
            let cube = [0, 1, 2].map(|axis| ends[corner >> axis & 1][axis]);
            let mut leader = last_in_cube.get(&cube).copied().unwrap_or(NO_INDEX);
            while leader != NO_INDEX {
                let gap = distance(point, points[leader as usize]);
                if gap <= nearest.map_or(tolerance, |(least, _)| least) {
                    nearest = Some((gap, leader));
                }
                leader = earlier_in_cube[leader as usize];
            }
        }
        match nearest {
            Some((_, leader)) => groups.leaders[place as usize] = leader,
            None => {
                earlier_in_cube[place as usize] = last_in_cube.insert(cube_of(point, 0.0), place).unwrap_or(NO_INDEX)
            }
        }
    }
    Ok(())
}
