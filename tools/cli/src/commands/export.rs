//! `export` and `convert`: a model as a mesh file, or as a store of its own.

use std::path::{Path, PathBuf};

use clap::Args;
use meshstore::{Context, Error, ErrorKind, ExtractOptions, Model, Result};
use meshstore_formats::{Format, ReadOptions, StepChoice, WriteOptions};

use super::extract::Extract;
use crate::{
    source::{Source, has_store_extension},
    target::{Storage, check_replaceable, refusal},
    terminal::{Bar, reporting},
    units::counted,
};

pub(super) const EXPORT_HELP: &str = "\
The output appears whole or not at all. What its format cannot carry is named in a warning.

Examples:
  meshstore export run.mst run.vtu                   The current mesh, with the last step
  meshstore export run.mst run.pvd                   Every step, for ParaView
  meshstore export run.mst old.vtu --revision 3 --step -2
  meshstore export run.mst blade.mst --part blade    A new store with one part
  meshstore export run.mst bore.mst --set bore --variable T --steps ::10
  meshstore export run.mst run.inp --boundaries      A deck with node sets and surfaces
  meshstore export job.mst job.inp --analysis        The whole deck, ready to solve";

pub(super) const CONVERT_HELP: &str = "\
The output appears whole or not at all. What its format cannot carry is named in a warning.

Examples:
  meshstore convert wing.inp wing.vtu
  meshstore convert wing.cgns wing.msh --ascii";

#[derive(Args)]
pub(crate) struct Export {
    /// A mesh file, a store or STORE@REVISION
    #[arg(index = 1)]
    input: PathBuf,
    /// The file to write; its extension gives the format, and .mst a new store
    #[arg(index = 2)]
    output: PathBuf,
    /// A revision's number or tag [default: the newest]
    #[arg(short, long)]
    revision: Option<String>,
    /// The configuration [default: the current one]
    #[arg(short, long)]
    configuration: Option<String>,
    /// Write this part alone, in its own coordinates
    #[arg(short, long)]
    part: Option<String>,
    /// Take the steps of this root domain [default: those of the default root]
    #[arg(short, long)]
    domain: Option<String>,
    /// Write this step alone, on the mesh that it had: 0 is the first, -1 the last; "none" writes the mesh without steps
    /// [default: all if the format holds a series, else the last step's values on the current mesh]
    #[arg(short, long, value_name = "N", allow_negative_numbers = true, value_parser = parse_step)]
    step: Option<StepArgument>,
    #[command(flatten)]
    extract: Extract,
    /// Write the elements of every refinement level, not only the leaves
    #[arg(long)]
    all_levels: bool,
    /// Give an Abaqus or Nastran deck back its supports, loads, constraints and steps
    #[arg(long)]
    analysis: bool,
    /// The output's format [default: known by its extension]
    #[arg(long, visible_alias = "to")]
    format: Option<Format>,
    /// The input's format [default: known by content, then by extension]
    #[arg(long, value_name = "FORMAT")]
    from: Option<Format>,
    /// Write text, where the format has a choice
    #[arg(long, conflicts_with = "binary")]
    ascii: bool,
    /// Write binary, where the format has a choice
    #[arg(long)]
    binary: bool,
    #[command(flatten)]
    storage: Storage,
    /// Replace the output even if it is a store, whose history is then lost
    #[arg(long)]
    force: bool,
}

#[derive(Clone, Copy)]
enum StepArgument {
    /// A position, which counts from the end if it is negative.
    At(i64),
    None,
}

fn parse_step(text: &str) -> Result<StepArgument, &'static str> {
    if text == "none" {
        return Ok(StepArgument::None);
    }
    text.parse().map(StepArgument::At).map_err(|_| "expected a whole number, or none")
}

impl Export {
    /// The output's format, unless it is a store or not known.
    pub(super) fn format(&self) -> Option<Format> {
        self.format.or_else(|| Format::from_extension(&self.output))
    }

    pub(super) fn run(self) -> Result<()> {
        let (source, output) = (Source::new(&self.input, self.revision.as_deref()), &self.output);
        let to_store = self.format.is_none() && has_store_extension(output);
        self.check_output(&source, to_store)?;
        let mut reading = ReadOptions::default();
        reading.format = self.from;
        let model = source.open_into(self.storage.empty_model(output)?, &reading)?.model;
        let model = match &self.domain {
            Some(domain) => model.with_steps_of(domain).context(|| source.path.display())?,
            None => model,
        };
        let step = self.check_choices(&model).context(|| source.path.display())?;
        let (model, step) = self.extracted(model, step, &source.path)?;
        if to_store {
            let _bar = Bar::new("Writing", output);
            let model = self.cut_down(model, step).context(|| source.path.display())?;
            return self.storage.options().save(&model, output);
        }
        let mut options = WriteOptions::default();
        (options.format, options.configuration, options.part) = (self.format, self.configuration, self.part);
        (options.all_levels, options.compress) = (self.all_levels, self.storage.compress.is_asked_for());
        options.step = step;
        options.analysis = self.analysis;
        options.binary = (self.ascii || self.binary).then_some(self.binary);
        reporting("Writing", output, |report| meshstore_formats::write(&model, output, &options, report))
    }

