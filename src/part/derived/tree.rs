//! A tree of boxes over the nodes or cells of a part, for spatial searches.
//!
//! The items are put in an order that keeps neighbours together. Each run of 16 makes a branch, each run of 16 branches
//! another, and so on, so the tree needs no links. A branch holds the boxes of its children as bytes on a grid over its
//! own box. That takes 14 bytes an item, and most items that a query does not want are never read.

use std::{array::from_fn, cell::Cell, ops::ControlFlow, sync::Arc};

use super::spatial_order::spatial_order;
use crate::{
    array::Derived,
    cancel::Cancellation,
    entity::{Kind, PerKind},
    error::{Context, Result},
    part::{CellReader, Part},
    sync::{parallel_map, threads_for},
    topology::Bounds,
};

/// The most children of a branch.
pub(super) const WIDTH: usize = 16;
/// The items that are worth a thread. It is a multiple of [`WIDTH`].
pub(super) const SHARE: usize = 1 << 15;

pub(crate) struct BoxTree {
    /// The branches over the items, then those over these, up to the root.
    levels: Vec<Vec<Branch>>,
    items: Vec<u32>,
}

/// The boxes of up to [`WIDTH`] children, rounded outwards.
struct Branch {
    origin: [f64; 3],
    spacing: [f64; 3],
    /// Along each axis, the interval of the grid in which each child starts and ends.
    low: [[u8; WIDTH]; 3],
    high: [[u8; WIDTH]; 3],
}

impl Branch {
    /// The branch over some boxes, and the box around them.
    fn new(children: &[Bounds]) -> (Self, Bounds) {
        let all = children.iter().copied().fold(Bounds::EMPTY, Bounds::joined);
        let spacing = from_fn(|i| ((all.high[i] - all.low[i]) / 255.0).max(1e-300));
        let mut branch = Self { origin: all.low, spacing, low: [[0; WIDTH]; 3], high: [[0; WIDTH]; 3] };
        for (child, bounds) in children.iter().enumerate() {
            for axis in 0..3 {
                branch.low[axis][child] = branch.interval(axis, bounds.low[axis]);
                branch.high[axis][child] = branch.interval(axis, bounds.high[axis]);
            }
        }
        (branch, all)
    }

    /// This never falls as `x` rises, so boxes that meet have intervals that meet, whatever the rounding.
    #[inline]
    fn interval(&self, axis: usize, x: f64) -> u8 {
        ((x - self.origin[axis]) / self.spacing[axis]) as u8
    }

    /// A box around that of a child.
    #[inline]
    fn bounds(&self, child: usize) -> Bounds {
        let at = |axis: usize, intervals: f64| self.origin[axis] + intervals * self.spacing[axis];
        let low = |axis: usize| at(axis, f64::from(self.low[axis][child]) - 0.01);
        let high = |axis: usize| at(axis, f64::from(self.high[axis][child]) + 1.01);
        Bounds { low: [low(0), low(1), low(2)], high: [high(0), high(1), high(2)] }
    }

    /// A byte for each child, from the lowest on, which is 1 if it may meet `wanted` and else 0.
    #[inline]
    fn meeting(&self, wanted: &Bounds) -> u128 {
        let mut meets = [1; WIDTH];
        for axis in 0..3 {
            let low = self.interval(axis, wanted.low[axis]);
            let high = self.interval(axis, wanted.high[axis]);
            for (child, meets) in meets.iter_mut().enumerate() {
                *meets &= u8::from(self.low[axis][child] <= high) & u8::from(low <= self.high[axis][child]);
            }
        }
        u128::from_le_bytes(meets)
    }
}

impl BoxTree {
    /// A tree of those of the first `count` items that have a box. Each thread asks its own clone of `bounds`.
    pub(crate) fn new(count: u32, bounds: impl FnMut(u32) -> Result<Option<Bounds>> + Clone + Sync) -> Result<Self> {
        let items = spatial_order(count, WIDTH, bounds.clone())?;
        let shares = parallel_map(threads_for(items.len(), SHARE), items.chunks(SHARE), |share| {
            Cancellation::check()?;
            let mut bounds = bounds.clone();
            let boxes = share.iter().map(|&item| Ok(bounds(item)?.unwrap_or(Bounds::EMPTY)));
            Ok(boxes.collect::<Result<Vec<_>>>()?.chunks(WIDTH).map(Branch::new).collect())
        });
        let mut lowest = Vec::with_capacity(items.len().div_ceil(WIDTH));
        let mut boxes = Vec::with_capacity(lowest.capacity());
        for (branch, all) in shares.into_iter().collect::<Result<Vec<Vec<_>>>>()?.into_iter().flatten() {
            lowest.push(branch);
            boxes.push(all);
        }
        let mut levels = vec![lowest];
        while boxes.len() > 1 {
            let (level, above) = boxes.chunks(WIDTH).map(Branch::new).unzip();
            levels.push(level);
            boxes = above;
        }
        Ok(Self { levels, items })
    }

