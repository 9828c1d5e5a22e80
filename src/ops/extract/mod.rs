//! A smaller model cut from a larger one.
//!
//! The configuration, the part and the steps are chosen here, which reads no array. The region and the variables are
//! then cut from what is left.

mod nodes;
mod region;

use std::ops::{self, Bound, RangeBounds};

use self::region::{Extraction, Region};
use super::{
    cut::Cutter,
    remake::{Carrier, Remade, Wanted, remake},
};
use crate::{
    array::Lazy,
    data::Map,
    error::{Result, ensure},
    model::{Assembly, Configuration, Configurations, Model, Scope, Step, StepData, Timeline},
    tree::Tree,
};

/// What [`Model::extract_with`] takes. By default that is the current configuration, with the steps that are on it.
///
/// ```
/// use meshstore::{ExtractOptions, Kind, Model, Part};
///
/// let mut model = Model::new();
/// model.add_part(Part::new("wing", vec![[0.0; 3]; 4], Vec::new())?)?;
/// model.add_part(Part::new("tail", vec![[0.0; 3]; 2], Vec::new())?)?;
/// model.add_step(1.0)?;
/// model.add_step(2.0)?;
///
/// let tail = model.extract_with(ExtractOptions::new().part("tail").step(1))?.model;
/// assert_eq!((tail.assembly()?.count(Kind::Node), tail.steps().last()?.time()), (2, 2.0));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ExtractOptions {
    configuration: Option<String>,
    part: Option<String>,
    step: Option<usize>,
    domain: Option<String>,
    steps: Option<StepRange>,
    region: Region,
    variables: Option<Vec<String>>,
}

/// Every `stride`th of the steps at some positions.
#[derive(Clone, Debug)]
struct StepRange {
    positions: ops::Range<usize>,
    stride: usize,
}

impl ExtractOptions {
    /// The defaults.
    pub fn new() -> Self {
        Self::default()
    }

    /// Takes this configuration.
    pub fn configuration(&mut self, name: impl Into<String>) -> &mut Self {
        self.configuration = Some(name.into());
        self
    }

    /// Takes this part [alone](Assembly::of_part).
    pub fn part(&mut self, name: impl Into<String>) -> &mut Self {
        self.part = Some(name.into());
        self
    }

    /// Takes only the step at this position, on the mesh that the step has.
    pub fn step(&mut self, position: usize) -> &mut Self {
        self.step = Some(position);
        self
    }

    /// Takes only the steps of this domain's root, as [`Model::with_steps_of`] does.
    pub fn domain(&mut self, path: impl Into<String>) -> &mut Self {
        self.domain = Some(path.into());
        self
    }

    /// Takes only every `stride`th of the steps at these positions. The mesh of the last one becomes the current mesh.
    pub fn steps(&mut self, positions: impl RangeBounds<usize>, stride: usize) -> &mut Self {
        let start = match positions.start_bound() {
            Bound::Included(&start) => start,
            Bound::Excluded(before) => before.saturating_add(1),
            Bound::Unbounded => 0,
        };
        let end = match positions.end_bound() {
            Bound::Included(last) => last.saturating_add(1),
            Bound::Excluded(&end) => end,
            Bound::Unbounded => usize::MAX,
        };
        self.steps = Some(StepRange { positions: start..end, stride });
        self
    }

    /// Takes the cells of this set with their nodes, besides those of any other set or body that is named.
    ///
    /// A side brings its element, and a set of nodes alone brings the cells that have no other nodes. Where no set
    /// answers to the name, it stands for the sets of that name in all the parts, or else for a [body](Self::body).
    pub fn set(&mut self, name: impl Into<String>) -> &mut Self {
        self.region.sets.push(name.into());
        self
    }

    /// Takes the cells of the bodies of this name, or of one that is named as `instance.body`.
    pub fn body(&mut self, name: impl Into<String>) -> &mut Self {
        self.region.bodies.push(name.into());
        self
    }

