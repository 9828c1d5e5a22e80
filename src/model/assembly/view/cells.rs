//! A view of cells, a block at a time or one by one.

use std::{
    borrow::Cow,
    fmt,
    sync::{Arc, OnceLock},
};

use super::{
    Filter,
    numbering::{NodeNumbering, OffsetIds},
    runs::{Runs, clip, count, handle_runs, into_buckets, items_or_error},
    walk::Walk,
};
use crate::{
    array::{NO_INDEX, View},
    entity::{Handle, Id, Index, Kind, Range},
    error::{Result, ensure, error},
    model::{assembly::Assembly, configuration::Instance},
    part::{BlockPlace, CellAt, FlatCells},
    topology::CellType,
};

/// The cells of an assembly that pass a [`Filter`], in order of index. It keeps their connectivity in memory.
///
/// ```
/// use meshstore::{Block, Body, CellType, Filter, Id, Kind, Model, Part, Transform};
///
/// let beams = Body::new("steel", vec![Block::new(CellType::LINE3, vec![0, 2, 1])?]);
/// let mut model = Model::new();
/// model.add_part(Part::new("bar", vec![[0.0; 3]; 3], vec![beams])?)?;
/// model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
///
/// let assembly = model.assembly()?;
/// let view = assembly.cells(Kind::Element, &Filter::new().instances(["upper"]).without_mid_sides())?;
/// for cell in view.iter() {
///     assert_eq!((cell.id(), cell.nodes()), (Id(2), &[0, 2][..]));
/// }
/// assert_eq!(view.buckets()[0].node_ids(), [Id(4), Id(6)]);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Debug)]
pub struct CellView<'a>(Vec<CellBucket<'a>>);

/// Cells of a view that are in one block of one instance, and so have one type: all such, unless the filter has a
/// [bucket size](Filter::bucket_size).
///
/// Their nodes are in the order that makes them positive in the assembly, in a mirrored instance too. A polyhedron
/// lists each of its nodes once.
pub struct CellBucket<'a> {
    instance: Instance<'a>,
    place: BlockPlace<'a>,
    cell_type: CellType,
    /// Indices in the part.
    pub(super) runs: Runs,
    pub(super) flat: Arc<FlatCells>,
    ids: OffsetIds,
    numbering: Arc<NodeNumbering>,
    /// The coordinates, once asked for. The buckets of an instance share them, so that they are transformed once.
    points: Arc<OnceLock<View<[f64; 3]>>>,
}

/// One cell of a view.
#[derive(Clone, Copy)]
pub struct CellRef<'a> {
    pub(super) bucket: &'a CellBucket<'a>,
    pub(super) index: u32,
    pub(super) nodes: &'a [u32],
}

/// What a filter asks of the buckets.
#[derive(Clone, Copy)]
struct BucketShape {
    kind: Kind,
    without_mid_sides: bool,
    size: Option<usize>,
}

impl Assembly {
    /// The elements, conditions or geometries that pass a filter, independent ones included.
    ///
    /// ```
    /// # use meshstore::*;
    /// # let steel = Body::new("steel", vec![Block::new(CellType::LINE2, vec![0, 1, 1, 2])?]);
    /// # let part = Part::new("bar", vec![[0.0; 3], [1.0, 0.0, 0.0], [3.0, 0.0, 0.0]], vec![steel])?;
    /// # let mut model = Model::new();
    /// # model.add_part(part)?;
    /// # model.add_instance("bar", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
    /// # let assembly = model.assembly()?;
    /// // A part with nodes at x = 0, 1 and 3 and two line elements, placed as "bar" and, at z = 5, as "upper".
    /// let elements = assembly.cells(Kind::Element, &Filter::new().bodies(["steel"]))?;
    /// let ids: Vec<_> = elements.iter().map(|element| element.id()).collect();
    /// assert_eq!(ids, [Id(1), Id(2), Id(3), Id(4)]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: the filter names an instance, a part or a set that does not exist.
    /// - `Invalid`: `kind` is no kind of cell; or the filter has a variable on another kind, a step on another mesh, or
    ///   a bucket size of 0.
    /// - `WrongType`: a variable has another type than the filter's test takes.
    /// - `Unsupported`: an instance is mirrored, and the node order of a cell's type is not known.
    /// - `Damaged` or `Io`: a part cannot be read from the store.
    pub fn cells(&self, kind: Kind, filter: &Filter) -> Result<CellView<'_>> {
        self.cell_buckets(kind, filter)?.collect::<Result<_>>().map(CellView)
    }

    /// As [`cells`](Self::cells), but each bucket is read when it is reached, so the mesh need not fit in memory.
    ///
    /// # Errors
    /// - `NotFound`: the filter names an instance, a part or a set that does not exist.
    /// - `Invalid`: `kind` is no kind of cell; or the filter has a variable on another kind, a step on another mesh, or
    ///   a bucket size of 0.
    /// - `WrongType`, from an item: a variable has another type than the filter's test takes.
    /// - `Unsupported`, from an item: an instance is mirrored, and the node order of a cell's type is not known.
    /// - `Damaged` or `Io`: a part cannot be read from the store.
    pub fn cell_buckets(
        &self,
        kind: Kind,
        filter: &Filter,
    ) -> Result<impl Iterator<Item = Result<CellBucket<'_>>> + use<'_>> {
        ensure!(Kind::CELLS.contains(&kind), Invalid, "a {kind} is no cell");
        let shape = BucketShape { kind, without_mid_sides: filter.without_mid_sides, size: filter.bucket_size };
        Ok(self.select(kind, filter)?.flat_map(move |chosen| {
            items_or_error(chosen.and_then(|(instance, runs)| CellBucket::all_of(instance, runs, shape)))
        }))
    }
}

