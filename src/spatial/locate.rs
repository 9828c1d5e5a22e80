//! The cell that holds each of many points, or is nearest to it, with the weights of its nodes there.
//!
//! The points are taken in an order that keeps neighbours together, in batches that threads share.

use std::{
    cell::Cell,
    collections::hash_map::Entry,
    ops::{ControlFlow, Range},
};

use foldhash::HashMap;

use super::{
    Search,
    placed::{Opened, Placed, Points},
    weights::{Share, Weigher},
};
use crate::{
    array::NO_INDEX,
    cancel::Cancellation,
    data::Location,
    entity::{Handle, Kind},
    error::{Result, ensure},
    part::spatial_order,
    sync::{parallel_map, threads_for},
    topology::{Bounds, Effort, Vector},
};

/// The points in a batch.
const BATCH: usize = 2048;
/// The tolerance that the caller need not give, as a fraction of the size of the largest instance.
const USUAL_TOLERANCE: f64 = 1e-6;

/// Which cells a point may be found in.
#[derive(Clone, Copy, Default)]
pub(crate) struct Wanted<'a> {
    /// The position of the only instance.
    pub(crate) instance: Option<u32>,
    pub(crate) dimension: Option<u8>,
    pub(crate) test: Option<&'a (dyn Fn(Handle) -> Result<bool> + Sync)>,
}

impl Wanted<'_> {
    /// A bit for each dimension.
    fn dimensions(&self) -> u8 {
        self.dimension.map_or(0b1111, |dimension| 1 << dimension)
    }

    fn admits(&self, cell: Handle, dimension: u8) -> Result<bool> {
        Ok(self.dimension.is_none_or(|wanted| wanted == dimension) && self.test.map_or(Ok(true), |test| test(cell))?)
    }
}

/// A cell at or near a point.
pub(crate) struct Hit {
    pub(crate) cell: Handle,
    /// 0 if it holds the point.
    pub(crate) distance: f64,
    /// The length of the diagonal of its box, if it does not hold the point.
    pub(crate) cell_size: f64,
    dimension: u8,
    shares: Vec<Share>,
}

/// Where one point was found.
pub(crate) struct Site {
    pub(crate) cell: Handle,
    pub(crate) distance: f64,
    /// Whether the point is farther from the cell than that is large.
    pub(crate) is_far: bool,
    shares: Range<usize>,
}

/// Where some points were found.
pub(crate) struct Sites {
    /// For each point, its position among the sites of all the batches, or [`NO_INDEX`].
    positions: Vec<u32>,
    batches: Vec<Batch>,
}

#[derive(Default)]
struct Batch {
    sites: Vec<Option<Site>>,
    shares: Vec<Share>,
}

impl Sites {
    pub(crate) fn len(&self) -> usize {
        self.positions.len()
    }

    /// The site of the point at that position, with a share for each node of its cell.
    #[inline]
    pub(super) fn weighed(&self, point: usize) -> Option<(&Site, &[Share])> {
        let position = self.positions[point] as usize;
        let batch = self.batches.get(position / BATCH)?;
        let site = batch.sites.get(position % BATCH)?.as_ref()?;
        Some((site, &batch.shares[site.shares.clone()]))
    }

    pub(crate) fn get(&self, point: usize) -> Option<&Site> {
        self.weighed(point).map(|(site, _)| site)
    }

    /// The sites of the points that were found, in no particular order.
    pub(crate) fn found(&self) -> impl Iterator<Item = &Site> {
        self.batches.iter().flat_map(|batch| batch.sites.iter().flatten())
    }

    /// The entities whose values at `location` give those at the points.
    pub(super) fn entities(&self, location: Location) -> Vec<Handle> {
        if location != Location::Nodes {
            return self.found().map(|site| site.cell).collect();
        }
        let mut nodes = Vec::new();
        for (site, shares) in (0..self.len()).filter_map(|point| self.weighed(point)) {
            nodes.extend(shares.iter().map(|share| Handle::node(share.node).placed(site.cell.instance())));
        }
        nodes
    }
}

/// Finds cells for one thread. It keeps the arrays of the instances that it has come near.
pub(crate) struct Locator<'s, 'a> {
    search: &'s Search<'a>,
    kinds: &'s [KindOfCell],
    opened: HashMap<(u32, Kind), Opened<'a>>,
    weigher: Weigher,
}

