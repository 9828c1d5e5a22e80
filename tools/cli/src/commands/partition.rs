//! `partition`: a model in balanced parts, as a new store.

use std::path::PathBuf;

use clap::Args;
use meshstore::{Context, Kind, Model, PartitionOptions, Result};
use meshstore_formats::{Format, ReadOptions};

use super::extract::warned;
use crate::{
    source::{Source, budgeted},
    target::{Storage, check_replaceable, refusal},
    terminal::{Bar, Output},
    units::counted,
};

pub(super) const HELP: &str = "\
The parts are named NAME-0, NAME-1 and so on. Their own ids are the global ones, and the variable partition:owner says
which part owns each node. `import --join` puts them together again.

Examples:
  meshstore partition wing.mst 16 wing-16.mst
  meshstore partition checkpoint.mst 48 restart.mst --ghosts 1";

#[derive(Args)]
pub(crate) struct Partition {
    /// A store, STORE@REVISION or a mesh file
    #[arg(value_name = "STORE")]
    input: PathBuf,
    /// The number of parts
    count: usize,
    /// The new store
    output: PathBuf,
    /// Give each part this many layers of the cells around it
    #[arg(long, value_name = "LAYERS", default_value_t = 0)]
    ghosts: usize,
    /// A revision's number or tag [default: the newest]
    #[arg(short, long)]
    revision: Option<String>,
    #[command(flatten)]
    storage: Storage,
    /// Replace the output even if it is a store, whose history is then lost
    #[arg(long)]
    force: bool,
}

impl Partition {
    pub(super) fn run(self, output: &mut Output) -> Result<()> {
        let source = Source::new(&self.input, self.revision.as_deref());
        check_replaceable(&self.output, &source.path, self.force)?;
        if Format::from_extension(&self.output).is_some() {
            return Err(refusal(&self.output, "is named like an exchange file; write a store, and `export` its parts"));
        }
        let whole = source.open_into(budgeted(self.storage.memory_budget)?, &ReadOptions::default())?.model;
        let bar = Bar::new("Partitioning", &source.path);
        let parts = whole.partition(PartitionOptions::new(self.count).ghosts(self.ghosts));
        drop(bar);
        let parts = warned(parts.context(|| source.path.display())?, &source.path);

        let _bar = Bar::new("Writing", &self.output);
        self.storage.options().save(&parts, &self.output)?;
        output.line(format_args!("{} has {}", self.output.display(), summary(&parts)?));
        Ok(())
    }
}

fn summary(parts: &Model) -> Result<String> {
    let assembly = parts.assembly()?;
    let sizes = assembly.instances().map(|instance| instance.count(Kind::Element));
    let least = sizes.clone().min().unwrap_or(0);
    let most = counted(sizes.max().unwrap_or(0).into(), "element");
    Ok(format!("{} of {least} to {most}", counted(assembly.instance_count() as u64, "part")))
}
