//! A variable at any points: in an assembly, in one step, or through all the steps.

use foldhash::HashMap;

use super::{Search, Sites, Source, Wanted};
use crate::{
    cancel::Cancellation,
    data::{Column, Location, Selection, Selector, ValueType, Variables},
    entity::{Handle, Id, Kind},
    error::{Context, Error, ErrorKind, Result, ensure, error},
    model::{Assembly, Instance, Step, Steps, announce_history},
    topology::Vector,
};

/// The most points that are located at once, which bounds the memory for their weights.
const POINTS_AT_ONCE: usize = 1 << 19;

/// How [`Step::probe`] finds its variable and its points.
#[derive(Clone, Debug, Default)]
pub struct ProbeOptions {
    location: Option<Location>,
    instance: Option<String>,
    tolerance: Option<f64>,
}

impl ProbeOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes the variable at this location. By default that is the nodes, or else the one location that has it.
    pub fn on(&mut self, location: Location) -> &mut Self {
        self.location = Some(location);
        self
    }

    /// Looks in this instance alone, as where two touch or overlap.
    pub fn instance(&mut self, name: impl Into<String>) -> &mut Self {
        self.instance = Some(name.into());
        self
    }

    /// Gives a point within this distance of the mesh the value at the nearest place in it. The default is a millionth
    /// of the size of the largest instance, which is enough for a point on a shell. It may be infinite.
    pub fn tolerance(&mut self, distance: f64) -> &mut Self {
        self.tolerance = Some(distance);
        self
    }
}

impl Assembly {
    /// As [`Step::probe`], for a time-independent variable.
    ///
    /// # Errors
    /// As `Step::probe`.
    pub fn probe(&self, name: &str, points: &[[f64; 3]], options: &ProbeOptions) -> Result<Column> {
        Probe::new(name, self, None, options)?.run(self, None, points)
    }
}

impl Step {
    /// A variable, or a component such as `U_Z`, at each of some points in the assembly's coordinates. A row is absent
    /// where its point is outside the step's mesh, or the variable has no value there. Where the step lacks the
    /// variable, the time-independent one is taken.
    ///
    /// | Values on | Give |
    /// |---|---|
    /// | Nodes, element nodes | Their sum, weighted by the shape functions of the cell, which may be curved |
    /// | Elements, conditions, geometries | That of the cell |
    /// | Integration points | Their mean in the cell |
    ///
    /// Integers, flags and texts are not mixed: the value of the largest weight is taken. Vectors and tensors keep the
    /// components that they were stored with, however their instance is turned.
    ///
    /// ```
    /// use meshstore::{Block, Body, CellType, Model, Part, ProbeOptions, Value, Variable};
    ///
    /// let bar = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1])?]);
    /// let mut model = Model::new();
    /// model.add_part(Part::new("bar", vec![[0.0; 3], [4.0, 0.0, 0.0]], vec![bar])?)?;
    /// model.add_step(0.0)?.set(Variable::new("T"), "bar", vec![20.0, 60.0])?;
    ///
    /// let found = model.steps().last()?.probe("T", &[[1.0, 0.0, 0.0], [5.0, 0.0, 0.0]], &ProbeOptions::new())?;
    /// assert_eq!([found.get(0)?, found.get(1)?], [Some(Value::from(30.0)), None]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// `NotFound` if there is no such variable or instance. `Invalid` if the variable has no place in space, the mesh
    /// has no cells of a known shape, or the tolerance is negative or NaN. `Damaged` or `Io` if something cannot be read.
    pub fn probe(&self, name: &str, points: &[[f64; 3]], options: &ProbeOptions) -> Result<Column> {
        let assembly = self.assembly()?;
        let probe = Probe::new(name, &assembly, Some(self), options).context(|| self.place())?;
        probe.run(&assembly, Some(self), points).context(|| self.place())
    }
}

