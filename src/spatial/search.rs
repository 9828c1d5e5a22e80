//! [`Search`] and its queries.

use std::{
    cell::Cell,
    cmp::Reverse,
    collections::{BTreeMap, BinaryHeap},
    fmt,
    ops::ControlFlow,
};

use super::placed::{Placed, Points};
use crate::{
    entity::{Handle, Kind, Range},
    error::{Result, ensure},
    model::{Assembly, Instance},
    part::{BoxTree, CellReader},
    topology::Bounds,
};

/// Finds the nodes and cells of an assembly by where they are, with each instance's transform applied.
///
/// A part's tree is built when a query first comes near one of its instances, serves them all, and counts against the
/// memory budget. Elements that have been refined are never found, nor is anything with a coordinate that is not
/// finite. Threads may share one search.
///
/// ```
/// use meshstore::{Block, Body, CellType, Model, Part, Transform};
///
/// let points = vec![[0.0, 0.0, 0.0], [1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];
/// let steel = Body::new("steel", vec![Block::new(CellType::TET4, vec![0, 1, 2, 3])?]);
/// let mut model = Model::new();
/// model.add_part(Part::new("corner", points, vec![steel])?)?;
/// model.add_instance("corner", "image", Transform::scaling([-2.0, 1.0, 1.0])?)?;
///
/// let assembly = model.assembly()?;
/// let search = assembly.search()?;
/// let (node, distance) = search.nearest_nodes([-5.0, 0.0, 0.0], 1)?[0];
/// assert_eq!((node.instance(), node.index(), distance), (1, 1, 3.0));
/// assert_eq!(search.element_at([-1.2, 0.1, 0.1], 0.0)?.map(|element| element.instance()), Some(1));
/// # Ok::<(), meshstore::Error>(())
/// ```
pub struct Search<'a> {
    pub(super) instances: Vec<Placed<'a>>,
    pub(super) tree: BoxTree,
}

impl Assembly {
    /// Prepares spatial queries over all that it holds. The first call for a part reads its coordinates.
    ///
    /// # Errors
    /// A part or its coordinates cannot be read.
    pub fn search(&self) -> Result<Search<'_>> {
        Search::new(self.preload()?.all_instances())
    }

    /// As [`search`](Self::search), over the instances of these names alone. No other part is decoded.
    ///
    /// # Errors
    /// There is no such instance, or as `search`.
    pub fn search_in(&self, instances: impl IntoIterator<Item = impl AsRef<str>>) -> Result<Search<'_>> {
        let named = instances.into_iter().map(|name| self.instance(name.as_ref()).map(|at| (at.position(), at)));
        Search::new(named.collect::<Result<BTreeMap<_, _>>>()?.into_values())
    }
}

/// A cost that lets a search into the boxes that pass `test`, under a limit of 0.
fn admitting(test: impl Fn(&Bounds) -> bool + Copy) -> impl Fn(&Bounds) -> f64 + Copy {
    move |bounds| if test(bounds) { 0.0 } else { f64::INFINITY }
}

impl<'a> Search<'a> {
    fn new(instances: impl Iterator<Item = Instance<'a>>) -> Result<Self> {
        let instances: Vec<_> = instances.filter_map(|at| Placed::new(at).transpose()).collect::<Result<_>>()?;
        let tree = BoxTree::new(instances.len() as u32, |place| Ok(Some(instances[place as usize].bounds)))?;
        Ok(Self { instances, tree })
    }

    /// The `count` nodes nearest to `point` with their distances, nearest first, and in order of handle where equal.
    ///
    /// # Errors
    /// Coordinates cannot be read.
    pub fn nearest_nodes(&self, point: [f64; 3], count: usize) -> Result<Vec<(Handle, f64)>> {
        if count == 0 || Bounds::at(point).is_none() {
            return Ok(Vec::new());
        }
        // The bits of a float that is not negative sort as it does.
        let (mut nearest, limit) = (BinaryHeap::<(u64, Handle)>::new(), Cell::new(f64::INFINITY));
        let cost = |bounds: &Bounds| bounds.squared_distance(point);
        self.tree.search(cost, &limit, |place| {
            let placed = &self.instances[place as usize];
            placed.search(Kind::Node, cost, &limit, |node, points| {
                let square = points.get(node).and_then(Bounds::at).map(|at| cost(&at));
                if let Some(square) = square.filter(|&square| square <= limit.get()) {
                    nearest.push((square.to_bits(), placed.instance.handle(Kind::Node, node)));
                    if nearest.len() > count {
                        nearest.pop();
                    }
                    if let Some(farthest) = nearest.peek().filter(|_| nearest.len() == count) {
                        limit.set(f64::from_bits(farthest.0));
                    }
                }
                Ok(())
            })
        })?;
        Ok(nearest.into_sorted_vec().into_iter().map(|(bits, node)| (node, f64::from_bits(bits).sqrt())).collect())
    }

