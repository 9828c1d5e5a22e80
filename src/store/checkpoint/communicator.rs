//! How ranks reach each other, and one round in which an error on any rank becomes an error on all.

use std::{
    panic::{AssertUnwindSafe, catch_unwind},
    path::Path,
};

use super::messages::{Failure, Message, Round, open, seal, seal_failure};
use crate::error::{Context, Error, Result, ensure, error};

/// The processes of a parallel job, as one of them sees them. It is all that [`Checkpoints`](crate::Checkpoints) needs
/// of MPI, or of anything like it.
pub trait Communicator {
    /// The number of this process, from 0.
    fn rank(&self) -> usize;

    /// How many processes there are.
    fn size(&self) -> usize;

    /// Gives rank 0 the message of every rank, in order. The others get none.
    ///
    /// # Errors
    /// The ranks cannot be reached.
    fn gather(&mut self, message: Vec<u8>) -> Result<Vec<Vec<u8>>>;

    /// Gives each rank its one of rank 0's `messages`. The others pass none.
    ///
    /// # Errors
    /// The ranks cannot be reached.
    fn scatter(&mut self, messages: Vec<Vec<u8>>) -> Result<Vec<u8>>;

    /// Opens an existing file for this rank alone to write through, as with MPI-IO. The default, `None`, leaves the
    /// writing to the library.
    ///
    /// # Errors
    /// The file cannot be opened.
    fn open_file(&mut self, _path: &Path) -> Result<Option<Box<dyn SharedFile>>> {
        Ok(None)
    }
}

/// One rank's opening of the store's file. Dropping it closes the file, and no write may happen after that.
pub trait SharedFile {
    /// Writes all of `bytes`, which are at most 16 MiB.
    ///
    /// # Errors
    /// They could not all be written.
    fn write_at(&mut self, offset: u64, bytes: &[u8]) -> Result<()>;

    /// Makes every earlier write durable, and visible to other hosts.
    ///
    /// # Errors
    /// Some write may have been lost.
    fn sync(&mut self) -> Result<()>;
}

/// The rounds of one collective call.
pub(super) struct Rounds<'a> {
    pub(super) communicator: &'a mut dyn Communicator,
    /// Whether the communicator has failed, so that nothing is known of what the other ranks are doing.
    pub(super) is_broken: bool,
}

/// What a round leaves one rank with. An error in it is this rank's alone, and must be reported in the next round.
pub(super) type Own<T> = Result<T>;

impl<'a> Rounds<'a> {
    pub(super) fn new(communicator: &'a mut dyn Communicator) -> Self {
        Self { communicator, is_broken: false }
    }

    /// Reports to rank 0, which runs `decide` on the reports of all and has an answer for each.
    ///
    /// If a report or the decision is an error, every rank gets that error, and the call is over.
    pub(super) fn exchange<Report: Message, Answer: Message>(
        &mut self,
        round: Round,
        report: Own<Report>,
        decide: impl FnOnce(Vec<Report>) -> Result<Vec<Answer>>,
    ) -> Result<Own<Answer>> {
        let size = self.communicator.size();
        let report = report.and_then(|report| seal(round, &report)).unwrap_or_else(|error| seal_failure(&error));
        let reports = self.communicator.gather(report).inspect_err(|_| self.is_broken = true)?;
        let mut answers = Vec::new();
        if self.communicator.rank() == 0 {
            answers = guarded(|| {
                ensure!(reports.len() == size, Invalid, "{} of {size} ranks have reported", reports.len());
                let answers = decide(open_reports(round, reports)?)?;
                answers.iter().map(|answer| seal(round, answer)).collect()
            })
            .unwrap_or_else(|error| vec![seal_failure(&error); size]);
        }
        let answer = self.communicator.scatter(answers).inspect_err(|_| self.is_broken = true)?;
        match open(round, &answer) {
            Ok(Ok(answer)) => Ok(Ok(answer)),
            Ok(Err(failure)) => Err(failure.into()),
            Err(unreadable) => Ok(Err(unreadable)),
        }
    }

    /// A round that only makes sure that no rank has failed.
    pub(super) fn agree<T>(&mut self, round: Round, outcome: Own<T>) -> Result<T> {
        let report = outcome.as_ref().map(|_| ()).map_err(Error::clone);
        self.exchange(round, report, Ok)??;
        outcome
    }
}

/// The reports, or the error of the first rank that has failed.
fn open_reports<Report: Message>(round: Round, messages: Vec<Vec<u8>>) -> Result<Vec<Report>> {
    let mut reports = Vec::new();
    let mut failures = Vec::new();
    for (rank, message) in messages.into_iter().enumerate() {
        match open(round, &message).and_then(|report| report.map_err(|failure: Failure| failure.into())) {
            Ok(report) => reports.push(report),
            Err(error) => failures.push((rank, error)),
        }
    }
    let others = failures.len().saturating_sub(1);
    match failures.into_iter().next() {
        None => Ok(reports),
        Some((rank, error)) if others == 0 => Err(error).context(|| format!("rank {rank}")),
        Some((rank, error)) => Err(error).context(|| format!("rank {rank} and {others} more")),
    }
}

/// Runs one rank's work between two rounds. A rank that unwound from there would leave the others waiting.
pub(super) fn guarded<T>(work: impl FnOnce() -> Result<T>) -> Own<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| Err(error!(Invalid, "the checkpoint ended in a panic")))
}
