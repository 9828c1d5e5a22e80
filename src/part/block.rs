//! The cells of one type, in flat arrays.

use std::{
    fmt,
    sync::{Arc, OnceLock},
};

use crate::{
    array::{Array, Blob, Grain, HoldsArrays, NO_INDEX, View},
    data::Attributes,
    entity::{Id, Ids, Kind, Labels},
    error::{Result, ensure, error},
    topology::{CellType, Constituent, Shape},
};

/// The elements, conditions or geometries of one type, in flat arrays. Clones share the arrays.
///
/// Connectivity holds indices of the part's nodes, from 0. A missing mid-side node is [`NO_INDEX`].
///
/// ```
/// use meshstore::{Block, CellType, Ids, Kind};
///
/// let block = Block::new(CellType::TRI3, vec![0, 1, 2, 2, 1, 3])?.with_ids(Ids::consecutive(101, 2))?;
/// assert_eq!((block.len(), block.kind()), (2, Kind::Element));
/// assert_eq!(*block.cells()?.nodes(1), [2, 1, 3]);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Clone)]
pub struct Block {
    pub(crate) kind: Kind,
    pub(crate) cell_type: CellType,
    pub(crate) len: usize,
    pub(crate) layout: Layout,
    /// Empty until given, or chosen by a part.
    pub(crate) ids: Ids,
    pub(crate) type_name: String,
    pub(crate) properties: Option<Labels>,
    pub(crate) entities: Option<Labels>,
    pub(crate) sides: Option<Sides>,
    /// For each cell: two element ids, then their sides counted from 1, where 0 means no parent.
    pub(crate) parents: Option<Array<[u64; 4]>>,
    /// How many of the first cells lie on the boundary.
    pub(crate) boundary: usize,
    pub(crate) attributes: Attributes,
    /// The nodes that connectivity may index, once the block is in a part.
    pub(crate) node_limit: u32,
    /// Set once the offsets have been checked.
    pub(crate) checked: Arc<OnceLock<()>>,
}

/// How the connectivity of a block is stored.
#[derive(Clone)]
pub(crate) enum Layout {
    /// Every cell has the number of nodes that its type says.
    Fixed(Array<u32>),
    /// `offsets` divides the nodes into cells.
    Ragged { nodes: Array<u32>, offsets: Array<u64> },
    /// `faces` divides the nodes into faces, and `cells` divides the faces into cells.
    Polyhedra { nodes: Array<u32>, faces: Array<u64>, cells: Array<u64> },
    /// An i-j-k grid of `size` nodes from the index `first` on.
    Structured { first: u32, size: [u32; 3] },
    /// Given by sides, and not yet in a part.
    Pending,
}

/// Connectivity by edges or faces, which are themselves cells of the part.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sides {
    /// Whether the sides are edges or faces.
    pub by: Constituent,
    /// Whether they are elements, conditions or geometries.
    pub kind: Kind,
    /// The ids of each cell's sides. A negative id stands for the side reversed.
    pub ids: Array<i64>,
    /// For polygons and polyhedra: where each cell's ids start, then where the last cell's end.
    pub offsets: Option<Array<u64>>,
}

/// An element that a face or an edge belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ParentElement {
    /// The element.
    pub id: Id,
    /// The number of the side in that element, from 0, if it is known.
    pub side: Option<u32>,
}

/// The stored side of a parent whose side is not known.
const UNKNOWN_SIDE: u64 = u64::MAX;

/// How many pieces some offsets divide an array into.
fn divisions(offsets: &Array<u64>) -> Result<usize> {
    offsets.len().checked_sub(1).ok_or_else(|| error!(Invalid, "offsets start with a 0, so they cannot be empty"))
}

impl Sides {
    pub(crate) fn cell_count(&self, cell_type: &CellType) -> Result<usize> {
        ensure!(self.by != Constituent::Node, Invalid, "the sides of a cell are edges or faces");
        ensure!(Kind::CELLS.contains(&self.kind), Invalid, "a {} cannot be the side of a cell", self.kind);
        match (&self.offsets, cell_type.data_per_element(self.by)) {
            (Some(offsets), _) => divisions(offsets),
            (None, Some(each)) if self.ids.len().is_multiple_of(each) => Ok(self.ids.len() / each),
            _ => Err(error!(Invalid, "{} sides do not make whole {cell_type} cells", self.ids.len())),
        }
    }
}

