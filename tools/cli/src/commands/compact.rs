//! `compact`: rewrites a store without its unused room.

use std::path::PathBuf;

use clap::{Args, value_parser};
use meshstore::{CompactOptions, Context, Result};

use crate::{
    access::open_for_writing,
    target::Compress,
    terminal::{Bar, Output},
    units::{counted, size},
};

const HELP: &str = "\
The store is written anew beside the old file, which it replaces whole or not at all. Other writers wait meanwhile.

Examples:
  meshstore compact run.mst
  meshstore compact run.mst --keep 1 --compress=small    As small as it gets, for the archive";

#[derive(Args)]
#[command(after_help = HELP)]
pub(crate) struct Compact {
    /// The store
    store: PathBuf,
    /// Keep only the newest N revisions, and the tagged ones [default: all]
    #[arg(long, value_name = "N", value_parser = value_parser!(u64).range(1..))]
    keep: Option<u64>,
    #[command(flatten)]
    compress: Compress,
}

impl Compact {
    pub(super) fn run(self, output: &mut Output) -> Result<()> {
        let (store, name) = (open_for_writing(&self.store)?, self.store.display());
        let length = || self.store.metadata().map(|file| size(file.len())).context(|| &name);
        let before = length()?;
        let mut options = CompactOptions::new();
        options.keep(self.keep).compression(self.compress.compression());
        store.compact_with_progress(&options, Bar::new("Compacting", &self.store).follower())?;
        let kept = counted(store.revisions()?.len() as u64, "revision");
        output.line(format_args!("{name}: from {before} to {}, with {kept}", length()?));
        Ok(())
    }
}
