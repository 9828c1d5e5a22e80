//! Finds the entities that a point list or range names.

use meshstore::{Handle, Kind, Result};

use super::node::{Children, Node};
use super::numbering::Numbering;
use super::zone::{Layout, Zone};
use crate::cgns::conventions::Note;
use crate::cgns::grid::{Grid, Ijk, bounds, places};
use crate::common::members::Members;

/// The children that make up a point set.
pub(super) const POINT_SET: [&str; 5] = ["GridLocation_t", "PointList", "PointRange", "ElementList", "ElementRange"];

pub(super) struct PointSet {
    numbers: Vec<i64>,
    is_range: bool,
    location: String,
    /// The axis that faces of a structured zone are normal to, where the file says so apart from the location.
    normal: Option<usize>,
    upper_side: bool,
}

pub(super) fn location(children: &Children) -> Result<String> {
    Ok(children.text_of("GridLocation_t")?.unwrap_or_else(|| "Vertex".into()))
}

impl PointSet {
    /// The point set among `children`, if they have one.
    pub(super) fn find(children: &Children) -> Result<Option<Self>> {
        let Some(node) = POINT_SET[1..].iter().find_map(|name| children.named(name)) else { return Ok(None) };
        let mut location = location(children)?;
        if node.name.starts_with("Element") && location == "Vertex" {
            location = "FaceCenter".into();
        }
        let normal = children.named("InwardNormalIndex").map_or(Ok(Vec::new()), Node::integers)?;
        Ok(Some(Self {
            numbers: node.integers()?,
            is_range: node.name.ends_with("Range"),
            location,
            normal: normal.iter().position(|&along| along != 0),
            upper_side: children.note(Note::UpperSide)?.is_some(),
        }))
    }

    /// The point set of a subregion: its own, or that of the condition or the connection that it names.
    pub(super) fn of_subregion(zone: &Zone, children: &Children) -> Result<Option<Self>> {
        if let Some(own) = Self::find(children)? {
            return Ok(Some(own));
        }
        let Some(region) = zone.named_region(children)? else { return Ok(None) };
        let Some(mut points) = Self::find(&region.children()?)? else { return Ok(None) };
        // A range of a structured zone's nodes also stands for the faces or the cells between them.
        let is_box = points.is_range && points.location == "Vertex" && matches!(zone.layout, Layout::Structured(_));
        if is_box {
            points.location = location(children)?;
        }
        Ok(Some(points))
    }

    /// Its entities, or `None` if the zone lacks some.
    pub(super) fn members(&self, zone: &Zone) -> Option<Members> {
        match &zone.layout {
            Layout::Structured(grid) => self.in_grid(*grid),
            Layout::Unstructured(numbering) => self.by_number(numbering, zone.part.count(Kind::Node)),
        }
    }

    fn by_number(&self, numbering: &Numbering, node_count: u32) -> Option<Members> {
        let node = |number: i64| (1..=node_count.into()).contains(&number).then(|| Handle::node(number as u32 - 1));
        let member = |number| if self.location == "Vertex" { node(number) } else { numbering.member(number) };
        match self.numbers[..] {
            [first, last] if self.is_range => (first.min(last)..=first.max(last)).map(member).collect(),
            _ if self.is_range => None,
            _ => self.numbers.iter().copied().map(member).collect(),
        }
    }

    fn in_grid(&self, nodes: Grid) -> Option<Members> {
        let place = |indices: &[i64]| {
            let mut at = [0; 3];
            for (at, &index) in at.iter_mut().zip(indices) {
                *at = u32::try_from(index).ok()?.checked_sub(1)?;
            }
            (indices.len() == nodes.axes && nodes.holds(at)).then_some(at)
        };
        let listed: Vec<Ijk> = self.numbers.chunks(nodes.axes).map(place).collect::<Option<_>>()?;
        let ([low, mut high], cells) = (bounds(&listed), nodes.cells());
        let normal = match self.location.as_str() {
            "Vertex" | "CellCenter" => None,
            _ if nodes.axes == 1 => return None,
            "IFaceCenter" => Some(0),
            "JFaceCenter" => Some(1),
            "KFaceCenter" => Some(2),
            "FaceCenter" if nodes.axes == 3 => Some(self.flat_axis(nodes, [low, high])?),
            "FaceCenter" | "EdgeCenter" if nodes.axes == 2 => Some(self.flat_axis(nodes, [low, high])?),
            _ => return None,
        };
        let handle = |mut at: Ijk| match normal {
            None if self.location == "Vertex" => Some(Handle::node(nodes.index(at))),
            None => cells.holds(at).then(|| Handle::element(cells.index(at))),
            Some(axis) => {
                let upper = self.upper_side || at[axis] == cells.size[axis];
                at[axis] = at[axis].checked_sub(upper.into())?;
                (axis < nodes.axes && cells.holds(at))
                    .then(|| nodes.side(axis, upper).ok())?
                    .map(|side| side.with_index(cells.index(at)))
            }
        };
        if !self.is_range {
            return listed.into_iter().map(handle).collect();
        }
        if self.location != "Vertex" {
            // Ranges of faces and cells are often given by the nodes around them.
            for axis in (0..3).filter(|&axis| Some(axis) != normal) {
                high[axis] = high[axis].min(cells.size[axis] - 1).max(low[axis]);
            }
        }
        (listed.len() == 2).then(|| places([low, high]).map(handle).collect())?
    }

    /// The axis that faces within these corners are normal to.
    fn flat_axis(&self, nodes: Grid, [low, high]: [Ijk; 2]) -> Option<usize> {
        let flat = || (0..nodes.axes).filter(|&axis| low[axis] == high[axis]);
        let at_end = flat().find(|&axis| low[axis] == nodes.size[axis] - 1);
        // An axis with one cell looks flat from any side, so it is the last resort.
        let by_look = flat().min_by_key(|&axis| (low[axis] != 0, nodes.size[axis] <= 2));
        self.normal.filter(|&axis| axis < nodes.axes).or(at_end).or(by_look)
    }
}
