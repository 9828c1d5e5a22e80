//! The cards of a deck as a part, with one more part for each superelement.

use std::path::Path;

use foldhash::{HashMap, HashSet};
use indexmap::IndexMap;
use meshstore::{CellType, Kind, Model, NO_LABEL, Result, SequenceBuilder};

use super::card::Card;
use super::cards::Cards;
use super::default_body;
use super::elements::{ElementCard, Nodes, loose_line};
use super::frames::Frames;
use super::line::{Found, Lines};
use super::names::{changes_geometry, is_frame, is_material, is_property};
use super::properties::PropertyCards;
use super::replicate::Replicator;
use crate::Report;
use crate::common::deck::{Finder, MISSING, MeshById, Repeats, Span, last_properties};
use crate::common::fail::{bail, ensure};
use crate::common::text::{Place, decode, parse_int};

pub(crate) fn read(path: &Path, name: &str, model: &mut Model, report: &mut Report) -> Result<()> {
    let mut lines = Lines::open(path)?;
    let (mut cards, mut replicator) = (Cards::new(path, &lines), Replicator::default());
    let (mut bulks, mut current) = (IndexMap::from([(name.to_owned(), Bulk::default())]), 0);
    loop {
        let found = lines.advance()?;
        lines.reader.report_progress(report);
        if found == Found::Name {
            bulks[current].name(&decode(lines.reader.line(), report));
            continue;
        }
        let take = &mut |card: &mut Card| replicator.expand(card, &mut |card| bulks[current].take(card, report));
        if found == Found::Bulk {
            cards.add(&lines, take)?;
            continue;
        }
        if found == Found::End && lines.awaits_end && lines.ends_in_line {
            return Err(lines.reader.cut_off("ENDDATA"));
        }
        cards.finish(take)?;
        if found == Found::End {
            break;
        }
        let entry = bulks.entry(part_name(name, lines.reader.line()));
        current = entry.index();
        entry.or_default();
    }
    if lines.awaits_end {
        report.warn("the deck has no ENDDATA, so it may be cut off");
    }
    if lines.has_control {
        report.warn("executive and case control are skipped");
    }
    bulks.retain(|_, bulk| !bulk.mesh.is_empty());
    ensure!(!bulks.is_empty(), lines.reader => Malformed, "the deck has no GRID cards");
    let mut offset = last_properties(model)?;
    for (name, bulk) in bulks {
        offset = bulk.build(&name, offset, model, report)?;
    }
    Ok(())
}

/// The part that a `BEGIN` line starts: `wing` for the main bulk data, `wing_super_2` for `BEGIN SUPER = 2`.
fn part_name(name: &str, line: &[u8]) -> String {
    let line = String::from_utf8_lossy(line).to_ascii_lowercase();
    let words = line.split('$').next().unwrap_or_default().split(|c: char| !c.is_ascii_alphanumeric());
    let words: Vec<_> = words.filter(|word| !["", "begin", "bulk"].contains(word)).take(2).collect();
    match words[..] {
        [kind, number] if number.parse::<u64>().is_ok_and(|number| number > 0) => format!("{name}_{kind}_{number}"),
        _ => name.to_owned(),
    }
}

/// An element whose ends may be grids, scalar points or the ground. Only the whole deck tells which.
struct Link {
    of: ElementCard,
    id: u32,
    property: Option<u32>,
    /// The id of each end, and whether it must be a grid.
    ends: Vec<(u32, bool)>,
    place: Place,
}

/// One space of ids.
#[derive(Default)]
struct Bulk {
    mesh: MeshById,
    frames: Frames,
    /// The frame that each grid is given in.
    given_in: SequenceBuilder<0>,
    /// The element cards met so far, and the draft's group for a card, a number of nodes and a property.
    known: HashMap<String, ElementCard>,
    groups: HashMap<(&'static str, usize, Option<u32>), usize>,
    links: Vec<Link>,
    properties: PropertyCards,
    /// The card, the id and the members of each set, and their kind if the card tells it.
    sets: Vec<(String, u32, Option<Kind>, Vec<Span>)>,
    names: HashMap<(String, u64), String>,
}

impl Bulk {
    fn take(&mut self, card: &Card, report: &mut Report) -> Result<()> {
        match card.name.as_str() {
            "GRID" => self.grid(card, report)?,
            name if let Some(&of) = self.known.get(name) => self.element(of, card, report)?,
            name if let Some(of) = ElementCard::named(name) => {
                self.known.insert(name.to_owned(), of);
                self.element(of, card, report)?;
            }
            "GRDSET" => {
                self.frames.default = card.optional_id(1, "the id of a frame")?.unwrap_or(0);
                note_unread(card, 2..card.fields.len(), report);
            }
            "SET1" | "SET3" => self.set(card, report)?,
            name if is_frame(name) => self.frames.define(card)?,
            name if is_property(name) || is_material(name) => self.properties.add(card, is_material(name), report)?,
            name if changes_geometry(name) && parse_int::<i64>(card.fields.get(0)).is_some() => {
                bail!(card.place => Unsupported, "the card {name} is not supported, and would change the geometry")
            }
            name => report.count("cards skipped", name),
        }
        Ok(())
    }

