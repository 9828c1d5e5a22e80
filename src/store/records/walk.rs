//! Naming every array and every unreadable record of a revision, for verifying.
//!
//! The model is walked first, which gives each thing the name that a user knows it by. Then the graph of records is
//! walked without looking into them. That finds whatever the first walk does not know of, so nothing can be missed.

use std::{fmt, sync::Arc};

use foldhash::HashSet;

use super::{INLINE, decode};
use crate::{
    array::{Hash, HoldsArrays, Lazy, Memory, Token},
    data::Fields,
    error::Result,
    model::{Branch, Configuration, Metadata, Model, Node, Placement, StepData, misshapen, trees},
    part::{Part, Set},
    store::graph::RecordReader,
    tree::{Content, Entry, Item, Named, NamedList, Tree},
};

/// Is told a place in the model, and an array there or why a record there cannot be read.
type Visit<'a> = dyn FnMut(&str, Result<(Hash, u64)>) + 'a;

/// What earlier walks have visited, which later ones skip.
#[derive(Default)]
pub(crate) struct Visited {
    /// The numbers of the records that the walk of the model has read, or tried to.
    named_records: HashSet<u64>,
    named_arrays: HashSet<Hash>,
    /// The numbers of the records that the walk of the graph has passed.
    graph_records: HashSet<u64>,
}

/// Visits all that the model at `root` holds, but for what has been `visited`.
pub(crate) fn walk(reader: &Arc<dyn RecordReader>, root: Token, visited: &mut Visited, visit: &mut Visit<'_>) {
    if visited.named_records.insert(root.number) {
        match decode(reader.clone(), root, Memory::new()) {
            Ok(model) => Walker { visited, visit }.model(&model),
            Err(error) => visit("the model", Err(error)),
        }
    }
    walk_graph(&**reader, root, visited, visit);
}

/// Visits the records and the arrays below `root` that have not been named.
fn walk_graph(reader: &dyn RecordReader, root: Token, visited: &mut Visited, visit: &mut Visit<'_>) {
    let mut pending = vec![root];
    while let Some(token) = pending.pop() {
        if !visited.graph_records.insert(token.number) {
            continue;
        }
        match reader.record(token) {
            Ok(record) => {
                pending.extend(record.children);
                for (hash, len) in record.arrays {
                    if visited.named_arrays.insert(hash) {
                        visit(&format!("an array of record {}", token.number), Ok((hash, len)));
                    }
                }
            }
            Err(_) if visited.named_records.contains(&token.number) => {}
            Err(error) => visit(&format!("record {}", token.number), Err(error)),
        }
    }
}

struct Walker<'a, 'v> {
    visited: &'a mut Visited,
    visit: &'a mut Visit<'v>,
}

