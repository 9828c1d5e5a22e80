//! Puts cells, sides and nodes of an instance together as a grid.

use std::ops::Range;

use meshstore::{Block, BlockPlace, Cancellation, CellType, Instance, Kind, NO_INDEX, Result, Shape, View};

use super::grid::{Entities, Grid, Rows, next_serial};
use super::numbering::Numbering;
use super::old_vtk::{Substitute, VtkRelease};
use crate::common::fail::ensure;
use crate::vtk::cell_types::{self, Outgoing, POLYGON, POLYHEDRON};

const VERTEX: u8 = 1;
/// Those of the Lagrange cells, which the Bezier cells follow.
const LAGRANGE_CODES: Range<u8> = 68..75;

/// How the cells of one type are shown.
#[derive(Clone)]
pub(super) struct Rendering {
    outgoing: Outgoing,
    substitute: Option<Substitute>,
}

impl Rendering {
    fn new(outgoing: Outgoing, release: VtkRelease) -> Self {
        Self { outgoing, substitute: release.substitute(outgoing.code) }
    }

    fn of_block(block: &Block, release: VtkRelease) -> Self {
        let outgoing = cell_types::outgoing(block);
        let cell_type = block.cell_type();
        let is_general_higher_order = outgoing.code >= LAGRANGE_CODES.start && cell_type.general_name().is_some();
        // VTK works the order out from the number of nodes, and reads past the end of a cell that has another.
        if is_general_higher_order && (LAGRANGE_CODES.contains(&outgoing.code) || !has_one_order(cell_type)) {
            return Self::new(cell_types::corners(cell_type), release);
        }
        Self::new(outgoing, release)
    }

    /// For the sides of elements.
    pub(super) fn of_side(cell_type: &CellType, release: VtkRelease) -> Result<Self> {
        let Some(count) = cell_type.node_count() else {
            return Ok(Self::new(Outgoing { code: POLYGON, nodes: None, is_exact: true }, release));
        };
        let sample = Block::new(cell_type.clone(), (0..count as u32).collect::<Vec<_>>())?;
        Ok(Self::of_block(&sample, release))
    }
}

fn has_one_order(cell_type: &CellType) -> bool {
    let plain = cell_type.node_count().and_then(|count| CellType::new(cell_type.shape(), count).ok());
    cell_type.shape() != Shape::Pyramid && plain.is_some_and(|plain| plain.reference_nodes().is_some())
}

/// Gathers cells of one instance. Until it is finished, their nodes have the indices of the instance's connectivity.
pub(super) struct GridBuilder<'a> {
    instance: Instance<'a>,
    release: VtkRelease,
    connectivity: Vec<u32>,
    offsets: Vec<u32>,
    types: Vec<u8>,
    face_points: Vec<u32>,
    face_offsets: Vec<u32>,
    first_faces: Vec<u32>,
    /// For each kind of entity in turn, those that the cells stand for.
    owners: Vec<(Kind, Vec<u32>)>,
    /// The connectivity of the first block as it is stored.
    stored: Option<View<u32>>,
}

impl<'a> GridBuilder<'a> {
    pub(super) fn new(instance: Instance<'a>, release: VtkRelease) -> Self {
        Self {
            instance,
            release,
            connectivity: Vec::new(),
            offsets: vec![0],
            types: Vec::new(),
            face_points: Vec::new(),
            face_offsets: vec![0],
            first_faces: Vec::new(),
            owners: Vec::new(),
            stored: None,
        }
    }

    /// The nodes of all the cells so far.
    pub(super) fn connectivity(&self) -> &[u32] {
        &self.connectivity
    }

