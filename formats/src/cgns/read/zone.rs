//! Reads a zone's mesh as a part.

use std::cell::OnceCell;

use foldhash::HashMap;
use meshstore::{Array, Block, Body, Context, Handle, Kind, Model, NO_INDEX, Part, Result, SequenceBuilder};

use super::arrays::{in_degrees, points};
use super::base::Base;
use super::elements;
use super::node::{Children, Node};
use super::numbering::Numbering;
use crate::Report;
use crate::cgns::conventions::{DEFAULT_BASE, Note, UNITS, attribute};
use crate::cgns::grid::Grid;
use crate::common::fail::{bail, ensure};
use crate::common::hdf5::Numbers;
use crate::common::members::Members;

const READ: [&str; 12] = [
    "ZoneType_t",
    "GridCoordinates_t",
    "Elements_t",
    "ZoneBC_t",
    "ZoneGridConnectivity_t",
    "ZoneSubRegion_t",
    "FlowSolution_t",
    "DiscreteData_t",
    "ZoneIterativeData_t",
    "FamilyName_t",
    "AdditionalFamilyName_t",
    "Ordinal_t",
];

/// The node by which a subregion names a region, and the label of the nodes that hold such regions.
const REGIONS: [(&str, &str); 2] =
    [("BCRegionName", "ZoneBC_t"), ("GridConnectivityRegionName", "ZoneGridConnectivity_t")];

/// How a zone's file refers to its entities.
pub(super) enum Layout {
    /// The grid of its nodes.
    Structured(Grid),
    Unstructured(Box<Numbering>),
}

pub(super) struct Zone<'a> {
    pub(super) base: &'a Base,
    pub(super) node: Node,
    pub(super) children: Children,
    pub(super) layout: Layout,
    /// The highest dimension among its cells.
    pub(super) dimension: u8,
    /// The nodes, and the cells, that the zone says it has. An unstructured rind comes after them.
    pub(super) core: [u64; 2],
    pub(super) part: Part,
    /// The name of the `GridCoordinates_t` that the part's points came from.
    pub(super) grid_name: String,
    /// For each subregion that is sides of elements, by the name of its node: the set of those.
    pub(super) side_sets: HashMap<String, String>,
    /// Its conditions and connections, by the node that names such a region and by their names.
    regions: OnceCell<HashMap<(&'static str, String), Node>>,
}

impl<'a> Zone<'a> {
    pub(super) fn read(
        base: &'a Base,
        node: &Node,
        children: Children,
        name: &str,
        model: &Model,
        report: &mut Report,
    ) -> Result<Self> {
        children.skip_others(&[&READ[..], &UNITS].concat(), report);
        let sizes = node.data()?.read::<u64>()?;
        let grid = match (children.text_of("ZoneType_t")?.as_deref(), sizes.len()) {
            (Some("Unstructured"), 2 | 3) => None,
            (Some("Structured") | None, 3 | 6 | 9) => Some(grid(&sizes).context(|| node.path())?),
            (kind, _) => {
                bail!(node => Malformed, "{sizes:?} is not the size of a zone of type {}", kind.unwrap_or("Structured"))
            }
        };
        let first = children.named("GridCoordinates").or_else(|| children.labelled("GridCoordinates_t").next());
        let Some(coordinates) = first else { bail!(node => Malformed, "it has no GridCoordinates") };
        let (points, grid_name) =
            (zone_points(base, &children, coordinates, grid, model, report)?, coordinates.name.clone());
        let (mut part, layout, dimension) = match grid {
            Some(grid) => {
                children
                    .labelled("Elements_t")
                    .for_each(|node| report.count("sections of structured zones skipped", &node.name));
                let body = Body::new(
                    children.note(Note::Body)?.unwrap_or_else(|| node.name.clone()),
                    vec![Block::structured(0, grid.size)?],
                );
                (Part::new(name, points, vec![body])?, Layout::Structured(grid), grid.axes as u8)
            }
            None => {
                let (count, stated) = (points.len() as u64, sizes[0]);
                let fits = count == stated || count > stated && coordinates.children()?.named("Rind").is_some();
                ensure!(fits, coordinates => Malformed, "it has {count} points for {stated} nodes");
                ensure!(count < NO_INDEX.into(), node => Limit, "a part holds fewer than {NO_INDEX} nodes");
                let read = elements::read(&children, base, count as u32, model, report)?;
                let part = Part::new(name, points, read.bodies)?;
                let part = read.hierarchy.into_iter().try_fold(part, Part::with_hierarchy)?;
                (part, Layout::Unstructured(Box::new(read.numbering)), read.dimension)
            }
        };
        if let Some(ids) = children.extras()?.named("NodeIds") {
            let mut all = SequenceBuilder::new();
            ids.data()?.for_each_slice::<i64>(1, |slice| {
                for &mut id in slice {
                    all.push(id as u64);
                }
                Ok(())
            })?;
            part = part.with_node_ids(all.finish())?;
        }
        if base.name != DEFAULT_BASE {
            part.attributes_mut().insert(attribute::BASE, base.name.as_str());
        }
        if base.coordinates != 3 {
            part.attributes_mut().insert(attribute::COORDINATES, base.coordinates as i64);
        }
        Ok(Self {
            base,
            node: node.clone(),
            children,
            layout,
            dimension,
            core: [sizes[0], sizes[1]],
            part,
            grid_name,
            side_sets: HashMap::default(),
            regions: OnceCell::new(),
        })
    }

