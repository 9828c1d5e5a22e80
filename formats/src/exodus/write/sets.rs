//! Writes each set as a node, element, face, edge or side set for each kind of member that it has.

use meshstore::{Column, Constituent, Kind, Result, Set, Step};

use super::assemblies::{self, Assembly};
use super::blocks::NewBlocks;
use super::members::{NewMember, NewMembers, NewSet};
use super::plan::{FilePlan, NewEntry, number, put_attributes};
use super::tags::{ask_for_id, tag_of_set};
use crate::Report;
use crate::common::flat::{Flat, FlatSet, Member};
use crate::common::netcdf::Type;
use crate::common::text::Names;
use crate::exodus::schema::{
    ASSEMBLY_ID, Class, EDGE_SET, ELEMENT_SET, FACE_SET, FACTORS, NAMES, NODE_SET, ORIENTATION, SETS, SIDE_NUMBER,
    SIDE_SET, Space,
};

pub(super) struct NewSets {
    pub(super) flat: Vec<FlatSet>,
    /// In the order of their sets.
    pub(super) lists: Vec<NewSet>,
    assemblies: Vec<Assembly>,
}

impl NewSets {
    pub(super) fn new(flat: &Flat<'_>, blocks: &NewBlocks, steps: &[Step], report: &mut Report) -> Result<Self> {
        let mut steps_have_values = false;
        for step in steps {
            steps_have_values |= !step.sets_with_fields()?.is_empty();
        }
        let mut sets = Vec::new();
        let mut splits = Vec::new();
        for set in flat.assembly().sets()? {
            let (set, split) = Split::of(set, flat, blocks, steps_have_values, report)?;
            sets.push(set);
            splits.push(split);
        }
        let (mut lists, mut names) = (Vec::new(), Names::new(NAMES));
        names.reserve(sets.iter().map(|set| set.set.name()));
        let names: Vec<_> = sets.iter().map(|set| names.fresh(set.set.name(), report)).collect();
        for (position, ((set, name), split)) in sets.iter().zip(&names).zip(splits).enumerate() {
            let attributes = set.set.attributes();
            let start = lists.len();
            let list = |class, items: NewMembers| {
                let mut entry = NewEntry::new(class, name.clone(), items.len() as u64, attributes.clone());
                ask_for_id(&mut entry.attributes, class, tag_of_set(attributes));
                NewSet { entry, set: position, items }
            };
            for (class, items) in SETS.into_iter().zip(split.by_class) {
                if !items.is_empty() || attributes.get(&class.id_attribute()).is_some() {
                    lists.push(list(class, items));
                }
            }
            if lists.len() == start {
                lists.push(list(&NODE_SET, NewMembers::default()));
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
            let mut define = |stem, value: fn(NewMember) -> i64| {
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

/// The members of a set, divided among the classes.
#[derive(Default)]
struct Split {
    /// For each of [`SETS`].
    by_class: [NewMembers; 5],
    has_lost_some: bool,
}

impl Split {
    /// The flat set lists its members only if its values or its being an assembly call for that.
    fn of(
        set: Set,
        flat: &Flat<'_>,
        blocks: &NewBlocks,
        steps_have_values: bool,
        report: &mut Report,
    ) -> Result<(FlatSet, Self)> {
        let mut split = Self::default();
        let may_be_assembly = !set.children().is_empty() || set.attributes().get(ASSEMBLY_ID).is_some();
        let set = if steps_have_values || may_be_assembly || !set.fields().is_empty() {
            let set = flat.set(set, report)?;
            let (sides, orientations) = (column(&set, SIDE_NUMBER)?, column(&set, ORIENTATION)?);
            for (row, member) in set.members.iter().enumerate() {
                split.add(
                    place(*member, row, integer(sides.as_ref(), row)?, blocks),
                    integer(orientations.as_ref(), row)?,
                );
            }
            set
        } else {
            let add = |member, row: u32| split.add(place(member, row as usize, None, blocks), None);
            let subsets = flat.visit_members(&set, report, add)?;
            FlatSet::without_members(set, subsets)
        };
        if split.has_lost_some {
            report.count("members that Exodus has no number for are not written, of sets", set.set.name());
        }
        Ok((set, split))
    }

    fn add(&mut self, placed: Option<(&'static Class, NewMember)>, orientation: Option<i64>) {
        let Some((class, mut item)) = placed else {
            self.has_lost_some = true;
            return;
        };
        if matches!(class.space, Space::Faces | Space::Edges) {
            item.second = orientation.unwrap_or(1);
        }
        self.by_class[SETS.iter().take_while(|other| other.code != class.code).count()].push(item);
    }
}

fn integer(column: Option<&Column>, row: usize) -> Result<Option<i64>> {
    let value = column.map_or(Ok(None), |column| column.get(row))?;
    Ok(value.and_then(|value| value.to_f64()?.first().map(|&real| real as i32 as i64)))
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
fn factors(set: &FlatSet, items: &NewMembers, report: &mut Report) -> Result<Vec<f64>> {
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
