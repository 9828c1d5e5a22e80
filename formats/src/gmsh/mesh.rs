//! Collects the nodes and elements of an MSH file, and makes a part of them.

use std::mem;
use std::ops::RangeInclusive;

use foldhash::fast::RandomState;
use indexmap::IndexMap;
use meshstore::{
    Array, ArrayWriter, Block, Body, Handle, Id, IdLookup, Ids, Kind, Labels, Model, NO_LABEL, Part, Range, Result,
    SequenceBuilder, Set,
};

use super::groups::{Group, Groups, Home, PHYSICAL_TAGS};
use super::input::Word;
use super::tags::Tags;
use super::types::ElementType;
use crate::common::fail::bail;
use crate::common::sites::reorder;

pub(super) struct Nodes {
    /// The model that the mesh is for, which keeps its large arrays.
    model: Model,
    pub(super) points: ArrayWriter<[f64; 3]>,
    pub(super) ids: SequenceBuilder<1>,
    pub(super) entities: SequenceBuilder<0>,
    pub(super) defined: Tags,
}

impl Nodes {
    pub(super) fn new(model: &Model) -> Self {
        Self {
            model: model.emptied(),
            points: model.array_writer(None),
            ids: SequenceBuilder::new(),
            entities: SequenceBuilder::new(),
            defined: Tags::of(Kind::Node),
        }
    }

    /// Says how many nodes a section claims, so that they can go straight to the store.
    pub(super) fn expect(&mut self, count: u64) {
        if self.points.is_empty() {
            self.points = self.model.array_writer(Some(count as usize));
        }
    }

    /// The nodes so far, which leaves none.
    pub(super) fn take(&mut self) -> Self {
        let empty = Self::new(&self.model);
        mem::replace(self, empty)
    }
}

/// Takes elements, once all the nodes are known.
pub(super) struct MeshBuilder {
    model: Model,
    points: Array<[f64; 3]>,
    node_ids: Ids,
    node_entities: Labels,
    lookup: IdLookup,
    defined: Tags,
    /// By body and element type.
    blocks: IndexMap<(Group, i32), BlockBuilder, RandomState>,
    /// For each group, runs of a block, a first row and a count.
    members: IndexMap<Group, Vec<[u32; 3]>, RandomState>,
    /// The nodes of the cells that are being added.
    cells: Vec<u32>,
}

struct BlockBuilder {
    element_type: ElementType,
    nodes: ArrayWriter<u32>,
    ids: SequenceBuilder<1>,
    entities: SequenceBuilder<0>,
}

impl MeshBuilder {
    pub(super) fn new(nodes: Nodes) -> Result<Self> {
        let node_ids = nodes.ids.finish();
        Ok(Self {
            model: nodes.model,
            points: nodes.points.finish()?,
            lookup: IdLookup::new(Kind::Node, [&node_ids])?,
            node_ids,
            node_entities: nodes.entities.finish(),
            defined: Tags::of(Kind::Element),
            blocks: IndexMap::default(),
            members: IndexMap::default(),
            cells: Vec::new(),
        })
    }

    /// The block for elements of this type and home. If it is new, `count` is how many it will have, if that is known.
    pub(super) fn block(&mut self, element_type: &ElementType, home: &Home, count: Option<u64>) -> usize {
        let entry = self.blocks.entry((home.body(element_type.cell_type.dimension()), element_type.number));
        let block = entry.index();
        entry.or_insert_with(|| BlockBuilder {
            element_type: element_type.clone(),
            nodes: self
                .model
                .array_writer(count.map(|count| (count as usize).saturating_mul(element_type.order.len()))),
            ids: SequenceBuilder::new(),
            entities: SequenceBuilder::new(),
        });
        block
    }

    /// Adds an element, with its nodes in Gmsh's order. [`MeshBuilder::settle`] must follow.
    #[inline]
    pub(super) fn add(&mut self, block: usize, id: u64, nodes: &[u64]) -> Result<()> {
        let cells = &mut self.blocks[block];
        for &position in &cells.element_type.order {
            let node = nodes[position];
            let Some(index) = self.lookup.get(Id(node)) else {
                bail!(Malformed, "element {id} uses node {node}, which the file never defines");
            };
            cells.nodes.push(index)?;
        }
        cells.ids.push(id);
        self.defined.insert(id)
    }

    /// Adds `rows`, each a tag and its nodes, if the tags are consecutive and nothing is wrong. Tells whether it did.
    /// [`MeshBuilder::store_run`] must then follow.
    pub(super) fn add_run(&mut self, block: usize, rows: &[Word]) -> bool {
        let BlockBuilder { element_type: ElementType { order, .. }, ids, .. } = &mut self.blocks[block];
        let Some(tags) = consecutive(rows.iter().step_by(1 + order.len())) else { return false };
        let cell_count = rows.len() / (1 + order.len());
        let cells = &mut self.cells;
        cells.resize(cell_count * order.len(), 0);
        let largest = match self.node_ids.as_run() {
            // Gmsh numbers its nodes in one run, where a look-up is a subtraction.
            Some(least) => translate(cells, rows, order.len(), |id| id.wrapping_sub(least)),
            None => translate(cells, rows, order.len(), |id| self.lookup.get(Id(id)).map_or(u64::MAX, u64::from)),
        };
        if !(largest < self.points.len() as u64 && self.defined.insert_run(tags.clone())) {
            return false;
        }
        reorder(cells, order);
        ids.push_run(*tags.start(), cell_count);
        true
    }

    /// Passes on the nodes of the run that was just added.
    pub(super) fn store_run(&mut self, block: usize) -> Result<()> {
        self.blocks[block].nodes.extend_from_slice(&self.cells)
    }

