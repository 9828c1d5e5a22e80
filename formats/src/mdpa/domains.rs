//! Sub model parts, and the meshes that came before them, as domains.

use meshstore::{Context, Handle, Ids, Kind, Model, Part, Range, Result, SequenceBuilder};

use super::lines::{Head, MdpaLines};
use super::settings::read_attributes;
use super::types::BLOCKS;
use crate::Report;
use crate::common::fail::ensure;
use crate::common::scatter::indices;
use crate::common::text::{Place, words};

/// The attribute of a domain that lists the ids of its tables.
pub(super) const TABLE_IDS: &str = "kratos:tables";

const MAX_DEPTH: usize = 64;

/// The members of domains, which wait for the part to be built.
#[derive(Default)]
pub(super) struct DomainMembers(Vec<(String, Kind, Ids, Place)>);

impl DomainMembers {
    /// Reads a `SubModelPart` or a `Mesh` block that lies in the domain `outer`.
    pub(super) fn read(
        &mut self,
        lines: &mut MdpaLines,
        block: &Head,
        outer: &str,
        model: &mut Model,
        report: &mut Report,
    ) -> Result<()> {
        let name = lines.argument(block, "a name")?;
        let name = if block.is("Mesh") { format!("Mesh_{name}") } else { name.to_owned() };
        let path = if outer.is_empty() { name } else { format!("{outer}.{name}") };
        let deep = path.split('.').count() > MAX_DEPTH;
        ensure!(!deep, lines.reader => Limit, "sub model parts nest deeper than the limit of {MAX_DEPTH}");
        for path in path.match_indices('.').map(|(dot, _)| &path[..dot]).chain([path.as_str()]) {
            if model.domain(path).is_err() {
                model.add_domain(path).context(|| lines.reader.place())?;
            }
        }
        while lines.advance_in(block, report)? {
            let (inner, place) = (lines.require_head(report)?, lines.reader.place());
            let holds = |what: &str| inner.is(&format!("{}{what}", block.name));
            if inner.is("SubModelPart") {
                self.read(lines, &inner, &path, model, report)?;
            } else if holds("Data") {
                read_attributes(lines, &inner, model.domain_attributes_mut(&path)?, report)?;
            } else if let Some((kind, _)) = BLOCKS.into_iter().find(|(_, cells)| holds(cells)) {
                self.0.push((path.clone(), kind, read_ids(lines, &inner, report)?, place));
            } else if holds("Properties") {
                for id in read_ids(lines, &inner, report)?.view()?.iter() {
                    model.properties_mut(id).context(|| &place)?;
                    model.add_properties_to_domain(&path, id)?;
                }
            } else if holds("Tables") {
                let ids: Vec<u64> = read_ids(lines, &inner, report)?.view()?.iter().collect();
                if !ids.is_empty() {
                    model.domain_attributes_mut(&path)?.insert(TABLE_IDS, ids);
                }
            } else {
                lines.skip(&inner, report)?;
            }
        }
        Ok(())
    }

    /// Fills the domains, once `part` is the model's first instance.
    pub(super) fn add_to(self, part: &Part, model: &mut Model) -> Result<()> {
        let mut additions = Vec::new();
        for (path, kind, ids, place) in self.0.into_iter().filter(|(_, _, ids, _)| !ids.is_empty()) {
            let members = indices(part, kind, &ids).context(|| format!("{place}: sub model part {path:?}"))?;
            let members: Range = members.into_iter().map(|index| Handle::new(kind, index)).collect();
            additions.push((path, members));
        }
        model.add_to_domains(additions.iter().map(|(path, members)| (path.as_str(), members)))
    }
}

fn read_ids(lines: &mut MdpaLines, block: &Head, report: &mut Report) -> Result<Ids> {
    let mut ids = SequenceBuilder::new();
    while lines.advance_in(block, report)? {
        for word in words(lines.text()) {
            ids.push(lines.reader.int(word, "an id")?);
        }
    }
    Ok(ids.finish())
}
