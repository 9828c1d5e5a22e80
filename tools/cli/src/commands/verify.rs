//! `verify`: looks for damage.

use std::{path::PathBuf, process::ExitCode};

use clap::Args;
use meshstore::Result;

use crate::{
    access::open_for_reading,
    terminal::{self, Bar, Output},
    units::{counted, size},
};

const HELP: &str = "\
Each damaged part, variable and step is named, and the exit status is then 1. What is not named can still be exported.

Example:
  meshstore verify run.mst";

#[derive(Args)]
#[command(after_help = HELP)]
pub(crate) struct Verify {
    /// The store
    store: PathBuf,
}

impl Verify {
    pub(super) fn run(self, output: &mut Output) -> Result<ExitCode> {
        let (store, name) = (open_for_reading(&self.store)?, self.store.display());
        let found = store.verify_with_progress(Bar::new("Verifying", &self.store).follower())?;
        found.damage.iter().for_each(|damage| output.line(damage));
        if found.is_sound() {
            let (revisions, arrays) = (counted(found.revisions, "revision"), counted(found.arrays, "array"));
            output.line(format_args!("{name}: no damage in {revisions} and {arrays} ({})", size(found.bytes)));
        } else {
            terminal::error(format_args!("{name}: damaged in {}", counted(found.damage.len() as u64, "place")));
        }
        Ok(super::status(found.is_sound()))
    }
}