impl Steps<'_> {
    /// Each step's time, and a variable [probed](Step::probe) at the points there. Since the points stay where they are
    /// in space, this goes on through a remesh. They are located once for each mesh, and few points read only the chunks
    /// that hold their values.
    ///
    /// # Errors
    /// There are no steps, or as `Step::probe`. A step whose mesh lacks the instance or has no cells gives absent rows.
    pub fn history_at(&self, name: &str, points: &[[f64; 3]], options: &ProbeOptions) -> Result<Vec<(f64, Column)>> {
        let last = self.last()?;
        let probe = Probe::new(name, &last.assembly()?, Some(&last), options)?;
        let mut history = Vec::with_capacity(self.len());
        let mut steps = self.into_iter().peekable();
        let mut found_any_cells = Err(no_cells());
        while let Some(first) = steps.next().transpose()? {
            let assembly = first.assembly()?;
            let search = probe.search(&assembly);
            let located = match &search {
                Ok(search) => {
                    Some((search, probe.locate(search, points, Wanted::default()).context(|| first.place())?))
                }
                Err(error) if matches!(error.kind(), ErrorKind::NotFound | ErrorKind::Invalid) => None,
                Err(error) => return Err(error.clone()).context(|| first.place()),
            };
            found_any_cells = found_any_cells.or(search.as_ref().map(drop).map_err(Clone::clone));
            if let Some((_, sites)) = &located {
                let later = steps.clone().take_while(|next| next.as_ref().is_ok_and(|it| it.shares_mesh_with(&first)));
                let on_mesh = [Ok(first.clone())].into_iter().chain(later);
                announce_history(on_mesh, &probe.selector, |_| Ok(sites.entities(probe.selector.location)));
            }
            let mut step = first.clone();
            loop {
                Cancellation::check()?;
                let column = match &located {
                    Some((search, sites)) => probe.sample(&assembly, Some(&step), search, points, sites),
                    None => Column::absent(probe.usual_type.clone(), points.len()),
                };
                history.push((step.time(), column.context(|| step.place())?));
                match steps.next_if(|next| next.as_ref().is_ok_and(|next| next.shares_mesh_with(&first))) {
                    Some(next) => step = next?,
                    None => break,
                }
            }
            if let (Ok(search), Some(Ok(next))) = (&search, steps.peek()) {
                release_parts(search, &next.assembly()?)?;
            }
        }
        found_any_cells.map(|()| history)
    }

    /// As [`history_by_name`](Self::history_by_name), for many ids in one pass: each step's time, and a row for each id.
    ///
    /// # Errors
    /// The variable is not historical or is not on entities that have ids, or a step cannot be read.
    pub fn history_by_ids(&self, location: Location, name: &str, ids: &[Id]) -> Result<Vec<(f64, Column)>> {
        let selector = Selector::named(location, name);
        let usual_type = self.timeline.declarations.get()?.require_selected(&selector)?.selected_type();
        let kind = location.kind().ok_or_else(|| error!(Invalid, "values on {location} have no ids"))?;
        announce_history(self.iter(), &selector, |step| {
            let assembly = step.assembly()?;
            ids.iter().filter_map(|&id| assembly.find(kind, id).transpose()).collect()
        });
        let mut history = Vec::with_capacity(self.len());
        let mut previous: Option<Step> = None;
        let mut entities = Vec::new();
        for step in self {
            Cancellation::check()?;
            let step = step?;
            let assembly = step.assembly()?;
            if !previous.is_some_and(|previous| previous.shares_mesh_with(&step)) {
                entities =
                    ids.iter().map(|&id| assembly.find(kind, id)).collect::<Result<_>>().context(|| step.place())?;
            }
            let select = |instance: Instance<'_>| step.instance_variables(instance.name())?.select(&selector);
            let mut source = Source::new(&assembly, location, select);
            history.push((step.time(), source.on(&entities, &usual_type).context(|| step.place())?));
            source.release()?;
            previous = Some(step);
        }
        Ok(history)
    }
}

/// Frees the trees and the decoded coordinates of the parts that `next` does not have. A mesh that moves has new ones
/// at every step.
fn release_parts(search: &Search<'_>, next: &Assembly) -> Result<()> {
    for instance in search.instances.iter().map(|placed| placed.instance) {
        let successor = next.configuration.find_instance(instance.name())?;
        if !successor.is_some_and(|successor| successor.slot.part.is(&instance.slot.part)) {
            let part = instance.part()?;
            part.0.caches.clear();
            Column::from(part.points().clone()).release_cached_chunks()?;
        }
    }
    Ok(())
}

fn no_cells() -> Error {
    error!(Invalid, "the mesh has no cells of a known shape, so no point can be found in it")
}

/// What is asked for, checked.
struct Probe<'a> {
    selector: Selector<'a>,
    /// The kinds of cell that a point is looked for in, in order.
    kinds: Vec<Kind>,
    usual_type: ValueType,
    options: &'a ProbeOptions,
}