impl Layout {
    /// The number of cells, after checking all that takes no reading.
    fn cell_count(&self, cell_type: &CellType) -> Result<usize> {
        let is_polyhedron = cell_type.shape() == Shape::Polyhedron;
        match (self, cell_type.node_count()) {
            (Self::Fixed(nodes), Some(each)) => {
                let len = nodes.len();
                ensure!(len.is_multiple_of(each), Invalid, "{len} node indices do not make whole {cell_type} cells");
                Ok(len / each)
            }
            (Self::Ragged { offsets, .. }, None) if !is_polyhedron => divisions(offsets),
            (Self::Polyhedra { faces, cells, .. }, _) if is_polyhedron => divisions(faces).and(divisions(cells)),
            (Self::Structured { first, size }, _) if *cell_type == structured_type(*size) => {
                let end = size
                    .iter()
                    .try_fold(1u32, |all, len| all.checked_mul(*len))
                    .and_then(|all| all.checked_add(*first));
                ensure!(end.is_some(), Limit, "a grid of {size:?} nodes does not fit 32-bit indices");
                ensure!(!size.contains(&0), Invalid, "a grid has at least one node along each axis");
                Ok(size.iter().map(|&len| (len as usize - 1).max(1)).product())
            }
            (_, Some(_)) => Err(error!(Invalid, "{cell_type} cells all have the same number of nodes")),
            _ if is_polyhedron => Err(error!(Invalid, "polyhedra are given by their faces")),
            _ => Err(error!(Invalid, "{cell_type} cells need offsets, since each has its own number of nodes")),
        }
    }

    pub(crate) fn nodes(&self) -> Option<&Array<u32>> {
        match self {
            Self::Fixed(nodes) | Self::Ragged { nodes, .. } | Self::Polyhedra { nodes, .. } => Some(nodes),
            Self::Structured { .. } | Self::Pending => None,
        }
    }
}

fn structured_type(size: [u32; 3]) -> CellType {
    match size.iter().filter(|&&len| len > 1).count() {
        0 => CellType::POINT1,
        1 => CellType::LINE2,
        2 => CellType::QUAD4,
        _ => CellType::HEX8,
    }
}

impl Block {
    /// A block whose arrays are yet to be checked.
    pub(crate) fn from_layout(cell_type: CellType, layout: Layout) -> Result<Self> {
        Self::sized(layout.cell_count(&cell_type)?, cell_type, layout)
    }

    fn sized(len: usize, cell_type: CellType, layout: Layout) -> Result<Self> {
        ensure!(len < NO_INDEX as usize, Limit, "a block holds fewer than {NO_INDEX} cells");
        Ok(Self {
            kind: Kind::Element,
            cell_type,
            len,
            layout,
            ids: Ids::default(),
            type_name: String::new(),
            properties: None,
            entities: None,
            sides: None,
            parents: None,
            boundary: 0,
            attributes: Attributes::new(),
            node_limit: NO_INDEX,
            checked: Arc::default(),
        })
    }

    /// Elements of a type with a fixed number of nodes.
    ///
    /// # Errors
    /// The type has no fixed number of nodes, or that does not divide the connectivity.
    pub fn new(cell_type: CellType, connectivity: impl Into<Array<u32>>) -> Result<Self> {
        Self::from_layout(cell_type, Layout::Fixed(connectivity.into()))
    }

    /// Polygons, or general cells that each have their own number of nodes. `offsets` holds where each cell starts
    /// in `connectivity`, then where the last ends.
    ///
    /// # Errors
    /// The type has a fixed number of nodes, or the offsets do not rise from 0 to the connectivity's length.
    pub fn ragged(
        cell_type: CellType,
        connectivity: impl Into<Array<u32>>,
        offsets: impl Into<Array<u64>>,
    ) -> Result<Self> {
        let block =
            Self::from_layout(cell_type, Layout::Ragged { nodes: connectivity.into(), offsets: offsets.into() })?;
        block.cells()?;
        Ok(block)
    }

    /// Polyhedra by their faces, each anticlockwise seen from outside. `face_offsets` divides `connectivity` into
    /// faces, and `cell_offsets` divides the faces into cells.
    ///
    /// # Errors
    /// Either list of offsets does not rise from 0 to the length of what it divides.
    pub fn polyhedra(
        connectivity: impl Into<Array<u32>>,
        face_offsets: impl Into<Array<u64>>,
        cell_offsets: impl Into<Array<u64>>,
    ) -> Result<Self> {
        let layout =
            Layout::Polyhedra { nodes: connectivity.into(), faces: face_offsets.into(), cells: cell_offsets.into() };
        let block = Self::from_layout(CellType::POLYHEDRON, layout)?;
        block.cells()?;
        Ok(block)
    }

