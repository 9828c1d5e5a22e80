//! Sorts the cells to be written into entities, since only a whole entity can be in a physical group.

use std::ops::Range;

use foldhash::{HashMap, HashSet};
use indexmap::{IndexMap, IndexSet};
use meshstore::{GeometricEntity, Kind, Result, Set};

use super::groups::{Group, PHYSICAL_TAGS};
use super::input::Version;
use super::types::ElementType;
use crate::Report;
use crate::common::flat::{ById, Flat, FlatBlock};
use crate::common::physical::physical_tags;

/// The kinds that become Gmsh's elements.
pub(super) const KINDS: [Kind; 2] = [Kind::Element, Kind::Condition];

/// The warning for nodes and cells that lie on no entity.
pub(super) const MADE_UP: &str = "geometric entities are made up, since MSH 4.1 needs them, for";

/// The entities and physical groups of a file.
pub(super) struct Entities {
    /// The physical tags of each entity.
    pub(super) all: IndexMap<GeometricEntity, Vec<i32>>,
    /// The name of each physical group, by dimension and tag.
    pub(super) names: IndexMap<(u8, i32), String>,
    /// For each of [`Kind::NUMBERED`], by flat index: the position of its entity.
    of_cell: [Vec<u32>; 4],
}

/// What the cells of one entity have in common.
struct EntityClass<'a> {
    dimension: u8,
    tag: Option<i32>,
    body: &'a str,
    /// Positions among the named groups.
    groups: Vec<usize>,
}

/// A class that is split off from an earlier one, for those of its cells that are in one more group.
struct Split {
    from: usize,
    group: usize,
}

/// The class at a position among the first `classes` and then the `splits`.
fn class_at<'a>(mut position: usize, classes: &[EntityClass<'a>], splits: &[Split]) -> EntityClass<'a> {
    let mut groups = Vec::new();
    while let Some(split) = position.checked_sub(classes.len()).map(|later| &splits[later]) {
        groups.push(split.group);
        position = split.from;
    }
    groups.reverse();
    EntityClass { groups, ..classes[position] }
}

/// Gives out positive tags: the one wished for if it is free, and else one that nobody wishes for.
#[derive(Default)]
struct Tags {
    wished: HashSet<(u8, i32)>,
    taken: HashSet<(u8, i32)>,
    last: [i32; 4],
}

impl Tags {
    fn take(&mut self, dimension: u8, wish: Option<i32>) -> i32 {
        wish.filter(|&tag| tag > 0 && self.taken.insert((dimension, tag))).unwrap_or_else(|| {
            let last = &mut self.last[usize::from(dimension)];
            *last = (*last + 1..).find(|&tag| !self.wished.contains(&(dimension, tag))).unwrap_or(i32::MAX);
            *last
        })
    }
}

impl Entities {
    pub(super) fn new(
        flat: &Flat<'_>,
        mesh: &ById<'_, ElementType>,
        version: Version,
        report: &mut Report,
    ) -> Result<Self> {
        let (classes, mut of_cell) = by_body_and_entity(mesh)?;
        let mut splits: Vec<Split> = Vec::new();
        // Each group's name, with the dimensions and tags that it had when it was read.
        let mut groups: IndexMap<String, Vec<(u8, i32)>> = IndexMap::new();
        for set in flat.assembly().sets()? {
            let tags = physical_tags(set.attributes());
            if set.is_empty() && tags.is_empty() {
                report.count("empty sets are not written", set.name());
            }
            if partition_tag(&set).is_some() {
                if version == Version::V2 {
                    continue;
                }
                report.count("partitions are written as physical groups, which may then be bodies", set.name());
            }
            let (group, _) = groups.insert_full(set.name().to_owned(), tags);
            let earlier = classes.len() + splits.len();
            let mut split: HashMap<u32, u32> = HashMap::default();
            flat.visit_members(&set, report, |member, _| {
                if !KINDS.contains(&member.kind) {
                    return;
                }
                let class = &mut of_cell[member.kind as usize][member.index as usize];
                if (*class as usize) < earlier {
                    *class = *split.entry(*class).or_insert_with(|| {
                        splits.push(Split { from: *class as usize, group });
                        (classes.len() + splits.len() - 1) as u32
                    });
                }
            })?;
        }
        let mut used = IndexSet::new();
        for run in of_cell.iter_mut().flat_map(|classes| classes.chunk_by_mut(u32::eq)) {
            if run[0] != u32::MAX {
                run.fill(used.insert_full(run[0] as usize).0 as u32);
            }
        }
        let sets = groups.len();
        let mut classes: Vec<_> = used.into_iter().map(|class| class_at(class, &classes, &splits)).collect();
        for class in classes.iter_mut().filter(|class| !Group::is_default_body(class.body)) {
            // A reader takes the first group as the body.
            let entry = groups.entry(class.body.to_owned());
            let body = entry.index();
            entry.or_default();
            class.groups.extend((body >= sets).then_some(body));
            class.groups.sort_by_key(|group| *group != body);
        }
        let entities = Self::tagged(&classes, &groups, of_cell);
        let changed = classes.iter().zip(entities.all.keys()).filter(|(class, entity)| class.tag != Some(entity.tag));
        for (had_one, body) in changed.map(|(class, _)| (class.tag.is_some(), class.body)).collect::<IndexSet<_>>() {
            let split = "geometric entities that a group covers in part are split, in bodies";
            let made_up = if version == Version::V2 { "geometric entities are made up for" } else { MADE_UP };
            report.count(if had_one { split } else { made_up }, body);
        }
        Ok(entities)
    }

