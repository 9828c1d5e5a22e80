//! One step as it is held.

use std::fmt;

use crate::{
    array::Lazy,
    data::{Attributes, Fields},
    error::Result,
    model::configuration::{Configuration, FoundSet, SetNames},
    tree::{Entry, Tree},
};

/// Whose entities a step's columns are on.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) enum Scope {
    Instance(String),
    /// A set of the configuration, or of the named instance's part.
    Set(Option<String>, String),
}

impl Scope {
    pub(super) fn of_set(found: FoundSet<'_>) -> Self {
        Self::Set(found.instance.map(|instance| instance.name.into()), found.set.name().into())
    }
}

impl fmt::Display for Scope {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Instance(name) => write!(f, "instance {name:?}"),
            Self::Set(None, name) => write!(f, "set {name:?}"),
            Self::Set(Some(instance), name) => write!(f, "set {name:?} of instance {instance:?}"),
        }
    }
}

#[derive(Clone)]
pub(crate) struct StepData {
    pub(crate) time: f64,
    pub(crate) attributes: Attributes,
    pub(crate) configuration: String,
    /// The mesh as it was, if this step alone was frozen. A branch above it may hold one instead.
    pub(crate) frozen: Option<Lazy<Configuration>>,
    pub(crate) set_names: SetNames,
    pub(crate) scopes: Tree<Scope, Lazy<Fields>>,
}

impl StepData {
    /// Its columns on the sets of an instance's part.
    pub(crate) fn scopes_on_sets_of(&self, instance: &str) -> Result<Vec<&Entry<Scope, Lazy<Fields>>>> {
        let is_its_set = |scope: &Scope| matches!(scope, Scope::Set(Some(holder), _) if holder == instance);
        self.scopes.entries_from(&Scope::Set(Some(instance.into()), String::new()), is_its_set)
    }
}
