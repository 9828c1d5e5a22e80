//! Reads a `Topology` as blocks.

use indexmap::IndexMap;
use meshstore::{Block, CellType, Ids, NO_INDEX, Result, SequenceBuilder, Shape};

use super::document::Document;
use super::element::{Element, ElementId, product};
use super::items::Items;
use super::schedule::Grid;
use crate::common::fail::{bail, ensure, error};
use crate::xdmf::types::{POLYGON, POLYHEDRON, POLYLINE, POLYVERTEX, XdmfType, counted_type, spelled_type};

/// The cells of one type, and the position of each in its topology.
pub(super) struct TypedCells {
    pub(super) block: Block,
    pub(super) positions: Ids,
}

/// The nodes along x, y and z, if the grid is structured.
pub(super) fn lattice_size(document: &Document, grid: &Grid) -> Result<Option<[u32; 3]>> {
    let Some(topology) = grid.topology.map(|id| &document[id]) else { return Ok(None) };
    let Some(size) = stated_size(topology).map_err(|error| topology.locate(error))? else { return Ok(None) };
    // The library of XDMF 3 lists the extents of a rectilinear grid from x on, which the lengths of its axes show.
    let mut axes = Vec::new();
    if let Some(geometry) = grid.geometry.filter(|&id| document[id].kind("GeometryType").starts_with("vx")) {
        for item in document.children(geometry, "DataItem") {
            axes.push(document[item].count("Dimensions")?.unwrap_or(0));
        }
    }
    let mut turned = size;
    turned[..axes.len().min(3)].reverse();
    let is_turned = axes.iter().zip(turned).all(|(&given, len)| given == u64::from(len));
    Ok(Some(if is_turned { turned } else { size }))
}

/// The file lists the slowest axis first.
fn stated_size(topology: &Element) -> Result<Option<[u32; 3]>> {
    if !topology.kind("TopologyType").ends_with("mesh") {
        return Ok(None);
    }
    let stated = if topology.get("Dimensions").is_some() { "Dimensions" } else { "NumberOfElements" };
    let extents = topology.counts(stated)?.unwrap_or_default();
    ensure!((1..=3).contains(&extents.len()), Malformed, "a structured topology needs 2 or 3 Dimensions");
    let fits = extents.iter().chain([&product(&extents)]).all(|&count| count < NO_INDEX.into());
    ensure!(fits, Limit, "a grid of {extents:?} nodes does not fit 32-bit indices");
    Ok(Some([0, 1, 2].map(|axis| extents.iter().rev().nth(axis).map_or(1, |&len| len as u32))))
}

pub(super) fn read_topology(
    items: &mut Items<'_>,
    grid: &Grid,
    id: ElementId,
    types: &[XdmfType],
    node_count: usize,
) -> Result<Vec<TypedCells>> {
    let topology = &items.document[id];
    let whole = |block: Block| vec![TypedCells { positions: Ids::consecutive(0, block.len()), block }];
    if let Some(size) = lattice_size(items.document, grid)? {
        return Ok(if node_count == 0 { Vec::new() } else { whole(Block::structured(0, size)?) });
    }
    let name = topology.kind("TopologyType");
    let stated = topology.counts("NumberOfElements")?.or(topology.counts("Dimensions")?);
    let stated = stated.and_then(|counts| counts.first().copied());
    let has_item = topology.children.iter().any(|&child| items.document[child].name != "Information");
    if name == "notopology" || stated == Some(0) && !has_item {
        return Ok(Vec::new());
    }
    let is_reordered = topology.counts("Order")?.is_some_and(|order| !order.is_sorted());
    ensure!(!is_reordered, Unsupported, "a topology with an Order of its own cannot be read");
    let known = types.iter().find(|known| known.name.eq_ignore_ascii_case(&name));
    let code = known.map(|known| known.code);
    let base = topology.count("BaseOffset")?.unwrap_or(0);
    let source = has_item.then(|| items.only_in(id)).transpose()?;
    if name == "mixed" || code == Some(POLYHEDRON) {
        let stream = source.ok_or_else(|| error!(Malformed, "the topology has no <DataItem>"))?.read::<u32>()?;
        let cells =
            MixedCells { rest: &stream, base, node_count, count: 0, blocks: IndexMap::default() }.read(types, code)?;
        let found: usize = cells.iter().map(|cells| cells.block.len()).sum();
        // Some writers state the length of the list in place of the number of cells.
        if let Some(stated) = stated.filter(|&stated| stated != found as u64 && stated != stream.len() as u64) {
            items.report.warn(format_args!("a topology states {stated} cells but lists {found}, which are read"));
        }
        return Ok(cells);
    }

    let (cell_type, width) = match code {
        Some(code @ (POLYVERTEX | POLYLINE | POLYGON)) => {
            let by_shape =
                source.as_ref().filter(|source| source.shape.len() > 1).and_then(|it| it.shape.last().copied());
            let by_count = source.as_ref().zip(stated).and_then(|(source, stated)| source.len().checked_div(stated));
            let usual = match code {
                POLYGON => 3,
                _ => u64::from(code),
            };
            let width = topology.count("NodesPerElement")?.or(by_shape).or(by_count).filter(|&width| width > 0);
            let width = width.unwrap_or(usual) as usize;
            (counted_type(code, width)?, width)
        }
        _ => {
            let found = known.map(|known| known.cell_type.clone()).or_else(|| spelled_type(&name));
            let cell_type = found.ok_or_else(|| error!(Unsupported, "the type of topology {name:?} is unknown"))?;
            let width = cell_type.node_count().unwrap_or(1);
            (cell_type, width)
        }
    };
    let mut nodes = match source {
        Some(source) => source.read::<u32>()?,
        // Without a list, the cells use the nodes in turn.
        None => (0..stated.map_or(node_count, |stated| (stated as usize).saturating_mul(width).min(node_count)) as u32)
            .collect(),
    };
    let listed = nodes.len() as u64;
    if let Some(stated) = stated.filter(|&stated| stated != listed) {
        let wanted = stated.saturating_mul(width as u64);
        ensure!(wanted <= listed, Malformed, "{stated} cells need {wanted} nodes, but the topology lists {listed}");
        if wanted < listed {
            items.report.warn(format_args!("a topology lists more than its {stated} cells, and the rest are skipped"));
            nodes.truncate(wanted as usize);
        }
    }
    ensure!(nodes.len().is_multiple_of(width), Malformed, "{listed} nodes do not make cells of {width}");
    for node in &mut nodes {
        *node = node_index(*node, if has_item { base } else { 0 }, node_count)?;
    }
    if nodes.is_empty() {
        return Ok(Vec::new());
    }
    if cell_type.node_count().is_some() {
        return Ok(whole(Block::new(cell_type, nodes)?));
    }
    let offsets: Vec<u64> = (0..=nodes.len() as u64).step_by(width).collect();
    Ok(whole(Block::ragged(cell_type, nodes, offsets)?))
}