    fn tagged(classes: &[EntityClass<'_>], groups: &IndexMap<String, Vec<(u8, i32)>>, of_cell: [Vec<u32>; 4]) -> Self {
        let mut physical = Tags { wished: groups.values().flatten().copied().collect(), ..Tags::default() };
        let wished = classes.iter().filter_map(|class| Some((class.dimension, class.tag?))).collect();
        let mut elementary = Tags { wished, ..Tags::default() };
        let mut tags: IndexMap<(usize, u8), i32> = IndexMap::new();
        for (group, wishes) in groups.values().enumerate() {
            for &(dimension, wish) in wishes {
                tags.entry((group, dimension)).or_insert_with(|| physical.take(dimension, Some(wish)));
            }
        }
        let mut all = IndexMap::new();
        for &EntityClass { dimension, tag, ref groups, .. } in classes {
            let of_group = |&group| *tags.entry((group, dimension)).or_insert_with(|| physical.take(dimension, None));
            let entity = GeometricEntity { dimension, tag: elementary.take(dimension, tag) };
            all.insert(entity, groups.iter().map(of_group).collect());
        }
        let name = |group| groups.get_index(group).map(|(name, _)| name.clone()).unwrap_or_default();
        let names = tags.into_iter().map(|((group, dimension), tag)| ((dimension, tag), name(group))).collect();
        Self { all, names, of_cell }
    }

    /// The runs of a block's rows that lie on one entity.
    pub(super) fn runs_in(&self, block: &FlatBlock<'_>) -> impl Iterator<Item = (GeometricEntity, Range<u32>)> {
        let classes = &self.of_cell[block.block.kind() as usize][block.first as usize..][..block.block.len()];
        let mut end = 0;
        classes.chunk_by(u32::eq).filter_map(move |run| {
            let start = end;
            end += run.len() as u32;
            Some((*self.all.get_index(run[0] as usize)?.0, start..end))
        })
    }

    /// The entity of a cell that is written.
    pub(super) fn of_cell(&self, kind: Kind, index: u64) -> Option<GeometricEntity> {
        self.all.get_index(self.of_cell[kind as usize][index as usize] as usize).map(|(entity, _)| *entity)
    }
}

/// The tag that MSH 2 has for the members of a set that was read from a partition.
pub(super) fn partition_tag(set: &Set) -> Option<i32> {
    Group::partition_tag(set.name()).filter(|_| set.attributes().get(PHYSICAL_TAGS).is_none())
}

/// The first classes, and each cell's position among them, or `u32::MAX` if it is left out.
fn by_body_and_entity<'a>(mesh: &'a ById<'_, ElementType>) -> Result<(Vec<EntityClass<'a>>, [Vec<u32>; 4])> {
    let mut of_cell = <[Vec<u32>; 4]>::default();
    KINDS.into_iter().for_each(|kind| of_cell[kind as usize] = vec![u32::MAX; mesh.id_list(kind).len()]);
    let mut keys = IndexSet::new();
    for written in &mesh.blocks {
        let (block, dimension) = (&written.flat.block, written.target.cell_type.dimension());
        let mut start = written.flat.first as usize;
        for (entity, count) in entity_runs(block.entities(), block.len())? {
            let tag = entity.filter(|entity| entity.dimension == dimension).map(|entity| entity.tag);
            let (class, _) = keys.insert_full((dimension, tag, written.body.as_str()));
            of_cell[block.kind() as usize][start..][..count].fill(class as u32);
            start += count;
        }
    }
    let class = |(dimension, tag, body)| EntityClass { dimension, tag, body, groups: Vec::new() };
    Ok((keys.into_iter().map(class).collect(), of_cell))
}

/// The runs of equal entities among `len` nodes or cells.
pub(super) fn entity_runs(
    labels: Option<&meshstore::Labels>,
    len: usize,
) -> Result<Vec<(Option<GeometricEntity>, usize)>> {
    let Some(labels) = labels else { return Ok(vec![(None, len)]) };
    let entity = |label| GeometricEntity::from_label(label).filter(|entity| entity.tag > 0);
    Ok(labels.view()?.runs().map(|(label, count)| (entity(label), count)).collect())
}
