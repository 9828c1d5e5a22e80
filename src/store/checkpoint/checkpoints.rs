//! [`Checkpoints`]: one rank's handle on a series of checkpoints, and the rounds of each.

use std::{
    fmt,
    path::{Path, PathBuf},
};

use super::{
    communicator::{Communicator, Own, Rounds, guarded},
    messages::{Assignment, Greeting, Offer, Round},
    publish::{Policy, Published, Publisher, ended},
    region::{Region, Writing},
    reservation::release_abandoned,
    share::{PackedArray, Sent, Share},
};
use crate::{
    error::{Context, Error, Result},
    model::Model,
    store::{Mode, OpenOptions, Store},
};

/// Writes the models of many processes into one store, each process its own arrays.
///
/// Every rank makes one, and keeps it and its model from one checkpoint to the next. Then a checkpoint costs what has
/// changed: an array that the store has is not written, read or hashed again. The manual's page on parallel jobs says
/// what is assumed of the file system.
///
/// ```
/// use meshstore::{Checkpoints, Communicator, Model, OpenOptions, Part, Result};
///
/// /// A job of one rank. Under MPI these are `MPI_Gatherv` and `MPI_Scatterv`.
/// struct Alone;
///
/// impl Communicator for Alone {
///     fn rank(&self) -> usize { 0 }
///     fn size(&self) -> usize { 1 }
///     fn gather(&mut self, message: Vec<u8>) -> Result<Vec<Vec<u8>>> { Ok(vec![message]) }
///     fn scatter(&mut self, mut messages: Vec<Vec<u8>>) -> Result<Vec<u8>> { Ok(messages.remove(0)) }
/// }
///
/// # let folder = tempfile::tempdir()?;
/// let mut checkpoints = Checkpoints::new(folder.path().join("run.mst"), &OpenOptions::new());
/// let mut model = Model::new();
/// model.add_part(Part::new("piece-0", vec![[0.0; 3]; 100], Vec::new())?)?;
/// assert_eq!(checkpoints.write(&mut Alone, &model, "mesh")?, 1);
/// assert_eq!(checkpoints.restart(&mut Alone, None)?.unwrap().parts, ["piece-0"]);
/// # Ok::<(), meshstore::Error>(())
/// ```
pub struct Checkpoints {
    pub(super) path: PathBuf,
    pub(super) options: OpenOptions,
    policy: Policy,
    /// `None` until the file system has been looked at.
    writing: Option<Writing>,
    sent: Sent,
    /// Rank 0 alone has these.
    has_reserved: bool,
    published: Option<Published>,
    store: Option<Store>,
}

impl Checkpoints {
    /// A handle on the store at `path`, which must name one file on all ranks. Nothing is opened yet.
    ///
    /// Rank 0 opens the store with `options` at the first checkpoint, where [`Mode::Read`] stands for [`Mode::Append`].
    pub fn new(path: impl AsRef<Path>, options: &OpenOptions) -> Self {
        let mut options = options.clone();
        if options.mode == Mode::Read {
            options.mode(Mode::Append);
        }
        // A later change of the working directory must not part the ranks from rank 0, which keeps the store open.
        let path = std::path::absolute(&path).unwrap_or_else(|_| path.as_ref().into());
        let policy = Policy::default();
        Self {
            path,
            options,
            policy,
            writing: None,
            sent: Sent::default(),
            has_reserved: false,
            published: None,
            store: None,
        }
    }

    /// Sets the store's [retention](Store::set_retention) with the next checkpoint. `None` leaves it as it is.
    pub fn keep(&mut self, revisions: impl Into<Option<u64>>) -> &mut Self {
        self.policy.keep = revisions.into();
        self
    }

    /// Keeps the store's steps that are earlier than the first of the ranks' own, each on the mesh that it had. The
    /// ranks then need to hold only their newest step, and the series goes on across restarts.
    pub fn append_steps(&mut self, append: bool) -> &mut Self {
        self.policy.append_steps = append;
        self
    }

    /// Writes with the system's own calls, never [through the communicator](Communicator::open_file). On NFS under
    /// Linux that is so in any case.
    pub fn plain_writes(&mut self, plain: bool) -> &mut Self {
        self.writing = plain.then_some(Writing::Plain);
        self
    }

    /// Commits the union of all ranks' models as the store's next revision, and gives its number. All ranks must call
    /// this, or [`refuse`](Self::refuse). The `message` of rank 0 counts, as do its choices of retention and steps.
    ///
    /// The models are united as [shards](crate::Clash::Refuse): they name their parts differently, and have their
    /// steps at the same times. A rank's model may be empty.
    ///
    /// # Errors
    /// The models clash; a rank cannot read its arrays or write the file; or as
    /// [`Transaction::commit`](crate::Transaction::commit). Every rank then gets the same error, which names the first
    /// rank that failed, and may try again. Only an error of the communicator itself is not shared.
    pub fn write(&mut self, communicator: &mut dyn Communicator, model: &Model, message: &str) -> Result<u64> {
        let mut rounds = Rounds::new(communicator);
        let outcome = self.write_in_rounds(&mut rounds, model, message);
        let has_reserved = std::mem::take(&mut self.has_reserved);
        // A handle whose sync has failed writes no more, so the next attempt opens the store afresh.
        if outcome.is_err()
            && let Some(store) = self.store.take()
        {
            self.published = None;
            // If the ranks have agreed on the failure, none is writing. The next checkpoint would free the room too.
            if has_reserved && !rounds.is_broken {
                let _ = store.with_writer(|mut writer| release_abandoned(&mut writer));
            }
        }
        outcome
    }

