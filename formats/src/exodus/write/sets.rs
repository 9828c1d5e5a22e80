//! Writes each set as a node, element, face, edge or side set for each kind of member that it has.

use meshstore::{Column, Constituent, Kind, Result};

use super::assemblies::{self, Assembly};
use super::blocks::NewBlocks;
use super::members::{NewMember, NewSet};
use super::plan::{FilePlan, NewEntry, number, put_attributes};
use super::tags::{ask_for_id, tag_of_set};
use crate::Report;
use crate::common::flat::{Flat, FlatSet, Member};
use crate::common::netcdf::Type;
use crate::common::text::Names;
use crate::exodus::schema::{
    Class, EDGE_SET, ELEMENT_SET, FACE_SET, FACTORS, NAMES, NODE_SET, ORIENTATION, SETS, SIDE_NUMBER, SIDE_SET, Space,
};

pub(super) struct NewSets {
    pub(super) flat: Vec<FlatSet>,
    /// In the order of their sets.
    pub(super) lists: Vec<NewSet>,
    assemblies: Vec<Assembly>,
}

impl NewSets {
    pub(super) fn new(flat: &Flat<'_>, blocks: &NewBlocks, report: &mut Report) -> Result<Self> {
        let sets = flat.assembly().sets()?.into_iter().map(|set| flat.set(set, report)).collect::<Result<Vec<_>>>()?;
        let (mut lists, mut names) = (Vec::new(), Names::new(NAMES));
        names.reserve(sets.iter().map(|set| set.set.name()));
        let names: Vec<_> = sets.iter().map(|set| names.fresh(set.set.name(), report)).collect();
        for (position, (set, name)) in sets.iter().zip(&names).enumerate() {
            let (split, attributes) = (split(set, blocks, report)?, set.set.attributes());
            let start = lists.len();
            let list = |class, items: Vec<NewMember>| {
                let mut entry = NewEntry::new(class, name.clone(), items.len() as u64, attributes.clone());
                ask_for_id(&mut entry.attributes, class, tag_of_set(attributes));
                NewSet { entry, set: position, items }
            };
            for (class, items) in SETS.into_iter().zip(split) {
                if !items.is_empty() || attributes.get(&class.id_attribute()).is_some() {
                    lists.push(list(class, items));
                }
            }
            if lists.len() == start {
                lists.push(list(&NODE_SET, Vec::new()));
            }
        }
        let contents = assemblies::choose(&sets, &lists, blocks, report);
        lists.retain(|list| contents[list.set].is_none());
        SETS.into_iter().for_each(|class| number(class, lists.iter_mut().map(|list| &mut list.entry), report));
        let assemblies = assemblies::resolve(contents, &sets, names, &lists, report);
        Ok(Self { flat: sets, lists, assemblies })
    }

    pub(super) fn define<'a>(&'a self, plan: &mut FilePlan<'a>, report: &mut Report) -> Result<()> {
        SETS.into_iter().for_each(|class| plan.entries(class, self.lists.iter().map(|list| &list.entry)));
        for NewSet { entry, set, items } in &self.lists {
            let (class, len) = (entry.class, entry.named(entry.class.len));
            let mut define = |stem, value: fn(&NewMember) -> i64| {
                let name = entry.named(stem);
                let attributes = plan.file.variable(&name, Type::Integer, &[(&len, entry.len)], move |sink| {
                    sink.integers(items.iter().map(value))
                });
                if stem == class.list {
                    put_attributes(&entry.attributes, attributes, report);
                }
            };
            define(class.list, |item| item.number);
            class.second.into_iter().for_each(|stem| define(stem, |item| item.second));
            let factors = factors(&self.flat[*set], items, report)?;
            // Those of a node set run along its own dimension.
            let count = if *class == NODE_SET { len } else { entry.named(&format!("num_df_{}", class.prefix)) };
            if *class == NODE_SET && !factors.is_empty() && factors.len() != items.len() {
                report.count("distribution factors that do not fit their set are not written", &entry.name);
                continue;
            }
            let name = entry.named(&format!("dist_fact_{}", class.prefix));
            plan.file.variable(&name, Type::Real, &[(&count, factors.len() as u64)], |sink| sink.reals(factors));
        }
        self.assemblies.iter().for_each(|assembly| assembly.define(plan, report));
        Ok(())
    }
}

