//! Working out which entities of each instance pass a filter.

use std::ops;

use foldhash::{HashMap, HashSet};

use super::{Filter, filter::CellRule};
use crate::{
    entity::{Handle, Kind, Range},
    error::{Context, Result, ensure},
    model::{assembly::Assembly, configuration::Instance},
    part::{BlockPlace, NodeClass, Part},
};

/// Runs of indices in a part, rising.
pub(super) type Runs = Vec<ops::Range<u32>>;

pub(super) fn count(runs: &Runs) -> usize {
    runs.iter().map(ExactSizeIterator::len).sum()
}

/// The runs as handles, where `first` is that of index 0.
pub(super) fn handle_runs(runs: &Runs, first: Handle) -> impl Iterator<Item = (Handle, u32)> {
    runs.iter().map(move |run| (first.with_index(run.start), run.len() as u32))
}

fn indices(range: &Range) -> impl Iterator<Item = ops::Range<u32>> {
    range.runs().map(|(first, count)| first.index()..first.index() + count)
}

/// The entities of one kind by the position of their instance, each moved to instance 0.
fn by_instance(range: &Range, kind: Kind) -> HashMap<u32, Range> {
    let runs: Vec<_> = range.runs().filter(|run| run.0.kind() == kind).collect();
    let of_one = runs.chunk_by(|a, b| a.0.instance() == b.0.instance());
    of_one
        .map(|runs| (runs[0].0.instance(), Range::from_runs(runs.iter().map(|run| (run.0.placed(0), run.1)))))
        .collect()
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
        Ok(instances.into_iter().filter_map(move |instance| {
            let chosen =
                plan.choose(instance).map(|range| indices(&range).collect::<Runs>()).context(|| instance.place());
            chosen.map(|runs| (!runs.is_empty()).then_some((instance, runs))).transpose()
        }))
    }
}

impl Plan {
    fn new(assembly: &Assembly, kind: Kind, filter: &Filter) -> Result<Self> {
        for rule in &filter.values {
            let (name, location) = (rule.name, rule.location);
            ensure!(
                location.kind() == Some(kind),
                Invalid,
                "variable {name:?} is on {location}, so it cannot choose a {kind}"
            );
        }
        let sets = filter.sets.iter().map(|name| assembly.set(name)?.range());
        let ranges = sets.chain(filter.ranges.iter().cloned().map(Ok)).collect::<Result<Vec<_>>>()?;
        let members = ranges.into_iter().reduce(|a, b| &a & &b).map(|all| by_instance(&all, kind));
        let mut plan = Self { filter: filter.clone(), kind, members, borrowed: HashMap::default() };
        if let Some(independent) = assembly.independent().filter(|_| kind == Kind::Node && !filter.cells.is_empty()) {
            let used = plan.used_nodes(independent.part()?)?;
            let slots = used.iter().skip(independent.count(Kind::Node) as usize);
            let lent = independent.borrowed_nodes()?.into_iter().zip(slots).filter(|(_, used)| **used);
            plan.borrowed = by_instance(&lent.map(|(node, _)| node).collect(), kind);
        }
        Ok(plan)
    }

    /// The entities of an instance that pass, as handles of its part.
    fn choose(&self, instance: Instance<'_>) -> Result<Range> {
        let (Self { filter, kind, .. }, first) = (self, Handle::new(self.kind, 0));
        let mut chosen = Range::run(first, instance.count(*kind));
        if let Some(members) = &self.members {
            let Some(members) = members.get(&instance.position) else { return Ok(Range::new()) };
            chosen = &chosen & members;
        }
        let part = instance.part()?;
        if *kind != Kind::Node {
            chosen = &chosen & &self.cells(part, *kind)?;
        } else if !filter.cells.is_empty() {
            let used = (0..).zip(self.used_nodes(part)?).filter(|(_, used)| *used).map(|(node, _)| Handle::node(node));
            let borrowed = self.borrowed.get(&instance.position).cloned().unwrap_or_default();
            chosen = &chosen & &(&used.collect::<Range>() | &borrowed);
        }
        if *kind == Kind::Node && filter.without_mid_sides {
            chosen = &chosen - &part.node_classes()?.of_class(NodeClass::MidSide);
        }
        for rule in &filter.values {
            if !chosen.is_empty() {
                let rows = (rule.rows)(instance, filter.step.as_deref())?;
                chosen = &chosen & &rows.into_iter().map(|row| first.with_index(row)).collect();
            }
        }
        Ok(chosen)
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
        let (block, first) = (at.block, Handle::new(at.block.kind(), at.first));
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
                    let mut end = at.first;
                    Range::from_runs(labels.view()?.runs().filter_map(|(id, count)| {
                        end += count as u32;
                        ids.binary_search(&id).ok().map(|_| (first.with_index(end - count as u32), count as u32))
                    }))
                }
                (CellRule::Leaves, _) if part.hierarchy().is_some() => {
                    let is_leaf = part.leaf_test(block.kind())?;
                    chosen.iter().filter(|cell| is_leaf(cell.index())).collect()
                }
                _ => continue,
            };
            chosen = &chosen & &passing;
        }
        Ok(chosen)
    }

    /// For each node that connectivity can index: whether a cell that passes the rules about cells uses it.
    fn used_nodes(&self, part: &Part) -> Result<Vec<bool>> {
        let mut used = vec![false; part.0.mesh.node_slots() as usize];
        for at in Kind::CELLS.into_iter().flat_map(|kind| part.blocks_of(kind)) {
            let chosen = self.block_cells(part, at)?;
            let Some(cells) = (!chosen.is_empty()).then(|| at.block.cells()).transpose()? else { continue };
            for cell in indices(&chosen).flatten() {
                for &node in cells.nodes((cell - at.first) as usize).iter() {
                    used.get_mut(node as usize).into_iter().for_each(|used| *used = true);
                }
            }
        }
        Ok(used)
    }
}