struct KindOfCell {
    kind: Kind,
    /// [`Placed::dimensions`] of each instance.
    dimensions: Vec<u8>,
    /// Those of all the instances together.
    all_dimensions: u8,
}

impl<'a> Search<'a> {
    /// How far from a cell a point may be, unless the user says.
    pub(super) fn usual_tolerance(&self) -> f64 {
        USUAL_TOLERANCE * self.instances.iter().map(|placed| placed.size).fold(0.0, f64::max)
    }

    /// Whether it has cells of one of these kinds that a point can be found in.
    pub(crate) fn has_cells(&self, kinds: &[Kind]) -> Result<bool> {
        Ok(self.kinds_of_cell(kinds)?.iter().any(|cells| cells.all_dimensions != 0))
    }

    fn kinds_of_cell(&self, kinds: &[Kind]) -> Result<Vec<KindOfCell>> {
        let of_kind = |&kind: &Kind| {
            let dimensions = self.instances.iter().map(|placed| placed.dimensions(kind)).collect::<Result<Vec<_>>>()?;
            Ok(KindOfCell { kind, all_dimensions: dimensions.iter().fold(0, |all, bits| all | bits), dimensions })
        };
        kinds.iter().map(of_kind).collect()
    }

    /// Finds each finite point among the cells of these kinds. `find` is given its position.
    pub(crate) fn locate(
        &self,
        kinds: &[Kind],
        points: &[Vector],
        find: impl Fn(&mut Locator<'_, 'a>, usize) -> Result<Option<Hit>> + Sync,
    ) -> Result<Sites> {
        ensure!(points.len() < NO_INDEX as usize, Limit, "fewer than {NO_INDEX} points can be located at once");
        let kinds = &self.kinds_of_cell(kinds)?;
        let order = spatial_order(points.len() as u32, 64, |point| Ok(Bounds::at(points[point as usize])))?;
        let batches = parallel_map(threads_for(order.len(), BATCH), order.chunks(BATCH), |points| {
            let mut locator = Locator { search: self, kinds, opened: HashMap::default(), weigher: Weigher::default() };
            let mut batch = Batch { sites: Vec::with_capacity(points.len()), shares: Vec::new() };
            for &point in points {
                Cancellation::check()?;
                batch.sites.push(find(&mut locator, point as usize)?.map(|hit| {
                    let start = batch.shares.len();
                    batch.shares.extend(hit.shares);
                    let is_far = hit.distance > hit.cell_size;
                    Site { cell: hit.cell, distance: hit.distance, is_far, shares: start..batch.shares.len() }
                }));
            }
            Ok(batch)
        });
        let mut positions = vec![NO_INDEX; points.len()];
        for (&point, position) in order.iter().zip(0..) {
            positions[point as usize] = position;
        }
        Ok(Sites { positions, batches: batches.into_iter().collect::<Result<_>>()? })
    }
}

impl KindOfCell {
    /// The instance at that place in the search, if it has cells that are wanted.
    fn instance<'s, 'a>(&self, search: &'s Search<'a>, place: u32, wanted: &Wanted<'_>) -> Option<&'s Placed<'a>> {
        let placed = &search.instances[place as usize];
        let is_wanted = self.dimensions[place as usize] & wanted.dimensions() != 0
            && wanted.instance.is_none_or(|position| position == placed.instance.position());
        is_wanted.then_some(placed)
    }
}

fn open<'m, 'a>(
    opened: &'m mut HashMap<(u32, Kind), Opened<'a>>,
    placed: &Placed<'a>,
    kind: Kind,
) -> Result<&'m mut Opened<'a>> {
    Ok(match opened.entry((placed.instance.position(), kind)) {
        Entry::Occupied(known) => known.into_mut(),
        Entry::Vacant(new) => new.insert(placed.open(kind)?),
    })
}

impl Locator<'_, '_> {
    /// A cell that holds the point, or else the nearest within `tolerance`.
    pub(crate) fn find(&mut self, point: Vector, tolerance: f64, wanted: Wanted<'_>) -> Result<Option<Hit>> {
        for cells in self.kinds {
            if let Some(hit) = self.holding(cells, point, wanted)? {
                return Ok(Some(hit));
            }
        }
        let mut best = None;
        for cells in self.kinds {
            self.improve_on(&mut best, cells, point, tolerance, wanted)?;
        }
        Ok(best)
    }