    /// The cells of an i-j-k grid of `size` nodes that starts at `first_node`, with i running fastest. They are
    /// hexes, quads or lines, as many axes have more than one node. No connectivity is stored.
    ///
    /// # Errors
    /// An axis has no nodes, or the nodes do not fit 32-bit indices.
    pub fn structured(first_node: u32, size: [u32; 3]) -> Result<Self> {
        Self::from_layout(structured_type(size), Layout::Structured { first: first_node, size })
    }

    /// Cells given by the ids of their edges or faces, which are cells of `kind` in the same part. A negative id
    /// stands for the side reversed. Polygons and polyhedra need `offsets`. [`Part::new`](crate::Part::new) works
    /// out their nodes, and keeps both forms.
    ///
    /// # Errors
    /// The ids do not make whole cells.
    pub fn by_sides(
        cell_type: CellType,
        by: Constituent,
        kind: Kind,
        ids: impl Into<Array<i64>>,
        offsets: Option<Array<u64>>,
    ) -> Result<Self> {
        let sides = Sides { by, kind, ids: ids.into(), offsets };
        let block = Self::sized(sides.cell_count(&cell_type)?, cell_type, Layout::Pending)?;
        Ok(Self { sides: Some(sides), ..block })
    }

    /// Makes the cells elements, conditions or geometries.
    ///
    /// # Errors
    /// `kind` is none of those.
    pub fn with_kind(self, kind: Kind) -> Result<Self> {
        ensure!(Kind::CELLS.contains(&kind), Invalid, "a block cannot hold a {kind}");
        Ok(Self { kind, ..self })
    }

    /// Gives the cells their ids. Without them, a part numbers the cells on from its largest id of that kind.
    ///
    /// # Errors
    /// There is not one for each cell.
    pub fn with_ids(self, ids: Ids) -> Result<Self> {
        self.require_len(ids.len(), "ids")?;
        Ok(Self { ids, ..self })
    }

    /// Keeps a solver's own name for the type, such as `C3D8R`.
    #[must_use]
    pub fn with_type_name(self, name: impl Into<String>) -> Self {
        Self { type_name: name.into(), ..self }
    }

    /// Gives each cell the id of its [`Properties`](crate::Properties).
    ///
    /// # Errors
    /// There is not one for each cell.
    pub fn with_properties(self, ids: Labels) -> Result<Self> {
        self.require_len(ids.len(), "property ids")?;
        Ok(Self { properties: Some(ids), ..self })
    }

    /// Gives each cell the [label](crate::GeometricEntity::label) of the geometric entity that it lies on.
    ///
    /// # Errors
    /// There is not one for each cell.
    pub fn with_entities(self, labels: Labels) -> Result<Self> {
        self.require_len(labels.len(), "geometric entities")?;
        Ok(Self { entities: Some(labels), ..self })
    }

    /// Records the elements on either side of each face or edge.
    ///
    /// # Errors
    /// There is not one pair for each cell.
    pub fn with_parents(self, parents: impl IntoIterator<Item = [Option<ParentElement>; 2]>) -> Result<Self> {
        let stored_id = |parent: Option<ParentElement>| parent.map_or(0, |parent| parent.id.0);
        let stored_side = |parent: Option<ParentElement>| match parent {
            None => 0,
            Some(ParentElement { side: None, .. }) => UNKNOWN_SIDE,
            Some(ParentElement { side: Some(side), .. }) => u64::from(side) + 1,
        };
        let rows: Array<_> =
            parents.into_iter().map(|[a, b]| [stored_id(a), stored_id(b), stored_side(a), stored_side(b)]).collect();
        self.require_len(rows.len(), "pairs of parents")?;
        Ok(Self { parents: Some(rows), ..self })
    }

    /// Records that the first `count` cells lie on the boundary.
    ///
    /// # Errors
    /// There are not that many.
    pub fn with_boundary_count(self, count: usize) -> Result<Self> {
        ensure!(count <= self.len, Invalid, "{count} boundary cells are more than the block's {}", self.len);
        Ok(Self { boundary: count, ..self })
    }

    /// Gives the block its own values.
    #[must_use]
    pub fn with_attributes(self, attributes: Attributes) -> Self {
        Self { attributes, ..self }
    }

    /// The bytes in a node index and the indices in a cell, which guide compression.
    pub(crate) fn grain(&self) -> Grain {
        Grain { width: 4, stride: self.cell_type.node_count().unwrap_or(1) as u16 }
    }

    pub(crate) fn require_len(&self, len: usize, noun: &str) -> Result<()> {
        ensure!(len == self.len, Invalid, "there are {len} {noun} for {} {} cells", self.len, self.cell_type);
        Ok(())
    }

    /// Whether the cells are elements, conditions or geometries.
    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The type of every cell.
    pub fn cell_type(&self) -> &CellType {
        &self.cell_type
    }

