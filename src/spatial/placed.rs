//! One instance as a search sees it: its part's tree, read through its transform.

use std::{array::from_fn, cell::Cell, sync::Arc};

use crate::{
    array::{Derived, View},
    entity::{Kind, PerKind},
    error::Result,
    model::Instance,
    part::{BoxTree, CellReader, Part},
    topology::{Bounds, Shape, Transform},
};

pub(super) struct Placed<'a> {
    pub(super) instance: Instance<'a>,
    /// A box around its finite nodes and its cells, in the assembly.
    pub(super) bounds: Bounds,
    /// The length of the diagonal of the box around its nodes.
    pub(super) size: f64,
    independent: Option<Box<Independent>>,
}

/// Independent cells move with the nodes that they borrow, so their trees belong to the search and not to their part.
struct Independent {
    points: View<[f64; 3]>,
    trees: PerKind<Derived<BoxTree>>,
}

/// The entities of one kind in an instance, ready for queries in the part's coordinates.
pub(super) struct Opened<'a> {
    pub(super) points: View<[f64; 3]>,
    pub(super) tree: Arc<BoxTree>,
    pub(super) reader: CellReader<'a>,
}

/// The nodes of an instance, in the assembly.
pub(super) struct Points<'a> {
    own: &'a [[f64; 3]],
    /// `None` for the identity.
    transform: Option<Transform>,
}

impl<'a> Points<'a> {
    #[inline]
    pub(super) fn new(own: &'a [[f64; 3]], transform: Transform) -> Self {
        Self { own, transform: (!transform.is_identity()).then_some(transform) }
    }

    #[inline(always)]
    pub(super) fn get(&self, node: u32) -> Option<[f64; 3]> {
        let point = *self.own.get(node as usize)?;
        match &self.transform {
            Some(transform) => Some(transform.apply(point)),
            None => Some(point),
        }
    }
}

/// A box around all the cells of a part, given that around its nodes. A curved cell may bulge out of that.
fn around_cells(part: &Part, nodes: Bounds) -> Bounds {
    let mut types = part.blocks().map(|block| block.cell_type());
    if types.all(|cell_type| cell_type.node_count() == cell_type.shape().corner_count()) {
        return nodes;
    }
    let margin = |axis: usize| nodes.high[axis] / 2.0 - nodes.low[axis] / 2.0;
    Bounds { low: from_fn(|i| nodes.low[i] - margin(i)), high: from_fn(|i| nodes.high[i] + margin(i)) }
}

impl<'a> Placed<'a> {
    /// The instance, unless it has no finite node.
    pub(super) fn new(instance: Instance<'a>) -> Result<Option<Self>> {
        let part = instance.part()?;
        let mut independent = None;
        let nodes = if instance.is_independent() {
            let points = instance.indexed_points()?;
            let own = independent.insert(Box::new(Independent { points, trees: Default::default() }));
            Bounds::around_finite(&own.points)
        } else {
            part.bounds()?.map(|bounds| bounds.mapped(&instance.transform()))
        };
        Ok(nodes.map(|nodes| Self { instance, bounds: around_cells(part, nodes), size: nodes.diagonal(), independent }))
    }

    /// A bit for each dimension in which it has cells of that kind, and of a known shape.
    pub(super) fn dimensions(&self, kind: Kind) -> Result<u8> {
        let blocks = self.instance.part()?.blocks_of(kind).filter(|at| !at.block.is_empty());
        let shapes = blocks.map(|at| at.block.cell_type().shape()).filter(|shape| !matches!(shape, Shape::Other(_)));
        Ok(shapes.fold(0, |bits, shape| bits | 1 << shape.dimension()))
    }

    /// Borrows its entities of one kind, and builds their tree unless that is there.
    pub(super) fn open(&self, kind: Kind) -> Result<Opened<'a>> {
        let part = self.instance.part()?;
        let (points, trees) = match &self.independent {
            Some(own) => (own.points.clone(), &own.trees),
            None => (part.points().view()?, part.trees()),
        };
        Ok(Opened { tree: part.tree(kind, &points, trees)?, points, reader: CellReader::new(part, kind) })
    }

    /// A box in the part's coordinates around all that is within `reach` of a point in the assembly's. It is `None` if
    /// no entity of that kind can be.
    #[inline]
    pub(super) fn near(&self, kind: Kind, point: [f64; 3], reach: f64) -> Option<Bounds> {
        if self.instance.count(kind) == 0 || !self.bounds.reaches(point, reach) {
            return None;
        }
        let at = Bounds::at(point)?;
        let reach = reach.max(0.0).min(at.joined(self.bounds).diagonal());
        let near = at.widened(reach + self.bounds.rounding());
        let transform = self.instance.transform();
        if transform.is_identity() {
            return Some(near);
        }
        let own = near.mapped(&transform.inverse());
        Some(own.widened(own.rounding()))
    }

    /// As [`BoxTree::search`], over the entities of one kind, with the boxes in the assembly's coordinates.
    pub(super) fn search(
        &self,
        kind: Kind,
        cost: impl Fn(&Bounds) -> f64,
        limit: &Cell<f64>,
        mut visit: impl FnMut(u32, &Points<'_>) -> Result<()>,
    ) -> Result<()> {
        if self.instance.count(kind) == 0 || cost(&self.bounds) > limit.get() {
            return Ok(());
        }
        let transform = self.instance.transform();
        let opened = self.open(kind)?;
        let points = Points::new(&opened.points, transform);
        if transform.is_identity() {
            return opened.tree.search(cost, limit, |index| visit(index, &points));
        }
        opened.tree.search(|bounds| cost(&bounds.mapped(&transform)), limit, |index| visit(index, &points))
    }
}