    fn name(&mut self, comment: &str) {
        if let [_, kind, id, name] = comment.splitn(4, ' ').collect::<Vec<_>>()[..]
            && let Ok(id) = id.parse()
            && !name.trim().is_empty()
        {
            self.names.insert((kind.to_ascii_uppercase(), id), name.trim().to_owned());
        }
    }

    fn grid(&mut self, card: &Card, report: &mut Report) -> Result<()> {
        self.given_in.push(card.optional_id(1, "the id of a frame")?.map_or(NO_LABEL, u64::from));
        note_unread(card, 5..card.fields.len(), report);
        self.mesh.add_node(card.id(0, "a grid id")?, card.point(2)?, &card.place)
    }

    fn element(&mut self, of: ElementCard, card: &Card, report: &mut Report) -> Result<()> {
        let numbered = |at: usize| -> Result<_> {
            let id = card.id(at, "an element id")?;
            let property = || card.optional_id(at + 1, "a property id").map(|given| given.unwrap_or(id));
            Ok((id, of.has_property.then(property).transpose()?))
        };
        let (id, property) = numbered(0)?;
        let node = |at: usize| card.optional_id(at, "a grid id").map(|id| id.unwrap_or(MISSING));
        let (ends, unread) = match of.nodes {
            Nodes::Row { shape, first, most } => {
                let mut nodes = [MISSING; 20];
                for (into, &at) in nodes.iter_mut().zip(&of.node_order()[..most]) {
                    *into = node(first + usize::from(at))?;
                }
                let (corners, given) =
                    (shape.corner_count().unwrap_or(1), nodes.iter().rposition(|&node| node != MISSING));
                let counts = [corners, corners + shape.edges().len()];
                let mut count = counts.into_iter().find(|&count| given < Some(count)).unwrap_or(most);
                // Gmsh puts the 18 nodes of a wedge on a card for 15, in an order of its own.
                if shape.dimension() == 3 && count > corners && node(first + most).is_ok_and(|id| id != MISSING) {
                    report.count("solids with more nodes than their card has are read by their corners", of.name);
                    count = corners;
                }
                self.add(of, id, property, &CellType::new(shape, count)?, &nodes[..count], &card.place);
                if matches!(of.name, "CROD" | "CTUBE" | "CVISC") && card.uses([4]) {
                    let (id, property) = numbered(4)?;
                    self.add(of, id, property, &CellType::LINE2, &[node(6)?, node(7)?], &card.place);
                } else {
                    note_unread(
                        card,
                        (1 + usize::from(of.has_property)..first).chain(first + most..card.fields.len()),
                        report,
                    );
                }
                return Ok(());
            }
            Nodes::Ends([a, b]) => (vec![(node(a)?, true), (node(b)?, true)], (2..a).chain(b + 1..card.fields.len())),
            Nodes::Components => {
                let end = |at| Ok((node(at)?, card.optional_id(at + 1, "a component")? > Some(1)));
                ([end(2), end(4)].into_iter().collect::<Result<_>>()?, (1..card.fields.len()).chain(0..0))
            }
            Nodes::Scalar => (Vec::new(), (1..card.fields.len()).chain(0..0)),
        };
        note_unread(card, unread, report);
        self.links.push(Link { of, id, property, ends, place: card.place.clone() });
        Ok(())
    }

    fn add(
        &mut self,
        of: ElementCard,
        id: u32,
        property: Option<u32>,
        cell_type: &CellType,
        nodes: &[u32],
        place: &Place,
    ) {
        let group = self.groups.entry((of.name, nodes.len(), property)).or_insert_with(|| {
            let property = property.map(u64::from);
            self.mesh.group(&default_body(property), cell_type, of.name, property)
        });
        self.mesh.add_cell(*group, id, nodes.iter().copied(), place);
    }

