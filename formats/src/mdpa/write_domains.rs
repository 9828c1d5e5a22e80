//! Writes domains, other sets and bodies as sub model parts.

use std::io::Write;

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::{Domain, Result, Set};

use super::domains::TABLE_IDS;
use super::spell::{NAME_RULES, Speller};
use super::types::{BLOCKS, WrittenType};
use crate::Report;
use crate::common::flat::{ById, Flat};
use crate::common::text::{Names, WriteNumbers};

pub(super) fn write_domains(
    speller: &mut Speller,
    flat: &Flat<'_>,
    mesh: &ById<'_, WrittenType>,
    report: &mut Report,
) -> Result<()> {
    let sets = flat.assembly().sets()?.into_iter().map(|set| (set.name().to_owned(), Some(set))).collect();
    let mut writer = DomainWriter { speller, flat, mesh, report, sets, inner: HashMap::default() };
    // A body that only stands for a type says nothing new.
    let mut bodies: IndexMap<&str, [Vec<u64>; 4]> = IndexMap::new();
    for block in &mesh.blocks {
        if block.flat.block.type_name() != Some(block.flat.body.name()) {
            bodies.entry(&block.body).or_default()[block.flat.block.kind() as usize].extend(mesh.ids_of(block));
        }
    }
    let several = bodies.len() > 1;
    bodies.retain(|name, _| several && !writer.sets.contains_key(*name));
    for domain in flat.model().domains()? {
        writer.inner.entry(domain.path().rsplit_once('.').map_or("", |(outer, _)| outer)).or_default().push(domain);
    }
    let mut names = Names::new(NAME_RULES);
    names.reserve(writer.sets.keys().map(String::as_str));
    writer.domains_in("", &mut names)?;
    for (name, set) in std::mem::take(&mut writer.sets) {
        let Some(set) = set else { continue };
        writer.begin(&name, &mut names)?;
        writer.set(set)?;
        writer.end()?;
    }
    for (name, ids) in bodies {
        writer.begin(name, &mut names)?;
        BLOCKS.iter().zip(ids).try_for_each(|((_, keyword), ids)| writer.list(keyword, ids))?;
        writer.end()?;
    }
    Ok(())
}

struct DomainWriter<'a> {
    speller: &'a mut Speller,
    flat: &'a Flat<'a>,
    mesh: &'a ById<'a, WrittenType>,
    report: &'a mut Report,
    /// The sets by name. One that has been written as a domain is taken out of its place.
    sets: IndexMap<String, Option<Set>>,
    /// The domains directly in each, by its path.
    inner: HashMap<&'a str, Vec<Domain<'a>>>,
}

impl DomainWriter<'_> {
    fn domains_in(&mut self, outer: &str, names: &mut Names) -> Result<()> {
        let domains = self.inner.remove(outer).unwrap_or_default();
        names.reserve(domains.iter().map(Domain::name));
        for domain in domains {
            self.begin(domain.name(), names)?;
            let attributes = domain.attributes();
            if attributes.iter().any(|(name, _)| name != TABLE_IDS) {
                writeln!(self.speller.output, "Begin SubModelPartData")?;
                self.speller.attributes(attributes, self.report)?;
                writeln!(self.speller.output, "End SubModelPartData")?;
            }
            self.list("Tables", attributes.get(TABLE_IDS).and_then(|ids| ids.get().ok()).unwrap_or_default())?;
            self.list("Properties", domain.properties())?;
            if let Some(set) = self.sets.get_mut(domain.path()).and_then(Option::take) {
                self.set(set)?;
            }
            self.domains_in(domain.path(), &mut Names::new(NAME_RULES))?;
            self.end()?;
        }
        Ok(())
    }

    fn begin(&mut self, name: &str, names: &mut Names) -> Result<()> {
        Ok(writeln!(self.speller.output, "\nBegin SubModelPart {}", names.fresh(name, self.report))?)
    }

    fn end(&mut self) -> Result<()> {
        Ok(writeln!(self.speller.output, "End SubModelPart")?)
    }

    fn set(&mut self, set: Set) -> Result<()> {
        let set = self.flat.set(set, self.report)?;
        BLOCKS.into_iter().try_for_each(|(kind, keyword)| {
            let ids = set.indices(kind).map(|index| self.mesh.ids(kind)[index as usize]);
            self.list(keyword, ids.filter(|id| *id != 0).collect())
        })
    }

    fn list(&mut self, keyword: &str, mut ids: Vec<u64>) -> Result<()> {
        ids.sort_unstable();
        ids.dedup();
        if !ids.is_empty() {
            let output = &mut self.speller.output;
            writeln!(output, "Begin SubModelPart{keyword}")?;
            ids.into_iter().try_for_each(|id| output.int(id, "\n"))?;
            writeln!(output, "End SubModelPart{keyword}")?;
        }
        Ok(())
    }
}
