//! `stats`: the range and the mean of each variable.

use std::path::PathBuf;

use clap::Args;
use indicatif::HumanCount;
use meshstore::{
    Context, Error, ErrorKind, Location, Memory, Model, Result, Statistics, Step, Steps, VariableStatistics,
};
use meshstore_formats::ReadOptions;
use serde_json::{Value, json};

use crate::{
    csv,
    source::{Source, budgeted, step_at},
    terminal::{Bar, Output, printable},
    units::parse_size,
};

const HELP: &str = "\
It shows one step's variables, then those that belong to no step. NaN and infinities are counted, and left out of the
minimum, the maximum and the mean. Each value counts the same, whatever the size of its cell.

Examples:
  meshstore stats run.mst
  meshstore stats run.mst --step 0 --json
  meshstore stats run.mst --step all --variable T --csv";

const HEADS: [&str; 8] = ["variable", "on", "count", "min", "max", "mean", "nan", "infinite"];

#[derive(Args)]
#[command(after_help = HELP)]
pub(crate) struct Stats {
    /// A store, STORE@REVISION or a mesh file
    store: PathBuf,
    /// The step: 0 is the first, -1 the last, "all" each in turn [default: the last]
    #[arg(short, long, value_name = "N", allow_negative_numbers = true, value_parser = parse_step)]
    step: Option<StepArgument>,
    /// Only this variable; may be given again
    #[arg(long = "variable", value_name = "NAME")]
    variables: Vec<String>,
    /// A revision's number or tag [default: the newest]
    #[arg(short, long)]
    revision: Option<String>,
    /// Take the steps of this root domain [default: those of the default root]
    #[arg(short, long)]
    domain: Option<String>,
    /// Print one JSON object; for all the steps, an array of them
    #[arg(long)]
    json: bool,
    /// Print CSV, with a row for each step, variable and component
    #[arg(long, conflicts_with = "json")]
    csv: bool,
    /// Keep at most this much of the model in memory, such as 1GiB [default: 256MiB]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory_budget: Option<u64>,
}

#[derive(Clone, Copy, PartialEq)]
enum StepArgument {
    At(isize),
    All,
}

fn parse_step(text: &str) -> Result<StepArgument, &'static str> {
    match text {
        "all" => Ok(StepArgument::All),
        _ => text.parse().map(StepArgument::At).map_err(|_| "expected a whole number, or all"),
    }
}

/// The statistics at one step, or of a model that has none.
struct Section {
    step: Option<StepPlace>,
    historical: Vec<VariableStatistics>,
    time_independent: Vec<VariableStatistics>,
}

#[derive(Clone, Copy)]
struct StepPlace {
    position: u64,
    time: f64,
}

/// A variable of one number, or a component or the magnitude of any other.
struct Row {
    name: String,
    location: Location,
    statistics: Statistics,
}

impl Stats {
    pub(super) fn run(self, output: &mut Output) -> Result<()> {
        let source = Source::new(&self.store, self.revision.as_deref());
        let name = source.path.display();
        let budget = self.memory_budget.unwrap_or_else(Memory::suggested_budget);
        let model = source.open_into(budgeted(Some(budget))?, &ReadOptions::default())?.model;
        let bar = Bar::new("Reading", &source.path);
        let sections = self.sections(&model).context(|| &name)?;
        drop(bar);

        if self.json {
            let mut objects = sections.iter().map(Section::as_json);
            let is_list = self.step == Some(StepArgument::All);
            output.json(&if is_list { objects.collect() } else { objects.next().unwrap_or_default() });
        } else if self.csv {
            output.line(format_args!("step,time,{}", HEADS.join(",")));
            for section in &sections {
                section.print_csv(output);
            }
        } else {
            for section in &sections {
                section.print_table(&name.to_string(), output);
            }
        }
        Ok(())
    }

    fn chosen_steps(&self, steps: Steps<'_>) -> Result<Vec<Step>> {
        match self.step {
            None | Some(StepArgument::At(0 | -1)) if steps.is_empty() => Ok(Vec::new()),
            None => Ok(vec![steps.last()?]),
            Some(StepArgument::At(position)) => Ok(vec![step_at(steps, position)?]),
            Some(StepArgument::All) => steps.iter().collect(),
        }
    }

