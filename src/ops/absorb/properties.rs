//! The properties of several models as one list, in which every cell's id means what it did.
//!
//! The inputs are taken in order. An input's properties keep their id if it means the same so far, or if it is *spare*:
//! no earlier cell that remains uses it, and it either has no properties yet or belonged to a part that is replaced.
//! Otherwise they take the id of equal properties, or a new one, and the input's parts are relabelled.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::{HashMap, HashSet};

use super::{Absorption, Clash};
use crate::{
    data::Properties,
    entity::{NO_LABEL, SequenceBuilder},
    error::{Result, ensure, error},
    model::Slot,
};

type PropertiesById = BTreeMap<u64, Properties>;

/// The new id of each of an input's properties that had to move.
#[derive(Default)]
pub(super) struct Renumbering(HashMap<u64, u64>);

impl Renumbering {
    pub(super) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn new_id(&self, old: u64) -> u64 {
        self.0.get(&old).copied().unwrap_or(old)
    }
}

/// The property ids that some cells use.
#[derive(Default)]
struct Usage {
    /// In parts that remain.
    kept: BTreeSet<u64>,
    /// In parts that are replaced.
    replaced: BTreeSet<u64>,
}

/// Whether two ids mean the same. One that has no properties means nothing.
fn same_meaning(a: Option<&Properties>, b: Option<&Properties>) -> bool {
    match (a, b) {
        (Some(a), Some(b)) => a.same_as(b),
        (None, None) => true,
        _ => false,
    }
}

fn ids_used_in(slot: &Slot) -> Result<BTreeSet<u64>> {
    let mut ids = BTreeSet::new();
    for labels in slot.part.get()?.blocks().filter_map(|block| block.properties()) {
        ids.extend(labels.view()?.runs().map(|(id, _)| id).filter(|&id| id != NO_LABEL));
    }
    Ok(ids)
}

fn id_after(last: u64) -> Result<u64> {
    last.checked_add(1).filter(|&id| id != NO_LABEL).ok_or_else(|| error!(Limit, "no property ids are left"))
}

/// The union of lists that must agree on every id.
fn unite_agreeing(lists: &[&PropertiesById]) -> Result<PropertiesById> {
    let mut whole = PropertiesById::new();
    for (id, properties) in lists.iter().copied().flatten() {
        let known = whole.entry(*id).or_insert_with(|| properties.clone());
        ensure!(known.same_as(properties), AlreadyExists, "the models have different properties {id}");
    }
    Ok(whole)
}

impl Absorption<'_> {
    pub(super) fn unite_properties(&mut self) -> Result<PropertiesById> {
        let lists = self.inputs.iter().map(|input| input.model.properties()).collect::<Result<Vec<_>>>()?;
        if self.clash == Clash::Refuse || lists.iter().all(|list| list.is_empty()) {
            return unite_agreeing(&lists);
        }
        let usages = self.usages()?;
        let used = usages.iter().flat_map(|usage| usage.kept.iter().chain(&usage.replaced));
        let mut largest_id = lists.iter().flat_map(|list| list.keys()).chain(used).copied().max().unwrap_or(0);

        let mut whole = PropertiesById::new();
        let mut earlier = Usage::default();
        for ((input, list), usage) in self.inputs.iter_mut().zip(lists).zip(usages) {
            let ids: BTreeSet<u64> = list.keys().chain(&usage.kept).copied().collect();
            for &id in &ids {
                let (known, incoming) = (whole.get(&id), list.get(&id));
                let is_spare = !earlier.kept.contains(&id) && (known.is_none() || earlier.replaced.contains(&id));
                if !is_spare && !same_meaning(known, incoming) {
                    let twin =
                        whole.iter().find(|(id, other)| !ids.contains(id) && same_meaning(Some(other), incoming));
                    let new_id = match twin {
                        Some((&twin_id, _)) => twin_id,
                        None => id_after(largest_id)?,
                    };
                    largest_id = largest_id.max(new_id);
                    input.properties.0.insert(id, new_id);
                    self.report.renumbered.push((id, new_id));
                }
                match incoming {
                    Some(incoming) => whole.insert(input.properties.new_id(id), incoming.clone()),
                    None => whole.remove(&input.properties.new_id(id)),
                };
            }
            earlier.kept.extend(usage.kept.into_iter().map(|id| input.properties.new_id(id)));
            earlier.replaced.extend(usage.replaced.into_iter().map(|id| input.properties.new_id(id)));
        }
        Ok(whole)
    }

    /// The property ids that each input's cells use.
    fn usages(&self) -> Result<Vec<Usage>> {
        let mut usages = Vec::new();
        // Going backwards, a part is replaced if its configuration and name have been seen.
        let mut seen = HashSet::default();
        for input in self.inputs.iter().rev() {
            let mut usage = Usage::default();
            for (configuration, mesh) in input.configurations()? {
                let mesh = mesh.get()?;
                for part in mesh.parts.entries()? {
                    if seen.insert((configuration, part.name())) {
                        usage.kept.extend(ids_used_in(part.item())?);
                    } else {
                        // A damaged part can still be replaced. Its properties then stay.
                        usage.replaced.extend(ids_used_in(part.item()).unwrap_or_default());
                    }
                }
                if let Some(independent) = &mesh.independent {
                    usage.kept.extend(ids_used_in(&independent.slot)?);
                }
            }
            usages.push(usage);
        }
        usages.reverse();
        Ok(usages)
    }

    /// A part of an input, with the property ids that its cells have in the whole.
    pub(super) fn relabelled(&mut self, input: usize, slot: &Slot) -> Result<Slot> {
        let renumbering = &self.inputs[input].properties;
        let key = (input, slot.part.identity());
        if let Some(known) = self.relabelled.get(&key) {
            return Ok(known.clone());
        }
        if renumbering.is_empty() || ids_used_in(slot)?.into_iter().all(|id| renumbering.new_id(id) == id) {
            return Ok(slot.clone());
        }
        let mut part = slot.part.get()?.clone();
        let blocks = part.edit_mesh().bodies.iter_mut().flat_map(|body| &mut body.blocks);
        for labels in blocks.filter_map(|block| block.properties.as_mut()) {
            let mut new = SequenceBuilder::new();
            for (id, count) in labels.view()?.runs() {
                new.push_run(renumbering.new_id(id), count);
            }
            *labels = new.finish();
        }
        let slot = Slot::new(part, self.array_owner)?;
        self.relabelled.insert(key, slot.clone());
        Ok(slot)
    }
}