    /// The region, the variables and the steps that are asked for, and the step that is meant among those.
    fn extracted(&self, model: Model, step: StepChoice, source: &Path) -> Result<(Model, StepChoice)> {
        if !self.extract.is_given() {
            return Ok((model, step));
        }
        let mut options = ExtractOptions::new();
        if let Some(name) = &self.configuration {
            options.configuration(name);
        }
        if let Some(name) = &self.part {
            options.part(name);
        }
        if let StepChoice::Index(position) = step {
            options.step(position);
            return Ok((self.extract.apply(&model, options, source)?, StepChoice::Index(0)));
        }
        Ok((self.extract.apply(&self.cut_down(model, step)?, options, source)?, step))
    }

    /// What is chosen of a model whose default root has the steps that are meant.
    fn cut_down(&self, model: Model, step: StepChoice) -> Result<Model> {
        let mut options = WriteOptions::default();
        options.configuration = self.configuration.clone();
        options.part = self.part.clone();
        options.step = step;
        meshstore_formats::store_files::chosen(model, &options)
    }

    /// Refuses, before any long read, an output that must not or cannot be written.
    fn check_output(&self, source: &Source, to_store: bool) -> Result<()> {
        let output = &self.output;
        check_replaceable(output, &source.path, self.force)?;
        let format = self.format();
        if matches!(format, Some(Format::Pvd | Format::Pvtu)) && is_in_series(&source.path, output) {
            return Err(refusal(
                output,
                "one of its steps or pieces could be written over the input itself; choose another name",
            ));
        }
        let writable = Format::ALL.iter().filter(|format| format.is_writable());
        let choices: Vec<_> =
            writable.filter_map(|format| format.extensions().first().copied()).chain(["mst"]).collect();
        let reason = match format {
            Some(format) if !format.is_writable() => format!("{format} files can be read, but not written"),
            None if !to_store => "the extension names no format".into(),
            _ => return Ok(()),
        };
        Err(refusal(output, &format!("{reason}; choose one of .{}", choices.join(", ."))))
    }

    /// Checks that the model has what was asked for, and gives the step. Step 0 or -1 of a model
    /// without steps is its mesh.
    fn check_choices(&self, model: &Model) -> Result<StepChoice> {
        let (steps, len) = (model.steps(), model.steps().len() as i64);
        let step = match self.step {
            Some(StepArgument::None) => StepChoice::None,
            None => StepChoice::Default,
            Some(StepArgument::At(-1 | 0)) if len == 0 => StepChoice::Default,
            Some(StepArgument::At(step)) if !(-len..len).contains(&step) => {
                let message = format!("there is no step {step}; it has {}", counted(len as u64, "step"));
                return Err(Error::new(ErrorKind::NotFound, message));
            }
            Some(StepArgument::At(step)) => StepChoice::Index(step.rem_euclid(len) as usize),
        };
        let mesh = match (step, &self.configuration) {
            (StepChoice::Index(step), _) => steps.get(step)?.assembly()?,
            (_, Some(name)) => require("configuration", name, model.try_configuration_names()?.into_iter())
                .and_then(|()| model.assembly_of(name))?,
            (_, None) => model.assembly()?,
        };
        if let Some(part) = &self.part
            && !mesh.has_part(part)?
        {
            require("part", part, mesh.preload()?.part_names())?;
        }
        Ok(step)
    }
}

/// Whether `file` is where a series puts its files: beside its index, under that one's stem and a number.
fn is_in_series(file: &Path, index: &Path) -> bool {
    let Ok(file) = file.canonicalize() else { return false };
    let [name, stem] = [file.file_name(), index.file_stem()].map(Option::unwrap_or_default);
    let rest = name.as_encoded_bytes().strip_prefix(stem.as_encoded_bytes());
    matches!(rest, Some([b'_', b'0'..=b'9', .., b'.', b'v', b't', b'u']))
        && index.with_file_name(name).canonicalize().is_ok_and(|beside| beside == file)
}

/// Fails, naming some of the choices, unless `name` is among them.
fn require<'a>(noun: &str, name: &str, names: impl Iterator<Item = &'a str>) -> Result<()> {
    const SHOWN: usize = 10;
    let names: Vec<_> = names.collect();
    if names.contains(&name) {
        return Ok(());
    }
    let more = if names.len() > SHOWN { " and more" } else { "" };
    let shown = &names[..names.len().min(SHOWN)];
    Err(Error::new(ErrorKind::NotFound, format_args!("there is no {noun} {name:?} among {shown:?}{more}")))
}