    /// The nodes in the closed box from `low` to `high`.
    ///
    /// # Errors
    /// Coordinates cannot be read.
    pub fn nodes_in_box(&self, low: [f64; 3], high: [f64; 3]) -> Result<Range> {
        let (wanted, limit, mut found) = (Bounds { low, high }, Cell::new(0.0), Vec::new());
        let cost = admitting(|bounds| bounds.meets(&wanted));
        self.tree.search(cost, &limit, |place| {
            let placed = &self.instances[place as usize];
            placed.search(Kind::Node, cost, &limit, |node, points| {
                let inside = points.get(node).and_then(Bounds::at).is_some_and(|at| wanted.holds(&at));
                found.extend(inside.then(|| placed.instance.handle(Kind::Node, node)));
                Ok(())
            })
        })?;
        Ok(found.into_iter().collect())
    }

    /// The cells of one kind that have all their nodes in the closed box from `low` to `high`.
    ///
    /// # Errors
    /// `kind` is no kind of cell, or the cells cannot be read.
    pub fn cells_in_box(&self, kind: Kind, low: [f64; 3], high: [f64; 3]) -> Result<Range> {
        self.cells_by_box(kind, Bounds { low, high }, Bounds::holds)
    }

    /// The cells of one kind whose own box along the axes meets the closed box from `low` to `high`.
    ///
    /// # Errors
    /// As [`cells_in_box`](Self::cells_in_box).
    pub fn cells_near_box(&self, kind: Kind, low: [f64; 3], high: [f64; 3]) -> Result<Range> {
        self.cells_by_box(kind, Bounds { low, high }, Bounds::meets)
    }

    /// The element that holds `point`, or comes within `tolerance` of it, taking its edges as straight. Among several
    /// it is one of the highest dimension, then one that needs no tolerance, then the first.
    ///
    /// # Errors
    /// The elements cannot be read.
    pub fn element_at(&self, point: [f64; 3], tolerance: f64) -> Result<Option<Handle>> {
        let Some(at) = Bounds::at(point) else { return Ok(None) };
        let mut best = None;
        _ = self.tree.meeting(&at.widened(tolerance.max(0.0) + at.rounding()), |place| {
            let placed = &self.instances[place as usize];
            let Some(near) = placed.near(Kind::Element, point, tolerance) else { return Ok(ControlFlow::Continue(())) };
            let mut cells = placed.open(Kind::Element)?;
            let points = Points::new(&cells.points, placed.instance.transform());
            cells.tree.meeting(&near, |index| {
                let cell = cells.reader.get(index)?;
                let is_within = |tolerance| cell.contains(|node| points.get(node), point, tolerance);
                if is_within(tolerance) {
                    let is_outside = tolerance > 0.0 && !is_within(0.0);
                    let element = placed.instance.handle(Kind::Element, index);
                    let rank = (Reverse(cell.shape.dimension()), is_outside, element);
                    best = Some(best.unwrap_or(rank).min(rank));
                }
                Ok(ControlFlow::Continue(()))
            })
        })?;
        Ok(best.map(|(.., element)| element))
    }

    fn cells_by_box(&self, kind: Kind, wanted: Bounds, test: fn(&Bounds, &Bounds) -> bool) -> Result<Range> {
        ensure!(Kind::CELLS.contains(&kind), Invalid, "a {kind} is no cell");
        if !wanted.meets(&wanted) {
            return Ok(Range::default());
        }
        let cost = admitting(|bounds| bounds.meets(&wanted));
        let limit = Cell::new(0.0);
        let mut found = Vec::new();
        self.tree.search(cost, &limit, |place| {
            let placed = &self.instances[place as usize];
            let mut reader = CellReader::new(placed.instance.part()?, kind);
            placed.search(kind, cost, &limit, |index, points| {
                if reader.get(index)?.bounds(|node| points.get(node)).is_some_and(|bounds| test(&wanted, &bounds)) {
                    found.push(placed.instance.handle(kind, index));
                }
                Ok(())
            })
        })?;
        Ok(found.into_iter().collect())
    }
}

impl fmt::Debug for Search<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Search({} instances)", self.instances.len())
    }
}
