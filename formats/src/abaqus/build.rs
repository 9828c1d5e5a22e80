//! From a deck that has been read to the parts, instances, sets and properties of a model.

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use meshstore::{
    Assembly, Body, Cancellation, CellLabels, Handle, Id, Instance, Kind, Model, NO_LABEL, Part, PartBuilder,
    Properties, Range, Result, Set,
};

use super::deck::{Deck, ROOT};
use super::listed_sets::{ListedSet, Role, SetEntry, SetSpace};
use super::members::{MemberFinder, Runs, handles};
use super::mesh::FIRST_BORROWED;
use super::{ID_OFFSETS, NODE_SURFACE, PLACEMENT};
use crate::Report;
use crate::common::deck::{Repeats, TITLE, gather, last_properties};
use crate::common::fail::error;

/// The node set, the element set and the surface of one name, which become one set.
type Namesakes<'a> = Vec<(SetSpace, &'a ListedSet)>;

impl Deck {
    pub(super) fn build(&mut self, model: &mut Model, report: &mut Report) -> Result<()> {
        self.last_properties = last_properties(model)?;
        self.settle_sets()?;
        self.name_copies();
        let is_flat = self.scopes.len() == 1;
        let mut built = HashMap::default();
        let mut awaits_sets = None;
        let placed: HashSet<_> = self.instances.values().map(|placed| placed.scope).collect();
        let copied: HashSet<_> = self.instances.values().map(|placed| placed.part).collect();
        for scope in usize::from(!is_flat)..self.scopes.len() {
            if !placed.contains(&scope) && (copied.contains(&scope) || self.scopes[scope].mesh.is_empty()) {
                continue;
            }
            self.kept.built.push(scope);
            let mut members = self.finish(scope, model, report)?;
            let mut sets = Vec::new();
            for namesakes in self.namesakes(scope) {
                Cancellation::check()?;
                let name = &namesakes[0].1.name;
                sets.push(merged(name, &namesakes, |entry, runs| members.find(entry, name, runs, report))?);
            }
            let bare = members.part.clone();
            members.part.put_sets(sets)?;
            if self.instances.is_empty() {
                model.add_part(members.part.clone())?;
            } else if self.instances.len() == 1 && placed.contains(&scope) {
                // A lone instance's sets go by their plain names, so a set of the assembly would replace its namesake.
                model.define_part(bare)?;
                awaits_sets = Some(members.part.clone());
            } else {
                model.define_part(members.part.clone())?;
            }
            built.insert(scope, members);
        }
        for placed in self.instances.values() {
            model.add_instance(&self.scopes[placed.scope].name, &placed.name, placed.placement.transform()?)?;
            if placed.placement.turns() {
                model.instance_attributes_mut(&placed.name)?.insert(PLACEMENT, placed.placement.0);
            }
        }
        if !is_flat {
            self.build_assembly(built, model, report)?;
        }
        if let Some(part) = awaits_sets {
            model.replace_part(part.name(), part.clone())?;
        }
        let sections = self.scopes.iter().flat_map(|scope| &scope.sections);
        let used: HashSet<_> = sections.filter_map(|section| Some(section.material.as_ref()?.to_uppercase())).collect();
        for (_, material) in self.materials.iter().filter(|(key, _)| !used.contains(*key)) {
            let mut properties = Properties::new(&material.name);
            material.describe(&mut properties);
            add_properties(model, &mut self.last_properties, properties)?;
        }
        if !self.title.is_empty() {
            model.attributes_mut()?.insert(TITLE, self.title.join("\n"));
        }
        Ok(())
    }

    /// An instance that adds to its part is a part of its own. It takes its own name, unless it alone has that part.
    fn name_copies(&mut self) {
        let mut placings = HashMap::<usize, usize>::default();
        self.instances.values().for_each(|placed| *placings.entry(placed.part).or_default() += 1);
        let mut taken: HashSet<_> = self.scopes.iter().skip(1).map(|scope| scope.name.clone()).collect();
        for placed in self.instances.values().filter(|placed| placed.scope != placed.part && placings[&placed.part] > 1)
        {
            let mut name = placed.name.clone();
            while !taken.insert(name.clone()) {
                name.push('_');
            }
            self.scopes[placed.scope].name = name;
        }
    }

