//! `probe`: a variable at points or nodes through all the steps, as CSV.

use std::{fmt, path::PathBuf};

use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Args, FromArgMatches};
use meshstore::{Column, Context, Error, ErrorKind, Id, Kind, Location, Model, ProbeOptions, Result, ValueType};
use meshstore_formats::ReadOptions;

use crate::{
    csv,
    source::{Source, budgeted},
    terminal::{Output, warn},
    units::parse_size,
};

const HELP: &str = "\
There is a header, then a row for each step: its time, then the values in the order asked for. A field is empty where
there is no value. A variable that belongs to no step has one row, without a time.

Examples:
  meshstore probe run.mst T --at 0.5,0,-1 --at 1,0,0 > history.csv
  meshstore probe run.mst U_Z --node 101";

#[derive(Args)]
#[command(after_help = HELP)]
pub(crate) struct Probe {
    /// A store, STORE@REVISION or a mesh file
    store: PathBuf,
    /// A variable, or a component such as U_Z
    variable: String,
    #[command(flatten)]
    targets: Targets,
    /// Where the variable lies, such as elements [default: the nodes, or the one place that has it]
    #[arg(long, value_name = "LOCATION")]
    on: Option<Location>,
    /// Look for the points in this instance alone
    #[arg(long)]
    instance: Option<String>,
    /// How far outside the mesh a point may be [default: a millionth of its size]
    #[arg(long, value_name = "DISTANCE", value_parser = super::diff::parse_tolerance)]
    tolerance: Option<f64>,
    /// A revision's number or tag [default: the newest]
    #[arg(short, long)]
    revision: Option<String>,
    /// The root domain whose steps are taken
    #[arg(long)]
    domain: Option<String>,
    /// Keep at most this much of the model in memory, such as 256MiB
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    memory_budget: Option<u64>,
}

#[derive(Clone, Copy)]
enum Target {
    Point([f64; 3]),
    Node(Id),
}

/// The points and the nodes, in the order in which they were given. Derived arguments would lose that.
struct Targets(Vec<Target>);

impl fmt::Display for Target {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Point([x, y, z]) => write!(f, "({x:?} {y:?} {z:?})"),
            Self::Node(id) => write!(f, "node {id}"),
        }
    }
}

fn parse_point(text: &str) -> Result<Target, &'static str> {
    let numbers = text.split(',').map(|number| number.trim().parse().ok().filter(|x: &f64| x.is_finite()));
    match numbers.collect::<Option<Vec<_>>>().as_deref() {
        Some(&[x, y]) => Ok(Target::Point([x, y, 0.0])),
        Some(&[x, y, z]) => Ok(Target::Point([x, y, z])),
        _ => Err("expected a point such as 0.5,0,-1"),
    }
}

impl Args for Targets {
    fn augment_args(command: clap::Command) -> clap::Command {
        let repeated = |name| Arg::new(name).long(name).action(ArgAction::Append);
        let at = repeated("at").value_name("X,Y,Z").allow_hyphen_values(true).value_parser(parse_point);
        let node = repeated("node").value_name("ID").value_parser(|id: &str| id.parse().map(|id| Target::Node(Id(id))));
        command
            .arg(at.help("A point in space, which stays where it is through a remesh; may be repeated"))
            .arg(node.help("A node, by its id; may be repeated"))
            .group(ArgGroup::new("targets").args(["at", "node"]).required(true).multiple(true))
    }

    fn augment_args_for_update(command: clap::Command) -> clap::Command {
        Self::augment_args(command)
    }
}

impl FromArgMatches for Targets {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let mut given = Vec::new();
        for name in ["at", "node"] {
            let positions = matches.indices_of(name).into_iter().flatten();
            given.extend(positions.zip(matches.get_many::<Target>(name).into_iter().flatten()));
        }
        given.sort_by_key(|(position, _)| *position);
        Ok(Self(given.into_iter().map(|(_, target)| *target).collect()))
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// The values at one time, with a row for each target.
struct Row {
    time: Option<f64>,
    values: Column,
}

impl Probe {
    pub(super) fn run(self, output: &mut Output) -> Result<()> {
        let source = Source::new(&self.store, self.revision.as_deref());
        let model = source.open_into(budgeted(self.memory_budget)?, &ReadOptions::default())?.model;
        self.rows(&model).and_then(|rows| self.print(&rows, output)).context(|| source.path.display())
    }

