//! Which mesh and which steps the options select.

use foldhash::HashSet;
use meshstore::{Assembly, Model, Result, Step};

use super::mesh::{Flat, Purpose};
use crate::common::fail::ensure;
use crate::{Report, StepChoice, WriteOptions};

impl<'m> Flat<'m> {
    /// The mesh of the step that was asked for; or else the configuration, with the newest step that fits it.
    pub(crate) fn new(model: &'m Model, options: &'m WriteOptions) -> Result<Self> {
        let steps = model.steps();
        match options.step {
            StepChoice::Index(position) if !(position == 0 && steps.is_empty()) => {
                return Self::at(model, options, steps.get(position)?);
            }
            StepChoice::Last if options.configuration.is_none() && !steps.is_empty() => {
                return Self::at(model, options, steps.last()?);
            }
            _ => {}
        }
        let name = options.configuration.as_deref().unwrap_or(model.current_configuration());
        let mut flat = Self::of(model, options, cut(model.assembly_of(name)?, options)?, None)?;
        if options.step == StepChoice::None {
            return Ok(flat);
        }
        // The newest step may be on a configuration from which this one was forked.
        for (age, step) in steps.iter().rev().enumerate() {
            let step = step?;
            let is_own = step.configuration() == name;
            if (is_own || age == 0 && options.configuration.is_none()) && flat.fits(&step)? {
                flat.step = Some(step);
                break;
            } else if is_own {
                break;
            }
        }
        Ok(flat)
    }

    /// Each selected step on its own mesh, for a format whose mesh may change; the mesh alone if there is no step.
    pub(crate) fn series(model: &'m Model, options: &'m WriteOptions) -> Result<impl Iterator<Item = Result<Self>>> {
        let mut steps = Vec::new();
        if options.step == StepChoice::Default {
            for step in model.steps().iter() {
                let step = step?;
                let is_chosen = options.configuration.as_ref().is_none_or(|name| name == step.configuration());
                if is_chosen && has_chosen_part(&step, options)? {
                    steps.push(step);
                }
            }
        }
        let configurations: HashSet<_> = steps.iter().map(|step| step.configuration().to_owned()).collect();
        let mut first = Some(Purpose::FirstOfSeries(configurations));
        let alone = steps.is_empty().then(|| Self::new(model, options));
        let meshes = alone.into_iter().chain(steps.into_iter().map(move |step| Self::at(model, options, step)));
        Ok(meshes.map(move |flat| {
            let mut flat = flat?;
            flat.purpose = first.take().unwrap_or(Purpose::LaterInSeries);
            Ok(flat)
        }))
    }

    /// Each run of the selected steps that have the same nodes and cells, on the mesh of its first step. There are none
    /// unless there are several, for which a format with one mesh needs several files.
    pub(crate) fn series_by_mesh(
        model: &'m Model,
        options: &'m WriteOptions,
        report: &mut Report,
    ) -> Result<Vec<(Self, Vec<Step>)>> {
        let mut runs: Vec<(Self, Vec<Step>)> = Vec::new();
        let mut nodes_move = false;
        for flat in Self::series(model, options)? {
            let flat = flat?;
            let Some(step) = flat.step.clone() else { break };
            match runs.last_mut() {
                Some((_, steps)) if steps.last().is_some_and(|last| last.shares_mesh_with(&step)) => steps.push(step),
                Some((first, steps)) if same_entities(&first.assembly, &flat.assembly)? => {
                    nodes_move |= !same_places(&first.assembly, &flat.assembly)?;
                    steps.push(step);
                }
                _ => runs.push((flat, vec![step])),
            }
        }
        let [_, .., (last, _)] = &runs[..] else { return Ok(Vec::new()) };
        if nodes_move {
            report.warn("nodes move between the steps, and each file has only their places in its first step");
        }
        if !same_entities(&last.assembly, &Self::new(model, options)?.assembly)? {
            report.warn("the current mesh has no step, and is not written; choose no step (--step none) to write it");
        }
        Ok(runs)
    }

