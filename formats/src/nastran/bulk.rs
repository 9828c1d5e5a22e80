//! The cards of the main bulk data or of one superelement, and the part that they make.

use foldhash::{HashMap, HashSet};
use meshstore::{CellType, Kind, Labels, Model, NO_LABEL, Part, Result, SequenceBuilder, Shape};

use super::card::{COMMAS, Card};
use super::default_body;
use super::elements::{ElementCard, Nodes, loose_line};
use super::frames::Frames;
use super::handedness::{RightHanded, right_handed};
use super::kept::{KeptBulk, KeptSet, LEFT_HANDED, LOCAL_POINTS};
use super::names::{changes_geometry, is_frame, is_material, is_property};
use super::properties::PropertyCards;
use super::superelements::Placings;
use crate::Report;
use crate::common::deck::{Finder, MISSING, MeshById, Point, Repeats, Span};
use crate::common::fail::bail;
use crate::common::text::{Place, parse_int, to_text};

/// An element whose ends may be grids, scalar points or the ground. Only the whole deck tells which.
struct Link {
    of: ElementCard,
    id: u32,
    property: Option<u32>,
    /// The id of each end, and whether it must be a grid.
    ends: Vec<(u32, bool)>,
    place: Place,
}

/// A bar or a beam without a property id. A `BAROR` or a `BEAMOR` anywhere in the deck may give it one.
struct Bar {
    of: ElementCard,
    id: u32,
    nodes: [u32; 2],
    place: Place,
}

/// One space of ids.
#[derive(Default)]
pub(super) struct Bulk {
    mesh: MeshById,
    frames: Frames,
    /// The frame that each grid is given in.
    given_in: SequenceBuilder<0>,
    /// The element cards met so far, and the draft's group for a card, a number of nodes and a property.
    known: HashMap<String, ElementCard>,
    groups: HashMap<(&'static str, usize, Option<u32>), usize>,
    links: Vec<Link>,
    bars: Vec<Bar>,
    /// The property id of the bars or beams that have none, by their card.
    default_properties: HashMap<&'static str, u32>,
    properties: PropertyCards,
    /// The card, the id and the members of each set, and their kind if the card tells it.
    sets: Vec<(String, u32, Option<Kind>, Vec<Span>)>,
    names: HashMap<(String, u64), String>,
    /// The frame and the coordinates of each `POINT`, which may place a superelement.
    points: HashMap<u32, (u32, Point)>,
    pub(super) placings: Placings,
    /// What is not interpreted, if that is kept.
    pub(super) kept: Option<KeptBulk>,
}

impl Bulk {
    pub(super) fn new(kept: Option<KeptBulk>) -> Self {
        Self { kept, ..Self::default() }
    }

    pub(super) fn is_empty(&self) -> bool {
        self.mesh.is_empty() && self.links.is_empty() && self.bars.is_empty()
    }

    pub(super) fn take(&mut self, card: &Card, report: &mut Report) -> Result<()> {
        match card.name.as_str() {
            "GRID" => self.grid(card, report)?,
            name if let Some(&of) = self.known.get(name) => self.element(of, card, report)?,
            name if let Some(of) = ElementCard::named(name) => {
                self.known.insert(name.to_owned(), of);
                self.element(of, card, report)?;
            }
            "GRDSET" => {
                self.frames.default = card.optional_id(1, "the id of a frame")?.unwrap_or(0);
                self.note_unread(card, 2..card.fields.len(), report);
                self.keep(card);
            }
            name @ ("BAROR" | "BEAMOR") => {
                if let Some(id) = card.optional_id(1, "a property id")?.filter(|&id| id > 0) {
                    self.default_properties.insert(if name == "BAROR" { "CBAR" } else { "CBEAM" }, id);
                }
                self.note_unread(card, 2..card.fields.len(), report);
                self.keep(card);
            }
            "SELOC" | "SEMPLN" => {
                self.placings.take(card)?;
                self.keep(card);
            }
            "SEBULK" => {
                self.placings.take(card)?;
                self.skip(card, report);
            }
            "POINT" => {
                // It is read only for the superelements that it may place, and they report one that is missing.
                if let (Ok(id), Ok(frame), Ok(point)) = (card.id(0, ""), card.optional_id(1, ""), card.point(2)) {
                    self.points.insert(id, (frame.unwrap_or(0), point));
                }
                self.skip(card, report);
            }
            "SET1" | "SET3" => self.set(card, report)?,
            name if is_frame(name) => {
                self.frames.define(card)?;
                self.keep(card);
            }
            name if is_property(name) || is_material(name) => {
                if !self.properties.add(card, is_material(name), report)? {
                    self.keep(card);
                } else if let Some(kept) = self.kept.as_mut().filter(|_| self.mesh.is_empty()) {
                    kept.property_lines += &to_text(&card.text);
                }
            }
            name if changes_geometry(name) && parse_int::<i64>(card.fields.get(0)).is_some() => {
                bail!(card.place => Unsupported, "the card {name} is not supported, and would change the geometry")
            }
            _ => self.skip(card, report),
        }
        Ok(())
    }