    /// The part of a scope, whose elements have the properties of their sections.
    fn finish(&mut self, scope: usize, model: &mut Model, report: &mut Report) -> Result<MemberFinder> {
        let of = &mut self.scopes[scope];
        let mut members =
            MemberFinder::new(std::mem::take(&mut of.mesh).finish(&of.name, Repeats::LastHolds, 0, report)?)?;
        let (mut labels, mut kept) = (Vec::new(), Vec::new());
        for section in std::mem::take(&mut of.sections) {
            let (mut runs, set) = (Runs::new(), of.sets.get(SetSpace::Elements, &section.set));
            for &entry in set.iter().flat_map(|set| &set.entries).filter(|entry| entry.instance.is_none()) {
                members.find(entry, &section.set, &mut runs, &mut Report::new())?;
            }
            let Some(&(first, _)) = runs.first() else {
                report.count("sections skipped, since their sets hold no elements", &section.set);
                continue;
            };
            let material = section.material.as_ref().and_then(|name| self.materials.get(&name.to_uppercase()));
            let mut properties =
                section.properties(members.part.block_of(first)?.block.cell_type().dimension(), material);
            properties.name = set.map(|set| set.name.clone()).unwrap_or_default();
            let id = add_properties(model, &mut self.last_properties, properties)?;
            labels.resize(members.part.count(Kind::Element) as usize, NO_LABEL);
            runs.iter().for_each(|&(first, count)| labels[first.index() as usize..][..count as usize].fill(id));
            kept.push(section);
        }
        of.sections = kept;
        if !labels.is_empty() {
            members.part = with_labels(&members.part, &labels)?;
        }
        Ok(members)
    }

    fn namesakes(&self, scope: usize) -> impl Iterator<Item = Namesakes<'_>> {
        let mut by_name = IndexMap::<&str, Namesakes<'_>>::new();
        for ((space, key), listed) in &self.scopes[scope].sets.listed {
            by_name.entry(key).or_default().push((*space, listed));
        }
        by_name.into_values()
    }

    /// Adds what lies outside the parts: the independent nodes and elements, and the configuration's sets.
    fn build_assembly(
        &mut self,
        mut built: HashMap<usize, MemberFinder>,
        model: &mut Model,
        report: &mut Report,
    ) -> Result<()> {
        let own = self.finish(ROOT, model, report)?;
        let before = model.assembly()?;
        let instances =
            self.instances.values().map(|placed| before.instance(&placed.name)).collect::<Result<Vec<_>>>()?;
        let (part, offsets) = (own.part.clone(), free_offsets(&own.part, &before)?);
        let node_id = |id: u64| match id.checked_sub(FIRST_BORROWED.into()).map(|link| self.borrowed[link as usize]) {
            Some((instance, id)) => Id(u64::from(id) + instances[instance as usize].id_offset(Kind::Node)),
            None => Id(id + offsets[0]),
        };
        if part.count(Kind::Node) > 0 {
            model.edit_independent(|builder| copy_independent(&part, node_id, offsets[1], builder))?;
            if offsets != [0; 2] {
                model.instance_attributes_mut(Instance::INDEPENDENT)?.insert(ID_OFFSETS, offsets);
            }
        }
        built.insert(ROOT, own);
        let (assembly, mut sets) = (model.assembly()?, Vec::new());
        let independent = |handle: Handle| -> Result<Handle> {
            let (id, kind) = (part.id(handle)?.0, handle.owner().kind());
            let id = if kind == Kind::Node { node_id(id) } else { Id(id + offsets[1]) };
            let found = assembly.find(kind, id)?.ok_or_else(|| error!(NotFound, "there is no {kind} {id}"))?;
            handle.with_index(found.index()).in_instance(found.instance())
        };
        let mut taken = HashSet::default();
        for placed in self.instances.values() {
            let sets = built.get(&placed.scope).into_iter().flat_map(|members| members.part.sets().iter());
            taken.extend(sets.map(|set| format!("{}.{}", placed.name, set.name())));
        }
        for namesakes in self.namesakes(ROOT) {
            let ListedSet { name, instance, .. } = namesakes[0].1;
            let instance = instance.filter(|_| namesakes.iter().all(|(_, listed)| listed.instance == *instance));
            let scoped = instance.map(|instance| format!("{}.{name}", instances[instance as usize].name()));
            let plain = (0..).map(|more| format!("{name}{}", "_".repeat(more)));
            let name = scoped.into_iter().chain(plain).find(|name| taken.insert(name.clone()));
            let name = name.unwrap_or_default();
            sets.push(merged(&name, &namesakes, |entry, runs| {
                let (scope, mut found) =
                    (entry.instance.map_or(ROOT, |at| self.instances[at as usize].scope), Runs::new());
                built.get_mut(&scope).map_or(Ok(()), |members| members.find(entry, &name, &mut found, report))?;
                match entry.instance.map(|instance| instances[instance as usize].position()) {
                    Some(at) => {
                        found.iter().try_for_each(|run| run.0.in_instance(at).map(|first| runs.push((first, run.1))))
                    }
                    None => {
                        handles(&found).try_for_each(|handle| independent(handle).map(|handle| runs.push((handle, 1))))
                    }
                }
            })?);
        }
        model.put_sets(sets)
    }
}

