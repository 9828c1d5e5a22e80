//! A smaller model cut from a larger one.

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
/// let tail = model.extract_with(ExtractOptions::new().part("tail").step(1))?;
/// assert_eq!((tail.assembly()?.count(Kind::Node), tail.steps().last()?.time()), (2, 2.0));
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct ExtractOptions {
    configuration: Option<String>,
    part: Option<String>,
    step: Option<usize>,
    domain: Option<String>,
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
        self.extract_with(&ExtractOptions {
            configuration: configuration.map(String::from),
            part: part.map(String::from),
            step,
            ..ExtractOptions::default()
        })
    }

    /// A model of one configuration, with the steps that are on it. It shares their arrays, and nothing else is read.
    ///
    /// # Errors
    /// `NotFound` if there is no such configuration, part, step or domain; `Invalid` if the step is on another
    /// configuration; `Damaged` or `Io` if a record cannot be read.
    pub fn extract_with(&self, options: &ExtractOptions) -> Result<Self> {
        let mut model = match &options.domain {
            Some(domain) => self.with_steps_of(domain)?,
            None => self.clone(),
        };
        let chosen_step = options.step.map(|position| model.steps().get(position)).transpose()?;
        let whole = match &chosen_step {
            Some(step) => step.assembly()?,
            None => model.assembly_of(options.configuration.as_deref().unwrap_or(model.current_configuration()))?,
        };
        if let Some(name) = &options.configuration {
            ensure!(whole.name() == name, Invalid, "the step is on configuration {:?}, not on {name:?}", whole.name());
        }
        let cut = Cut { part: options.part.as_deref() };
        let mesh = cut.mesh(&whole)?;

        let mut timelines = Map::default();
        for (root, (path, old)) in model.timelines.iter().enumerate() {
            let mut timeline = old.without_steps();
            match &chosen_step {
                Some(step) if root == 0 => timeline.push(cut.step(step, mesh.get()?, None)?)?,
                Some(_) => {}
                None => cut.copy_steps(&model, root, whole.name(), mesh.get()?, &mut timeline)?,
            }
            timelines.insert(path.clone(), timeline);
        }
        model.configurations = Configurations::only(whole.name(), mesh);
        model.timelines = timelines;
        model.transients.forget();
        Ok(model)
    }
}

/// What is taken of each mesh.
struct Cut<'a> {
    /// One part alone, or else everything.
    part: Option<&'a str>,
}

impl Cut<'_> {
    fn mesh(&self, whole: &Assembly) -> Result<Lazy<Configuration>> {
        let taken = match self.part {
            Some(part) => whole.of_part(part)?,
            None => whole.clone(),
        };
        Ok(Lazy::new(Configuration::clone(&taken.configuration)))
    }

    /// Appends those steps of a root domain that are on the configuration `name`, whose cut is `mesh`.
    fn copy_steps(
        &self,
        model: &Model,
        root: usize,
        name: &str,
        mesh: &Configuration,
        new: &mut Timeline,
    ) -> Result<()> {
        let old = &model.timelines[root];
        // The last step that kept its own mesh, and the cut of that, so that steps which shared one still do.
        let mut last_frozen: Option<(Step, Lazy<Configuration>)> = None;
        for step in model.steps_at(root).iter() {
            let step = step?;
            if step.configuration() != name {
                continue;
            }
            if old.get(step.number())?.frozen.is_none() {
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
