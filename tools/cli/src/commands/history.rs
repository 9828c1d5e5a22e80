//! `tag`, `revert` and `retention`: a store's revisions.

use std::{num::NonZeroU64, path::PathBuf};

use clap::Args;
use meshstore::Result;

use crate::{
    access::{open_for_reading, open_for_writing},
    source::revision_number,
    terminal::Output,
    units::counted,
};

#[derive(Args)]
#[command(after_help = "Examples:\n  meshstore tag run.mst converged\n  meshstore tag run.mst coarse --revision 1")]
pub(crate) struct Tag {
    /// The store
    store: PathBuf,
    /// The tag, which then serves wherever a revision's number does
    name: String,
    /// The revision's number or tag [default: the newest]
    #[arg(short, long)]
    revision: Option<String>,
    /// Remove the tag
    #[arg(short, long, conflicts_with = "revision")]
    delete: bool,
}

#[derive(Args)]
#[command(after_help = "This adds a revision, so nothing is lost.\n\nExample:\n  meshstore revert run.mst 3")]
pub(crate) struct Revert {
    /// The store
    store: PathBuf,
    /// The revision's number or tag
    revision: String,
}

const RETENTION_HELP: &str = "\
The setting is kept in the store and binds every writer. Older revisions are dropped at once, and their room is reused.

Examples:
  meshstore retention run.mst --keep 10
  meshstore retention run.mst --keep-all";

#[derive(Args)]
#[command(after_help = RETENTION_HELP)]
pub(crate) struct Retention {
    /// The store
    store: PathBuf,
    /// Keep only the newest N revisions, and the tagged ones
    #[arg(long, value_name = "N")]
    keep: Option<NonZeroU64>,
    /// Keep every revision from now on
    #[arg(long, conflicts_with = "keep")]
    keep_all: bool,
}

impl Tag {
    pub(super) fn run(self, output: &mut Output) -> Result<()> {
        let (store, name) = (open_for_writing(&self.store)?, self.store.display());
        if self.delete {
            return store
                .untag(&self.name)
                .map(|()| output.line(format_args!("{name}: removed the tag {:?}", self.name)));
        }
        let revision = self.revision.map_or_else(|| store.revision(), |revision| revision_number(&store, &revision))?;
        store.tag(revision, &self.name)?;
        output.line(format_args!("{name}: revision {revision} is tagged {:?}", self.name));
        Ok(())
    }
}

impl Revert {
    pub(super) fn run(self, output: &mut Output) -> Result<()> {
        let store = open_for_writing(&self.store)?;
        let old = revision_number(&store, &self.revision)?;
        let new = store.revert(old)?;
        output.line(format_args!("{}: revision {new} is a copy of revision {old}", self.store.display()));
        Ok(())
    }
}

impl Retention {
    pub(super) fn run(self, output: &mut Output) -> Result<()> {
        if self.keep.is_some() || self.keep_all {
            open_for_writing(&self.store)?.set_retention(self.keep.map(NonZeroU64::get))?;
        }
        let kept = match open_for_reading(&self.store)?.retention()? {
            Some(keep) => format!("the newest {}, and the tagged ones", counted(keep, "revision")),
            None => "every revision".into(),
        };
        output.line(format_args!("{}: keeps {kept}", self.store.display()));
        Ok(())
    }
}
