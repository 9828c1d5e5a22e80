//! A tree of boxes over the nodes or cells of a part, for spatial searches.

use std::{cell::Cell, ops::Range, sync::Arc};

use crate::{
    array::Derived,
    entity::{Kind, PerKind},
    error::{Context, Result},
    part::{CellReader, Part},
    topology::Bounds,
};

/// The most items in a leaf.
const LEAF: usize = 8;

/// A complete binary tree in which each branch splits its items in half, so that it needs no links.
pub(crate) struct BoxTree {
    /// The root is at 1, and the halves of branch `n` are at `2n` and `2n + 1`.
    boxes: Vec<Bounds>,
    items: Vec<u32>,
}

/// An item, and the centre of its box.
struct Centre {
    point: [f64; 3],
    item: u32,
}

/// The two branches under `branch`, and their shares of its items.
fn halves(branch: usize, items: Range<usize>) -> [(usize, Range<usize>); 2] {
    let middle = items.start + items.len() / 2;
    [(2 * branch, items.start..middle), (2 * branch + 1, middle..items.end)]
}

impl BoxTree {
    /// A tree of those of the first `count` items that have a box.
    pub(crate) fn new(count: u32, mut bounds: impl FnMut(u32) -> Result<Option<Bounds>>) -> Result<Self> {
        let mut centres = Vec::new();
        for item in 0..count {
            if let Some(around) = bounds(item)? {
                // Halving first cannot overflow.
                let point = std::array::from_fn(|i| around.low[i] / 2.0 + around.high[i] / 2.0);
                centres.push(Centre { point, item });
            }
        }
        let leaves = centres.len().div_ceil(LEAF).next_power_of_two();
        let mut tree = Self { boxes: vec![Bounds::EMPTY; 2 * leaves], items: Vec::new() };
        tree.fill(1, &mut centres, &mut bounds)?;
        tree.items = centres.iter().map(|centre| centre.item).collect();
        Ok(tree)
    }

    /// Sorts the items of a branch into its leaves, and gives its box.
    fn fill(
        &mut self,
        branch: usize,
        centres: &mut [Centre],
        bounds: &mut impl FnMut(u32) -> Result<Option<Bounds>>,
    ) -> Result<Bounds> {
        let mut all = Bounds::EMPTY;
        if self.is_leaf(branch) {
            for centre in &*centres {
                if let Some(around) = bounds(centre.item)? {
                    all = all.joined(around);
                }
            }
        } else {
            // A sample tells the longest axis well enough.
            let sample = centres.iter().step_by(centres.len() / 64 + 1).map(|centre| centre.point);
            let spread = Bounds::around(sample).unwrap_or(Bounds::EMPTY);
            let length = |axis: &usize| spread.high[*axis] - spread.low[*axis];
            let axis = (0..3).max_by(|a, b| length(a).total_cmp(&length(b))).unwrap_or(0);
            centres.select_nth_unstable_by(centres.len() / 2, |a, b| a.point[axis].total_cmp(&b.point[axis]));
            for (half, items) in halves(branch, 0..centres.len()) {
                all = all.joined(self.fill(half, &mut centres[items], bounds)?);
            }
        }
        self.boxes[branch] = all;
        Ok(all)
    }

    fn is_leaf(&self, branch: usize) -> bool {
        2 * branch >= self.boxes.len()
    }

    /// Visits the items of each leaf whose box costs no more than `limit`, which `visit` may lower. The cheaper half
    /// of a branch goes first. A box must cost no more than any box inside it.
    pub(crate) fn search(
        &self,
        cost: impl Fn(&Bounds) -> f64,
        limit: &Cell<f64>,
        mut visit: impl FnMut(u32) -> Result<()>,
    ) -> Result<()> {
        if self.items.is_empty() {
            return Ok(());
        }
        self.descend(1, 0..self.items.len(), &cost, limit, &mut visit)
    }

    fn descend(
        &self,
        branch: usize,
        items: Range<usize>,
        cost: &impl Fn(&Bounds) -> f64,
        limit: &Cell<f64>,
        visit: &mut impl FnMut(u32) -> Result<()>,
    ) -> Result<()> {
        if self.is_leaf(branch) {
            return self.items[items].iter().try_for_each(|&item| visit(item));
        }
        let mut both = halves(branch, items).map(|(half, items)| (cost(&self.boxes[half]), half, items));
        if both[1].0 < both[0].0 {
            both.swap(0, 1);
        }
        for (half_cost, half, items) in both {
            if half_cost <= limit.get() {
                self.descend(half, items, cost, limit, visit)?;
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

    /// The tree in `cache`, over its finite nodes or its leaf cells, with the nodes at `points`.
    pub(crate) fn tree(
        &self,
        kind: Kind,
        points: &[[f64; 3]],
        cache: &PerKind<Derived<BoxTree>>,
    ) -> Result<Arc<BoxTree>> {
        let tree = cache[kind.numbered()?].ask(self.home().as_ref(), || {
            let mut cells = CellReader::new(self, kind);
            let is_leaf = self.leaf_test(kind)?;
            let tree = BoxTree::new(self.count(kind), |index| match kind {
                Kind::Node => Ok(points.get(index as usize).copied().and_then(Bounds::at)),
                _ if is_leaf(index) => Ok(cells.get(index)?.bounds(|node| points.get(node as usize).copied())),
                _ => Ok(None),
            })?;
            let bytes = size_of_val(&tree.boxes[..]) + size_of_val(&tree.items[..]);
            Ok((tree, bytes))
        });
        tree.context(|| self.place())
    }
}