    /// Takes only the cells whose centres are in the box between these corners, and the unused nodes in it.
    ///
    /// Cells are chosen on the current mesh. Steps in which only the nodes have moved get the same cells.
    pub fn in_box(&mut self, low: [f64; 3], high: [f64; 3]) -> &mut Self {
        self.region.bounds = Some([low, high]);
        self
    }

    /// Takes only these variables, on any location. The name of a component brings its whole vector.
    pub fn variables(&mut self, names: impl IntoIterator<Item = impl Into<String>>) -> &mut Self {
        self.variables = Some(names.into_iter().map(Into::into).collect());
        self
    }
}

impl Model {
    /// A copy that has only the steps of a domain's root, as the [steps](Self::steps) of its default root. Exports
    /// write only the default root's, so this is how another's get out. The other roots stay, without their steps.
    ///
    /// # Errors
    /// There is no such domain.
    pub fn with_steps_of(&self, domain: &str) -> Result<Self> {
        let chosen = self.timelines[self.root_of(domain)?].clone();
        let mut copy = self.clone();
        for timeline in copy.timelines.values_mut() {
            *timeline = timeline.without_steps();
        }
        copy.timelines[0] = chosen;
        copy.transients.forget();
        Ok(copy)
    }

    /// As [`extract_with`](Self::extract_with), with three of its options as arguments.
    ///
    /// # Errors
    /// As `extract_with`.
    pub fn extract(&self, configuration: Option<&str>, part: Option<&str>, step: Option<usize>) -> Result<Self> {
        self.choose_history(&ExtractOptions {
            configuration: configuration.map(String::from),
            part: part.map(String::from),
            step,
            ..ExtractOptions::default()
        })
    }

    /// A model of one configuration, with the steps that are on it. Ids, sets, properties and values come along.
    ///
    /// Whatever is taken whole shares its arrays with this model and is not read. Steps are numbered from 0 again, and
    /// those on a mesh that has nothing of the region are left out with a warning.
    ///
    /// # Errors
    /// `NotFound` if there is no such configuration, part, step, domain, set, body or variable; `Invalid` if the step is
    /// on another configuration, or the region or the range of steps is empty; `Damaged` or `Io` if something cannot be
    /// read.
    pub fn extract_with(&self, options: &ExtractOptions) -> Result<Remade> {
        options.region.check()?;
        let model = self.choose_history(options)?;
        if options.region.is_everything() && options.variables.is_none() {
            return Ok(Remade { model, warnings: Vec::new() });
        }
        let mut carrier = Carrier::new(&self.array_owner);
        carrier.reads_sparingly = true;
        if let Some(names) = &options.variables {
            carrier.wanted = Wanted::Named(names);
        }
        let remade = remake(&model, Extraction { region: &options.region, cutter: Cutter::default() }, &mut carrier)?;
        for name in options.variables.iter().flatten() {
            ensure!(carrier.has_found(name), NotFound, "there is no variable {name:?} on what is extracted");
        }
        Ok(remade)
    }

    /// The configuration, the part and the steps that are chosen.
    fn choose_history(&self, options: &ExtractOptions) -> Result<Self> {
        let mut model = match &options.domain {
            Some(domain) => self.with_steps_of(domain)?,
            None => self.clone(),
        };
        ensure!(
            options.step.is_none() || options.steps.is_none(),
            Invalid,
            "choose a step or a range of steps, not both"
        );
        let configuration = options.configuration.as_deref().unwrap_or(model.current_configuration());
        let chosen_steps = match (options.step, &options.steps) {
            (Some(position), _) => Some(vec![model.steps().get(position)?]),
            (None, Some(range)) => Some(range.steps_on(configuration, &model)?),
            (None, None) => None,
        };
        let last_step = chosen_steps.as_ref().and_then(|steps| steps.last());
        let whole = match last_step {
            Some(step) => step.assembly()?,
            None => model.assembly_of(configuration)?,
        };
        if let Some(name) = &options.configuration {
            ensure!(whole.name() == name, Invalid, "the step is on configuration {:?}, not on {name:?}", whole.name());
        }
        let choice = PartChoice { part: options.part.as_deref() };
        let mesh = choice.mesh(&whole)?;
        let followed = match last_step {
            Some(step) => &step.mesh,
            None => model.configurations.get(whole.name())?,
        };

        let mut timelines = Map::default();
        for (root, (path, old)) in model.timelines.iter().enumerate() {
            let mut timeline = old.without_steps();
            let steps = match &chosen_steps {
                Some(steps) if root == 0 => steps.clone(),
                Some(_) => Vec::new(),
                None => model.steps_at(root).iter().collect::<Result<_>>()?,
            };
            let steps = steps.into_iter().filter(|step| step.configuration() == whole.name());
            choice.copy_steps(steps, followed, mesh.get()?, &mut timeline)?;
            timelines.insert(path.clone(), timeline);
        }
        model.configurations = Configurations::only(whole.name(), mesh);
        model.timelines = timelines;
        model.transients.forget();
        Ok(model)
    }
}

