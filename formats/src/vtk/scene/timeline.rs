//! Which steps a viewer is given, and at what times.

use meshstore::{Assembly, Kind, Model, Result, Step, Steps};

use crate::Report;

/// The steps of one root domain, on one configuration or on any.
pub struct Timeline {
    pub(super) model: Model,
    /// The configuration that is shown if there is no step.
    configuration: String,
    pub(super) steps: Vec<Step>,
    times: Vec<f64>,
}

impl Timeline {
    /// Without `domain` it is the default root, unless only another has steps. A step that cannot be read is reported
    /// and left out.
    ///
    /// # Errors
    /// There is no such domain or configuration, or it cannot be read.
    pub fn new(model: &Model, domain: Option<&str>, configuration: Option<&str>, report: &mut Report) -> Result<Self> {
        let model = match domain {
            Some(domain) => model.with_steps_of(domain)?,
            None if model.steps().is_empty() => {
                let domains = model.domains()?;
                let with_steps = domains.iter().find(|domain| !domain.steps().is_empty());
                model.with_steps_of(with_steps.map_or("", |domain| domain.path()))?
            }
            None => model.clone(),
        };
        let mut steps = Vec::new();
        for step in model.steps().iter() {
            match step {
                Ok(step) if configuration.is_none_or(|name| name == step.configuration()) => steps.push(step),
                Ok(_) => {}
                Err(error) => report.warn(format_args!("a step is left out: {error}")),
            }
        }
        let configuration = configuration.unwrap_or(model.current_configuration()).to_owned();
        if steps.is_empty() {
            model.assembly_of(&configuration)?;
        }
        let mut times: Vec<f64> = steps.iter().map(Step::time).collect();
        if !times.iter().all(|time| time.is_finite()) || !times.is_sorted_by(|one, next| one < next) {
            report.warn("the times of the steps do not rise, so their numbers stand in for them");
            times = steps.iter().map(|step| step.number() as f64).collect();
        }
        Ok(Self { model, configuration, steps, times })
    }

    /// A time for each step. They rise.
    pub fn times(&self) -> &[f64] {
        &self.times
    }

    /// The position of the step that is shown at `time`: the last that is not later, or else the first.
    pub fn position_at(&self, time: f64) -> usize {
        // A time that has been through text may have lost its last digits.
        let is_reached = |&own: &f64| own <= time || own - time <= 1e-12 * own.abs();
        let exact = self.times.iter().position(|&own| own == time);
        exact.unwrap_or_else(|| self.times.partition_point(is_reached).saturating_sub(1))
    }

    /// The mesh of the step at a position, or that of the configuration if there are no steps.
    pub(super) fn mesh_at(&self, position: usize) -> Result<Assembly> {
        let assembly = match self.steps.get(position) {
            Some(step) => step.assembly()?,
            None => self.model.assembly_of(&self.configuration)?,
        };
        assembly.preload()?;
        Ok(assembly)
    }
}

/// The steps whose values can be laid side by side with those of one.
pub struct SameEntities {
    /// Their positions, rising.
    pub positions: Vec<usize>,
    /// Whether any has its nodes elsewhere.
    pub nodes_move: bool,
}

/// Finds the steps that have the nodes and cells of the one at `position`.
///
/// # Errors
/// There is no such step, or a step or its mesh cannot be read.
pub fn steps_with_the_entities_of(steps: Steps<'_>, position: usize) -> Result<SameEntities> {
    let mesh = steps.get(position)?.assembly()?;
    let mut found = SameEntities { positions: Vec::new(), nodes_move: false };
    let mut previous: Option<Step> = None;
    let mut fits = false;
    for (position, step) in steps.iter().enumerate() {
        let step = step?;
        if !previous.is_some_and(|previous| previous.shares_mesh_with(&step)) {
            let other = step.assembly()?;
            fits = Kind::NUMBERED.iter().all(|&kind| mesh.count(kind) == other.count(kind))
                && mesh.same_entities_in(&other)?;
            found.nodes_move = found.nodes_move || fits && nodes_differ(&mesh, &other)?;
        }
        if fits {
            found.positions.push(position);
        }
        previous = Some(step);
    }
    Ok(found)
}

fn nodes_differ(one: &Assembly, other: &Assembly) -> Result<bool> {
    for (ours, theirs) in one.all_instances().zip(other.all_instances()) {
        if ours.transform() != theirs.transform() || !ours.part()?.points().same_as(theirs.part()?.points())? {
            return Ok(true);
        }
    }
    Ok(false)
}
