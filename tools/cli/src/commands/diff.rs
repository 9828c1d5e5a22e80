//! `diff`: what differs between two models.

use std::{path::PathBuf, process::ExitCode};

use clap::Args;
use meshstore::{Context, Memory, Result};
use meshstore_formats::ReadOptions;

use crate::{
    source::{Source, budgeted},
    terminal::Output,
    units::parse_size,
};

const HELP: &str = "\
Nothing is printed if the two are equal. Otherwise each difference gets a line, and the exit status is 1.

Examples:
  meshstore diff run.mst@3 run.mst
  meshstore diff mine.vtu theirs.vtu --tolerance 1e-9";

#[derive(Args)]
#[command(after_help = HELP)]
pub(crate) struct Diff {
    /// The first: a store, STORE@REVISION or a mesh file
    a: PathBuf,
    /// The second
    b: PathBuf,
    /// How far two floats may be apart; with 0 their bits must be equal
    #[arg(short, long, value_name = "X", default_value = "0", value_parser = parse_tolerance)]
    tolerance: f64,
    /// Also count the name of a lone part, the order of sets and variables, and how equal values are stored
    #[arg(long)]
    strict: bool,
    /// Keep at most this much of the two models in memory, such as 1GiB [default: 256MiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory_budget: Option<u64>,
}

pub(super) fn parse_tolerance(text: &str) -> Result<f64, &'static str> {
    text.parse().ok().filter(|tolerance| *tolerance >= 0.0).ok_or("expected a number that is zero or more")
}

impl Diff {
    pub(super) fn run(self, output: &mut Output) -> Result<ExitCode> {
        let each = Some(self.memory_budget.unwrap_or_else(Memory::suggested_budget) / 2);
        let a = Source::new(&self.a, None).open_into(budgeted(each)?, &ReadOptions::default())?.model;
        // Whatever a reader names after the file is then named alike in both.
        let mut options = ReadOptions::default();
        let mesh = a.assembly().context(|| self.a.display())?;
        options.name =
            mesh.part_names().next().filter(|_| mesh.part_names().len() == 1 && !self.strict).map(Into::into);
        let b = Source::new(&self.b, None).open_into(budgeted(each)?, &options)?.model;
        let both = || format!("{} against {}", self.a.display(), self.b.display());
        let mut differences = a.memory().run(|| a.diff(&b, self.tolerance)).context(both)?;
        differences.retain(|difference| self.strict || !difference.cosmetic);
        differences.iter().for_each(|difference| output.line(difference));
        Ok(super::status(differences.is_empty()))
    }
}