    /// The points of another of its grids.
    pub(super) fn points(&self, coordinates: &Node, model: &Model, report: &mut Report) -> Result<Array<[f64; 3]>> {
        let grid = if let Layout::Structured(grid) = self.layout { Some(grid) } else { None };
        zone_points(self.base, &self.children, coordinates, grid, model, report)
    }

    /// The boundary condition or the connection that a subregion with these children names in place of a point set.
    pub(super) fn named_region(&self, subregion: &Children) -> Result<Option<&Node>> {
        let Some((key, name)) = REGIONS.into_iter().find_map(|(key, _)| Some((key, subregion.named(key)?))) else {
            return Ok(None);
        };
        if self.regions.get().is_none() {
            let mut regions = HashMap::default();
            for (key, label) in REGIONS {
                for holder in self.children.labelled(label) {
                    regions.extend(holder.children()?.iter().map(|node| ((key, node.name.clone()), node.clone())));
                }
            }
            self.regions.get_or_init(|| regions);
        }
        let name = name.text()?.rsplit('/').next().unwrap_or_default().to_owned();
        Ok(self.regions.get().and_then(|regions| regions.get(&(key, name))))
    }

    pub(super) fn nodes(&self) -> Members {
        Members::run(Handle::node(0), self.part.count(Kind::Node))
    }

    /// Its cells of the highest dimension, in the file's order.
    pub(super) fn cells(&self) -> Members {
        match &self.layout {
            Layout::Structured(grid) => Members::run(Handle::element(0), grid.cells().len()),
            Layout::Unstructured(numbering) => numbering.by_dimension[usize::from(self.dimension)].clone(),
        }
    }
}

fn zone_points(
    base: &Base,
    zone: &Children,
    node: &Node,
    grid: Option<Grid>,
    model: &Model,
    report: &mut Report,
) -> Result<Array<[f64; 3]>> {
    points(node, grid, in_degrees(zone, in_degrees(&base.children, false)?)?, model, report)
}

fn grid(sizes: &[u64]) -> Result<Grid> {
    let nodes = &sizes[..sizes.len() / 3];
    let count = nodes.iter().fold(1, |all: u64, &len| all.saturating_mul(len));
    ensure!(count > 0, Malformed, "a grid of {nodes:?} nodes is empty");
    ensure!(count < NO_INDEX.into(), Limit, "a part holds fewer than {NO_INDEX} nodes, and this grid has {nodes:?}");
    Ok(Grid { size: std::array::from_fn(|axis| nodes.get(axis).map_or(1, |&len| len as u32)), axes: nodes.len() })
}