    /// Adds cells of one block, given by their indices in the part.
    pub(super) fn add_cells(&mut self, place: &BlockPlace<'_>, indices: impl Iterator<Item = u32>) -> Result<()> {
        Cancellation::check()?;
        let block = self.instance.oriented(place.block)?;
        let cells = block.cells()?;
        if self.types.is_empty() && cells.as_flat().is_some() {
            self.stored = Some(block.connectivity()?);
        }
        let rendering = Rendering::of_block(&block, self.release);
        for index in indices {
            let row = (index - place.first) as usize;
            if rendering.outgoing.code == POLYHEDRON {
                self.add_faces(cells.faces(row));
            }
            self.add_cell(&rendering, block.cell_type(), &cells.nodes(row));
            self.add_owner(block.kind(), index);
        }
        Ok(())
    }

    pub(super) fn add_side(&mut self, element: u32, rendering: &Rendering, cell_type: &CellType, nodes: &[u32]) {
        self.add_cell(rendering, cell_type, nodes);
        self.add_owner(Kind::Element, element);
    }

    pub(super) fn add_vertex(&mut self, node: u32) {
        self.connectivity.push(node);
        self.end_cell(VERTEX);
        self.add_owner(Kind::Node, node);
    }

    fn add_cell(&mut self, rendering: &Rendering, cell_type: &CellType, nodes: &[u32]) {
        let corners;
        let rendering = if nodes.contains(&NO_INDEX) {
            corners = Rendering::new(cell_types::corners(cell_type), self.release);
            &corners
        } else {
            rendering
        };
        if let Some(substitute) = &rendering.substitute {
            self.connectivity.extend(substitute.nodes.iter().map(|&place| nodes[place]));
            self.end_cell(substitute.code);
        } else {
            let count = rendering.outgoing.nodes.unwrap_or(nodes.len());
            self.connectivity.extend(nodes.iter().take(count).filter(|&&node| node != NO_INDEX));
            self.end_cell(rendering.outgoing.code);
        }
    }

    fn end_cell(&mut self, code: u8) {
        self.types.push(code);
        // `finish` refuses a length that does not fit.
        self.offsets.push(self.connectivity.len() as u32);
    }

    /// The faces of the cell that is added next.
    fn add_faces<'f>(&mut self, faces: impl Iterator<Item = &'f [u32]>) {
        self.first_faces.resize(self.types.len() + 1, self.face_offsets.len() as u32 - 1);
        for face in faces {
            self.face_points.extend_from_slice(face);
            self.face_offsets.push(self.face_points.len() as u32);
        }
    }

    fn add_owner(&mut self, kind: Kind, index: u32) {
        match self.owners.last_mut() {
            Some((last, indices)) if *last == kind => indices.push(index),
            _ => self.owners.push((kind, vec![index])),
        }
    }

    /// The grid, whose points are the nodes that its cells use and `other_nodes`, in the instance's order.
    pub(super) fn finish(mut self, other_nodes: &[u32], numbering: &mut Numbering<'_>) -> Result<Grid> {
        let longest = self.connectivity.len().max(self.face_points.len()) + other_nodes.len();
        ensure!(longest <= i32::MAX as usize, Limit, "a block with {longest} nodes in its cells cannot be shown");
        if !self.first_faces.is_empty() {
            self.first_faces.resize(self.types.len() + 1, self.face_offsets.len() as u32 - 1);
        }
        let used = numbering.renumber(&mut self.connectivity, &mut self.face_points, other_nodes);
        let nodes = numbering.node_entities(used)?;
        let name = self.instance.name();
        let cells: Vec<_> = (self.owners.into_iter())
            .map(|(kind, indices)| Entities { instance: name.into(), kind, rows: Rows::of(indices) })
            .collect();
        let connectivity = match self.stored {
            Some(stored) if *stored == *self.connectivity => stored,
            _ => self.connectivity.into(),
        };
        Ok(Grid {
            serial: next_serial(),
            connectivity,
            offsets: self.offsets.into(),
            types: self.types.into(),
            face_points: self.face_points.into(),
            face_offsets: self.face_offsets.into(),
            first_faces: self.first_faces.into(),
            node_ids: numbering.ids(&nodes)?.into(),
            cell_ids: numbering.ids(&cells)?.into(),
            property_ids: numbering.property_ids(&cells)?.map(Into::into),
            nodes,
            cells,
        })
    }
}
