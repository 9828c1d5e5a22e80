//! The blocks of results, as the steps of a model.

use std::collections::VecDeque;

use foldhash::{HashMap, HashSet};
use meshstore::{Attributes, Description, Location, Model, Result};

use super::fields::{first_float, push_floats, split_id};
use super::records::{Coding, Key, is_at_line, next_in_block, raw_id, split_key};
use super::target::{Merge, Placed, Target};
use crate::Report;
use crate::common::fail::{bail, ensure};
use crate::common::text::{Reader, columns, decode, parse_float, parse_int, to_text, words};

/// The most components that a variable may have.
const MAX_COMPONENTS: usize = 10_000;
/// The variables that are forces and flows at nodes, and so add up.
const ADDITIVE: [&str; 3] = ["FORC", "FORCI", "RFL"];

/// What the blocks of one step have in common.
#[derive(Clone, PartialEq)]
struct Increment {
    label: Vec<u8>,
    number: Vec<u8>,
    /// The time, or for a mode its frequency or its buckling factor.
    value: f64,
}

/// The lines that start a block.
struct BlockHead {
    increment: Increment,
    analysis: Option<&'static str>,
    count: u64,
    coding: Coding,
    name: String,
    /// Whether it has one value for each node, and not one for each material there.
    is_nodal: bool,
    components: Vec<String>,
}

/// The step that is being filled.
struct OpenStep {
    increment: Increment,
    position: usize,
    variables: HashSet<String>,
}

struct Results<'a> {
    target: &'a Target,
    model: &'a mut Model,
    report: &'a mut Report,
    /// The positions of the model's earlier steps on this mesh, by the bits of their time. Each is filled at most once.
    earlier: HashMap<u64, VecDeque<usize>>,
    open: Option<OpenStep>,
    /// The parameters that have come since the last block.
    parameters: Attributes,
}

/// Reads the rest of a file. Results at a time that the model has already go into that step.
pub(super) fn read_results(reader: &mut Reader, target: &Target, model: &mut Model, report: &mut Report) -> Result<()> {
    let mut earlier = HashMap::<u64, VecDeque<usize>>::default();
    let current = model.assembly()?;
    for (position, step) in model.steps().iter().enumerate() {
        let step = step?;
        if step.assembly()?.same_entities_in(&current)? {
            earlier.entry(step.time().to_bits()).or_default().push_back(position);
        }
    }
    let mut results = Results { target, model, report, earlier, open: None, parameters: Attributes::new() };
    let mut has_ended = false;
    while reader.advance_to_text()? {
        let (key, text) = split_key(reader.line());
        has_ended = key == Key::End;
        match key {
            Key::Parameter => results.parameter(text),
            Key::Results => results.block(reader)?,
            // A restart appends to the file of the run before it.
            Key::End | Key::Model | Key::User => {}
            Key::Nodes | Key::Elements => {
                bail!(reader => Unsupported, "a second mesh follows the results of the first")
            }
            Key::Data(_) | Key::Unknown => {
                return Err(reader.expected("a record such as 1P, 100C or 9999", reader.line()));
            }
        }
    }
    if !has_ended {
        results.report.warn("the file does not end with 9999, so the solver may not have finished");
    }
    results.close_step()
}

impl Results<'_> {
    /// Takes a line such as `1PSTEP 7 2 1` or `1PMODE 3`.
    fn parameter(&mut self, text: &[u8]) {
        let fields: Vec<_> = words(text).collect();
        let integer = |field: &[u8]| parse_int::<i64>(field);
        match fields[..] {
            [b"STEP", _, increment, step]
                if let (Some(increment), Some(step)) = (integer(increment), integer(step)) =>
            {
                self.parameters.insert("CCX_STEP", step);
                self.parameters.insert("CCX_INCREMENT", increment);
            }
            [] | [b"STEP", ..] => {}
            [name, ref values @ ..] => {
                let name = format!("CCX_{}", to_text(name));
                match values {
                    [only] if let Some(number) = integer(only) => self.parameters.insert(name, number),
                    [only] if let Some(number) = parse_float(only) => self.parameters.insert(name, number),
                    _ => self.parameters.insert(name, to_text(&values.join(&b' ')).as_ref()),
                }
            }
        }
    }

    fn block(&mut self, reader: &mut Reader) -> Result<()> {
        let head = BlockHead::read(reader, self.report)?;
        let place = reader.place();
        if !head.is_nodal || head.components.is_empty() {
            ensure!(matches!(head.coding, Coding::Text(_)), reader => Unsupported, "{} has no plain values on nodes", head.name);
            self.report.count("results that are not one value for each node are skipped", &head.name);
            while next_in_block(reader)? != 3 {}
            return Ok(());
        }
        let (ids, values) = head.read_values(reader, self.report)?;
        let merge = if ADDITIVE.contains(&head.name.as_str()) { Merge::Sum } else { Merge::Mean };
        let Placed { column, skipped } = self.target.column(&ids, values, head.components.len(), merge)?;
        if skipped > 0 {
            self.report.count("values on nodes that the mesh does not have are skipped, of", &head.name);
        }
        let position = self.step_for(&head).map_err(|error| place.locate(error))?;
        if head.has_own_components() && self.model.description(&head.name)?.is_none() {
            self.model.describe(&head.name, Description::new(head.components.join(", "), ""))?;
        }
        let mut step = self.model.steps_mut().get(position)?;
        for (name, value) in std::mem::take(&mut self.parameters).iter() {
            step.attributes_mut().insert(name, value.clone());
        }
        if let Some(analysis) = head.analysis {
            step.attributes_mut().insert("CCX_ANALYSIS", analysis);
        }
        step.fields_mut(&self.target.instance)?
            .insert(Location::Nodes, &head.name, column)
            .map_err(|error| place.locate(error))
    }

    /// The position of the step that a block belongs to. A variable that comes again starts a new one.
    fn step_for(&mut self, head: &BlockHead) -> Result<usize> {
        if let Some(open) = self.open.as_mut().filter(|open| open.increment == head.increment)
            && open.variables.insert(head.name.clone())
        {
            return Ok(open.position);
        }
        self.close_step()?;
        let time = head.increment.value;
        let position = match self.earlier.get_mut(&time.to_bits()).and_then(VecDeque::pop_front) {
            Some(position) => position,
            None => {
                self.model.steps_mut().add_empty(time)?;
                self.model.steps().len() - 1
            }
        };
        let variables = HashSet::from_iter([head.name.clone()]);
        self.open = Some(OpenStep { increment: head.increment.clone(), position, variables });
        Ok(position)
    }

    fn close_step(&mut self) -> Result<()> {
        match self.open.take() {
            Some(open) => self.model.steps_mut().get(open.position)?.spool(),
            None => Ok(()),
        }
    }
}

