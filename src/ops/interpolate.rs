//! Taking the variables of one step onto the mesh of another.

use std::collections::BTreeSet;

use crate::{
    cancel::Cancellation,
    data::{Column, Location, Map, Selector, ValueType},
    entity::{Kind, SequenceBuilder},
    error::{Context, Result, ensure},
    model::{Assembly, Instance, Scope, Step, StepMut},
    part::CellReader,
    spatial::{Hit, Locator, Search, Sites, Source, Wanted},
    topology::{Vector, add, mean, scale, sub},
};

/// A point is just outside a cell while it is within this fraction of the cell's size.
const JUST_OUTSIDE: f64 = 0.1;
/// A value on an element's node is taken this fraction of the way to its centre, so that it is on the right side of a
/// jump between cells.
const INWARDS: f64 = 1e-8;

/// What [`StepMut::interpolate`] did.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Interpolated {
    /// The variables that were written.
    pub variables: Vec<(Location, String)>,
    /// The variables that could not be, on some instance or on all.
    pub skipped: Vec<(Location, String)>,
    /// How many nodes were outside the old mesh, and took the value at the nearest place in it.
    pub outside_nodes: u64,
    /// How many cells had their centre outside it, and took the value of the nearest cell.
    pub outside_cells: u64,
    /// How many of those nodes and centres were farther from the nearest cell than that is large.
    pub far_outside: u64,
    /// The largest distance of any from the old mesh.
    pub farthest: f64,
}

impl Interpolated {
    /// A sentence for each thing that the user should know of.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = Vec::new();
        if !self.skipped.is_empty() {
            let names: Vec<_> = self.skipped.iter().map(|(location, name)| format!("{name:?} on {location}")).collect();
            warnings.push(format!("these variables cannot be taken onto another mesh: {}", names.join(", ")));
        }
        if self.far_outside > 0 {
            warnings.push(format!(
                "{} points are more than a cell outside the old mesh, by up to {:.3e}, and took the nearest value",
                self.far_outside, self.farthest
            ));
        }
        warnings
    }
}

impl StepMut<'_> {
    /// Writes all the variables of `old`, which may be of another model, onto this step's mesh.
    ///
    /// Each node, and the centre of each cell, takes the value that [`Step::probe`] gives there; a point outside the old
    /// mesh takes that of the nearest place, and is counted. A cell takes its value from one of its own kind and
    /// dimension. An instance is looked for in the old one of its name first, so that parts which touch keep their own
    /// values, and one that has not changed shares its arrays. Integrals are not conserved.
    ///
    /// Fixity, degrees of freedom, values on the members of sets that have changed, and values at the integration
    /// points of cells whose type has changed cannot be taken over. The result names them.
    ///
    /// ```
    /// use meshstore::{Block, Body, Model, Part, Variable};
    ///
    /// const T: Variable<f64> = Variable::new("T");
    /// let bar = |xs: &[f64]| {
    ///     let cells = Block::structured(0, [xs.len() as u32, 1, 1])?;
    ///     Part::new("bar", Vec::from_iter(xs.iter().map(|&x| [x, 0.0, 0.0])), vec![Body::new("steel", vec![cells])])
    /// };
    /// let mut model = Model::new();
    /// model.add_part(bar(&[0.0, 4.0])?)?;
    /// model.add_step(0.0)?.set(T, "bar", vec![20.0, 60.0])?;
    ///
    /// let old = model.steps().last()?;
    /// model.replace_part("bar", bar(&[0.0, 1.0, 4.5])?)?;
    /// assert_eq!(model.add_step(0.0)?.interpolate(&old)?.outside_nodes, 1);
    /// assert_eq!(*model.steps().last()?.view(T, "bar")?, [20.0, 30.0, 60.0]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// `Invalid` if the old mesh has values on nodes and no cells of a known shape; `WrongType` if a variable has two
    /// types; or something cannot be read or written. Nothing changes.
    pub fn interpolate(&mut self, old: &Step) -> Result<Interpolated> {
        let old_mesh = old.assembly()?;
        let new_mesh = self.assembly().clone();
        let mut variables: Map<Location, Map<String, ValueType>> = Map::default();
        for (location, name, value_type) in old.variables()?.list() {
            variables.entry(location).or_default().insert(name.into(), value_type.clone());
        }
        let names = |mesh: &Assembly| -> Result<BTreeSet<String>> {
            Ok(mesh.preload()?.instances().map(|instance| instance.name().into()).collect())
        };
        let mut transfer = Transfer {
            old,
            old_mesh: &old_mesh,
            search: old_mesh.search()?,
            has_same_instances: names(&old_mesh)? == names(&new_mesh)?,
            written: Map::default(),
            skipped: Map::default(),
            report: Interpolated::default(),
        };
        self.all_or_nothing(|step| {
            for instance in new_mesh.all_instances() {
                transfer.instance(step, instance, &variables).context(|| instance.place())?;
            }
            transfer.sets(step)
        })?;
        let variables = transfer.written.into_keys().collect();
        Ok(Interpolated { variables, skipped: transfer.skipped.into_keys().collect(), ..transfer.report })
    }
}

