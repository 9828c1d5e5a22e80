//! The gate: the one way to change a configuration.
//!
//! A step shows for ever what it showed when it was written. It may go on following its configuration through an edit
//! that [merely adds](only_adds); before any other, the gate freezes it on the configuration as it stands. No caller
//! decides this: an edit is made on a clone, which costs nothing, and the gate compares the two.

use super::additions::only_adds;
use crate::{
    array::{ArrayOwner, Lazy},
    error::Result,
    model::{
        configuration::{Caches, Configuration, Dropped},
        model::Model,
        steps::Scope,
    },
};

/// What is about to happen to a configuration.
#[allow(clippy::large_enum_variant)]
pub(super) enum Edit {
    /// This takes its place.
    Replace(Configuration),
    Remove,
    /// The caller borrows coordinates to write them in place, so there is no result to compare yet.
    MoveInPlace,
    /// The caller borrows columns or attributes that belong to no step, and that every step sees as they are now.
    TimeIndependentValues,
}

impl Model {
    /// Freezes the steps that would show something else after the edit, and then makes it.
    pub(super) fn pass_gate(&mut self, name: &str, edit: Edit) -> Result<()> {
        let has_followers = self.timelines.values().any(|timeline| timeline.may_follow(name));
        let must_freeze = match &edit {
            Edit::Replace(new) => {
                let old = self.configurations.read(name)?;
                new.check_new_set_names(old)?;
                has_followers && !only_adds(old, new)?
            }
            Edit::Remove | Edit::MoveInPlace => has_followers,
            Edit::TimeIndependentValues => false,
        };
        if must_freeze {
            for timeline in self.timelines.values_mut() {
                timeline.freeze(name, &self.configurations)?;
            }
        }
        self.transients.forget();
        match edit {
            Edit::Replace(new) => *self.configurations.unguarded_mut(name)? = Lazy::new(new),
            Edit::Remove => self.configurations.unguarded_remove(name)?,
            Edit::MoveInPlace | Edit::TimeIndependentValues => {}
        }
        Ok(())
    }

    /// Edits a clone of the current configuration, and takes it through the gate. If either fails, nothing changes.
    pub(super) fn edit_configuration<T>(
        &mut self,
        edit: impl FnOnce(&mut Configuration, &ArrayOwner) -> Result<T>,
    ) -> Result<T> {
        let mut new = self.configuration()?.clone();
        let outcome = edit(&mut new, &self.array_owner)?;
        self.replace_current(new)?;
        Ok(outcome)
    }

    /// As [`edit_configuration`](Self::edit_configuration), for an edit that gives an instance other entities. It adds
    /// to the report those variables of the newest steps that the next ones will therefore not inherit.
    pub(super) fn edit_entities(
        &mut self,
        edit: impl FnOnce(&mut Configuration, &ArrayOwner) -> Result<Dropped>,
    ) -> Result<Dropped> {
        let mut new = self.configuration()?.clone();
        let mut dropped = edit(&mut new, &self.array_owner)?;
        let lost = dropped.variables.len();
        for root in 0..self.timelines.len() {
            // This only reports. A damaged part or step must not keep a part from being replaced.
            _ = self.report_uninherited(root, &new, &mut dropped);
        }
        dropped.kept_by_steps = dropped.variables.len() - lost;
        self.replace_current(new)?;
        Ok(dropped)
    }

    /// The current configuration, for a change in place of the kind that `edit` announces.
    pub(super) fn lend_configuration(&mut self, edit: Edit) -> Result<(&mut Configuration, &ArrayOwner)> {
        let name = self.current_configuration().to_string();
        self.pass_gate(&name, edit)?;
        let configuration = self.configurations.unguarded_mut(&name)?.make_mut()?;
        configuration.caches = Caches::default();
        Ok((configuration, &self.array_owner))
    }

    /// Takes a configuration through the gate, into the place of the one of that name.
    pub(crate) fn replace_configuration(&mut self, name: &str, new: Configuration) -> Result<()> {
        self.pass_gate(name, Edit::Replace(new))
    }

    fn replace_current(&mut self, new: Configuration) -> Result<()> {
        let name = self.current_configuration().to_string();
        self.replace_configuration(&name, new)
    }

    /// Reports the variables of a root domain's newest step that fit the current configuration, but not `new`.
    fn report_uninherited(&self, root: usize, new: &Configuration, dropped: &mut Dropped) -> Result<()> {
        let Some(step) = self.steps_at(root).iter().next_back().transpose()? else { return Ok(()) };
        let old = self.configuration()?;
        let mut listed: foldhash::HashSet<_> =
            dropped.variables.iter().chain(&dropped.set_variables).cloned().collect();
        for scope in step.scopes_that_change(old, new)? {
            let Some(fields) = step.data.scopes.get(&scope)? else { continue };
            if !scope.is_same_in(step.mesh.get()?, old)? {
                continue;
            }
            let (list, holder) = match scope {
                Scope::Instance(instance) | Scope::Set(Some(instance), _) => (&mut dropped.variables, instance),
                Scope::Set(None, set) => (&mut dropped.set_variables, set),
            };
            let lost = fields.get()?.iter().map(|(_, name, _)| (holder.clone(), name.to_string()));
            list.extend(lost.filter(|variable| listed.insert(variable.clone())));
        }
        Ok(())
    }
}
