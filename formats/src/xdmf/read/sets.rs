//! Reads the `Set`s of grids. Those that share a name make one set.

use indexmap::IndexMap;
use meshstore::{Column, Handle, Ids, Kind, Location, Part, Result, Set};

use super::attributes::read_column;
use super::document::Document;
use super::element::ElementId;
use super::items::Items;
use super::part::Listing;
use super::patchwork::Patchwork;
use super::schedule::Grid;
use crate::common::fail::{ensure, error};

#[derive(Default)]
struct Members {
    handles: Vec<Handle>,
    is_ordered: bool,
    /// Each with the position of its first member.
    columns: Vec<(String, usize, Column)>,
}

/// The sets of a grid, and those in our notes on it.
pub(super) fn set_elements(document: &Document, grid: &Grid) -> Vec<ElementId> {
    [grid.id].into_iter().chain(grid.notes(document)).flat_map(|parent| document.children(parent, "Set")).collect()
}

pub(super) fn read_sets(items: &mut Items<'_>, grids: &[&Grid], listings: &[Listing], part: &Part) -> Result<Vec<Set>> {
    let document = items.document;
    let mut found: IndexMap<String, Members> = IndexMap::new();
    let mut seen = foldhash::HashSet::default();
    for (grid, listing) in grids.iter().zip(listings) {
        for id in set_elements(document, grid) {
            let element = &document[id];
            if !seen.insert(id) {
                continue;
            }
            let name = element.verbatim("Name").filter(|name| !name.is_empty());
            let name = name.map_or_else(|| format!("set_{}", found.len() + 1), str::to_owned);
            let handles = members_of(items, id, listing, part);
            let Some(handles) = handles.map_err(|error| element.locate(error.context(format!("set {name:?}"))))? else {
                items.report.count("sets of faces or edges that do not name their cells are skipped", &name);
                continue;
            };
            let members = found.entry(name).or_default();
            for attribute in document.children(id, "Attribute") {
                let column = read_column(items, attribute, handles.len()).map_err(|error| element.locate(error))?;
                let name = document[attribute].get("Name").unwrap_or("unnamed");
                members.columns.extend(column.map(|column| (name.to_owned(), members.handles.len(), column)));
            }
            members.is_ordered |= element.get("Ordered").is_some() || !members.columns.is_empty();
            members.handles.extend(handles);
        }
    }
    let mut sets = Vec::new();
    for (name, Members { handles, is_ordered, columns }) in found {
        let len = handles.len();
        let mut set =
            if is_ordered { Set::ordered(name, handles) } else { Set::ranged(name, handles.into_iter().collect()) };
        let mut patchworks: IndexMap<String, Patchwork> = IndexMap::new();
        for (name, first, column) in columns {
            let rows = Ids::consecutive(first as u64, column.len());
            let column = column.spread(len, rows)?;
            let Some(earlier) = patchworks.get_mut(&name) else {
                patchworks.insert(name, Patchwork::new(column));
                continue;
            };
            if !earlier.offer(&column)? {
                items
                    .report
                    .count("attributes of sets that do not fit an earlier one of their name are skipped", &name);
            }
        }
        for (name, patchwork) in patchworks {
            set.fields_mut().insert(Location::Members, &name, patchwork.into_column()?)?;
        }
        sets.push(set);
    }
    Ok(sets)
}

/// A set of faces or edges lists cells, and then the side of each.
fn members_of(items: &mut Items<'_>, id: ElementId, listing: &Listing, part: &Part) -> Result<Option<Vec<Handle>>> {
    let lists = items.all_in(id)?.iter().map(|source| source.read::<u32>()).collect::<Result<Vec<_>>>()?;
    let node = |&node: &u32| {
        ensure!(node < part.count(Kind::Node), Malformed, "it has node {node} of {}", part.count(Kind::Node));
        Ok(Handle::node(node))
    };
    let cell = |&position: &u32| {
        listing
            .cell(position as usize, part)
            .ok_or_else(|| error!(Malformed, "it has cell {position} of {}", listing.len))
    };
    let members: Result<Vec<Handle>> = match (items.document[id].kind("SetType").as_str(), &lists[..]) {
        (_, []) => Ok(Vec::new()),
        ("" | "node", [nodes]) => nodes.iter().map(node).collect(),
        ("cell", [cells]) => cells.iter().map(cell).collect(),
        (kind @ ("face" | "edge"), [cells, sides]) if cells.len() == sides.len() => {
            let side = |(at, &side)| if kind == "face" { cell(at)?.face(side) } else { cell(at)?.edge(side) };
            cells.iter().zip(sides).map(side).collect()
        }
        ("face" | "edge", _) => return Ok(None),
        (kind, _) => Err(error!(Malformed, "a set of type {kind:?} cannot have {} <DataItem>s", lists.len())),
    };
    members.map(Some)
}