    /// A cell that plainly holds the point, of the highest dimension among those.
    fn holding(&mut self, cells: &KindOfCell, point: Vector, wanted: Wanted<'_>) -> Result<Option<Hit>> {
        let highest = (cells.all_dimensions & wanted.dimensions()).checked_ilog2();
        let (Some(highest), Some(at)) = (highest, Bounds::at(point)) else { return Ok(None) };
        let mut best: Option<Hit> = None;
        _ = self.search.tree.meeting(&at.widened(at.rounding()), |place| {
            let placed = cells.instance(self.search, place, &wanted);
            let Some((placed, near)) = placed.and_then(|placed| Some((placed, placed.near(cells.kind, point, 0.0)?)))
            else {
                return Ok(ControlFlow::Continue(()));
            };
            let Opened { points, tree, reader } = open(&mut self.opened, placed, cells.kind)?;
            let points = Points::new(points, placed.instance.transform());
            tree.meeting(&near, |index| {
                let (cell, basis) = reader.get_with_basis(index)?;
                let handle = placed.instance.handle(cells.kind, index);
                let dimension = cell.shape.dimension();
                if best.as_ref().is_none_or(|best| dimension > best.dimension)
                    && self
                        .weigher
                        .weigh((cell, basis), &points, point, Effort::Quick)
                        .is_some_and(|gap| gap.distance == 0.0)
                    && wanted.admits(handle, dimension)?
                {
                    let shares = self.weigher.shares(cell);
                    best = Some(Hit { cell: handle, distance: 0.0, cell_size: 0.0, dimension, shares });
                    if u32::from(dimension) == highest {
                        return Ok(ControlFlow::Break(()));
                    }
                }
                Ok(ControlFlow::Continue(()))
            })
        })?;
        Ok(best)
    }

    /// Replaces `best` by any cell within `tolerance` that is nearer, or is as near and of a higher dimension.
    fn improve_on(
        &mut self,
        best: &mut Option<Hit>,
        cells: &KindOfCell,
        point: Vector,
        tolerance: f64,
        wanted: Wanted<'_>,
    ) -> Result<()> {
        let Some(rounding) = Bounds::at(point).map(|at| at.rounding()) else { return Ok(()) };
        let as_near_as = |distance: f64| distance * (1.0 + 1e-9) + rounding;
        let limit = Cell::new(as_near_as(best.as_ref().map_or(tolerance, |best| best.distance)).powi(2));
        let cost = |bounds: &Bounds| bounds.squared_distance(point);
        self.search.tree.search(cost, &limit, |place| {
            let Some(placed) = cells.instance(self.search, place, &wanted) else { return Ok(()) };
            if cost(&placed.bounds) > limit.get() {
                return Ok(());
            }
            let transform = placed.instance.transform();
            let Opened { points, tree, reader } = open(&mut self.opened, placed, cells.kind)?;
            let points = Points::new(points, transform);
            tree.search(
                |bounds| cost(&bounds.mapped(&transform)),
                &limit,
                |index| {
                    let (cell, basis) = reader.get_with_basis(index)?;
                    let handle = placed.instance.handle(cells.kind, index);
                    let dimension = cell.shape.dimension();
                    if !wanted.admits(handle, dimension)? {
                        return Ok(());
                    }
                    let Some(gap) = self.weigher.weigh((cell, basis), &points, point, Effort::Thorough) else {
                        return Ok(());
                    };
                    let is_better = match &*best {
                        None => gap.distance <= as_near_as(tolerance),
                        Some(best) if dimension > best.dimension => gap.distance <= as_near_as(best.distance),
                        Some(best) if dimension < best.dimension => as_near_as(gap.distance) < best.distance,
                        Some(best) => gap.distance < best.distance,
                    };
                    if is_better {
                        let shares = self.weigher.shares(cell);
                        *best = Some(Hit {
                            cell: handle,
                            distance: gap.distance,
                            cell_size: gap.cell_size,
                            dimension,
                            shares,
                        });
                        limit.set(as_near_as(gap.distance).powi(2));
                    }
                    Ok(())
                },
            )
        })
    }
}