    /// Takes the place of [`write`](Self::write) or [`restart`](Self::restart) on a rank that cannot make that call,
    /// so that it fails on the others with `cause`. Gives the error that they get.
    pub fn refuse(communicator: &mut dyn Communicator, cause: Error) -> Error {
        let outcome = Rounds::new(communicator).agree::<()>(Round::Begin, Err(cause.clone()));
        outcome.err().unwrap_or(cause)
    }

    fn write_in_rounds(&mut self, rounds: &mut Rounds<'_>, model: &Model, message: &str) -> Result<u64> {
        let ranks = rounds.communicator.size();
        let mut publisher = None;

        let sent = std::mem::take(&mut self.sent);
        let greeting = guarded(|| sent.greeting(model));
        let first_step = rounds.exchange(Round::Begin, greeting, |greetings: Vec<Greeting>| {
            let (store, last) = (self.open_store()?, self.published.take());
            let (begun, first_step) = Publisher::begin(&store, self.policy, last, &greetings)?;
            publisher = Some(begun);
            Ok(vec![first_step; ranks])
        })?;

        let (share, offer) = split(guarded(|| Share::new(model, first_step?, &sent)));
        let wanted = rounds.exchange(Round::Offer, offer, |offers: Vec<Offer>| {
            publisher.as_mut().ok_or_else(ended)?.choose_arrays(offers)
        })?;

        let (arrays, manifest) = split(guarded(|| {
            let share = share.as_ref().map_err(Error::clone)?;
            let wanted: Vec<u32> = wanted?;
            let arrays = share.pack(&wanted, self.options.compression)?;
            let manifest = share.manifest(model, &wanted, &arrays)?;
            Ok((arrays, manifest))
        }));
        let assignment = rounds.exchange(Round::Reserve, manifest, |manifests| {
            self.has_reserved = true;
            publisher.as_mut().ok_or_else(ended)?.reserve(manifests).context(|| self.path.display())
        })?;

        let written = self.write_arrays(rounds, assignment, arrays)?;
        let receipt = rounds.exchange(Round::Commit, written, |_| {
            let committed = publisher.take().ok_or_else(ended)?.commit(message);
            let (receipt, published) = committed.context(|| self.path.display())?;
            self.published = Some(published);
            Ok(vec![receipt; ranks])
        })??;
        // A rank that remembers nothing offers all of its steps again.
        self.sent = share.and_then(|share| Sent::new(model, share, receipt.root)).unwrap_or_default();
        Ok(receipt.revision)
    }

    /// Pins the rank's room, waits for all to have done so, and writes.
    fn write_arrays(
        &mut self,
        rounds: &mut Rounds<'_>,
        assignment: Own<Assignment>,
        arrays: Own<Vec<PackedArray>>,
    ) -> Result<Own<()>> {
        let (region, pinned) = split(guarded(|| Ok((self.pin(assignment?, rounds.communicator)?, ()))));
        // Rank 0 holds the writer's lock when it answers. So no writer has freed the room before it was pinned.
        let leave = rounds.exchange(Round::Pin, pinned, Ok)?;
        Ok(guarded(|| match leave.and(region)? {
            Some(region) => region.fill(&arrays?).context(|| self.path.display()),
            None => Ok(()),
        }))
    }

    fn pin(&mut self, assignment: Assignment, communicator: &mut dyn Communicator) -> Result<Option<Region>> {
        if assignment.len == 0 {
            return Ok(None);
        }
        self.options.at(&self.path, |address| {
            let writing = *self.writing.get_or_insert_with(|| Writing::safe_for(&address.path));
            Region::pin(&address, assignment, writing, communicator).map(Some)
        })
    }

    fn open_store(&mut self) -> Result<Store> {
        if let Some(store) = &self.store {
            return Ok(store.clone());
        }
        let store = self.options.open(&self.path)?;
        // Opening it again must not replace it, or find its name taken.
        if self.options.mode != Mode::Write {
            self.options.mode(Mode::Append);
        }
        Ok(self.store.insert(store).clone())
    }
}

/// Parts what a rank keeps from what it reports.
fn split<Kept, Report>(outcome: Own<(Kept, Report)>) -> (Own<Kept>, Own<Report>) {
    match outcome {
        Ok((kept, report)) => (Ok(kept), Ok(report)),
        Err(error) => (Err(error.clone()), Err(error)),
    }
}

impl fmt::Debug for Checkpoints {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Checkpoints").field(&self.path).finish()
    }
}
