//! One instance as a search sees it: its part's tree, read through its transform.

use std::cell::Cell;

use crate::{
    array::{Derived, View},
    entity::{Kind, PerKind},
    error::Result,
    model::Instance,
    part::BoxTree,
    topology::{Bounds, Transform},
};

pub(super) struct Placed<'a> {
    pub(super) instance: Instance<'a>,
    /// The box around its finite nodes, in the assembly.
    pub(super) bounds: Bounds,
    independent: Option<Box<Independent>>,
}

/// Independent cells move with the nodes that they borrow, so their trees belong to the search and not to their part.
struct Independent {
    points: View<[f64; 3]>,
    trees: PerKind<Derived<BoxTree>>,
}

/// The nodes of an instance, in the assembly.
pub(super) struct Points<'a>(&'a [[f64; 3]], Transform);

impl Points<'_> {
    #[inline]
    pub(super) fn get(&self, node: u32) -> Option<[f64; 3]> {
        self.0.get(node as usize).map(|&point| self.1.apply(point))
    }
}

impl<'a> Placed<'a> {
    /// The instance, unless it has no finite node.
    pub(super) fn new(instance: Instance<'a>) -> Result<Option<Self>> {
        if !instance.is_independent() {
            let bounds = instance.part()?.bounds()?.map(|bounds| bounds.mapped(&instance.transform()));
            return Ok(bounds.map(|bounds| Self { instance, bounds, independent: None }));
        }
        let points = instance.indexed_points()?;
        let bounds = Bounds::around_finite(&points);
        let independent = Some(Box::new(Independent { points, trees: Default::default() }));
        Ok(bounds.map(|bounds| Self { instance, bounds, independent }))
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
        let (part, transform) = (self.instance.part()?, self.instance.transform());
        let (points, trees) = match &self.independent {
            Some(own) => (own.points.clone(), &own.trees),
            None => (part.points().view()?, part.trees()),
        };
        let (tree, points) = (part.tree(kind, &points, trees)?, Points(&points, transform));
        if transform.is_identity() {
            return tree.search(cost, limit, |index| visit(index, &points));
        }
        tree.search(|bounds| cost(&bounds.mapped(&transform)), limit, |index| visit(index, &points))
    }
}
