//! Steps with their values in the new order of entities.

use super::pass::Pass;
use crate::{
    array::Lazy,
    data::Fields,
    error::{Context, Result},
    model::{Configuration, Configurations, Instance, Scope, StepData, StoredStep, Timeline},
};

impl Pass<'_> {
    /// The timeline on the rearranged parts; `None` if no step changes.
    pub(super) fn timeline(&mut self, old: &Timeline, configurations: &Configurations) -> Result<Option<Timeline>> {
        let mut new =
            Timeline { buffer: old.buffer, declarations: old.declarations.clone(), ..Timeline::starting_at(old.first) };
        let mut has_changed = false;
        for number in old.first..old.end {
            let place = || format!("step {number}");
            let stored = old.get(number).context(place)?;
            let rearranged = self.step(stored, configurations).context(place)?;
            has_changed |= rearranged.is_some();
            new.push(rearranged.unwrap_or_else(|| stored.to_data()))?;
        }
        Ok(has_changed.then_some(new))
    }

    /// The step on the rearranged parts; `None` if those are the same.
    fn step(&mut self, old: StoredStep<'_>, configurations: &Configurations) -> Result<Option<StepData>> {
        self.begin_step();
        let mesh = old.mesh(configurations)?;
        let rearranged = self.configuration(mesh)?;
        if rearranged.identity() == mesh.identity() {
            return Ok(None);
        }
        let mut new = StepData { frozen: old.frozen.map(|_| rearranged), ..old.data.clone() };
        for entry in old.data.scopes.entries()? {
            if let Some(fields) = self.scope(&entry.key, &entry.value, mesh.get()?)? {
                new.scopes.insert(entry.key.clone(), Lazy::new(fields))?;
            }
        }
        Ok(Some(new))
    }

    /// The columns in one scope, rearranged; `None` if they keep their order.
    fn scope(&mut self, scope: &Scope, fields: &Lazy<Fields>, mesh: &Configuration) -> Result<Option<Fields>> {
        match scope {
            Scope::Instance(name) | Scope::Set(Some(name), _) if name == Instance::INDEPENDENT => Ok(None),
            Scope::Instance(name) => self.fields_on_part(fields.get()?, mesh.instance(name)?.part()?),
            Scope::Set(Some(instance), name) => {
                let part = mesh.instance(instance)?.part()?;
                let moves = self.moves_of([Ok(part)])?;
                self.fields_on_members(fields.get()?, part.sets().get(name), &moves)
            }
            Scope::Set(None, name) => {
                let moves = self.instance_moves(mesh)?;
                self.fields_on_members(fields.get()?, mesh.own_sets()?.get(name), &moves)
            }
        }
    }
}
