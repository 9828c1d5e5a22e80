//! Reads the time steps, one at a time.

use std::collections::BTreeMap;

use foldhash::HashMap;
use meshstore::{Attributes, Column, Context, Kind, Model, Part, Result, Value, ValueType, Values};

use super::columns::{ColumnOwner, ColumnPieces, Piece, RowSpan, covered};
use super::entry::FileEntry;
use super::names::UniqueNames;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::hdf5::{Numbers, Stretch, for_each_interleaved};
use crate::common::netcdf::{File, Variable};
use crate::exodus::schema::{ASSEMBLY_ID, BLOCKS, Class, SETS};
use crate::exodus::tensors::{Extents, Tensors};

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
    let mut series = ResultSeries { file, part, on_rows: ColumnPieces::default(), on_steps: Vec::new() };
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
        series.add_step(time, position as u64, model).context(|| format!("step {}", position + 1))?;
        report.progress(position as u64 + 1, times.len() as u64);
    }
    Ok(())
}

/// The names of the result variables of one class.
struct ResultNames {
    given: Vec<String>,
    tensors: Tensors,
    /// By the position of the first component, and their number.
    chosen: HashMap<(usize, Extents), String>,
    unique: UniqueNames,
}

impl ResultNames {
    fn new(file: &File, stem: &str, report: &mut Report) -> Result<Self> {
        let list = format!("name_{stem}_var");
        let given = file.texts(&list, report)?;
        let tensors = Tensors::among(file, &list, &given);
        Ok(Self { given, tensors, chosen: HashMap::default(), unique: UniqueNames::new() })
    }

    /// The name and the extents of the result at a position. It is a tensor if `is_there` holds for all its components.
    fn get(&mut self, position: usize, is_there: impl Fn(usize) -> bool, report: &mut Report) -> (String, Extents) {
        let tensor = self.tensors.starting_at(position);
        let tensor = tensor.filter(|tensor| (position..position + tensor.extents.count()).all(is_there));
        let (given, extents) = match tensor {
            Some(tensor) => (Some(&tensor.name), tensor.extents),
            None => (self.given.get(position), Extents::SCALAR),
        };
        let choose = || self.unique.of(given, || format!("variable_{}", position + 1), report);
        (self.chosen.entry((position, extents)).or_insert_with(choose).clone(), extents)
    }
}

/// The number of results in a table, whose row for a step has `len` values for each.
fn results_in(table: &Variable, len: usize) -> Result<usize> {
    if table.rows() == 0 || len == 0 {
        return Ok(0);
    }
    table.check_held(&(0..table.row_len()))?;
    let (given, count) = (table.row_len() as usize, table.row_len() as usize / len);
    ensure!(given == count * len, Malformed, "{}: it has {given} values, not {}", table.name, count * len);
    Ok(count)
}

/// A result on one block or set, or on the nodes.
struct FileResult<'a> {
    extents: Extents,
    /// Where each component is in the first step. One stretch may have them all, value by value.
    components: Vec<Stretch<'a, Variable>>,
}

impl Piece for FileResult<'_> {
    fn value_type(&self) -> ValueType {
        self.extents.value_type()
    }
}

/// One of the file's variables on one block or set, or on the nodes.
struct Scalars<'a> {
    stretch: Stretch<'a, Variable>,
    rows: RowSpan,
    /// The numbers for each row. meshio gives a vector a further dimension.
    width: u32,
}

impl<'a> Scalars<'a> {
    /// A netCDF variable that holds one result.
    fn of(variable: &'a Variable, rows: RowSpan) -> Result<Self> {
        let width = match variable.shape[..] {
            [_, len, width] if len == rows.len as u64 => width.clamp(1, u32::MAX.into()),
            _ => 1,
        };
        let (given, count) = (variable.row_len(), rows.len as u64 * width);
        let fits = given == count || variable.rows() == 0;
        ensure!(fits, Malformed, "step 1: {}: it has {given} values, not {count}", variable.name);
        Ok(Self { stretch: Stretch { array: variable, first: 0 }, rows, width: width as u32 })
    }
}

/// The netCDF variables that have a row for each step, with the names of the results in such a row.
struct ResultSeries<'a> {
    file: &'a File,
    part: &'a Part,
    on_rows: ColumnPieces<FileResult<'a>>,
    on_steps: Vec<(&'a Variable, Vec<(String, Extents)>)>,
}

impl<'a> ResultSeries<'a> {
    /// Old files keep all nodal results in one table, and newer ones each in a variable of its own.
    fn find_nodal(&mut self, report: &mut Report) -> Result<()> {
        let rows =
            RowSpan { target: ColumnOwner::Entities(Kind::Node), first: 0, len: self.part.count(Kind::Node) as usize };
        let mut names = ResultNames::new(self.file, "nod", report)?;
        if let Some(table) = self.file.find("vals_nod_var") {
            let in_table = |position: usize| {
                let stretch = Stretch { array: table, first: (position * rows.len) as u64 };
                ((position, 0), Scalars { stretch, rows, width: 1 })
            };
            self.add((0..results_in(table, rows.len)?).map(in_table).collect(), &mut names, report);
        }
        let mut found = BTreeMap::new();
        for (position, name) in self.numbered("vals_nod_var", position) {
            found.insert((position, 0), Scalars::of(self.file.variable(name)?, rows)?);
        }
        self.add(found, &mut names, report);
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
        let mut found = BTreeMap::new();
        for ((result, entry), name) in self.numbered(&format!("vals_{stem}_var"), positions) {
            let Some(rows) = entries.get(entry).map(|entry| entry.rows) else { continue };
            if result >= width || truth.get(entry * width + result) != Some(&0) {
                found.insert((result, entry), Scalars::of(self.file.variable(name)?, rows)?);
            }
        }
        self.add(found, &mut names, report);
        let mut names = ResultNames::new(self.file, &format!("{stem}_red"), report)?;
        entries.iter().try_for_each(|FileEntry { number, name, .. }| {
            self.find_scalars(&format!("vals_red_var_{reduced}{number}"), &format!("{name}."), &mut names, report)
        })
    }

