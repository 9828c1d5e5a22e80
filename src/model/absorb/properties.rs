//! The properties of several models as one list, in which every cell's id means what it did.

use std::collections::{BTreeMap, BTreeSet};

use foldhash::HashMap;

use super::{Clash, Union};
use crate::{
    data::Properties,
    entity::{NO_LABEL, SequenceBuilder},
    error::{Result, ensure, error},
    model::Slot,
};

/// The new id of each of a model's properties that has one.
pub(super) type Renumbering = HashMap<u64, u64>;

/// The property ids that the cells of one model use.
#[derive(Default)]
struct Usage {
    /// In parts that remain.
    kept: BTreeSet<u64>,
    /// In parts that are replaced.
    replaced: BTreeSet<u64>,
}

fn same(a: Option<&Properties>, b: Option<&Properties>) -> bool {
    a.zip(b).map_or(a.is_none() && b.is_none(), |(a, b)| a.same_as(b))
}

fn note_ids(slot: &Slot, ids: &mut BTreeSet<u64>) -> Result<()> {
    for labels in slot.part.get()?.blocks().filter_map(|block| block.properties()) {
        ids.extend(labels.view()?.runs().map(|(id, _)| id).filter(|&id| id != NO_LABEL));
    }
    Ok(())
}

impl Union<'_> {
    pub(super) fn properties(&mut self) -> Result<BTreeMap<u64, Properties>> {
        let lists = self.sources.iter().map(|source| source.model.properties()).collect::<Result<Vec<_>>>()?;
        let mut whole = BTreeMap::new();
        if self.clash == Clash::Refuse || lists.iter().all(|list| list.is_empty()) {
            for (id, properties) in lists.into_iter().flatten() {
                let known = whole.entry(*id).or_insert_with(|| properties.clone());
                ensure!(known.same_as(properties), AlreadyExists, "the models have different properties {id}");
            }
            return Ok(whole);
        }
        let (usages, mut earlier) = (self.usages()?, Usage::default());
        let used = usages.iter().flat_map(|usage| usage.kept.iter().chain(&usage.replaced));
        let mut last = lists.iter().flat_map(|list| list.keys()).chain(used).copied().max().unwrap_or(0);
        for ((source, list), usage) in self.sources.iter_mut().zip(lists).zip(usages) {
            let ids: BTreeSet<u64> = list.keys().chain(&usage.kept).copied().collect();
            for &id in &ids {
                let (ours, theirs) = (whole.get(&id), list.get(&id));
                let is_spare = !earlier.kept.contains(&id) && (ours.is_none() || earlier.replaced.contains(&id));
                let mut new = id;
                if !is_spare && !same(ours, theirs) {
                    let twin = whole.iter().find(|(id, known)| !ids.contains(id) && same(Some(known), theirs));
                    new = twin.map_or_else(|| next_id(&mut last), |(&id, _)| Ok(id))?;
                    source.properties.insert(id, new);
                    self.absorbed.renumbered.push((id, new));
                }
                match theirs {
                    Some(theirs) => whole.insert(new, theirs.clone()),
                    None => whole.remove(&new),
                };
            }
            let new = |id: u64| source.properties.get(&id).copied().unwrap_or(id);
            earlier.kept.extend(usage.kept.into_iter().map(new));
            earlier.replaced.extend(usage.replaced.into_iter().map(new));
        }
        Ok(whole)
    }

    fn usages(&self) -> Result<Vec<Usage>> {
        let (mut usages, mut later) = (Vec::new(), foldhash::HashSet::default());
        for source in self.sources.iter().rev() {
            let mut usage = Usage::default();
            for (configuration, mesh) in source.configurations() {
                for (name, slot) in &mesh.get()?.parts {
                    if later.insert((configuration, name)) {
                        note_ids(slot, &mut usage.kept)?;
                    } else {
                        // A damaged part can still be replaced. Its properties then stay.
                        _ = note_ids(slot, &mut usage.replaced);
                    }
                }
                mesh.get()?.independent.iter().try_for_each(|own| note_ids(&own.slot, &mut usage.kept))?;
            }
            usages.push(usage);
        }
        usages.reverse();
        Ok(usages)
    }

    /// A part of a source, with the property ids that its cells have in the whole.
    pub(super) fn relabelled(&mut self, source: usize, slot: &Slot) -> Result<Slot> {
        let (moved, key, mut used) =
            (&self.sources[source].properties, (source, slot.part.identity()), BTreeSet::new());
        if let Some(known) = self.relabelled.get(&key) {
            return Ok(known.clone());
        }
        if moved.is_empty() || note_ids(slot, &mut used).map(|()| !used.iter().any(|id| moved.contains_key(id)))? {
            return Ok(slot.clone());
        }
        let mut part = slot.part.get()?.clone();
        let blocks = part.edit_mesh().bodies.iter_mut().flat_map(|body| &mut body.blocks);
        for labels in blocks.filter_map(|block| block.properties.as_mut()) {
            let mut new = SequenceBuilder::new();
            labels.view()?.runs().for_each(|(id, count)| new.push_run(*moved.get(&id).unwrap_or(&id), count));
            *labels = new.finish();
        }
        Ok(self.relabelled.entry(key).or_insert(Slot::keep(part, self.array_owner)?).clone())
    }
}

fn next_id(last: &mut u64) -> Result<u64> {
    *last =
        last.checked_add(1).filter(|&id| id != NO_LABEL).ok_or_else(|| error!(Limit, "no property ids are left"))?;
    Ok(*last)
}