impl BlockHead {
    /// Reads the current line, the one that names the variable, and those of its components.
    fn read(reader: &mut Reader, report: &mut Report) -> Result<Self> {
        const ANALYSES: [&str; 4] = ["static", "time step", "frequency", "load step"];
        let line = split_key(reader.line()).1;
        let value = match columns(line, 6, 12) {
            [] => 0.0,
            field => {
                first_float(field)
                    .filter(|(_, length)| *length == field.len())
                    .ok_or_else(|| reader.expected("a time", field))?
                    .0
            }
        };
        let increment = Increment { label: columns(line, 0, 6).to_vec(), number: columns(line, 52, 5).to_vec(), value };
        let analysis = parse_int::<usize>(columns(line, 50, 2)).and_then(|kind| ANALYSES.get(kind).copied());
        let coding = Coding::from_field(columns(line, 67, 2), reader)?;
        let count = match coding {
            Coding::Text(_) => 0,
            _ => reader.int(columns(line, 18, 12), "the number of nodes")?,
        };
        if next_in_block(reader)? != 4 {
            return Err(reader.expected("the line -4 that names the variable", reader.line()));
        }
        let line = split_key(reader.line()).1;
        let name = decode(&words(columns(line, 0, 10)).collect::<Vec<_>>().join(&b' '), report);
        ensure!(!name.is_empty(), reader => Malformed, "a variable has no name");
        let stated: usize = reader.int(columns(line, 10, 5), "the number of components")?;
        ensure!(stated <= MAX_COMPONENTS, reader => Limit, "{name} has more components than the limit of {MAX_COMPONENTS}");
        let is_nodal = matches!(columns(line, 15, 5), b"" | b"1");
        let mut components = Vec::new();
        for _ in 0..stated {
            if matches!(coding, Coding::Text(_)) && !starts_with_component(reader)? {
                break;
            }
            if next_in_block(reader)? != 5 {
                return Err(reader.expected("a line -5 that names a component", reader.line()));
            }
            // One such as the length of a vector is left for a viewer to compute.
            let line = split_key(reader.line()).1;
            if columns(line, 30, 5) != b"1" {
                components.push(decode(columns(line, 0, 10), report));
            }
        }
        Ok(Self { increment, analysis, count, coding, name, is_nodal, components })
    }

    /// Whether the components are other than x, y and z, or those of a symmetric tensor.
    fn has_own_components(&self) -> bool {
        match &self.components[..] {
            [_] => false,
            [.., last] if self.components.len() == 3 => !last.contains(['3', 'Z', 'z']),
            [first, ..] => !(self.components.len() == 6 && first.ends_with("XX") || first == "SDV1"),
            [] => false,
        }
    }

    /// The ids of the nodes, and all their values.
    fn read_values(&self, reader: &mut Reader, report: &mut Report) -> Result<(Vec<u32>, Vec<f64>)> {
        let components = self.components.len();
        let mut ids = Vec::new();
        let mut values = Vec::new();
        if !matches!(self.coding, Coding::Text(_)) {
            while (ids.len() as u64) < self.count && !is_at_line(reader)? {
                ids.push(raw_id(reader, "a node id")?);
                self.coding.push_raw(components, reader, &mut values)?;
                reader.report_progress(report);
            }
            return Ok((ids, values));
        }
        loop {
            let key = next_in_block(reader)?;
            let mut text = split_key(reader.line()).1;
            if let Some(id) = ids.last().filter(|_| key != 2 && values.len() != ids.len() * components) {
                bail!(reader => Malformed, "node {id} does not have the {components} values of {}", self.name);
            }
            match key {
                1 => {
                    let id;
                    (id, text) = split_id(text).ok_or_else(|| reader.expected("a node id", text))?;
                    ids.push(id);
                }
                2 if !ids.is_empty() => {}
                3 => return Ok((ids, values)),
                6 => continue,
                _ => return Err(reader.expected("the values of a node", reader.line())),
            }
            push_floats(text, &mut values).ok_or_else(|| reader.expected("numbers", text))?;
            reader.report_progress(report);
        }
    }
}

fn starts_with_component(reader: &mut Reader) -> Result<bool> {
    let key = next_in_block(reader)?;
    reader.put_back();
    Ok(key == 5)
}
