//! The mesh for a format that names everything by a positive id and has a fixed list of cell types.

use meshstore::{CellType, IdLookup, Ids, Kind, NO_INDEX, Result};

use super::{Flat, FlatBlock, IdList};
use crate::Report;
use crate::common::fail::error;

/// Nodes and cells with the ids under which they are written.
pub(crate) struct ById<'a, T> {
    pub(crate) blocks: Vec<IdBlock<'a, T>>,
    /// For each of [`Kind::NUMBERED`], by flat index. 0 stands for a cell that is left out.
    ids: [IdList; 4],
}

/// A block that the format can hold.
pub(crate) struct IdBlock<'a, T> {
    pub(crate) flat: FlatBlock<'a>,
    pub(crate) body: String,
    /// The format's type: for the block's own, or else for its corners alone.
    pub(crate) target: T,
    /// The id for each index in the connectivity.
    pub(crate) node_ids: IdList,
}

impl<T> ById<'_, T> {
    /// The ids of one kind, by flat index, with 0 for a cell that is left out.
    pub(crate) fn id_list(&self, kind: Kind) -> &IdList {
        &self.ids[kind as usize]
    }

    /// As [`id_list`](Self::id_list), written out.
    pub(crate) fn ids(&self, kind: Kind) -> &[u64] {
        self.ids.get(kind as usize).map_or(&[], IdList::as_slice)
    }

    /// The id of the cell at a row of a block.
    #[inline]
    pub(crate) fn id_of(&self, block: &IdBlock<'_, T>, row: usize) -> u64 {
        self.id_list(block.flat.block.kind()).get(block.flat.first as usize + row)
    }

    /// The ids of a block's cells.
    pub(crate) fn ids_of(&self, block: &IdBlock<'_, T>) -> &[u64] {
        let FlatBlock { block, first, .. } = &block.flat;
        &self.ids(block.kind())[*first as usize..][..block.len()]
    }
}

impl Flat<'_> {
    /// The cells of `kinds` for which `target` finds a type. With `one_numbering`, conditions share the ids of
    /// elements. Whatever is renumbered, cut down or left out is reported.
    pub(crate) fn by_id<T>(
        &self,
        kinds: &[Kind],
        one_numbering: bool,
        target: impl Fn(&FlatBlock<'_>, &CellType) -> Option<T>,
        report: &mut Report,
    ) -> Result<ById<'_, T>> {
        let mut own_ids = <[Ids; 4]>::default();
        let mut shifts = [0; 4];
        for &kind in [Kind::Node].iter().chain(kinds) {
            let own = self.ids(kind)?;
            let Some((least, most)) = own.bounds() else { continue };
            let mut shift = u64::from(least == 0);
            if one_numbering && kind == Kind::Condition {
                let elements = self.ids(Kind::Element)?;
                if shift + shifts[Kind::Element as usize] > 0 || IdLookup::new(kind, [&elements, &own]).is_err() {
                    let highest = own_ids[Kind::Element as usize].bounds().map_or(0, |(_, most)| most);
                    shift = shift.saturating_add(highest + shifts[Kind::Element as usize]);
                }
            }
            most.checked_add(shift).ok_or_else(|| error!(Limit, "the {kind} ids are too large to be raised"))?;
            if shift > 0 {
                report.warn(format_args!("{kind} ids are raised by {shift}, to be positive and unique"));
            }
            own_ids[kind as usize] = own;
            shifts[kind as usize] = shift;
        }
        let mut blocks = Vec::new();
        let mut left_out = <[Vec<_>; 4]>::default();
        for piece in self.pieces() {
            let node_ids = IdList::new(&piece.connectivity_ids()?, shifts[0], &[], self.model)?;
            let of_kinds = kinds.iter().map(|&kind| piece.blocks(kind)).collect::<Result<Vec<_>>>()?;
            for flat in of_kinds.into_iter().flatten() {
                let flat = flat?;
                let (block, own) = (&flat.block, flat.block.cell_type());
                let has_only_corners = block.grid().is_some() || *own == own.linear() && own.general_name().is_none();
                let is_whole = has_only_corners || !block.connectivity()?.contains(&NO_INDEX);
                let found = target(&flat, own).filter(|_| is_whole).or_else(|| {
                    own.node_count().and(own.shape().corner_count())?;
                    let corners = target(&flat, &own.linear())?;
                    report.count("cells that are written with their corner nodes alone", &own.to_string());
                    Some(corners)
                });
                if let Some(target) = found {
                    blocks.push(IdBlock { body: piece.body_name(flat.body), flat, target, node_ids: node_ids.clone() });
                } else {
                    report.count("cells that the format cannot hold are not written", &own.to_string());
                    left_out[block.kind() as usize].push(flat.first..flat.first + block.len() as u64);
                }
            }
        }
        let mut ids = <[IdList; 4]>::default();
        for (kind, list) in ids.iter_mut().enumerate() {
            *list = IdList::new(&own_ids[kind], shifts[kind], &left_out[kind], self.model)?;
        }
        Ok(ById { blocks, ids })
    }
}

/// For each of a format's nodes, its position among ours, given the position of each of ours among its own.
pub(crate) fn inverted(order: &[usize]) -> Vec<usize> {
    let mut inverse: Vec<usize> = (0..order.len()).collect();
    inverse.sort_by_key(|&ours| order[ours]);
    inverse
}
