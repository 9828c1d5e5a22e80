//! Which of a step's columns still fit a mesh that has changed, and so pass to the next step.

use std::collections::BTreeSet;

use super::{Scope, Step};
use crate::{
    array::Lazy,
    data::{Fields, Location},
    error::Result,
    model::configuration::{Configuration, Instance},
    tree::Tree,
};

impl Scope {
    /// Whether it stands for the same entities, in the same order, in both configurations.
    pub(crate) fn is_same_in(&self, old: &Configuration, new: &Configuration) -> Result<bool> {
        match self {
            _ if std::ptr::eq(old, new) => Ok(true),
            Self::Instance(name) => old.same_instance_in(new, name),
            Self::Set(Some(instance), name) => old.same_part_set_in(new, instance, name),
            Self::Set(None, name) => old.same_own_set_in(new, name),
        }
    }
}

impl Step {
    /// Those of its scopes that stand for something else in `new` than in `old`. Only what differs between the two
    /// configurations is looked at.
    pub(crate) fn scopes_that_change(&self, old: &Configuration, new: &Configuration) -> Result<Vec<Scope>> {
        let scopes = &self.data.scopes;
        let instances = old.instances_not_shared_with(new)?;
        let mut candidates = Vec::new();
        for name in instances.iter().map(|instance| instance.name).chain([Instance::INDEPENDENT]) {
            candidates.push(Scope::Instance(name.into()));
            candidates.extend(self.data.scopes_on_sets_of(name)?.into_iter().map(|entry| entry.key.clone()));
        }
        let first_on_a_set = scopes.at(scopes.rank(&Scope::Set(None, String::new()))?)?;
        if first_on_a_set.is_some_and(|entry| matches!(entry.key, Scope::Set(None, _))) {
            let names = old.own_sets_not_shared_with(new, &instances)?;
            candidates.extend(names.into_iter().map(|name| Scope::Set(None, name)));
        }

        let mut changed = Vec::new();
        for scope in candidates {
            if scopes.get(&scope)?.is_some() && !scope.is_same_in(old, new)? {
                changed.push(scope);
            }
        }
        Ok(changed)
    }

    /// Its columns, without those whose entities are not the same in `next`.
    pub(super) fn scopes_that_fit(&self, next: &Lazy<Configuration>) -> Result<Tree<Scope, Lazy<Fields>>> {
        let mut scopes = self.data.scopes.clone();
        if !self.mesh.is(next) {
            let changed = self.scopes_that_change(self.mesh.get()?, next.get()?)?;
            for scope in &changed {
                scopes.remove(scope)?;
            }
            for name in self.vectors_that_span(&changed)? {
                for entry in self.data.scopes.entries()? {
                    let has_share = entry.value.get()?.get(Location::Dofs, &name).is_some();
                    if has_share && let Some(fields) = scopes.get_mut(&entry.key)? {
                        fields.make_mut()?.0.shift_remove(&(Location::Dofs, name.clone()));
                    }
                }
            }
        }
        Ok(scopes)
    }

    /// The names of the solver's vectors that were given for all the instances at once, any of the `changed` ones among
    /// them. Such a vector is known by its empty shares.
    fn vectors_that_span(&self, changed: &[Scope]) -> Result<Vec<String>> {
        let mut candidates = BTreeSet::new();
        for scope in changed {
            // Columns that are damaged are left behind all the same.
            if let Some(Ok(fields)) = self.data.scopes.get(scope)?.map(Lazy::get) {
                candidates.extend(
                    fields.iter().filter(|(location, ..)| *location == Location::Dofs).map(|(_, name, _)| name),
                );
            }
        }
        let mut names = Vec::new();
        for name in candidates {
            for entry in self.data.scopes.entries()? {
                if entry.value.get()?.get(Location::Dofs, name).is_some_and(|share| share.is_empty()) {
                    names.push(name.to_string());
                    break;
                }
            }
        }
        Ok(names)
    }
}
