//! Sets by flat indices.

use meshstore::{Column, Constituent, Handle, Kind, Result, Set, Shape, Step};

use super::{Flat, Piece};
use crate::Report;
use crate::common::fail::error;

/// A node, a cell, or a side of an element.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Member {
    pub(crate) kind: Kind,
    /// The flat index; for a side, that of its element.
    pub(crate) index: u64,
    /// The number of a face or an edge in the element as it is written.
    pub(crate) side: Option<u32>,
}

/// The members of a set that are written.
pub(crate) struct FlatSet {
    /// The set as the assembly has it, for its name, children and attributes.
    pub(crate) set: Set,
    /// In the set's order.
    pub(crate) members: Vec<Member>,
    /// The names of the sets that are members of this one.
    pub(crate) subsets: Vec<String>,
    /// The row that each of `members` has in the set.
    rows: Vec<u32>,
}

impl FlatSet {
    /// The flat indices of its members of one kind.
    pub(crate) fn indices(&self, kind: Kind) -> impl Iterator<Item = u64> + Clone + '_ {
        self.members.iter().filter(move |member| member.kind == kind).map(|member| member.index)
    }

    /// The named columns on `members`: those of a step that has any, or else the set's own.
    pub(crate) fn columns(&self, step: Option<&Step>) -> Result<Vec<(String, Column)>> {
        let fields = match step {
            None => self.set.fields(),
            Some(step) if step.sets_with_fields()?.iter().any(|name| name == self.set.name()) => {
                step.set_fields(self.set.name())?
            }
            Some(_) => return Ok(Vec::new()),
        };
        let rows = || self.rows.iter().map(|&row| row as usize);
        fields.iter().map(|(_, name, column)| Ok((name.into(), column.gather(rows())?))).collect()
    }
}

impl Flat<'_> {
    /// The members of one of [`Assembly::sets`](meshstore::Assembly::sets). Refined ones are left out, and reported.
    pub(crate) fn set(&self, set: Set, report: &mut Report) -> Result<FlatSet> {
        let (mut members, mut subsets, mut rows, mut refined) = (Vec::new(), Vec::new(), Vec::new(), false);
        for (handle, row) in set.handles()?.into_iter().zip(0..) {
            if handle.kind() == Kind::Set {
                subsets.push(self.assembly.set_at(handle)?.name().into());
            } else if let Some(member) = self.member(handle)? {
                members.push(member);
                rows.push(row);
            } else {
                refined = true;
            }
        }
        if refined {
            report.warn(format_args!("the refined elements of set {:?} are not written", set.name()));
        }
        Ok(FlatSet { set, members, subsets, rows })
    }

    /// A node, a cell or a side as it is written, unless it is refined.
    pub(crate) fn member(&self, entity: Handle) -> Result<Option<Member>> {
        let (piece, owner) = (self.piece(self.assembly.instance_of(entity)?), entity.owner());
        self.assembly.index(entity)?;
        let Some(index) = piece.index(owner.kind(), owner.index()) else { return Ok(None) };
        let side = entity.side().map(|side| piece.side(entity, side)).transpose()?;
        Ok(Some(Member { kind: entity.kind(), index, side }))
    }
}

impl Piece<'_> {
    /// The number that a side has once its element is positive.
    fn side(&self, entity: Handle, side: u32) -> Result<u32> {
        if !self.instance.transform().is_mirror() {
            return Ok(side);
        }
        let part = self.instance.part()?;
        let of = part.block_of(entity)?.block.cell_type();
        if of.shape() == Shape::Polyhedron {
            return Ok(side);
        }
        let nodes = of.node_count().map_or_else(|| part.nodes_of(entity.owner()).map(|cell| cell.1.len()), Ok)?;
        let by = if entity.kind() == Kind::Face { Constituent::Face } else { Constituent::Edge };
        let mirrored = of.mirrored_side(by, side as usize, nodes).map(|side| side as u32);
        mirrored.ok_or_else(|| error!(Unsupported, "{} {side} of a {of} cannot be mirrored", entity.kind()))
    }
}