impl<'a> CellView<'a> {
    /// The number of cells.
    pub fn len(&self) -> u64 {
        self.0.iter().map(|bucket| bucket.len() as u64).sum()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The cells, a block at a time.
    pub fn buckets(&self) -> &[CellBucket<'a>] {
        &self.0
    }

    /// The cells, one by one.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = CellRef<'_>> {
        Walk::over(&self.0)
    }

    /// The cells' handles.
    pub fn range(&self) -> Range {
        Range::from_runs(self.0.iter().flat_map(|bucket| handle_runs(&bucket.runs, bucket.handle(0))))
    }
}

impl<'a> CellBucket<'a> {
    /// The buckets of the cells at `runs` of an instance.
    fn all_of(instance: Instance<'a>, runs: Runs, shape: BucketShape) -> Result<impl Iterator<Item = Result<Self>>> {
        let part = instance.part()?;
        let numbering = Arc::new(NodeNumbering::new(instance)?);
        let points = Arc::new(OnceLock::new());
        let buckets_of_block = move |(place, runs): (BlockPlace<'a>, Runs)| {
            let block = place.block;
            let cell_type =
                if shape.without_mid_sides { block.cell_type().linear() } else { block.cell_type().clone() };
            let flat = part.flat_cells(place, instance.transform().is_mirror())?;
            let ids = OffsetIds::new(block.ids(), instance.id_offset(shape.kind))?;
            let numbering = numbering.clone();
            let points = points.clone();
            Ok(into_buckets(runs, shape.size).map(move |runs| {
                Ok(Self {
                    instance,
                    place,
                    cell_type: cell_type.clone(),
                    runs,
                    flat: flat.clone(),
                    ids: ids.clone(),
                    numbering: numbering.clone(),
                    points: points.clone(),
                })
            }))
        };
        let chosen_in_blocks = part
            .blocks_of(shape.kind)
            .map(move |place| (place, clip(&runs, place.first..place.first + place.block.len() as u32)));
        Ok(chosen_in_blocks.filter(|(_, runs)| !runs.is_empty()).map(buckets_of_block).flat_map(items_or_error))
    }

