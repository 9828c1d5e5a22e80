//! Which old entities become one, and the order and the ids of the new ones.

use std::rc::Rc;

use super::pieces::Pieces;
use crate::{
    array::NO_INDEX,
    entity::{Ids, Numbered},
    error::Result,
    model::Step,
    ops::{
        marks,
        remake::{Rows, Twin},
    },
};

/// What became of the entities of one kind.
#[derive(Default)]
pub(super) struct Fusion {
    pub(super) rows: Rc<Rows>,
    /// The new index of the entity at each place; [`NO_INDEX`] for a cell that is left out.
    pub(super) new_indices: Vec<u32>,
    pub(super) ids: Ids,
    /// Whether the ids are those of the assembly, and not the pieces' own.
    pub(super) has_assembly_ids: bool,
}

/// Entities of one kind in groups, each of which becomes one.
pub(super) struct Groups {
    /// For each place, that of its group's *leader*: the first that is no ghost, or else the first. It is
    /// [`NO_INDEX`] for an entity that is left out.
    pub(super) leaders: Vec<u32>,
    pub(super) is_ghost: Vec<bool>,
}

/// The ids that the pieces have for their entities, by place.
pub(super) struct GivenIds {
    pub(super) ids: Vec<u64>,
    /// Whether they are the values of a variable.
    pub(super) are_values: bool,
}

impl Groups {
    /// Every entity alone.
    pub(super) fn new(is_ghost: Vec<bool>) -> Self {
        Self { leaders: (0..is_ghost.len() as u32).collect(), is_ghost }
    }

    /// The places in the order in which they get to be leaders.
    pub(super) fn owned_first(&self) -> Vec<u32> {
        let mut places: Vec<_> = (0..self.leaders.len() as u32).collect();
        places.sort_by_key(|&place| self.is_ghost[place as usize]);
        places
    }

    pub(super) fn leading_places(&self) -> impl Iterator<Item = u32> {
        (0..).zip(&self.leaders).filter(|(place, leader)| place == *leader).map(|(place, _)| place)
    }

    /// Each place that is no leader, with its leader.
    pub(super) fn followers(&self) -> impl Iterator<Item = (usize, usize)> {
        let led = self.leaders.iter().enumerate().filter(|(_, leader)| **leader != NO_INDEX);
        led.map(|(place, &leader)| (place, leader as usize)).filter(|(place, leader)| place != leader)
    }

    /// Leaves out the groups that have only ghosts.
    pub(super) fn leave_out_ghosts(&mut self) {
        for leader in &mut self.leaders {
            if self.is_ghost.get(*leader as usize) == Some(&true) {
                *leader = NO_INDEX;
            }
        }
    }

    /// Whether no two leaders have the same of these ids.
    pub(super) fn are_told_apart_by(&self, ids: &[u64]) -> bool {
        let mut ids: Vec<_> = self.leading_places().map(|place| ids[place as usize]).collect();
        ids.sort_unstable();
        ids.windows(2).all(|pair| pair[0] != pair[1])
    }

    /// Numbers the groups, block by block. They get the `global` ids if there are any, or else the assembly's.
    ///
    /// In a block they take the order that they had before a partition, or else that of the global ids. Those of a
    /// lone part keep theirs.
    pub(super) fn fuse(
        &self,
        pieces: &Pieces<'_>,
        kind: Numbered,
        global: Option<GivenIds>,
        block_at: impl Fn(u32) -> u32,
    ) -> Result<Fusion> {
        let indices = pieces.numbers(kind, None, |name| name == marks::INDEX)?;
        let sorting_ids = global.as_ref().filter(|given| given.are_values || pieces.instances.len() > 1);
        let ranks = indices.as_ref().or(sorting_ids.map(|given| &given.ids));
        let mut places: Vec<_> = self.leading_places().collect();
        places.sort_by_key(|&place| (block_at(place), ranks.map(|ranks| ranks[place as usize])));

        let mut new_indices = vec![NO_INDEX; self.leaders.len()];
        for (&place, index) in places.iter().zip(0..) {
            new_indices[place as usize] = index;
        }
        let mut twins = Vec::new();
        for (place, leader) in self.followers() {
            new_indices[place] = new_indices[leader];
            twins.push(Twin { row: new_indices[leader], place: place as u32, is_ghost: self.is_ghost[place] });
        }
        let has_assembly_ids = global.is_none();
        let ids = match global {
            Some(given) => given.ids,
            None => pieces.assembly_ids(kind)?,
        };
        let ids = places.iter().map(|&place| ids[place as usize]).collect();
        Ok(Fusion { rows: Rc::new(Rows::new(pieces.lens(kind), places, twins)), new_indices, ids, has_assembly_ids })
    }
}

impl GivenIds {
    /// The values of a variable that is named as VTK's writers name global ids, or else the parts' own ids.
    pub(super) fn of(pieces: &Pieces<'_>, kind: Numbered, step: Option<&Step>) -> Result<Self> {
        let is_global_id = |name: &str| {
            let letters: String = name.to_lowercase().chars().filter(char::is_ascii_alphabetic).collect();
            let letters = letters.trim_start_matches("vtk").trim_end_matches('s');
            matches!(
                letters,
                "globalid" | "globalnodeid" | "globalpointid" | "globalcellid" | "globalelementid" | "meshstoreid"
            )
        };
        if pieces.whole_name().is_none()
            && let Some(ids) = pieces.numbers(kind, step, is_global_id)?
            // A file may have the variable, with one value throughout, just to say that it has no such ids.
            && ids.windows(2).any(|pair| pair[0] != pair[1])
        {
            return Ok(Self { ids, are_values: true });
        }
        Self::own(pieces, kind)
    }

    pub(super) fn own(pieces: &Pieces<'_>, kind: Numbered) -> Result<Self> {
        Ok(Self { ids: pieces.own_ids(kind)?, are_values: false })
    }
}
