//! Choosing the entities of sets, bodies and a box.

use std::{collections::BTreeMap, rc::Rc};

use foldhash::{HashMap, HashSet};

use crate::{
    array::NO_INDEX,
    cancel::Cancellation,
    entity::{Kind, Numbered, PerKind, Range},
    error::{Context, ErrorKind, Result, ensure, error},
    model::{Assembly, Instance},
    ops::{
        cut::{Cut, Cutter, Piece, Subset, visit_cells},
        remake::{Carrier, NewMesh, OldMesh, Planned, Recipe},
    },
    part::Part,
};

/// The entities that are in any of the sets and bodies, and in the box. What is not given restricts nothing.
#[derive(Clone, Debug, Default)]
pub(super) struct Region {
    pub(super) sets: Vec<String>,
    pub(super) bodies: Vec<String>,
    /// The lowest and the highest corner.
    pub(super) bounds: Option<[[f64; 3]; 2]>,
}

/// What a region names in one instance.
#[derive(Default)]
struct Named {
    indices: PerKind<Vec<u32>>,
    /// The members of sets that have only nodes. A cell whose nodes are all among them comes along.
    spanning_nodes: Vec<u32>,
}

impl Region {
    pub(super) fn is_everything(&self) -> bool {
        self.sets.is_empty() && self.bodies.is_empty() && self.bounds.is_none()
    }

    pub(super) fn check(&self) -> Result<()> {
        let Some([low, high]) = self.bounds else { return Ok(()) };
        let is_ordered = low.iter().zip(high).all(|(&low, high)| low <= high);
        ensure!(is_ordered, Invalid, "a box goes from its lowest corner to its highest, not from {low:?} to {high:?}");
        Ok(())
    }

    fn holds(&self, point: [f64; 3]) -> bool {
        self.bounds.is_none_or(|[low, high]| (0..3).all(|axis| (low[axis]..=high[axis]).contains(&point[axis])))
    }

    fn describe(&self) -> String {
        let sets = self.sets.iter().map(|name| format!("set {name:?}"));
        let names: Vec<_> = sets.chain(self.bodies.iter().map(|name| format!("body {name:?}"))).collect();
        let names = names.join(" or ");
        match self.bounds {
            None => names,
            Some([low, high]) if names.is_empty() => format!("the box from {low:?} to {high:?}"),
            Some([low, high]) => format!("both {names} and the box from {low:?} to {high:?}"),
        }
    }

    /// What the sets and the bodies hold, by the position of the instance.
    fn named(&self, assembly: &Assembly) -> Result<BTreeMap<u32, Named>> {
        let mut groups = Vec::new();
        for name in &self.sets {
            let members = match set_members(assembly, name)? {
                Some(members) => Some(members),
                None => body_cells(assembly, name)?,
            };
            groups.push(members.ok_or_else(|| error!(NotFound, "there is no set or body {name:?}"))?);
        }
        for name in &self.bodies {
            groups.push(body_cells(assembly, name)?.ok_or_else(|| error!(NotFound, "there is no body {name:?}"))?);
        }
        let mut by_instance = BTreeMap::<u32, Named>::new();
        for members in groups {
            let has_only_nodes = members.runs().all(|(first, _)| first.kind() == Kind::Node);
            for (first, count) in members.runs() {
                assembly.instance_of(first)?.require(first.with_index(first.index() + count - 1))?;
                let named = by_instance.entry(first.instance()).or_default();
                let indices = first.index()..first.index() + count;
                named.indices[first.kind().indexed_as().numbered()?].extend(indices.clone());
                if has_only_nodes {
                    named.spanning_nodes.extend(indices);
                }
            }
        }
        Ok(by_instance)
    }

