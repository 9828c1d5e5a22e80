//! Going on from a checkpoint, on any number of ranks.

use std::io;

use super::{
    checkpoints::Checkpoints,
    communicator::{Communicator, Rounds, guarded},
    messages::{Hand, Round},
};
use crate::{
    error::{Result, ensure},
    model::Model,
    store::{Mode, Store},
};

/// What a rank goes on from.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Restart {
    /// The number of the checkpoint's revision.
    pub revision: u64,
    /// The whole checkpoint. Only what is touched is read.
    pub whole: Model,
    /// The names of the parts that were [dealt](Model::deal_parts) to this rank.
    pub parts: Vec<String>,
    /// A model for this rank to go on with, whose mesh the next checkpoint neither reads nor writes. It has the rank's
    /// parts and their instances, and all attributes, properties and descriptions. Steps, domains, independent
    /// entities, other configurations and the sets that belong to no part are in `whole` alone.
    pub own: Model,
}

impl Checkpoints {
    /// Opens the newest checkpoint, or that revision, on every rank, and deals its parts out. All ranks must call
    /// this, or [`refuse`](Self::refuse), and the `revision` of rank 0 counts. All get `None` if there is no file, or
    /// no commit in it.
    ///
    /// # Errors
    /// There is no such revision, or a rank cannot read the store. Every rank gets the same error.
    pub fn restart(&self, communicator: &mut dyn Communicator, revision: Option<u64>) -> Result<Option<Restart>> {
        let mut rounds = Rounds::new(communicator);
        let ranks = rounds.communicator.size();
        // Rank 0 keeps the revision from being swept until all have it open.
        let mut _pinned = None;
        let hand = rounds.exchange(Round::Deal, Ok(()), |_| {
            let Some((store, revision)) = self.find_revision(revision)? else {
                return Ok((0..ranks).map(|_| None).collect());
            };
            let hands = _pinned.insert(store.model_at(revision)?).deal_parts(ranks)?;
            Ok(hands.into_iter().map(|parts| Some(Hand { store_id: store.id(), revision, parts })).collect())
        })?;
        rounds.agree(Round::Reopen, guarded(|| hand?.map(|hand| self.reopen(hand)).transpose()))
    }

    fn find_revision(&self, revision: Option<u64>) -> Result<Option<(Store, u64)>> {
        let store = match self.open_for_reading() {
            Err(error) if error.io_kind() == Some(io::ErrorKind::NotFound) && revision.is_none() => return Ok(None),
            outcome => outcome?,
        };
        let revision = revision.map_or_else(|| store.revision(), Ok)?;
        Ok((revision > 0).then_some((store, revision)))
    }

    fn reopen(&self, Hand { store_id, revision, parts }: Hand) -> Result<Restart> {
        let store = self.open_for_reading()?;
        ensure!(store.id() == store_id, Invalid, "{} is another store than rank 0 has opened", self.path.display());
        let whole = store.model_at(revision)?;
        Ok(Restart { revision, own: whole.with_only_parts(&parts)?, whole, parts })
    }

    /// Rank 0 may go on to write from another host, where a map would show its changes unchecked.
    fn open_for_reading(&self) -> Result<Store> {
        self.options.clone().mode(Mode::Read).plain_reads(true).open(&self.path)
    }
}
