//! Writes the sets in a zone as boundary conditions and subregions.

use indexmap::IndexMap;
use meshstore::{Handle, Ids, Kind, Range, Result, SequenceBuilder, Set};

use super::auxiliary::Auxiliary;
use super::families::{Families, MadeFamilies, text};
use super::node::{Namer, NewNode};
use super::plan::Plan;
use super::point_set::Sort;
use crate::Report;
use crate::cgns::conventions::{AUXILIARY, Note, attribute};
use crate::common::members::Members;

const BY_FAMILY: &str = "FamilySpecified";

pub(super) struct SetWriter<'a, 'm> {
    pub(super) plan: &'a Plan<'m>,
    /// Names the children of the zone.
    pub(super) namer: &'a mut Namer,
    /// Names the boundary conditions.
    pub(super) conditions: Namer,
    pub(super) auxiliary: &'a mut Auxiliary,
    pub(super) made: &'a mut MadeFamilies,
    pub(super) report: &'a mut Report,
}

impl SetWriter<'_, '_> {
    pub(super) fn add_to(mut self, zone: &mut NewNode, families: &Families) -> Result<()> {
        let (part, mut nodes) = (self.plan.part, Vec::new());
        // What each family has by way of the nodes that name it.
        let mut named = IndexMap::<&str, Vec<(Handle, u32)>>::new();
        let family_of = |attributes| families.by_name.get_key_value(text(attributes, attribute::FAMILY)?);
        if let Some((name, family)) = family_of(part.attributes()) {
            zone.add_text("FamilyName_t", &family.node_name);
            named.insert(name, self.plan.cells().collect::<Range>().runs().collect());
        }
        for set in part.sets().iter() {
            let family = family_of(set.attributes());
            // A lone zone's sets read back under their own names, which the assembly may give to others.
            let is_hidden = families.hidden.contains(set.name());
            let name =
                if is_hidden { format!("{}.{}", self.plan.instance.name(), set.name()) } else { set.name().to_owned() };
            nodes.extend(self.of_set(set, &name, family.map(|(_, family)| family.node_name.as_str()))?);
            if let Some((name, _)) = family {
                named.entry(name).or_default().extend(set.range()?.runs());
            }
        }
        for (name, members) in families.members.get(&self.plan.instance.position()).into_iter().flatten() {
            let family = &families.by_name[name];
            let known = Range::from_runs(named.swap_remove(name.as_str()).unwrap_or_default());
            let rest = Range::from_runs(members.iter().copied()).difference(&known);
            for (sort, numbers) in self.sorted(name, &Members(rest.runs().collect()))? {
                let mut node = self.node(name, sort, &numbers, Some(BY_FAMILY).filter(|_| !self.is_region(sort)))?;
                node.add_text("FamilyName_t", &family.node_name);
                node.note(Note::NoSet, "yes");
                nodes.push(node);
            }
        }
        let (conditions, regions): (Vec<_>, Vec<_>) = nodes.into_iter().partition(|node| node.label == "BC_t");
        regions.into_iter().for_each(|region| zone.add(region));
        if !conditions.is_empty() {
            let mut holder = NewNode::new("ZoneBC", "ZoneBC_t");
            conditions.into_iter().for_each(|condition| holder.add(condition));
            zone.add(holder);
        }
        Ok(())
    }

    /// A node for each sort of member.
    fn of_set(&mut self, set: &Set, name: &str, family: Option<&str>) -> Result<Vec<NewNode>> {
        let members = if set.is_ordered() {
            set.handles()?.into_iter().collect()
        } else {
            Members(set.range()?.runs().collect())
        };
        let own_type = text(set.attributes(), attribute::TYPE);
        let sorted = self.sorted(name, &members)?;
        match sorted.len() {
            0 => self.report.count("sets without nodes, cells or sides are not written", name),
            2.. if set.is_ordered() => self.report.count("the order of members is not written, in sets", name),
            _ => {}
        }
        let order_is_unclear = sorted.len() > 1 || set.is_ordered() && members.rises();
        let mut nodes = Vec::new();
        for (sort, numbers) in sorted {
            let needs_type = own_type.is_none() && !self.is_region(sort);
            let made_type = needs_type.then_some(if family.is_some() { "UserDefined" } else { BY_FAMILY });
            let mut node = self.node(name, sort, &numbers, own_type.or(made_type))?;
            if let Some(family) = family {
                node.add_text("FamilyName_t", family);
            } else if needs_type {
                node.add_text("FamilyName_t", self.made.of_set(name));
                node.note(Note::Kind, AUXILIARY);
            }
            if order_is_unclear {
                node.note(Note::Order, if set.is_ordered() { "listed" } else { "sorted" });
            }
            nodes.push(node);
        }
        Ok(nodes)
    }

    fn is_region(&self, sort: Sort) -> bool {
        sort == Sort::Cells(self.plan.dimension)
    }

    /// A boundary condition of this type, or without one a subregion.
    fn node(&mut self, name: &str, sort: Sort, numbers: &Ids, condition: Option<&str>) -> Result<NewNode> {
        let mut node = match condition {
            Some(condition) => self.conditions.titled(name, "BC_t", self.report).with_text(condition),
            None => {
                let region = self.namer.titled(name, "ZoneSubRegion_t", self.report);
                region.with_integers([self.plan.region_dimension(sort)], &[])
            }
        };
        self.plan.add_point_set(&mut node, sort, numbers)?;
        Ok(node)
    }

    /// The numbers of `members`, by their sort.
    fn sorted(&mut self, set: &str, members: &Members) -> Result<Vec<(Sort, Ids)>> {
        let needs_section = |member: &Handle| member.side().is_some() && self.plan.grid.is_none();
        let sides: Vec<Handle> = members.iter().filter(needs_section).collect();
        let mut sides = self.auxiliary.sides(self.plan, set, &sides, self.namer)?.into_iter();
        let mut sorted = IndexMap::<Sort, SequenceBuilder<1>, foldhash::fast::RandomState>::default();
        for member in members.iter().filter(|member| !matches!(member.kind(), Kind::Set | Kind::Geometry)) {
            let point = if needs_section(&member) {
                sides.next().flatten().map(|(dimension, number)| (Sort::Cells(dimension), number))
            } else {
                self.plan.point(member)
            };
            match point {
                Some((sort, number)) => sorted.entry(sort).or_default().push(number as u64),
                None => {
                    self.report.count("members that are refined, or that CGNS cannot name, are left out of sets", set)
                }
            }
        }
        Ok(sorted.into_iter().map(|(sort, numbers)| (sort, numbers.finish())).collect())
    }
}
