//! Reads the time steps, one at a time.

use foldhash::HashMap;
use meshstore::{Context, Kind, Model, Part, Result, StepMut, Values};

use super::columns::{ColumnOwner, ColumnPieces, RowSpan};
use super::entry::FileEntry;
use super::names::UniqueNames;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::netcdf::{File, Variable};
use crate::exodus::schema::{ASSEMBLY_ID, BLOCKS, Class, SETS};

/// Adds the file's steps to `model`, which holds `part`.
pub(super) fn read(
    file: &File,
    part: &Part,
    entries: &[FileEntry],
    model: &mut Model,
    report: &mut Report,
) -> Result<()> {
    let times: Vec<f64> = file.find("time_whole").map_or(Ok(Vec::new()), Variable::read)?;
    if times.is_empty() {
        return Ok(());
    }
    let mut series = ResultSeries { file, part, on_rows: Vec::new(), on_steps: Vec::new() };
    series.find_nodal(report)?;
    series.find_scalars("vals_glo_var", "", &mut ResultNames::new(file, "glo", report)?, report)?;
    for class in BLOCKS.into_iter().chain(SETS) {
        series.find_of(class, &entries.iter().filter(|entry| entry.class == class).collect::<Vec<_>>(), report)?;
    }
    let mut names = ResultNames::new(file, "assembly_red", report)?;
    for set in part.sets().iter() {
        if let Some(id) = set.attributes().get(ASSEMBLY_ID) {
            series.find_scalars(
                &format!("vals_red_var_assembly{id}"),
                &format!("{}.", set.name()),
                &mut names,
                report,
            )?;
        }
    }
    for (position, &time) in times.iter().enumerate() {
        let step = model.steps_mut().add_empty(time);
        step.and_then(|step| series.fill(step, position as u64, report))
            .context(|| format!("step {}", position + 1))?;
        report.progress(position as u64 + 1, times.len() as u64);
    }
    Ok(())
}

/// The names of the result variables of one class.
struct ResultNames {
    given: Vec<String>,
    chosen: HashMap<usize, String>,
    unique: UniqueNames,
}

impl ResultNames {
    fn new(file: &File, stem: &str, report: &mut Report) -> Result<Self> {
        let given = file.texts(&format!("name_{stem}_var"), report)?;
        Ok(Self { given, chosen: HashMap::default(), unique: UniqueNames::new() })
    }

    fn get(&mut self, position: usize, report: &mut Report) -> String {
        let choose = || self.unique.of(self.given.get(position), || format!("variable_{}", position + 1), report);
        self.chosen.entry(position).or_insert_with(choose).clone()
    }

    /// The names of the variables in a table, whose row for a step has `len` values for each.
    fn of_table(&mut self, table: &Variable, len: usize, report: &mut Report) -> Result<Vec<String>> {
        let count = table.read_rows::<f64>(0..table.rows().min(1))?.len().checked_div(len).unwrap_or(0);
        Ok((0..count).map(|position| self.get(position, report)).collect())
    }
}