impl Walker<'_, '_> {
    /// The value, unless it is unreadable.
    fn read<'a, T>(&mut self, place: &str, value: &'a Lazy<T>) -> Option<&'a T> {
        self.visited.named_records.extend(value.token().map(|token| token.number));
        value.get().map_err(|error| (self.visit)(place, Err(error))).ok()
    }

    /// The value, unless it is unreadable or has been visited.
    fn enter<'a, T>(&mut self, place: &str, value: &'a Lazy<T>) -> Option<&'a T> {
        let is_visited = value.token().is_some_and(|token| self.visited.named_records.contains(&token.number));
        if is_visited { None } else { self.read(place, value) }
    }

    /// The entries in those nodes of a tree that are readable and have not been visited.
    fn entries<'a, K, V: Item>(&mut self, place: &str, tree: &'a Tree<K, V>) -> Vec<&'a Entry<K, V>> {
        let mut entries = Vec::new();
        let mut pending: Vec<_> = tree.root.iter().collect();
        while let Some(subtree) = pending.pop() {
            match self.enter(place, &subtree.node).map(|node| &node.content) {
                Some(Content::Branch(children)) => pending.extend(children.iter().rev()),
                Some(Content::Leaf(leaf)) => entries.extend(leaf.iter().map(|entry| &**entry)),
                None => {}
            }
        }
        entries
    }

    /// As [`entries`](Self::entries), for both trees of a list.
    fn listed<'a, V: Item>(&mut self, place: &str, list: &'a NamedList<V>) -> Vec<&'a Named<V>> {
        self.entries(place, &list.by_name);
        self.entries(place, &list.by_serial).into_iter().map(|entry| &entry.value).collect()
    }

    fn arrays(&mut self, place: &str, what: fmt::Arguments<'_>, value: &impl HoldsArrays) {
        value.arrays(&mut |blob, _| {
            if blob.len() > INLINE {
                let hash = blob.hash();
                self.visited.named_arrays.extend(hash.as_ref().ok().copied());
                (self.visit)(&format!("{place}: {what}"), hash.map(|hash| (hash, blob.len() as u64)));
            }
        });
    }

    fn model(&mut self, model: &Model) {
        if let Some(Metadata { properties, domains, .. }) =
            self.enter("the model's attributes, properties and domains", &model.metadata)
        {
            self.entries("the list of properties", properties.tree());
            self.listed("the list of domains", domains);
        }
        let configurations = &model.configurations;
        let others = self.listed("the list of configurations", configurations.list());
        let others = others.into_iter().filter_map(|named| Some((&*named.name, named.item.as_ref()?)));
        for (name, configuration) in
            [(configurations.current_name(), configurations.current())].into_iter().chain(others)
        {
            let place = format!("configuration {name:?}");
            let prefix = if configurations.len() > 1 { format!("{place}: ") } else { String::new() };
            self.configuration(&place, &prefix, configuration);
        }
        for (root, timeline) in &model.timelines {
            let prefix = if root.is_empty() { String::new() } else { format!("domain {root:?}: ") };
            self.enter(&format!("{prefix}the historical variables"), &timeline.declarations);
            for (peak, (start, height)) in timeline.peaks.iter().zip(trees(timeline.end)) {
                self.branch(&prefix, peak, start, height);
            }
        }
    }

    fn configuration(&mut self, place: &str, prefix: &str, configuration: &Lazy<Configuration>) {
        let Some(configuration) = self.enter(place, configuration) else { return };
        for Named { name, item: slot } in self.listed(&format!("{place}: the list of parts"), &configuration.parts) {
            self.part(&format!("{prefix}part {name:?}"), &slot.part);
        }
        for Named { name, item: placement } in
            self.listed(&format!("{place}: the list of instances"), &configuration.instances)
        {
            self.placement(&format!("{prefix}instance {name:?}"), placement);
        }
        if let Some(independent) = &configuration.independent {
            let place = format!("{prefix}the independent entities");
            self.part(&place, &independent.slot.part);
            self.placement(&place, &independent.placement);
            self.arrays(&place, format_args!("borrowed nodes"), &independent.links);
        }
        let sets_place = format!("{place}: sets");
        if let Some(sets) = self.enter(&sets_place, &configuration.sets) {
            for named in self.listed(&sets_place, &sets.0) {
                self.set(place, &named.item.set);
            }
        }
    }

    fn placement(&mut self, place: &str, placement: &Placement) {
        if let Some(fields) = placement.fields.as_ref().and_then(|fields| self.enter(place, fields)) {
            self.fields(place, fields);
        }
    }

    fn part(&mut self, place: &str, part: &Lazy<Part>) {
        let Some(part) = self.enter(place, part) else { return };
        let mesh = &part.0.mesh;
        self.arrays(place, format_args!("points"), part.points());
        self.arrays(place, format_args!("node ids"), &mesh.node_ids);
        self.arrays(place, format_args!("node ids"), &mesh.outside);
        self.arrays(place, format_args!("geometric entities"), &mesh.node_entities);
        self.arrays(place, format_args!("hierarchy"), &mesh.hierarchy);
        for body in part.bodies() {
            for block in body.blocks() {
                self.arrays(place, format_args!("body {:?}", body.name()), block);
            }
        }
        for named in self.listed(place, &part.sets().list().0) {
            self.set(place, &named.item.set);
        }
        self.fields(place, part.fields());
    }

    fn set(&mut self, place: &str, set: &Set) {
        self.arrays(place, format_args!("set {:?}", set.name()), set);
    }

    fn fields(&mut self, place: &str, fields: &Fields) {
        for (location, name, column) in fields.iter() {
            self.arrays(place, format_args!("variable {name:?} on {location}"), column);
        }
    }

    fn branch(&mut self, prefix: &str, branch: &Branch, start: u64, height: u32) {
        let place = || format!("{prefix}steps {start} to {}", start + ((1 << height) - 1));
        for frozen in &branch.frozen {
            self.configuration(&format!("{}: their mesh", place()), &format!("{}: ", place()), &frozen.mesh);
        }
        match (&branch.node, height.checked_sub(1)) {
            (Node::Gone, _) => {}
            (Node::Step(step), None) => self.step(&format!("{prefix}step {start}"), step),
            (Node::Pair(pair), Some(below)) => {
                if let Some([older, newer]) = self.enter(&place(), pair) {
                    self.branch(prefix, older, start, below);
                    self.branch(prefix, newer, start + (1 << below), below);
                }
            }
            _ => (self.visit)(&format!("{prefix}step {start}"), Err(misshapen())),
        }
    }

    fn step(&mut self, place: &str, step: &Lazy<StepData>) {
        let Some(step) = self.enter(place, step) else { return };
        if let Some(mesh) = &step.frozen {
            self.configuration(&format!("{place}: its mesh"), &format!("{place}: "), mesh);
        }
        for entry in self.entries(place, &step.scopes) {
            // Steps share columns, and each step that has a damaged one is named.
            let place = format!("{place}: {}", entry.key);
            if let Some(fields) = self.read(&place, &entry.value) {
                self.fields(&place, fields);
            }
        }
    }
}
