//! The attributes, descriptions and domains of several models as one.

use super::Absorption;
use crate::{
    data::{Attributes, Map},
    error::{Result, ensure},
    model::{DomainData, Metadata},
};

/// Adds the values of `later`, in the place of any with the same name.
pub(super) fn overlay(attributes: &mut Attributes, later: &Attributes) {
    for (name, value) in later.iter() {
        attributes.insert(name, value.clone());
    }
}

impl Absorption<'_> {
    /// The metadata of the whole. This also settles which properties get new ids.
    pub(super) fn unite_metadata(&mut self) -> Result<Metadata> {
        let properties = self.unite_properties()?;
        let mut domains = self.unite_domains()?;
        for domain in domains.values_mut() {
            domain.properties.sort_unstable();
            domain.properties.dedup();
            domain.properties.retain(|id| properties.contains_key(id));
        }
        self.check_domains_against_sets(&domains)?;

        // Only what differs from the first input is changed, so that a commit writes only that.
        let mut whole = self.inputs[0].model.metadata()?.clone();
        for &id in self.inputs[0].model.properties()?.keys().filter(|id| !properties.contains_key(id)) {
            whole.properties.tree_to_change(id).remove(&id)?;
        }
        for (id, properties) in properties {
            if !whole.properties.get(id)?.is_some_and(|known| known.same_as(&properties)) {
                whole.properties.tree_to_change(id).insert(id, properties)?;
            }
        }
        for (path, domain) in domains {
            whole.domains.insert_unless(&path, domain, DomainData::eq)?;
        }
        for input in &self.inputs[1..] {
            let metadata = input.model.metadata()?;
            overlay(&mut whole.attributes, &metadata.attributes);
            whole.descriptions.extend(metadata.descriptions.clone());
        }
        Ok(whole)
    }

    fn unite_domains(&self) -> Result<Map<String, DomainData>> {
        let mut domains = Map::<String, DomainData>::default();
        let mut roots = foldhash::HashMap::default();
        for input in &self.inputs {
            for entry in input.model.metadata()?.domains.entries()? {
                let (path, domain) = (entry.name(), entry.item());
                let is_root = input.model.timelines.contains_key(path);
                let agrees = *roots.entry(path).or_insert(is_root) == is_root;
                ensure!(agrees, AlreadyExists, "domain {path:?} is a root in only one model");
                let united = domains.entry(path.into()).or_default();
                overlay(&mut united.attributes, &domain.attributes);
                united.properties.extend(domain.properties.iter().map(|&id| input.properties.new_id(id)));
            }
        }
        Ok(domains)
    }

    /// Fails if a plain set of one input would be united with the members of another's domain.
    fn check_domains_against_sets(&self, domains: &Map<String, DomainData>) -> Result<()> {
        if domains.is_empty() {
            return Ok(());
        }
        for input in &self.inputs {
            let own_domains = &input.model.metadata()?.domains;
            for (_, configuration) in input.configurations()? {
                for name in configuration.get()?.own_sets()?.iter().map(|set| set.name()) {
                    let agrees = own_domains.contains(name)? == domains.contains_key(name);
                    ensure!(agrees, AlreadyExists, "{name:?} is a set in one model and a domain in another");
                }
            }
        }
        Ok(())
    }
}