    /// The instance that the cells are in.
    pub fn instance(&self) -> Instance<'a> {
        self.instance
    }

    /// The block that they come from, as it is stored, and its body.
    pub fn place(&self) -> BlockPlace<'a> {
        self.place
    }

    /// Their type, which is linear in a view without mid-side nodes.
    pub fn cell_type(&self) -> &CellType {
        &self.cell_type
    }

    /// The number of cells.
    pub fn len(&self) -> usize {
        count(&self.runs)
    }

    /// Whether there are none, which is never so.
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The cells, one by one.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = CellRef<'_>> {
        Walk::over(std::slice::from_ref(self))
    }

    /// The nodes of all the cells in a row, as indices in the part; a missing one is [`NO_INDEX`]. They are borrowed
    /// unless the filter has left gaps among the cells or taken nodes from them.
    pub fn part_indices(&self) -> Cow<'_, [u32]> {
        match &self.runs[..] {
            [run] if self.cell_type.node_count() == self.place.block.cell_type().node_count() => {
                Cow::Borrowed(&self.flat.nodes[self.start_of(run.start)..self.start_of(run.end)])
            }
            _ => Cow::Owned(self.converted(|node| node)),
        }
    }

    /// The same nodes as indices among those of the [body](crate::BodyNodes); a missing one is [`NO_INDEX`].
    ///
    /// # Errors
    /// The body's other cells cannot be read.
    pub fn body_indices(&self) -> Result<Vec<u32>> {
        let body = self.instance.part()?.body_nodes(self.place.body)?;
        Ok(self.converted(|node| body.body_index(node).unwrap_or(NO_INDEX)))
    }

    /// The same nodes as indices in the assembly; a missing one is [`Index::NONE`].
    pub fn node_indices(&self) -> Vec<Index> {
        self.converted(|node| self.numbering.index(node))
    }

    /// The same nodes as ids in the assembly; a missing one is [`Id::NONE`].
    pub fn node_ids(&self) -> Vec<Id> {
        self.converted(|node| self.numbering.id(node))
    }

    /// Where each cell starts in those lists and the last ends, if the type has no fixed number of nodes.
    pub fn offsets(&self) -> Option<Vec<u64>> {
        if self.cell_type.node_count().is_some() {
            return None;
        }
        let mut offsets = vec![0];
        let mut end = 0;
        for cell in self {
            end += cell.nodes.len() as u64;
            offsets.push(end);
        }
        Some(offsets)
    }

    /// The assembly coordinates that [indices in the part](Self::part_indices) stand for. They are borrowed unless the
    /// instance has a transform or borrows nodes.
    ///
    /// # Errors
    /// They cannot be read.
    pub fn points(&self) -> Result<View<[f64; 3]>> {
        if let Some(points) = self.points.get() {
            return Ok(points.clone());
        }
        let points = self.instance.indexed_points()?;
        Ok(self.points.get_or_init(|| points).clone())
    }

    /// The [measure](crate::Part::measure) of each cell, where the instance has placed it.
    ///
    /// # Errors
    /// Their shape is not known, or they cannot be read.
    pub fn measures(&self) -> Result<Vec<f64>> {
        let points = self.points()?;
        let points = &*points;
        let cells = self.place.block.cells()?;
        let shape = self.cell_type.shape();
        let sign = self.instance.sign(shape.dimension());
        let mut measures = Vec::with_capacity(self.len());
        for index in self.runs.iter().cloned().flatten() {
            let cell = CellAt { shape, cells: &cells, row: (index - self.place.first) as usize };
            let Some(measure) = cell.measure(|node| points.get(node as usize).copied()) else {
                return Err(error!(Unsupported, "{} cells have no known shape to measure", self.cell_type));
            };
            measures.push(sign * measure);
        }
        Ok(measures)
    }

    fn handle(&self, index: u32) -> Handle {
        self.instance.handle(self.place.block.kind(), index)
    }

    /// Where the stored nodes of the cell at that index in the part start.
    pub(super) fn start_of(&self, index: u32) -> usize {
        let row = (index - self.place.first) as usize;
        match &self.flat.offsets {
            Some(offsets) => offsets[row] as usize,
            None => row * self.place.block.cell_type().node_count().unwrap_or(0),
        }
    }

    fn converted<T>(&self, convert: impl Fn(u32) -> T) -> Vec<T> {
        let mut all = Vec::with_capacity(self.len() * self.cell_type.node_count().unwrap_or(0));
        // `for_each` takes the walk's faster path, a stretch at a time.
        self.iter().for_each(|cell| all.extend(cell.nodes.iter().map(|&node| convert(node))));
        all
    }
}

impl<'a> CellRef<'a> {
    /// The bucket that it is in, which tells its type, body and instance.
    pub fn bucket(&self) -> &'a CellBucket<'a> {
        self.bucket
    }

    /// Its handle.
    #[inline]
    pub fn handle(&self) -> Handle {
        self.bucket.handle(self.index)
    }

    /// Its index in the assembly.
    #[inline]
    pub fn index(&self) -> Index {
        Index(self.bucket.instance.first_index(self.bucket.place.block.kind()).0 + u64::from(self.index))
    }

    /// Its id in the assembly.
    #[inline]
    pub fn id(&self) -> Id {
        self.bucket.ids.get(self.index - self.bucket.place.first)
    }

    /// Its nodes as indices in the part; a missing one is [`NO_INDEX`].
    #[inline]
    pub fn nodes(&self) -> &'a [u32] {
        self.nodes
    }

    /// Its nodes as indices in the assembly; a missing one is [`Index::NONE`].
    #[inline]
    pub fn node_indices(&self) -> impl ExactSizeIterator<Item = Index> + use<'a> {
        let numbering = &*self.bucket.numbering;
        self.nodes.iter().map(|&node| numbering.index(node))
    }

    /// Its nodes as ids in the assembly; a missing one is [`Id::NONE`].
    #[inline]
    pub fn node_ids(&self) -> impl ExactSizeIterator<Item = Id> + use<'a> {
        let numbering = &*self.bucket.numbering;
        self.nodes.iter().map(|&node| numbering.id(node))
    }

    /// The faces of a polyhedron, pointing outwards, as indices in the part. Any other cell has none here.
    pub fn faces(&self) -> impl ExactSizeIterator<Item = &'a [u32]> + use<'a> {
        self.bucket.flat.cells.faces((self.index - self.bucket.place.first) as usize)
    }
}

impl<'a> IntoIterator for &'a CellView<'_> {
    type Item = CellRef<'a>;
    type IntoIter = Walk<'a>;

    #[inline]
    fn into_iter(self) -> Walk<'a> {
        Walk::over(&self.0)
    }
}

impl<'a> IntoIterator for &'a CellBucket<'_> {
    type Item = CellRef<'a>;
    type IntoIter = Walk<'a>;

    #[inline]
    fn into_iter(self) -> Walk<'a> {
        Walk::over(std::slice::from_ref(self))
    }
}

impl fmt::Debug for CellBucket<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CellBucket({} {} cells of {})", self.len(), self.cell_type, self.instance.place())
    }
}

impl fmt::Debug for CellRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "CellRef({} {}, {:?})", self.bucket.cell_type, self.id(), self.nodes)
    }
}
