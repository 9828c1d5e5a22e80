//! A view of nodes, an instance at a time or one by one.

use std::{borrow::Cow, fmt, ops};

use super::{
    Filter,
    numbering::OffsetIds,
    runs::{Runs, count, handle_runs, into_buckets, items_or_error},
};
use crate::{
    array::View,
    entity::{Handle, Id, Index, Kind, Range},
    error::{Context, Result},
    model::{assembly::Assembly, configuration::Instance},
};

/// The nodes of an assembly that pass a [`Filter`], in order of index. It keeps their coordinates in memory.
///
/// ```
/// use meshstore::{Filter, Id, Model, Part, Transform};
///
/// let mut model = Model::new();
/// model.add_part(Part::new("ball", vec![[0.0; 3]], Vec::new())?)?;
/// model.add_instance("ball", "upper", Transform::translation([0.0, 0.0, 5.0]))?;
///
/// let assembly = model.assembly()?;
/// let nodes: Vec<_> = assembly.nodes(&Filter::new())?.iter().map(|node| (node.id(), node.point()[2])).collect();
/// assert_eq!(nodes, [(Id(1), 0.0), (Id(2), 5.0)]);
/// # Ok::<(), meshstore::Error>(())
/// ```
#[derive(Debug)]
pub struct NodeView<'a>(Vec<NodeBucket<'a>>);

/// Nodes of a view that are in one instance: all such, unless the filter has a [bucket size](Filter::bucket_size).
pub struct NodeBucket<'a> {
    instance: Instance<'a>,
    runs: Runs,
    /// In the part's coordinates.
    points: View<[f64; 3]>,
    ids: OffsetIds,
}

/// One node of a view.
#[derive(Clone, Copy)]
pub struct NodeRef<'a> {
    bucket: &'a NodeBucket<'a>,
    index: u32,
    point: &'a [f64; 3],
}

impl Assembly {
    /// The nodes that pass a filter, independent ones included.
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
    /// let nodes = assembly.nodes(&Filter::new().instances(["upper"]))?;
    /// let ids: Vec<_> = nodes.iter().map(|node| node.id()).collect();
    /// assert_eq!(ids, [Id(4), Id(5), Id(6)]);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// - `NotFound`: the filter names an instance, a part or a set that does not exist.
    /// - `Invalid`: the filter has a variable that is not on nodes, a step on another mesh, or a bucket size of 0.
    /// - `WrongType`: a variable has another type than the filter's test takes.
    /// - `Damaged` or `Io`: a part cannot be read from the store.
    pub fn nodes(&self, filter: &Filter) -> Result<NodeView<'_>> {
        self.node_buckets(filter)?.collect::<Result<_>>().map(NodeView)
    }

    /// As [`nodes`](Self::nodes), but each bucket is read when it is reached, so the mesh need not fit in memory.
    ///
    /// # Errors
    /// - `NotFound`: the filter names an instance, a part or a set that does not exist.
    /// - `Invalid`: the filter has a variable that is not on nodes, a step on another mesh, or a bucket size of 0.
    /// - `WrongType`, from an item: a variable has another type than the filter's test takes.
    /// - `Damaged` or `Io`: a part cannot be read from the store.
    pub fn node_buckets(&self, filter: &Filter) -> Result<impl Iterator<Item = Result<NodeBucket<'_>>> + use<'_>> {
        let size = filter.bucket_size;
        Ok(self.select(Kind::Node, filter)?.flat_map(move |chosen| {
            items_or_error(chosen.and_then(|(instance, runs)| NodeBucket::all_of(instance, runs, size)))
        }))
    }
}

impl<'a> NodeView<'a> {
    /// The number of nodes.
    pub fn len(&self) -> u64 {
        self.0.iter().map(|bucket| bucket.len() as u64).sum()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The nodes, an instance at a time.
    pub fn buckets(&self) -> &[NodeBucket<'a>] {
        &self.0
    }

    /// The nodes, one by one.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = NodeRef<'_>> {
        self.0.iter().flat_map(NodeBucket::iter)
    }

    /// The nodes' handles.
    pub fn range(&self) -> Range {
        Range::from_runs(self.0.iter().flat_map(|at| handle_runs(&at.runs, at.instance.handle(Kind::Node, 0))))
    }
}