    fn keep(&mut self, card: &Card) {
        if let Some(kept) = &mut self.kept {
            kept.add_card(card);
        }
    }

    fn skip(&mut self, card: &Card, report: &mut Report) {
        let heading = match self.kept {
            Some(_) => "cards skipped in the mesh, and kept for --analysis",
            None => "cards skipped",
        };
        report.count(heading, &card.name);
        self.keep(card);
    }

    fn note_unread(&mut self, card: &Card, fields: impl Iterator<Item = usize>, report: &mut Report) {
        if !card.uses(fields) {
            return;
        }
        match &mut self.kept {
            Some(kept) => {
                kept.has_analysis = true;
                report.count("cards with fields that are skipped in the mesh, and kept for --analysis", &card.name);
            }
            None => report
                .count("cards with fields that are skipped (orientations, offsets, components, values)", &card.name),
        }
    }

    /// Where a `POINT` is, once the part has been built.
    pub(super) fn point(&self, id: u32) -> Option<Point> {
        let &(frame, point) = self.points.get(&id)?;
        self.frames.to_basic(frame, point).ok()
    }

    pub(super) fn name(&mut self, comment: &str) {
        if let [_, kind, id, name] = comment.splitn(4, ' ').collect::<Vec<_>>()[..]
            && let Ok(id) = id.parse()
            && !name.trim().is_empty()
        {
            self.names.insert((kind.to_ascii_uppercase(), id), name.trim().to_owned());
        }
    }