    fn sections(&self, model: &Model) -> Result<Vec<Section>> {
        let steps = match &self.domain {
            Some(domain) => model.domain(domain)?.steps(),
            None => model.steps(),
        };
        let is_wanted = |name: &str| self.variables.is_empty() || self.variables.iter().any(|wanted| wanted == name);
        let chosen = self.chosen_steps(steps)?;
        let mut sections: Vec<Section> = Vec::new();
        for (index, step) in chosen.iter().enumerate() {
            let time_independent = match sections.last() {
                Some(last) if chosen[index - 1].shares_mesh_with(step) => last.time_independent.clone(),
                _ => step.assembly()?.statistics(is_wanted)?,
            };
            let position = (steps.len() as u64 + step.number()).saturating_sub(steps.last()?.number() + 1);
            let place = StepPlace { position, time: step.time() };
            sections.push(Section { step: Some(place), historical: step.statistics(is_wanted)?, time_independent });
        }
        if chosen.is_empty() {
            let time_independent = model.assembly()?.statistics(is_wanted)?;
            sections.push(Section { step: None, historical: Vec::new(), time_independent });
        }
        for name in &self.variables {
            if !sections.iter().flat_map(Section::variables).any(|variable| variable.name == *name) {
                let message = format!("there is no variable {name:?} of numbers in what is shown; info lists them all");
                return Err(Error::new(ErrorKind::NotFound, message));
            }
        }
        Ok(sections)
    }
}

impl Section {
    fn variables(&self) -> impl Iterator<Item = &VariableStatistics> {
        self.historical.iter().chain(&self.time_independent)
    }

    fn rows(&self) -> Vec<Row> {
        let mut rows = Vec::new();
        for variable in self.variables() {
            let row = |name, statistics| Row { name, location: variable.location, statistics };
            rows.extend(variable.magnitude.map(|magnitude| row(format!("|{}|", variable.name), magnitude)));
            let names = csv::field_names(&variable.name, &variable.value_type);
            rows.extend(names.into_iter().zip(&variable.components).map(|(name, &component)| row(name, component)));
        }
        rows
    }

    fn as_json(&self) -> Value {
        let mut variables = Vec::new();
        for (index, variable) in self.variables().enumerate() {
            let head = json!({
                "name": variable.name,
                "on": variable.location.name(),
                "components": variable.value_type.components(),
                "historical": index < self.historical.len(),
            });
            let mut object = with_figures(head, &variable.all);
            if let Some(magnitude) = &variable.magnitude {
                object["magnitude"] = with_figures(json!({}), magnitude);
                object["by_component"] = variable.components.iter().map(|of| with_figures(json!({}), of)).collect();
            }
            variables.push(object);
        }
        let step = self.step;
        json!({"step": step.map(|step| step.position), "time": step.map(|step| step.time), "variables": variables})
    }

    fn print_csv(&self, output: &mut Output) {
        let place = self.step.map_or(",".into(), |step| format!("{},{:?}", step.position, step.time));
        for row in self.rows() {
            let figures = figures(&row.statistics, |count| count.to_string(), |number| format!("{number:?}"));
            output.line(format_args!("{place},{},{},{}", csv::text(&row.name), row.location, figures.join(",")));
        }
    }

    fn print_table(&self, name: &str, output: &mut Output) {
        let place = self.step.map(|step| format!(": step {}, at time {:?}", step.position, step.time));
        output.line(format_args!("{name}{}", place.unwrap_or_default()));
        let mut table = vec![HEADS.map(String::from).to_vec()];
        for row in self.rows() {
            let figures = figures(&row.statistics, |count| HumanCount(count).to_string(), rounded);
            table.push([printable(&row.name), row.location.to_string()].into_iter().chain(figures).collect());
        }
        if table.len() == 1 {
            return output.line("  no variable of numbers");
        }
        let width = |column: usize| table.iter().map(|line| line[column].chars().count()).max().unwrap_or(0).min(60);
        let widths: Vec<_> = (0..HEADS.len()).map(width).collect();
        for line in &table {
            let mut text = String::new();
            for (column, (entry, &width)) in line.iter().zip(&widths).enumerate() {
                text += &if column < 2 { format!("  {entry:<width$}") } else { format!("  {entry:>width$}") };
            }
            output.line(text);
        }
    }
}

fn with_figures(mut object: Value, statistics: &Statistics) -> Value {
    object["count"] = statistics.count().into();
    object["min"] = statistics.min().into();
    object["max"] = statistics.max().into();
    object["mean"] = statistics.mean().into();
    object["nan"] = statistics.nan_count().into();
    object["infinite"] = statistics.infinite_count().into();
    object
}

/// The entries under the last six of [`HEADS`].
fn figures(statistics: &Statistics, count: fn(u64) -> String, number: fn(f64) -> String) -> [String; 6] {
    let number = |value: Option<f64>| value.map(number).unwrap_or_default();
    [
        count(statistics.count()),
        number(statistics.min()),
        number(statistics.max()),
        number(statistics.mean()),
        count(statistics.nan_count()),
        count(statistics.infinite_count()),
    ]
}

/// A number with at most six significant digits.
fn rounded(number: f64) -> String {
    let number: f64 = format!("{number:.5e}").parse().unwrap_or(number);
    if number == 0.0 || (1e-4..1e7).contains(&number.abs()) { number.to_string() } else { format!("{number:e}") }
}
