//! A new model in which every mesh, of every configuration and step, has been changed in one way.
//!
//! The entities keep their order and their ids. A part or a configuration is changed once, however many share it.

use foldhash::HashMap;

use crate::{
    array::Lazy,
    cancel::Cancellation,
    error::{Context, Result},
    model::{Configuration, Configurations, Model, StepData, Timeline},
};

/// One way to change meshes.
pub(super) trait Rewrite {
    /// The changed configuration; `None` if it stays as it is.
    fn configuration(&mut self, old: &Configuration) -> Result<Option<Configuration>>;

    /// Changes the values of a step whose mesh was `old`, and has changed.
    fn step(&mut self, _step: &mut StepData, _old: &Configuration) -> Result<()> {
        Ok(())
    }
}

impl Model {
    pub(super) fn rewritten(&self, rewrite: &mut impl Rewrite) -> Result<Self> {
        let outcome = Pass { rewrite, done: HashMap::default() }.model(self);
        // Making a part marks it as one of the current configuration, whose arrays leave memory last.
        outcome.as_ref().unwrap_or(self).configuration()?.activate(&self.array_owner)?;
        outcome
    }
}

struct Pass<'a, R> {
    rewrite: &'a mut R,
    /// The new configurations, by the identity of the old.
    done: HashMap<u64, Lazy<Configuration>>,
}

impl<R: Rewrite> Pass<'_, R> {
    fn model(&mut self, old: &Model) -> Result<Model> {
        let mut all = Vec::new();
        for (name, mesh) in old.configurations.all()? {
            all.push((name, self.mesh(mesh).context(|| format!("configuration {name:?}"))?));
        }
        let mut new = old.clone();
        new.configurations = Configurations::from_all(all, old.current_configuration())?;
        for timeline in new.timelines.values_mut() {
            *timeline = self.timeline(timeline, &old.configurations)?;
        }
        new.transients.forget();
        Ok(new)
    }

    fn timeline(&mut self, old: &Timeline, configurations: &Configurations) -> Result<Timeline> {
        let mut new = Timeline::starting_at(old.first);
        new.declarations = old.declarations.clone();
        for number in old.first..old.end {
            Cancellation::check()?;
            let step = self.step(old, number, configurations);
            new.push(step.context(|| format!("step {number}"))?)?;
        }
        new.buffer = old.buffer;
        Ok(new)
    }

    fn step(&mut self, timeline: &Timeline, number: u64, configurations: &Configurations) -> Result<StepData> {
        let stored = timeline.get(number)?;
        let old_mesh = stored.mesh(configurations)?;
        let new_mesh = self.mesh(old_mesh)?;
        let mut step = stored.to_data();
        if new_mesh.identity() != old_mesh.identity() {
            self.rewrite.step(&mut step, old_mesh.get()?)?;
            step.frozen = step.frozen.and(Some(new_mesh));
        }
        Ok(step)
    }

    fn mesh(&mut self, old: &Lazy<Configuration>) -> Result<Lazy<Configuration>> {
        if !self.done.contains_key(&old.identity()) {
            let new = self.rewrite.configuration(old.get()?)?;
            self.done.insert(old.identity(), new.map_or_else(|| old.clone(), Lazy::new));
        }
        Ok(self.done[&old.identity()].clone())
    }
}