fn column(set: &FlatSet, name: &str) -> Result<Option<Column>> {
    Ok(set.columns()?.into_iter().find(|(own, _)| own == name).map(|(_, column)| column))
}

/// The members for each of [`SETS`].
fn split(set: &FlatSet, blocks: &NewBlocks, report: &mut Report) -> Result<[Vec<NewMember>; 5]> {
    let (sides, orientations) = (column(set, SIDE_NUMBER)?, column(set, ORIENTATION)?);
    let (mut split, mut lost) = (SETS.map(|_| Vec::new()), false);
    for (row, member) in set.members.iter().enumerate() {
        let integer = |column: &Option<Column>| -> Result<Option<i64>> {
            let value = column.as_ref().map_or(Ok(None), |column| column.get(row))?;
            Ok(value.and_then(|value| value.to_f64()?.first().map(|&real| real as i32 as i64)))
        };
        let Some((class, mut item)) = place(*member, row, integer(&sides)?, blocks) else {
            lost = true;
            continue;
        };
        if matches!(class.space, Space::Faces | Space::Edges) {
            item.second = integer(&orientations)?.unwrap_or(1);
        }
        split[SETS.iter().take_while(|other| other.code != class.code).count()].push(item);
    }
    if lost {
        report.count("members that Exodus has no number for are not written, of sets", set.set.name());
    }
    Ok(split)
}

/// The class of set that can hold a member, and what it is there. `stated` is its value of [`SIDE_NUMBER`].
fn place(member: Member, row: usize, stated: Option<i64>, blocks: &NewBlocks) -> Option<(&'static Class, NewMember)> {
    let item = |index: u64, second, side| NewMember { row, number: index as i64 + 1, second, side };
    if member.kind == Kind::Node {
        return Some((&NODE_SET, item(member.index, 0, None)));
    }
    let block = blocks.find(if member.side.is_some() { Kind::Element } else { member.kind }, member.index)?;
    let index = block.before + member.index - block.first;
    Some(match (block.entry.class.space, member.side, stated) {
        (Space::Faces, ..) => (&FACE_SET, item(index, 0, None)),
        (Space::Edges, ..) => (&EDGE_SET, item(index, 0, None)),
        (_, None, None) => (&ELEMENT_SET, item(index, 0, None)),
        (_, None, Some(number)) => (&SIDE_SET, item(index, number, None)),
        (_, Some(side), _) => {
            let by = if member.kind == Kind::Face { Constituent::Face } else { Constituent::Edge };
            let (number, side) = block.cells.as_ref()?.topology.side_number(by, side)?;
            (&SIDE_SET, item(index, number.into(), Some(side)))
        }
    })
}

/// The distribution factors of these members, if all have them.
fn factors(set: &FlatSet, items: &[NewMember], report: &mut Report) -> Result<Vec<f64>> {
    let Some(column) = column(set, FACTORS)? else { return Ok(Vec::new()) };
    let column = column.gather(items.iter().map(|item| item.row))?;
    let values = column.values()?;
    let (None, Some(1), Ok(reals)) = (column.rows(), values.value_type().components(), values.to_f64()) else {
        if !values.is_empty() {
            report.count("distribution factors that do not fit their set are not written", set.set.name());
        }
        return Ok(Vec::new());
    };
    let (mut factors, mut start) = (reals.to_vec(), 0);
    if let Some(points) = column.points() {
        for (item, count) in items.iter().zip(points.view()?.iter().map(|count| count as usize)) {
            item.side.iter().for_each(|side| side.reorder_for_file(&mut factors[start..start + count]));
            start += count;
        }
    }
    Ok(factors)
}
