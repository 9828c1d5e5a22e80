//! A format's node order, found from where its nodes lie in the parametric cell.

use std::array::from_fn;

use meshstore::CellType;

/// A place in the parametric cell of [`CellType::reference_nodes`].
pub(crate) type Site = [f64; 3];

/// The place `part` of the way from one site to another.
pub(crate) fn between(from: Site, to: Site, part: f64) -> Site {
    from_fn(|i| from[i] + (to[i] - from[i]) * part)
}

pub(crate) fn centre(sites: &[Site]) -> Site {
    from_fn(|i| sites.iter().map(|site| site[i]).sum::<f64>() / sites.len() as f64)
}

/// For each node of `cell_type`, its position among `theirs`; `None` unless all are there.
pub(crate) fn node_order(cell_type: &CellType, theirs: &[Site]) -> Option<Vec<usize>> {
    let position = |ours: &Site| theirs.iter().position(|site| (0..3).all(|i| (site[i] - ours[i]).abs() < 1e-9));
    cell_type.reference_nodes()?.iter().map(position).collect()
}

/// Rearranges every cell in `nodes`, so that its node `i` is the one that was at `order[i]`.
pub(crate) fn reorder(nodes: &mut [u32], order: &[usize]) {
    if order.is_sorted() {
        return;
    }
    let mut old = vec![0; order.len()];
    for cell in nodes.chunks_exact_mut(order.len()) {
        old.copy_from_slice(cell);
        cell.iter_mut().zip(order).for_each(|(node, &at)| *node = old[at]);
    }
}
