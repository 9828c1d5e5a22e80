//! Adds the grids of one time after another, keeping a mesh that repeats.

use foldhash::HashSet;
use indexmap::IndexMap;
use meshstore::{Context, Model, Part, Result};

use super::part::{CellPositions, build};
use super::values::{Contents, contents};
use crate::Report;
use crate::common::fail::error;
use crate::common::text::{NameRules, Names};
use crate::vtk::grid::Grid;
use crate::vtk::notes::{self, Notes, On, Owner};

const PART_NAMES: NameRules =
    NameRules { max_len: 1 << 16, allowed: |_| true, starts_with_letter: false, ignores_case: false };

pub(crate) struct Series<'m> {
    model: &'m mut Model,
    /// The parts of the time before.
    parts: IndexMap<String, CellPositions>,
}

impl<'m> Series<'m> {
    pub(crate) fn new(model: &'m mut Model) -> Self {
        Self { model, parts: IndexMap::new() }
    }

    /// Makes these named grids the model's parts. If there is a time, given here or by a grid, their arrays are a
    /// step, which leaves memory at once.
    pub(in crate::vtk) fn add(
        &mut self,
        mut time: Option<f64>,
        mut grids: Vec<(String, Grid)>,
        report: &mut Report,
    ) -> Result<()> {
        for (_, grid) in &mut grids {
            let own = grid.field_data.get(notes::TIME).and_then(|array| array.reals().ok());
            if let Some(&[own]) = own.as_deref()
                && *time.get_or_insert(own) == own
            {
                grid.field_data.shift_remove(notes::TIME);
            }
        }
        let mut names = Names::new(PART_NAMES);
        let (mut before, mut changing) = (std::mem::take(&mut self.parts), Vec::new());
        for (name, mut grid) in grids {
            let notes = read_notes(&grid, report)?;
            let fillers: HashSet<_> =
                notes.iter().flat_map(|notes| &notes.fillers).map(|(on, array)| (*on, array)).collect();
            for (on, data) in [On::Points, On::Cells].into_iter().zip(&mut grid.data) {
                data.retain(|array, _| !fillers.contains(&(on, array)));
            }
            let name = names.invent(&name);
            let (part, rows) = match (before.swap_remove(&name), grid.repeats) {
                (Some(rows), true) => (None, rows),
                (None, true) => return Err(error!(Malformed, "part {name:?} has no mesh in the step before")),
                _ => build(&name, &mut grid, notes.as_ref(), self.model, report)
                    .map(|(part, rows)| (Some(part), rows))?,
            };
            let default = if time.is_some() { Owner::Step } else { Owner::Part };
            let contents = contents(grid, &rows, notes.as_ref(), default, report)?;
            changing.push((name.clone(), self.install(part, contents)?));
            self.parts.insert(name, rows);
        }
        for name in before.keys() {
            self.model.part(name)?.spool()?;
            self.model.remove_part(name)?;
        }
        let Some(time) = time else { return Ok(()) };
        let mut step = self.model.steps_mut().add_empty(time)?;
        for (part, Contents { columns, attributes }) in changing {
            for (_, location, name, column) in columns {
                step.fields_mut(&part)?.insert(location, &name, column)?;
            }
            for (_, name, value) in attributes {
                // Blocks mostly repeat one another's field data.
                let is_other = step.attributes_mut().get(&name).is_some_and(|other| *other != value);
                step.attributes_mut().insert(if is_other { format!("{part}.{name}") } else { name }, value);
            }
        }
        step.spool()
    }

    /// Puts a part in the model, with what is its own, unless it is there already. Gives back what is the step's.
    fn install(&mut self, mut part: Option<Part>, mut contents: Contents) -> Result<Contents> {
        for (_, location, name, column) in contents.columns.extract_if(.., |column| column.0 != Owner::Step) {
            part.iter_mut().try_for_each(|part| part.fields_mut().insert(location, &name, column.clone()))?;
        }
        for (owner, name, value) in contents.attributes.extract_if(.., |attribute| attribute.0 != Owner::Step) {
            match (owner, &mut part) {
                (Owner::Model, _) => self.model.attributes_mut()?.insert(name, value),
                (_, Some(part)) => part.attributes_mut().insert(name, value),
                _ => {}
            }
        }
        let Some(part) = part else { return Ok(contents) };
        let name = part.name().to_owned();
        match self.model.part(&name) {
            Err(_) => self.model.add_part(part)?,
            Ok(old) if is_same(old, &part)? => {}
            Ok(old) => {
                let old = old.clone();
                self.model.replace_part(&name, part)?;
                old.spool()?;
            }
        }
        Ok(contents)
    }
}

/// The grid's notes, if it has any and is still the grid that they were written for.
fn read_notes(grid: &Grid, report: &mut Report) -> Result<Option<Notes>> {
    let notes = grid.field_data.get(notes::NOTES).map(|array| Notes::parse(&array.bytes));
    let mut notes = notes.transpose().context(|| format!("array {:?}", notes::NOTES))?;
    if notes.take_if(|notes| notes.counts != grid.counts.map(|count| count as u64)).is_some() {
        report.warn(
            "the grid has changed since meshstore wrote it, so its ids, bodies and sets are read as plain arrays",
        );
    }
    Ok(notes)
}

fn is_same(a: &Part, b: &Part) -> Result<bool> {
    let outline = |part: &Part| {
        let bodies: Vec<_> = part.bodies().iter().map(|body| (body.name().to_owned(), body.blocks().len())).collect();
        (bodies, part.sets().len(), part.fields().len())
    };
    let mut same = outline(a) == outline(b) && a.attributes() == b.attributes();
    same = same && a.points().same_as(b.points())? && a.same_entities(b)?;
    for (a, b) in a.sets().iter().zip(b.sets().iter()) {
        same = same && a.name() == b.name() && a.same_members(b)?;
    }
    for (a, b) in a.fields().iter().zip(b.fields().iter()) {
        same = same && (a.0, a.1) == (b.0, b.1) && a.2.same_as(b.2)?;
    }
    for (a, b) in a.blocks().zip(b.blocks()) {
        let labels = a.properties().zip(b.properties());
        same = same && labels.map_or(Ok(a.properties().or(b.properties()).is_none()), |(a, b)| a.same_as(b))?;
    }
    Ok(same)
}