    /// The subset that each instance contributes, by position. Instances that the names do not reach are not read.
    fn subsets(&self, assembly: &Assembly) -> Result<BTreeMap<u32, Subset>> {
        let is_named = !self.sets.is_empty() || !self.bodies.is_empty();
        let mut by_instance = self.named(assembly)?;
        let mut lent = HashMap::<u32, Vec<u32>>::default();
        let mut subsets = BTreeMap::new();
        // The independent cells come first this way, and they may need nodes of any instance.
        for instance in assembly.configuration.all_instances()?.into_iter().rev() {
            Cancellation::check()?;
            let named = by_instance.remove(&instance.position);
            let lent_nodes = lent.remove(&instance.position).unwrap_or_default();
            if is_named && named.is_none() && lent_nodes.is_empty() {
                continue;
            }
            let part = instance.part()?;
            let mut indices = match named {
                Some(named) => with_cells_between_nodes(part, named)?,
                None if is_named => PerKind::default(),
                None => cells_and_unused_nodes(part)?,
            };
            add_descendants(part, &mut indices[Numbered::Element])?;
            self.keep_to_box(instance, &mut indices).context(|| instance.place())?;
            indices[Numbered::Node].extend(lent_nodes);
            let subset = Subset::new(part, indices)?;
            let borrowed = instance.borrowed_nodes()?;
            for node in subset.borrowed().iter().map(|&link| borrowed[link as usize]) {
                lent.entry(node.instance()).or_default().push(node.index());
            }
            if !subset.is_empty() {
                subsets.insert(instance.position, subset);
            }
        }
        Ok(subsets)
    }

    /// Keeps the nodes that are in the box, and the cells whose centres are. A refined element goes by its leaves.
    fn keep_to_box(&self, instance: Instance<'_>, indices: &mut PerKind<Vec<u32>>) -> Result<()> {
        if self.bounds.is_none() {
            return Ok(());
        }
        let part = instance.part()?;
        let points = instance.indexed_points()?;
        indices[Numbered::Node].retain(|&node| self.holds(points[node as usize]));
        for kind in Kind::CELLS {
            let cells = &mut indices[kind.numbered()?];
            cells.sort_unstable();
            let is_leaf = part.leaf_test(kind)?;
            let mut is_inside = vec![false; part.count(kind) as usize];
            visit_cells(part, kind, cells, |cell, nodes| {
                is_inside[cell as usize] = is_leaf(cell) && self.holds(centre(nodes, &points));
            })?;
            if let Some(hierarchy) = part.hierarchy().filter(|_| kind == Kind::Element) {
                let tree = hierarchy.view()?;
                for &cell in cells.iter() {
                    let mut next = tree.parent(cell).filter(|_| is_inside[cell as usize]);
                    while let Some(parent) = next.filter(|&parent| !is_inside[parent as usize]) {
                        is_inside[parent as usize] = true;
                        next = tree.parent(parent);
                    }
                }
            }
            cells.retain(|&cell| is_inside[cell as usize]);
        }
        Ok(())
    }
}

/// The mean of the nodes. Rounding cannot move it out of a plane in which they all lie.
fn centre(nodes: &[u32], points: &[[f64; 3]]) -> [f64; 3] {
    let present = nodes.iter().filter_map(|&node| points.get(node as usize));
    let Some(first) = present.clone().next() else { return [f64::NAN; 3] };
    let count = present.clone().count() as f64;
    [0, 1, 2].map(|axis| first[axis] + present.clone().map(|point| point[axis] - first[axis]).sum::<f64>() / count)
}

/// The members of the set that a name reads, or else of the sets that the instances' parts have under that name.
fn set_members(assembly: &Assembly, name: &str) -> Result<Option<Range>> {
    if assembly.configuration.find_set(name, assembly.set_names)?.is_some() {
        return assembly.nested_members(assembly.set(name)?).map(Some);
    }
    let mut runs = None::<Vec<_>>;
    for instance in assembly.configuration.placed_instances()? {
        if instance.part()?.sets().get(name).is_some() {
            let set = assembly.set(&format!("{}.{name}", instance.name))?;
            runs.get_or_insert_default().extend(assembly.nested_members(set)?.runs());
        }
    }
    Ok(runs.map(Range::from_runs))
}

/// The cells of the bodies that have this name, alone or as `instance.body`.
fn body_cells(assembly: &Assembly, name: &str) -> Result<Option<Range>> {
    let mut runs = None::<Vec<_>>;
    for instance in assembly.configuration.all_instances()? {
        let part = instance.part()?;
        let own_name = name.strip_prefix(instance.name).and_then(|rest| rest.strip_prefix('.'));
        let Some(body) = part.body(name).or_else(|| part.body(own_name?)) else { continue };
        let runs = runs.get_or_insert_default();
        for at in Kind::CELLS.into_iter().flat_map(|kind| part.blocks_of(kind)) {
            if part.bodies()[at.body].name() == body.name() {
                runs.push((instance.handle(at.block.kind(), at.first), at.block.len() as u32));
            }
        }
    }
    Ok(runs.map(Range::from_runs))
}

fn every(part: &Part, kind: Kind) -> Vec<u32> {
    (0..part.count(kind)).collect()
}

