//! Reads the `Attribute`s of a grid as variables.

use foldhash::{HashMap, HashSet};
use meshstore::{Column, Ids, Kind, Location, Part, Result, Value, ValueType, Values};

use super::document::Signature;
use super::element::{Element, ElementId, product};
use super::finite_element::read_function;
use super::items::Items;
use super::part::Listing;
use super::schedule::Grid;
use crate::common::fail::{ensure, error};
use crate::xdmf::types::{BODY, HAS, ID, IS_STATIC, LOCATION, OWN_NAME, VALUE_TYPE};

/// Which attributes of a grid are wanted.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Span {
    /// Those that do not change with the steps.
    Lasting,
    OfStep,
}

#[derive(Default)]
pub(super) struct Variables {
    pub(super) columns: Vec<(Location, String, Column)>,
    /// The attributes of whole grids.
    pub(super) values: Vec<(String, Value)>,
    /// The attributes on nodes that have been read. Grids that share their nodes may each name the same.
    seen_on_nodes: HashSet<Signature>,
}

pub(super) fn span_of(grid: &Grid, attribute: &Element) -> Span {
    if grid.is_timed && attribute.get(IS_STATIC).is_none() { Span::OfStep } else { Span::Lasting }
}

fn is_function(attribute: &Element) -> bool {
    attribute.keyword("ItemType") == "finiteelementfunction"
}

fn is_on_nodes(attribute: &Element) -> bool {
    matches!(attribute.keyword("Center").as_str(), "" | "node") && !is_function(attribute)
}

impl Variables {
    pub(super) fn read(
        &mut self,
        items: &mut Items<'_>,
        grid: &Grid,
        listing: &Listing,
        part: &Part,
        span: Span,
    ) -> Result<()> {
        let document = items.document;
        let has_notes = grid.notes(document).is_some();
        let all = || document.children(grid.id, "Attribute");
        let counts: HashMap<&str, ElementId> = all()
            .filter_map(|id| Some((document[id].verbatim("Name")?.strip_prefix(HAS).filter(|_| has_notes)?, id)))
            .collect();
        for id in all().filter(|&id| span_of(grid, &document[id]) == span) {
            let name = document[id].verbatim("Name").filter(|name| !name.is_empty()).unwrap_or("unnamed");
            if has_notes && (name == ID || name == BODY || name.starts_with(HAS)) {
                continue;
            }
            if !has_notes && is_on_nodes(&document[id]) && !self.seen_on_nodes.insert(document.signature(id)?) {
                continue;
            }
            let counts = counts.get(format!("{}:{name}", document[id].get("Center").unwrap_or_default()).as_str());
            let read = self.read_one(items, id, name, counts.copied(), listing, part);
            read.map_err(|error| document[id].locate(error.context(format!("attribute {name:?}"))))?;
        }
        Ok(())
    }

    fn read_one(
        &mut self,
        items: &mut Items<'_>,
        id: ElementId,
        name: &str,
        counts: Option<ElementId>,
        listing: &Listing,
        part: &Part,
    ) -> Result<()> {
        let attribute = &items.document[id];
        let name = attribute.verbatim(OWN_NAME).filter(|name| !name.is_empty()).unwrap_or(name);
        let found = match attribute.keyword("Center").as_str() {
            _ if is_function(attribute) => read_function(items, id, name, listing, part)?,
            _ if is_on_nodes(attribute) => {
                read_column(items, id, part.count(Kind::Node) as usize)?.map(|it| (Location::Nodes, it))
            }
            "cell" => read_column(items, id, listing.len)?.map(|column| (Location::Elements, column)),
            "grid" | "other" => {
                if let Some(column) = read_column(items, id, 1)? {
                    self.values.push((name.into(), column.stored().get(0)?));
                }
                None
            }
            _ => {
                items.report.count("attributes on faces and edges are skipped", name);
                None
            }
        };
        let Some((mut location, mut column)) = found else { return Ok(()) };
        if let Some(stated) = attribute.get(LOCATION).filter(|_| location == Location::Elements) {
            location = stated.parse()?;
            let is_in_cells = matches!(location, Location::IntegrationPoints | Location::ElementNodes);
            ensure!(is_in_cells, Malformed, "it cannot be on {location}");
        }
        if attribute.get(VALUE_TYPE).is_some() || counts.is_some() {
            let counts = counts.map(|counts| items.only_in(counts)?.read::<u32>()).transpose()?;
            column = restored(&column, attribute, location, counts)?;
        }
        if location == Location::Nodes {
            self.columns.push((location, name.into(), column));
            return Ok(());
        }
        if let Some(placed) = listing.place(&column, Kind::Element, part)? {
            self.columns.push((location, name.into(), placed));
        }
        if let Some(placed) = listing.place(&column, Kind::Condition, part)?.filter(|_| location == Location::Elements)
        {
            self.columns.push((Location::Conditions, name.into(), placed));
        }
        Ok(())
    }
}

