//! [`Transaction`]: a model that becomes the store's next revision.

use std::{
    fmt,
    ops::{Deref, DerefMut},
    sync::{Arc, Weak},
};

use super::{
    Store, history,
    progress::{Meter, MeteredWriter},
    records,
    snapshot::Snapshot,
    stage::Stage,
    staging::{AfterCommit, Staging},
    writer::Writer,
};
use crate::{
    error::{Context, Result, error},
    model::Model,
};

/// The newest model of a store, open for change. It is a [`Model`] in every other way.
///
/// [`commit`](Self::commit) makes it the next revision; dropping it leaves the store as it was. Until then other
/// writers wait, and readers see the commit before. Large arrays go to the file as they are added.
///
/// ```
/// # let folder = tempfile::tempdir()?;
/// let store = meshstore::Store::create(folder.path().join("run.mst"))?;
/// drop(store.transaction()?);
/// assert_eq!(store.revision()?, 0);
/// assert_eq!(store.transaction()?.commit("first")?, 1);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[must_use = "a transaction that is dropped is rolled back"]
pub struct Transaction {
    // Dropped before `stage`, which then has only the arrays that others hold to rescue.
    model: Model,
    stage: StageOwner,
    /// Dropped last, so that a handle closes only once its transaction has ended.
    store: Store,
}

/// Ends the transaction on drop, even while another thread is handing an array to the stage.
struct StageOwner(Arc<Stage>);

impl StageOwner {
    fn end(&self) -> Option<Staging> {
        self.0.end()
    }
}

impl Drop for StageOwner {
    fn drop(&mut self) {
        self.end();
    }
}

impl Transaction {
    pub(super) fn new(store: &Store, writer: Writer) -> Result<Self> {
        let catalog = writer.catalog.clone();
        let model = match writer.state.newest {
            0 => Model::with_memory(catalog.memory.clone()),
            newest => Snapshot::at(&catalog, newest)?.model()?,
        };
        let stage = StageOwner(Arc::new(Stage::new(Staging::new(writer))));
        let mut transaction = Self { model, stage, store: store.clone() };
        transaction.attach();
        Ok(transaction)
    }

    /// Makes the model hand its large arrays to this transaction.
    fn attach(&mut self) {
        self.model.array_owner.sink = Some(Arc::downgrade(&self.stage.0) as Weak<Stage>);
    }

    /// Makes the model the store's next revision, and gives its number. When this returns, the revision is on
    /// the disk.
    ///
    /// # Errors
    /// - `Io`: the file cannot be written. The store then holds the revision before or, if only the last step failed,
    ///   the whole of this one.
    /// - `NotFound`: the file has been moved, removed or replaced since the transaction began.
    /// - `ReadOnly`: an earlier write failed, or the process has forked and this is the child.
    /// - `Limit`: a record would hold more than 2 GiB of names and attributes.
    /// - `Damaged` or `Io`: an array that has to be copied cannot be read from the store.
    pub fn commit(self, message: &str) -> Result<u64> {
        let Self { model, stage, store } = self;
        let staging = stage.end().ok_or_else(|| error!(Invalid, "the transaction has ended"))?;
        commit(staging, model, message, AfterCommit::MoveToFile, &mut Meter::new(&mut |_| ())).context(|| store.name())
    }

    /// Leaves the store as it was, as dropping does.
    pub fn rollback(self) {}
}

/// Writes what the store lacks of `model`, as the next revision.
pub(super) fn commit(
    mut staging: Staging,
    model: Model,
    message: &str,
    after: AfterCommit,
    meter: &mut Meter<'_>,
) -> Result<u64> {
    staging.writer.ensure_usable()?;
    let root = records::encode(&model, &mut MeteredWriter { writer: &mut staging, meter });
    // Its arrays need neither a pin nor a rescue unless someone else holds them.
    drop(model);
    let revision = history::add_revision(&mut staging.writer, root?, message)?;
    staging.commit(after)?;
    Ok(revision)
}

impl Deref for Transaction {
    type Target = Model;

    fn deref(&self) -> &Model {
        &self.model
    }
}

impl DerefMut for Transaction {
    fn deref_mut(&mut self) -> &mut Model {
        // The caller may have put another model in place of ours.
        self.attach();
        &mut self.model
    }
}

impl fmt::Debug for Transaction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Transaction").field(&self.store.name()).finish()
    }
}
