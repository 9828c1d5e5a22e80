//! One instance as it is written: its nodes and its blocks.

use meshstore::{
    Block, Body, Cancellation, Context, Handle, Ids, Instance, Kind, NO_INDEX, Result, SequenceBuilder, View,
};

use super::{Flat, mesh::PieceSpan};

/// What is written of one instance, or of the independent entities.
#[derive(Clone, Copy)]
pub(crate) struct Piece<'a> {
    pub(super) flat: &'a Flat<'a>,
    pub(crate) instance: Instance<'a>,
    pub(super) span: &'a PieceSpan,
}

/// The cells of one block that are written.
pub(crate) struct FlatBlock<'a> {
    pub(crate) body: &'a Body,
    /// The cells, all positive. Their nodes are the piece's; see [`Piece::nodes`] and [`Piece::node_ids`].
    pub(crate) block: Block,
    /// The cells' assembly ids.
    pub(crate) ids: Ids,
    /// The flat index of the first cell.
    pub(crate) first: u64,
}

/// Turns the indices in a piece's connectivity into flat indices.
pub(crate) struct NodeMap {
    first: u64,
    own: u32,
    borrowed: Vec<u64>,
}

impl NodeMap {
    /// The flat index of a node; `None` for a missing mid-side node.
    #[inline]
    pub(crate) fn get(&self, node: u32) -> Option<u64> {
        match node.checked_sub(self.own) {
            None => Some(self.first + u64::from(node)),
            Some(link) => self.borrowed.get(link as usize).copied().filter(|_| node != NO_INDEX),
        }
    }
}

impl Flat<'_> {
    /// The instances, then the independent entities if there are any.
    pub(crate) fn pieces(&self) -> impl Iterator<Item = Piece<'_>> + Clone {
        self.assembly.all_instances().zip(&self.spans).map(|(instance, span)| Piece { flat: self, instance, span })
    }

    /// The piece of one of the assembly's instances.
    pub(crate) fn piece<'a>(&'a self, instance: Instance<'a>) -> Piece<'a> {
        let position = (instance.position() as usize).min(self.spans.len().saturating_sub(1));
        Piece { flat: self, instance, span: &self.spans[position] }
    }

    /// The assembly ids of one kind, by flat index.
    pub(crate) fn ids(&self, kind: Kind) -> Result<Ids> {
        let mut all = SequenceBuilder::new();
        for piece in self.pieces() {
            piece.ids(kind)?.view()?.runs().for_each(|(first, count)| all.push_run(first, count));
        }
        Ok(all.finish())
    }
}

impl<'a> Piece<'a> {
    /// The flat index of its first entity of a kind.
    pub(crate) fn first(&self, kind: Kind) -> u64 {
        self.span.first.get(kind as usize).copied().unwrap_or(0)
    }

    /// The number of its entities of a kind that are written.
    pub(crate) fn count(&self, kind: Kind) -> u32 {
        self.span.counts.get(kind as usize).copied().unwrap_or(0)
    }

    /// The coordinates of its own nodes, transformed.
    pub(crate) fn points(&self) -> Result<View<[f64; 3]>> {
        self.instance.points()
    }

    /// Visits the same [`points`](Self::points) in slices, which spares a moved instance a copy of them all.
    pub(crate) fn for_each_slice_of_points(&self, mut visit: impl FnMut(&[[f64; 3]]) -> Result<()>) -> Result<()> {
        let transform = self.instance.transform();
        let part = self.instance.part()?;
        for slice in part.points().chunks(1 << 17) {
            let slice = slice.context(|| format!("part {:?}", part.name()))?;
            if transform.is_identity() {
                visit(&slice)?;
            } else {
                visit(&slice.iter().map(|&point| transform.apply(point)).collect::<Vec<_>>())?;
            }
        }
        Ok(())
    }