fn with_cells_between_nodes(part: &Part, Named { mut indices, spanning_nodes }: Named) -> Result<PerKind<Vec<u32>>> {
    if spanning_nodes.is_empty() {
        return Ok(indices);
    }
    let mut is_member = vec![false; part.0.mesh.node_slots() as usize];
    for node in spanning_nodes {
        is_member[node as usize] = true;
    }
    for kind in Kind::CELLS {
        let cells = &mut indices[kind.numbered()?];
        visit_cells(part, kind, &every(part, kind), |cell, nodes| {
            if nodes.iter().all(|&node| node == NO_INDEX || is_member[node as usize]) {
                cells.push(cell);
            }
        })?;
    }
    Ok(indices)
}

fn cells_and_unused_nodes(part: &Part) -> Result<PerKind<Vec<u32>>> {
    let mut indices = PerKind::from_fn(|kind| every(part, kind.kind()));
    let mut is_used = vec![false; part.0.mesh.node_slots() as usize];
    for block in part.blocks() {
        for &node in block.connectivity()?.iter() {
            if let Some(flag) = is_used.get_mut(node as usize) {
                *flag = true;
            }
        }
    }
    indices[Numbered::Node].retain(|&node| !is_used[node as usize]);
    Ok(indices)
}

/// Without the elements that it was refined into, an element would pass for a leaf.
fn add_descendants(part: &Part, elements: &mut Vec<u32>) -> Result<()> {
    let Some(hierarchy) = part.hierarchy() else { return Ok(()) };
    let tree = hierarchy.view()?;
    let mut listed: HashSet<_> = elements.iter().copied().collect();
    let mut done = 0;
    while let Some(&element) = elements.get(done) {
        elements.extend(tree.children(element).filter(|&child| listed.insert(child)));
        done += 1;
    }
    Ok(())
}

/// Cuts every mesh down to a region.
pub(super) struct Extraction<'a> {
    pub(super) region: &'a Region,
    pub(super) cutter: Cutter,
}

impl Extraction<'_> {
    fn cut(&self, assembly: &Assembly) -> Result<Cut> {
        let instances = assembly.configuration.all_instances()?;
        if self.region.is_everything() {
            return Ok(Cut { pieces: instances.into_iter().map(Piece::whole).collect(), prunes: false });
        }
        let mut subsets = self.region.subsets(assembly)?;
        ensure!(!subsets.is_empty(), Invalid, "no cell or node is in {}", self.region.describe());
        let mut taken_names: HashSet<_> = assembly.preload()?.part_names().map(String::from).collect();
        // For each old part, the new ones so far: instances that take the same of it go on sharing one.
        let mut variants = HashMap::<&str, Vec<(Option<Rc<Subset>>, String)>>::default();
        let mut pieces = Vec::new();
        for instance in instances {
            let Some(subset) = subsets.remove(&instance.position) else { continue };
            let subset = (!subset.is_whole()).then(|| Rc::new(subset));
            let known = variants.entry(instance.part_name).or_default();
            let position = known.iter().position(|(other, _)| *other == subset).unwrap_or(known.len());
            if position == known.len() {
                let name =
                    if known.is_empty() { instance.part_name.into() } else { free_name(instance, &mut taken_names) };
                known.push((subset, name));
            }
            let (subset, part_name) = known[position].clone();
            pieces.push(Piece { subset, part_name, ..Piece::whole(instance) });
        }
        Ok(Cut { pieces, prunes: true })
    }
}

/// A name for the part that an instance gets to itself.
fn free_name(instance: Instance<'_>, taken: &mut HashSet<String>) -> String {
    let mut name = instance.name.to_string();
    while !taken.insert(name.clone()) {
        name.push('+');
    }
    name
}

impl Recipe for Extraction<'_> {
    type Plan = Cut;

    fn plan(&mut self, old: &OldMesh, carrier: &mut Carrier<'_>) -> Result<Planned<Cut>> {
        match self.cut(&old.assembly) {
            Err(error) if !old.is_current && matches!(error.kind(), ErrorKind::NotFound | ErrorKind::Invalid) => {
                carrier.warn(format!("the steps on an earlier mesh are left out: {error}"));
                Ok(Planned::LeaveOut)
            }
            outcome => outcome.map(Planned::Remake),
        }
    }

    fn build(&mut self, plan: &Cut, old: &Assembly, carrier: &mut Carrier<'_>) -> Result<NewMesh> {
        self.cutter.build(plan, old, carrier)
    }
}
