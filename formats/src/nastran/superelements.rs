//! Where partitioned superelements are placed: moved by `SELOC`, mirrored by `SEMPLN`, and repeated by `SEBULK`.

use std::collections::BTreeMap;

use meshstore::{Result, Transform};

use super::card::Card;
use crate::common::deck::Point;
use crate::common::fail::error;
use crate::common::text::Place;

/// What the main bulk data says of one superelement.
pub(super) struct Placing {
    /// The superelement that it is an image of.
    pub(super) primary: Option<u32>,
    /// Three points of the main bulk data in the plane that it is mirrored in.
    mirror: Option<[u32; 3]>,
    /// Three points of its own, and the three of the main bulk data that they are moved to.
    location: Option<[[u32; 3]; 2]>,
    pub(super) place: Place,
}

/// By the id of the superelement.
#[derive(Default)]
pub(super) struct Placings(pub(super) BTreeMap<u32, Placing>);

impl Placings {
    pub(super) fn take(&mut self, card: &Card) -> Result<()> {
        let is = |word: &str| card.fields.get(1).eq_ignore_ascii_case(word.as_bytes());
        if card.name == "SEBULK" && !is("REPEAT") && !is("MIRROR") {
            return Ok(());
        }
        let new = Placing { primary: None, mirror: None, location: None, place: card.place.clone() };
        let placing = self.0.entry(card.id(0, "the id of a superelement")?).or_insert(new);
        let three = |first: usize| -> Result<[u32; 3]> {
            let point = |at: usize| card.id(first + at, "the id of a grid or a point");
            Ok([point(0)?, point(1)?, point(2)?])
        };
        match card.name.as_str() {
            "SELOC" => placing.location = Some([three(1)?, three(4)?]),
            "SEMPLN" => placing.mirror = Some(three(2)?),
            _ => placing.primary = card.optional_id(2, "the id of a superelement")?.filter(|&id| id > 0),
        }
        Ok(())
    }
}

impl Placing {
    /// `own` and `main` find a grid or a point of the superelement and of the main bulk data.
    pub(super) fn transform(
        &self,
        own: impl Fn(u32) -> Option<Point>,
        main: impl Fn(u32) -> Option<Point>,
    ) -> Result<Transform> {
        let mut transform = Transform::IDENTITY;
        if let Some(ids) = self.mirror {
            let plane = frame(ids, &main)?;
            transform = plane.inverse().then(Transform::scaling([1.0, 1.0, -1.0])?).then(plane);
        }
        if let Some([from, to]) = self.location {
            let from = frame(from, &|id| own(id).map(|point| transform.apply(point)))?;
            transform = transform.then(from.inverse()).then(frame(to, &main)?);
        }
        Ok(transform)
    }
}

fn frame(ids: [u32; 3], find: &dyn Fn(u32) -> Option<Point>) -> Result<Transform> {
    let [a, b, c] = ids.map(|id| {
        find(id)
            .ok_or_else(|| error!(Malformed, "a superelement is placed by point {id}, which the file never defines"))
    });
    Transform::frame(a?, b?, c?)
}