    /// Gives a home to the elements that were just added to `block`.
    pub(super) fn settle(&mut self, block: usize, home: &Home) {
        let BlockBuilder { ids, entities, .. } = &mut self.blocks[block];
        let count = ids.len() - entities.len();
        entities.push_run(home.label(), count);
        self.join(block, count, home);
    }

    /// Puts the last `count` elements of `block` in the groups of `home`.
    pub(super) fn join(&mut self, block: usize, count: usize, home: &Home) {
        let (first, block, count) = ((self.blocks[block].ids.len() - count) as u32, block as u32, count as u32);
        for group in &home.groups {
            let runs = self.members.entry(*group).or_default();
            match runs.last_mut() {
                Some([same, start, len]) if *same == block && start.checked_add(*len) == Some(first) => *len += count,
                _ => runs.push([block, first, count]),
            }
        }
    }

    pub(super) fn into_part(mut self, name: &str, groups: &Groups) -> Result<Part> {
        let mut bodies: IndexMap<String, Vec<(usize, Block)>> = IndexMap::new();
        let mut firsts = vec![0u32; self.blocks.len()];
        for (position, ((body, _), cells)) in mem::take(&mut self.blocks).into_iter().enumerate() {
            let mut block =
                Block::new(cells.element_type.cell_type, cells.nodes.finish()?)?.with_ids(cells.ids.finish())?;
            if let Some(entities) = labelled(cells.entities.finish()) {
                block = block.with_entities(entities)?;
            }
            if !block.is_empty() {
                bodies.entry(groups.name(body)).or_default().push((position, block));
            }
        }
        let mut next = 0u32;
        for (position, block) in bodies.values().flatten() {
            (firsts[*position], next) = (next, next.saturating_add(block.len() as u32));
        }
        let body = |(name, blocks): (String, Vec<_>)| Body::new(name, blocks.into_iter().map(|(_, b)| b).collect());
        let mut part = Part::new(name, self.points, bodies.into_iter().map(body).collect())?;
        part = part.with_node_ids(self.node_ids)?;
        if let Some(entities) = labelled(self.node_entities) {
            part = part.with_node_entities(entities)?;
        }
        let run = |&[block, row, count]: &[u32; 3]| (Handle::element(firsts[block as usize] + row), count);
        let members = self.members.iter().map(|(group, runs)| (*group, runs.iter().map(run).collect()));
        part.put_sets(sets(&part, groups, members)?)?;
        Ok(part)
    }
}

/// The range of some tags, if each is one more than the one before.
pub(super) fn consecutive<'w>(words: impl Iterator<Item = &'w Word>) -> Option<RangeInclusive<u64>> {
    let mut tags = words.map(|word| u64::from_le_bytes(*word));
    let first = tags.next()?;
    let last = tags.try_fold(first, |before, tag| before.checked_add(1).filter(|&next| next == tag))?;
    Some(first..=last)
}

/// Fills `cells` with the indices of the nodes of `rows`, each a tag and `width` nodes, and gives the largest index.
fn translate(cells: &mut [u32], rows: &[Word], width: usize, index_of: impl Fn(u64) -> u64) -> u64 {
    // With a width that is known when it is compiled, the inner loop is unrolled.
    match width {
        3 => translate_rows(cells, rows, 3, index_of),
        4 => translate_rows(cells, rows, 4, index_of),
        8 => translate_rows(cells, rows, 8, index_of),
        _ => translate_rows(cells, rows, width, index_of),
    }
}

#[inline(always)]
fn translate_rows(cells: &mut [u32], rows: &[Word], width: usize, index_of: impl Fn(u64) -> u64) -> u64 {
    let mut largest = 0;
    for (cell, row) in cells.chunks_exact_mut(width).zip(rows.chunks_exact(1 + width)) {
        for corner in 0..width {
            let index = index_of(u64::from_le_bytes(row[1 + corner]));
            largest = largest.max(index);
            cell[corner] = index as u32;
        }
    }
    largest
}

fn labelled(labels: Labels) -> Option<Labels> {
    Some(labels).filter(|labels| labels.bounds().is_some_and(|(least, _)| least != NO_LABEL))
}

type ElementRuns = Vec<(Handle, u32)>;

/// One set for each name: groups of several dimensions may share one.
fn sets(part: &Part, groups: &Groups, members: impl Iterator<Item = (Group, ElementRuns)>) -> Result<Vec<Set>> {
    let mut of_group: IndexMap<Group, ElementRuns> = groups.names.keys().map(|group| (*group, Vec::new())).collect();
    of_group.extend(members);
    for (group, ids) in &groups.ghosts {
        let lookup = part.lookup(Kind::Element)?;
        let found = ids.iter().filter_map(|&id| lookup.get(Id(id)));
        of_group.entry(*group).or_default().extend(found.map(|index| (Handle::element(index), 1)));
    }
    let mut of_name: IndexMap<String, (ElementRuns, Vec<u32>)> = IndexMap::new();
    for (group, runs) in of_group {
        let (all, tags) = of_name.entry(groups.name(group)).or_default();
        all.extend(runs);
        if let Group::Physical(dimension, tag) = group {
            tags.extend([dimension.into(), tag]);
        }
    }
    let set = |(name, (runs, tags)): (String, (ElementRuns, Vec<u32>))| {
        let mut set = Set::ranged(name, Range::from_runs(runs));
        if !tags.is_empty() {
            set.attributes_mut().insert(PHYSICAL_TAGS, tags);
        }
        set
    };
    Ok(of_name.into_iter().map(set).collect())
}