    fn rows(&self, model: &Model) -> Result<Vec<Row>> {
        let mut points = Vec::new();
        let mut ids = Vec::new();
        for target in &self.targets.0 {
            match *target {
                Target::Point(point) => points.push(point),
                Target::Node(id) => ids.push(id),
            }
        }
        let steps = match &self.domain {
            Some(domain) => model.domain(domain)?.steps(),
            None => model.steps(),
        };
        let name = self.variable.as_str();
        let assembly = model.assembly()?;
        let mut location = self.on.map_or_else(|| steps.locate(name, Location::Nodes), Ok)?;
        let is_historical = !steps.is_empty() && steps.zero(location, name)?.is_some();
        if !is_historical {
            let variables = assembly.variables()?;
            location = self.on.map_or_else(|| variables.locate(name, Location::Nodes), Ok)?;
            if variables.value_type(location, name).is_none() {
                return Err(Error::new(ErrorKind::NotFound, format!("there is no variable {name:?}; info lists them")));
            }
        }
        if !ids.is_empty() && location != Location::Nodes {
            let message = format!("variable {name:?} is on {location}, and has no value on a node; use --at");
            return Err(Error::new(ErrorKind::Invalid, message));
        }

        let options = self.options(location);
        let mut histories = Vec::new();
        if !points.is_empty() && is_historical {
            histories.push(steps.history_at(name, &points, &options)?);
        } else if !points.is_empty() {
            histories.push(vec![(0.0, assembly.probe(name, &points, &options)?)]);
        }
        if !ids.is_empty() && is_historical {
            histories.push(steps.history_by_ids(location, name, &ids)?);
            if let Some(step) = steps.remeshes_of(Kind::Node, &ids)?.first() {
                warn(format_args!("a remesh at step {step} gave a node's id to another point in space; use --at"));
            }
        } else if !ids.is_empty() {
            let mut indices = Vec::new();
            for &id in &ids {
                let index = assembly.find(Kind::Node, id)?.map(|node| assembly.index(node)).transpose()?;
                indices.push(index.map_or(usize::MAX, |index| index.0 as usize));
            }
            histories.push(vec![(0.0, assembly.variables()?.column(location, name)?.gather(indices)?)]);
        }

        let order = self.order(points.len());
        let mut rows = Vec::new();
        for (step, (time, _)) in histories[0].iter().enumerate() {
            let columns: Vec<Column> = histories.iter().map(|history| history[step].1.clone()).collect();
            let values = Column::concat(&columns)?.gather(order.iter().copied())?;
            rows.push(Row { time: is_historical.then_some(*time), values });
        }
        self.explain_gaps(&rows, |id| {
            let meshes = steps.iter().map(|step| step?.assembly()).chain([Ok(assembly.clone())]);
            Ok(meshes.map(|mesh| mesh?.find(Kind::Node, id)).find_map(Result::transpose).transpose()?.is_some())
        })?;
        Ok(rows)
    }

    fn options(&self, location: Location) -> ProbeOptions {
        let mut options = ProbeOptions::new();
        options.on(location);
        if let Some(instance) = &self.instance {
            options.instance(instance);
        }
        if let Some(tolerance) = self.tolerance {
            options.tolerance(tolerance);
        }
        options
    }

    /// The position of each target in a list of the points followed by the nodes.
    fn order(&self, point_count: usize) -> Vec<usize> {
        let mut points = 0..point_count;
        let mut nodes = point_count..;
        let positions = self.targets.0.iter().filter_map(|target| match target {
            Target::Point(_) => points.next(),
            Target::Node(_) => nodes.next(),
        });
        positions.collect()
    }

    /// Says why a target has no value at any time.
    fn explain_gaps(&self, rows: &[Row], is_node: impl Fn(Id) -> Result<bool>) -> Result<()> {
        let name = &self.variable;
        for (position, target) in self.targets.0.iter().enumerate() {
            if rows.iter().map(|row| row.values.get(position)).find_map(Result::transpose).transpose()?.is_some() {
                continue;
            }
            match *target {
                Target::Point(_) => warn(format_args!("{target} is outside the mesh, or {name:?} has no value there")),
                Target::Node(id) if is_node(id)? => warn(format_args!("{name:?} has no value on {target}")),
                Target::Node(_) => return Err(Error::new(ErrorKind::NotFound, format!("there is no {target}"))),
            }
        }
        Ok(())
    }

    fn print(&self, rows: &[Row], output: &mut Output) -> Result<()> {
        let has_values = |row: &&Row| row.values.rows().is_none_or(|present| !present.is_empty());
        let Some(first) = rows.iter().find(has_values).or(rows.first()) else { return Ok(()) };
        let names_for = |value_type: &ValueType| csv::field_names(&self.variable, value_type);
        let names = names_for(first.values.value_type());
        if rows.iter().filter(has_values).any(|row| names_for(row.values.value_type()) != names) {
            let message = format!("variable {:?} has other components in some steps; name one", self.variable);
            return Err(Error::new(ErrorKind::WrongType, message));
        }
        let mut header = vec!["time".to_string()];
        for target in &self.targets.0 {
            header.extend(names.iter().map(|name| csv::text(&format!("{name} at {target}"))));
        }
        output.line(header.join(","));
        for row in rows {
            let mut fields = vec![row.time.map(|time| format!("{time:?}")).unwrap_or_default()];
            for position in 0..row.values.len() {
                match row.values.get(position)? {
                    Some(value) => fields.extend(csv::fields(&value)?),
                    None => fields.resize(fields.len() + names.len(), String::new()),
                }
            }
            output.line(fields.join(","));
        }
        Ok(())
    }
}
