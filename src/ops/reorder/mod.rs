//! An order of cells and nodes that packs well and is quick to walk.
//!
//! The cells of each block are sorted by where their centres lie on a Hilbert curve (`hilbert`). The nodes are then
//! numbered as those cells first use them, so that a new index is most often the largest so far plus one.

mod hilbert;

use std::sync::Arc;

use foldhash::HashMap;

use self::hilbert::Curve;
use super::rearrange::Order;
use crate::{
    array::{Array, Hash},
    cancel::Cancellation,
    entity::Kind,
    error::Result,
    model::Model,
    part::{Block, Moves, Part},
    sync::{parallel_map, threads_for},
    topology::Vector,
};

/// The cells that one thread places at a time.
const SHARE: usize = 1 << 16;
const SORTED_AT_ONCE: usize = 1 << 20;

impl Model {
    /// A new model whose cells and nodes are in order along a Hilbert curve, in every configuration and step. It takes
    /// less room when [compressed](crate::Compression::Small), and neighbours in space are neighbours in memory.
    ///
    /// Only indices change. Ids, sets, values, properties and the hierarchy follow their entities, and cells stay in
    /// their blocks. A mesh that moves gets one order for all its steps. Independent entities, the cells of a
    /// [structured](Block::structured) block and the nodes of its part, and vectors on
    /// [degrees of freedom](crate::Location::Dofs) stay as they are.
    ///
    /// ```
    /// use meshstore::{Block, Body, CellType, Model, Part};
    ///
    /// let rod = Body::new("rod", vec![Block::new(CellType::LINE2, vec![2, 0, 1, 2])?]);
    /// let mut model = Model::new();
    /// model.add_part(Part::new("rod", vec![[2.0, 0.0, 0.0], [0.0; 3], [1.0, 0.0, 0.0]], vec![rod])?)?;
    /// let reordered = model.reordered()?;
    /// assert_eq!(*reordered.part("rod")?.bodies()[0].blocks()[0].connectivity()?, [0, 1, 1, 2]);
    /// assert_eq!(reordered.part("rod")?.node_ids().get(0)?, 2);
    /// # Ok::<(), meshstore::Error>(())
    /// ```
    ///
    /// # Errors
    /// Something cannot be read, written or spooled.
    pub fn reordered(&self) -> Result<Self> {
        let outcome = self.rearranged(&mut AlongCurve::default());
        // Making a part marks it as one of the current configuration, whose arrays leave memory last.
        outcome.as_ref().unwrap_or(self).configuration()?.activate(&self.array_owner)?;
        outcome
    }
}

/// What the shapes of one moving mesh have in common, whether or not they share it in memory.
#[derive(PartialEq, Eq, Hash)]
struct Topology {
    part: String,
    node_count: u32,
    connectivity: Vec<Hash>,
}

/// Orders each mesh by the coordinates with which it was first met.
#[derive(Default)]
struct AlongCurve {
    points_by_topology: HashMap<Topology, Array<Vector>>,
    /// The same by the address of the mesh, which outlives this.
    points_by_mesh: HashMap<usize, Array<Vector>>,
}

impl AlongCurve {
    fn guiding_points(&mut self, part: &Part) -> Result<Array<Vector>> {
        let address = Arc::as_ptr(&part.0.mesh).addr();
        if let Some(known) = self.points_by_mesh.get(&address) {
            return Ok(known.clone());
        }
        let arrays = part.blocks().filter_map(|block| block.layout.nodes());
        let topology = Topology {
            part: part.name().into(),
            node_count: part.count(Kind::Node),
            connectivity: arrays.map(|nodes| nodes.blob().hash()).collect::<Result<_>>()?,
        };
        let points = self.points_by_topology.entry(topology).or_insert_with(|| part.points().clone());
        self.points_by_mesh.insert(address, points.clone());
        Ok(points.clone())
    }
}

