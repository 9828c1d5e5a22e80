//! The cells of one block in VTK's layout, and the entities that its points and cells stand for.

use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use meshstore::{
    Assembly, Block, BlockPlace, Cancellation, CellType, Handle, Instance, Kind, NO_INDEX, NO_LABEL, Result, Sequence,
    Shape, View,
};

use super::old_vtk::{Substitute, VtkRelease};
use crate::common::fail::{ensure, error};
use crate::vtk::cell_types::{self, Outgoing, POLYGON, POLYHEDRON};

const VERTEX: u8 = 1;
/// Those of the Lagrange cells, which the Bezier cells follow.
const LAGRANGE_CODES: Range<u8> = 68..75;

/// Cells for a `vtkUnstructuredGrid`. Every index fits an `i32`.
pub struct Grid {
    /// A number that no other grid has, by which a caller knows the cells that it has converted already.
    pub serial: u64,
    /// The points of all the cells in a row.
    pub connectivity: View<u32>,
    /// Where each cell starts in the connectivity, then where the last ends.
    pub offsets: View<u32>,
    /// VTK's code for the type of each cell.
    pub types: View<u8>,
    /// The points of all the faces of polyhedra in a row.
    pub face_points: View<u32>,
    /// Where each face starts among those, then where the last ends.
    pub face_offsets: View<u32>,
    /// The first face of each cell, then the number of faces. It is empty if no cell is a polyhedron.
    pub first_faces: View<u32>,
    /// The assembly's id of each point.
    pub node_ids: View<u64>,
    /// The assembly's id of each cell. A side has that of its element, and a vertex that of its node.
    pub cell_ids: View<u64>,
    /// The id of each cell's properties, if any has some.
    pub property_ids: Option<View<u64>>,
    pub(super) nodes: Vec<Entities>,
    pub(super) cells: Vec<Entities>,
}

/// The coordinates of a grid's points.
#[derive(Clone)]
pub struct Points {
    /// As [`Grid::serial`].
    pub serial: u64,
    /// With the instance's transform applied.
    pub coordinates: View<[f64; 3]>,
}

/// Entities of one kind in one instance, which consecutive points or cells of a grid stand for.
pub(super) struct Entities {
    pub(super) instance: String,
    pub(super) kind: Kind,
    pub(super) rows: Rows,
}

/// Indices in a part.
pub(super) enum Rows {
    Run(Range<usize>),
    Listed(Vec<u32>),
}

impl Rows {
    fn of(rows: Vec<u32>) -> Self {
        let first = rows.first().map_or(0, |&first| first as usize);
        let is_run = rows.iter().zip(first..).all(|(&row, expected)| row as usize == expected);
        if is_run { Self::Run(first..first + rows.len()) } else { Self::Listed(rows) }
    }

    pub(super) fn len(&self) -> usize {
        match self {
            Self::Run(run) => run.len(),
            Self::Listed(rows) => rows.len(),
        }
    }

    fn iter(&self) -> impl Iterator<Item = usize> {
        (0..self.len()).map(|position| match self {
            Self::Run(run) => run.start + position,
            Self::Listed(rows) => rows[position] as usize,
        })
    }
}

fn next_serial() -> u64 {
    static NEXT: AtomicU64 = AtomicU64::new(0);
    NEXT.fetch_add(1, Relaxed)
}

impl Grid {
    /// Where its points are in `assembly`, which has the entities that the grid was built of.
    pub(super) fn points_in(&self, assembly: &Assembly) -> Result<Points> {
        let serial = next_serial();
        let mut coordinates = Vec::new();
        for nodes in &self.nodes {
            let instance = assembly.instance(&nodes.instance)?;
            let stored = instance.part()?.points();
            let transform = instance.transform();
            if let (Rows::Run(run), 1, true) = (&nodes.rows, self.nodes.len(), transform.is_identity()) {
                return Ok(Points { serial, coordinates: stored.slice(run.clone())? });
            }
            let stored = stored.view()?;
            coordinates.extend(nodes.rows.iter().map(|row| transform.apply(stored[row])));
        }
        Ok(Points { serial, coordinates: coordinates.into() })
    }
}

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
    pub(super) fn finish(mut self, other_nodes: &[u32], context: &mut InstanceContext<'_>) -> Result<Grid> {
        let longest = self.connectivity.len().max(self.face_points.len()) + other_nodes.len();
        ensure!(longest <= i32::MAX as usize, Limit, "a block with {longest} nodes in its cells cannot be shown");
        if !self.first_faces.is_empty() {
            self.first_faces.resize(self.types.len() + 1, self.face_offsets.len() as u32 - 1);
        }
        let used = context.renumber(&mut self.connectivity, &mut self.face_points, other_nodes);
        let nodes = context.node_entities(used)?;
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
            node_ids: context.ids(&nodes)?.into(),
            cell_ids: context.ids(&cells)?.into(),
            property_ids: context.property_ids(&cells)?.map(Into::into),
            nodes,
            cells,
        })
    }
}

