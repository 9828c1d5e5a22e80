//! `import`: mesh files into a store.

use std::{
    collections::HashMap,
    path::{Path, PathBuf},
};

use clap::Args;
use meshstore::{Absorbed, Clash, Context, Model, Result, Store};
use meshstore_formats::{Format, ReadOptions};

use super::{join::read_joined, mending::Mending, shrinking::Shrinking};
use crate::{
    source::Source,
    target::Storage,
    terminal::{Bar, Output, reporting, warn},
    units::{counted, summary},
};

pub(super) const HELP: &str = "\
A part is named after its file unless the file names it. It is added to the store, or replaces the part of that name.
The results of CalculiX go onto the mesh of their deck, if the store has that.
A failed import leaves the store as it was.

Examples:
  meshstore import wing.msh wing.mst
  meshstore import hub.inp blade.bdf rotor.mst --compress -m \"first assembly\"
  meshstore import job.inp job.frd job.mst
  meshstore import wing-fine.msh wing.mst --name wing
  meshstore import mesh.e.4.* mesh.mst --join
  meshstore import run.exo run.mst --reorder --compress=small --tolerance T=1e-3
  meshstore import https://example.org/run.mst copy.mst";

#[derive(Args)]
pub(crate) struct Import {
    /// Mesh files, stores or STORE@REVISION
    #[arg(required = true, value_name = "INPUT")]
    inputs: Vec<PathBuf>,
    /// The store, which is created if there is none
    store: PathBuf,
    /// What the log says of the new revision
    #[arg(short, long)]
    message: Option<String>,
    /// Start from an empty model; earlier revisions stay in the history
    #[arg(long)]
    replace: bool,
    /// The name of the part, in place of the file's name
    #[arg(long, value_parser = clap::builder::NonEmptyStringValueParser::new())]
    name: Option<String>,
    /// Also read the Exodus files of later meshes, such as run.e-s002
    #[arg(long)]
    series: bool,
    /// The inputs' format [default: known by content, then by extension]
    #[arg(long, visible_alias = "from")]
    format: Option<Format>,
    /// Order each part's nodes by class: corner before mid-side, and body by body
    #[arg(long)]
    classify: bool,
    /// Make one part of all the inputs: by global id, or by position within TOLERANCE
    #[arg(long, value_name = "TOLERANCE", num_args = 0..=1, require_equals = true)]
    join: Option<Option<f64>>,
    #[command(flatten)]
    mending: Mending,
    #[command(flatten)]
    shrinking: Shrinking,
    #[command(flatten)]
    storage: Storage,
}

impl Import {
    pub(super) fn run(self, output: &mut Output) -> Result<()> {
        if self.name.is_some() && self.inputs.len() > 1 && self.join.is_none() {
            super::wrong_usage("--name takes a single input, as parts of one name replace each other");
        }
        self.storage.change(&self.store, |store| self.import(store, output))
    }

    fn import(&self, store: &Store, output: &mut Output) -> Result<()> {
        let mut transaction = store.transaction()?;
        if self.replace {
            *transaction = transaction.emptied();
        }
        let (results, meshes): (Vec<_>, Vec<_>) =
            self.inputs.iter().cloned().partition(|input| self.holds_results(input));
        let mut absorbed = vec![self.absorb(&meshes, store, &mut transaction)?];
        for input in results {
            let add =
                |report: &mut _| meshstore_formats::add_results(&input, &self.options(), &mut transaction, report);
            if !reporting("Reading", &input, add)? {
                absorbed.push(self.absorb(&[input], store, &mut transaction)?);
            }
        }
        let bar = Bar::new("Writing", &self.store);
        let summary = summary(&transaction)?;
        let revision = transaction.commit(&self.message.clone().unwrap_or_else(|| self.default_message()))?;
        drop(bar);
        output.line(format_args!("{}: revision {revision} has {summary}", self.store.display()));
        for absorbed in &absorbed {
            report(absorbed, output);
        }
        Ok(())
    }