impl Order for AlongCurve {
    fn moves(&mut self, part: &Part) -> Result<Moves> {
        let mut moves = Moves::default();
        let points = self.guiding_points(part)?.view()?;
        let curve = Curve::around(&points);
        let mut sorted_blocks = Vec::new();
        for kind in Kind::CELLS {
            let mut old_indices = Vec::with_capacity(part.count(kind) as usize);
            for at in part.0.mesh.blocks_of(kind) {
                let rows = rows_along(&curve, at.block, &points)?;
                old_indices.extend(rows.iter().map(|row| at.first + row));
                sorted_blocks.push(SortedBlock { block: at.block, rows });
            }
            moves.record(kind, old_indices, part.count(kind))?;
        }
        // A grid's connectivity rests on the order of its nodes.
        if part.blocks().all(|block| block.grid().is_none()) {
            moves.record(Kind::Node, nodes_by_first_use(sorted_blocks, &curve, &points)?, part.count(Kind::Node))?;
        }
        Ok(moves)
    }
}

struct SortedBlock<'a> {
    block: &'a Block,
    rows: Vec<u32>,
}

/// The rows of a block in order along the curve. Those that it counts as boundary cells stay in front.
fn rows_along(curve: &Curve, block: &Block, points: &[Vector]) -> Result<Vec<u32>> {
    if block.grid().is_some() {
        return Ok((0..block.len() as u32).collect());
    }
    let cells = block.cells()?;
    let mut placed = vec![(0, 0); block.len()];
    let shares = placed.chunks_mut(SHARE).zip((0..).step_by(SHARE));
    let outcomes = parallel_map(threads_for(block.len(), SHARE), shares, |(share, first_row)| {
        Cancellation::check()?;
        for (slot, row) in share.iter_mut().zip(first_row..) {
            *slot = (curve.distance(centre(&cells.nodes(row), points)), row as u32);
        }
        Ok(())
    });
    outcomes.into_iter().collect::<Result<()>>()?;
    let (boundary, inner) = placed.split_at_mut(block.boundary_count().min(block.len()));
    sort_in_stages(boundary)?;
    sort_in_stages(inner)?;
    Ok(placed.iter().map(|&(_, row)| row).collect())
}

/// Halves a long list until its parts are quick to sort, so that the work can be cancelled.
fn sort_in_stages(mut items: &mut [(u64, u32)]) -> Result<()> {
    while items.len() > SORTED_AT_ONCE {
        Cancellation::check()?;
        let (lower, _, upper) = items.select_nth_unstable(items.len() / 2);
        sort_in_stages(lower)?;
        items = upper;
    }
    items.sort_unstable();
    Ok(())
}

/// The mean of those nodes that exist.
fn centre(nodes: &[u32], points: &[Vector]) -> Vector {
    let mut sum = [0.0; 3];
    let mut count = 0.0;
    for [x, y, z] in nodes.iter().filter_map(|&node| points.get(node as usize)) {
        sum = [sum[0] + x, sum[1] + y, sum[2] + z];
        count += 1.0;
    }
    sum.map(|total| total / count)
}

/// The old index of each node, in the order in which the cells use them. Unused nodes follow, along the curve.
fn nodes_by_first_use(mut blocks: Vec<SortedBlock<'_>>, curve: &Curve, points: &[Vector]) -> Result<Vec<u32>> {
    // Solids have most of the connectivity, so they choose before the cells on their boundary.
    blocks.sort_by_key(|sorted| std::cmp::Reverse(sorted.block.cell_type().dimension()));
    let mut is_used = vec![false; points.len()];
    let mut order = Vec::with_capacity(points.len());
    for SortedBlock { block, rows } in blocks {
        let cells = block.cells()?;
        for (done, row) in rows.into_iter().enumerate() {
            if done.is_multiple_of(SHARE) {
                Cancellation::check()?;
            }
            for &node in cells.nodes(row as usize).iter() {
                if let Some(is_used @ false) = is_used.get_mut(node as usize) {
                    *is_used = true;
                    order.push(node);
                }
            }
        }
    }
    let used_count = order.len();
    order.extend((0..points.len() as u32).filter(|&node| !is_used[node as usize]));
    order[used_count..].sort_by_cached_key(|&node| curve.distance(points[node as usize]));
    Ok(order)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_list_that_is_sorted_in_stages_is_sorted_unless_that_is_cancelled() -> Result<()> {
        let len = SORTED_AT_ONCE as u64 + 7;
        let mut items: Vec<(u64, u32)> = (0..len).map(|place| ((place + 1000) % len, 0)).collect();
        let cancellation = Cancellation::new();
        cancellation.cancel();
        assert!(cancellation.run(|| sort_in_stages(&mut items)).is_err());
        sort_in_stages(&mut items)?;
        assert!(items.iter().map(|item| item.0).eq(0..len));
        Ok(())
    }
}
