//! Sets by flat indices.

use foldhash::HashMap;
use indexmap::IndexSet;
use meshstore::{Cancellation, Column, Constituent, Fields, Handle, Kind, Range, Result, Set, Shape, Step};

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
    /// A set whose members were [visited](Flat::visit_members), and are not listed.
    pub(crate) fn without_members(set: Set, subsets: Vec<String>) -> Self {
        Self { set, members: Vec::new(), subsets, rows: Vec::new() }
    }

    /// The flat indices of its members of one kind.
    pub(crate) fn indices(&self, kind: Kind) -> impl Iterator<Item = u64> + Clone + '_ {
        self.members.iter().filter(move |member| member.kind == kind).map(|member| member.index)
    }

    /// The set's own columns on `members`, by name.
    pub(crate) fn columns(&self) -> Result<Vec<(String, Column)>> {
        gathered(self.set.fields(), &self.rows.iter().map(|&row| row as usize).collect::<Vec<_>>())
    }
}

/// Some rows of each column. One past the end is absent.
fn gathered(fields: &Fields, rows: &[usize]) -> Result<Vec<(String, Column)>> {
    fields.iter().map(|(_, name, column)| Ok((name.into(), column.gather(rows.iter().copied())?))).collect()
}

impl Flat<'_> {
    /// The members of one of [`Assembly::sets`](meshstore::Assembly::sets). Refined ones are left out, and reported.
    pub(crate) fn set(&self, set: Set, report: &mut Report) -> Result<FlatSet> {
        let mut members = Vec::new();
        let mut rows = Vec::new();
        let subsets = self.visit_members(&set, report, |member, row| {
            members.push(member);
            rows.push(row);
        })?;
        Ok(FlatSet { set, members, subsets, rows })
    }

    /// As [`set`](Self::set), without listing the members: visits each with its row in the set, and gives the subsets.
    pub(crate) fn visit_members(
        &self,
        set: &Set,
        report: &mut Report,
        mut visit: impl FnMut(Member, u32),
    ) -> Result<Vec<String>> {
        Cancellation::check()?;
        let ordered = if set.is_ordered() { set.handles()? } else { Vec::new() };
        let ranged = if set.is_ordered() { Range::new() } else { set.range()? };
        let mut subsets = Vec::new();
        let mut has_refined = false;
        for (handle, row) in ordered.into_iter().chain(ranged.iter()).zip(0..) {
            if handle.kind() == Kind::Set {
                subsets.push(self.assembly.set_at(handle)?.name().into());
            } else if let Some(member) = self.member(handle)? {
                visit(member, row);
            } else {
                has_refined = true;
            }
        }
        if has_refined {
            report.warn(format_args!("the refined elements of set {:?} are not written", set.name()));
        }
        Ok(subsets)
    }

    /// The columns that a step has on the members of each of `sets`, by name. A set may have had other members then:
    /// each value stays with its own member, and what is left over is reported.
    pub(crate) fn step_columns(
        &self,
        sets: &[FlatSet],
        step: &Step,
        report: &mut Report,
    ) -> Result<Vec<Vec<(String, Column)>>> {
        let mut unwritten: IndexSet<String> = step.sets_with_fields()?.into_iter().collect();
        let mesh = step.assembly()?;
        // A part that is written alone has left its place among the step's instances.
        let alone =
            self.options.part.as_ref().and_then(|_| mesh.instance(self.assembly.instances().next()?.name()).ok());
        let mut columns = Vec::new();
        for FlatSet { set, rows, .. } in sets {
            let scoped =
                alone.filter(|_| !unwritten.contains(set.name())).map(|at| format!("{}.{}", at.name(), set.name()));
            let Some(name) = unwritten.swap_take(scoped.as_deref().unwrap_or(set.name())) else {
                columns.push(Vec::new());
                continue;
            };
            let mut members = set.handles()?;
            if let Some(instance) = alone {
                members =
                    members.into_iter().map(|member| member.in_instance(instance.position())).collect::<Result<_>>()?;
            }
            let then = mesh.set(&name)?.handles()?;
            let mut rows: Vec<usize> = rows.iter().map(|&row| row as usize).collect();
            if then != members {
                if alone.is_none() {
                    report.warn(format_args!(
                        "set {name:?} has changed, so a step's values are written only on the members that it still has"
                    ));
                }
                let row_then: HashMap<Handle, usize> = then.into_iter().zip(0..).collect();
                for row in &mut rows {
                    *row = row_then.get(&members[*row]).copied().unwrap_or(usize::MAX);
                }
            }
            columns.push(gathered(step.set_fields(&name)?, &rows)?);
        }
        if self.options.part.is_none() {
            for name in unwritten {
                report.warn(format_args!(
                    "the values of steps on set {name:?} are not written, as the mesh no longer has it"
                ));
            }
        }
        Ok(columns)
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