impl<'a> NodeBucket<'a> {
    /// The buckets of the nodes at `runs` of an instance.
    fn all_of(instance: Instance<'a>, runs: Runs, size: Option<usize>) -> Result<impl Iterator<Item = Result<Self>>> {
        let part = instance.part()?;
        let ids = OffsetIds::new(part.node_ids(), instance.id_offset(Kind::Node)).context(|| part.place())?;
        let points = part.points().view().context(|| part.place())?;
        Ok(into_buckets(runs, size)
            .map(move |runs| Ok(Self { instance, runs, points: points.clone(), ids: ids.clone() })))
    }

    /// The instance that the nodes are in.
    pub fn instance(&self) -> Instance<'a> {
        self.instance
    }

    /// The number of nodes.
    pub fn len(&self) -> usize {
        count(&self.runs)
    }

    /// Whether there are none, which is never so.
    pub fn is_empty(&self) -> bool {
        self.runs.is_empty()
    }

    /// The nodes, one by one.
    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = NodeRef<'_>> {
        let points = &*self.points;
        self.runs.iter().flat_map(move |run| {
            let both = run.clone().zip(&points[run.start as usize..run.end as usize]);
            both.map(move |(index, point)| NodeRef { bucket: self, index, point })
        })
    }

    /// Their coordinates in the assembly. They are borrowed unless there is a transform or the filter has left gaps.
    pub fn points(&self) -> Cow<'_, [[f64; 3]]> {
        match &self.runs[..] {
            [run] if self.instance.transform().is_identity() => {
                self.points[run.start as usize..run.end as usize].into()
            }
            _ => self.iter().map(|node| node.point()).collect(),
        }
    }
}

impl<'a> NodeRef<'a> {
    /// The bucket that it is in, which tells its instance.
    pub fn bucket(&self) -> &'a NodeBucket<'a> {
        self.bucket
    }

    /// Its handle.
    #[inline]
    pub fn handle(&self) -> Handle {
        self.bucket.instance.handle(Kind::Node, self.index)
    }

    /// Its index in the assembly.
    #[inline]
    pub fn index(&self) -> Index {
        Index(self.bucket.instance.first_index(Kind::Node).0 + u64::from(self.index))
    }

    /// Its id in the assembly.
    #[inline]
    pub fn id(&self) -> Id {
        self.bucket.ids.get(self.index)
    }

    /// Where it is in the assembly.
    #[inline]
    pub fn point(&self) -> [f64; 3] {
        self.bucket.instance.placement.transform.apply(*self.point)
    }
}

/// The nodes of some buckets, one by one.
pub struct NodeWalk<'a> {
    /// The current bucket and those after it.
    buckets: &'a [NodeBucket<'a>],
    /// What is left of the current run, and the position of the next in the current bucket.
    indices: ops::Range<u32>,
    next_run: usize,
}

impl<'a> Iterator for NodeWalk<'a> {
    type Item = NodeRef<'a>;

    #[inline]
    fn next(&mut self) -> Option<NodeRef<'a>> {
        loop {
            let (bucket, later) = self.buckets.split_first()?;
            if let Some(index) = self.indices.next() {
                return Some(NodeRef { bucket, index, point: &bucket.points[index as usize] });
            }
            match bucket.runs.get(self.next_run) {
                Some(run) => {
                    self.indices = run.clone();
                    self.next_run += 1;
                }
                None => {
                    self.buckets = later;
                    self.next_run = 0;
                }
            }
        }
    }
}

impl<'a> IntoIterator for &'a NodeView<'_> {
    type Item = NodeRef<'a>;
    type IntoIter = NodeWalk<'a>;

    fn into_iter(self) -> NodeWalk<'a> {
        NodeWalk { buckets: &self.0, indices: 0..0, next_run: 0 }
    }
}

impl<'a> IntoIterator for &'a NodeBucket<'_> {
    type Item = NodeRef<'a>;
    type IntoIter = NodeWalk<'a>;

    fn into_iter(self) -> NodeWalk<'a> {
        NodeWalk { buckets: std::slice::from_ref(self), indices: 0..0, next_run: 0 }
    }
}

impl fmt::Debug for NodeBucket<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "NodeBucket({} nodes of {})", self.len(), self.instance.place())
    }
}

impl fmt::Debug for NodeRef<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "NodeRef({} at {:?})", self.id(), self.point())
    }
}
