//! Adding and removing domains, and changing their members.

use crate::{
    data::{Attributes, Map},
    entity::Range,
    error::{Result, ensure},
    model::{
        domains::{lineage, parent_path},
        metadata::DomainData,
        model::Model,
        steps::Timeline,
    },
    part::Set,
};

impl Model {
    /// Adds an empty root domain, with its own steps. Its historical variables must be
    /// [declared](crate::StepsMut::declare) before they are written.
    ///
    /// # Errors
    /// The name is empty or holds a dot, or a domain or one of the configuration's sets has it.
    pub fn add_root_domain(&mut self, name: &str) -> Result<()> {
        ensure!(!name.contains('.'), Invalid, "the name of a root domain cannot hold a dot, as {name:?} does");
        self.add_domain(name)?;
        let mut timeline = Timeline::default();
        timeline.declarations.make_mut()?.strict = true;
        self.timelines.insert(name.into(), timeline);
        Ok(())
    }

    /// Adds an empty domain inside another; one whose path has no dot lies in the default root.
    ///
    /// # Errors
    /// The parent does not exist, the name is empty, or a domain or a set of any configuration has that path.
    pub fn add_domain(&mut self, path: &str) -> Result<()> {
        ensure!(!path.split('.').any(str::is_empty), Invalid, "every domain needs a name, and {path:?} lacks one");
        self.domain(parent_path(path))?;
        let mut domains = self.metadata()?.domains.clone();
        ensure!(!domains.contains(path)?, AlreadyExists, "there is already a domain {path:?}");
        for (_, configuration) in self.configurations.all()? {
            let configuration = configuration.get()?;
            let is_taken =
                configuration.set_list()?.get(path)?.is_some() || !configuration.sets_qualified_as(path)?.is_empty();
            ensure!(!is_taken, AlreadyExists, "there is already a set {path:?}");
        }
        domains.insert(path, DomainData::default())?;
        let members = vec![Set::ranged(path, Range::new())];
        self.edit_configuration(|configuration, array_owner| configuration.put_own_sets(members, array_owner))?;
        self.metadata_mut()?.domains = domains;
        Ok(())
    }

    /// Takes out a domain and those inside it, and with a root its steps. The entities stay.
    ///
    /// # Errors
    /// There is no such domain, it is the default root, or a set cannot be read.
    pub fn remove_domain(&mut self, path: &str) -> Result<()> {
        let paths = self.paths_within(path)?;
        let mut next = self.clone();
        next.timelines.shift_remove(path);
        for name in self.try_configuration_names()? {
            let mut configuration = self.configurations.read(name)?.clone();
            for path in &paths {
                if configuration.set_list()?.get(path)?.is_some() {
                    configuration.remove_own_set(path, &self.array_owner)?;
                }
            }
            if !configuration.sets.is(&self.configurations.read(name)?.sets) {
                next.replace_configuration(name, configuration)?;
            }
        }
        let domains = &mut next.metadata_mut()?.domains;
        for path in &paths {
            if let Some(serial) = domains.serial_of(path)? {
                domains.remove(serial)?;
            }
        }
        *self = next;
        Ok(())
    }

    /// Adds entities of the current configuration to a domain, and to those around it.
    ///
    /// # Errors
    /// There is no such domain or entity.
    pub fn add_to_domain(&mut self, path: &str, members: &Range) -> Result<()> {
        self.add_to_domains([(path, members)])
    }

    /// As [`add_to_domain`](Self::add_to_domain) for many, all or none. The members of a domain around them are
    /// rewritten once, not once for each.
    ///
    /// # Errors
    /// There is no such domain or entity.
    pub fn add_to_domains<'a>(&mut self, additions: impl IntoIterator<Item = (&'a str, &'a Range)>) -> Result<()> {
        let mut runs_by_path = Map::<&str, Vec<_>>::default();
        for (path, members) in additions {
            self.domain(path)?;
            for outer in lineage(path).filter(|outer| !outer.is_empty()) {
                runs_by_path.entry(outer).or_default().extend(members.runs());
            }
        }
        let paths = runs_by_path.keys().map(|&path| path.into()).collect();
        self.change_members(paths, |path, old| old.union(&Range::from_runs(runs_by_path[path].iter().copied())))
    }

    /// Takes entities out of a domain, and out of those inside it.
    ///
    /// # Errors
    /// There is no such domain, or it is the default root.
    pub fn remove_from_domain(&mut self, path: &str, members: &Range) -> Result<()> {
        self.change_members(self.paths_within(path)?, |_, old| old.difference(members))
    }

    /// Adds properties, by id, to a domain and to those around it.
    ///
    /// # Errors
    /// There is no such domain, or no properties have that id.
    pub fn add_properties_to_domain(&mut self, path: &str, id: u64) -> Result<()> {
        self.domain(path)?;
        ensure!(self.properties_by_id(id)?.is_some(), NotFound, "there are no properties {id}");
        let domains = &mut self.metadata_mut()?.domains;
        for path in lineage(path) {
            if let Some(mut domain) = domains.get(path)?.cloned()
                && let Err(place) = domain.properties.binary_search(&id)
            {
                domain.properties.insert(place, id);
                domains.insert(path, domain)?;
            }
        }
        Ok(())
    }

    /// A domain's own values, for changing.
    ///
    /// # Errors
    /// There is no such domain.
    pub fn domain_attributes_mut(&mut self, path: &str) -> Result<&mut Attributes> {
        self.domain(path)?;
        let metadata = self.metadata_mut()?;
        match metadata.domains.serial_of(path)? {
            Some(serial) => Ok(&mut metadata.domains.item_mut(serial)?.attributes),
            None => Ok(&mut metadata.attributes),
        }
    }

    /// The paths of a domain and of those inside it.
    fn paths_within(&self, path: &str) -> Result<Vec<String>> {
        self.domain(path)?;
        ensure!(!path.is_empty(), Invalid, "the default root domain always holds everything");
        let inner = self.domains_inside(path)?.into_iter().map(|domain| domain.path());
        Ok([path].into_iter().chain(inner).map(String::from).collect())
    }

    fn change_members(&mut self, paths: Vec<String>, change: impl Fn(&str, &Range) -> Range) -> Result<()> {
        let mut sets = Vec::new();
        for path in paths {
            let old = self.domain(&path)?.members()?;
            let new = change(&path, &old);
            if new != old {
                sets.push(Set::ranged(path, new));
            }
        }
        self.edit_configuration(|configuration, array_owner| configuration.put_own_sets(sets, array_owner))
    }
}