    fn grid(&mut self, card: &Card, report: &mut Report) -> Result<()> {
        self.given_in.push(card.optional_id(1, "the id of a frame")?.map_or(NO_LABEL, u64::from));
        let id = card.id(0, "a grid id")?;
        let is_remainder = |at: usize| at == 1 || at >= 5;
        if card.has_text(is_remainder) {
            if card.has_text(|at| at >= 5) && !card.fields.has_decimal_point() {
                report.count(COMMAS, &card.place.to_string());
            }
            self.note_unread(card, 5..card.fields.len(), report);
            if let Some(kept) = &mut self.kept {
                kept.add_fields("GRID", id, card, is_remainder);
            }
        }
        self.mesh.add_node(id, card.point(2)?, &card.place)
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
                let given = nodes.iter().rposition(|&node| node != MISSING);
                // An absorber is a point, a line or a surface, by the grids that it has.
                let lesser = [Shape::Point, Shape::Line, Shape::Triangle].get(given.unwrap_or(0));
                let shape = lesser.copied().filter(|_| of.name == "CAABSF").unwrap_or(shape);
                let corners = shape.corner_count().unwrap_or(1);
                let counts = [corners, corners + shape.edges().len()];
                let mut count = counts.into_iter().find(|&count| given < Some(count)).unwrap_or(most);
                let mut unread = (1 + usize::from(of.has_property)..first).chain(first + most..card.fields.len());
                // Gmsh puts the 18 nodes of a wedge on a card for 15, in an order of its own.
                let is_overfull =
                    shape.dimension() == 3 && count > corners && node(first + most).is_ok_and(|id| id != MISSING);
                if is_overfull {
                    report.count("solids with more nodes than their card has are read by their corners", of.name);
                    count = corners;
                }
                if matches!(of.name, "CBAR" | "CBEAM") && card.fields.get(1).is_empty() {
                    // Its group is made now, to keep the deck's order if no default comes.
                    self.group(of, property, &CellType::LINE2, 2);
                    self.bars.push(Bar { of, id, nodes: [nodes[0], nodes[1]], place: card.place.clone() });
                } else {
                    self.add(of, id, property, &CellType::new(shape, count)?, &nodes[..count], &card.place);
                }
                if matches!(of.name, "CROD" | "CTUBE" | "CVISC") && card.uses([4]) {
                    let (id, property) = numbered(4)?;
                    self.add(of, id, property, &CellType::LINE2, &[node(6)?, node(7)?], &card.place);
                    return Ok(());
                }
                self.note_unread(card, unread.clone(), report);
                // The model alone gives the card of a surface or a solid back, unless it has more than nodes.
                let is_plain = of.has_property && shape.dimension() > 1 || of.name == "CROD";
                if let Some(kept) = &mut self.kept
                    && !is_overfull
                    && (!is_plain || unread.any(|at| !card.fields.get(at).is_empty()))
                {
                    let is_read = |at: usize| at <= usize::from(of.has_property) || (first..first + most).contains(&at);
                    kept.add_fields(of.name, id, card, |at| !is_read(at));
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
        self.note_unread(card, unread, report);
        if let Some(kept) = &mut self.kept {
            kept.add_fields(of.name, id, card, |at| at > usize::from(of.has_property));
        }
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
        let group = self.group(of, property, cell_type, nodes.len());
        self.mesh.add_cell(group, id, nodes.iter().copied(), place);
    }

    fn group(&mut self, of: ElementCard, property: Option<u32>, cell_type: &CellType, nodes: usize) -> usize {
        *self.groups.entry((of.name, nodes, property)).or_insert_with(|| {
            let property = property.map(u64::from);
            self.mesh.group(&default_body(property), cell_type, of.name, property)
        })
    }

    fn set(&mut self, card: &Card, report: &mut Report) -> Result<()> {
        let is = |at: usize, word: &str| card.fields.get(at).eq_ignore_ascii_case(word.as_bytes());
        let (kind, first) = match card.name.as_str() {
            "SET1" if !is(1, "SKIN") => (None, 1),
            "SET3" if is(1, "GRID") => (Some(Kind::Node), 2),
            "SET3" if is(1, "ELEM") || is(1, "ELEMENT") => (Some(Kind::Element), 2),
            _ => {
                self.skip(card, report);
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
        if let Some(kept) = &mut self.kept {
            kept.add_set(self.sets.len(), card);
        }
        self.sets.push((card.name.clone(), card.id(0, "a set id")?, kind, spans));
        Ok(())
    }

    fn add_bars(&mut self) {
        for Bar { of, id, nodes, place } in std::mem::take(&mut self.bars) {
            let property = self.default_properties.get(of.name).copied().unwrap_or(id);
            self.add(of, id, Some(property), &CellType::LINE2, &nodes, &place);
        }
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

    /// Keeps the coordinates that grids have in frames of their own, before they are moved to the basic frame.
    fn keep_local_points(&mut self, given_in: &Labels) -> Result<()> {
        let Some(kept) = &mut self.kept else { return Ok(()) };
        for ((id, [x, y, z]), frame) in self.mesh.nodes().zip(given_in.view()?.iter()) {
            if frame != 0 && (frame != NO_LABEL || self.frames.default != 0) {
                kept.add_remainder(LOCAL_POINTS, id, &format!("{x:?},{y:?},{z:?}"));
            }
        }
        Ok(())
    }

    /// Adds the part, with `offset` added to the ids of its properties, and gives the largest such id so far.
    pub(super) fn build(&mut self, name: &str, offset: u64, model: &mut Model, report: &mut Report) -> Result<u64> {
        self.add_bars();
        self.add_links()?;
        self.separate_masses(report);
        let given_in = std::mem::take(&mut self.given_in).finish();
        self.keep_local_points(&given_in)?;
        self.frames.place_nodes(&mut self.mesh, &given_in, self.points.values().map(|&(frame, _)| frame))?;
        let named = |kind: &str, id: u64| self.names.get(&(kind.to_owned(), id)).cloned();
        for group in &mut self.mesh.groups {
            group.body = group.properties.and_then(|id| named("BODY", id)).unwrap_or(group.body.clone());
        }
        let ids: Vec<_> = self
            .mesh
            .groups
            .iter()
            .filter(|group| !group.ids.is_empty())
            .filter_map(|group| group.properties)
            .chain(self.properties.ids())
            .collect();
        let mut last = ids.into_iter().max().unwrap_or(0);
        if offset > 0 {
            report.warn(format_args!("the ids of the properties of part {name:?} are raised by {offset}"));
        }
        for (id, mut properties) in std::mem::take(&mut self.properties).finish(last) {
            last = last.max(id);
            properties.name = named("PROPERTY", id).unwrap_or_default();
            *model.properties_mut(id + offset)? = properties;
        }
        let part = std::mem::take(&mut self.mesh).finish(name, Repeats::MustAgree, offset, report)?;
        let RightHanded { mut part, turned } = right_handed(part)?;
        for (id, card) in turned {
            report.count("left-handed solids, whose nodes are put in the right-handed order", card);
            if let Some(kept) = &mut self.kept {
                kept.add_remainder(LEFT_HANDED, id, "");
            }
        }
        self.add_sets(&mut part, report)?;
        model.add_part(part)?;
        Ok(offset + last)
    }

    fn add_sets(&mut self, part: &mut Part, report: &mut Report) -> Result<()> {
        if self.sets.is_empty() {
            return Ok(());
        }
        let (nodes, elements) = (Finder::new(part, Kind::Node)?, Finder::new(part, Kind::Element)?);
        for (card, id, kind, spans) in std::mem::take(&mut self.sets) {
            let starts_at_grid = |span: &Span| nodes.find(Span::one(span.first), &mut Vec::new());
            let of_nodes = kind.map_or_else(|| spans.iter().all(starts_at_grid), |kind| kind == Kind::Node);
            let name =
                self.names.get(&("SET".to_owned(), id.into())).cloned().unwrap_or_else(|| format!("{card}_{id}"));
            (if of_nodes { &nodes } else { &elements }).extend_set(part, &name, &spans, report)?;
            if let Some(kept) = &mut self.kept {
                kept.sets.push(KeptSet { name, card, id, of_nodes });
            }
        }
        Ok(())
    }
}