struct Transfer<'a> {
    old: &'a Step,
    old_mesh: &'a Assembly,
    search: Search<'a>,
    /// Whether the two meshes have instances of the same names, and so are likely the same bodies.
    has_same_instances: bool,
    written: Map<(Location, String), ()>,
    skipped: Map<(Location, String), ()>,
    report: Interpolated,
}

/// The points at which an instance takes the values at one location.
#[derive(Default)]
struct Targets {
    points: Vec<Vector>,
    /// The dimension of the cell of each point. Nodes have none.
    dimensions: Vec<u8>,
    /// For values on element nodes: how many points each element has.
    counts: Vec<usize>,
}

impl Targets {
    fn of(instance: Instance<'_>, location: Location, kind: Kind) -> Result<Self> {
        if kind == Kind::Node {
            return Ok(Self { points: instance.points()?.to_vec(), ..Self::default() });
        }
        let points = &*instance.indexed_points()?;
        let point = |node: u32| points.get(node as usize).copied();
        let mut reader = CellReader::new(instance.part()?, kind);
        let mut targets = Self::default();
        for index in 0..instance.count(kind) {
            let cell = reader.get(index)?;
            let centre = cell.with_corners(point, mean).unwrap_or([f64::NAN; 3]);
            if location == Location::ElementNodes {
                let nodes = cell.cells.nodes(cell.row);
                let inwards = |at: Vector| add(at, scale(sub(centre, at), INWARDS));
                targets.points.extend(nodes.iter().map(|&node| point(node).map_or(centre, inwards)));
                targets.counts.push(nodes.len());
            } else {
                targets.points.push(centre);
            }
            targets.dimensions.resize(targets.points.len(), cell.shape.dimension());
        }
        Ok(targets)
    }
}