    /// Whether an input is a solver's results, whose own mesh is not asked to be changed.
    fn holds_results(&self, input: &Path) -> bool {
        !self.changes_arrays() && self.format.or_else(|| Format::detect(input).ok()) == Some(Format::Frd)
    }

    fn changes_arrays(&self) -> bool {
        self.classify || self.join.is_some() || self.mending.changes_arrays() || self.shrinking.changes_arrays()
    }

    fn options(&self) -> ReadOptions {
        let mut options = ReadOptions::default();
        options.format = self.format;
        options.name = self.name.clone();
        options.series = self.series;
        options
    }

    fn absorb(&self, inputs: &[PathBuf], store: &Store, transaction: &mut Model) -> Result<Absorbed> {
        let models = self.read(inputs, store, transaction)?;
        let _bar = Bar::new("Writing", &self.store);
        transaction.absorb_all(&models, Clash::Replace).context(|| self.store.display())
    }

    /// Reads each input as a model of its own, whose large arrays go straight to the file of `transaction`.
    fn read(&self, inputs: &[PathBuf], store: &Store, transaction: &Model) -> Result<Vec<Model>> {
        let options = self.options();
        // Arrays that are about to be changed would only waste room in the file.
        let empty = if self.changes_arrays() { self.storage.empty_model(&self.store)? } else { transaction.emptied() };
        let (mut models, mut origins) = (Vec::new(), HashMap::new());
        // Inputs that are joined make one model, which goes by the first.
        let model_count = if self.join.is_some() { 1 } else { inputs.len() };
        for input in inputs.iter().take(model_count) {
            let model = match self.join {
                Some(tolerance) => read_joined(inputs, tolerance, &options, &empty)?,
                None => {
                    let opened = Source::new(input, None).open_into(empty.clone(), &options)?;
                    if let Some((source, revision)) = &opened.store {
                        store.prepare_to_copy(source, *revision)?;
                    }
                    opened.model
                }
            };
            let mut model = self.shrinking.reordered(self.mending.apply(model, input)?, input)?;
            if self.classify {
                let _bar = Bar::new("Classifying", input);
                model.classify().context(|| input.display())?;
            }
            let mesh = model.assembly().context(|| input.display())?;
            for part in mesh.preload().context(|| input.display())?.part_names() {
                if let Some(earlier) = origins.insert(part.to_string(), input) {
                    warn(format_args!("part {part:?} of {} replaces that of {}", input.display(), earlier.display()));
                }
            }
            if let Some(name) = self.name.as_ref().filter(|name| !origins.contains_key(*name)) {
                warn(format_args!("{} names its own parts, so none is called {name:?}", input.display()));
            }
            models.push(model);
        }
        self.shrinking.round(&mut models)?;
        Ok(models)
    }

    fn default_message(&self) -> String {
        let mut names = self.inputs.iter().map(|input| input.file_name().unwrap_or_default().to_string_lossy());
        match self.inputs.len() {
            ..=3 => format!("Import {}", names.collect::<Vec<_>>().join(", ")),
            count => format!("Import {} and {} more", names.next().unwrap_or_default(), count - 1),
        }
    }
}

fn report(Absorbed { replaced, dropped, renumbered, .. }: &Absorbed, output: &mut Output) {
    match &replaced[..] {
        [] => {}
        [part] => output.line(format_args!("Replaced part {part:?}")),
        parts => output.line(format_args!("Replaced {}", counted(parts.len() as u64, "part"))),
    }
    if !dropped.is_empty() {
        warn(format_args!("dropped with what was replaced: {dropped}"));
    }
    if !renumbered.is_empty() {
        let moves: Vec<_> = renumbered.iter().map(|(old, new)| format!("{old} is now {new}")).collect();
        warn(format_args!("property ids that were already in use have changed: {}", moves.join(", ")));
    }
}
