//! Sets as node sets, element sets and surfaces.

use std::io::Write;

use foldhash::HashMap;
use meshstore::{Kind, Result, Set};

use super::output::Labels;
use super::writer::DeckWriter;
use super::written::{MemberOwner, WrittenPart};
use crate::abaqus::NODE_SURFACE;
use crate::abaqus::kept::tag;
use crate::abaqus::sides::faces;
use crate::common::flat::Flat;

pub(super) struct LabelledSet<'a> {
    pub(super) set: &'a Set,
    pub(super) label: String,
    /// The label of the instance that the set is scoped to.
    instance: Option<String>,
}

/// An id, and the label of the instance that has it.
type MemberId<'a> = (Option<&'a str>, u32);

impl DeckWriter<'_> {
    /// Labels the sets. One named `instance.set` whose members are all in that instance is scoped to it.
    pub(super) fn name_sets<'a>(
        &mut self,
        flat: &Flat<'_>,
        sets: &'a [Set],
        instances: &HashMap<u32, MemberOwner>,
        labels: &mut Labels,
    ) -> Result<Vec<LabelledSet<'a>>> {
        let mut wanted = Vec::new();
        for set in sets {
            let (range, mut name, mut instance) = (set.range()?, set.name(), None);
            if let Some((scope, rest)) = name.split_once('.')
                && let Ok(position) = flat.assembly().instance(scope).map(|instance| instance.position())
                && let Some(owner) = instances.get(&position)
                && range.runs().all(|(first, _)| first.instance() == position && first.side().is_none())
            {
                (name, instance) = (rest, owner.label.clone());
            }
            wanted.push(LabelledSet { set, label: name.to_owned(), instance });
        }
        // A scoped set gives way to one that has the same label as its whole name.
        labels.reserve(sets.iter().map(Set::name));
        let (scoped, plain): (Vec<_>, Vec<_>) = wanted.iter_mut().partition(|named| named.instance.is_some());
        for named in plain.into_iter().chain(scoped) {
            named.label = labels.fresh(&named.label, self.report);
        }
        Ok(wanted)
    }

    pub(super) fn sets(
        &mut self,
        flat: &Flat<'_>,
        sets: &[LabelledSet<'_>],
        own: Option<&MemberOwner>,
        others: &HashMap<u32, MemberOwner>,
    ) -> Result<()> {
        for LabelledSet { set, label, instance } in sets {
            let (mut nodes, mut elements, mut sides) = (Vec::new(), Vec::new(), Vec::new());
            // A set leaves out the elements that `*ELEMENT` has put in it, as CalculiX would load them twice.
            let listed = own.and_then(|own| own.written.in_sets.get(label));
            for handle in
                set.handles()?.into_iter().filter(|handle| !matches!(handle.kind(), Kind::Set | Kind::Geometry))
            {
                let (Some(member), Some(owner)) = (flat.member(handle)?, others.get(&handle.instance()).or(own)) else {
                    self.report.count("refined elements of sets are not written", set.name());
                    continue;
                };
                let piece = flat.piece(flat.assembly().instance_of(handle)?);
                let row = (member.index - piece.first(handle.owner().kind())) as usize;
                let id =
                    (owner.label.as_deref().filter(|_| instance.is_none()), owner.written.numbers.of(member.kind)[row]);
                match (member.kind, member.side) {
                    _ if id.1 == 0 => {}
                    (Kind::Node, _) => nodes.push(id),
                    (_, None) if listed.is_some_and(|listed| listed.contains(handle)) => {}
                    (_, None) => elements.push(id),
                    (kind, Some(side)) => match side_label(&owner.written, row, kind, side) {
                        Some(side) => sides.push((id, side)),
                        None => self.report.count("edges of solids and lines in sets are not written", set.name()),
                    },
                }
            }
            let mut options = instance.as_ref().map(|instance| format!(", INSTANCE={instance}")).unwrap_or_default();
            options += if set.is_ordered() { ", UNSORTED" } else { "" };
            let is_empty = elements.is_empty() && sides.is_empty() && listed.is_none();
            if (!nodes.is_empty() || is_empty) && !self.definitions.is_kept(tag::NODE_SET, label) {
                self.list(&format!("*NSET, NSET={label}{options}"), &nodes)?;
            }
            if !elements.is_empty() && !self.definitions.is_kept(tag::ELEMENT_SET, label) {
                self.list(&format!("*ELSET, ELSET={label}{options}"), &elements)?;
            }
            if self.definitions.is_kept(tag::SURFACE, label) {
                continue;
            }
            if !nodes.is_empty() && set.attributes().get(NODE_SURFACE).is_some() {
                writeln!(self.out, "*SURFACE, NAME={label}, TYPE=NODE\n{label}")?;
            }
            if !sides.is_empty() {
                writeln!(self.out, "*SURFACE, NAME={label}, TYPE=ELEMENT")?;
            }
            for ((instance, id), side) in sides {
                self.out.id(instance, id)?;
                self.out.field(&side)?;
                self.out.end_line()?;
            }
        }
        Ok(())
    }

    /// Writes a keyword line and the members under it, as a range if they are one.
    pub(super) fn list(&mut self, keyword: &str, members: &[MemberId<'_>]) -> Result<()> {
        if let [(None, first), _, .., (None, last)] = members
            && members.windows(2).all(|pair| pair[1] == (None, pair[0].1 + 1))
        {
            return Ok(writeln!(self.out, "{keyword}, GENERATE\n{first}, {last}, 1")?);
        }
        writeln!(self.out, "{keyword}")?;
        members.iter().try_for_each(|&(instance, id)| self.out.id(instance, id))?;
        self.out.end_line()
    }
}

fn side_label(written: &WrittenPart, element: usize, kind: Kind, side: u32) -> Option<String> {
    let (shape, is_shell) = written.shape_of(element)?;
    match (shape.dimension(), kind) {
        (3, Kind::Face) => Some(format!("S{}", faces(shape).iter().position(|&face| face == side)? + 1)),
        (2, Kind::Face) => Some(if side == 0 { "SPOS" } else { "SNEG" }.to_owned()),
        (2, _) => Some(format!("{}{}", if is_shell { 'E' } else { 'S' }, side + 1)),
        _ => None,
    }
}
