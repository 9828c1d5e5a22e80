//! `merge`: shards into one revision.

use std::path::PathBuf;

use clap::Args;
use meshstore::{Model, Result};

use crate::{
    access::open_options,
    target::Storage,
    terminal::{Bar, Output, warn},
    units::{counted, summary},
    urls::with_secrets,
};

const HELP: &str = "\
The new revision is the union of the shards alone; what the store held before stays in its history. To add to that,
use `import`. Shards that clash on names or disagree on their steps are refused, and nothing changes.

Example:
  meshstore merge rank-*.mst run.mst -m \"checkpoint 12\"";

#[derive(Args)]
#[command(after_help = HELP)]
pub(crate) struct Merge {
    /// Stores that each hold some of the parts
    #[arg(required = true, value_name = "SHARD")]
    shards: Vec<PathBuf>,
    /// The store, which is created if there is none
    store: PathBuf,
    /// What the log says of the new revision
    #[arg(short, long)]
    message: Option<String>,
    #[command(flatten)]
    storage: Storage,
}

/// A part of `old` that `new` lacks.
fn left_out(old: &Model, new: &Model) -> Option<String> {
    let (old, new) = (old.assembly().ok()?, new.assembly().ok()?);
    old.preload().ok()?.part_names().find(|name| matches!(new.has_part(name), Ok(false))).map(Into::into)
}

impl Merge {
    pub(super) fn run(self, output: &mut Output) -> Result<()> {
        let share = Some(self.storage.budget().div_ceil(self.shards.len() as u64));
        let shards =
            open_options().memory_budget(share).open_shards(self.shards.iter().map(|shard| with_secrets(shard)))?;
        let message = self.message.unwrap_or_else(|| format!("Merge {}", counted(shards.len() as u64, "shard")));
        self.storage.change(&self.store, |store| {
            let before = store.newest();
            let revision = store.merge_with_progress(&shards, &message, Bar::new("Writing", &self.store).follower())?;
            let model = store.model_at(revision)?;
            if let Ok((number, old)) = before
                && let Some(part) = left_out(&old, &model)
            {
                warn(format_args!("revision {number} had parts that the shards lack, such as {part:?}"));
            }
            output.line(format_args!("{}: revision {revision} has {}", self.store.display(), summary(&model)?));
            Ok(())
        })
    }
}