impl<'a> Probe<'a> {
    fn new(name: &'a str, assembly: &Assembly, step: Option<&Step>, options: &'a ProbeOptions) -> Result<Self> {
        if let Some(tolerance) = options.tolerance {
            ensure!(tolerance >= 0.0, Invalid, "the tolerance must be zero or more, not {tolerance}");
        }
        let find_among = |variables: Variables| -> Result<_> {
            let location = options.location.map_or_else(|| variables.locate(name, Location::Nodes), Ok)?;
            Ok(variables.value_type(location, name).map(|value_type| (location, value_type)))
        };
        let mut found = None;
        if let Some(step) = step {
            found = find_among(step.variables()?)?;
        }
        if found.is_none() {
            found = find_among(assembly.variables()?)?;
        }
        let Some((location, usual_type)) = found else {
            let on = options.location.map(|location| format!(" on {location}")).unwrap_or_default();
            return Err(error!(NotFound, "there is no variable {name:?}{on}"));
        };
        let kinds = match (location, location.kind()) {
            (Location::Nodes, _) => vec![Kind::Element, Kind::Condition],
            (Location::Fixity, _) | (_, None) => {
                return Err(error!(
                    Invalid,
                    "variable {name:?} is on {location}, and has no value at a point in space"
                ));
            }
            (_, Some(kind)) => vec![kind],
        };
        Ok(Self { selector: Selector::named(location, name), kinds, usual_type, options })
    }

    fn run(&self, assembly: &Assembly, step: Option<&Step>, points: &[Vector]) -> Result<Column> {
        let search = self.search(assembly)?;
        let mut columns = Vec::new();
        for points in points.chunks(POINTS_AT_ONCE) {
            let sites = self.locate(&search, points, Wanted::default())?;
            columns.push(self.sample(assembly, step, &search, points, &sites)?);
        }
        if columns.is_empty() { Column::absent(self.usual_type.clone(), 0) } else { Column::concat(&columns) }
    }

    fn search<'s>(&self, assembly: &'s Assembly) -> Result<Search<'s>> {
        let search = match &self.options.instance {
            Some(name) => assembly.search_in([name])?,
            None => assembly.search()?,
        };
        if search.has_cells(&self.kinds)? { Ok(search) } else { Err(no_cells()) }
    }

    fn locate(&self, search: &Search<'_>, points: &[Vector], wanted: Wanted<'_>) -> Result<Sites> {
        let tolerance = self.options.tolerance.unwrap_or_else(|| search.usual_tolerance());
        search.locate(&self.kinds, points, |locator, point| locator.find(points[point], tolerance, wanted))
    }

    fn select(&self, step: Option<&Step>, instance: Instance<'_>) -> Result<Option<Selection>> {
        if let Some(step) = step
            && let Some(selection) = step.instance_variables(instance.name())?.select(&self.selector)?
        {
            return Ok(Some(selection));
        }
        instance.variables()?.select(&self.selector)
    }

    /// The values at points that have been located.
    ///
    /// A point may be in several cells, as on a shell that covers a solid. Where the one that was found has no value,
    /// the point is looked for again among those that have.
    fn sample(
        &self,
        assembly: &Assembly,
        step: Option<&Step>,
        search: &Search<'_>,
        points: &[Vector],
        sites: &Sites,
    ) -> Result<Column> {
        let mut source = Source::new(assembly, self.selector.location, |instance| self.select(step, instance));
        let mut column = source.at(sites, &self.usual_type).context(|| &self.selector)?;
        let lacking = found_without_value(sites, &column)?;
        if !lacking.is_empty() {
            let mut columns = HashMap::default();
            for instance in search.instances.iter().map(|placed| placed.instance) {
                columns.extend(self.select(step, instance)?.map(|selection| (instance.position(), selection.column)));
            }
            let has_value = |cell: Handle| match columns.get(&cell.instance()) {
                Some(column) if self.selector.location != Location::Nodes => {
                    Ok(column.get(cell.index() as usize)?.is_some())
                }
                column => Ok(column.is_some()),
            };
            if !columns.is_empty() {
                let again: Vec<Vector> = lacking.iter().map(|&point| points[point]).collect();
                let sites = self.locate(search, &again, Wanted { test: Some(&has_value), ..Wanted::default() })?;
                let second = source.at(&sites, column.value_type()).context(|| &self.selector)?;
                let row_of = |point| lacking.binary_search(&point).map_or(point, |place| points.len() + place);
                column = Column::concat(&[column, second])?.gather((0..points.len()).map(row_of))?;
            }
        }
        source.release()?;
        Ok(column)
    }
}

/// The points, rising, that are in a cell and whose rows are absent all the same.
fn found_without_value(sites: &Sites, column: &Column) -> Result<Vec<usize>> {
    let Some(present) = column.rows().filter(|rows| rows.len() < sites.found().count()) else { return Ok(Vec::new()) };
    let present = present.view()?;
    Ok((0..sites.len()).filter(|&point| sites.get(point).is_some() && present.search(point as u64).is_none()).collect())
}
