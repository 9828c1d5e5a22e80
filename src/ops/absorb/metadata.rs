//! The attributes, descriptions and domains of several models as one.

use super::Absorption;
use crate::{
    data::{Attributes, Map, Properties},
    error::{Result, ensure},
    model::{DomainData, Metadata, PropertyList},
    tree::{NamedList, Tree},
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

        let first = self.inputs[0].model.metadata()?;
        let properties =
            Tree::from_sorted(properties)?.sharing_nodes_with(first.properties.tree(), Properties::same_as)?;
        let mut whole = Metadata {
            properties: PropertyList::new(properties),
            domains: NamedList::from_items(domains)?.sharing_nodes_with(&first.domains, DomainData::eq)?,
            ..Metadata::default()
        };
        for input in &self.inputs {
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
