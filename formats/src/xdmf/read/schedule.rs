//! Sorts the grids of nested collections by their times.

use foldhash::HashMap;
use indexmap::IndexMap;
use meshstore::Result;

use super::document::Document;
use super::element::ElementId;
use super::items::Items;
use super::xml::MAX_DEPTH;
use crate::common::fail::{bail, ensure, error};
use crate::common::text::parse_float;
use crate::xdmf::types::{NOTES, TIME_NOTE};

/// A grid that is no collection.
#[derive(Clone)]
pub(super) struct Grid {
    pub(super) id: ElementId,
    /// Its own name, or that of its series. It is the same at every time.
    pub(super) name: String,
    pub(super) is_timed: bool,
    pub(super) topology: Option<ElementId>,
    pub(super) geometry: Option<ElementId>,
}

impl Grid {
    /// Our own notes on the grid, if we wrote it.
    pub(super) fn notes(&self, document: &Document) -> Option<ElementId> {
        document.children(self.id, "Information").find(|&id| document[id].get("Name") == Some(NOTES))
    }
}

/// The bits of a time, and how often its series has had that time before.
type Moment = (u64, usize);

#[derive(Default)]
pub(super) struct Schedule {
    /// The grids that have no time.
    pub(super) lasting: Vec<Grid>,
    moments: IndexMap<Moment, Vec<Grid>>,
    /// Whether a moment has come after a later one, other than within the first series.
    needs_sorting: bool,
    series_count: usize,
    visits: usize,
}

/// What a grid takes from the collections around it.
#[derive(Clone, Copy, Default)]
struct Inherited<'d> {
    moment: Option<Moment>,
    series_name: Option<&'d str>,
    depth: usize,
}

impl Schedule {
    pub(super) fn read(items: &mut Items<'_>) -> Result<Self> {
        let document = items.document;
        let mut schedule = Self::default();
        for id in document.contents()? {
            match document[id].name.as_str() {
                "Grid" => schedule.visit(items, id, Inherited::default())?,
                // These are there to be referred to.
                "DataItem" | "Topology" | "Geometry" | "Attribute" => {}
                _ => report_skipped(items, id),
            }
        }
        if schedule.needs_sorting {
            schedule
                .moments
                .sort_by(|a, _, b, _| f64::from_bits(a.0).total_cmp(&f64::from_bits(b.0)).then(a.1.cmp(&b.1)));
        }
        Ok(schedule)
    }

    /// The grids of each time. One series keeps the order of the file; several are merged by rising time.
    pub(super) fn times(&self) -> impl ExactSizeIterator<Item = (f64, &[Grid])> {
        self.moments.iter().map(|(&(time, _), grids)| (f64::from_bits(time), &grids[..]))
    }

    fn visit<'d>(&mut self, items: &mut Items<'d>, id: ElementId, mut inherited: Inherited<'d>) -> Result<()> {
        let document = items.document;
        let grid = &document[id];
        inherited.depth += 1;
        self.visits += 1 + grid.children.len();
        ensure!(inherited.depth <= MAX_DEPTH, grid => Malformed, "include cycle: this grid contains itself");
        ensure!(self.visits <= document.allowance(), grid => Limit, "the same grids are included again and again");
        let members: Vec<ElementId> = document.children(id, "Grid").collect();
        let is_series = grid.keyword("CollectionType") == "temporal" && !members.is_empty();
        let times = times_of(items, id, members.len())?;
        if let (None, false, Some(time)) = (inherited.moment, is_series, times.first()) {
            inherited.moment = Some((time.to_bits(), 0));
            self.needs_sorting = true;
        }
        let kind = grid.kind("GridType");
        if kind == "subset" {
            items.report.count("grids that are subsets of others are skipped", grid.get("Name").unwrap_or("unnamed"));
            return Ok(());
        }
        let is_collection = matches!(kind.as_str(), "collection" | "tree") || !members.is_empty();
        for &child in &grid.children {
            let is_read = match document[child].name.as_str() {
                "Grid" | "Time" | "DataItem" | "Topology" | "Geometry" => true,
                "Attribute" | "Set" => !is_collection,
                _ => matches!(document[child].get("Name"), Some(NOTES | TIME_NOTE)),
            };
            if !is_read {
                report_skipped(items, child);
            }
        }
        if !is_collection {
            let name = inherited.series_name.or(grid.get("Name")).unwrap_or("grid").to_owned();
            let [topology, geometry] = ["Topology", "Geometry"].map(|name| document.child(id, name));
            let found = Grid { id, name, is_timed: inherited.moment.is_some(), topology, geometry };
            match inherited.moment {
                Some(moment) => self.moments.entry(moment).or_default().push(found),
                None => self.lasting.push(found),
            }
            return Ok(());
        }

        self.series_count += usize::from(is_series);
        self.needs_sorting |= self.series_count > 1;
        inherited.series_name = is_series.then(|| grid.get("Name").unwrap_or("grid"));
        let mut seen: HashMap<u64, usize> = HashMap::default();
        for (position, member) in members.into_iter().enumerate() {
            if is_series {
                let time = first_time(items, member)?.or(times.get(position).copied()).unwrap_or(position as f64);
                let repeats = seen.entry(time.to_bits()).or_default();
                inherited.moment = Some((time.to_bits(), *repeats));
                *repeats += 1;
            }
            self.visit(items, member, inherited)?;
        }
        Ok(())
    }
}

fn report_skipped(items: &mut Items<'_>, id: ElementId) {
    let element = &items.document[id];
    let name = element.get("Name").map(|name| format!(" {name:?}")).unwrap_or_default();
    items.report.count("skipped", &format!("<{}>{name}", element.name));
}

/// The time of a grid. A collection without one has that of its first member.
fn first_time(items: &mut Items<'_>, grid: ElementId) -> Result<Option<f64>> {
    for grid in [grid].into_iter().chain(items.document.child(grid, "Grid")) {
        if let Some(&time) = times_of(items, grid, 1)?.first() {
            return Ok(Some(time));
        }
    }
    Ok(None)
}

/// The times that a grid's own `Time` gives, for up to `members` grids in it.
fn times_of(items: &mut Items<'_>, grid: ElementId, members: usize) -> Result<Vec<f64>> {
    let document = items.document;
    let note = document.children(grid, "Information").find(|&id| document[id].get("Name") == Some(TIME_NOTE));
    let Some(id) = document.child(note.unwrap_or(grid), "Time") else { return Ok(Vec::new()) };
    let element = &items.document[id];
    let mut read = || {
        let listed = match element.get("Value") {
            Some(text) => {
                vec![parse_float(text.as_bytes()).ok_or_else(|| error!(Malformed, "expected a time, found {text:?}"))?]
            }
            None => items.only_in(id)?.read_reals()?,
        };
        let times = match (element.kind("TimeType").as_str(), &listed[..]) {
            ("" | "single" | "list", _) | (_, [_]) => listed,
            ("hyperslab", &[start, step, _]) => {
                (0..members.max(1)).map(|position| start + position as f64 * step).collect()
            }
            ("range", &[first, last]) => {
                let gaps = members.saturating_sub(1).max(1) as f64;
                (0..members.max(1)).map(|position| first + (last - first) * position as f64 / gaps).collect()
            }
            (kind, _) => bail!(Unsupported, "a time of type {kind:?} with {} numbers cannot be read", listed.len()),
        };
        ensure!(!times.iter().any(|time| time.is_nan()), Malformed, "a time is no number");
        Ok(times.into_iter().map(|time| time + 0.0).collect())
    };
    read().map_err(|error| element.locate(error))
}