fn merged(name: &str, namesakes: &Namesakes<'_>, find: impl FnMut(SetEntry, &mut Runs) -> Result<()>) -> Result<Set> {
    let is_ordered = namesakes.iter().any(|(_, listed)| listed.unsorted);
    let runs = gather(name, is_ordered, namesakes.iter().flat_map(|(_, listed)| &listed.entries).copied(), find)?;
    let mut set =
        if is_ordered { Set::ordered(name, handles(&runs)) } else { Set::ranged(name, Range::from_runs(runs)) };
    let has_nodes =
        |listed: &ListedSet| listed.entries.iter().any(|entry| matches!(entry.role, Role::Node | Role::NodesOfElement));
    if namesakes.iter().any(|(space, listed)| *space == SetSpace::Surfaces && has_nodes(listed)) {
        set.attributes_mut().insert(NODE_SURFACE, true);
    }
    Ok(set)
}

/// Adds `properties` under the id after `last`.
fn add_properties(model: &mut Model, last: &mut u64, properties: Properties) -> Result<u64> {
    let id = last.saturating_add(1);
    *last = id;
    *model.properties_mut(id)? = properties;
    Ok(id)
}

/// The part with these ids of properties, one for each element. Its arrays are shared.
fn with_labels(part: &Part, mut labels: &[u64]) -> Result<Part> {
    let mut bodies = Vec::new();
    for body in part.bodies() {
        let mut blocks = Vec::new();
        for block in body.blocks().iter().cloned() {
            let own = labels.split_off(..block.len()).unwrap_or_default();
            let has_any = own.iter().any(|&label| label != NO_LABEL);
            blocks.push(if has_any { block.with_properties(own.iter().copied().collect())? } else { block });
        }
        bodies.push(Body::new(body.name(), blocks));
    }
    Part::new(part.name(), part.points().clone(), bodies)?.with_node_ids(part.node_ids().clone())
}

/// What to add to the ids of the independent nodes and elements, so that no instance has them.
fn free_offsets(own: &Part, assembly: &Assembly) -> Result<[u64; 2]> {
    let mut offsets = [0; 2];
    for (kind, offset) in [Kind::Node, Kind::Element].into_iter().zip(&mut offsets) {
        let mut clashes = false;
        for id in own.ids(kind)?.view()?.iter() {
            clashes = clashes || assembly.find(kind, Id(id))?.is_some();
        }
        for instance in assembly.all_instances().filter(|_| clashes) {
            *offset = instance.ids(kind)?.bounds().map_or(0, |(_, last)| last).max(*offset);
        }
    }
    Ok(offsets)
}

fn copy_independent(part: &Part, node_id: impl Fn(u64) -> Id, offset: u64, builder: &mut PartBuilder) -> Result<()> {
    let ids = part.node_ids().view()?.to_flat();
    let nodes = ids.iter().zip(part.points().view()?.to_vec());
    nodes.filter(|(id, _)| **id < FIRST_BORROWED.into()).for_each(|(&id, point)| builder.add_node(node_id(id), point));
    for (body, block) in part.bodies().iter().flat_map(|body| body.blocks().iter().map(move |block| (body, block))) {
        let type_name = block.type_name().unwrap_or_default();
        let key = builder.block(body.name(), Kind::Element, block.cell_type().clone(), type_name)?;
        let labels = block.properties().map(|labels| labels.view()).transpose()?;
        for (row, (nodes, id)) in block.cells()?.iter().zip(block.ids().view()?.iter()).enumerate() {
            let nodes =
                nodes.iter().map(|&node| ids.get(node as usize).map_or(PartBuilder::NO_NODE, |&id| node_id(id)));
            let properties = labels.as_ref().and_then(|labels| labels.get(row));
            builder.add_cell(key, Id(id + offset), nodes, CellLabels { properties, entity: None })?;
        }
    }
    Ok(())
}
