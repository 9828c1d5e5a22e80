//! Publishes shards, which were written independently, in one commit.

use std::sync::Arc;

use super::{
    Progress, Store,
    graph::{Record, RecordWriter},
    history,
    progress::Meter,
    reclaim, records,
    staging::Staging,
};
use crate::{
    array::{Blob, Grain, Hash, Token},
    cancel::Cancellation,
    error::{Context, Error, ErrorKind, Result, ensure},
    model::Model,
    ops::Clash,
};

impl Store {
    /// Commits a revision that is the union of the newest revisions of `shards`, and gives its number.
    ///
    /// What the store held before stays in its history and is no part of the new revision; to add to it instead,
    /// [absorb](Model::absorb) the shards in a transaction. Arrays are copied as they are stored, and those that
    /// the store has already are not written again.
    ///
    /// ```
    /// use meshstore::{Kind, Model, Part, Store};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// let mut shards = Vec::new();
    /// for rank in ["0", "1"] {
    ///     let mut model = Model::new();
    ///     model.add_part(Part::new(rank, vec![[0.0; 3]; 2], Vec::new())?)?;
    ///     model.save(folder.path().join(rank))?;
    ///     shards.push(Store::open_read_only(folder.path().join(rank))?);
    /// }
    /// let store = Store::create(folder.path().join("run.mst"))?;
    /// store.merge(&shards, "checkpoint")?;
    /// assert_eq!(store.model()?.assembly()?.count(Kind::Node), 4);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// There is no shard; one has no commit or is damaged; they [clash](Clash::Refuse) on names or steps; or as
    /// [`Transaction::commit`](crate::Transaction::commit). Nothing changes.
    pub fn merge(&self, shards: &[Self], message: &str) -> Result<u64> {
        self.merge_with_progress(shards, message, |_| ())
    }

    /// As [`merge`](Self::merge), calling `progress` after each array.
    ///
    /// # Errors
    /// As [`merge`](Self::merge).
    pub fn merge_with_progress(
        &self,
        shards: &[Self],
        message: &str,
        mut progress: impl FnMut(Progress),
    ) -> Result<u64> {
        ensure!(!shards.is_empty(), Invalid, "there are no shards to merge");
        let (mut meter, mut models) = (Meter::new(&mut progress), Vec::new());
        for shard in shards {
            Cancellation::check()?;
            models.push(committed_model(shard).context(|| shard.name())?);
            meter.plan(shard.size()?.uncompressed);
        }
        let mut whole = Model::with_memory(self.memory().clone());
        whole.absorb_all(&models, Clash::Refuse).map_err(|error| blame(error, shards, &models))?;
        self.with_writer(|writer| {
            let mut copy = Metered { staging: Staging::new(reclaim::sweep_if_due(writer)?), meter };
            let root = records::encode(&whole, &mut copy)?;
            let revision = history::add_revision(&mut copy.staging.writer, root, message)?;
            copy.staging.commit(false)?;
            copy.meter.finish();
            Ok(revision)
        })
    }
}

/// The error of the first shard that does not go with those before it, under that shard's name.
fn blame(error: Error, shards: &[Store], models: &[Model]) -> Error {
    if error.kind() == ErrorKind::Cancelled {
        return error;
    }
    let union = |last: usize| models[last].emptied().absorb_all(&models[..=last], Clash::Refuse);
    let first = Vec::from_iter(0..models.len()).partition_point(|&last| union(last).is_ok());
    shards.get(first).and_then(|shard| union(first).context(|| shard.name()).err()).unwrap_or(error)
}

/// A shard with no commit is that of a writer which died, and the whole would lack its share.
fn committed_model(shard: &Store) -> Result<Model> {
    let (revision, model) = shard.newest()?;
    ensure!(revision > 0, Invalid, "the shard has no commit");
    Ok(model)
}

struct Metered<'a> {
    staging: Staging,
    meter: Meter<'a>,
}

impl RecordWriter for Metered<'_> {
    fn holds(&mut self, token: Token) -> Result<bool> {
        self.staging.holds(token)
    }

    fn put_array(&mut self, blob: &Arc<Blob>, grain: Grain) -> Result<Hash> {
        self.staging.put_array(blob, grain).inspect(|_| self.meter.advance(blob.len() as u64))
    }

    fn put_record(&mut self, record: Record) -> Result<Token> {
        self.staging.put_record(record)
    }
}