    fn set(&mut self, card: &Card, report: &mut Report) -> Result<()> {
        let is = |at: usize, word: &str| card.fields.get(at).eq_ignore_ascii_case(word.as_bytes());
        let (kind, first) = match card.name.as_str() {
            "SET1" if !is(1, "SKIN") => (None, 1),
            "SET3" if is(1, "GRID") => (Some(Kind::Node), 2),
            "SET3" if is(1, "ELEM") || is(1, "ELEMENT") => (Some(Kind::Element), 2),
            name => {
                report.count("cards skipped", name);
                return Ok(());
            }
        };
        let mut spans = Vec::<Span>::new();
        let mut fields = (first..card.fields.len()).filter(|&at| !card.fields.get(at).is_empty()).peekable();
        while let Some(at) = fields.next() {
            let first = card.id(at, "an id")?;
            let mut after =
                |word| fields.next_if(|&at| is(at, word)).map(|at| card.id(fields.next().unwrap_or(at + 1), "an id"));
            let (last, step) = (after("THRU").unwrap_or(Ok(first))?, after("BY").unwrap_or(Ok(1))?);
            let span = Span::new(first.min(last), first.max(last), step).map_err(|error| card.place.locate(error))?;
            if !spans.last_mut().is_some_and(|last| last.join(span)) {
                spans.push(span);
            }
        }
        self.sets.push((card.name.clone(), card.id(0, "a set id")?, kind, spans));
        Ok(())
    }

    fn add_links(&mut self) -> Result<()> {
        for Link { of, id, property, ends, place } in std::mem::take(&mut self.links) {
            let is_grid =
                |&(node, must_be): &(u32, bool)| node != MISSING && (must_be || self.mesh.node(node).is_some());
            let nodes: Vec<_> = ends.into_iter().filter(is_grid).map(|(node, _)| node).collect();
            let cell_type = match nodes.len() {
                2 => CellType::LINE2,
                1 if ElementCard::is_mass(of.name) => CellType::POINT1,
                _ => loose_line()?,
            };
            self.add(of, id, property, &cell_type, &nodes, &place);
        }
        Ok(())
    }

    /// Makes the masses conditions if any has the id of another element.
    fn separate_masses(&mut self, report: &mut Report) {
        let (masses, others): (Vec<_>, Vec<_>) =
            self.mesh.groups.iter_mut().partition(|group| ElementCard::is_mass(&group.type_name));
        let ids: HashSet<u32> = masses.iter().flat_map(|group| &group.ids).copied().collect();
        if !ids.is_empty() && others.iter().flat_map(|group| &group.ids).any(|id| ids.contains(id)) {
            masses.into_iter().for_each(|group| group.kind = Kind::Condition);
            report.warn("masses are read as conditions, since some have the ids of other elements");
        }
    }

    /// Adds the part, with `offset` added to the ids of its properties, and gives the largest such id so far.
    fn build(mut self, name: &str, offset: u64, model: &mut Model, report: &mut Report) -> Result<u64> {
        self.add_links()?;
        self.separate_masses(report);
        self.frames.place_nodes(&mut self.mesh, &self.given_in.finish())?;
        let named = |kind: &str, id: u64| self.names.get(&(kind.to_owned(), id)).cloned();
        for group in &mut self.mesh.groups {
            group.body = group.properties.and_then(|id| named("BODY", id)).unwrap_or(group.body.clone());
        }
        let ids: Vec<_> =
            self.mesh.groups.iter().filter_map(|group| group.properties).chain(self.properties.ids()).collect();
        let mut last = ids.into_iter().max().unwrap_or(0);
        if offset > 0 {
            report.warn(format_args!("the ids of the properties of part {name:?} are raised by {offset}"));
        }
        for (id, mut properties) in self.properties.finish(last) {
            last = last.max(id);
            properties.name = named("PROPERTY", id).unwrap_or_default();
            *model.properties_mut(id + offset)? = properties;
        }
        let mut part = self.mesh.finish(name, Repeats::MustAgree, offset, report)?;
        if !self.sets.is_empty() {
            let (nodes, elements) = (Finder::new(&part, Kind::Node)?, Finder::new(&part, Kind::Element)?);
            for (card, id, kind, spans) in &self.sets {
                let starts_at_grid = |span: &Span| nodes.find(Span::one(span.first), &mut Vec::new());
                let of_nodes = kind.map_or_else(|| spans.iter().all(starts_at_grid), |kind| kind == Kind::Node);
                let name = named("SET", (*id).into()).unwrap_or_else(|| format!("{card}_{id}"));
                (if of_nodes { &nodes } else { &elements }).extend_set(&mut part, &name, spans, report)?;
            }
        }
        model.add_part(part)?;
        Ok(offset + last)
    }
}

fn note_unread(card: &Card, fields: impl Iterator<Item = usize>, report: &mut Report) {
    if card.uses(fields) {
        report.count("cards with fields that are skipped (orientations, offsets, components, values)", &card.name);
    }
}
