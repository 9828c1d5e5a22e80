//! `info`: what a model holds, for people or for programs.

mod contents;
mod json;
mod tree;

use std::{path::PathBuf, process::ExitCode};

use clap::Args;
use meshstore::{Context, Result};

use self::contents::{Contents, Detail};
use crate::{
    source::Source,
    terminal::{self, Output},
};

const HELP: &str = "\
No array of a store is read, so this is quick at any size.

Examples:
  meshstore info run.mst
  meshstore info run.mst --revision 3 --json
  meshstore info wing.inp";

#[derive(Args)]
#[command(after_help = HELP)]
pub(crate) struct Info {
    /// A store, STORE@REVISION or a mesh file
    store: PathBuf,
    /// A revision's number or tag [default: the newest]
    #[arg(short, long)]
    revision: Option<String>,
    /// The configuration [default: the current one]
    #[arg(short, long)]
    configuration: Option<String>,
    /// List everything, not just the start of each long list
    #[arg(short, long)]
    all: bool,
    /// Print everything as one JSON object
    #[arg(long)]
    json: bool,
}

impl Info {
    pub(super) fn run(self, output: &mut Output) -> Result<ExitCode> {
        let source = Source::new(&self.store, self.revision.as_deref());
        let (opened, name) = (source.open()?, source.path.display());
        let configuration = self.configuration.as_deref().unwrap_or(opened.model.current_configuration());
        let mesh = opened.model.assembly_of(configuration).context(|| &name)?;
        let contents = Contents::new(&opened, &mesh, if self.all || self.json { Detail::Full } else { Detail::Brief });
        if self.json {
            output.json(&json::describe(&contents));
        } else {
            tree::show(&name.to_string(), &contents, self.all, output);
        }
        contents.damage.iter().for_each(|error| terminal::error(error.clone().context(&name)));
        Ok(super::status(contents.damage.is_empty()))
    }
}