#[inline]
fn node_index(node: u32, base: u64, node_count: usize) -> Result<u32> {
    match u64::from(node).checked_sub(base) {
        Some(index) if index < node_count as u64 => Ok(index as u32),
        _ => bail!(Malformed, "a cell uses node {node}, but there are {node_count}, counted from {base}"),
    }
}

#[derive(Default)]
struct GrowingBlock {
    positions: SequenceBuilder<1>,
    nodes: Vec<u32>,
    /// Where each cell of its own size, or each face, ends among the nodes.
    node_ends: Vec<u64>,
    /// Where each polyhedron ends among the faces.
    face_ends: Vec<u64>,
}

/// Sorts a list of cells, each a code and then its nodes, into blocks.
struct MixedCells<'s> {
    rest: &'s [u32],
    base: u64,
    node_count: usize,
    count: u64,
    blocks: IndexMap<CellType, GrowingBlock, foldhash::fast::RandomState>,
}

impl<'s> MixedCells<'s> {
    fn take(&mut self, count: usize) -> Result<&'s [u32]> {
        self.rest.split_off(..count).ok_or_else(|| error!(Malformed, "the topology ends inside cell {}", self.count))
    }

    fn take_number(&mut self) -> Result<u32> {
        Ok(self.take(1)?[0])
    }

    /// With `only`, the list has no codes, as all its cells have that one.
    fn read(mut self, types: &[XdmfType], only: Option<u32>) -> Result<Vec<TypedCells>> {
        while !self.rest.is_empty() {
            let code = only.map_or_else(|| self.take_number(), Ok)?;
            let (cell_type, lists, width) = match code {
                POLYVERTEX | POLYLINE | POLYGON => {
                    let width = self.take_number()? as usize;
                    (counted_type(code, width)?, 1, Some(width))
                }
                POLYHEDRON => (CellType::POLYHEDRON, self.take_number()?, None),
                _ => {
                    let unknown = || error!(Malformed, "cell {} has the unknown type {code}", self.count);
                    let cell_type = &types.iter().find(|known| known.code == code).ok_or_else(unknown)?.cell_type;
                    (cell_type.clone(), 1, cell_type.node_count())
                }
            };
            let is_ragged = cell_type.node_count().is_none();
            let entry = self.blocks.entry(cell_type);
            let at = entry.index();
            entry.or_default().positions.push(self.count);
            for _ in 0..lists {
                let width = width.map_or_else(|| self.take_number().map(|width| width as usize), Ok)?;
                let nodes = self.take(width)?;
                let block = &mut self.blocks[at];
                for &node in nodes {
                    block.nodes.push(node_index(node, self.base, self.node_count)?);
                }
                if is_ragged {
                    block.node_ends.push(block.nodes.len() as u64);
                }
            }
            if code == POLYHEDRON {
                let block = &mut self.blocks[at];
                block.face_ends.push(block.node_ends.len() as u64);
            }
            self.count += 1;
        }
        let mut cells = Vec::new();
        for (cell_type, GrowingBlock { positions, mut nodes, node_ends, face_ends }) in self.blocks {
            nodes.shrink_to_fit();
            let offsets = |ends: Vec<u64>| [vec![0], ends].concat();
            let block = match (cell_type.shape(), cell_type.node_count()) {
                (Shape::Polyhedron, _) => Block::polyhedra(nodes, offsets(node_ends), offsets(face_ends)),
                (_, None) => Block::ragged(cell_type, nodes, offsets(node_ends)),
                _ => Block::new(cell_type, nodes),
            };
            cells.push(TypedCells { block: block?, positions: positions.finish() });
        }
        Ok(cells)
    }
}