impl Transfer<'_> {
    fn instance(
        &mut self,
        step: &mut StepMut<'_>,
        instance: Instance<'_>,
        variables: &Map<Location, Map<String, ValueType>>,
    ) -> Result<()> {
        let namesake = self.old_mesh.configuration.find_instance(instance.name())?;
        if let Some(namesake) = namesake
            && is_unchanged(namesake, instance)?
        {
            for (location, name, column) in self.old.fields(instance.name())? {
                self.write(step, instance, location, name, column.clone())?;
            }
            return Ok(());
        }
        let mut counted_kinds = Vec::new();
        for (&location, names) in variables {
            let Some(kind) = location.kind().filter(|_| location != Location::Fixity) else {
                let own = namesake.map(|namesake| self.old.fields(namesake.name())).transpose()?;
                let lost = names.keys().filter(|name| own.is_none_or(|own| own.get(location, name).is_some()));
                self.skipped.extend(lost.map(|name| ((location, name.clone()), ())));
                continue;
            };
            if instance.count(kind) == 0 {
                continue;
            }
            let targets = Targets::of(instance, location, kind)?;
            let sites = self.locate(&targets, kind, namesake)?;
            if location != Location::ElementNodes && !counted_kinds.contains(&kind) {
                counted_kinds.push(kind);
                self.count_outside(&sites, kind);
            }
            for (name, usual_type) in names {
                Cancellation::check()?;
                let selector = Selector::named(location, name.as_str());
                match self.column(&selector, usual_type, instance, &targets, &sites).context(|| &selector)? {
                    Some(column) if column.rows().is_some_and(|present| present.is_empty()) => {}
                    Some(column) => self.write(step, instance, location, name, column)?,
                    None => _ = self.skipped.insert((location, name.clone()), ()),
                }
            }
        }
        Ok(())
    }

    fn locate(&self, targets: &Targets, kind: Kind, namesake: Option<Instance<'_>>) -> Result<Sites> {
        let kinds: &[Kind] = if kind == Kind::Node { &[Kind::Element, Kind::Condition] } else { &[kind] };
        let has_cells = kind != Kind::Node || self.search.has_cells(kinds)?;
        ensure!(has_cells, Invalid, "the old mesh has no cells of a known shape to interpolate in");
        let namesake = namesake.map(|namesake| namesake.position());
        self.search.locate(kinds, &targets.points, |locator, target| {
            let anywhere = Wanted { dimension: targets.dimensions.get(target).copied(), ..Wanted::default() };
            self.find(locator, targets.points[target], anywhere, namesake)
        })
    }

    /// The nearest cell, which is in the instance at the position `namesake` unless another is clearly nearer.
    fn find(
        &self,
        locator: &mut Locator<'_, '_>,
        point: Vector,
        anywhere: Wanted<'_>,
        namesake: Option<u32>,
    ) -> Result<Option<Hit>> {
        if namesake.is_some()
            && let Some(hit) = locator.find(point, f64::INFINITY, Wanted { instance: namesake, ..anywhere })?
        {
            let leeway = if self.has_same_instances { JUST_OUTSIDE * hit.cell_size } else { 0.0 };
            if hit.distance <= leeway {
                return Ok(Some(hit));
            }
            let nearer = locator.find(point, hit.distance, anywhere)?;
            return Ok(nearer.filter(|nearer| nearer.distance < hit.distance).or(Some(hit)));
        }
        locator.find(point, f64::INFINITY, anywhere)
    }

    fn count_outside(&mut self, sites: &Sites, kind: Kind) {
        let report = &mut self.report;
        for site in sites.found().filter(|site| site.distance > 0.0) {
            *(if kind == Kind::Node { &mut report.outside_nodes } else { &mut report.outside_cells }) += 1;
            report.far_outside += u64::from(site.is_far);
            report.farthest = report.farthest.max(site.distance);
        }
    }

    /// One variable on an instance; `None` if it cannot be taken over.
    fn column(
        &self,
        selector: &Selector<'_>,
        usual_type: &ValueType,
        instance: Instance<'_>,
        targets: &Targets,
        sites: &Sites,
    ) -> Result<Option<Column>> {
        let select = |old: Instance<'_>| self.old.instance_variables(old.name())?.select(selector);
        let mut source = Source::new(self.old_mesh, selector.location, select);
        let values = source.at(sites, usual_type)?;
        // The row of `values` for each point of each element that has any.
        let mut points_of_elements = Vec::new();
        match selector.location {
            Location::ElementNodes => {
                let mut first = 0;
                for &count in &targets.counts {
                    points_of_elements.push((first..first + count).collect());
                    first += count;
                }
            }
            Location::IntegrationPoints => {
                for element in 0..sites.len() {
                    let mut count = 0;
                    if let Some(site) = sites.get(element) {
                        count = source.points_in(site.cell)?;
                        let old = self.old_mesh.instance_of(site.cell)?.part()?.block_of(site.cell)?.block;
                        let new = instance.part()?.block_of(instance.handle(Kind::Element, element as u32))?.block;
                        if count > 1 && old.cell_type() != new.cell_type() {
                            return Ok(None);
                        }
                    }
                    points_of_elements.push(vec![element; count]);
                }
            }
            _ => return source.release().map(|()| Some(values)),
        }
        source.release()?;
        grouped(&values, points_of_elements).map(Some)
    }

    fn write(
        &mut self,
        step: &mut StepMut<'_>,
        instance: Instance<'_>,
        location: Location,
        name: &str,
        column: Column,
    ) -> Result<()> {
        self.written.insert((location, name.into()), ());
        step.fields_mut(instance.name())?.insert(location, name, column)
    }

    /// Takes over the values on those sets whose members are the same entities as before.
    fn sets(&mut self, step: &mut StepMut<'_>) -> Result<()> {
        let scopes = self.old.data.scopes.entries_from(&Scope::Set(None, String::new()), |_| true)?;
        for (scope, set) in scopes.into_iter().zip(self.old.sets_with_fields()?) {
            let is_same = scope.key.is_same_in(&self.old_mesh.configuration, &step.assembly().configuration)?;
            for (location, name, column) in self.old.set_fields(&set)? {
                if is_same {
                    step.set_fields_mut(&set)?.insert(location, name, column.clone())?;
                }
                let list = if is_same { &mut self.written } else { &mut self.skipped };
                list.insert((location, name.into()), ());
            }
        }
        Ok(())
    }
}

/// Whether two instances have the same entities in the same places.
fn is_unchanged(old: Instance<'_>, new: Instance<'_>) -> Result<bool> {
    Ok(old.transform() == new.transform()
        && old.same_entities(&new)?
        && old.part()?.points().same_as(new.part()?.points())?
        && (!old.is_independent() || *old.indexed_points()? == *new.indexed_points()?))
}

/// A column whose rows each have the values of several rows of `values` as their points, or are absent if one is.
fn grouped(values: &Column, mut groups: Vec<Vec<usize>>) -> Result<Column> {
    if let Some(present) = values.rows() {
        let present = present.view()?;
        for group in &mut groups {
            if group.iter().any(|&row| present.search(row as u64).is_none()) {
                group.clear();
            }
        }
    }
    let mut rows = SequenceBuilder::new();
    let mut counts = SequenceBuilder::new();
    for (row, group) in (0..).zip(&groups).filter(|(_, group)| !group.is_empty()) {
        rows.push(row);
        counts.push(group.len() as u64);
    }
    let points = values.gather(groups.iter().flatten().copied())?.values()?;
    Column::per_point(counts.finish(), points)?.spread(groups.len(), rows.finish())
}
