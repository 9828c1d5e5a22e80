//! Working out which entities of each instance pass a filter.

use std::ops;

use foldhash::{HashMap, HashSet};

use super::{Filter, filter::CellRule, runs::Runs};
use crate::{
    entity::{Handle, Kind, Range},
    error::{Context, Result, ensure},
    model::{assembly::Assembly, configuration::Instance},
    part::{BlockPlace, NodeClass, Part},
};

fn indices(range: &Range) -> impl Iterator<Item = ops::Range<u32>> {
    range.runs().map(|(first, count)| first.index()..first.index() + count)
}

/// The entities of one kind by the position of their instance, each moved to instance 0.
fn by_instance(range: &Range, kind: Kind) -> HashMap<u32, Range> {
    let runs: Vec<_> = range.runs().filter(|(first, _)| first.kind() == kind).collect();
    let mut ranges = HashMap::default();
    for of_one in runs.chunk_by(|(a, _), (b, _)| a.instance() == b.instance()) {
        let (first, _) = of_one[0];
        ranges
            .insert(first.instance(), Range::from_runs(of_one.iter().map(|&(first, count)| (first.placed(0), count))));
    }
    ranges
}

/// A filter with its names looked up.
struct Plan {
    filter: Filter,
    kind: Kind,
    /// The entities that every set and range holds, if there is any such rule.
    members: Option<HashMap<u32, Range>>,
    /// The nodes that the chosen independent cells borrow.
    borrowed: HashMap<u32, Range>,
}

impl Assembly {
    /// Each instance that has entities of `kind` that pass, with their indices. Each is worked out when it is reached.
    pub(super) fn select(
        &self,
        kind: Kind,
        filter: &Filter,
    ) -> Result<impl Iterator<Item = Result<(Instance<'_>, Runs)>> + use<'_>> {
        let plan = Plan::new(self, kind, filter)?;
        // Where the filter names instances or parts, the others are not even listed.
        let mut instances = match (filter.instances.first(), filter.parts.first()) {
            (Some(names), _) => names.iter().map(|name| self.instance(name)).collect::<Result<_>>()?,
            (None, Some(names)) => {
                names.iter().map(|name| self.instances_of(name)).collect::<Result<Vec<_>>>()?.concat()
            }
            (None, None) => self.configuration.all_instances()?,
        };
        instances.sort_by_key(|instance| instance.position);
        instances.dedup_by_key(|instance| instance.position);
        instances.retain(|instance| instance.count(kind) > 0);
        for names in &filter.instances {
            let positions = names.iter().map(|name| self.instance(name).map(|at| at.position));
            let positions = positions.collect::<Result<HashSet<_>>>()?;
            instances.retain(|at| positions.contains(&at.position));
        }
        for names in &filter.parts {
            let parts =
                names.iter().map(|name| self.configuration.part_serial(name)).collect::<Result<HashSet<_>>>()?;
            instances.retain(|at| !at.is_independent() && parts.contains(&at.placement.part));
        }
        Ok(instances.into_iter().filter_map(move |instance| match plan.choose(instance).context(|| instance.place()) {
            Ok(chosen) if chosen.is_empty() => None,
            Ok(chosen) => Some(Ok((instance, indices(&chosen).collect()))),
            Err(error) => Some(Err(error)),
        }))
    }
}

impl Plan {
    fn new(assembly: &Assembly, kind: Kind, filter: &Filter) -> Result<Self> {
        ensure!(filter.bucket_size != Some(0), Invalid, "a bucket holds at least one entity");
        for rule in &filter.values {
            let name = rule.selector.name();
            let location = rule.selector.location;
            ensure!(
                location.kind() == Some(kind),
                Invalid,
                "variable {name:?} is on {location}, so it cannot choose a {kind}"
            );
        }
        let sets = filter.sets.iter().map(|name| assembly.set(name)?.range());
        let ranges = sets.chain(filter.ranges.iter().cloned().map(Ok)).collect::<Result<Vec<_>>>()?;
        let members = ranges.into_iter().reduce(|a, b| a.intersection(&b)).map(|all| by_instance(&all, kind));
        let mut plan = Self { filter: filter.clone(), kind, members, borrowed: HashMap::default() };
        if kind == Kind::Node
            && !filter.cells.is_empty()
            && let Some(independent) = assembly.independent()
        {
            let used = plan.used_nodes(independent.part()?)?;
            let slots = used.iter().skip(independent.count(Kind::Node) as usize);
            let lent = independent.borrowed_nodes()?.into_iter().zip(slots).filter(|(_, used)| **used);
            plan.borrowed = by_instance(&lent.map(|(node, _)| node).collect(), kind);
        }
        Ok(plan)
    }