    /// Adds the variables of one class, which are `found` by their own position and that of their block or set.
    fn add(&mut self, mut found: BTreeMap<(usize, usize), Scalars<'a>>, names: &mut ResultNames, report: &mut Report) {
        while let Some((&(position, entry), &Scalars { rows, width, .. })) = found.first_key_value() {
            let is_there = |component| found.get(&(component, entry)).is_some_and(|scalars| scalars.width == 1);
            let (name, extents) = names.get(position, is_there, report);
            let taken =
                (position..position + extents.count()).filter_map(|component| found.remove(&(component, entry)));
            let components = taken.map(|scalars| scalars.stretch).collect();
            let extents = if width > 1 { Extents::vector(width) } else { extents };
            self.on_rows.add(rows, &name, FileResult { extents, components }, report);
        }
    }

    /// Results with one value in each step, whose names get `prefix`.
    fn find_scalars(&mut self, table: &str, prefix: &str, names: &mut ResultNames, report: &mut Report) -> Result<()> {
        let Some(table) = self.file.find(table) else { return Ok(()) };
        let count = results_in(table, 1)?;
        let mut results = Vec::new();
        let mut position = 0;
        while position < count {
            let (name, extents) = names.get(position, |component| component < count, report);
            results.push((format!("{prefix}{name}"), extents));
            position += extents.count();
        }
        self.on_steps.push((table, results));
        Ok(())
    }

    /// The variables whose names go on from `stem` with something that `parse` takes, in the order of what it gives.
    fn numbered<T: Ord>(&self, stem: &str, parse: impl Fn(&str) -> Option<T>) -> Vec<(T, &'a str)> {
        let mut found: Vec<_> =
            self.file.remaining().filter_map(|name| Some((parse(name.strip_prefix(stem)?)?, name))).collect();
        found.sort_unstable();
        found
    }

    fn add_step(&self, time: f64, position: u64, model: &mut Model) -> Result<()> {
        let mut columns = Vec::new();
        for ((target, name), pieces) in &self.on_rows.0 {
            columns.extend(self.column(*target, pieces, position, model)?.map(|column| (*target, name, column)));
        }
        let mut step = model.steps_mut().add_empty(time)?;
        *step.attributes_mut() = self.step_values(position)?;
        for (target, name, column) in columns {
            let set = if let ColumnOwner::Set(position) = target { self.part.sets().at(position) } else { None };
            let mut fields = match set {
                Some(set) => step.set_fields_mut(set.name())?,
                None => step.fields_mut(self.part.name())?,
            };
            fields.insert(target.location(), name, column)?;
        }
        step.spool()
    }

    fn step_values(&self, position: u64) -> Result<Attributes> {
        let mut values = Attributes::new();
        for (table, results) in self.on_steps.iter().filter(|series| position < series.0.rows()) {
            let row = table.read_rows::<f64>(position..position + 1)?;
            let mut row = &row[..];
            for (name, extents) in results {
                let own = row.split_off(..extents.count()).unwrap_or_default();
                values.insert(name, Value::from_bytes(extents.value_type(), bytemuck::cast_slice(own))?);
            }
        }
        Ok(values)
    }

    /// A result in one step. A netCDF-4 variable ends with the last step that was written, so it may be absent.
    fn column(
        &self,
        target: ColumnOwner,
        pieces: &[(RowSpan, FileResult<'a>)],
        position: u64,
        model: &Model,
    ) -> Result<Option<Column>> {
        let is_written = |piece: &FileResult<'_>| piece.components.iter().all(|of| position < of.array.rows());
        let pieces: Vec<_> = pieces.iter().filter(|(_, piece)| is_written(piece)).collect();
        let Some(&&(_, FileResult { extents, .. })) = pieces.first() else { return Ok(None) };
        let mut stretches = Vec::new();
        for (rows, piece) in &pieces {
            let len = (rows.len as u64).saturating_mul((extents.count() / piece.components.len()) as u64);
            let in_step = |of: &Stretch<'a, Variable>| {
                let first = position.saturating_mul(of.array.row_len()).saturating_add(of.first);
                let stretch = Stretch { array: of.array, first };
                stretch.check_held(len).map(|()| stretch)
            };
            stretches.push((piece.components.iter().map(in_step).collect::<Result<Vec<_>>>()?, len));
        }
        let present = covered(pieces.iter().map(|(rows, _)| *rows));
        let mut array = model.array_writer::<f64>(Some(present.len() * extents.count()));
        for (components, len) in stretches {
            for_each_interleaved(&components, len, |slice| array.extend_from_slice(slice))?;
        }
        let values = Values::from_flat(array.finish()?, extents.count())?.reshaped(extents.value_type())?;
        let len = match target {
            ColumnOwner::Entities(kind) => self.part.count(kind) as usize,
            ColumnOwner::Set(position) => self.part.sets().at(position).map_or(0, |set| set.len() as usize),
        };
        Column::from(values).spread(len, present).map(Some)
    }
}

/// The position, from 0, for a number in a variable's name.
fn position(number: &str) -> Option<usize> {
    number.parse::<u32>().ok()?.checked_sub(1).map(|position| position as usize)
}