/// What the grids of one instance share while they are built, so that many small ones cost no more than one large.
pub(super) struct InstanceContext<'a> {
    assembly: &'a Assembly,
    instance: Instance<'a>,
    borrowed: Vec<Handle>,
    /// For each node, one more than its place among the points of the grid at hand, or 0.
    places: Vec<u32>,
    /// By kind, the ids and the property ids that have been needed so far.
    ids: [Option<View<u64>>; 4],
    property_ids: [Option<Vec<u64>>; 4],
}

impl<'a> InstanceContext<'a> {
    pub(super) fn new(assembly: &'a Assembly, instance: Instance<'a>) -> Result<Self> {
        let borrowed = instance.borrowed_nodes()?;
        let places = vec![0; instance.count(Kind::Node) as usize + borrowed.len()];
        Ok(Self { assembly, instance, borrowed, places, ids: Default::default(), property_ids: Default::default() })
    }

    /// Turns indices of nodes into those of points, and gives the node of each point.
    fn renumber(&mut self, connectivity: &mut [u32], face_points: &mut [u32], other_nodes: &[u32]) -> Vec<u32> {
        let mut used = Vec::new();
        for &node in connectivity.iter().chain(other_nodes) {
            if self.places[node as usize] == 0 {
                self.places[node as usize] = 1;
                used.push(node);
            }
        }
        used.sort_unstable();
        for (&node, place) in used.iter().zip(1..) {
            self.places[node as usize] = place;
        }
        for node in connectivity.iter_mut().chain(face_points) {
            *node = self.places[*node as usize] - 1;
        }
        for &node in &used {
            self.places[node as usize] = 0;
        }
        used
    }

    /// Rising indices of the connectivity, as nodes of the instance and then of those that it borrows from.
    fn node_entities(&self, mut used: Vec<u32>) -> Result<Vec<Entities>> {
        let own_count = self.instance.count(Kind::Node);
        let links = used.split_off(used.partition_point(|&node| node < own_count));
        let borrowed: Vec<_> = links.iter().map(|link| self.borrowed[(link - own_count) as usize]).collect();
        let nodes_of = |instance: Instance<'_>, rows| Entities {
            instance: instance.name().into(),
            kind: Kind::Node,
            rows: Rows::of(rows),
        };
        let mut entities = vec![nodes_of(self.instance, used)];
        for run in borrowed.chunk_by(|one, next| one.instance() == next.instance()) {
            entities.push(nodes_of(self.assembly.instance_of(run[0])?, run.iter().map(|node| node.index()).collect()));
        }
        Ok(entities)
    }

    fn ids(&mut self, all: &[Entities]) -> Result<Vec<u64>> {
        let mut ids = Vec::new();
        for entities in all {
            if entities.instance != self.instance.name() {
                let lender = self.assembly.instance(&entities.instance)?;
                for row in entities.rows.iter() {
                    ids.push(self.assembly.id(lender.handle(entities.kind, row as u32))?.0);
                }
                continue;
            }
            let known = match &mut self.ids[entities.kind as usize] {
                Some(known) => known,
                unknown => unknown.insert(self.instance.ids(entities.kind)?.view()?.to_flat()),
            };
            for row in entities.rows.iter() {
                ids.push(*known.get(row).ok_or_else(|| error!(Damaged, "there is no {} {row}", entities.kind))?);
            }
        }
        Ok(ids)
    }

    fn property_ids(&mut self, cells: &[Entities]) -> Result<Option<Vec<u64>>> {
        let part = self.instance.part()?;
        if part.blocks().all(|block| block.properties().is_none()) {
            return Ok(None);
        }
        let mut ids = Vec::new();
        for entities in cells {
            let known = &mut self.property_ids[entities.kind as usize];
            if known.is_none() && entities.kind != Kind::Node {
                let mut all = Vec::new();
                for place in part.blocks_of(entities.kind) {
                    let none = Sequence::constant(NO_LABEL, place.block.len());
                    all.extend(place.block.properties().unwrap_or(&none).view()?.iter());
                }
                *known = Some(all);
            }
            let known = known.as_deref().unwrap_or_default();
            ids.extend(entities.rows.iter().map(|row| known.get(row).copied().unwrap_or(NO_LABEL)));
        }
        Ok(Some(ids))
    }
}