/// An attribute's array as `rows` values. One that does not fit, or holds no numbers, is reported.
pub(super) fn read_column(items: &mut Items<'_>, id: ElementId, rows: usize) -> Result<Option<Column>> {
    let document = items.document;
    let attribute = &document[id];
    let name = attribute.get("Name").unwrap_or("unnamed");
    let source = match items.only_in(id) {
        Err(error) if error.kind() == meshstore::ErrorKind::Unsupported => {
            items.report.warn(format_args!("attribute {name:?} is skipped: {error}"));
            return Ok(None);
        }
        source => source?,
    };
    if rows == 0 && source.len() == 0 {
        return Ok(None);
    }
    // The extents of a value are those that follow the extents of the rows. A flat list may hold vectors too.
    let kind = attribute.kind("AttributeType");
    let shape = &source.shape;
    let by_extents = (0..=shape.len()).find(|&at| product(&shape[..at]) == rows as u64).map(|at| shape[at..].to_vec());
    let each = source.len().checked_div(rows as u64).filter(|each| each * rows as u64 == source.len());
    let is_flat = shape.iter().filter(|&&extent| extent != 1).count() <= 1 && !matches!(kind.as_str(), "" | "scalar");
    let extents = by_extents.or(each.filter(|_| is_flat).map(|each| vec![each]));
    let Some(mut extents) = extents.filter(|extents| (1..=1 << 24).contains(&product(extents)) && rows > 0) else {
        items
            .report
            .warn(format_args!("attribute {name:?} is skipped: its array of {shape:?} does not fit {rows} rows"));
        return Ok(None);
    };
    extents.retain(|&extent| extent != 1);
    let item = document.child(id, "DataItem").map_or(attribute, |item| &document[item]);
    let numbers = items.values(&source, item)?;
    let scalar = numbers.value_type().scalar().ok_or_else(|| error!(Malformed, "it holds no numbers"))?;
    let value_type = match extents[..] {
        [] => ValueType::Scalar(scalar),
        [9] if kind == "tensor" => ValueType::Tensor(scalar, 3, 3),
        [rows, columns] => ValueType::Tensor(scalar, rows as u32, columns as u32),
        _ => ValueType::Vector(scalar, product(&extents) as u32),
    };
    Ok(Some(numbers.reshaped(value_type)?.into()))
}

/// A column that we wrote, with the type that it had and as many values in each row as `counts` says.
fn restored(column: &Column, attribute: &Element, location: Location, counts: Option<Vec<u32>>) -> Result<Column> {
    let mut values: Values = column.values()?;
    if let Some(stated) = attribute.get(VALUE_TYPE) {
        values = values.reshaped(stated.parse()?)?;
    }
    let rows = column.len();
    let room = values.len() / rows.max(1);
    let has_points = matches!(location, Location::IntegrationPoints | Location::ElementNodes);
    ensure!(room * rows == values.len() && (has_points || room == 1), Malformed, "its type does not fit its array");
    let counts = counts.unwrap_or_else(|| vec![room as u32; rows]);
    let fits = counts.len() == rows && counts.iter().all(|&count| count as usize <= room);
    ensure!(fits, Malformed, "the counts of its values do not fit it");
    if counts.iter().any(|&count| count as usize != room) {
        let kept = counts.iter().enumerate().flat_map(|(row, &count)| row * room..row * room + count as usize);
        values = Column::from(values).gather(kept)?.values()?;
    }
    let present: Ids = (0..).zip(&counts).filter(|(_, count)| **count > 0).map(|(row, _)| row).collect();
    let points = counts.iter().filter(|&&count| count > 0).map(|&count| u64::from(count));
    let listed = if has_points { Column::per_point(points.collect(), values)? } else { values.into() };
    listed.spread(rows, present)
}
