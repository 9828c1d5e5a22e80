//! The small values of a whole model: attributes, properties, what variables mean, and the list of domains.

use std::{
    collections::BTreeMap,
    sync::{Mutex, OnceLock, PoisonError},
};

use crate::{
    data::{Attributes, Description, Map, Properties},
    error::{Context, Result},
    sync::lock,
    tree::{Item, NamedList, Span, Tree},
};

#[derive(Clone, Default)]
pub(crate) struct Metadata {
    pub(crate) attributes: Attributes,
    pub(crate) properties: PropertyList,
    pub(crate) descriptions: Map<String, Description>,
    /// By path, each after its parent. The default root is not among them.
    pub(crate) domains: NamedList<DomainData>,
}

#[derive(Clone, Default, PartialEq)]
pub(crate) struct DomainData {
    pub(crate) attributes: Attributes,
    /// The ids of its properties, rising.
    pub(crate) properties: Vec<u64>,
}

impl Item for DomainData {
    /// The bounds of the ids of their properties.
    type Totals = Span;

    fn totals(&self) -> Span {
        Span(self.properties.first().copied().zip(self.properties.last().copied()))
    }
}

impl Item for Properties {
    type Totals = ();
}

/// Properties by id.
///
/// They are held in a tree, and copied to one map for a caller who wants them all. After a change only the changed
/// ids are copied again, so that a loop which alternates between the two stays linear.
#[derive(Default)]
pub(crate) struct PropertyList {
    tree: Tree<u64, Properties>,
    all: OnceLock<BTreeMap<u64, Properties>>,
    outdated: Mutex<Option<OutdatedCopy>>,
}

struct OutdatedCopy {
    all: BTreeMap<u64, Properties>,
    changed_ids: std::collections::BTreeSet<u64>,
}

impl Clone for PropertyList {
    fn clone(&self) -> Self {
        Self::new(self.tree.clone())
    }
}

impl PropertyList {
    pub(crate) fn new(tree: Tree<u64, Properties>) -> Self {
        Self { tree, ..Self::default() }
    }

    pub(crate) fn tree(&self) -> &Tree<u64, Properties> {
        &self.tree
    }

    pub(crate) fn get(&self, id: u64) -> Result<Option<&Properties>> {
        self.tree.get(&id).context(|| "the list of properties")
    }

    pub(crate) fn all(&self) -> Result<&BTreeMap<u64, Properties>> {
        if let Some(all) = self.all.get() {
            return Ok(all);
        }
        let outdated = lock(&self.outdated).take();
        let all = match outdated {
            Some(OutdatedCopy { mut all, changed_ids }) => {
                for id in changed_ids {
                    match self.get(id)? {
                        Some(properties) => all.insert(id, properties.clone()),
                        None => all.remove(&id),
                    };
                }
                all
            }
            None => {
                let entries = self.tree.entries().context(|| "the list of properties")?;
                entries.into_iter().map(|entry| (entry.key, entry.value.clone())).collect()
            }
        };
        Ok(self.all.get_or_init(|| all))
    }

    /// The tree, for a change to the properties with that id.
    pub(crate) fn tree_to_change(&mut self, id: u64) -> &mut Tree<u64, Properties> {
        let outdated = self.outdated.get_mut().unwrap_or_else(PoisonError::into_inner);
        if let Some(all) = self.all.take() {
            *outdated = Some(OutdatedCopy { all, changed_ids: Default::default() });
        }
        if let Some(outdated) = outdated {
            outdated.changed_ids.insert(id);
        }
        &mut self.tree
    }
}
