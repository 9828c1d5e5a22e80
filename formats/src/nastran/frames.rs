//! Coordinate frames, which may be defined in one another and by grids.

use foldhash::{HashMap, HashSet};
use meshstore::{Labels, NO_LABEL, Result, Transform};

use super::card::Card;
use crate::common::deck::{MeshById, Point, from_cylindrical, from_spherical};
use crate::common::fail::{bail, ensure, error};
use crate::common::text::Place;

/// An origin, a point on the z axis and one in the x-z plane.
#[derive(Clone, Copy, PartialEq)]
enum Corners {
    /// In the frame of that id.
    Points(u32, [Point; 3]),
    Grids([u32; 3]),
}

struct Definition {
    /// The last letter of the card's name: rectangular, cylindrical or spherical.
    kind: u8,
    corners: Corners,
    place: Place,
}

#[derive(Default)]
pub(super) struct Frames {
    defined: HashMap<u32, Definition>,
    /// The kind of each frame that has been worked out, and the map from its z, x and y to the basic frame.
    resolved: HashMap<u32, (u8, Transform)>,
    /// The frame of the grids that name none.
    pub(super) default: u32,
}

impl Frames {
    pub(super) fn define(&mut self, card: &Card) -> Result<()> {
        if card.name.starts_with("CORD2") {
            let outer = card.optional_id(1, "the id of a frame")?.unwrap_or(0);
            return self.insert(card, 0, Corners::Points(outer, [card.point(2)?, card.point(5)?, card.point(8)?]));
        }
        for first in [0, 4].into_iter().filter(|&first| first == 0 || card.uses([first])) {
            let grid = |at| card.id(first + at, "a grid id");
            self.insert(card, first, Corners::Grids([grid(1)?, grid(2)?, grid(3)?]))?;
        }
        Ok(())
    }

    fn insert(&mut self, card: &Card, at: usize, corners: Corners) -> Result<()> {
        let (id, kind) = (card.id(at, "the id of a frame")?, card.name.bytes().next_back().unwrap_or_default());
        let earlier = self.defined.insert(id, Definition { kind, corners, place: card.place.clone() });
        let agrees = earlier.is_none_or(|earlier| (earlier.kind, earlier.corners) == (kind, corners));
        ensure!(agrees, card.place => Malformed, "frame {id} is defined twice, in different ways");
        Ok(())
    }

    /// Moves the nodes to the basic frame. `given_in` has the frame of each. The frames `also_used` are worked out too.
    pub(super) fn place_nodes(
        &mut self,
        mesh: &mut MeshById,
        given_in: &Labels,
        also_used: impl Iterator<Item = u32>,
    ) -> Result<()> {
        let (given_in, default) = (given_in.view()?, self.default);
        let frame_of = |row| given_in.get(row).filter(|&id| id != NO_LABEL).map_or(default, |id| id as u32);
        let mut used: Vec<_> =
            given_in.runs().map(|(id, _)| if id == NO_LABEL { default } else { id as u32 }).collect();
        used.extend(also_used);
        used.sort_unstable();
        used.dedup();
        if used == [0] {
            return Ok(());
        }
        used.into_iter().try_for_each(|id| self.resolve(id, mesh, frame_of))?;
        mesh.move_nodes(|row, point| self.to_basic(frame_of(row), point))
    }

    /// Works out a frame that is defined, and before it those that it rests on.
    fn resolve(&mut self, id: u32, mesh: &mut MeshById, frame_of: impl Fn(usize) -> u32) -> Result<()> {
        let (mut chain, mut entered) = (vec![id], HashSet::default());
        while let Some(&id) = chain.last() {
            let Some(Definition { kind, corners, place }) = self.defined.get(&id) else { return Ok(()) };
            entered.insert(id);
            let mut corner = |at: usize| match *corners {
                Corners::Points(outer, points) => Ok((outer, points[at])),
                Corners::Grids(grids) => match mesh.node(grids[at]) {
                    Some((row, point)) => Ok((frame_of(row), point)),
                    None => {
                        bail!(place => Malformed, "frame {id} uses grid {}, which the file never defines", grids[at])
                    }
                },
            };
            let corners = [corner(0)?, corner(1)?, corner(2)?];
            let is_open = |outer: &u32| self.defined.contains_key(outer) && !self.resolved.contains_key(outer);
            if let Some(outer) = corners.iter().map(|corner| corner.0).find(is_open) {
                ensure!(!entered.contains(&outer), place => Malformed, "frame {outer} is defined in terms of itself");
                chain.push(outer);
                continue;
            }
            let [a, b, c] = corners.map(|(outer, point)| self.to_basic(outer, point));
            let frame = (|| Transform::frame(a?, b?, c?))().map_err(|error| place.locate(error))?;
            self.resolved.insert(id, (*kind, frame));
            chain.pop();
        }
        Ok(())
    }

    pub(super) fn to_basic(&self, id: u32, point: Point) -> Result<Point> {
        if id == 0 {
            return Ok(point);
        }
        let undefined = || error!(Malformed, "frame {id} is not defined by a CORD1 or CORD2 card");
        let (kind, frame) = self.resolved.get(&id).ok_or_else(undefined)?;
        let [x, y, z] = match (kind, point) {
            (b'C', _) => from_cylindrical(point)?,
            (b'S', [radius, from_pole, azimuth]) => from_spherical([radius, azimuth, 90.0 - from_pole])?,
            _ => point,
        };
        Ok(frame.apply([z, x, y]))
    }
}