    /// The assembly ids of its entities of a kind that are written.
    pub(crate) fn ids(&self, kind: Kind) -> Result<Ids> {
        let ids = self.instance.ids(kind)?;
        let Some(rows) = self.kept(kind) else { return Ok(ids) };
        let ids = ids.view()?;
        Ok(rows.iter().filter_map(|&row| ids.get(row as usize)).collect())
    }

    /// What the indices in its blocks' connectivity stand for.
    pub(crate) fn nodes(&self) -> Result<NodeMap> {
        let flat_index = |node: Handle| self.flat.assembly.index(node).map(|index| index.0);
        let borrowed = self.instance.borrowed_nodes()?.into_iter().map(flat_index).collect::<Result<_>>()?;
        Ok(NodeMap { first: self.first(Kind::Node), own: self.count(Kind::Node), borrowed })
    }

    /// The assembly id for each index in its blocks' connectivity. A missing mid-side node is past the end.
    pub(crate) fn node_ids(&self) -> Result<View<u64>> {
        let (own, borrowed) = (self.ids(Kind::Node)?.view()?, self.instance.borrowed_nodes()?);
        if borrowed.is_empty() {
            return Ok(own.to_flat());
        }
        let borrowed = borrowed.into_iter().map(|node| self.flat.assembly.id(node).map(|id| id.0));
        Ok(own.iter().map(Ok).chain(borrowed).collect::<Result<Vec<_>>>()?.into())
    }

    /// As [`node_ids`](Self::node_ids), without writing runs out.
    pub(super) fn connectivity_ids(&self) -> Result<Ids> {
        if self.instance.borrowed_nodes()?.is_empty() {
            return self.ids(Kind::Node);
        }
        Ok(self.node_ids()?.iter().copied().collect())
    }

    /// Its blocks of one kind, in order of flat index. One is copied only if it is mirrored or partly refined, and
    /// one whose cells are all refined is left out.
    pub(crate) fn blocks(self, kind: Kind) -> Result<impl Iterator<Item = Result<FlatBlock<'a>>>> {
        let part = self.instance.part()?;
        Ok(part.blocks_of(kind).filter_map(move |at| {
            let (mut start, mut rows) = (at.first as usize, None);
            if let Some(kept) = self.kept(kind) {
                start = kept.partition_point(|&row| row < at.first);
                let own = kept[start..].iter().map(|row| row - at.first);
                let own: Vec<_> = own.take_while(|&row| (row as usize) < at.block.len()).collect();
                rows = Some(own).filter(|own| own.len() < at.block.len());
            }
            let flatten = || {
                Cancellation::check()?;
                let block = rows.as_ref().map_or_else(|| Ok(at.block.clone()), |rows| at.block.select(rows))?;
                let (offset, mut ids) = (self.instance.id_offset(kind), SequenceBuilder::new());
                block.ids().view()?.runs().for_each(|(first, count)| ids.push_run(first.wrapping_add(offset), count));
                let (body, first) = (&part.bodies()[at.body], self.first(kind) + start as u64);
                Ok(FlatBlock { body, block: self.instance.oriented(&block)?, ids: ids.finish(), first })
            };
            rows.as_ref().is_none_or(|rows| !rows.is_empty()).then(flatten)
        }))
    }

    /// The name of one of its bodies in the flat mesh: `instance.body` where there are several instances.
    pub(crate) fn body_name(&self, body: &Body) -> String {
        if self.instance.is_independent() || self.flat.assembly.instance_count() <= 1 {
            body.name().into()
        } else {
            format!("{}.{}", self.instance.name(), body.name())
        }
    }

    /// The flat index of the entity at `index` in the part, unless it is refined.
    pub(crate) fn index(&self, kind: Kind, index: u32) -> Option<u64> {
        let row = self.kept(kind).map_or(Some(index as usize), |kept| kept.binary_search(&index).ok())?;
        Some(self.first(kind) + row as u64)
    }

    /// The part's indices of the entities that are written, unless all are.
    pub(super) fn kept(&self, kind: Kind) -> Option<&'a [u32]> {
        self.span.leaves.as_deref().filter(|_| kind == Kind::Element)
    }
}