    /// Warns if the values of [`Flat::step`] are written on coordinates that the step never had.
    pub(crate) fn report_moved_nodes(&self, report: &mut Report) -> Result<()> {
        let Some(step) = &self.step else { return Ok(()) };
        if same_places(&self.assembly, &cut(step.assembly()?, self.options)?)? {
            return Ok(());
        }
        let position = step.number() - self.model.steps().get(0)?.number();
        report.warn(format_args!(
            "nodes or instances have moved since step {position}, whose values are written on the new coordinates; \
 choose that step (--step {position}, step={position}) to write them on its own, \
 or no step (--step none, step=\"none\") for the new mesh alone"
        ));
        Ok(())
    }

    /// The selected steps whose values fit this mesh, for a format with one mesh. The others are reported.
    pub(crate) fn steps(&self, report: &mut Report) -> Result<Vec<Step>> {
        self.steps_that_fit(false, report)
    }

    /// As [`Flat::steps`], for a format that writes where each step has its nodes if `nodes_may_move`.
    pub(crate) fn steps_that_fit(&self, nodes_may_move: bool, report: &mut Report) -> Result<Vec<Step>> {
        if !nodes_may_move {
            self.report_moved_nodes(report)?;
        }
        if self.options.step != StepChoice::Default {
            return Ok(self.step.iter().cloned().collect());
        }
        let (mut steps, mut previous) = (Vec::new(), None::<(Step, bool)>);
        for step in self.model.steps().iter() {
            let step = step?;
            if self.options.configuration.as_ref().is_some_and(|name| name != step.configuration()) {
                continue;
            }
            let known = previous.filter(|(previous, _)| previous.shares_mesh_with(&step));
            let fits = known.as_ref().map_or_else(|| self.fits(&step), |(_, fits)| Ok(*fits))?;
            if fits {
                if !nodes_may_move
                    && known.is_none()
                    && !same_places(&self.assembly, &cut(step.assembly()?, self.options)?)?
                {
                    report.warn("nodes move between the steps, and only their places in the current mesh are written");
                }
                steps.push(step.clone());
            } else {
                report.count("steps on another mesh are not written", &step.number().to_string());
            }
            previous = Some((step, fits));
        }
        Ok(steps)
    }

    fn at(model: &'m Model, options: &'m WriteOptions, step: Step) -> Result<Self> {
        if let Some(wanted) = &options.configuration {
            let (number, own) = (step.number(), step.configuration());
            ensure!(wanted == own, Invalid, "step {number} is on configuration {own:?}, not {wanted:?}");
        }
        Self::of(model, options, cut(step.assembly()?, options)?, Some(step))
    }

    /// Whether the rows of the step's columns are this mesh's entities.
    fn fits(&self, step: &Step) -> Result<bool> {
        Ok(has_chosen_part(step, self.options)?
            && same_entities(&self.assembly, &cut(step.assembly()?, self.options)?)?)
    }
}

/// Whether the step's mesh has the part that the options choose, if they choose one.
fn has_chosen_part(step: &Step, options: &WriteOptions) -> Result<bool> {
    let Some(part) = &options.part else { return Ok(true) };
    step.assembly()?.has_part(part)
}

/// The mesh that the options choose, with its list of instances read: a damaged one is an error, and never a shorter file.
fn cut(assembly: Assembly, options: &WriteOptions) -> Result<Assembly> {
    let chosen = match &options.part {
        Some(part) => assembly.of_part(part)?,
        None => assembly,
    };
    chosen.preload()?;
    Ok(chosen)
}

fn same_entities(a: &Assembly, b: &Assembly) -> Result<bool> {
    let mut same = a.all_instances().map(|at| at.name()).eq(b.all_instances().map(|at| at.name()));
    for (a, b) in a.all_instances().zip(b.all_instances()) {
        same = same && (std::ptr::eq(a.part()?, b.part()?) || a.part()?.same_entities(b.part()?)?);
    }
    Ok(same)
}

/// Whether assemblies with the same entities have their nodes in the same places.
fn same_places(a: &Assembly, b: &Assembly) -> Result<bool> {
    for (a, b) in a.all_instances().zip(b.all_instances()) {
        let same_points = std::ptr::eq(a.part()?, b.part()?) || a.part()?.points().same_as(b.part()?.points())?;
        if !same_points || a.transform() != b.transform() {
            return Ok(false);
        }
    }
    Ok(true)
}