    fn bytes(&self) -> usize {
        self.levels.iter().map(|level| size_of_val(&level[..])).sum::<usize>() + size_of_val(&self.items[..])
    }

    /// How many children the branch at that level and position has.
    #[inline]
    fn child_count(&self, level: usize, position: usize) -> usize {
        let below = if level == 0 { self.items.len() } else { self.levels[level - 1].len() };
        WIDTH.min(below - position * WIDTH)
    }

    /// Visits each item whose box meets `wanted`, and some others nearby, until `visit` breaks off.
    #[inline]
    pub(crate) fn meeting(
        &self,
        wanted: &Bounds,
        mut visit: impl FnMut(u32) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        if self.items.is_empty() {
            return Ok(ControlFlow::Continue(()));
        }
        self.meeting_below(self.levels.len() - 1, 0, wanted, &mut visit)
    }

    fn meeting_below(
        &self,
        level: usize,
        position: usize,
        wanted: &Bounds,
        visit: &mut impl FnMut(u32) -> Result<ControlFlow<()>>,
    ) -> Result<ControlFlow<()>> {
        let unused_bits = 8 * (WIDTH - self.child_count(level, position));
        let mut children = self.levels[level][position].meeting(wanted) & (u128::MAX >> unused_bits);
        while children != 0 {
            let child = position * WIDTH + children.trailing_zeros() as usize / 8;
            children &= children - 1;
            let flow = match level {
                0 => visit(self.items[child])?,
                _ => self.meeting_below(level - 1, child, wanted, visit)?,
            };
            if flow.is_break() {
                return Ok(flow);
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    /// Visits each item whose box costs no more than `limit`, which `visit` may lower, and some others nearby. The
    /// cheapest child of a branch goes first. A box must cost no more than any box inside it.
    pub(crate) fn search(
        &self,
        cost: impl Fn(&Bounds) -> f64,
        limit: &Cell<f64>,
        mut visit: impl FnMut(u32) -> Result<()>,
    ) -> Result<()> {
        if self.items.is_empty() {
            return Ok(());
        }
        self.search_below(self.levels.len() - 1, 0, &cost, limit, &mut visit)
    }

    fn search_below(
        &self,
        level: usize,
        position: usize,
        cost: &impl Fn(&Bounds) -> f64,
        limit: &Cell<f64>,
        visit: &mut impl FnMut(u32) -> Result<()>,
    ) -> Result<()> {
        let branch = &self.levels[level][position];
        let mut children = [(0.0, 0); WIDTH];
        let mut count = 0;
        for child in 0..self.child_count(level, position) {
            children[count] = (cost(&branch.bounds(child)), position * WIDTH + child);
            count += usize::from(children[count].0 <= limit.get());
        }
        children[..count].sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        for &(child_cost, child) in &children[..count] {
            match level {
                _ if child_cost > limit.get() => break,
                0 => visit(self.items[child])?,
                _ => self.search_below(level - 1, child, cost, limit, visit)?,
            }
        }
        Ok(())
    }
}

impl Part {
    /// The box around its finite nodes.
    pub(crate) fn bounds(&self) -> Result<Option<Bounds>> {
        let known = &self.0.caches.bounds;
        if let Some(bounds) = known.get() {
            return Ok(*bounds);
        }
        let points = self.points().view().context(|| self.place())?;
        Ok(*known.get_or_init(|| Bounds::around_finite(&points)))
    }

    /// Where the trees over its own coordinates are kept.
    pub(crate) fn trees(&self) -> &PerKind<Derived<BoxTree>> {
        &self.0.caches.trees
    }

    /// The tree in `cache`, over its finite nodes or its leaf cells, with the nodes at `points`. The box of a curved
    /// cell holds all of it.
    pub(crate) fn tree(
        &self,
        kind: Kind,
        points: &[[f64; 3]],
        cache: &PerKind<Derived<BoxTree>>,
    ) -> Result<Arc<BoxTree>> {
        let tree = cache[kind.numbered()?].ask(self.home().as_ref(), || {
            let point = |node: u32| points.get(node as usize).copied();
            let is_leaf = &self.leaf_test(kind)?;
            let mut cells = CellReader::new(self, kind);
            let mut gathered = Vec::new();
            let tree = BoxTree::new(self.count(kind), move |index| match kind {
                Kind::Node => Ok(point(index).and_then(Bounds::at)),
                _ if !is_leaf(index) => Ok(None),
                _ => Ok(match cells.get_with_basis(index)? {
                    (cell, Some(basis)) if !basis.is_linear() => {
                        let nodes = cell.cells.nodes(cell.row);
                        basis.gather(|node| point(nodes[node]), &mut gathered).and_then(|()| basis.bounds(&gathered))
                    }
                    (cell, _) => cell.bounds(point),
                }),
            })?;
            let bytes = tree.bytes();
            Ok((tree, bytes))
        });
        tree.context(|| self.place())
    }
}