/// The netCDF variables that have a row for each step, with the names of the results in such a row.
struct ResultSeries<'a> {
    file: &'a File,
    part: &'a Part,
    on_rows: Vec<(&'a Variable, Vec<String>, RowSpan)>,
    on_steps: Vec<(&'a Variable, Vec<String>)>,
}

impl<'a> ResultSeries<'a> {
    /// Old files keep all nodal results in one table, and newer ones each in a variable of its own.
    fn find_nodal(&mut self, report: &mut Report) -> Result<()> {
        let rows =
            RowSpan { target: ColumnOwner::Entities(Kind::Node), first: 0, len: self.part.count(Kind::Node) as usize };
        let mut names = ResultNames::new(self.file, "nod", report)?;
        if let Some(table) = self.file.find("vals_nod_var") {
            self.on_rows.push((table, names.of_table(table, rows.len, report)?, rows));
        }
        for (position, name) in self.numbered("vals_nod_var", position) {
            self.on_rows.push((self.file.variable(name)?, vec![names.get(position, report)], rows));
        }
        Ok(())
    }

    fn find_of(&mut self, class: &Class, entries: &[&FileEntry], report: &mut Report) -> Result<()> {
        let [stem, suffix, reduced] = class.results;
        let mut names = ResultNames::new(self.file, stem, report)?;
        let truth = self.file.find(&format!("{stem}_var_tab")).map_or(Ok(Vec::new()), Variable::read::<i64>)?;
        // A table that was defined and never filled in says nothing.
        let width = if truth.contains(&1) { names.given.len() } else { 0 };
        let positions =
            |rest: &str| rest.split_once(suffix).and_then(|(result, entry)| position(result).zip(position(entry)));
        for ((result, entry), name) in self.numbered(&format!("vals_{stem}_var"), positions) {
            let Some(rows) = entries.get(entry).map(|entry| entry.rows) else { continue };
            if result >= width || truth.get(entry * width + result) != Some(&0) {
                self.on_rows.push((self.file.variable(name)?, vec![names.get(result, report)], rows));
            }
        }
        let mut names = ResultNames::new(self.file, &format!("{stem}_red"), report)?;
        entries.iter().try_for_each(|FileEntry { number, name, .. }| {
            self.find_scalars(&format!("vals_red_var_{reduced}{number}"), &format!("{name}."), &mut names, report)
        })
    }

    /// Results with one value in each step, whose names get `prefix`.
    fn find_scalars(&mut self, table: &str, prefix: &str, names: &mut ResultNames, report: &mut Report) -> Result<()> {
        if let Some(table) = self.file.find(table) {
            let names = names.of_table(table, 1, report)?;
            self.on_steps.push((table, names.iter().map(|name| format!("{prefix}{name}")).collect()));
        }
        Ok(())
    }

    /// The variables whose names go on from `stem` with something that `parse` takes, in the order of what it gives.
    fn numbered<T: Ord>(&self, stem: &str, parse: impl Fn(&str) -> Option<T>) -> Vec<(T, &'a str)> {
        let mut found: Vec<_> =
            self.file.remaining().filter_map(|name| Some((parse(name.strip_prefix(stem)?)?, name))).collect();
        found.sort_unstable();
        found
    }

    /// A netCDF-4 variable ends with the last step that was written, so it is absent from the later ones.
    fn fill(&self, mut step: StepMut<'_>, position: u64, report: &mut Report) -> Result<()> {
        let row = |variable: &Variable, count: usize| {
            let values = variable.read_rows::<f64>(position..position + 1)?;
            ensure!(values.len() == count, Malformed, "{}: it has {} values, not {count}", variable.name, values.len());
            Ok(values)
        };
        for (table, names) in self.on_steps.iter().filter(|series| position < series.0.rows()) {
            names
                .iter()
                .zip(row(table, names.len())?)
                .for_each(|(name, value)| step.attributes_mut().insert(name, value));
        }
        let mut columns = ColumnPieces::default();
        for (variable, names, rows) in self.on_rows.iter().filter(|series| position < series.0.rows()) {
            if let [name] = &names[..] {
                // meshio gives a vector a further dimension.
                let width = match variable.shape[..] {
                    [_, len, width] if len == rows.len as u64 && variable.name != "vals_nod_var" => width as usize,
                    _ => 1,
                };
                let values = Values::from_flat(row(variable, rows.len.saturating_mul(width))?, width)?;
                columns.add(*rows, name, values, report);
                continue;
            }
            let values = row(variable, names.len() * rows.len)?;
            for (name, values) in names.iter().zip(values.chunks(rows.len.max(1))) {
                columns.add(*rows, name, values.to_vec(), report);
            }
        }
        let (part, instance) = (self.part, self.part.name());
        let len = |target| match target {
            ColumnOwner::Entities(kind) => part.count(kind) as usize,
            ColumnOwner::Set(position) => part.sets().at(position).map_or(0, |set| set.len() as usize),
        };
        columns.finish(len, |target, name, column| {
            let set = if let ColumnOwner::Set(position) = target { part.sets().at(position) } else { None };
            let mut fields = match set {
                Some(set) => step.set_fields_mut(set.name())?,
                None => step.fields_mut(instance)?,
            };
            fields.insert(target.location(), name, column)
        })?;
        step.spool()
    }
}

/// The position, from 0, for a number in a variable's name.
fn position(number: &str) -> Option<usize> {
    number.parse::<u32>().ok()?.checked_sub(1).map(|position| position as usize)
}