impl StepRange {
    /// Those of the steps that are on a configuration. There is at least one.
    fn steps_on(&self, configuration: &str, model: &Model) -> Result<Vec<Step>> {
        ensure!(self.stride > 0, Invalid, "the stride of a range of steps is at least 1");
        let all = model.steps();
        let positions = (self.positions.start..self.positions.end.min(all.len())).step_by(self.stride);
        let mut steps = positions.map(|position| all.get(position)).collect::<Result<Vec<_>>>()?;
        ensure!(!steps.is_empty(), Invalid, "the range of steps has none of the {} that there are", all.len());
        steps.retain(|step| step.configuration() == configuration);
        ensure!(!steps.is_empty(), Invalid, "no step in the range is on configuration {configuration:?}");
        Ok(steps)
    }
}

/// What is taken of each mesh.
struct PartChoice<'a> {
    /// One part alone, or else everything.
    part: Option<&'a str>,
}

impl PartChoice<'_> {
    fn mesh(&self, whole: &Assembly) -> Result<Lazy<Configuration>> {
        let taken = match self.part {
            Some(part) => whole.of_part(part)?,
            None => whole.clone(),
        };
        Ok(Lazy::new(Configuration::clone(&taken.configuration)))
    }

    /// Appends steps. Those that are on the mesh `followed` go on to follow `mesh`, which is what is taken of that.
    fn copy_steps(
        &self,
        steps: impl Iterator<Item = Step>,
        followed: &Lazy<Configuration>,
        mesh: &Configuration,
        new: &mut Timeline,
    ) -> Result<()> {
        // The last step that kept its own mesh, and the cut of that, so that steps which shared one still do.
        let mut last_frozen: Option<(Step, Lazy<Configuration>)> = None;
        for step in steps {
            if step.mesh.is(followed) {
                new.push(self.step(&step, mesh, None)?)?;
                continue;
            }
            let assembly = step.assembly()?;
            if let Some(part) = self.part
                && !assembly.has_part(part)?
            {
                continue;
            }
            let frozen = match last_frozen {
                Some((before, cut)) if before.shares_mesh_with(&step) => cut,
                _ => self.mesh(&assembly)?,
            };
            new.push(self.step(&step, frozen.get()?, Some(frozen.clone()))?)?;
            last_frozen = Some((step, frozen));
        }
        Ok(())
    }

    /// A step with only those of its columns that are on `mesh`.
    fn step(&self, step: &Step, mesh: &Configuration, frozen: Option<Lazy<Configuration>>) -> Result<StepData> {
        let mut data = StepData { frozen, ..StepData::clone(&step.data) };
        if self.part.is_some() {
            data.scopes = Tree::default();
            for instance in mesh.placed_instances()? {
                let own = Scope::Instance(instance.name().into());
                if let Some(fields) = step.data.scopes.get(&own)? {
                    data.scopes.insert(own, fields.clone())?;
                }
                for entry in step.data.scopes_on_sets_of(instance.name())? {
                    data.scopes.insert(entry.key.clone(), entry.value.clone())?;
                }
            }
        }
        Ok(data)
    }
}
