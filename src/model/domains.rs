//! Named selections that nest.

use std::fmt;

use super::{
    configuration::{FoundSet, UNREADABLE},
    metadata::DomainData,
    model::Model,
    steps::Steps,
};
use crate::{
    data::Attributes,
    entity::{Kind, NO_LABEL, Range},
    error::{Context, Result, ensure, error},
    tree::Named,
};

/// A named selection of entities that may hold others. What is in a domain is in all those around it.
///
/// A domain's path joins the names from its root with dots. The default root has the empty path and holds
/// everything; other *root* domains have steps and historical variables of their own. In each configuration, a
/// domain's members are the set that has its path as name.
///
/// ```
/// use meshstore::{Handle, Model, Part, Range};
///
/// let mut model = Model::new();
/// model.add_part(Part::new("cloud", vec![[0.0; 3]; 10], Vec::new())?)?;
/// model.add_root_domain("Fluid")?;
/// model.add_domain("Fluid.Inlet")?;
/// model.add_to_domain("Fluid.Inlet", &Range::run(Handle::node(0), 4))?;
/// assert_eq!(model.domain("Fluid")?.members()?.len(), 4);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone, Copy)]
pub struct Domain<'a> {
    model: &'a Model,
    path: &'a str,
    /// `None` for the default root.
    data: Option<&'a DomainData>,
}

/// The paths from the outermost domain down to this one.
pub(super) fn lineage(path: &str) -> impl Iterator<Item = &str> {
    path.match_indices('.').map(|(at, _)| &path[..at]).chain([path])
}

/// The path of the domain around this one; the empty one if it has no dot.
pub(super) fn parent_path(path: &str) -> &str {
    path.rsplit_once('.').map_or("", |(parent, _)| parent)
}

impl<'a> Domain<'a> {
    fn listed(model: &'a Model, named: &'a Named<DomainData>) -> Self {
        Self { model, path: &named.name, data: Some(&named.item) }
    }

    /// The position of the timeline that its steps are in.
    fn root(&self) -> usize {
        lineage(self.path).next().and_then(|root| self.model.timelines.get_index_of(root)).unwrap_or(0)
    }

    /// The names from its root, joined with dots.
    pub fn path(&self) -> &'a str {
        self.path
    }

    /// The last name of its path.
    pub fn name(&self) -> &'a str {
        self.path.rsplit('.').next().unwrap_or_default()
    }

    /// Whether it has steps of its own.
    pub fn is_root(&self) -> bool {
        self.model.timelines.contains_key(self.path)
    }

    /// The domain that it lies in, unless it is a root.
    pub fn parent(&self) -> Option<Self> {
        if self.is_root() { None } else { self.model.domain(parent_path(self.path)).ok() }
    }

    /// The domains directly in it. If the record of a long list cannot be read, there is just one, named
    /// `<unreadable>`, whose members cannot be read; [`try_children`](Self::try_children) fails instead.
    pub fn children(&self) -> Vec<Self> {
        self.try_children().unwrap_or_else(|_| vec![Self { model: self.model, path: UNREADABLE, data: None }])
    }

    /// The domains directly in it.
    ///
    /// # Errors
    /// The list of domains is damaged or cannot be read.
    pub fn try_children(&self) -> Result<Vec<Self>> {
        let mut inside = self.model.domains_inside(self.path)?;
        inside.retain(|domain| !domain.is_root() && parent_path(domain.path) == self.path);
        Ok(inside)
    }

    /// The steps of its root.
    pub fn steps(&self) -> Steps<'a> {
        self.model.steps_at(self.root())
    }

    /// Its members in the current configuration.
    ///
    /// # Errors
    /// They cannot be read.
    pub fn members(&self) -> Result<Range> {
        let configuration = self.model.configuration()?;
        if self.data.is_some() {
            let Some(set) = configuration.set_list()?.get(self.path)? else { return Ok(Range::new()) };
            return configuration.show_set(FoundSet { instance: None, set })?.range();
        }
        ensure!(self.path.is_empty(), Damaged, "the list of domains is damaged or cannot be read");
        let instances = configuration.all_instances()?.into_iter();
        Ok(Range::from_runs(
            instances.flat_map(|instance| Kind::NUMBERED.map(|kind| (instance.handle(kind, 0), instance.count(kind)))),
        ))
    }

    /// Its own values.
    pub fn attributes(&self) -> &'a Attributes {
        static NONE: std::sync::LazyLock<Attributes> = std::sync::LazyLock::new(Attributes::new);
        self.data.map_or_else(|| self.model.attributes().unwrap_or(&NONE), |data| &data.attributes)
    }

    /// The ids of its properties, rising. The default root has all the [model's](Model::properties); if those cannot
    /// be read, it has just [`NO_LABEL`].
    pub fn properties(&self) -> Vec<u64> {
        if let Some(data) = self.data {
            return data.properties.clone();
        }
        self.model.properties().map_or_else(|_| vec![NO_LABEL], |all| all.keys().copied().collect())
    }
}

impl fmt::Debug for Domain<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Domain({:?})", self.path)
    }
}

impl Model {
    /// The domain with that path; the empty one is the default root.
    ///
    /// # Errors
    /// There is none, or the record of the domains is damaged or cannot be read.
    pub fn domain(&self, path: &str) -> Result<Domain<'_>> {
        let list = &self.metadata()?.domains;
        if path.is_empty() {
            return Ok(Domain { model: self, path: "", data: None });
        }
        // Those around it are read now, so that asking for its parent cannot fail.
        let mut found = None;
        for outer in lineage(path) {
            found = list.named(outer).context(|| "the list of domains")?;
        }
        found.map(|named| Domain::listed(self, named)).ok_or_else(|| error!(NotFound, "there is no domain {path:?}"))
    }

    /// Every domain but the default root, each after its parent.
    ///
    /// # Errors
    /// Their record is damaged or cannot be read.
    pub fn domains(&self) -> Result<Vec<Domain<'_>>> {
        self.domains_inside("")
    }

    /// The number of domains, without the default root. None is read.
    ///
    /// # Errors
    /// Their record is damaged or cannot be read.
    pub fn domain_count(&self) -> Result<usize> {
        Ok(self.metadata()?.domains.len())
    }

    /// The position of the timeline that a domain's steps are in.
    pub(crate) fn root_of(&self, path: &str) -> Result<usize> {
        Ok(self.domain(path)?.root())
    }

    /// The domains inside the one with that path, at any depth, each after its parent.
    pub(super) fn domains_inside(&self, path: &str) -> Result<Vec<Domain<'_>>> {
        let list = &self.metadata()?.domains;
        let prefix = if path.is_empty() { String::new() } else { format!("{path}.") };
        let serials = list.serials_with_prefix(&prefix).context(|| "the list of domains")?;
        serials.into_iter().map(|serial| Ok(Domain::listed(self, list.with_serial(serial)?))).collect()
    }
}