    /// The entities of an instance that pass, as handles of its part.
    fn choose(&self, instance: Instance<'_>) -> Result<Range> {
        let filter = &self.filter;
        let kind = self.kind;
        let mut chosen = Range::run(Handle::new(kind, 0), instance.count(kind));
        if let Some(members) = &self.members {
            let Some(members) = members.get(&instance.position) else { return Ok(Range::new()) };
            chosen = chosen.intersection(members);
        }
        let part = instance.part()?;
        if kind != Kind::Node {
            chosen = chosen.intersection(&self.cells(part, kind)?);
        } else if !filter.cells.is_empty() {
            chosen = chosen.intersection(&self.nodes_of_chosen_cells(instance)?);
        }
        if kind == Kind::Node && filter.without_mid_sides {
            chosen = chosen.difference(&part.node_classes()?.of_class(NodeClass::MidSide));
        }
        for rule in &filter.values {
            if chosen.is_empty() {
                break;
            }
            let rows = rule.passing_rows(instance, filter.step.as_deref())?;
            chosen = chosen.intersection(&rows.into_iter().map(|row| Handle::new(kind, row)).collect());
        }
        Ok(chosen)
    }

    /// The nodes of an instance that are used by cells that pass the rules about cells, independent ones included.
    fn nodes_of_chosen_cells(&self, instance: Instance<'_>) -> Result<Range> {
        let used = self.used_nodes(instance.part()?)?;
        let own: Range = (0..).zip(used).filter(|(_, is_used)| *is_used).map(|(node, _)| Handle::node(node)).collect();
        Ok(match self.borrowed.get(&instance.position) {
            Some(borrowed) => own.union(borrowed),
            None => own,
        })
    }

    /// The cells of one kind that pass the rules about cells.
    fn cells(&self, part: &Part, kind: Kind) -> Result<Range> {
        let mut runs = Vec::new();
        for at in part.blocks_of(kind) {
            runs.extend(self.block_cells(part, at)?.runs());
        }
        Ok(Range::from_runs(runs))
    }

    fn block_cells(&self, part: &Part, at: BlockPlace<'_>) -> Result<Range> {
        let block = at.block;
        let first = Handle::new(block.kind(), at.first);
        let is_wanted = |rule: &CellRule| match rule {
            CellRule::Bodies(names) => names.iter().any(|name| name == part.bodies()[at.body].name()),
            CellRule::Types(types) => types.contains(block.cell_type()),
            CellRule::Properties(_) => block.properties().is_some(),
            CellRule::Leaves => true,
        };
        if !self.filter.cells.iter().all(is_wanted) {
            return Ok(Range::new());
        }
        let mut chosen = Range::run(first, block.len() as u32);
        for rule in &self.filter.cells {
            let passing = match (rule, block.properties()) {
                (CellRule::Properties(ids), Some(labels)) => {
                    let mut runs = Vec::new();
                    let mut index = at.first;
                    for (id, count) in labels.view()?.runs() {
                        if ids.binary_search(&id).is_ok() {
                            runs.push((first.with_index(index), count as u32));
                        }
                        index += count as u32;
                    }
                    Range::from_runs(runs)
                }
                (CellRule::Leaves, _) if part.hierarchy().is_some() => {
                    let is_leaf = part.leaf_test(block.kind())?;
                    chosen.iter().filter(|cell| is_leaf(cell.index())).collect()
                }
                _ => continue,
            };
            chosen = chosen.intersection(&passing);
        }
        Ok(chosen)
    }

    /// For each node that connectivity can index: whether a cell that passes the rules about cells uses it.
    fn used_nodes(&self, part: &Part) -> Result<Vec<bool>> {
        let mut used = vec![false; part.0.mesh.node_slots() as usize];
        for at in Kind::CELLS.into_iter().flat_map(|kind| part.blocks_of(kind)) {
            let chosen = self.block_cells(part, at)?;
            if chosen.is_empty() {
                continue;
            }
            let cells = at.block.cells()?;
            for cell in indices(&chosen).flatten() {
                for &node in cells.nodes((cell - at.first) as usize).iter() {
                    if let Some(is_used) = used.get_mut(node as usize) {
                        *is_used = true;
                    }
                }
            }
        }
        Ok(used)
    }
}
