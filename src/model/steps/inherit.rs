//! Which of a step's columns still fit a mesh that has changed, and so pass to the next step.

use super::{Scope, Step};
use crate::{
    array::Lazy,
    data::Fields,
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
            for scope in self.scopes_that_change(self.mesh.get()?, next.get()?)? {
                scopes.remove(&scope)?;
            }
        }
        Ok(scopes)
    }
}
