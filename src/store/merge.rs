//! Publishes shards, which were written independently, in one commit.

use std::{path::Path, sync::Arc};

use super::{
    Mode, OpenOptions, Progress, Store,
    progress::Meter,
    staging::{AfterCommit, Staging},
    transaction,
};
use crate::{
    cancel::Cancellation,
    error::{Context, Error, ErrorKind, Result, ensure, error},
    file::PooledVolume,
    model::Model,
    ops::Clash,
};

/// How many shards stay open, and so keep their revisions pinned.
const SHARDS_KEPT_OPEN: usize = 16;

impl OpenOptions {
    /// Opens stores read-only for [`Store::merge`], with at most 50 file descriptors however many they are.
    ///
    /// The first 16 are opened as usual. The others take turns with a few descriptors, and so hold no lock and map
    /// nothing. Reading one of those fails if it is replaced meanwhile, or if its writer drops the revision that is
    /// being read; it never gives a wrong value.
    ///
    /// # Errors
    /// As [`open`](Self::open), for the first shard that fails.
    pub fn open_shards(&self, paths: impl IntoIterator<Item: AsRef<Path>>) -> Result<Vec<Store>> {
        let mut options = self.clone();
        options.mode(Mode::Read);
        let mut shards = Vec::new();
        for path in paths {
            Cancellation::check()?;
            if shards.len() == SHARDS_KEPT_OPEN {
                options.volume = Arc::new(PooledVolume::new(options.volume));
            }
            shards.push(options.open(path)?);
        }
        Ok(shards)
    }
}

impl Store {
    /// Commits a revision that is the union of the newest revisions of `shards`, and gives its number.
    ///
    /// What the store held before stays in its history and is no part of the new revision; to add to it instead,
    /// [absorb](Model::absorb) the shards in a transaction. Arrays are copied as they are stored, and those that
    /// the store has already are not written again. [`OpenOptions::open_shards`] opens any number of shards.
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
        let mut meter = Meter::new(&mut progress);
        let mut models = Vec::new();
        for shard in shards {
            Cancellation::check()?;
            let (revision, model) = shard.newest()?;
            // A shard with no commit is that of a writer which died, and the whole would lack its share.
            if revision == 0 {
                return Err(error!(Invalid, "the shard has no commit").context(shard.name()));
            }
            self.prepare_to_copy(shard, revision)?;
            models.push(model);
            meter.plan(shard.size()?.uncompressed);
        }
        let mut whole = Model::with_memory(self.memory().clone());
        whole.absorb_all(&models, Clash::Refuse).map_err(|error| blame(error, shards, &models))?;
        self.with_writer(|mut writer| {
            writer.sweep_if_due()?;
            let revision =
                transaction::commit(Staging::new(writer), whole, message, AfterCommit::StayInMemory, &mut meter)?;
            meter.finish();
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
