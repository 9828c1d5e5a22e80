//! `log`: lists a store's revisions, or watches for new ones.

use std::{io, path::PathBuf, thread, time::Duration};

use clap::Args;
use meshstore::{Cancellation, Result, Revision, Store};
use serde_json::{Value, json};

use crate::{
    access::open_for_reading,
    terminal::{Audience, Output, warn},
    units::counted,
};

/// How long `--follow` waits between looks at the store.
const PAUSE: Duration = Duration::from_millis(200);
/// How many of the revisions so far it shows at its start.
const RECENT: usize = 10;

const HELP: &str = "\
Examples:
  meshstore log run.mst -n 5
  meshstore log run.mst --json
  meshstore log run.mst --follow    Watch a job, until Ctrl-C";

#[derive(Args)]
#[command(after_help = HELP)]
pub(crate) struct Log {
    /// The store
    store: PathBuf,
    /// Show only the newest N [default: all; 10 with --follow]
    #[arg(short = 'n', long, value_name = "N")]
    limit: Option<usize>,
    /// Print a JSON array, oldest first; with --follow, an object on each line
    #[arg(long)]
    json: bool,
    /// Go on printing revisions as they are committed, oldest first, each with its last step
    #[arg(short, long)]
    follow: bool,
}

/// When a revision was committed, in UTC and to the second.
fn time(revision: &Revision) -> String {
    jiff::Timestamp::try_from(revision.time).map_or_else(|_| "unknown".into(), |time| format!("{time:.0}"))
}

fn as_json(revision: &Revision) -> Value {
    json!({"revision": revision.number, "time": time(revision), "message": revision.message, "tags": revision.tags})
}

fn as_line(revision: &Revision, width: usize) -> String {
    let tags: String = revision.tags.iter().map(|tag| format!("[{tag}] ")).collect();
    format!("{:>width$}  {}  {tags}{}", revision.number, time(revision), revision.message).trim_end().into()
}

/// How far a job had come at a revision.
struct JobProgress {
    steps: u64,
    time: f64,
}

impl JobProgress {
    /// That of the first root domain that has steps. The revision may have been dropped by now.
    fn at(store: &Store, revision: u64) -> Option<Self> {
        let model = store.model_at(revision).ok()?;
        let last = match model.steps().last() {
            Ok(last) => last,
            Err(_) => model.domains().ok()?.iter().find_map(|domain| domain.steps().last().ok())?,
        };
        Some(Self { steps: last.number() + 1, time: last.time() })
    }
}

/// The revisions after the one numbered `shown`, oldest first. Older ones are not read.
fn revisions_after(store: &Store, shown: u64) -> Result<Vec<Revision>> {
    loop {
        let count = store.revision()?.saturating_sub(shown) as usize;
        if count == 0 {
            return Ok(Vec::new());
        }
        // The job may commit meanwhile, so the list must be seen to reach back far enough.
        let wanted = count.saturating_mul(2).saturating_add(16);
        let mut revisions = store.newest_revisions(wanted)?;
        if revisions.len() < wanted || revisions[0].number <= shown + 1 {
            revisions.retain(|revision| revision.number > shown);
            return Ok(revisions);
        }
    }
}

impl Log {
    pub(super) fn run(self, output: &mut Output) -> Result<()> {
        if self.follow {
            return self.follow(output);
        }
        let revisions = open_for_reading(&self.store)?.newest_revisions(self.limit.unwrap_or(usize::MAX))?;
        if self.json {
            output.json(&revisions.iter().map(as_json).collect());
            return Ok(());
        }
        let width = revisions.last().map_or(0, |newest| newest.number.to_string().len());
        for revision in revisions.iter().rev() {
            output.line(as_line(revision, width));
        }
        Ok(())
    }

    /// Each look opens the store anew. So nothing is held between looks, and a file that replaces it is seen.
    fn follow(&self, output: &mut Output) -> Result<()> {
        let store = open_for_reading(&self.store)?;
        let mut id = store.id();
        let newest = store.revision()?;
        let recent = store.newest_revisions(self.limit.unwrap_or(RECENT))?;
        let mut shown = self.show(&store, &recent, output).unwrap_or(newest);
        drop(store);
        while output.flush()? == Audience::Listening {
            thread::sleep(PAUSE);
            Cancellation::check()?;
            let store = match open_for_reading(&self.store) {
                // A job that starts again may first delete its store.
                Err(error) if error.io_kind() == Some(io::ErrorKind::NotFound) => continue,
                opened => opened?,
            };
            if store.id() != id || store.revision()? < shown {
                warn(format_args!("{}: another store has taken its place", self.store.display()));
                id = store.id();
                shown = 0;
            }
            shown = self.show(&store, &revisions_after(&store, shown)?, output).unwrap_or(shown);
        }
        Ok(())
    }

    /// Gives the number of the last.
    fn show(&self, store: &Store, revisions: &[Revision], output: &mut Output) -> Option<u64> {
        for revision in revisions {
            let progress = JobProgress::at(store, revision.number);
            if self.json {
                let mut entry = as_json(revision);
                entry["steps"] = progress.as_ref().map(|progress| progress.steps).into();
                entry["step_time"] = progress.map(|progress| progress.time).into();
                output.json_line(&entry);
            } else {
                let progress = progress.map(|of| format!("  ({}, time {:?})", counted(of.steps, "step"), of.time));
                output.line(as_line(revision, 0) + &progress.unwrap_or_default());
            }
        }
        revisions.last().map(|last| last.number)
    }
}