    /// The number of cells.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// The cells' ids in their part.
    pub fn ids(&self) -> &Ids {
        &self.ids
    }

    /// A solver's own name for the type.
    pub fn type_name(&self) -> Option<&str> {
        Some(self.type_name.as_str()).filter(|name| !name.is_empty())
    }

    /// The id of each cell's [`Properties`](crate::Properties).
    pub fn properties(&self) -> Option<&Labels> {
        self.properties.as_ref()
    }

    /// The label of the [`GeometricEntity`](crate::GeometricEntity) that each cell lies on.
    pub fn entities(&self) -> Option<&Labels> {
        self.entities.as_ref()
    }

    /// The connectivity by edges or faces, if the cells were given that way.
    pub fn sides(&self) -> Option<&Sides> {
        self.sides.as_ref()
    }

    /// The elements on either side of each cell, if they were recorded.
    ///
    /// # Errors
    /// They cannot be read.
    pub fn parents(&self) -> Result<Option<Vec<[Option<ParentElement>; 2]>>> {
        let Some(rows) = &self.parents else { return Ok(None) };
        let parent = |id: u64, stored_side: u64| {
            // An unknown side is too large for a `u32`.
            let side = stored_side.checked_sub(1)?.try_into().ok();
            Some(ParentElement { id: Id(id), side })
        };
        Ok(Some(rows.view()?.iter().map(|&[a, b, a_side, b_side]| [parent(a, a_side), parent(b, b_side)]).collect()))
    }

    /// How many of the first cells lie on the boundary; 0 where the source did not say.
    pub fn boundary_count(&self) -> usize {
        self.boundary
    }

    /// The block's own values.
    pub fn attributes(&self) -> &Attributes {
        &self.attributes
    }

    /// For a structured block: its first node, and its nodes along i, j and k.
    pub fn grid(&self) -> Option<(u32, [u32; 3])> {
        if let Layout::Structured { first, size } = self.layout { Some((first, size)) } else { None }
    }

    /// The nodes of all the cells in a row; for polyhedra, those of all their faces. They are borrowed, except
    /// that a structured block's are written out.
    ///
    /// # Errors
    /// The array cannot be read.
    pub fn connectivity(&self) -> Result<View<u32>> {
        match self.layout.nodes() {
            Some(nodes) => nodes.view(),
            None => self.cells()?.connectivity(),
        }
    }

    /// Where each cell has its own size: where its nodes start in the connectivity, or for a polyhedron where its
    /// faces start among the [`face_offsets`](Self::face_offsets); then where the last cell ends.
    pub fn offsets(&self) -> Option<&Array<u64>> {
        match &self.layout {
            Layout::Ragged { offsets, .. } | Layout::Polyhedra { cells: offsets, .. } => Some(offsets),
            _ => None,
        }
    }

    /// For polyhedra: where each face starts in the connectivity, then where the last ends.
    pub fn face_offsets(&self) -> Option<&Array<u64>> {
        if let Layout::Polyhedra { faces, .. } = &self.layout { Some(faces) } else { None }
    }

    /// Whether two blocks have cells of the same kind, type, ids and nodes, stored the same way.
    ///
    /// # Errors
    /// As [`Array::same_as`].
    pub fn same_cells(&self, other: &Self) -> Result<bool> {
        fn same<T: crate::Plain>(a: Option<&Array<T>>, b: Option<&Array<T>>) -> Result<bool> {
            match (a, b) {
                (Some(a), Some(b)) => a.same_as(b),
                _ => Ok(a.is_none() && b.is_none()),
            }
        }
        Ok(self.kind == other.kind
            && self.cell_type == other.cell_type
            && self.len == other.len
            && self.grid() == other.grid()
            && self.ids.same_as(&other.ids)?
            && same(self.layout.nodes(), other.layout.nodes())?
            && same(self.offsets(), other.offsets())?
            && same(self.face_offsets(), other.face_offsets())?)
    }
}

impl HoldsArrays for Block {
    fn arrays<'a>(&'a self, visit: &mut dyn FnMut(&'a Arc<Blob>, Grain)) {
        if let Some(nodes) = self.layout.nodes() {
            visit(nodes.blob(), self.grain());
        }
        for offsets in [self.offsets(), self.face_offsets()].into_iter().flatten() {
            offsets.arrays(visit);
        }
        self.ids.arrays(visit);
        self.properties.arrays(visit);
        self.entities.arrays(visit);
        self.parents.arrays(visit);
        if let Some(sides) = &self.sides {
            sides.ids.arrays(visit);
            sides.offsets.arrays(visit);
        }
    }
}

impl fmt::Debug for Block {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Block({} {} {}s)", self.len, self.cell_type, self.kind)
    }
}
